"""What lies ahead of a unit that has reached some age. Draws are equally weighted, and run along the last axis."""

import numpy as np

from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.family import Values
from reliafuse.stats.posterior import Posterior

_REACH = 25.0  # of a search, in log time either side of its scale


def chance_of_failing(draws: Posterior, age: Floats, further: Values) -> Floats:
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):  # a draw may be absurd, or the age zero
        start = np.where(age > 0, draws.log_survival(age), 0.0)
        change = draws.log_survival(age + further) - start
    # Under a draw by which the unit should be long dead, survival has run out of digits.
    return np.where(change < 0, -np.expm1(np.fmin(change, 0)), start < -30)


def remaining_life(draws: Posterior, ages: Floats, shares: Floats, scale: float) -> Floats:
    """For each share and age, the further time by which that share have failed. Infinite if it never comes."""
    low = np.full((len(shares), len(ages)), np.log(scale) - _REACH)
    high = low + 2 * _REACH
    for _ in range(17):
        middle = (low + high) / 2
        short = chance_of_failing(draws, ages[:, None], np.exp(middle)[..., None]).mean(axis=-1) < shares[:, None]
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return floats(np.where(high < np.log(scale) + _REACH - 1e-6, np.exp((low + high) / 2), np.inf))
