"""A test that counts failures against a table of accept and reject points, and its exact behaviour.

The distribution of the count is carried from one point of the table to the next.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.count_process import CountProcess


class Behaviour(NamedTuple):
    """By each of the table's `points`, at each location: the chance of having accepted, and the expected length.

    Both are (points, locations). The last row is of the whole test.
    """

    points: Floats
    accepted: Floats
    length: Floats


@dataclass(frozen=True, eq=False)
class Boundary:
    """Entry f of each array is for f failures, and neither array ever falls.

    Reject if that many have come by `reject_at`, which is -inf for never. Accept if no more have come by
    `accept_at`, which is inf for never. The last entry rejects at the end of the test.
    """

    reject_at: Floats
    accept_at: Floats

    @classmethod
    def closed(cls, reject_at: Floats, accept_at: Floats) -> "Boundary":
        """From the counts that may be accepted. The test ends at the last accept, and one more failure rejects."""
        end = accept_at[-1]
        rejecting = np.maximum.accumulate(np.where(reject_at > 0, np.minimum(reject_at, end), -np.inf))
        return cls(np.r_[rejecting, end], np.r_[np.minimum.accumulate(accept_at[::-1])[::-1], np.inf])

    @classmethod
    def fixed(cls, amount: float, failures: int) -> "Boundary":
        return cls.closed(np.zeros(failures + 1), np.full(failures + 1, amount))

    @property
    def end(self) -> float:
        return float(self.reject_at[-1])

    @property
    def most_failures(self) -> int:
        """That may be accepted."""
        return len(self.accept_at) - 2

    def from_point(self, amount: float, failures: int) -> "Boundary":
        """What is left of a test that is undecided after so much."""
        return Boundary.closed(self.reject_at[failures:-1] - amount, self.accept_at[failures:-1] - amount)

    def rows(self, amount: float = 0.0, failures: float = 0) -> list[dict[str, float | None]]:
        """As the result gives them. They are moved by any testing that came before the table's start."""
        points = np.c_[self.reject_at, self.accept_at] + amount
        return [
            {"failures": failures + count, "reject_at": _finite(reject), "accept_at": _finite(accept)}
            for count, (reject, accept) in enumerate(points.tolist())
        ]

    @cached_property
    def _steps(self) -> tuple[Floats, list[int], list[int]]:
        """Each point; the count that rejects in the stretch up to it; and the least count that goes on beyond it."""
        points = np.unique(np.r_[self.reject_at, self.accept_at])
        points = points[np.isfinite(points)]
        rejecting = np.searchsorted(self.reject_at, points, "left")
        return (
            points,
            rejecting.tolist(),
            np.minimum(np.searchsorted(self.accept_at, points, "right"), rejecting).tolist(),
        )

    def behaviour(self, process: CountProcess, locations: Floats) -> Behaviour:
        points, rejecting, going_on = self._steps
        locations = floats(locations)
        width = max(1, *np.subtract(rejecting, [0, *going_on[:-1]]).tolist())
        # For each stretch and location: the chance of each number of new failures, and E min(new failures, m + 1).
        jumps = process.whole_masses(width - 1, np.diff(points, prepend=0)[:, None], locations)
        counted = np.cumsum(np.maximum(1 - np.cumsum(jumps, axis=-1), 0), axis=-1)
        accepted, failures = np.zeros((2, len(points), len(locations)))
        running, least = np.ones((len(locations), 1)), 0
        for step, (stop, start) in enumerate(zip(rejecting, going_on, strict=True)):
            if not running.size:
                break
            room = stop - least
            failures[step] = (running * counted[step, :, room - running.shape[1] : room][:, ::-1]).sum(axis=1)
            running = _convolved(running, jumps[step, :, :room])
            accepted[step] = running[:, : start - least].sum(axis=1)
            running, least = running[:, start - least :], start
        # Wald's identity turns the failures to expect into the length to expect.
        length = np.cumsum(failures, axis=0) / process.rate(locations)
        return Behaviour(points, np.clip(np.cumsum(accepted, axis=0), 0, 1), np.minimum(length, points[:, None]))


def _convolved(running: Floats, jumps: Floats) -> Floats:
    """Row by row, as far as `jumps` reaches."""
    size = jumps.shape[1]
    if len(running) <= 2:
        return np.array([np.convolve(first, second)[:size] for first, second in zip(running, jumps, strict=True)])
    padded = 2 ** (2 * size).bit_length()
    return np.fft.irfft(np.fft.rfft(running, padded) * np.fft.rfft(jumps, padded), padded)[:, :size]


def _finite(point: float) -> float | None:
    return point if np.isfinite(point) else None
