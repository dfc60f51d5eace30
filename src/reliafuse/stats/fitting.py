"""Maximum-likelihood fits to censored data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.families import EXPONENTIAL, LOGNORMAL, NORMAL, WEIBULL, Family
from reliafuse.stats.observations import Observations

LogLikelihood = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Fit:
    family: Family
    location: float
    spread: float
    log_likelihood: float
    size: float
    location_se: float
    log_spread_se: float

    @property
    def bic(self) -> float:
        return float(-2 * self.log_likelihood + (1 if self.family.fixed_spread else 2) * np.log(self.size))

    @property
    def parameters(self) -> dict[str, float]:
        return self.family.describe(self.location, self.spread)

    def cdf(self, time: Floats | float) -> Floats:
        return self.family.cdf(time, self.location, self.spread)


def fit(family: Family, data: Observations) -> Fit:
    """The maximum-likelihood fit, or a FitError that says why none exists."""
    if not data.shows_location:
        raise FitError("no failure or finished repair was seen" if data.events == 0 else "no time is bounded below")
    if not (family.fixed_spread or data.shows_spread):
        cause = "all times are equal" if data.is_complete else "one single failure time explains every row"
        raise FitError(f"{cause}, so no finite {family.name} fit exists")
    if family in (WEIBULL, EXPONENTIAL) and not data.is_interval.any():
        return _weibull_by_profile(family, data)
    start, width = moments(family, data.typical_times[None], data.count)
    if family in (LOGNORMAL, NORMAL) and data.is_complete:
        location, spread, size = float(start[0]), float(width[0]), data.size
        peak = float(family.log_likelihood(data, location, spread))
        return Fit(family, location, spread, peak, size, spread / size**0.5, (2 * size) ** -0.5)
    locations, spreads, errors, converged = _newton(
        lambda location, spread: family.log_likelihood(data, location, spread), start, width, family
    )
    if not converged[0]:
        raise FitError(f"the {family.name} likelihood has no clear maximum")
    location, spread = float(locations[0]), float(spreads[0])
    peak = float(family.log_likelihood(data, location, spread))
    return Fit(family, location, spread, peak, data.size, *errors[:, 0].tolist())


def fit_many(family: Family, lower: Floats, upper: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Location, spread and whether a fit exists, for each row of simulated samples."""
    exact = lower == upper
    typical = np.where(np.isinf(upper), lower, (lower + upper) / 2)
    start, width = moments(family, typical, np.ones(lower.shape[1]))
    if family.fixed_spread:
        exists = np.isfinite(upper).any(axis=1) & (lower > 0).any(axis=1)
    else:
        exists = lower.max(axis=1) > upper.min(axis=1)
    if family in (LOGNORMAL, NORMAL) and exact.all():
        return start, width, exists
    sample = np.broadcast_to(np.arange(len(lower))[:, None], lower.shape)
    suspended = np.isinf(upper)
    terms: list[tuple[Callable[..., Floats], NDArray[np.bool_], tuple[Floats, ...]]] = [
        (family.log_density, exact, (lower,)),
        (family.log_survival, suspended, (lower,)),
        (family.log_between, ~exact & ~suspended, (lower, upper)),
    ]
    chosen = [(term, sample[mask], [times[mask] for times in bounds]) for term, mask, bounds in terms]

    def log_likelihood(location: Floats, spread: Floats) -> Floats:
        parts = (
            np.bincount(owner, term(*times, location[owner], spread[owner]), len(lower))
            for term, owner, times in chosen
        )
        return floats(sum(parts))

    location, spread, _, converged = _newton(log_likelihood, start, width, family, exists)
    return location, spread, exists & converged


def moments(family: Family, times: Floats, count: Floats) -> tuple[Floats, Floats]:
    """The mean and sd of each row on the family's axis, as a start for a search."""
    values = family.axis(times)
    mean = values @ count / count.sum()
    sd = np.sqrt((values - mean[:, None]) ** 2 @ count / count.sum())
    scale = np.ones_like(mean) if family.on_log_time else np.abs(mean)
    sd = np.where(sd > 1e-12 * scale, sd, scale / 2)
    return mean, np.full_like(sd, family.fixed_spread) if family.fixed_spread else sd


