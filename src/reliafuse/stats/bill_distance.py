"""The distance and the similarity factor between two bills of materials (Hao and Pei 2025, section 3.3.2)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from reliafuse.stats.arrays import Floats
from reliafuse.stats.bills import Bill, Encoded, Indices, TooLargeError, encode_pair

# For each row of the first matrix, the row of the second that it maps to.
Solver = Callable[[sparse.csr_array, sparse.csr_array], Indices]

MOST_PAIRS = 5_000_000_000  # about a minute's work


class Match(NamedTuple):
    assembly: str
    nearest: str | None  # None where the other bill has none of its parts
    distance: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """`forward` maps the field's assemblies to the other bill's, and `backward` the other way."""

    distance: float
    largest_distance: float
    forward: Sequence[Match]
    backward: Sequence[Match]
    by_part: Mapping[str, float]  # sums to the distance

    @property
    def similarity(self) -> float:
        """Eq. 5, rounded so that the order of a sum cannot send a seeded sampler down another path."""
        return max(0.0, round(1 - self.distance / self.largest_distance, 10))


def nearest_rows(first: sparse.csr_array, second: sparse.csr_array) -> Indices:
    """The programme of eq. 4, solved directly: it separates, so each row takes its own nearest.

    The sum of positive differences is the row's sum less its overlap with the other row, and only rows that
    share a column overlap. No dense matrix is ever built.
    """
    columns = second.tocsc()
    heights = np.diff(columns.indptr).astype(np.int64)
    if heights[first.indices].sum() > MOST_PAIRS:
        raise TooLargeError(f"their assemblies share parts in more than {MOST_PAIRS:,} ways")
    nearest = np.empty(first.shape[0], np.intp)
    for row in range(first.shape[0]):
        own = slice(first.indptr[row], first.indptr[row + 1])
        parts = first.indices[own]
        sizes = heights[parts]
        theirs = np.repeat(columns.indptr[parts] - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
        common = np.minimum(np.repeat(first.data[own], sizes), columns.data[theirs])
        overlap = np.bincount(columns.indices[theirs], common, minlength=1)
        nearest[row] = np.argmax(overlap >= overlap.max() * (1 - 1e-12))
    return nearest


def compare(field: Bill, other: Bill, factors: Mapping[str, float], solver: Solver = nearest_rows) -> Comparison:
    parts, own, theirs = encode_pair(field, other, factors)
    forward, own_excess = _mapped(own, theirs, solver)
    backward, their_excess = _mapped(theirs, own, solver)
    by_part = own_excess + their_excess
    largest = own.matrix.sum() + theirs.matrix.sum()
    differing = {parts[index]: float(by_part[index]) for index in np.flatnonzero(by_part)}
    return Comparison(float(by_part.sum()), float(largest), forward, backward, differing)


def _mapped(start: Encoded, end: Encoded, solver: Solver) -> tuple[list[Match], Floats]:
    """Each assembly's match, and each part's share of the distances."""
    nearest = solver(start.matrix, end.matrix)
    excess = start.matrix.copy()
    rows = np.repeat(nearest, np.diff(excess.indptr))
    covered = end.matrix[rows, excess.indices]
    excess.data = np.where(covered >= excess.data * (1 - 1e-12), 0.0, excess.data - covered)
    shares_parts = np.add.reduceat(covered, excess.indptr[:-1]) > 0
    matches = [
        Match(name, end.assemblies[index] if shares else None, distance)
        for name, index, shares, distance in zip(
            start.assemblies, nearest, shares_parts, excess.sum(axis=1).tolist(), strict=True
        )
    ]
    return matches, excess.sum(axis=0)
