"""Tests of fit."""

from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats
from reliafuse.stats.families import Family
from reliafuse.stats.fitting import Fit, fit_many
from reliafuse.stats.observations import Observations
from reliafuse.stats.survival import kaplan_meier

_MOST_UNITS = 2000
_POSITIONS = np.sin((np.arange(40) + 0.5) / 40 * np.pi / 2) ** 2


class ChiSquare(NamedTuple):
    statistic: float
    degrees_of_freedom: int
    p_value: float


def pearson_chi_square(fitted: Fit, times: Floats) -> ChiSquare | None:
    """Pearson's test on equally likely cells, or None with too few times for four cells of five."""
    cells = min(len(times) // 5, int(np.ceil(2 * len(times) ** 0.4)))
    if cells < 4:
        return None
    observed = np.bincount(np.minimum(fitted.cdf(times) * cells, cells - 1).astype(int), minlength=cells)
    expected = len(times) / cells
    statistic = float(np.sum((observed - expected) ** 2) / expected)
    return ChiSquare(statistic, cells - 3, float(special.chdtrc(cells - 3, statistic)))


def bootstrap_p_value(fitted: Fit, data: Observations, rng: np.random.Generator) -> float | None:
    """An Anderson-Darling test whose null distribution is simulated under the data's own censoring.

    None when fewer than three failures leave nothing to test.
    """
    if data.events < 3:
        return None
    family, units = fitted.family, as_units(data, _MOST_UNITS, rng)
    lower, upper = simulate_like(units, family, fitted.location, fitted.spread, 199 if len(units) < 300 else 99, rng)
    # The data go through the same code as the simulations, as row zero.
    lower, upper = np.vstack([units.lower, lower]), np.vstack([units.upper, upper])
    location, spread, exists = fit_many(family, lower, upper)
    if not exists[0] or exists.mean() < 0.5:
        return None
    distances = _distance(family, lower[exists], upper[exists], location[exists, None], spread[exists, None])
    return float(np.mean(distances >= distances[0] * (1 - 1e-9)))


def as_units(data: Observations, most: int, rng: np.random.Generator) -> Observations:
    """One row for each unit; a random sample of them when there are more than `most`."""
    ends = np.cumsum(np.ceil(data.count).astype(np.int64))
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


def _distance(family: Family, lower: Floats, upper: Floats, location: Floats, spread: Floats) -> Floats:
    """How far from uniform the fitted probabilities are; a censored row spreads over its interval."""
    start, stop = family.cdf(lower, location, spread), family.cdf(upper, location, spread)
    reach = np.where(np.isinf(upper), start, stop).max(axis=1)
    reach = np.where(np.isinf(upper).any(axis=1), reach, 1.0)
    width = np.maximum(stop - start, 1e-12)
    total = np.zeros(len(lower))
    for position in _POSITIONS:
        level = np.maximum(position * reach, 1e-300)
        seen = np.clip((level[:, None] - start) / width, 0, 1).mean(axis=1)
        total += (seen - level) ** 2 / (level * (1 - level)) * np.sqrt(position * (1 - position))
    return total
