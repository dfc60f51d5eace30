"""Maximum-likelihood fits to censored data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats
from reliafuse.stats.families import EXPONENTIAL, LOGNORMAL, NORMAL, WEIBULL
from reliafuse.stats.family import Family
from reliafuse.stats.fits.maximising import LogLikelihoods, Maxima, by_newton, weibull_by_profile
from reliafuse.stats.observations import Observations, differ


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
        return float(-2 * self.log_likelihood + len(self.parameters) * np.log(self.size))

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
        raise FitError(f"{cause}, so no finite {family.title} fit exists")
    maxima = _direct(family, *_as_one_sample(data)) or _searched(family, *_as_one_sample(data.finely_thinned))
    location, spread, peak, location_se, log_spread_se, found = (float(column[0]) for column in maxima)
    if not (found and np.isfinite([location, spread, peak, location_se, log_spread_se]).all() and spread > 0):
        raise FitError(f"the {family.title} likelihood has no clear maximum")
    return Fit(family, location, spread, peak, data.size, location_se, log_spread_se)


def _as_one_sample(data: Observations) -> tuple[Floats, Floats, Floats]:
    """A late entry divides the likelihood by the survival to it, as would a suspension with a negative count."""
    if not data.late:
        return data.lower[None], data.upper[None], data.count[None]
    rows = Observations.joined([data, data.late])
    return rows.lower[None], rows.upper[None], np.r_[data.count, -data.late.count][None]


def fit_many(
    family: Family, lower: Floats, upper: Floats, count: Floats | float = 1.0
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Location, spread and whether a fit exists, for each row of simulated samples."""
    lower, upper, count = np.broadcast_arrays(lower, upper, count)
    if family.fixed_spread:
        exists = np.isfinite(upper.min(axis=1)) & (lower.max(axis=1) > 0)
    else:
        exists = differ(lower.max(axis=1), upper.min(axis=1))
    location, spread = np.ones(len(lower)), np.ones(len(lower))
    if exists.any():
        samples = lower[exists], upper[exists], count[exists]
        maxima = _direct(family, *samples) or _searched(family, *samples)
        location[exists], spread[exists], exists[exists.copy()] = maxima.location, maxima.spread, maxima.found
    return location, spread, exists


def moments(family: Family, times: Floats, count: Floats) -> tuple[Floats, Floats]:
    """The mean and sd of each row on the family's axis, as a start for a search."""
    values, size = family.axis(times), count.sum(axis=-1)
    mean = np.vecdot(values, count) / size
    sd = np.sqrt(np.vecdot((values - mean[:, None]) ** 2, count) / size)
    scale = np.ones_like(mean) if family.on_log_time else np.abs(mean)
    sd = np.where(sd > 1e-14 * scale, sd, scale / 2)
    return mean, np.full_like(sd, family.fixed_spread) if family.fixed_spread else sd


def _direct(family: Family, lower: Floats, upper: Floats, count: Floats) -> Maxima | None:
    """The fits that need no search in two dimensions, where the family and the censoring allow them."""
    exact = lower == upper
    if family in (WEIBULL, EXPONENTIAL) and (exact | np.isinf(upper)).all():
        return weibull_by_profile(lower, exact, count, exponential=family is EXPONENTIAL)
    if family in (LOGNORMAL, NORMAL) and exact.all():
        (mean, sd), size = moments(family, lower, count), count.sum(axis=1)
        log_jacobian = mean if family.on_log_time else 0.0
        peak = -size * (np.log(sd) + np.log(2 * np.pi * np.e) / 2 + log_jacobian)
        return Maxima(mean, sd, peak, sd / np.sqrt(size), (2 * size) ** -0.5, np.isfinite(peak))
    return None


def _searched(family: Family, lower: Floats, upper: Floats, count: Floats) -> Maxima:
    """Maximum likelihood by Newton's method, for each row of the (samples, units) arrays."""
    typical = np.where(np.isinf(upper), lower, (lower + upper) / 2)
    seen = np.maximum(count, 0)
    location, spread = moments(family, typical, seen)
    if not family.fixed_spread:
        # Beside a large count, a lone row would start so far out in a tail that it has no probability.
        spread = np.maximum(spread, np.ptp(family.axis(typical), axis=1) / 4)
    if family.on_log_time and family is not LOGNORMAL:
        # These upper tails fall so fast that the search must come to them from above.
        location = np.log(np.vecdot(typical, seen) / seen.sum(axis=1))
        location = np.maximum(location, np.log(typical.max(axis=1)) - 3 * spread)
    likelihoods = _log_likelihoods(family, lower, upper, count)
    return by_newton(likelihoods, location, spread, fixed_spread=family.fixed_spread is not None)


def _log_likelihoods(family: Family, lower: Floats, upper: Floats, count: Floats) -> LogLikelihoods:
    """A function from (points, samples) parameters to the log-likelihoods there, for the samples that are wanted."""
    exact, suspended = lower == upper, np.isinf(upper)
    kinds: list[tuple[Callable[..., Floats], NDArray[np.bool_], tuple[Floats, ...]]] = [
        (family.log_density, exact, (lower,)),
        (family.log_survival, suspended, (lower,)),
        (family.log_between, ~exact & ~suspended, (lower, upper)),
    ]
    terms = [
        (term, np.nonzero(chosen)[0], count[chosen], [times[chosen] for times in bounds])
        for term, chosen, bounds in kinds
        if chosen.any()
    ]

    def log_likelihoods(wanted: NDArray[np.bool_], location: Floats, spread: Floats) -> Floats:
        total = np.zeros(location.shape)
        for term, samples, weights, bounds in terms:
            kept = wanted[samples]
            if len(owner := samples[kept]):
                each = term(*(times[kept] for times in bounds), location[:, owner], spread[:, owner]) * weights[kept]
                starts = np.flatnonzero(np.diff(owner, prepend=-1))
                total[:, owner[starts]] += np.add.reduceat(each, starts, axis=1)
        return total

    return log_likelihoods
