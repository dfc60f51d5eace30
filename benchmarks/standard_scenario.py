"""Coverage and error of `robust` against `field_only` while the prior sources drift from the truth.

    python benchmarks/standard_scenario.py [REPLICATES] [SEED]

The field has 10 times and each of two sources 20, with a spread of 0.5 on log time. Lives are Weibull, and each
source is censored at its own 75th percentile. Every study goes through `reliafuse.assess` with the default prior.
Exits 1 if a target is missed.
"""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import reliafuse
from reliafuse.stats.arrays import Floats

SHIFTS = (-3, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 3)
SPREAD = 0.5
SOURCES = np.repeat(["field", "first", "second"], [10, 20, 20])
TRUTHS = {"repair": stats.lognorm(SPREAD, scale=30), "life": stats.weibull_min(1 / SPREAD, scale=1000)}


class Targets(NamedTuple):
    least_coverage: float
    ratio_unshifted: float
    worst_ratio: float


TARGETS = {"repair": Targets(0.85, 0.75, 1.25), "life": Targets(0.80, 0.70, 1.25)}


def score(kind: str, times: Floats, shift: float, method: str) -> tuple[bool, float]:
    """Whether the 90% interval holds the true mean, and the squared error of the estimate's log."""
    truth = TRUTHS[kind]
    end = truth.ppf(0.75) if kind == "life" else np.inf
    factors = np.where(SOURCES == "field", 1, np.exp(shift * SPREAD))
    status = np.where(times < end, "failed", "suspended")
    frame = pd.DataFrame({"source": SOURCES, "time": np.minimum(times, end) * factors, "status": status})
    result = reliafuse.assess(frame, kind=kind, method=method, plan="none", diagnostics=False)
    mean = result.to_dict()["metrics"]["mean"]
    return mean["lower"] <= truth.mean() <= mean["upper"], np.log(mean["estimate"] / truth.mean()) ** 2


def coverage(scores: Floats) -> str:
    return f"{scores[:, 0].mean():.3f} ± {stats.sem(scores[:, 0]):.3f}"


def report(kind: str, replicates: int, rng: np.random.Generator) -> bool:
    """Every shift moves the same samples, so that the ratios are paired."""
    samples = TRUTHS[kind].rvs((replicates, len(SOURCES)), random_state=rng)
    alone = np.array([score(kind, times, 0, "field_only") for times in samples])
    print(f"| {kind} | `field_only` | {coverage(alone)} | 1 |", flush=True)
    covered, ratios = [], []
    for shift in SHIFTS:
        scores = np.array([score(kind, times, shift, "robust") for times in samples])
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
