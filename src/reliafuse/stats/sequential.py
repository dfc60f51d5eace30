"""The truncated sequential posterior-odds test, with bounds set by simulation.

The walk is the log likelihood ratio of bad to good. The log posterior odds are that plus ln A.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from reliafuse.stats.arrays import Floats
from reliafuse.stats.fixed_plans import Hypotheses

_PATHS = 20_000


@dataclass(frozen=True)
class SequentialTest:
    terms: Hypotheses
    accept_below: float
    reject_above: float
    truncation: int
    final_cut: float

    def boundaries(self) -> tuple[Floats, Floats]:
        """After each repair, the running log mean that accepts and the one that rejects."""
        terms, steps = self.terms, np.arange(1, self.truncation + 1)
        bounds = np.array([[self.accept_below], [self.reject_above]]).repeat(self.truncation, axis=1)
        bounds[:, -1] = self.final_cut
        accept, reject = (terms.good + terms.bad) / 2 + bounds * terms.sd**2 / ((terms.bad - terms.good) * steps)
        return accept, reject

    def follow(self, log_times: Floats) -> tuple[Literal["accept", "reject", "continue"], int]:
        """The decision on these repairs in their order, and how many it took."""
        seen = log_times[: self.truncation]
        running = np.cumsum(seen) / np.arange(1, len(seen) + 1)
        for step, (mean, accept, reject) in enumerate(zip(running, *self.boundaries(), strict=False), 1):
            if mean <= accept or mean >= reject:
                return "accept" if mean <= accept else "reject", step
        return "continue", len(seen)

    def simulate(self, log_mean: float, paths: int, rng: np.random.Generator) -> tuple[float, float]:
        """The chance of acceptance and the expected number of repairs."""
        totals, accepted, repairs = np.zeros(paths), 0, 0
        for step, (accept, reject) in enumerate(zip(*self.boundaries(), strict=True), 1):
            totals += rng.normal(log_mean, self.terms.sd, len(totals))
            repairs += len(totals)
            accepted += int(np.sum(totals <= step * accept))
            totals = totals[(totals > step * accept) & (totals < step * reject)]
        return accepted / paths, repairs / paths


def design_sequential(terms: Hypotheses, truncation: int, rng: np.random.Generator) -> SequentialTest | None:
    """The narrowest bounds that hold both risks, or None if no bounds do at this truncation."""
    if truncation < terms.log_mean_size:
        return None
    slope = (terms.bad - terms.good) / terms.sd**2
    middle, drift = (terms.good + terms.bad) / 2, slope * (terms.bad - terms.good) / 2
    cut = slope * truncation * (terms.divide - middle)
    # The walk of bad equipment is the mirror image of this one, the walk of good equipment.
    walks = np.cumsum(slope * terms.sd * rng.standard_normal((truncation, _PATHS), dtype=np.float32) - drift, axis=0)
    peaks = np.maximum.accumulate(walks, axis=0)
    troughs = np.minimum.accumulate(walks, axis=0)

    def far_bound(near_bound: float, final_cut: float, risk: float) -> float:
        """The lowest upper bound that few enough walks reach before they fall to the lower one."""
        steps = (troughs[:-1] > near_bound).sum(axis=0)
        highest = np.where(steps > 0, peaks[np.maximum(steps - 1, 0), np.arange(_PATHS)], -np.inf)
        highest[(steps == truncation - 1) & (walks[-1] > final_cut)] = np.inf
        # The margin of two standard errors lets the risk hold on fresh draws too.
        return float(np.quantile(highest, 1 - risk + 2 * np.sqrt(risk * (1 - risk) / _PATHS), method="higher"))

    low = high = np.inf
    for _ in range(8):
        high = max(far_bound(-low, cut, terms.producer_risk), 0.0)
        low = max(far_bound(-high, -cut, terms.consumer_risk), 0.0)
    high = max(high, far_bound(-low, cut, terms.producer_risk))
    return SequentialTest(terms, -low, high, truncation, cut) if np.isfinite([low, high]).all() else None
