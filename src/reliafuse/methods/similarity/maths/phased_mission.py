"""Reliability over a mission's phases, for independent subsystems in series that start new and age only in use."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from reliafuse.stats.arrays import Floats
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.roll_up import series_of


@dataclass(frozen=True, eq=False)
class PhasedMission:
    """`needed` has a row for each phase and a column for each component of `lives`, which are on their own clocks."""

    lives: Posterior
    durations: Floats
    needed: NDArray[np.bool_]

    @classmethod
    def of(
        cls, lives: Mapping[str, Posterior], durations: Floats, needed: NDArray[np.bool_], rng: np.random.Generator
    ) -> "PhasedMission":
        size = max(8000, *map(len, lives.values()))
        return cls(series_of({name: life.resampled(size, rng) for name, life in lives.items()}), durations, needed)

    @cached_property
    def ages(self) -> Floats:
        """Each subsystem's running time at the end of each phase: shape (phases, subsystems)."""
        return np.cumsum(np.where(self.needed, self.durations[:, None], 0.0), axis=0)

    def log_reliabilities(self, phase: int = -1) -> Floats:
        """For each subsystem and draw, the log probability of lasting to the end of a phase."""
        return np.array(
            [
                part.family.log_survival(age, part.location, part.spread) if age else np.zeros(len(self.lives))
                for part, age in zip(self.lives.components, self.ages[phase], strict=True)
            ]
        )

    def on_mission_clock(self) -> Posterior:
        """The time to the first failure as missions follow one another. It is exact at the end of each mission."""
        duties = self.ages[-1] / self.durations.sum()
        parts = tuple(part.scaled(1 / duty) for part, duty in zip(self.lives.components, duties, strict=True))
        return Posterior(parts, self.lives.weights, in_series=True)
