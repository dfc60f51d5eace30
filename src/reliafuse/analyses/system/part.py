"""The draws of one block's study, as a system uses them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from reliafuse.analyses.system.case import SystemCase
from reliafuse.stats.arrays import Floats, systematic_resample
from reliafuse.stats.posterior import Estimate, Posterior

GRID = np.linspace(0, 1, 65)[:, None]  # of a mission, on which standby lives are convolved


@dataclass(frozen=True, eq=False)
class Part:
    """In the system's unit. `picks` index the posterior, one for each draw of the system.

    Every block that names the study, and every copy, shares them.
    """

    posterior: Posterior
    picks: NDArray[np.intp]
    has_times: bool
    _surviving: dict[float, Floats] = field(default_factory=dict, init=False)
    _timing: dict[float, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, case: SystemCase, file: str, posterior: Posterior, size: int) -> Self:
        picks = systematic_resample(posterior.weights, size, case.rng(f"block {file}"))
        return cls(posterior.scaled(case.factors[file]), picks, case.parts[file].kind.terms.has_times)

    @cached_property
    def means(self) -> Floats:
        return self.posterior.mean()[self.picks]

    @cached_property
    def reach(self) -> Estimate:
        """What the study itself would print of its mean."""
        return self.posterior.estimate_metric(None, 0.9)

    @property
    def is_flawless(self) -> bool:
        return self.posterior.bound_only or self.posterior.few_events == 0

    def age(self, time: float | None) -> float:
        """A trial is held as a life that is looked at once, at time 1."""
        return (time or 0.0) if self.has_times else 1.0

    def surviving(self, time: float | None) -> Floats:
        if (age := self.age(time)) not in self._surviving:
            if len(self._surviving) > 1:  # the first stays, since it is the mission's or the trials'
                self._surviving.popitem()
            self._surviving[age] = (1 - self.posterior.cdf(age))[self.picks] if age else np.ones(len(self.picks))
        return self._surviving[age]

    def timing(self, time: float) -> Floats:
        """F(u) / F(time) at each point u of the grid: (points, draws)."""
        if not (self.has_times and time):
            return np.ones_like(GRID)
        if time not in self._timing:
            self._timing.clear()
            failed = self.posterior.at(self.picks).cdf(np.maximum(GRID, 1e-300) * time)
            self._timing[time] = np.where(failed[-1] > 1e-250, failed / np.maximum(failed[-1], 1e-250), GRID)
        return self._timing[time]
