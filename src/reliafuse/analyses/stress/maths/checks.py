"""Likelihood-ratio tests of an accelerated test: that its levels share a shape, and that they follow the law."""

from collections.abc import Sequence

import numpy as np
import scipy
from scipy import special

from reliafuse.analyses.stress.maths.levels import LEAST_SPREAD, Level, fit_line
from reliafuse.schemas.errors import FitError
from reliafuse.stats.fits.fitting import fit
from reliafuse.stats.observations import Observations
from reliafuse.stats.time_model import TimeModel


def shape_p_value(model: TimeModel, levels: Sequence[Level]) -> float | None:
    """That the levels with three failures or more share a spread, by the likelihood ratio."""
    rich = [data for _, _, data, _ in levels if data.events >= 3 and data.shows_spread and data.shows_location]
    if model.known_spread or len(rich) < 2:
        return None
    try:
        fits = [(data, fit(model.family, data)) for data in rich]
    except FitError:
        return None
    # Both sides of the ratio must merge many rows alike, so the fit's own figure will not do.
    apart = sum(float(model.family.log_likelihood(data, found.location, found.spread)) for data, found in fits)
    inflation = 1 + 2 * np.mean([1 / data.events for data in rich])  # of the ratio, where failures are few
    return float(special.chdtrc(len(rich) - 1, max(2 * (apart - _with_one_spread(model, rich)), 0) / inflation))


def line_p_value(model: TimeModel, levels: Sequence[Level]) -> float | None:
    """That the levels with failures lie on one line or plane: the likelihood ratio, referred to F for lack of fit."""
    failing = [level for level in levels if level.data.shows_location]
    events, degrees = sum(level.data.events for level in failing), len(failing) - 1 - len(levels[0].severity)
    if degrees < 1 or events < len(failing) + 2:
        return None
    try:
        on_line = fit_line(model, failing).log_likelihood
    except FitError:
        return None
    ratio = max(2 * (_with_one_spread(model, [level.data for level in failing]) - on_line), 0)
    if model.known_spread:
        return float(special.chdtrc(degrees, ratio))
    left = events - len(failing)
    return float(special.fdtrc(degrees, left, np.expm1(min(ratio / events, 100)) * left / degrees))


def _with_one_spread(model: TimeModel, groups: Sequence[Observations]) -> float:
    """The highest log-likelihood where each group has a location of its own."""

    def misfit(log_spread: float) -> float:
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
            return -misfit(np.log(model.known_spread))
        return -scipy.optimize.minimize_scalar(misfit, bounds=(np.log(LEAST_SPREAD), 3), options={"xatol": 1e-4}).fun
