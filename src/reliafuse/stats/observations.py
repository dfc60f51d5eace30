"""The one form in which the statistics see data."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliafuse.stats.arrays import Floats, floats


def differ(longer: Floats, shorter: Floats) -> NDArray[np.bool_]:
    """Whether one time exceeds another by more than the rounding that a change of unit leaves."""
    return longer > shorter * (1 + 1e-10)


@dataclass(frozen=True, eq=False)
class Observations:
    """Each time lies between `lower` and `upper`, and was seen `count` times.

    The bounds are equal for an exact time. `upper` is infinite for a suspension, and `lower` is zero
    for a left-censored time. A fractional count discounts an observation.
    `late` has a suspension at each age at which a unit came under observation: its survival to then was a given.
    `grouped` has the period in which failures were counted, where the rows put them at its end. Only a trend needs it.
    The same rows in the same order are equal, so what is worked out from them can be cached.
    """

    lower: Floats
    upper: Floats
    count: Floats
    late: "Observations | None" = None
    grouped: "Observations | None" = None

    def __post_init__(self) -> None:
        if not (self.lower.ndim == 1 and self.lower.shape == self.upper.shape == self.count.shape):
            raise ValueError("bounds and counts must be vectors of one length")
        if not ((self.lower >= 0) & (self.upper >= self.lower) & (self.upper > 0) & (self.count > 0)).all():
            raise ValueError("times and counts must be positive, and bounds in order")

    def __eq__(self, other: object) -> bool:
        # A subclass holds more than its rows, and equals only itself.
        if self is other or type(self) is not Observations or type(other) is not Observations:
            return self is other
        columns = (self.lower, other.lower), (self.upper, other.upper), (self.count, other.count)
        return all(np.array_equal(*pair) for pair in columns) and (self.late, self.grouped) == (
            other.late,
            other.grouped,
        )

    def __hash__(self) -> int:
        return hash((len(self), *self.lower[:4].tolist()))

    @classmethod
    def empty(cls) -> Self:
        return cls(np.empty(0), np.empty(0), np.empty(0))

    @classmethod
    def between(cls, lower: ArrayLike, upper: ArrayLike, count: ArrayLike = 1.0) -> Self:
        return cls(floats(lower), floats(upper), np.broadcast_to(floats(count), np.shape(lower)))

    @classmethod
    def exact(cls, times: ArrayLike, count: ArrayLike = 1.0) -> Self:
        return cls.between(times, times, count)

    @classmethod
    def right_censored(cls, times: ArrayLike, failed: ArrayLike, count: ArrayLike = 1.0) -> Self:
        return cls.between(times, np.where(np.asarray(failed, dtype=bool), times, np.inf), count)

    @classmethod
    def joined(cls, parts: Iterable["Observations"]) -> Self:
        parts = list(parts)
        rows = [np.stack([part.lower, part.upper, part.count]) for part in parts]
        lower, upper, count = np.concatenate([np.empty((3, 0)), *rows], axis=1)
        late = [part.late for part in parts if part.late]
        grouped = [part.grouped for part in parts if part.grouped]
        return cls(lower, upper, count, cls.joined(late) if late else None, cls.joined(grouped) if grouped else None)

    def entering_at(self, ages: Floats) -> "Observations":
        """The same rows, each watched only from its age on."""
        late = ages > 0
        return replace(self, late=self.right_censored(ages[late], False, self.count[late])) if late.any() else self

    def __len__(self) -> int:
        return len(self.lower)

    @cached_property
    def is_exact(self) -> NDArray[np.bool_]:
        return self.lower == self.upper

    @cached_property
    def is_suspended(self) -> NDArray[np.bool_]:
        return np.isinf(self.upper)

    @cached_property
    def is_interval(self) -> NDArray[np.bool_]:
        return ~(self.is_exact | self.is_suspended)

    @property
    def size(self) -> float:
        return float(self.count.sum())

    @property
    def events(self) -> float:
        """How many failures or finished repairs were seen."""
        return float((self.count * ~self.is_suspended).sum())

    @property
    def is_complete(self) -> bool:
        return bool(self.is_exact.all())

    @property
    def all_entered_late(self) -> bool:
        """Whether no unit was watched from new."""
        return bool(self.late and self.late.size >= self.size * (1 - 1e-9))

    @property
    def shows_location(self) -> bool:
        """Whether the data bound the times from both sides."""
        return self.events > 0 and bool((self.lower > 0).any())

    @property
    def shows_spread(self) -> bool:
        """False when one single time would explain every row, so that no finite two-parameter fit exists."""
        return len(self) > 0 and bool(differ(self.lower.max(), self.upper.min()))

    @cached_property
    def typical_times(self) -> Floats:
        """One time for each row: the middle of an interval, or the time of a suspension."""
        return np.where(self.is_interval, (self.lower + self.upper) / 2, self.lower)

    @property
    def average(self) -> float:
        """Of the typical times."""
        return float(self.typical_times @ self.count / self.size)

    @property
    def running_time(self) -> float:
        """Of all the units together, since each came under observation."""
        return float(self.typical_times @ self.count) - (self.late.running_time if self.late else 0.0)

    def each_time(self) -> Floats:
        """The typical times, each repeated by its count."""
        return np.repeat(self.typical_times, np.ceil(self.count).astype(int))

    @cached_property
    def by_kind(self) -> tuple["Observations", "Observations", "Observations"]:
        """The exact times, the suspensions and the intervals."""
        return self.where(self.is_exact), self.where(self.is_suspended), self.where(self.is_interval)

    def where(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Observations":
        """These rows, without their ages at entry."""
        return Observations(self.lower[chosen], self.upper[chosen], self.count[chosen])

    def as_suspended(self, failures: Floats) -> "Observations":
        """With so many of each row's failures taken as units that were last seen running, at its lower bound."""
        kept, running = self.count - failures > 1e-9, (failures > 0) & (self.lower > 0)
        rest = Observations(self.lower[kept], self.upper[kept], (self.count - failures)[kept], self.late)
        return Observations.joined([rest, self.right_censored(self.lower[running], False, failures[running])])

    def after(self, age: float) -> "Observations":
        """Exact times and suspensions, as if no unit had been watched before this age."""
        rows = self.where(self.lower > age)
        late = self.late.where(self.late.lower > age) if self.late else Observations.empty()
        entering = self.right_censored([age], False, rows.size - late.size)
        return replace(rows, late=Observations.joined([entering, late]))

    def scaled(self, factor: float | Floats) -> "Observations":
        late, grouped = (part and part.scaled(factor) for part in (self.late, self.grouped))
        return Observations(self.lower * factor, self.upper * factor, self.count, late, grouped)

    def discounted(self, power: float) -> "Observations":
        """The data whose likelihood is this one's, raised to a power."""
        late, grouped = (part and part.discounted(power) for part in (self.late, self.grouped))
        return Observations(self.lower, self.upper, self.count * power, late, grouped)

    def tallied(self) -> "Observations":
        """Sorted, with equal rows merged, so that nothing computed from it depends on row order."""
        if len(self) == 0:
            return self
        order = np.lexsort((self.upper, self.lower))
        lower, upper = self.lower[order], self.upper[order]
        starts = np.flatnonzero(np.append(True, (lower[1:] != lower[:-1]) | (upper[1:] != upper[:-1])))
        count = np.add.reduceat(self.count[order], starts)
        late, grouped = (part and part.tallied() for part in (self.late, self.grouped))
        return Observations(lower[starts], upper[starts], count, late, grouped)

    @cached_property
    def thinned(self) -> "Observations":
        """For quadrature, where every censored row costs a pass over all the nodes."""
        return self.merged(censored_rows=500, exact_rows=4000)

    @cached_property
    def finely_thinned(self) -> "Observations":
        """For a search for the maximum, which passes over the rows some tens of times."""
        return self.merged(censored_rows=4000, exact_rows=4000)

    def merged(self, *, censored_rows: int, exact_rows: int) -> "Observations":
        """The same data in about so many rows of each kind.

        Neighbours become two rows with their first three moments of log time (a Gauss rule), in cells so
        narrow that the likelihood moves by far less than its sampling error.
        """
        left = self.is_interval & (self.lower == 0)
        kinds = [(self.is_exact, exact_rows)]
        kinds += [(chosen, censored_rows) for chosen in (self.is_suspended, left, self.is_interval & ~left)]
        late = self.late and self.late._merged(censored_rows)
        if late is self.late and all(np.count_nonzero(chosen) <= most for chosen, most in kinds):
            return self
        return replace(Observations.joined(self.where(chosen)._merged(most) for chosen, most in kinds), late=late)

    def _merged(self, most: int) -> "Observations":
        """Rows of one kind, as two for each cell of log time."""
        if len(self) <= most:
            return self
        middle = np.log(self.typical_times)
        if self.is_interval[0] and self.lower[0] > 0:
            cells = int(np.sqrt(most))
            cell = _cell(middle, cells) * (cells + 1) + _cell(np.log(self.upper / self.lower), cells)
        else:
            cell = _cell(middle, most // 2 - 1)
        group = (np.cumsum(np.bincount(cell) > 0) - 1)[cell]
        count = np.bincount(group, self.count)

        def mean(values: Floats) -> Floats:
            return np.bincount(group, self.count * values) / count

        offset = middle - mean(middle)[group]
        variance = mean(offset**2)
        lean = np.arcsinh(mean(offset**2 * offset) / np.maximum(variance, 1e-20) ** 1.5 / 2)
        with np.errstate(divide="ignore"):  # open ends stay open: exp(log 0) is 0
            lower, upper = np.exp(mean(np.log(self.lower))), np.exp(mean(np.log(self.upper)))
        return Observations.joined(
            Observations(lower, upper, count / (1 + np.exp(2 * side * lean))).scaled(
                np.exp(side * np.sqrt(variance) * np.exp(side * lean))
            )
            for side in (-1, 1)
        )


def _cell(values: Floats, cells: int) -> NDArray[np.int64]:
    """Cells that are neither wide nor full, so that one stray time cannot coarsen those of all the others."""
    ordered = np.sort(values)
    even = np.linspace(ordered[0], ordered[-1], cells // 2 + 1)[1:-1]
    by_rank = ordered[np.linspace(0, len(values) - 1, cells // 2 + 1).astype(int)[1:-1]]
    return np.searchsorted(np.sort(np.r_[even, by_rank]), values).astype(np.int64)
