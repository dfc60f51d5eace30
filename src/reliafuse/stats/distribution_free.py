"""How sure the data alone make a requirement, with no family assumed."""

import numpy as np
from scipy import special

from reliafuse.stats.observations import Observations
from reliafuse.stats.survival import deaths_and_risk


def confidence(data: Observations, percentile: float | None, limit: float, *, at_most: bool) -> float:
    """That the mean (`percentile` None) or a quantile is at most the limit, or else at least.

    It rests on Kaplan and Meier's estimate, with each interval taken at its worse end. Nothing is claimed of ages that
    were not watched.
    """
    if not len(data) or (data.late and data.late.size >= data.size):
        return 0.0
    worse = np.where(data.is_interval, data.upper if at_most else np.nextafter(data.lower, np.inf), data.lower)
    data = Observations(worse, np.where(data.is_suspended, np.inf, worse), data.count, data.late)
    if percentile is None:
        return _of_the_mean(data, limit, at_most)
    survivors, size = surviving(data, limit, inclusive=at_most)
    # Clopper and Pearson's bound, on the side that matters.
    good, needed = (size - survivors, percentile) if at_most else (survivors, 1 - percentile)
    return float(special.betaincc(good, size - good + 1, needed)) if good > 0 else 0.0


def surviving(data: Observations, age: float, *, inclusive: bool = False) -> tuple[float, float]:
    """The survivors to this age, and the units, of the binomial sample that would tell as much (Peto et al. 1977).

    A failure at the very age counts only if `inclusive`.
    """
    times = np.unique(data.typical_times[~data.is_suspended])
    times = np.append(times[times < age], age)
    failures, at_risk = deaths_and_risk(data, times)
    failures[-1] = data.count @ (data.is_exact & (data.lower == age)) if inclusive else 0.0
    share = float(np.prod(1 - failures / np.maximum(at_risk, 1e-12)))
    survivors = float(at_risk[-1] - failures[-1])
    if share < 1e-12:
        return 0.0, data.events
    return survivors, max(survivors / share, 1e-12)


def _of_the_mean(data: Observations, limit: float, at_most: bool) -> float:
    """By the area under the survival curve up to the oldest age, with Greenwood's variance and Student's t."""
    times = np.unique(data.lower[~data.is_suspended])
    failures, at_risk = deaths_and_risk(data, times)
    curve = np.r_[1.0, np.maximum(1 - failures / at_risk, 0).cumprod()]
    if data.size < 2 or (at_most and curve[-1] > 1e-12):  # an unfinished repair may last any time
        return 0.0
    areas = np.cumsum((curve * np.diff(np.r_[0, times, data.lower.max()]))[::-1])[::-1]
    left = at_risk - failures
    variance = np.sum(areas[1:] ** 2 * failures / (at_risk * np.where(left > 1e-9, left, np.inf)))
    # A sample that shows little scatter may yet hide one unit in so many that fails at once.
    error = np.sqrt(variance * data.size / (data.size - 1) + (areas[0] / data.size) ** 2)
    return float(special.stdtr(data.size - 1, (limit - areas[0] if at_most else areas[0] - limit) / error))
