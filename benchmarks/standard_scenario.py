"""Coverage, error and wrong verdicts of `robust` while the prior sources drift from the truth.

    python benchmarks/standard_scenario.py [REPLICATES] [SEED]

The field has 10 times and each of two sources 20, with a spread of 0.5 on log time. Lives are Weibull, and each
source is censored at its own 75th percentile. Every study has the default settings.
Exits 1 if a target is missed.
"""

import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from quick_case import quick_case
from scipy import stats

from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.pipeline.catalogue import stage_function
from reliafuse.stats.arrays import Floats
from reliafuse.verdict.rule import Rule

SHIFTS = (-3, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 3)
SPREAD = 0.5
SOURCES = np.repeat(["field", "first", "second"], [10, 20, 20])
TRUTHS = {"repair": stats.lognorm(SPREAD, scale=30), "life": stats.weibull_min(1 / SPREAD, scale=1000)}
MEANS = {kind: truth.mean() for kind, truth in TRUTHS.items()}


BETTER = 0.3  # on log time


class Targets(NamedTuple):
    ratio_unshifted: float
    power: float
    least_coverage: float = 0.85
    worst_ratio: float = 1.25
    worst_accept: float = 0.17
    stated_within: float = 0.04


TARGETS = {"repair": Targets(0.75, 0.60), "life": Targets(0.70, 0.65)}


def assessed(kind: str, times: Floats, method: str) -> AfterPosterior:
    end = TRUTHS[kind].ppf(0.75) if kind == "life" else np.inf
    status = np.where(times < end, "failed", "suspended")
    frame = pd.DataFrame({"source": SOURCES, "time": np.minimum(times, end), "status": status})
    return quick_case(frame, kind, MEANS[kind], {"method": method})


def shifted(case: AfterPosterior, shift: float) -> Rule:
    """The rule with its limit on the truth.

    Results scale exactly, so the field and its truth move in place of the sources. The prior then stands,
    and only the posterior stage runs again.
    """
    factor, table = np.exp(-shift * SPREAD), case.converted.table
    factors = np.where(table["source"] == "field", factor, 1)
    table = table.assign(time=table["time"] * factors, time_upper=table["time_upper"] * factors)
    moved = replace(case, conversion=Outcome(replace(case.converted, columns=table)))
    option = case.config.stages["posterior"]
    rule = (
        stage_function("posterior", option.target)(moved, **option.settings) if shift else case.posterior
    ).value.rule
    return with_limit(rule, factor)


def with_limit(rule: Rule, factor: float) -> Rule:
    return replace(rule, target=replace(rule.target, limit=rule.target.limit * factor))


def score(rule: Rule, with_risk: bool) -> list[float]:
    """Covered; the squared log error; accepted; rejected; and the stated chance of a wrong accept."""
    ends = np.array(rule.posterior.estimate_metric(None, 0.9), dtype=float)  # NaN where the data leave one open
    middle, lower, upper = np.log(ends / rule.target.limit)
    decision, stated = rule.decide(), rule.thresholds.accept.wrong if with_risk else np.nan
    return [not (lower > 0 or upper < 0), middle**2, decision == "accept", decision == "reject", stated]


def report(kind: str, replicates: int, rng: np.random.Generator) -> bool:
    """Every shift moves the same samples, so that the ratios are paired. The stated risk varies little: few suffice."""
    samples = TRUTHS[kind].rvs((replicates, len(SOURCES)), random_state=rng)
    alone = np.array([score(assessed(kind, times, "field_only").rule, n < 50) for n, times in enumerate(samples)])
    scores, passes = [], []
    for number, case in enumerate(assessed(kind, times, "robust") for times in samples):
        scores.append([score(shifted(case, shift), number < 50) for shift in SHIFTS])
        passes.append(with_limit(case.rule, np.exp(BETTER if kind == "repair" else -BETTER)).decide() == "accept")
    means = np.vstack([np.nanmean(scores, axis=0), np.nanmean(alone, axis=0)])
    means[:, 1] = np.sqrt(means[:, 1] / means[-1, 1])
    for name, row in zip(("coverage", "error", "wrongly accepts", "wrongly rejects", "stated"), means.T, strict=True):
        print(f"| {kind}, {name} | {' | '.join(f'{value:.3f}' for value in row)} |")
    print(f"{kind}: equipment better by {BETTER} on logs is accepted {np.mean(passes):.1%} of the time.", flush=True)
    (coverage, ratio, accepts, _, stated), wanted = means[:-1].T, TARGETS[kind]
    return (
        coverage.min() >= wanted.least_coverage
        and ratio[SHIFTS.index(0)] <= wanted.ratio_unshifted
        and ratio.max() <= wanted.worst_ratio
        and accepts.max() <= wanted.worst_accept
        and np.abs(stated - accepts).max() <= wanted.stated_within
        and np.mean(passes) >= wanted.power
    )


def main(replicates: int = 1000, seed: int = 2026) -> int:
    print(f"| shift, in spreads | {' | '.join(map(str, SHIFTS))} | `field_only` |\n" + "|---" * 11 + "|")
    met = [report(kind, replicates, np.random.default_rng([seed, index])) for index, kind in enumerate(TRUTHS)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
