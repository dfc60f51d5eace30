"""Estimates and tests that assume no family."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.stats.arrays import Floats, weighted_quantile
from reliafuse.stats.observations import Observations


def _deaths_and_risk(data: Observations, times: Floats) -> tuple[Floats, Floats]:
    """Failures at each time and units still running just before. An interval counts at its middle."""
    last = np.searchsorted(times, data.typical_times, side="right")
    failures = np.bincount(last, data.count * ~data.is_suspended, len(times) + 1)[1:]
    leaving = np.bincount(last, data.count, len(times) + 1)[1:]
    return failures.astype(float), np.cumsum(leaving[::-1])[::-1].astype(float)


def kaplan_meier(data: Observations) -> tuple[Floats, Floats]:
    """The failure times, and the share that survives each."""
    times = np.unique(data.typical_times[~data.is_suspended])
    failures, at_risk = _deaths_and_risk(data, times)
    return times, np.cumprod(np.maximum(1 - failures / at_risk, 0))


def empirical_cdf(data: Observations) -> tuple[Floats, Floats]:
    """Times and the share failed by each: Kaplan-Meier's estimate, or Turnbull's for intervals."""
    if not data.is_interval.any():
        times, surviving = kaplan_meier(data)
        return times, 1 - surviving
    ends = np.unique(np.r_[data.upper, np.inf])
    first = np.where(data.is_exact, np.searchsorted(ends, data.lower), np.searchsorted(ends, data.lower, "right"))
    beyond = np.searchsorted(ends, data.upper) + 1
    mass = np.full(len(ends), 1 / len(ends))
    for _ in range(int(np.clip(2e7 / len(data), 20, 1000))):
        cumulative = np.r_[0, np.cumsum(mass)]
        pull = data.count / np.maximum(cumulative[beyond] - cumulative[first], 1e-15)
        change = np.bincount(first, pull, len(ends) + 1) - np.bincount(beyond, pull, len(ends) + 1)
        mass, previous = mass * np.maximum(np.cumsum(change)[:-1], 0) / data.size, mass
        if np.abs(mass - previous).max() < 1e-9:
            break
    return ends[:-1], np.minimum(np.cumsum(mass)[:-1], 1.0)


def log_rank_p_value(first: Observations, second: Observations) -> float | None:
    """The two-sample log-rank test, or None when no failure falls while both are at risk."""
    both = Observations.joined([first, second])
    times = np.unique(both.typical_times[~both.is_suspended])
    failures, at_risk = _deaths_and_risk(both, times)
    own_failures, own_risk = _deaths_and_risk(first, times)
    share = own_risk / at_risk
    variance = np.sum(failures * share * (1 - share) * (at_risk - failures) / np.maximum(at_risk - 1, 1))
    if variance < 1e-12:
        return None
    return float(special.chdtrc(1, np.sum(own_failures - failures * share) ** 2 / variance))


def rank_sum_p_value(first: Observations, second: Observations) -> float:
    """The two-sided rank-sum test: normal approximation, with tie and continuity corrections.

    It ranks rows with their counts, which scipy's test would need written out one by one.
    """
    both = Observations.joined([first, second])
    # Rounding keeps a tie a tie after a conversion factor has been applied.
    _, group = np.unique(np.round(np.log(both.typical_times / both.typical_times.max()), 11), return_inverse=True)
    tied = np.bincount(group, both.count)
    ranks = np.cumsum(tied) - (tied - 1) / 2
    size = both.size
    gap = ranks[group[: len(first)]] @ first.count - first.size * (size + 1) / 2
    variance = first.size * second.size / 12 * (size + 1 - np.sum(tied**3 - tied) / (size * (size - 1)))
    if variance < 1e-9:
        return 1.0
    return float(min(1.0, 2 * special.ndtr(-(abs(gap) - 0.5) / np.sqrt(variance))))


def outliers(data: Observations, *, symmetric: bool) -> NDArray[np.bool_]:
    """Exact times more than three quartile ranges outside the quartiles of log time (Tukey's far fences).

    Log lifetimes trail off to the left, so unless `symmetric` the lower fence is twice as far out.
    """
    if data.count[data.is_exact].sum() < 5:
        return np.zeros(len(data), dtype=bool)
    logs = np.log(data.typical_times)
    exact = data.where(data.is_exact).tallied()
    low, high = weighted_quantile(np.log(exact.lower), exact.count, [0.25, 0.75])
    # The floor keeps ordinary scatter from looking wild beside a run of near-equal times.
    reach = 3 * max(high - low, 0.2)
    return data.is_exact & ((logs > high + reach) | (logs < low - (1 if symmetric else 2) * reach))
