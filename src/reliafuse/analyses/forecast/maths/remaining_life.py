"""What lies ahead of a unit that has reached some age. Draws are equally weighted, and run along the last axis."""

import numpy as np
from numpy.typing import NDArray

from reliafuse.analyses.forecast.maths.lives import Lives, cumulative_hazard
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.bisection import bisected
from reliafuse.stats.family import Values

_REACH = 25.0  # of a search, in log time either side of its scale


def chance_of_failing(draws: Lives, age: Floats, further: Values) -> Floats:
    """1 - R(age + further) / R(age). Ages of shape (..., 1) give chances of shape (..., draws)."""
    start = -cumulative_hazard(draws, age)
    with np.errstate(invalid="ignore"):  # a draw may be absurd
        change = -cumulative_hazard(draws, age + further) - start
    # Under a draw by which the unit should be long dead, survival has run out of digits.
    return np.where(change < 0, -np.expm1(np.fmin(change, 0)), start < -30)


def remaining_life(draws: Lives, ages: Floats, shares: Floats, scale: float) -> Floats:
    """For each share and age, the further time by which that share have failed. Infinite if it never comes."""
    low = np.full((len(shares), len(ages)), np.log(scale) - _REACH)
    high, halvings = low + 2 * _REACH, 17

    def is_short(log_time: Floats) -> NDArray[np.bool_]:
        return chance_of_failing(draws, ages[:, None], np.exp(log_time)[..., None]).mean(axis=-1) < shares[:, None]

    found = bisected(is_short, low, high, halvings)
    return floats(np.where(found < high - 2 * _REACH / 2**halvings, np.exp(found), np.inf))
