"""Tests of fit."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats
from reliafuse.stats.families import GAMMA, LOGNORMAL, NORMAL
from reliafuse.stats.family import Family
from reliafuse.stats.fits.anderson_darling import censored_distance, complete_distance
from reliafuse.stats.fits.fitting import Fit, fit_many
from reliafuse.stats.observations import Observations
from reliafuse.stats.survival import kaplan_meier

# On more units than this, a test would reject every real data set for faults too small to matter.
_MOST_UNITS = 2000
# By this size the null distribution for complete data has settled.
_SETTLED_SIZE = 100


class ChiSquare(NamedTuple):
    statistic: float
    degrees_of_freedom: int
    p_value: float


def pearson_chi_square(fitted: Fit, data: Observations) -> ChiSquare | None:
    """Pearson's test of exact times on equally likely cells, or None with too few for four cells of five."""
    cells = int(min(data.size // 5, np.ceil(2 * data.size**0.4), len(data)))
    if cells < 4:
        return None
    cell = np.minimum(fitted.cdf(data.lower) * cells, cells - 1).astype(int)
    expected = data.size / cells
    statistic = float(np.sum((np.bincount(cell, data.count, cells) - expected) ** 2) / expected)
    return ChiSquare(statistic, cells - 3, float(special.chdtrc(cells - 3, statistic)))


def bootstrap_p_value(fitted: Fit, data: Observations, rng: np.random.Generator) -> float | None:
    """An Anderson-Darling test whose null distribution is simulated under the data's own censoring.

    None under late entry, and with nothing to test: under three failures, or only classes that any fit can match.
    """
    family, units = fitted.family, as_units(data, _MOST_UNITS, rng)
    inspections = np.unique(np.r_[0, units.lower, units.upper, np.inf]).size - 2
    if units.events < 3 or data.late or not (units.is_exact.any() or inspections > (1 if family.fixed_spread else 2)):
        return None
    units = _untied(units)
    if units.is_complete and family is not GAMMA:
        null = _complete_null(LOGNORMAL if family is NORMAL else family, min(len(units), _SETTLED_SIZE))
        seen = _complete_distances(family, units.lower[None])
        return float((1 + np.count_nonzero(null >= seen[0])) / (1 + len(null))) if len(seen) else None
    samples = 199 if len(units) < 300 else 99
    lower, upper = simulate_like(units, family, fitted.location, fitted.spread, samples, rng)
    # The data go through the same code as the simulations, as row zero.
    lower, upper = np.vstack([units.lower, lower]), np.vstack([units.upper, upper])
    location, spread, exists = fit_many(family, lower, upper)
    # Only samples that would themselves have been tested are a fair comparison.
    exists &= np.isfinite(upper).sum(axis=1) >= 3
    if not exists[0] or exists.sum() < 40:
        return None
    parameters = location[exists, None], spread[exists, None]
    start = np.where(lower[exists] > 0, family.cdf(lower[exists], *parameters), 0.0)
    distances = censored_distance(start, family.cdf(upper[exists], *parameters), np.isinf(upper[exists]))
    return float(np.mean(distances >= distances[0] * (1 - 1e-6)))


@lru_cache(maxsize=512)
def _complete_null(family: Family, size: int) -> Floats:
    """For complete data the null depends on neither location nor spread, so it is a table with a seed of its own."""
    return _complete_distances(family, family.quantile(np.random.default_rng(size).random((1999, size)), 0.0, 1.0))


def _complete_distances(family: Family, times: Floats) -> Floats:
    location, spread, exists = fit_many(family, times, times)
    return complete_distance(family.cdf(times[exists], location[exists, None], spread[exists, None]))


def _untied(units: Observations) -> Observations:
    """Equal failure times spread over the step to which they were rounded, since rounding is no lack of fit."""
    times, ties = np.unique(units.lower[units.is_exact], return_counts=True)
    if len(times) < 2 or ties.max() == 1:
        return units
    gaps = np.diff(times)
    step = np.minimum(np.minimum(np.r_[times[0], gaps], np.r_[gaps, np.inf]), np.median(gaps))
    place = (np.arange(ties.sum()) - np.repeat(np.cumsum(ties) - ties, ties) + 0.5) / np.repeat(ties, ties)
    spread_out = np.repeat(times, ties) + np.repeat(step, ties) * (place - 0.5)
    return Observations.joined([Observations.exact(spread_out), units.where(~units.is_exact)])


def as_units(data: Observations, most: int, rng: np.random.Generator) -> Observations:
    """One row for each unit; a random sample of them when there are more than `most`."""
    # Rounding the running total keeps the size right where counts are fractions.
    ends = np.ceil(np.cumsum(data.count) - 1e-6).astype(np.int64)
    chosen = np.sort(rng.choice(ends[-1], most, replace=False)) if ends[-1] > most else np.arange(ends[-1])
    rows = np.searchsorted(ends, chosen, side="right")
    return Observations.between(data.lower[rows], data.upper[rows])


def simulate_like(
    units: Observations,
    family: Family,
    location: float,
    spread: float,
    samples: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Bounds of new samples from a distribution, one a row, watched in the way these units were."""
    floor = 0.0 if family.on_log_time else float(family.cdf(0.0, location, spread))
    times = family.quantile(rng.uniform(floor, 1, (samples, len(units))), location, spread)
    return censor_like(units, np.maximum(times, 1e-300), rng)


def censor_like(units: Observations, times: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Bounds on new times under the censoring of these units (the conditional bootstrap).

    A suspended unit keeps its time of suspension. A failed one draws a later time from the estimated
    distribution of suspensions. A unit that was only inspected is inspected at every known inspection.
    """
    lower, upper = times.copy(), times.copy()
    if units.is_interval.any():
        bounds = np.r_[units.lower[~units.is_exact], units.upper[units.is_interval]]
        visits = np.unique(np.r_[0.0, bounds, np.inf])
        inspected = units.is_interval if units.is_exact.any() else np.ones(len(units), dtype=bool)
        last_bound = units.upper[units.is_interval].max()
        if units.is_exact.any() and last_bound <= units.lower[units.is_exact].min():
            inspected = times <= last_bound  # a limit of detection, which holds for every unit
        cell = np.searchsorted(visits, times)
        lower, upper = np.where(inspected, visits[cell - 1], lower), np.where(inspected, visits[cell], upper)
    if units.is_suspended.any():
        seen_until = np.where(units.is_suspended, units.lower, np.nextafter(units.upper, 0))
        steps, staying = kaplan_meier(Observations.right_censored(seen_until, units.is_suspended))
        reached = np.r_[1.0, staying][np.searchsorted(steps, seen_until, side="right")]
        drawn = np.r_[steps, np.inf][np.searchsorted(-staying, -reached * rng.random(times.shape))]
        ends = np.where(units.is_suspended, units.lower, drawn)
        lower, upper = np.where(times > ends, ends, lower), np.where(times > ends, np.inf, upper)
    return lower, upper
