"""Cut a grid down to its header and the rows of data under it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reliafuse.reading import limits
from reliafuse.reading.cells.column import Cells, Indices, Mask
from reliafuse.reading.cells.units import known_unit
from reliafuse.reading.formats.grid import Grid
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.header_row import SEARCHED_ROWS, find_header, is_figure, is_units_row, with_second_row
from reliafuse.reading.tables.headers import Roles, parse_header
from reliafuse.reading.tables.totals import OtherRows, find_totals, note_rows, repeated_headers
from reliafuse.reading.wording import rows_named
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.notice import Notice


@dataclass(frozen=True)
class Body:
    columns: list[Column]
    rows: Indices  # as the user's editor numbers them
    overflowing: Indices  # numbers of the rows with more cells than the header
    doubtful_totals: Indices  # numbers of the rows that look like totals, without proof

    def keeping(self, kept: Mask) -> "Body":
        if kept.all():
            return self
        indices = np.flatnonzero(kept)
        columns = [Column(old.header, old.cells.take(indices), old.positions) for old in self.columns]
        return Body(columns, self.rows[indices], self.overflowing, self.doubtful_totals)


def cut_body(grid: Grid, roles: Roles, options: ReadOptions) -> Body:
    """The body of the table. What is left out goes into the grid's account and notices."""
    filled = grid.filled()
    if grid.headers is None:
        headers, header_row, first = _headers(grid, np.flatnonzero(filled), roles, options)
    else:
        headers, header_row, first = grid.headers, None, 0
    grid.account["header_row"] = header_row
    filled[:first] = False
    none = np.array([], np.int64)
    columns = [
        Column(parse_header(header), cells, (position,))
        for position, (header, cells) in enumerate(zip(headers, grid.columns, strict=True))
        if header or cells.filled[first:].any()
    ]
    if not columns:
        raise InputError(f"{grid.place}: the table has no columns. Give it a header, and a row for each record.")
    overflowing = _overflowing(grid, header_row, filled) if header_row else none
    body = Body(columns, np.arange(1, len(grid) + 1), overflowing, none).keeping(filled)
    if grid.headers is None:
        body = _without_notes(body, [headers[column.positions[0]] for column in columns], grid.account)
    return _without_totals(body, grid, options)


def _headers(grid: Grid, filled: Indices, roles: Roles, options: ReadOptions) -> tuple[list[str], int | None, int]:
    """The headers, the number of their row, and the index of the first row after them."""
    if not len(filled):
        raise InputError(f"{grid.place}: the file is empty. Give it a header, and a row for each record.")
    if options.header_row:
        if options.header_row - 1 not in filled:
            raise InputError(f"{grid.place}: `header_row` is {options.header_row}, but that row is empty.")
        filled = filled[filled >= options.header_row - 1]
    top = grid.texts(filled[:SEARCHED_ROWS])
    found = find_header(top, roles, options)
    first_cells = [cell for cell in top[0] if cell]
    is_bare_list = len(grid.columns) == 1 and is_figure(first_cells[0]) and "," not in first_cells[0]
    if is_bare_list and not options.header_row and (found is None or not found.roles):
        return [""], None, 0
    if found is None:
        raise InputError(
            f"{grid.place}: no header was found in the first {limits.MAX_TITLE_ROWS} rows. Name the columns "
            f"({', '.join(list(roles)[:4])}, ...) in a row above the data, or set `header_row` or `delimiter`."
        )
    headers, last = top[found.index], found.index
    _note_figures_above(grid, top, filled, found.index)
    if last + 2 < len(top) and (both := with_second_row(headers, top[last + 1], top[last + 2])):
        headers, last = both, last + 1
    if last + 1 < len(top):
        # A header that is merged down over the row of units repeats there.
        under = [cell if cell != header else "" for cell, header in zip(top[last + 1], headers, strict=True)]
        if is_units_row(under, top[last + 2] if last + 2 < len(top) else ()):
            words = (cell.strip("()[]（） ") for cell in under)
            units = [known_unit(word) or (word if word.upper() == "°F" else "") for word in words]
            headers = [f"{text} ({unit})" if unit else text for text, unit in zip(headers, units, strict=True)]
            last += 1
    return headers, int(filled[found.index]) + 1, int(filled[last]) + 1


def _note_figures_above(grid: Grid, top: list[list[str]], filled: Indices, header: int) -> None:
    def shape(row: list[str]) -> list[bool]:
        return [is_figure(cell) for cell in row]

    shapes = [shape(row) for row in top[header + 1 :] if any(shape(row))]
    if alike := [int(filled[index]) + 1 for index in range(header) if shape(top[index]) in shapes]:
        message = (
            f"{grid.place}: the header is in row {filled[header] + 1}, so the figures in {rows_named(alike)} "
            "were not read. If they are data, move them below it or set `header_row`."
        )
        grid.notices.append(Notice("rows_above_header", message))


def _overflowing(grid: Grid, header_row: int, filled: Mask) -> Indices:
    """A delimiter inside an unquoted cell, such as a decimal comma, shifts the rest of its row."""
    if grid.widths is None:
        return np.array([], np.int64)
    width = grid.widths[header_row - 1]
    longer = filled & (grid.widths > width)
    shifted = np.zeros(len(grid), bool)
    for cells in grid.columns[width:]:
        shifted |= cells.filled
    if longer.any() and not longer[filled].all() and grid.account["delimiter"] == ",":
        digits = np.array([cells.matching(r"^\d+$") for cells in grid.columns])
        shifted |= (digits[:-1] & digits[1:]).any(axis=0)  # only an empty cell was pushed over the edge
    return np.flatnonzero(longer & shifted) + 1


def _cells(body: Body) -> list[Cells]:
    return [column.cells for column in body.columns]


def _without_notes(body: Body, headers: list[str], account: dict[str, Any]) -> Body:
    other = repeated_headers(_cells(body), headers)
    other[note_rows(_cells(body), body.rows)] = True
    account["note_rows"] = body.rows[other][: limits.MAX_RECORDED_ROWS].tolist()
    return body.keeping(~other)


def _without_totals(body: Body, grid: Grid, options: ReadOptions) -> Body:
    found = OtherRows() if options.keep_totals else find_totals(_cells(body))
    totals = np.isin(body.rows, [] if options.keep_totals else grid.sum_rows)
    totals[found.totals] = True
    numbers = body.rows[totals].tolist()
    grid.account["totals_rows"] = numbers[: limits.MAX_RECORDED_ROWS]
    if numbers:
        message = (
            f"{grid.place}, {rows_named(numbers)}: left out as totals or other summaries. "
            "To read such rows as data, set `keep_totals: true`."
        )
        grid.notices.append(Notice("totals_left_out", message))
    if possible := [int(body.rows[index]) for index in found.possible if not totals[index]]:
        message = f"{grid.place}, {rows_named(possible)}: read as data, but may be a total. If so, remove it."
        grid.notices.append(Notice("possible_total", message))
    return Body(body.columns, body.rows, body.overflowing, body.rows[found.doubtful]).keeping(~totals)
