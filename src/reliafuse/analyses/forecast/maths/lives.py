"""What a forecast needs of a life: equally weighted draws of its survival, along the last axis."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from reliafuse.stats.arrays import Floats
from reliafuse.stats.family import Values


class Lives(Protocol):
    def __len__(self) -> int: ...

    def at(self, draws: NDArray[np.intp]) -> "Lives": ...

    def log_survival(self, time: Values) -> Floats:
        """Times of shape (..., 1) give (..., draws)."""


@dataclass(frozen=True, eq=False)
class Drifted:
    """Each draw's hazard, times its factor at every age."""

    lives: Lives
    factors: Floats

    def __len__(self) -> int:
        return len(self.factors)

    def at(self, draws: NDArray[np.intp]) -> "Drifted":
        return Drifted(self.lives.at(draws), self.factors[draws])

    def log_survival(self, time: Values) -> Floats:
        return self.factors * self.lives.log_survival(time)


def thinned(lives: Lives, size: int, age: float) -> tuple[Lives, NDArray[np.intp]]:
    """So many draws, spread evenly by their hazard up to an age; and which of them stands for each of all."""
    order = np.argsort(cumulative_hazard(lives, np.array([age])), kind="stable")
    stand_in = np.empty(len(lives), np.intp)
    stand_in[order] = np.arange(len(lives)) * size // len(lives)
    return lives.at(order[((np.arange(size) + 0.5) * len(lives) / size).astype(np.intp)]), stand_in


def cumulative_hazard(lives: Lives, ages: Floats) -> Floats:
    """Ages of shape (..., 1) give (..., draws)."""
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):  # a draw may be absurd, or the age zero
        return np.where(ages > 0, -lives.log_survival(ages), 0.0)
