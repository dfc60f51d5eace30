"""Read the sheets of an xlsx workbook."""

import datetime as dt
import io
import re
import warnings
import zipfile
from itertools import islice, zip_longest
from typing import Any

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import to_excel

from reliafuse.reading import limits
from reliafuse.reading.cells.column import Cells, shown, trimmed
from reliafuse.reading.formats.grid import Grid, check_size, check_unpacked_size
from reliafuse.reading.tables.header_row import SEARCHED_ROWS, find_header
from reliafuse.reading.tables.headers import Roles
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice

# openpyxl's streaming reader, the only one with bounded memory, reports none of these.
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'<row [^<>]*hidden="(?:1|true)"')
_FORMULA = re.compile(rb'<c r="([A-Z]+\d+)"([^<>]*)><f\b[^<>]*?(?:/>|>([^<]*)</f>)(<v>[^<])?')
_SUMMARY = re.compile(rb"(?:SUM|SUBTOTAL|AVERAGE|MEDIAN)\((?:\d+,)?\$?([A-Z]+)\$?\d+:\$?\1\$?(\d+)\)")
_UNSAVED = "(formula with no saved value)"
_LONGEST_DURATION_DAYS = 10_000  # a larger serial number is a date, whatever its format shows


def read_workbook(name: str, content: bytes, options: ReadOptions, roles: Roles) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile never yields more than the size that an entry declares.
            check_unpacked_size(name, sum(entry.file_size for entry in archive.infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            return _read_sheet(name, _choose_sheet(name, book.worksheets, options, roles))
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways, and all have the same cure
        raise InputError(
            f"{name}: this is not an xlsx workbook, or it is damaged. Save it again as xlsx or CSV."
        ) from error


def _choose_sheet(name: str, sheets: list[Any], options: ReadOptions, roles: Roles) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs declare a size that cuts the table short
    if options.sheet is not None:
        for key in (str, name_key):
            for sheet in sheets:
                if key(sheet.title) == key(options.sheet):
                    return sheet
        titles = listed(quoted(sheet.title) for sheet in sheets)
        raise InputError(f"{name}: there is no sheet {quoted(options.sheet)}. Set `sheet` to one of: {titles}.")
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    tops = [(sheet, top) for sheet in visible if (top := _top_rows(sheet, options.header_row or 1))]
    tables = [sheet for sheet, top in tops if _holds_table(top, options, roles)]
    candidates = tables or [sheet for sheet, _ in tops] or visible[:1]
    if len(candidates) > 1:
        titles = listed(quoted(sheet.title) for sheet in candidates)
        raise InputError(f"{name}: several sheets could hold the table. Set `sheet` to one of: {titles}.")
    return candidates[0]


def _top_rows(sheet: Any, first: int) -> list[list[str]]:
    rows = islice(sheet.iter_rows(min_row=first, values_only=True), 10 * SEARCHED_ROWS)
    texts = ([trimmed(shown(value)) for value in row[: limits.MAX_COLUMNS]] for row in rows)
    return list(islice(filter(any, texts), SEARCHED_ROWS))


def _holds_table(top: list[list[str]], options: ReadOptions, roles: Roles) -> bool:
    """A cover sheet has neither a known header nor several rows of figures under an unknown one."""
    found = find_header(top, roles, options)
    return found is not None and found.rows_of_figures >= (1 if found.roles else 3)


def _read_sheet(name: str, sheet: Any) -> Grid:
    place = f"{name}, sheet {quoted(sheet.title)}"
    rows: list[list[object]] = []
    width = height = visited = 0
    for row in sheet.iter_rows():
        values = [_value(cell) for cell in row]
        visited += len(values)
        while values and values[-1] is None:
            values.pop()
        rows.append(values)
        if values:
            width, height = max(width, len(values)), len(rows)
        check_size(place, height, width, limits.MAX_WORKBOOK_CELLS)
        check_size(place, len(rows), min(visited // len(rows), limits.MAX_COLUMNS))
    with sheet._get_source() as source:
        markup = source.read()
    sum_rows = _mark_formulas(rows, markup)
    while rows and not rows[-1]:
        rows.pop()
    check_size(place, len(rows), max(map(len, rows), default=0), limits.MAX_WORKBOOK_CELLS)
    _fill_merged_labels(rows, markup)
    columns = [Cells.of_values(values) for values in zip_longest(*rows)]
    grid = Grid(place, columns, {"format": "xlsx", "sheet": sheet.title}, sum_rows=sum_rows)
    if _HIDDEN_ROW.search(markup):
        message = f"{place} has hidden rows, and they were read too. To leave rows out, use `where`."
        grid.notices.append(Notice("hidden_rows", message))
    return grid


def _value(cell: Any) -> object:
    value = cell.value
    if isinstance(value, dt.datetime) and not re.search("[dy]", cell.number_format, re.IGNORECASE):
        days = to_excel(value, cell.parent.parent.epoch)  # 26:15 in a cell formatted h:mm arrives as a date
        return dt.timedelta(seconds=round(days * 86_400, 3)) if days < _LONGEST_DURATION_DAYS else value
    if type(value) is int and re.fullmatch("00+", cell.number_format):  # a part number's leading zeros
        return str(value).zfill(len(cell.number_format))
    return value


def _put(rows: list[list[object]], row: int, column: int, value: object) -> None:
    if row <= len(rows) and column <= limits.MAX_COLUMNS:
        cells = rows[row - 1]
        cells.extend([None] * (column - len(cells)))
        cells[column - 1] = value


def _mark_formulas(rows: list[list[object]], markup: bytes) -> list[int]:
    """Keep a formula that was never computed from passing as empty, and find the rows that sum a column."""
    sum_rows = []
    for match in _FORMULA.finditer(markup):
        reference, attributes, formula, saved = match.groups()
        row, column = coordinate_to_tuple(reference.decode())
        if not saved and b't="str"' not in attributes:
            _put(rows, row, column, _UNSAVED)
        summary = _SUMMARY.fullmatch(formula or b"")
        if summary and reference == summary[1] + str(row).encode() and int(summary[2]) < row:
            sum_rows.append(row)
    return sum_rows


def _fill_merged_labels(rows: list[list[object]], markup: bytes) -> None:
    """A label merged down several rows belongs to each. A merged number is still one observation."""
    budget = limits.MAX_WORKBOOK_CELLS  # ranges that overlap could otherwise take for ever
    for reference in _MERGED.findall(markup):
        column, top, _, bottom = range_boundaries(reference.decode())
        label = rows[top - 1][column - 1] if top <= len(rows) and column <= len(rows[top - 1]) else None
        if isinstance(label, str) and not label[:1].isdigit() and budget > 0:
            budget -= bottom - top
            for row in range(top + 1, min(bottom, len(rows)) + 1):
                if rows[row - 1]:
                    _put(rows, row, column, label)