def _weibull_by_profile(family: Family, data: Observations) -> Fit:
    """The scale has a closed form at each shape, which leaves one rising function to solve."""
    logs = np.log(data.lower)
    top = logs.max()
    logs -= top
    events = data.events
    failure_mean = (data.count * data.is_exact) @ logs / events
    squares = logs * logs
    shape = 1.0 if family.fixed_spread else min(-2 / failure_mean, 1.3 / logs.std())
    low, high = 0.0, np.inf
    for _ in range(200):
        tilted = np.exp(shape * logs)
        tilted *= data.count
        total = tilted.sum()
        mean = tilted @ logs / total
        variance = max(tilted @ squares / total - mean**2, 0.0)
        score = mean - 1 / shape - failure_mean
        step = score / (variance + shape**-2)
        if family.fixed_spread or abs(step) < 1e-10 * shape:
            break
        low, high = (low, shape) if score > 0 else (shape, high)
        shape = shape - step if low < shape - step < high else (low + high) / 2
    else:
        raise FitError("the weibull likelihood has no clear maximum")
    offset = np.log(total / events) / shape
    peak = events * (np.log(shape) + shape * (failure_mean - offset) - failure_mean - top - 1)
    log_spread_variance = 0.0 if family.fixed_spread else 1 / (events * (1 + shape**2 * variance))
    location_variance = 1 / (events * shape**2) + (mean - offset) ** 2 * log_spread_variance
    values = top + offset, 1 / shape, peak, data.size, location_variance**0.5, log_spread_variance**0.5
    return Fit(family, *map(float, values))


def _newton(
    log_likelihood: LogLikelihood,
    location: Floats,
    spread: Floats,
    family: Family,
    wanted: NDArray[np.bool_] | bool = True,
) -> tuple[Floats, Floats, Floats, NDArray[np.bool_]]:
    """Damped Newton steps on many problems at once, in units of the current spread and its log.

    scipy's optimisers take one problem at a time, which is too slow for a bootstrap.
    """
    free, h = family.fixed_spread is None, 1e-4
    active = np.broadcast_to(wanted, location.shape).copy()
    converged = np.zeros_like(active)

    def moved(along: Floats | float, across: Floats | float) -> Floats:
        return log_likelihood(location + along * spread, spread * np.exp(across))

    with np.errstate(all="ignore"):  # trial steps may leave the feasible region; they are then halved
        for _ in range(80):
            here, right, left = moved(0, 0), moved(h, 0), moved(-h, 0)
            g1, h11 = (right - left) / (2 * h), (2 * here - right - left) / h**2
            g2, h12, h22 = np.zeros_like(here), np.zeros_like(here), np.ones_like(here)
            if free:
                up, down = moved(0, h), moved(0, -h)
                g2, h22 = (up - down) / (2 * h), (2 * here - up - down) / h**2
                h12 = (right + left + up + down - 2 * here - moved(h, h) - moved(-h, -h)) / (2 * h**2)
            least = (h11 + h22) / 2 - np.hypot((h11 - h22) / 2, h12)
            ridge = np.where(least > 0, 0.0, 1e-3 - 1.5 * least)
            h11, h22 = h11 + ridge, h22 + ridge
            determinant = h11 * h22 - h12**2
            step = np.nan_to_num(np.array([h22 * g1 - h12 * g2, h11 * g2 - h12 * g1]) / determinant, nan=1.0)
            length = np.abs(step).max(axis=0)
            converged |= active & (length < 1e-6) & (least > 1e-4)
            step *= active / np.maximum(1, length / 1.5)
            for _ in range(12):
                worse = ~(moved(*step) >= here - 1e-12 * np.abs(here)) & active
                if not worse.any():
                    break
                step[:, worse] /= 3
            location, spread = location + step[0] * spread, spread * np.exp(step[1])
            active &= ~converged & ~worse
            if not active.any():
                break
        errors = np.sqrt([h22 / determinant * spread**2, h11 / determinant * free])
    return location, spread, errors, converged
