"""What the guards on an accept cost good equipment.

    python benchmarks/guard_costs.py [REPLICATES]

The first rows are the standard scenario with sources that agree. The history has 25 failures in expectation, at a
power-law beta of 0.6.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from quick_case import quick_case
from standard_scenario import BETTER, MEANS, SOURCES, TRUTHS, assessed, with_limit

from reliafuse.verdict.rule import Rule


def standard(kind: str, method: str, rng: np.random.Generator) -> Rule:
    case = assessed(kind, TRUTHS[kind].rvs(len(SOURCES), random_state=rng), method)
    return with_limit(case.rule, np.exp(BETTER if kind == "repair" else -BETTER))


def stopped_early(rng: np.random.Generator) -> Rule:
    limit, lives = MEANS["life"] * np.exp(-BETTER), TRUTHS["life"].rvs(30, random_state=rng)
    frame = pd.DataFrame({"time": np.minimum(lives, limit), "status": np.where(lives < limit, "failed", "suspended")})
    return quick_case(frame, "life", limit, {}).rule


def growth(rng: np.random.Generator) -> Rule:
    ages = np.sort(1000 * rng.random(rng.poisson(25)) ** (1 / 0.6))
    frame = pd.DataFrame({"system": "A", "time": [*ages, 1000], "status": ["failed"] * len(ages) + ["suspended"]})
    return quick_case(frame, "rate", 1000 / (0.6 * 25) * np.exp(-2 * BETTER), {"family": "power_law"}).rule


DESIGNS: dict[str, Callable[[np.random.Generator], Rule]] = {
    "repair": partial(standard, "repair", "robust"),
    "life": partial(standard, "life", "robust"),
    "life, field alone": partial(standard, "life", "field_only"),
    "30 lives, stopped at the limit on their mean": stopped_early,
    "a history with growth": growth,
}


def main(replicates: int = 200) -> None:
    print("| study | accepted with no guard | with them |\n|---|---|---|")
    for index, (name, design) in enumerate(DESIGNS.items()):
        rng, accepted = np.random.default_rng(index), []
        for rule in (design(rng) for _ in range(replicates)):
            unguarded = replace(rule, guards=()).decide() == "accept"
            accepted.append([unguarded, unguarded and not rule.guarded])
        print("| {} | {:.0%} | {:.0%} |".format(name, *np.mean(accepted, axis=0)), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
