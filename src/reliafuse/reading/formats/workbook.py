"""Read the sheets of an xlsx workbook."""

import datetime as dt
import io
import re
import warnings
from typing import Any

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import to_excel

from reliafuse.reading import limits
from reliafuse.reading.formats.grid import Grid, check_size
from reliafuse.reading.formats.sheets import choose_sheet, put, sheet_grid, sheet_place
from reliafuse.reading.tables.headers import Roles
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.notice import Notice

# openpyxl's streaming reader, the only one with bounded memory, reports none of these.
_PREFIX = rb"(?:[\w.-]+:)?"  # some programs give the sheet's namespace one, as in <x:row>
_MERGED = re.compile(rb'<%smergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"' % _PREFIX)
_HIDDEN_ROW = re.compile(rb'<%srow\s[^<>]*hidden="(?:1|true)"' % _PREFIX)
_FORMULA = re.compile(
    rb'<%sc(?=[^<>]*?\sr="([A-Z]+\d+)")(\s[^<>]*)>\s*<%sf\b[^<>]*?(?:/>|>([^<]*)</%sf>)\s*(<%sv>[^<])?'
    % ((_PREFIX,) * 4)
)
_SUMMARY = re.compile(rb"(?:SUM|SUBTOTAL|AVERAGE|MEDIAN)\((?:\d+,)?\$?([A-Z]+)\$?\d+:\$?\1\$?(\d+)\)")
_UNSAVED = "(formula with no saved value)"
_LONGEST_DURATION_DAYS = 10_000  # a larger serial number is a date, whatever its format shows


def read_workbook(name: str, content: bytes, options: ReadOptions, roles: Roles) -> Grid:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs declare a size that cuts the table short
            is_visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
            title = choose_sheet(name, is_visible, lambda title: book[title].values, options, roles)
            return _read_sheet(name, book[title])
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways, and all have the same cure
        raise InputError(
            f"{name}: this is not an xlsx workbook, or it is damaged. Save it again as xlsx or CSV."
        ) from error


def _read_sheet(name: str, sheet: Any) -> Grid:
    place = sheet_place(name, sheet.title)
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
    ranges = (range_boundaries(reference.decode()) for reference in _MERGED.findall(markup))
    grid = sheet_grid(name, "xlsx", sheet.title, rows, ((column, top, bottom) for column, top, _, bottom in ranges))
    grid.sum_rows = sum_rows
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


def _mark_formulas(rows: list[list[object]], markup: bytes) -> list[int]:
    """Keep a formula that was never computed from passing as empty, and find the rows that sum a column."""
    sum_rows = []
    for match in _FORMULA.finditer(markup):
        reference, attributes, formula, saved = match.groups()
        row, column = coordinate_to_tuple(reference.decode())
        if not saved and b't="str"' not in attributes:
            put(rows, row, column, _UNSAVED)
        summary = _SUMMARY.fullmatch(formula or b"")
        if summary and reference == summary[1] + str(row).encode() and int(summary[2]) < row:
            sum_rows.append(row)
    return sum_rows
