"""The histories of repairable systems: their trend, and their mean cumulative function."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.stats.arrays import Floats, floats

_MOST_AGES = 200  # at which the mean cumulative function is given


class History(NamedTuple):
    """Stretches of age for which a system was watched, in order of system and then of age.

    A stretch's `failures` came at its end, or at unknown ages within the `windows` before that.
    """

    systems: NDArray[np.intp]  # numbered from zero
    starts: Floats
    ends: Floats
    failures: Floats
    windows: Floats

    @property
    def watched(self) -> Floats:
        """Each system's exposure."""
        return floats(np.bincount(self.systems, self.ends - self.starts))

    @property
    def is_last(self) -> NDArray[np.bool_]:
        return np.append(np.diff(self.systems) != 0, True)

    @property
    def is_whole(self) -> bool:
        """Whether every system was watched from new without a break, and every failure has its age."""
        return bool(np.isclose(self.watched.sum(), self.ends[self.is_last].sum())) and not self.windows.any()

    def _free_failures(self) -> Floats:
        """A failure that ended a watch had no choice of age, and is left out."""
        return self.failures - (self.is_last & (self.failures > 0) & (self.windows == 0))

    def laplace(self) -> float | None:
        """A normal score, which is negative where failures grow rarer. Only the time that was watched counts.

        At a constant rate each failure is uniform over its system's watch. One in a window stands at its middle.
        """
        counts, watched = self._free_failures(), self.watched
        passed = np.cumsum(self.ends - self.starts) - (np.cumsum(watched) - watched)[self.systems]
        whole = watched[self.systems]
        variance = counts @ (whole**2 - self.windows**2) / 12
        if counts.sum() < 3 or not variance > 1e-9 * whole.max() ** 2:
            return None
        return float(counts @ (passed - self.windows / 2 - whole / 2) / np.sqrt(variance))

    def beta_interval(self, level: float) -> list[float]:
        """Exact for a power law, given each system's count. The history must be whole."""
        counts, tails = self._free_failures(), floats([1 - level, 1 + level]) / 2
        return (
            special.gammaincinv(counts.sum(), tails) / (counts @ np.log(self.watched[self.systems] / self.ends))
        ).tolist()

    def mean_cumulative(self) -> tuple[Floats, Floats, Floats]:
        """Ages, the failures per system by each, and a standard error that lets systems differ (Lawless and Nadeau).

        Each step is the failures at an age, over the systems under watch there.
        """
        failed = self.failures > 0
        ages, step = np.unique(self.ends[failed], return_inverse=True)
        first, last = (np.searchsorted(ages, edge, side="right") for edge in (self.starts, self.ends))
        turnover = np.bincount(first, minlength=len(ages) + 1) - np.bincount(last, minlength=len(ages) + 1)
        under_watch = np.maximum(np.cumsum(turnover)[:-1], 1)
        rises = np.bincount(step, self.failures[failed]) / under_watch
        expected, size = np.r_[0, np.cumsum(rises / under_watch)], len(self.watched)
        shown, errors = np.unique(np.linspace(0, len(ages) - 1, _MOST_AGES).round().astype(int)), []
        for place in shown:
            seen = np.bincount(self.systems[failed], (step <= place) * self.failures[failed] / under_watch[step], size)
            due = expected[np.minimum(last, place + 1)] - expected[np.minimum(first, place + 1)]
            errors.append(np.linalg.norm(seen - np.bincount(self.systems, due)))
        values = np.cumsum(rises)[shown]
        # One system cannot show how systems differ, so its error is the Poisson's.
        return ages[shown], values, floats(errors) if size > 1 else np.sqrt(values)
