"""How often a schedule that stops at the first decision accepts equipment on its limit, and better equipment.

    python benchmarks/any_look.py FOLDER [REPLICATES] [KEY=VALUE ...]

It measures `verdict.looks=any`, and beside it one look taken again and again. FOLDER holds the real repair sets of
`real_fleets.py`. Exits 1 if a target is missed.
"""

import json
import sys
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from quick_case import quick_case
from real_fleets import studies
from standard_scenario import MEANS, SPREAD, TRUTHS

from reliafuse.designs.maths.boundary import Boundary
from reliafuse.plans.outlook import outlook_of
from reliafuse.plans.setting import goal_of
from reliafuse.stats.arrays import Floats
from reliafuse.stats.count_process import CountProcess
from reliafuse.stats.observations import Observations
from reliafuse.verdict.rule import Rule

REAL_SETS = ("subway", "computers-by-cause", "parts")
MOST, DRIFTS = 40, (0, 1)
WORST_STANDARD, WORST_REAL, LEAST_POWER, SLOWEST = 0.17, 0.18, 0.60, 2.0


def rules(frame: pd.DataFrame, kind: str, sizes: Iterable[int], settings: dict[str, Any]) -> Iterator[Rule]:
    """The rule at each look. The field's rows come first."""
    for size in sizes:
        rows = frame.drop(frame.index[size:MOST])
        yield quick_case(rows, kind, 1, {"ingest.zeros": "censor", "verdict.looks": "any", **settings}).rule


def decision(rule: Rule, limit: float, *, at_any: bool) -> str:
    return replace(rule, target=replace(rule.target, limit=limit), looks=replace(rule.looks, at_any=at_any)).decide()


def ever_accepts(looks: Iterable[Rule], limit: float, *, at_any: bool = True) -> bool:
    """A reject does not end the schedule here, which errs against the rule."""
    return any(decision(rule, limit, at_any=at_any) == "accept" for rule in looks)


def standard(kind: str, replicates: int, settings: dict[str, Any]) -> Floats:
    """Accepted on the limit, with a look after every observation: at each of the drifts, and at the worst possible.

    The evidence does not depend on the sources, so the stages need only run at a look where it is enough.
    """
    sources, found = np.repeat(["field", "first", "second"], [MOST, 20, 20]), []
    end, flattering = (TRUTHS[kind].ppf(0.75), 1) if kind == "life" else (np.inf, -1)
    for times in TRUTHS[kind].rvs((replicates, len(sources)), random_state=np.random.default_rng(0)):
        seen, failed = np.minimum(times, end), times < end
        frame = pd.DataFrame({"source": sources, "time": seen, "status": np.where(failed, "failed", "suspended")})
        (rule,) = rules(frame, kind, [MOST], settings)
        target = replace(rule.target, limit=MEANS[kind])
        fields = {size: Observations.right_censored(seen[:size], failed[:size]) for size in range(1, MOST + 1)}
        evident = [n for n, field in fields.items() if replace(rule.evidence, field=field).now(target)[0] * 0.15 >= 1]
        drifted = (frame.assign(time=seen * np.exp(flattering * d * SPREAD * (sources != "field"))) for d in DRIFTS)
        found.append(
            [*(ever_accepts(rules(rows, kind, evident, settings), MEANS[kind]) for rows in drifted), bool(evident)]
        )
    return np.mean(found, axis=0)


def counts(kind: str, limit: float, sources: list[tuple[str, float, int]]) -> tuple[float, float]:
    """Wrong accepts and wrong rejects, summed exactly over a look after every event, up to 200 failures."""
    amount = "trials" if kind == "demand" else "exposure"
    frame = pd.DataFrame([("field", 1, 0), *sources], columns=["source", amount, "failures"])
    case = quick_case(frame, kind, limit, {"verdict.looks": "any"})
    goal, rule = goal_of(case), replace(case.rule, field=Observations.joined([]))
    outlook = outlook_of(case, rule, goal, goal.graded(case.answer))
    boundary = outlook.boundary(200)
    on_limit, process = case.kind.testing.location(goal, np.array([goal.bad])), case.kind.testing.process
    return float(boundary.behaviour(process, on_limit).accepted[-1, 0]), rejected(boundary, process, on_limit)


def rejected(boundary: Boundary, process: CountProcess, location: Floats) -> float:
    """Before the table's end, at which it would reject whatever is left."""
    lenient = Boundary.closed(
        np.r_[boundary.reject_at[:-1], np.full(400, boundary.reject_at[-2])],
        np.r_[boundary.accept_at[:-1], np.full(400, boundary.end)],
    )
    return 1 - float(lenient.behaviour(process, location).accepted[-1, 0])


def real(path: Path, replicates: int, settings: dict[str, Any]) -> Floats:
    """Accepted on the limit and at twice the truth: under `any`, by one look repeated, and by one look of 40."""
    found = []
    for frame, pool in studies(path, replicates, 2026, MOST):
        looks, limits = list(rules(frame, "repair", range(5, MOST + 1, 5), settings)), pool.mean() * np.array([1, 2])
        schedules = (looks, True), (looks, False), (looks[-1:], False)
        found.append([[ever_accepts(taken, limit, at_any=at_any) for limit in limits] for taken, at_any in schedules])
    return np.mean(found, axis=0)


def time_ratio() -> float:
    """Of a whole verdict, from the rows on: under `any`, over one look."""
    times = TRUTHS["repair"].rvs(50, random_state=np.random.default_rng(0))
    frame, spent = pd.DataFrame({"source": np.repeat(["field", "first", "second"], [10, 20, 20]), "time": times}), {}
    for looks in ("once", "any") * 2:
        start = time.process_time()
        for _ in range(10):
            assert quick_case(frame, "repair", 50, {"verdict.looks": looks}).rule.thresholds
        spent[looks] = time.process_time() - start
    return spent["any"] / spent["once"]


def main(folder: str, replicates: int, settings: dict[str, Any]) -> int:
    print("| real repairs: on the limit, at twice the truth | any | one look, repeated | one look of 40 |")
    print("|---" * 4 + "|")
    shares = []
    for name in REAL_SETS:
        shares.append(real(Path(folder, f"repair-{name}.csv.gz"), replicates, settings))
        print(f"| {name} | {' | '.join(f'{wrong:.1%}, {right:.1%}' for wrong, right in shares[-1])} |", flush=True)
    wrong, right = np.mean(shares, axis=0)[0]
    met = [wrong <= WORST_REAL, right >= LEAST_POWER]
    for kind in TRUTHS:
        found = standard(kind, 2 * replicates, settings)
        print(f"{kind}, with sources that flatter by {DRIFTS} spreads, and at worst: {found.round(3)}", flush=True)
        met.append(found.max() <= WORST_STANDARD)
    for kind, limit, unit in (("demand", 0.85, 1), ("demand", 0.99, 15), ("rate", 1000, 150)):
        for name, failures in (("no", None), ("hopeful", 1), ("gloomy", 100)):
            sources = [(source, 300 * unit, failures) for source in ("old", "rig")] if failures else []
            accepts, rejects = counts(kind, limit, sources)
            print(f"{kind} at {limit}, {name} sources: {accepts:.1%} accepted, {rejects:.1%} rejected", flush=True)
            met.append(max(accepts, rejects) <= 0.15)
    print(f"A verdict under any takes {(ratio := time_ratio()):.2f} times as long as one look's.")
    return 0 if all(met) and ratio <= SLOWEST else 1


if __name__ == "__main__":
    stated = {key: json.loads(value) for key, _, value in (word.partition("=") for word in sys.argv[3:])}
    sys.exit(main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 200, stated))
