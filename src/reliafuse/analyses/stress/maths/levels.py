"""Lives at several levels of stress, and their fit by maximum likelihood.

Each level has a severity, which is zero at the use level. Log life falls by `slope` for each unit of severity, and
the spread is the same at every level.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.family import Family, Values
from reliafuse.stats.fits.fitting import fit
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations
from reliafuse.stats.single_source import TimeModel

_NUDGE = 1e-3
_LEAST_CURVATURE = 1e-3  # below it, the likelihood is a ridge
_LEAST_SPREAD = 1e-4


class Level(NamedTuple):
    stress: float
    severity: float
    data: Observations


class LineFit(NamedTuple):
    """`location` is at the use level. `covariance` is of it, the slope and the log spread."""

    location: float
    slope: float
    spread: float
    log_likelihood: float
    covariance: Floats

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    def location_at(self, severity: Values) -> Floats:
        return floats(self.location - self.slope * severity)

    def error_at(self, severity: Floats, score: float) -> Floats:
        """Of the log of the quantile that has this standard score."""
        gradient = np.stack(np.broadcast_arrays(1.0, -severity, score * self.spread))
        return np.sqrt((gradient * (self.covariance @ gradient)).sum(axis=0))


def log_likelihood(family: Family, levels: Sequence[Level], location: Values, slope: Values, spread: Values) -> Floats:
    return floats(sum(family.log_likelihood(own.data, location - slope * own.severity, spread) for own in levels))


def log_belief(stated: Normal | None, slope: Values) -> Values:
    return -0.5 * ((slope - stated.mean) / stated.sd) ** 2 if stated else 0.0


def fit_line(model: TimeModel, levels: Sequence[Level], stated: Normal | None = None) -> LineFit:
    """A `stated` slope joins the likelihood as a normal prior."""
    severities, events = floats([own.severity for own in levels]), floats([own.data.events for own in levels])
    pivot = float(severities @ events / events.sum())
    unit = float((severities - pivot) ** 2 @ events + (stated.sd**-2 if stated else 0)) ** -0.5
    starts = floats([model.start(own.data)[0] for own in levels])
    centre = float(starts @ events / events.sum())
    slope = stated.mean if stated else -(unit**2) * float((events * (severities - pivot)) @ starts)
    # The search is in parameters that are nearly independent, and alike in scale.
    origin, step = floats([centre + slope * pivot, slope, np.log(model.known_spread or 1)]), events.sum() ** -0.5
    basis = floats([[step, unit * pivot, 0], [0, unit, 0], [0, 0, step]])[:, : 2 if model.known_spread else 3]

    def height(point: Floats) -> float:
        location, slope, log_spread = origin + basis @ point
        return float(
            log_likelihood(model.family, levels, location, slope, np.exp(log_spread)) + log_belief(stated, slope)
        )

    point, peak = _maximum(height, np.zeros(basis.shape[1]))
    location, slope, log_spread = origin + basis @ point
    information = _information(height, point, _NUDGE * min(np.exp(log_spread), 1) / step)
    is_peak = np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > _LEAST_CURVATURE * step**2
    if not is_peak or log_spread < np.log(_LEAST_SPREAD):
        raise FitError("the failures are too few or too alike to fix both a line and the scatter about it")
    covariance = basis @ np.linalg.inv(information) @ basis.T
    return LineFit(location, slope, np.exp(log_spread), peak - float(log_belief(stated, slope)), covariance)


def shape_p_value(model: TimeModel, levels: Sequence[Level]) -> float | None:
    """That the levels with three failures or more share a spread, by the likelihood ratio."""
    rich = [own.data for own in levels if own.data.events >= 3 and own.data.shows_spread and own.data.shows_location]
    if model.known_spread or len(rich) < 2:
        return None
    try:
        fits = [(data, fit(model.family, data)) for data in rich]
    except FitError:
        return None
    # Both sides of the ratio must merge many rows alike, so the fit's own figure will not do.
    apart = sum(float(model.family.log_likelihood(data, own.location, own.spread)) for data, own in fits)
    inflation = 1 + 2 * np.mean([1 / data.events for data in rich])  # of the ratio, where failures are few
    return float(special.chdtrc(len(rich) - 1, max(2 * (apart - _with_one_spread(model, rich)), 0) / inflation))


def line_p_value(model: TimeModel, levels: Sequence[Level]) -> float | None:
    """That the levels with failures lie on one line: the likelihood ratio, referred to F as in a regression."""
    failing = [own for own in levels if own.data.shows_location]
    events, degrees = sum(own.data.events for own in failing), len(failing) - 2
    if degrees < 1 or events < len(failing) + 2:
        return None
    try:
        on_line = fit_line(model, failing).log_likelihood
    except FitError:
        return None
    ratio = max(2 * (_with_one_spread(model, [own.data for own in failing]) - on_line), 0)
    if model.known_spread:
        return float(special.chdtrc(degrees, ratio))
    left = events - len(failing)
    return float(special.fdtrc(degrees, left, np.expm1(min(ratio / events, 100)) * left / degrees))


def _with_one_spread(model: TimeModel, groups: Sequence[Observations]) -> float:
    """The highest log-likelihood where each group has a location of its own."""

    def lowness(log_spread: float) -> float:
        return sum(
            scipy.optimize.minimize_scalar(
                lambda location, data=data: -model.family.log_likelihood(data, location, np.exp(log_spread)),
                bounds=(start - 5 - 15 * np.exp(log_spread), start + 5 + 15 * np.exp(log_spread)),
            ).fun
            for data, start in zip(groups, starts, strict=True)
        )

    starts = [model.start(data)[0] for data in groups]
    with np.errstate(all="ignore"):  # a trial may be absurd, and is then passed over
        if model.known_spread:
            return -lowness(np.log(model.known_spread))
        return -scipy.optimize.minimize_scalar(lowness, bounds=(np.log(_LEAST_SPREAD), 3), options={"xatol": 1e-4}).fun


def _maximum(height: Callable[[Floats], float], start: Floats) -> tuple[Floats, float]:
    simplex = np.vstack([start, start + np.eye(len(start))])
    settings = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1e-6, "maxfev": 3000}
    with np.errstate(all="ignore"):  # a trial may be absurd, and is then passed over
        found = scipy.optimize.minimize(
            lambda x: -np.fmax(height(x), -1e300), start, method="Nelder-Mead", options=settings
        )
    if not found.success:
        raise FitError("the likelihood has no clear maximum")
    return found.x, -float(found.fun)


def _information(height: Callable[[Floats], float], point: Floats, nudge: float) -> Floats:
    steps, corners = nudge * np.eye(len(point)), list(product((1, -1), repeat=2))
    with np.errstate(all="ignore"):  # the caller refuses what is not finite
        rows = [[sum(i * j * height(point + i * a + j * b) for i, j in corners) for b in steps] for a in steps]
        return -floats(rows) / (2 * nudge) ** 2
