"""Wald's sequential test of a count of failures, truncated, with its lines drawn in as far as its exact risks allow."""

from collections.abc import Callable
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np

from reliafuse.designs.maths.boundary import Boundary
from reliafuse.designs.maths.risks import Flags, Risks
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.bisection import bisected
from reliafuse.stats.count_process import CountProcess

MOST_FAILURES = 400  # of the fixed test, beyond which a table is of no use
_HALVINGS, _ROUNDS = 11, 6


class Levels(NamedTuple):
    """The locations of good and of bad equipment, and the risks of misjudging each."""

    process: CountProcess
    good: float
    bad: float
    allowed: Risks

    def fixed_amounts(self, failures: Floats) -> tuple[Floats, Floats]:
        """For fixed tests that allow these failures: the shortest that holds the consumer's risk, and the longest
        that holds the producer's."""

        def amount_at(location: float, passing: float) -> Floats:
            def is_short(log_amount: Floats) -> Flags:
                return self.process.at_most(failures, np.exp(log_amount), location) > passing

            centre = np.log((failures + 1) / self.process.rate(location))
            return np.exp(bisected(is_short, centre - 9, centre + 3, 44))

        shortest, longest = amount_at(self.bad, self.allowed.consumer), amount_at(self.good, 1 - self.allowed.producer)
        return (np.ceil(shortest - 1e-6), np.floor(longest + 1e-6)) if self.process.is_discrete else (shortest, longest)

    def least_fixed(self) -> tuple[float, int] | None:
        """The amount and the allowed failures of the shortest fixed test that holds both risks."""
        shortest, longest = self.fixed_amounts(np.arange(MOST_FAILURES + 1.0))
        holding = np.flatnonzero(shortest <= longest)
        return (float(shortest[holding[0]]), int(holding[0])) if len(holding) else None

    def risks(self, boundary: Boundary) -> Risks:
        good, bad = boundary.behaviour(self.process, floats([self.good, self.bad])).accepted[-1].tolist()
        return Risks(1 - good, bad)


def wald_boundary(levels: Levels, most: float) -> Boundary | None:
    """None if no test that ends by `most` holds both risks."""
    process, counts = levels.process, np.arange(3.0 * MOST_FAILURES)
    shortest, longest = levels.fixed_amounts(counts[: ceil(2 * most * float(process.rate(levels.bad))) + 2])
    holding = np.flatnonzero(shortest <= np.minimum(longest, most))
    if not len(holding):
        return None
    # The log likelihood ratio of good to bad gains `gain` in each unit of the amount, and loses `loss` at a failure.
    gain = float(process.log_likelihood(1, 0, levels.good) - process.log_likelihood(1, 0, levels.bad))
    loss = float(process.log_likelihood(0, 1, levels.bad) - process.log_likelihood(0, 1, levels.good))
    # The test ends as near as it can to where that ratio is even, and leaves both risks some room there.
    ends = np.minimum((shortest + longest) / 2, most)[holding]
    last = int(np.argmax(np.minimum(ends / shortest[holding], longest[holding] / ends) + 1e-3 * ends / most))
    failures = counts[: holding[last] + 1]
    step = 1.0 if process.is_discrete else 10.0 ** (floor(log10(loss / gain)) - 2)  # so that the table can be printed
    end = max(floor(ends[last] / step) * step, shortest[holding[last]])

    def boundary(accepting: float, rejecting: float) -> Boundary:
        accept_at = np.minimum(np.ceil(np.maximum(accepting + failures * loss, 1e-9) / gain / step) * step, end)
        reject_at = np.minimum(np.floor((failures * loss - rejecting) / gain / step) * step, accept_at - step)
        accept_at[-1] = end
        reject_at[(failures == 0) | (reject_at < failures * process.is_discrete)] = 0
        return Boundary.closed(reject_at, accept_at)

    def nearest(holds: Callable[[float], bool], widest: float) -> float:
        """The least bound, up to one that holds, that still does."""
        found = bisected(lambda bound: np.array(not holds(float(bound))), floats(0), floats(widest), _HALVINGS)
        bound = min(float(found) + widest / 2 ** (_HALVINGS + 1), widest)
        return bound if holds(bound) else widest

    wald = -np.log(levels.allowed.consumer), -np.log(levels.allowed.producer)
    for room in (0.5, 2, 6, 50):
        accepting, rejecting = wald[0] + room, wald[1] + room
        if all(np.less_equal(levels.risks(boundary(accepting, rejecting)), levels.allowed)):
            break
    else:
        return Boundary.fixed(float(shortest[holding[0]]), int(holding[0]))

    def drawn_in(accepting: float, rejecting: float) -> tuple[float, float]:
        """Drawing in one line uses up its own risk and eases the other, so both risks hold at every turn."""
        producer, consumer = levels.allowed
        rejecting = nearest(lambda bound: levels.risks(boundary(accepting, bound)).producer <= producer, rejecting)
        accepting = nearest(lambda bound: levels.risks(boundary(bound, rejecting)).consumer <= consumer, accepting)
        return accepting, rejecting

    for _ in range(_ROUNDS):
        before, (accepting, rejecting) = accepting, drawn_in(accepting, rejecting)
        if before - accepting < 0.005:
            break
    return boundary(accepting, rejecting)
