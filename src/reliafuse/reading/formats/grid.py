"""A file split into rows and columns, before anything is known about what they mean."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reliafuse.reading import limits
from reliafuse.reading.cells.column import Cells, Indices, Mask
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice


@dataclass
class Grid:
    """Columns of equal length. Cell i of each is in row i + 1, as a spreadsheet numbers it."""

    place: str  # the file and sheet, as messages name them
    columns: list[Cells]
    account: dict[str, Any]
    headers: list[str] | None = None  # where the format keeps them apart from the cells
    widths: Indices | None = None  # how many cells each row of a text file has
    sum_rows: list[int] = field(default_factory=list)  # rows that a workbook computes from those above
    notices: list[Notice] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def filled(self) -> Mask:
        """The rows that are not empty."""
        filled = np.zeros(len(self), bool)
        for cells in self.columns:
            filled |= cells.filled
        return filled

    def texts(self, indices: Indices) -> list[list[str]]:
        by_column = (cells.text.take(indices).to_pylist() for cells in self.columns)
        return [list(row) for row in zip(*by_column, strict=True)]


def check_size(place: str, rows: int, columns: int, most_cells: int | None = None) -> None:
    """Refuse a table that is past a stated limit."""
    for size, limit, things in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_COLUMNS, "columns"),
        (rows * columns, most_cells or limits.MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise too_large(place, limit, things)


def too_large(place: str, limit: int, things: str) -> InputError:
    return InputError(
        f"{place}: the table has more than {limit:,} {things}, which is the limit. "
        "Export only the rows and columns that the study needs."
    )


def check_unpacked_size(place: str, size: int, most: int | None = None) -> None:
    if size > (most := most or limits.MAX_UNPACKED_BYTES):
        raise InputError(
            f"{place}: the file unpacks to more than {most // limits.MEGABYTE} MB, "
            "which is the limit. Export only the rows and columns that the study needs."
        )
