"""How often a system's 90% interval holds the truth, and how often it is accepted or rejected just on its limit.

Usage: python benchmarks/system_coverage.py once|any [REPLICATES [PART OF A NAME]]. The data are synthetic.
Under `any`, every test grows in eight equal steps to twice the size stated, and stops at its first decision.
"""

import sys
from dataclasses import replace
from functools import cache

import numpy as np

from reliafuse.analyses.system.case import Trials, system_case, system_config
from reliafuse.analyses.system.maths.formula import Formula
from reliafuse.analyses.system.result import estimates_of
from reliafuse.analyses.system.trials import joint_of
from reliafuse.analyses.system.verdict import verdict_of
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.inputs import StudyInputs, parse_study
from reliafuse.schemas.errors import ReliafuseError

MISSION = 720
SKID = {"series": ["valve", "controller", {"at_least": 2, "of": ["pump"] * 3}]}
GROWTHS = {"once": np.ones(1), "any": np.arange(1, 9) / 4}

# A block is its true chance of working and, for each kind of study, what draws its table at each look.


def counted(sizes, draw):
    return zip(sizes, np.cumsum(draw(np.diff(sizes, prepend=0))), strict=True)


def demand(chance, trials, related=()):
    """`related` are fixed sources, each its trials and failures."""
    sources = "".join(f"s{place},{size},{failures}\n" for place, (size, failures) in enumerate(related))

    def tables(rng, growths):
        totals = counted((trials * growths).round().astype(int), lambda added: rng.binomial(added, 1 - chance))
        return [f"source,trials,failures\nfield,{size},{failures}\n{sources}" for size, failures in totals]

    return chance, {"demand": tables}


def rate(mean, hours):
    def tables(rng, growths):
        totals = counted(hours * growths, lambda added: rng.poisson(added / mean))
        return [f"exposure,failures\n{size},{failures}\n" for size, failures in totals]

    return np.exp(-MISSION / mean), {"rate": tables}


def weibull(scale, shape, units, end):
    def tables(rng, growths):
        lives = scale * rng.weibull(shape, 2 * units)
        rows = [f"{min(life, end):.5f},{'failed' if life < end else 'suspended'}\n" for life in lives]
        return ["time,status\n" + "".join(rows[: round(units * growth)]) for growth in growths]

    return np.exp(-((MISSION / scale) ** shape)), {"life": tables}


def repaired(mean, hours, mttr, repairs):
    def tables(rng, growths):
        rows = [f"{time:.5f}\n" for time in rng.lognormal(np.log(mttr) - 0.125, 0.5, 2 * repairs)]
        return ["time\n" + "".join(rows[: round(repairs * growth)]) for growth in growths]

    return mean / (mean + mttr), rate(mean, hours)[1] | {"repair": tables}


def joined(form, *blocks):
    named = {f"b{place}": block for place, block in enumerate(blocks)}
    return {form: list(named)}, named, 0


BLOCKS = {"valve": demand(0.98, 150), "controller": rate(50_000, 210_000), "pump": weibull(3000, 1.6, 12, 3000)}
FLATTERING = [(400, 2), (400, 3), (400, 2)]
SCENARIOS = {
    "valve, controller and 2 of 3 pumps": (SKID, BLOCKS, 0),
    "the same, with 14 system trials": (SKID, BLOCKS, 14),
    "availability of two copies in parallel": ({"parallel": ["a", "a"]}, {"a": repaired(500, 5000, 20, 10)}, 0),
    "3 in series, 30 trials each at 0.97": joined("series", *[demand(0.97, 30)] * 3),
    "20 in series, 200 trials each at 0.99": joined("series", *[demand(0.99, 200)] * 20),
    "flattered: 3 in series, 60 trials each at 0.97": joined("series", *[demand(0.97, 60, FLATTERING)] * 3),
    "flattered: 24 trials at 0.92, in series with 1,000 at 0.98": joined(
        "series", demand(0.92, 24, FLATTERING), demand(0.98, 1000)
    ),
    "flattered: 2 in parallel, 40 trials each at 0.9": joined("parallel", *[demand(0.9, 40, FLATTERING)] * 2),
}


@cache
def block(kind, table):
    study = parse_study({"kind": kind, "data": "table.csv"} | ({} if kind == "demand" else {"unit": "h"}), kind)
    case = open_case(StudyInputs(study, {"table.csv": table.encode()}, kind), {"diagnostics": False})
    case = advance(case, AfterPosterior)
    return case, field_alone(case, case.observed.field) if case.observed.others else case.answer


def measure(structure, blocks, trials, looks, replicates, margin=1.0):
    """With a `margin`, the limit allows that many times the true chance of failing."""
    rng, config, growths = np.random.default_rng(0), system_config({}, {"verdict.looks": looks}), GROWTHS[looks]
    named = {name: {kind: f"{name}-{kind}" for kind in tables} for name, (_, tables) in blocks.items()}
    is_repaired = any("repair" in studies for studies in named.values())
    asked = {"metric": "availability"} if is_repaired else {"metric": "reliability", "at": MISSION}
    keys = {"kind": "system", "blocks": named, "structure": structure}
    formula = Formula.of(parse_study(keys, "system").structure)
    truth = float(formula.chance_of_working({name: np.array(chance) for name, (chance, _) in blocks.items()}))
    requirement = asked | {"limit": 1 - margin * (1 - truth)}
    inputs = StudyInputs(parse_study(keys | {"requirement": requirement}, "system"), {}, "system")

    def look(tables, seen):
        parts = {file: block(kind, table) for file, (kind, table) in tables.items()}
        case = system_case(inputs, config, {file: part for file, (part, _) in parts.items()})
        case = replace(case, all_trials=[Trials(*seen, MISSION, [], [])] if trials else [])
        joint = joint_of(case, {file: part.answer for file, (part, _) in parts.items()}, 4000)
        ends = estimates_of(joint)["metrics"][asked["metric"]]
        verdict = verdict_of(joint, {file: alone for file, (_, alone) in parts.items()})
        decision, holds = verdict["decision"], ends["lower"] <= truth <= (ends["upper"] or 1)
        return [holds, decision == "accept", decision == "reject", verdict["wrong_accept"], verdict["wrong_reject"]]

    rows = []
    for _ in range(replicates):
        drawn = {
            named[name][kind]: [(kind, table) for table in draw(rng, growths)]
            for name, (_, studies) in blocks.items()
            for kind, draw in studies.items()
        }
        sizes, row = (trials * growths).round().astype(int), None
        for step, seen in enumerate(counted(sizes, lambda added: rng.binomial(added, 1 - truth))):
            try:
                row = look({file: tables[step] for file, tables in drawn.items()}, seen)
            except ReliafuseError:
                continue
            if row[1] or row[2]:
                break
        rows += [row] if row else []
    return np.mean(rows, axis=0), replicates - len(rows)


if __name__ == "__main__":
    looks, replicates, wanted = [*sys.argv[1:], *["once", "300", ""][len(sys.argv) - 1 :]]
    print("system | interval holds | accepted | rejected | stated accepts | stated rejects | no answer")
    for label, scenario in SCENARIOS.items():
        if wanted in label:
            shares, unanswered = measure(*scenario, looks, int(replicates))
            print(label, *(f"{share:.1%}" for share in shares), unanswered, sep=" | ", flush=True)
