"""Estimates and tests that assume no family."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.stats.arrays import Floats, weighted_quantile
from reliafuse.stats.observations import Observations, differ


def deaths_and_risk(data: Observations, times: Floats) -> tuple[Floats, Floats]:
    """Failures at each time and units still running just before. An interval counts at its middle."""
    last = np.searchsorted(times, data.typical_times, side="right")
    failures = np.bincount(last, data.count * ~data.is_suspended, len(times) + 1)[1:]
    leaving = np.bincount(last, data.count, len(times) + 1)[1:]
    if data.late:  # a unit is not at risk until it has entered
        leaving -= np.bincount(np.searchsorted(times, data.late.lower, "right"), data.late.count, len(times) + 1)[1:]
    return failures.astype(float), np.cumsum(leaving[::-1])[::-1].astype(float)


def kaplan_meier(data: Observations) -> tuple[Floats, Floats]:
    """The failure times, and the share that survives each."""
    times = np.unique(data.typical_times[~data.is_suspended])
    failures, at_risk = deaths_and_risk(data, times)
    return times, np.maximum(1 - failures / at_risk, 0.0).cumprod()


def empirical_cdf(data: Observations) -> tuple[Floats, Floats]:
    """Times and the share failed by each: Kaplan-Meier's estimate, or Turnbull's for intervals seen from new."""
    if data.late or not data.is_interval.any():
        times, surviving = kaplan_meier(data)
        return times, 1 - surviving
    ends, cumulative, _, _ = _turnbull(data)
    return ends[np.isfinite(ends)], cumulative[1:][np.isfinite(ends)]


def _turnbull(data: Observations) -> tuple[Floats, Floats, NDArray[np.intp], NDArray[np.intp]]:
    """The times that can hold mass, the share failed before each and in all, and each row's span of them."""

    def first_after_lower(ends: Floats) -> NDArray[np.intp]:
        return np.searchsorted(ends, np.where(data.is_exact, data.lower, np.nextafter(data.lower, np.inf)))

    ends = np.unique(data.upper)
    ends = ends[np.bincount(first_after_lower(ends), minlength=len(ends)) > 0]
    first, beyond = first_after_lower(ends), np.searchsorted(ends, data.upper, side="right")
    # Self-consistency converges slowly, so it starts from Kaplan-Meier's estimate on the midpoints.
    times, surviving = kaplan_meier(data)
    mass = np.diff(np.r_[0, 1 - np.r_[1.0, surviving][np.searchsorted(times, ends[:-1], side="right")], 1])
    mass = 0.999 * mass + 0.001 / len(ends)
    for _ in range(int(np.clip(2e7 / len(data), 30, 2000))):
        cumulative = np.concatenate([[0.0], mass.cumsum()])
        pull = data.count / np.maximum(cumulative[beyond] - cumulative[first], 1e-15)
        change = np.bincount(first, pull, len(ends) + 1) - np.bincount(beyond, pull, len(ends) + 1)
        gain = np.maximum(change.cumsum()[:-1], 0) / data.size
        mass *= gain
        if gain.max() < 1 + 1e-5:  # no time asks for more mass, which marks the maximum
            break
    return ends, np.minimum(np.r_[0, mass.cumsum()], 1.0), first, beyond


def log_rank_p_value(first: Observations, second: Observations) -> float | None:
    """The two-sample log-rank test, or None when the data cannot tell the two apart at all."""
    both = Observations.joined([first, second])
    by_intervals = both.is_interval.any() and not both.late
    gap, variance = _interval_log_rank(both, len(first)) if by_intervals else _log_rank(both, first)
    return None if variance < 1e-12 else float(special.chdtrc(1, gap**2 / variance))


def _log_rank(both: Observations, first: Observations) -> tuple[float, float]:
    """Mantel's statistic: the first sample's observed less expected failures, and its hypergeometric variance."""
    times = np.unique(both.typical_times[~both.is_suspended])
    failures, at_risk = deaths_and_risk(both, times)
    first_failures, first_at_risk = deaths_and_risk(first, times)
    share = first_at_risk / at_risk
    variance = np.sum(failures * share * (1 - share) * (at_risk - failures) / np.maximum(at_risk - 1, 1))
    return float(np.sum(first_failures - failures * share)), float(variance)


def _interval_log_rank(both: Observations, rows_of_first: int) -> tuple[float, float]:
    """Log-rank scores under the pooled Turnbull estimate.

    Midpoints would tell two equal sources apart by their inspection times alone. For the same reason
    each source's scores keep their own variance, where that is the more cautious.
    """
    _, cumulative, first, beyond = _turnbull(both)
    before, after = 1 - cumulative[first], 1 - cumulative[beyond]
    scores = (special.xlogy(before, before) - special.xlogy(after, after)) / np.maximum(before - after, 1e-15)
    scores -= scores @ both.count / both.size
    member = np.arange(len(both)) < rows_of_first
    leverage = member - both.count[member].sum() / both.size
    pooled = (leverage**2 @ both.count) * (scores**2 @ both.count) / max(both.size - 1, 1)
    return float(leverage * scores @ both.count), float(max(pooled, (leverage * scores) ** 2 @ both.count))


def rank_sum_p_value(first: Observations, second: Observations) -> float:
    """The two-sided rank-sum test: normal approximation, with tie and continuity corrections.

    It ranks rows with their counts, which scipy's test would need written out one by one.
    """
    times, count = np.append(first.typical_times, second.typical_times), np.append(first.count, second.count)
    order = np.argsort(times, kind="stable")
    times, count, size = times[order], count[order], count.sum()
    group = np.append(0, np.cumsum(differ(times[1:], times[:-1])))
    if group[-1] == 0:
        return 1.0
    tied = np.bincount(group, count)
    centred_ranks = np.cumsum(tied) - tied / 2 - size / 2
    gap = centred_ranks[group] @ (count * (order < len(first)))
    variance = first.size * second.size / (size * max(size - 1, 1)) * (centred_ranks**2 @ tied)
    return float(min(1.0, 2 * special.ndtr(-(abs(gap) - 0.5) / np.sqrt(variance))))


def modes_differ_p_value(sources: Iterable[Mapping[str, Observations]]) -> float:
    """That a failure's mode does not depend on its age, by Kruskal and Wallis's test on ranks within each source.

    Each source maps its modes to their rows. Mode and age are independent just where the modes' hazards are in
    proportion, whatever the censoring; competing Weibulls then share a shape, and make one Weibull.
    """
    totals: dict[str, Floats] = {}  # of each mode: its failures, and the sum of their centred ranks
    squares = degrees = 0.0
    for by_mode in sources:
        failures = {mode: rows.where(~rows.is_suspended) for mode, rows in by_mode.items() if rows.events}
        if len(failures) < 2:
            continue
        every = Observations.joined(failures.values())
        ages, place = np.unique(every.typical_times, return_inverse=True)
        tied = np.bincount(place, every.count)
        ranks = (np.cumsum(tied) - tied / 2) / every.size - 0.5
        squares, degrees = squares + float(tied @ ranks**2), degrees + every.size - 1
        for mode, rows in failures.items():
            rank_sum = ranks[np.searchsorted(ages, rows.typical_times)] @ rows.count
            totals[mode] = totals.get(mode, 0) + np.array([rows.size, rank_sum])
    if squares <= 0 or degrees <= 0:
        return 1.0
    between = sum(rank_sum**2 / size for size, rank_sum in totals.values())
    return float(special.chdtrc(len(totals) - 1, between * degrees / squares))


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
