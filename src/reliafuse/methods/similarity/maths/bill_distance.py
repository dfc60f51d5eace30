"""The distance and the similarity factor between two bills of materials (Hao and Pei 2025, section 3.3.2)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.bills import Bill, Encoded, Indices, TooLargeError, encode_pair

# For each row of the first matrix, the row of the second that it maps to.
Solver = Callable[[sparse.csr_array, sparse.csr_array], Indices]

MOST_PAIRS = 5_000_000_000  # about a minute's work
_BLOCK = 100_000  # pairs at once: few enough to stay in the processor's cache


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
        """1 - D / Dmax (eq. 5), rounded so that the order of a sum cannot send a seeded sampler down another path."""
        return max(0.0, round(1 - self.distance / self.largest_distance, 10))


def nearest_rows(first: sparse.csr_array, second: sparse.csr_array) -> Indices:
    """The programme of eq. 4, solved directly: it separates, so each row takes its own nearest.

    The sum of positive differences is the row's sum less its overlap with the other row, and only rows that
    share a column overlap. Rows are taken in blocks, so memory stays small.
    """
    columns = second.tocsc()
    sizes = np.diff(columns.indptr).astype(np.int64)[first.indices]  # how many rows each entry meets
    if sizes.sum() > MOST_PAIRS:
        raise TooLargeError(f"their assemblies share parts in more than {MOST_PAIRS:,} ways")
    targets, lengths = second.shape[0], np.diff(first.indptr)
    block_of_row = np.cumsum(np.add.reduceat(sizes, first.indptr[:-1]) + targets) // _BLOCK
    nearest = []
    for start, stop in pairwise([*np.unique(block_of_row, return_index=True)[1], first.shape[0]]):
        entries = slice(first.indptr[start], first.indptr[stop])
        met = sizes[entries]
        met_entries = np.repeat(columns.indptr[first.indices[entries]] - (np.cumsum(met) - met), met) + np.arange(
            met.sum()
        )
        common = np.minimum(np.repeat(first.data[entries], met), columns.data[met_entries])
        cells = np.repeat(np.repeat(np.arange(stop - start) * targets, lengths[start:stop]), met)
        overlap = np.bincount(cells + columns.indices[met_entries], common, (stop - start) * targets).reshape(
            -1, targets
        )
        nearest.append(np.argmax(overlap >= overlap.max(axis=1, keepdims=True) * (1 - 1e-12), axis=1))
    return np.concatenate(nearest)


def compare(field: Bill, other: Bill, factors: Mapping[str, float], solver: Solver = nearest_rows) -> Comparison:
    """D = Σ over the assemblies of both bills of Σ over parts of max(entry - the nearest assembly's entry, 0) (eq. 4).

    The largest distance is the sum of both matrices. `factors` are the environment factors, by part.
    """
    parts, of_field, of_other = encode_pair(field, other, factors)
    forward, field_excess = _mapped(of_field, of_other, solver)
    backward, other_excess = _mapped(of_other, of_field, solver)
    by_part = field_excess + other_excess
    largest = of_field.matrix.data.sum() + of_other.matrix.data.sum()
    differing = {parts[index]: float(by_part[index]) for index in np.flatnonzero(by_part)}
    return Comparison(float(by_part.sum()), float(largest), forward, backward, differing)


def _mapped(start: Encoded, end: Encoded, solver: Solver) -> tuple[list[Match], Floats]:
    """Each assembly's match, and each part's share of the distances."""
    nearest = solver(start.matrix, end.matrix)
    rows = start.matrix
    covered = end.matrix[np.repeat(nearest, np.diff(rows.indptr)), rows.indices]
    excess = np.where(covered >= rows.data * (1 - 1e-12), 0.0, rows.data - covered)
    overlaps, distances = (np.add.reduceat(values, rows.indptr[:-1]).tolist() for values in (covered, excess))
    matches = [
        Match(name, end.assemblies[index] if overlap else None, distance)
        for name, index, overlap, distance in zip(start.assemblies, nearest, overlaps, distances, strict=True)
    ]
    return matches, floats(np.bincount(rows.indices, excess, rows.shape[1]))
