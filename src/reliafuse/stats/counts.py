"""The classical bounds and tests for counts of failures, and for the histories of repairable systems."""

from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats, floats


def reliability_bound(trials: float, failures: float, confidence: float) -> float:
    """Clopper and Pearson's lower bound."""
    return float(special.betaincinv(trials - failures, failures + 1, 1 - confidence)) if trials > failures else 0.0


def mtbf_bound(exposure: float, failures: float, confidence: float) -> float:
    """The chi-square lower bound, for a test that ended at a set time."""
    return float(exposure / special.gammaincinv(failures + 1, confidence))


def homogeneity(amounts: Floats, failures: Floats, *, of_trials: bool) -> tuple[float, int, float] | None:
    """Pearson's test that all sources fail alike: chi-square, its degrees of freedom and p."""
    rate = failures.sum() / amounts.sum()
    variances = amounts * rate * (1 - rate * of_trials)
    if len(amounts) < 2 or not variances.all():
        return None
    statistic = float(np.sum((failures - amounts * rate) ** 2 / variances))
    return statistic, len(amounts) - 1, float(special.chdtrc(len(amounts) - 1, statistic))


def exact_p_value(amounts: Floats, failures: Floats, *, of_trials: bool) -> float:
    """That two sources fail alike, given their total of failures: Fisher's test, or its like for rates."""
    from scipy import stats  # slow to import

    first, total = round(failures[0]), round(failures.sum())
    if of_trials:
        split = stats.hypergeom(round(amounts.sum()), total, round(amounts[0]))
    else:
        split = stats.binom(total, amounts[0] / amounts.sum())
    return min(1.0, 2 * float(min(split.cdf(first), split.sf(first - 1)))) if total < 1e7 else float("nan")


class History(NamedTuple):
    """Each failure's age and system, and the age until which each system was watched."""

    ages: Floats
    systems: np.ndarray
    ends: Floats

    def free(self) -> tuple[Floats, Floats]:
        """Each failure's age, and its system's end. One that ended the watch had no choice, and is left out."""
        ends = self.ends[self.systems]
        ending = np.flatnonzero(self.ages == ends)
        last = ending[np.unique(self.systems[ending], return_index=True)[1]]
        return np.delete(self.ages, last), np.delete(ends, last)

    def laplace(self) -> float | None:
        """A normal score, which is negative where failures grow rarer."""
        ages, ends = self.free()
        return float(np.sum(ages - ends / 2) / np.sqrt(ends @ ends / 12)) if len(ages) >= 3 else None

    def beta_interval(self, level: float) -> list[float]:
        """Exact for a power law, given each system's count."""
        shares, tails = np.divide(*self.free()), floats([1 - level, 1 + level]) / 2
        return (special.gammaincinv(len(shares), tails) / -np.log(shares).sum()).tolist()

    def mean_cumulative(self, most: int = 200) -> tuple[Floats, Floats, Floats]:
        """Ages, the failures per system by each, and a standard error that lets systems differ (Lawless and Nadeau)."""
        ages, step = np.unique(self.ages, return_inverse=True)
        watched = len(self.ends) - np.searchsorted(np.sort(self.ends), ages)
        rises = np.bincount(step) / watched
        expected, errors = np.r_[0, np.cumsum(rises / watched)], []
        last = np.searchsorted(ages, self.ends, side="right")
        shown = np.unique(np.linspace(0, len(ages) - 1, most).round().astype(int))
        for place in shown:
            seen = np.bincount(self.systems, (step <= place) / watched[step], len(self.ends))
            errors.append(np.linalg.norm(seen - expected[np.minimum(last, place + 1)]))
        values = np.cumsum(rises)[shown]
        # One system cannot show how systems differ, so its error is the Poisson's.
        return ages[shown], values, floats(errors) if len(self.ends) > 1 else np.sqrt(values)
