"""Fits by least squares on probability paper."""

import numpy as np

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats
from reliafuse.stats.families import Distribution
from reliafuse.stats.family import Family


def regressed(family: Family, times: Floats, probabilities: Floats) -> Distribution:
    """Least squares on probability paper, with NaN where the points do not rise.

    As in the paper, the normal regresses time on score, and the others regress score on log time.
    """
    usable = (times > 0) | (not family.on_log_time)
    position, score = family.axis(np.where(usable, times, 1.0)), family.standard_quantile(probabilities)

    def mean(values: Floats) -> Floats:
        return np.sum(values * usable, axis=-1, keepdims=True) / np.sum(usable, axis=-1, keepdims=True)

    across, up = position - mean(position), score - mean(score)
    covariance = np.where(mean(up**2) > 1e-20, mean(across * up), np.nan)
    spread = mean(across**2) / covariance if family.on_log_time else covariance / mean(up**2)
    spread = np.where(spread > 0, family.fixed_spread or spread, np.nan)
    return Distribution(family, (mean(position) - spread * mean(score))[..., 0], spread[..., 0])


def fit_points(family: Family, times: Floats, probabilities: Floats) -> Distribution:
    """The regression for one set of points."""
    _, location, spread = regressed(family, times, probabilities)
    if not np.isfinite(location):
        raise FitError("the points do not rise")
    return Distribution(family, float(location), float(spread))
