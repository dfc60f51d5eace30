"""Field tests as life tables, so that thousands can be simulated and weighed by one product of matrices.

A test is a row of counts: for each cell of time, the units that failed in it, and then those that came through it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

_CELLS, _MOST_MARKS = 24, 24


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Cells end at `edges`. At the start of each, so many units enter, and then a share of all are suspended."""

    edges: Floats
    entering: Floats
    leaving: Floats

    @classmethod
    def like(cls, test: Observations, expected: Posterior) -> Self:
        """With the size, suspensions, entries and inspections of this test, and cells that suit the expected times."""
        exact, suspended, between = test.by_kind
        late = test.late or test.where(np.arange(0))
        is_closed = len(suspended) and suspended.lower.max() >= test.upper[~test.is_suspended].max(initial=0)
        marks = [suspended.lower, late.lower]
        if (len(between) and not len(exact)) or expected.components[0].family.pass_fail:
            edges = _marks([*marks, between.lower, between.upper], 2 * _MOST_MARKS)
        else:
            # Times too short to record stay so.
            floor = between.upper[between.upper <= exact.lower.min(initial=np.inf)].max(initial=0)
            fine = _fine_edges(expected, test.size, suspended.lower.max() if is_closed else np.inf)
            edges = np.union1d(_marks([*marks, np.array([floor])], _MOST_MARKS), fine[fine > floor])
        starts = np.r_[0, edges]

        def at_nearest(units: Observations) -> Floats:
            nearest = np.searchsorted((starts[1:] + starts[:-1]) / 2, units.lower)
            return floats(np.bincount(nearest, units.count, len(starts)))

        entering, ending = at_nearest(late), at_nearest(suspended)
        entering[0] += test.size - late.size
        failed = np.bincount(np.searchsorted(edges, test.upper) + 1, test.count * ~test.is_suspended, len(starts) + 1)
        present = np.cumsum(entering - failed[:-1] - np.r_[0, ending[:-1]])
        return cls(edges, entering[:-1], np.clip(ending / np.maximum(present, 1e-9), 0, 1)[:-1])

    def log_cells(self, draws: Posterior) -> Floats:
        """A column for each draw. A test's log-likelihood is its counts times these."""
        with np.errstate(invalid="ignore"):  # far in a tail, both ends are -inf
            through = np.diff(draws.log_survival(self.edges[:, None]), axis=0, prepend=0.0)
        through = np.clip(np.nan_to_num(through, nan=-1e3), -1e3, -1e-100)
        return np.concatenate([np.log(-np.expm1(through)), through])

    def simulated(self, cells: Floats, rng: np.random.Generator, start: float = 0, stop: float = 1) -> Floats:
        """A test for each column of `cells`. With `start` and `stop`, of the units that a test so much larger adds."""
        entering = np.diff(
            np.round(np.cumsum(self.entering) * stop) - np.round(np.cumsum(self.entering) * start), prepend=0
        )
        hazards, size = np.exp(cells[: len(self.edges)]), cells.shape[1]
        counts, running = np.empty((2, len(self.edges), size)), np.zeros(size, dtype=np.int64)
        for cell, hazard in enumerate(hazards):
            running = np.maximum(running + int(entering[cell]), 0)
            if self.leaving[cell]:
                running -= np.floor(running * self.leaving[cell] + rng.uniform(1e-6, 1 - 1e-6, size)).astype(np.int64)
            counts[0, cell] = failed = rng.binomial(running, hazard)
            counts[1, cell] = running = running - failed
        return counts.reshape(-1, size).T


def _marks(times: list[Floats], most: int) -> Floats:
    marks = np.setdiff1d(np.concatenate(times), [0])
    return marks if len(marks) <= most else marks[np.linspace(0, len(marks) - 1, most).round().astype(int)]


def _fine_edges(expected: Posterior, size: float, end: float) -> Floats:
    """Quantiles of the times before `end`, closer in the tails the more units there are to fall in them."""
    few, rare = (
        expected.at(np.arange(0, len(expected), 1 + len(expected) // 32)),
        float(np.clip(0.1 / size, 1e-5, 0.01)),
    )
    high = min(end, float(np.median(few.quantile(1 - rare / 4))))
    low = np.clip(np.median(few.quantile(rare / 4)), high * 1e-20, high * (0.999 if high < end else 1e-3))
    grid = np.geomspace(low, high, 300)
    shares = few.cdf(grid[:, None]).mean(axis=1)
    reach = special.logit(float(np.clip(rare / max(shares[-1], 1e-12), 0, 0.05)))
    edges = np.exp(np.interp(shares[-1] * special.expit(np.linspace(reach, -reach, _CELLS)), shares, np.log(grid)))
    return edges[edges < end * (1 - 1e-9)]
