"""What a test with no failure shows: the classical confidence that a life exceeds each value, as draws."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from reliafuse.stats.arrays import Floats, golden_steps
from reliafuse.stats.bisection import bisected
from reliafuse.stats.family import Family, safe_log
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.time_model import TimeModel


def zero_failure_bound(model: TimeModel, data: Observations, spread: float) -> Posterior:
    """The classical bound from suspensions alone, at a known spread (Weibayes, for a Weibull).

    The confidence that the location exceeds a value is the chance that, at that value, some unit
    would have failed.
    """
    highest = float(model.family.axis(data.lower.max()))
    grid = highest + spread * np.linspace(-8, 16 + np.log1p(data.size), 8001)
    return confidence_bound(model.family, grid, spread, np.exp(model.family.log_likelihood(data, grid, spread)))


def confidence_bound(family: Family, grid: Floats, spread: float, all_survive: Floats) -> Posterior:
    """Draws whose distribution function, at each location of a rising grid, is the chance that all units survive."""
    posterior = Posterior.of(family, (grid[1:] + grid[:-1]) / 2, spread, np.maximum(np.diff(all_survive), 0))
    return replace(posterior, bound_only=True)


def no_failure_confidence(
    model: TimeModel, data: Observations, log_spread_prior: Callable[[Floats], Floats], spread: float
) -> Posterior:
    """The distribution behind `zero_failure_bound`, averaged over a prior on log spread. `spread` starts the search.

    Its density on location is the slope of the chance L that all survive: L times the slope of log L.
    """
    data = model.usable(data)

    def log_prior(location: Floats, log_spread: Floats) -> Floats:
        spreads = np.exp(log_spread)
        below, above = (model.log_likelihood(data, location + step * spreads, spreads) for step in (-1e-4, 1e-4))
        return safe_log(np.fmax(above - below, 0)) - log_spread + log_spread_prior(log_spread)

    start = float(model.family.axis(data.lower.max())) + spread * float(np.log(data.size))
    return model.updated(log_prior, data, (start, spread))


def shown_by(clean_test: Observations, draws: Posterior) -> Posterior:
    """The classical bound for equally weighted draws of any form, each scaled until P(all survive) is uniform."""
    wanted, reach = np.log(golden_steps(len(draws))), np.full(len(draws), 25.0)

    def is_short(log_factor: Floats) -> NDArray[np.bool_]:
        trial, parts = draws.scaled(np.exp(log_factor)), (clean_test, clean_test.late)
        through, given = (rows.count @ trial.log_survival(rows.lower[:, None]) if rows else 0.0 for rows in parts)
        return ~(through - given > wanted)

    return draws.scaled(np.exp(bisected(is_short, -reach, reach, 16)))
