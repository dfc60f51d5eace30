"""Lives at several levels of stress, and their fit by maximum likelihood.

Each level has a severity for each stress, which is zero at the use level. Log life falls by a stress's slope for each
unit of its severity, and the spread is the same at every level.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from reliafuse.analyses.stress.maths.regression import Regression, newton_maximum
from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.family import Family, Values
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations
from reliafuse.stats.time_model import TimeModel

_NUDGE = 1e-3
_LEAST_CURVATURE = 1e-3  # below it, the likelihood is a ridge
LEAST_SPREAD = 1e-4


Stated = Sequence[Normal | None]  # for each stress, any prior on its slope


class Level(NamedTuple):
    """`stress` and `severity` have an entry for each stress. `offset` is a known part of the log acceleration."""

    stress: tuple[float, ...]
    severity: Floats
    data: Observations
    offset: float = 0.0

    def log_factor(self, slopes: Floats) -> Floats:
        """The log of the acceleration, for slopes of shape (..., stresses)."""
        return slopes @ self.severity + self.offset


class LineFit(NamedTuple):
    """`location` is at the use level. `covariance` is of it, each slope and the log spread."""

    location: float
    slopes: Floats
    spread: float
    log_likelihood: float
    covariance: Floats

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    def error_in_use(self, score: float) -> float:
        """Of the log of the quantile that has this standard score, by the delta method."""
        gradient = np.r_[1.0, 0 * self.slopes, score * self.spread]
        return float(np.sqrt(gradient @ self.covariance @ gradient))

    @property
    def error_if_slopes_known(self) -> float:
        """Of the location."""
        shared, slopes = self.covariance[0, 1:-1], self.covariance[1:-1, 1:-1]
        return float(np.sqrt(self.covariance[0, 0] - shared @ np.linalg.solve(slopes, shared)))


def log_likelihood(family: Family, levels: Sequence[Level], location: Values, slopes: Floats, spread: Values) -> Floats:
    """The last axis of `slopes` is the stress. Its others broadcast with `location` and `spread`."""
    each = (family.log_likelihood(level.data, location - level.log_factor(slopes), spread) for level in levels)
    return floats(sum(each))


def prior_of(stated: Stated) -> tuple[Floats, Floats]:
    """Each slope's prior mean and precision, which is zero where none is stated."""
    means, precisions = floats([(slope.mean, slope.sd**-2) if slope else (0, 0) for slope in stated]).T
    return means, precisions


def log_slope_prior(stated: Stated, slopes: Floats) -> Floats:
    means, precisions = prior_of(stated)
    return -0.5 * (slopes - means) ** 2 @ precisions


def fit_line(model: TimeModel, levels: Sequence[Level], stated: Stated = ()) -> LineFit:
    """Maximum likelihood, which a `stated` slope joins as a normal prior. The covariance is the inverse information."""
    stated = stated or [None] * len(levels[0].severity)
    origin, basis = _search_frame(model, levels, stated)
    if len(stated) > 1:
        point, peak, information = _by_newton(model.family, levels, stated, origin, basis)
    else:
        point, peak, information = _by_simplex(model.family, levels, stated, origin, basis)
    parameters = origin + basis @ point
    is_peak = (
        np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > _LEAST_CURVATURE * basis[0, 0] ** 2
    )
    if not is_peak or parameters[-1] < np.log(LEAST_SPREAD):
        raise FitError("the failures are too few or too alike to fix both a line and the scatter about it")
    slopes, covariance = parameters[1:-1], basis @ np.linalg.inv(information) @ basis.T
    return LineFit(
        parameters[0], slopes, np.exp(parameters[-1]), peak - float(log_slope_prior(stated, slopes)), covariance
    )


def _search_frame(model: TimeModel, levels: Sequence[Level], stated: Stated) -> tuple[Floats, Floats]:
    """A start for the location, slopes and log spread; and directions that are nearly independent, and alike in scale.

    Both come from least squares on the levels' own locations, weighed by their failures.
    """
    severities, events = floats([level.severity for level in levels]), floats([level.data.events for level in levels])
    (means, precisions), pivot = prior_of(stated), events @ severities / events.sum()
    centred = severities - pivot
    try:
        unit = np.linalg.cholesky(np.linalg.inv(centred.T * events @ centred + np.diag(precisions)))
    except np.linalg.LinAlgError:
        raise FitError("the levels with failures do not vary in each stress apart") from None
    starts = floats([model.start(level.data)[0] + level.offset for level in levels])
    slopes = np.where(precisions > 0, means, unit @ unit.T @ (precisions * means - centred.T * events @ starts))
    origin = np.r_[starts @ events / events.sum() + slopes @ pivot, slopes, np.log(model.known_spread or 1)]
    basis = np.eye(len(origin)) * events.sum() ** -0.5
    basis[0, 1:-1], basis[1:-1, 1:-1] = pivot @ unit, unit
    return origin, basis[:, :-1] if model.known_spread else basis


def _by_simplex(
    family: Family, levels: Sequence[Level], stated: Stated, origin: Floats, basis: Floats
) -> tuple[Floats, float, Floats]:
    """The highest point, its height and the information there, all in the frame's coordinates."""

    def height(point: Floats) -> float:
        parameters = origin + basis @ point
        likelihood = log_likelihood(family, levels, parameters[0], parameters[1:-1], np.exp(parameters[-1]))
        return float(likelihood + log_slope_prior(stated, parameters[1:-1]))

    point, peak = _maximum(height, np.zeros(basis.shape[1]))
    spread = np.exp((origin + basis @ point)[-1])
    return point, peak, _information(height, point, _NUDGE * min(spread, 1) / basis[0, 0])


def _by_newton(
    family: Family, levels: Sequence[Level], stated: Stated, origin: Floats, basis: Floats
) -> tuple[Floats, float, Floats]:
    """As `_by_simplex`, which is slow past three parameters."""
    rows, (means, precisions) = Regression.of(family, levels), prior_of(stated)

    def derivatives_at(point: Floats) -> tuple[float, Floats, Floats]:
        parameters = origin + basis @ point
        height, gradient, curvature = rows.derivatives(parameters)
        gradient[1:-1] -= precisions * (parameters[1:-1] - means)
        curvature[1:-1, 1:-1] += np.diag(precisions)
        height -= 0.5 * float((parameters[1:-1] - means) ** 2 @ precisions)
        return height, basis.T @ gradient, basis.T @ curvature @ basis

    with np.errstate(all="ignore"):  # a trial may be absurd, and is then passed over
        return newton_maximum(derivatives_at, np.zeros(basis.shape[1]), longest=1 / basis[0, 0])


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
