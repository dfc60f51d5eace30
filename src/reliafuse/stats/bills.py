"""A bill of materials, and its matrix of assemblies by parts (Hao and Pei 2025, section 3.3.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from reliafuse.stats.arrays import Floats, floats

Indices = NDArray[np.intp]


class TooLargeError(Exception):
    """A bill whose comparison would exhaust memory or patience. The text says what is too large."""


# Far past real bills: only one that puts a huge assembly under thousands of others comes near.
MOST_ENTRIES = 20_000_000


@dataclass(frozen=True, eq=False)
class Bill:
    """Each line puts `quantity` of a child into one `parent`. There is no cycle.

    Items are numbered with the assemblies first, from the top at 0, and then the parts, which have no children.
    """

    assemblies: Sequence[str]
    parts: Sequence[str]
    parent: Indices
    child: Indices
    quantity: Floats

    @cached_property
    def totals(self) -> Floats:
        """How many of each item the whole holds."""
        at_depth = np.zeros(len(self.assemblies) + len(self.parts))
        at_depth[0] = 1.0
        totals = at_depth
        while at_depth.any():
            at_depth = floats(np.bincount(self.child, self.quantity * at_depth[self.parent], len(totals)))
            totals = totals + at_depth
        return totals

    @property
    def part_totals(self) -> Floats:
        return self.totals[len(self.assemblies) :]

    def _per_parent(self, first: int, size: int) -> sparse.csr_array:
        """How many of each of these items go directly into one of each assembly."""
        chosen = (self.child >= first) & (self.child < first + size)
        places = self.parent[chosen], self.child[chosen] - first
        return sparse.csr_array((self.quantity[chosen], places), shape=(len(self.assemblies), size))

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Each entry sums, over a part's places below an assembly, its quantity in the whole over its depth."""
        assemblies = np.arange(len(self.assemblies))
        inner, at_depth = self._per_parent(0, len(assemblies)), self._per_parent(len(assemblies), len(self.parts))
        holders = np.repeat(assemblies, np.diff(inner.indptr))
        layers: list[tuple[Floats, Indices, Indices]] = []
        size = 0
        while at_depth.nnz:
            lengths = np.diff(at_depth.indptr)
            rows = np.repeat(assemblies, lengths)
            layers.append((self.totals[rows] * at_depth.data / (len(layers) + 1), rows, at_depth.indices))
            size += at_depth.nnz
            if size + np.minimum(np.bincount(holders, lengths[inner.indices]), len(self.parts)).sum() > MOST_ENTRIES:
                raise TooLargeError(f"the assemblies of one hold more than {MOST_ENTRIES:,} parts between them")
            at_depth = inner @ at_depth
        entries, rows, columns = map(np.concatenate, zip(*layers, strict=True))
        return sparse.csr_array((entries, (rows, columns)), shape=at_depth.shape)


@dataclass(frozen=True, eq=False)
class Encoded:
    """A bill's matrix. Its rows are in an order that depends only on their entries, so ties always break alike."""

    assemblies: Sequence[str]
    matrix: sparse.csr_array


def encode_pair(field: Bill, other: Bill, factors: Mapping[str, float]) -> tuple[list[str], Encoded, Encoded]:
    """The parts of either bill, and both matrices with a column for each.

    Of a shared part, the smaller total is multiplied by its environment factor; on a tie, the other bill's.
    """
    parts = sorted({*field.parts, *other.parts})
    position = {part: index for index, part in enumerate(parts)}
    columns = [np.array([position[part] for part in bill.parts]) for bill in (field, other)]
    in_field, in_other = np.zeros((2, len(parts)))
    in_field[columns[0]], in_other[columns[1]] = field.part_totals, other.part_totals
    factor = np.where((in_field > 0) & (in_other > 0), [factors.get(part, 1.0) for part in parts], 1.0)
    field_has_fewer = in_field < in_other * (1 - 1e-9)  # 3 x 0.1 ties with 0.3
    return (
        parts,
        _encoded(field, columns[0], np.where(field_has_fewer, factor, 1.0)),
        _encoded(other, columns[1], np.where(field_has_fewer, 1.0, factor)),
    )


def _encoded(bill: Bill, columns: Indices, factors: Floats) -> Encoded:
    unplaced = bill.matrix
    placed = columns[unplaced.indices]
    matrix = sparse.csr_array(
        (unplaced.data * factors[placed], placed, unplaced.indptr), shape=(unplaced.shape[0], len(factors))
    )
    keys = [matrix @ np.sqrt(np.arange(len(factors)) + 2), matrix @ np.ones(len(factors))]
    order = np.lexsort(np.round(np.log(keys), 9))
    matrix = matrix[order]
    matrix.sort_indices()
    return Encoded([bill.assemblies[index] for index in order], matrix)


def jaccard(first: Bill, second: Bill) -> float:
    """The share of all parts that both bills hold (eq. 15)."""
    return len({*first.parts} & {*second.parts}) / len({*first.parts, *second.parts})
