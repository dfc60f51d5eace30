"""Collect a table's bad rows, so that one error can name them all."""

from collections.abc import Callable

import numpy as np

from reliafuse.reading import limits
from reliafuse.reading.cells.column import Indices, Mask
from reliafuse.schemas.errors import InputError

Cause = str | Callable[[int], str]
CORRECT_IT = "Correct it, or remove the row."
FILL_IT = "Fill it in, or remove the row."


class BadRows:
    """Each row keeps the first fault found in it. Words are made only for the rows that are shown."""

    def __init__(self, place: str, rows: Indices) -> None:
        self._place = place
        self._rows = rows
        self._fault_of_row = np.full(len(rows), -1, np.int32)
        self._faults: list[tuple[Cause, str]] = []
        self._would_bias = False

    @property
    def mask(self) -> Mask:
        return self._fault_of_row >= 0

    def add(self, bad: Mask, cause: Cause, cure: str = CORRECT_IT, *, biasing: bool = False) -> None:
        """Mark rows as bad. A callable cause is given the row's index. To skip `biasing` rows is never advised."""
        if bad.any():
            self._would_bias |= biasing and bool((bad & ~self.mask).any())
            self._fault_of_row[bad & ~self.mask] = len(self._faults)
            self._faults.append((cause, cure))

    def described(self, most: int) -> list[tuple[int, str, str]]:
        """The number, cause and cure of the first bad rows."""
        described = []
        for index in np.flatnonzero(self.mask)[:most].tolist():
            cause, cure = self._faults[self._fault_of_row[index]]
            described.append((int(self._rows[index]), cause if isinstance(cause, str) else cause(index), cure))
        return described

    def error(self, *, may_skip: bool = True) -> InputError:
        count = int(self.mask.sum())
        lines = [
            f"{self._place}, row {row}: {cause}. {cure}" for row, cause, cure in self.described(limits.MAX_LISTED_ROWS)
        ]
        if count > len(lines):
            lines.append(f"... and {count - len(lines):,} more: {count:,} bad rows in all.")
        if may_skip and count < len(self._rows) and not self._would_bias:
            lines.append("To leave bad rows out and have the report list them, set `skip_bad_rows: true`.")
        return InputError("\n".join(lines))
