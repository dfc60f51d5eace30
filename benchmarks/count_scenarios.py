"""Coverage, error and wrong acceptance of `robust` on trials and on rates, while the sources drift from the truth.

    python benchmarks/count_scenarios.py [REPLICATES] [SEED]

A shift of one multiplies both sources' odds of success, or MTBF, by e. The sources' counts are drawn, and the field's
are summed over exactly. Error is the RMSE of the log odds or log MTBF, over that of the field alone under Jeffreys's
prior, among the outcomes that get an estimate. Exits 1 if a target is missed.
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from quick_case import quick_case
from scipy import special, stats

from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.pipeline.catalogue import stage_function
from reliafuse.reading.counts.rows import as_rows
from reliafuse.stats.arrays import Floats, floats

SHIFTS = (-3, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 3)
# The kind, the true odds of success or MTBF, the field's trials or exposure, and each source's.
SCENARIOS = {
    "10 trials at 0.9": ("demand", 9, 10, 100),
    "30 trials at 0.9": ("demand", 9, 30, 100),
    "2 failures expected": ("rate", 1, 2, 20),
    "5 failures expected": ("rate", 1, 5, 20),
}


def counts(kind: str, truth: float, amount: float) -> Any:
    return stats.binom(amount, 1 / (1 + truth)) if kind == "demand" else stats.poisson(amount / truth)


def judged(case: AfterPosterior, amount: float, failures: int, truth: float) -> list[float]:
    """With this field: covered, accepted, the estimate's squared error, and the field's own."""
    kind, data, option = case.study.kind, case.converted, case.config.stages["posterior"]
    field = as_rows(
        kind, pd.DataFrame({"source": ["field"], "mode": "", "row": 1}), floats([amount]), floats([failures])
    )
    with_field = Outcome(data.with_table(pd.concat([data.table.astype({"source": str}), field])))
    moved = replace(case, ingest=with_field, conversion=with_field)
    rule = stage_function("posterior", option.target)(moved, **option.settings).value.rule
    middle, lower, upper = rule.posterior.estimate_metric(rule.target.percentile, 0.9)
    alone = amount / special.gammaincinv(failures + 0.5, 0.5)
    if kind == "demand":
        alone = 1 / special.betaincinv(failures + 0.5, amount - failures + 0.5, 0.5) - 1
    errors = np.log([middle / truth, alone / truth]) ** 2 if middle else [0, 0]
    return [lower <= truth <= (upper or np.inf), rule.decide() == "accept", *errors]


def at_shift(scenario: tuple[str, float, int, int], shift: float, replicates: int, rng: np.random.Generator) -> Floats:
    kind, truth, amount, each = scenario
    field, drawn = counts(kind, truth, amount), counts(kind, truth * np.exp(shift), each)
    outcomes, totals = np.arange(field.ppf(0.998) + 1), np.zeros(4)
    pairs, times = np.unique(np.sort(drawn.rvs((replicates, 2), random_state=rng)), axis=0, return_counts=True)
    for pair, weight in zip(pairs, times / replicates, strict=True):
        frame = pd.DataFrame(
            {"source": ["a", "b"], "trials" if kind == "demand" else "exposure": each, "failures": pair}
        )
        case = quick_case(frame, kind, truth / (1 + truth) if kind == "demand" else truth, {})
        totals += weight * field.pmf(outcomes) @ [judged(case, amount, int(count), truth) for count in outcomes]
    return np.r_[totals[:2] / field.cdf(outcomes[-1]), np.sqrt(totals[2] / totals[3])]


def main(replicates: int = 60, seed: int = 2026) -> int:
    print(f"| shift | {' | '.join(map(str, SHIFTS))} |\n" + "|---" * 10 + "|")
    rng, met = np.random.default_rng(seed), []
    for name, scenario in SCENARIOS.items():
        coverage, accepted, ratio = np.transpose([at_shift(scenario, shift, replicates, rng) for shift in SHIFTS])
        for figure, row in (("coverage", coverage), ("wrongly accepts", accepted), ("error", ratio)):
            print(f"| {name}: {figure} | {' | '.join(f'{value:.2f}' for value in row)} |", flush=True)
        met += [coverage.min() >= 0.85, accepted.max() <= 0.15, ratio[SHIFTS.index(0)] <= 0.7]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
