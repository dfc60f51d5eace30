"""The one simulator of field tests. The verdict's risks and the plan's search both ask it.

Tests are drawn as life tables. Each is then weighed on a fixed set of nodes, which stands in for a refit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from reliafuse.stats.arrays import Floats
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict.life_table import LifeTable

_BLOCK = 50_000  # numbers, which stay in the processor's cache


@dataclass(frozen=True, eq=False)
class SimulatedTests:
    """`counts` is (looks, tests, cells), with the cells of all `tables` end to end. `events` is (looks, tests)."""

    tables: Sequence[LifeTable]
    counts: Floats
    events: Floats

    @classmethod
    def of(
        cls,
        parts: Sequence[Observations],
        truths: Posterior,
        growths: Sequence[float],
        size: int,
        rng: np.random.Generator,
        expected: Posterior | None = None,
    ) -> Self:
        """`size` tests, whose equipment takes the draws of `truths` in turn, and whose units are watched as `parts`.

        Each test is looked at when it has grown to each of these multiples of `parts`. The cells suit the times of
        `expected`, or else of the truths.
        """
        tables = [LifeTable.like(part, expected or truths) for part in parts]
        cells = [table.log_cells(truths)[:, np.arange(size) % len(truths)] for table in tables]
        steps = [
            [table.simulated(log_cells, rng, *span) for table, log_cells in zip(tables, cells, strict=True)]
            for span in pairwise([0, *growths])
        ]
        failed = [sum(counts[:, : counts.shape[1] // 2].sum(axis=1) for counts in step) for step in steps]
        return cls(tables, np.array([*accumulate(map(np.hstack, steps))]), np.cumsum(failed, axis=0))

    def log_cells(self, draws: Posterior) -> Floats:
        """(cells, draws). A test's log-likelihood is its counts times these."""
        return np.vstack([table.log_cells(draws) for table in self.tables])

    def discounted(self, powers: Floats | float) -> Self:
        """With each test's likelihood raised to its power."""
        return replace(self, counts=self.counts * np.asarray(powers)[..., None])


def side_shares(counts: Floats, log_cells: Floats, log_masses: Floats, sides: Floats | NDArray[np.bool_]) -> Floats:
    """Bayes's rule for each test: the share of the posterior mass that each side holds, as (tests, sides).

    `counts` is (tests, cells), `log_cells` is (cells, nodes), and `sides` is (nodes, sides).
    """
    weights = np.c_[sides, np.ones(len(log_masses))]
    sums, step = np.empty((len(counts), weights.shape[1])), 1 + _BLOCK // len(log_masses)
    for at in range(0, len(counts), step):
        sums[at : at + step] = relative_masses(counts[at : at + step] @ log_cells, log_masses) @ weights
    return sums[:, :-1] / sums[:, -1:]


def relative_masses(log_likelihoods: Floats, log_masses: Floats) -> Floats:
    """Each row's posterior masses over the largest of them. The likelihoods are overwritten."""
    log_likelihoods += log_masses
    log_likelihoods -= log_likelihoods.max(axis=1, keepdims=True)
    return np.exp(log_likelihoods.clip(-100, 0, out=log_likelihoods), out=log_likelihoods)
