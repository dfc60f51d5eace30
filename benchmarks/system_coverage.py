"""How often a system's 90% interval holds the truth, and how often it is accepted or rejected just on its limit.

Usage: python benchmarks/system_coverage.py [REPLICATES]. The data are synthetic.
"""

import sys
from dataclasses import replace
from functools import cache

import numpy as np

from reliafuse.analyses.system.case import Trials, system_case, system_config
from reliafuse.analyses.system.maths.formula import Formula
from reliafuse.analyses.system.result import answer_of
from reliafuse.analyses.system.trials import joint_of
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.study_file import StudyInputs, parse_study
from reliafuse.schemas.errors import ReliafuseError

MISSION = 720
SKID = {"series": ["valve", "controller", {"at_least": 2, "of": ["pump"] * 3}]}


def demand(chance, trials, related=0):
    def table(rng):
        sizes = {"field": trials} | ({"earlier": related} if related else {})
        rows = (f"{source},{size},{rng.binomial(size, 1 - chance)}\n" for source, size in sizes.items())
        return "source,trials,failures\n" + "".join(rows)

    return chance, {"demand": table}


def rate(mean, hours):
    return np.exp(-MISSION / mean), {"rate": lambda rng: f"exposure,failures\n{hours},{rng.poisson(hours / mean)}\n"}


def weibull(scale, shape, units, end):
    def table(rng):
        lives = scale * rng.weibull(shape, units)
        return "time,status\n" + "".join(f"{min(t, end):.5f},{'failed' if t < end else 'suspended'}\n" for t in lives)

    return np.exp(-((MISSION / scale) ** shape)), {"life": table}


def repaired(mean, hours, mttr, repairs):
    def table(rng):
        return "time\n" + "".join(f"{time:.5f}\n" for time in rng.lognormal(np.log(mttr) - 0.125, 0.5, repairs))

    return mean / (mean + mttr), rate(mean, hours)[1] | {"repair": table}


def in_series(block, count):
    blocks = {f"b{place}": block for place in range(count)}
    return {"series": list(blocks)}, blocks


BLOCKS = {"valve": demand(0.98, 150), "controller": rate(50_000, 210_000), "pump": weibull(3000, 1.6, 12, 3000)}
SCENARIOS = {
    "valve, controller and 2 of 3 pumps": (SKID, BLOCKS, 0),
    "the same, with 14 system trials": (SKID, BLOCKS, 14),
    "availability of two copies in parallel": ({"parallel": ["a", "a"]}, {"a": repaired(500, 5000, 20, 10)}, 0),
    "3 in series, 30 trials each at 0.97": (*in_series(demand(0.97, 30), 3), 0),
    "the same, each with 100 related trials": (*in_series(demand(0.97, 30, 100), 3), 0),
    "20 in series, 200 trials each at 0.99": (*in_series(demand(0.99, 200), 20), 0),
}


@cache
def block(kind, table):
    study = parse_study({"kind": kind, "data": "table.csv"} | ({} if kind == "demand" else {"unit": "h"}), kind)
    case = open_case(StudyInputs(study, {"table.csv": table.encode()}, kind), {})
    return advance(replace(case, config=case.config.for_simulation()), AfterPosterior)


def measure(structure, blocks, trials, replicates):
    rng, config = np.random.default_rng(0), system_config({}, {})
    named = {name: {kind: f"{name}-{kind}" for kind in tables} for name, (_, tables) in blocks.items()}
    is_repaired = any("repair" in own for own in named.values())
    asked = {"metric": "availability"} if is_repaired else {"metric": "reliability", "at": MISSION}
    keys = {"kind": "system", "blocks": named, "structure": structure}
    joined = parse_study(keys | {"at": [MISSION]}, "system").structure
    truth = float(Formula.of(joined).chance_of_working({name: np.array(own[0]) for name, own in blocks.items()}))
    inputs = StudyInputs(parse_study(keys | {"requirement": asked | {"limit": truth}}, "system"), {}, "system")
    rows = []
    for _ in range(replicates):
        tables = {named[name][kind]: (kind, own[1][kind](rng)) for name, own in blocks.items() for kind in own[1]}
        seen = Trials(trials, rng.binomial(trials, 1 - truth), MISSION, [], []) if trials else None
        try:
            parts = {file: block(*table) for file, table in tables.items()}
            case = replace(system_case(inputs, config, parts), all_trials=[seen] if seen else [])
            answer = answer_of(joint_of(case, {file: own.answer for file, own in parts.items()}, 4000))
        except ReliafuseError:
            continue
        ends, decision = answer["metrics"][asked["metric"]], answer["verdict"]["decision"]
        rows.append([ends["lower"] <= truth <= (ends["upper"] or 1), decision == "accept", decision == "reject"])
    return np.mean(rows, axis=0), replicates - len(rows)


if __name__ == "__main__":
    print("system | interval holds | accepted | rejected | no answer")
    for label, scenario in SCENARIOS.items():
        shares, unanswered = measure(*scenario, int(sys.argv[1]) if sys.argv[1:] else 500)
        print(label, *(f"{share:.1%}" for share in shares), unanswered, sep=" | ", flush=True)
