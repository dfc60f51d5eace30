"""Split CSV and its relatives into cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa

from reliafuse.reading import limits
from reliafuse.reading.cells.column import Cells, trimmed
from reliafuse.reading.formats.grid import Grid, check_size
from reliafuse.reading.tables.header_row import SEARCHED_ROWS, find_header
from reliafuse.reading.tables.headers import Roles
from reliafuse.reading.wording import rows_named
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.notice import Notice

_DELIMITERS = "\t;|,，"  # a tie goes to the earlier, since commas also stand in numbers and prose
_DECLARATION = re.compile(r'"?sep=([^\w"\r\n])"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_CHARACTERS = 200_000
_BATCH_ROWS = 2_000


def read_delimited(place: str, text: str, options: ReadOptions, roles: Roles) -> Grid:
    delimiter = options.delimiter
    if re.match(r'\s*(\[\s*\{|\{\s*")', text[:1000]):
        raise InputError(f"{place}: this is JSON, not a table. Save it as CSV or xlsx.")
    if text.startswith("```"):  # pasted from a page; the lines stay, to keep the rows' numbers
        text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)
    if declared := _DECLARATION.match(text):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    if "\r\r\n" in text:  # what a CSV writer leaves when Windows translates its line ends again
        text = text.replace("\r\r\n", "\n")
    delimiter = delimiter or _detect_delimiter(text[:_SAMPLE_CHARACTERS], options, roles)
    if '\\"' in text:  # a path may end in a backslash, so the usual rule stands unless it reads worse
        doubled = re.sub(r'\\([\\"])', lambda escape: '""' if escape[1] == '"' else "\\", text)
        text = min(text, doubled, key=lambda variant: _raggedness(variant, delimiter))
    text = _unpadded(text, delimiter)
    check_size(place, text.count("\n") - 1, 1)
    columns, widths = _split(place, text, delimiter)
    is_split = len(columns) > 1
    account = {"format": "csv", "delimiter": delimiter if is_split else None}
    grid = Grid(place, columns, account, widths=np.array(widths, np.int64))
    if '"' in text and len(widths) < text.count("\n"):
        _note_swallowed_rows(grid, delimiter)
    return grid


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    # StringIO would hold four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _unpadded(text: str, delimiter: str) -> str:
    """Strict parsing allows no padding after a closing quote."""
    is_padded = '" ' in text and delimiter != " "
    return re.sub(f'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text) if is_padded else text


def _raggedness(text: str, delimiter: str) -> float:
    try:
        return len(set(map(len, _records(_unpadded(text, delimiter), delimiter, strict=True))))
    except csv.Error:
        return np.inf


def _detect_delimiter(sample: str, options: ReadOptions, roles: Roles) -> str:
    """The delimiter under which the header is best recognised and the rows best agree with it.

    Where two do equally well, one stands inside cells, and would pass over the true header as a title.
    """

    def merit(delimiter: str) -> tuple[int, bool, bool, float, int]:
        try:
            records = list(islice(_records(sample, delimiter, strict=False), 5_000))
        except csv.Error:
            return -1, False, False, 0, 0
        numbered = enumerate(records, start=1)
        filled = (record for row, record in numbered if row >= (options.header_row or 1) and any(record))
        rows = [[trimmed(cell) for cell in record[: limits.MAX_COLUMNS]] for record in islice(filled, SEARCHED_ROWS)]
        found = find_header(rows, roles, options)
        if found is None:
            return -1, False, False, 0, 0
        width, below = len(rows[found.index]), rows[found.index + 1 :]
        agreement = sum(len(row) == width for row in below) / len(below) if below else 1
        return found.roles, agreement > 0.5, width > 1, agreement, -found.index

    present = [mark for mark in _DELIMITERS if mark in sample]
    absent = [mark for mark in _DELIMITERS if mark not in sample]
    return max(absent[:1] + present, key=merit)  # an absent one stands for a single column


def _split(place: str, text: str, delimiter: str) -> tuple[list[Cells], list[int]]:
    """Batches pass into Arrow at once, so that a large file is never held as Python strings."""
    batches: list[list[pa.Array]] = []
    widths: list[int] = []
    records = _records(text, delimiter, strict=True)
    while True:
        batch: list[list[str]] = []
        try:
            batch.extend(islice(records, _BATCH_ROWS))
        except csv.Error:
            raise InputError(
                f"{place}, row {len(widths) + len(batch) + 1}: a quotation mark is not closed where its cell "
                'ends, or the cell is far too long. Close it, and write a mark inside quotes twice ("").'
            ) from None
        if not batch:
            break
        widths.extend(map(len, batch))
        width = max(len(batches), *widths[-len(batch) :])
        check_size(place, len(widths), width)
        while len(batches) < width:
            batches.append([pa.repeat("", len(widths) - len(batch))])
        for parts, cells in zip_longest(batches, zip_longest(*batch, fillvalue="")):
            parts.append(pa.array(cells, pa.string()) if cells else pa.repeat("", len(batch)))
    columns = []
    while batches:
        columns.append(Cells.of_text(pa.concat_arrays(batches.pop(0))))
    return columns, widths


def _note_swallowed_rows(grid: Grid, delimiter: str) -> None:
    """Two stray quotation marks, such as ditto marks, make one cell of all the rows between them."""
    mark = re.escape(delimiter) if delimiter.isascii() else delimiter
    row_like = f"\n(?:[^\n{mark}]*{mark}){{{min(max(len(grid.columns) - 1, 1), 50)}}}"
    swallowing = np.zeros(len(grid), bool)
    for cells in grid.columns:
        # The line break may have been trimmed from the cell's start.
        swallowing |= cells.matching(row_like) | cells.matching(f"^{row_like[1:]}$")
    if swallowing.any():
        message = (
            f"{grid.place}, {rows_named(np.flatnonzero(swallowing) + 1)}: a quoted cell holds lines that look "
            "like rows, and they were not read as data. Remove the quotation marks if they are stray."
        )
        grid.notices.append(Notice("rows_in_quotes", message))
