"""Coverage and error of `robust` against `field_only` while the prior sources drift from the truth.

    python benchmarks/standard_scenario.py [REPLICATES] [SEED]

The field has 10 times and each of two sources 20, with a spread of 0.5 on log time. Lives are Weibull, and each
source is censored at its own 75th percentile. Every study goes through `reliafuse.assess` with the default prior.
Exits 1 if a target is missed.
"""

import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import reliafuse
from reliafuse.pipeline.case import Case, Outcome
from reliafuse.pipeline.catalogue import stage_function
from reliafuse.stats.arrays import Floats

SHIFTS = (-3, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 3)
SPREAD = 0.5
SOURCES = np.repeat(["field", "first", "second"], [10, 20, 20])
TRUTHS = {"repair": stats.lognorm(SPREAD, scale=30), "life": stats.weibull_min(1 / SPREAD, scale=1000)}
MEANS = {kind: truth.mean() for kind, truth in TRUTHS.items()}


class Targets(NamedTuple):
    least_coverage: float
    ratio_unshifted: float
    worst_ratio: float


TARGETS = {"repair": Targets(0.85, 0.75, 1.25), "life": Targets(0.80, 0.70, 1.25)}


def assessed(kind: str, times: Floats, method: str) -> Case:
    end = TRUTHS[kind].ppf(0.75) if kind == "life" else np.inf
    status = np.where(times < end, "failed", "suspended")
    frame = pd.DataFrame({"source": SOURCES, "time": np.minimum(times, end), "status": status})
    return reliafuse.assess(frame, kind=kind, method=method, plan="none", diagnostics=False).case


def score(case: Case, shift: float) -> tuple[bool, float]:
    """Whether the 90% interval holds the true mean, and the squared error of the estimate's log.

    Results scale exactly, so the field and its truth move in place of the sources. The prior then stands,
    and only the posterior stage runs again.
    """
    factor, posterior = np.exp(-shift * SPREAD), case.answer
    if shift:
        table = case.converted.table
        factors = np.where(table["source"] == "field", factor, 1)
        table = table.assign(time=table["time"] * factors, time_upper=table["time_upper"] * factors)
        moved = replace(case, conversion=Outcome(replace(case.converted, table=table)))
        option = case.config.stages["posterior"]
        posterior = stage_function("posterior", option.target)(moved, **option.settings).value.posterior
    truth = MEANS[case.study.kind] * factor
    estimate, lower, upper = np.array(posterior.estimate_metric(None, 0.9))
    return lower <= truth <= upper, np.log(estimate / truth) ** 2


def coverage(scores: Floats) -> str:
    return f"{scores[:, 0].mean():.3f} ± {stats.sem(scores[:, 0]):.3f}"


def report(kind: str, replicates: int, rng: np.random.Generator) -> bool:
    """Every shift moves the same samples, so that the ratios are paired."""
    samples = TRUTHS[kind].rvs((replicates, len(SOURCES)), random_state=rng)
    alone = np.array([score(assessed(kind, times, "field_only"), 0) for times in samples])
    print(f"| {kind} | `field_only` | {coverage(alone)} | 1 |", flush=True)
    covered, ratios = [], []
    cases = (assessed(kind, times, "robust") for times in samples)
    by_shift = np.array([[score(case, shift) for shift in SHIFTS] for case in cases]).swapaxes(0, 1)
    for shift, scores in zip(SHIFTS, by_shift, strict=True):
        ours, theirs = scores[:, 1], alone[:, 1]
        ratio = np.sqrt(ours.mean() / theirs.mean())
        error = ratio / 2 * stats.sem(ours / ours.mean() - theirs / theirs.mean())  # by the delta method
        print(f"| {kind} | {shift:+g} | {coverage(scores)} | {ratio:.3f} ± {error:.3f} |", flush=True)
        covered.append(scores[:, 0].mean())
        ratios.append(ratio)
    least, unshifted, worst = TARGETS[kind]
    return min(covered) >= least and ratios[SHIFTS.index(0)] <= unshifted and max(ratios) <= worst


def main(replicates: int = 2000, seed: int = 2026) -> int:
    print("| kind | shift, in spreads | coverage | RMSE over `field_only`'s |\n|---|---|---|---|")
    met = [report(kind, replicates, np.random.default_rng([seed, index])) for index, kind in enumerate(TRUTHS)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
