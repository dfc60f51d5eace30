"""Read the HTML tables and the XML spreadsheets that programs save under the name xls."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from reliafuse.reading import limits
from reliafuse.reading.formats.grid import Grid, check_size, too_large
from reliafuse.reading.formats.sheets import Values, choose_sheet, sheet_grid
from reliafuse.reading.tables.headers import Roles
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions

_MARKUP = re.compile(r"(?i)\s*<(?:[?!]|(?:html|head|body|meta|style|div|table|h\d|p|workbook)[\s>])")


@dataclass
class _Sheet:
    rows: Values = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    covered_until: dict[int, int] = field(default_factory=dict)  # by column, the last row of a cell from above
    cell: list[str] | None = None
    column: int = 0  # of the open cell, from 0


def is_markup(text: str) -> bool:
    return _MARKUP.match(text[:1000]) is not None


def read_markup(name: str, text: str, options: ReadOptions, roles: Roles) -> Grid:
    """Tables with no name are the sheets 1, 2, ..."""
    parser = _Tables(name)
    try:
        parser.feed(text)
        parser.close()
    except AssertionError:  # how the parser refuses a malformed declaration
        parser.sheets.clear()
    if not (sheets := parser.sheets):
        raise InputError(f"{name}: this is HTML or XML with no table. Save it as CSV or xlsx.")
    if parser.open:
        raise InputError(f"{name}: the table is never closed, so the file may be cut short. Export it again.")
    title = choose_sheet(name, dict.fromkeys(sheets, True), lambda title: sheets[title].rows, options, roles)
    return sheet_grid(name, "html", title, sheets[title].rows, sheets[title].merged)


class _Tables(HTMLParser):
    def __init__(self, place: str) -> None:
        super().__init__()
        self.sheets: dict[str, _Sheet] = {}
        self.open: list[_Sheet] = []  # a page may lay its table out inside another
        self._place, self._title, self._is_aside, self._size = place, "", False, 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.removeprefix("ss:"), {key.removeprefix("ss:"): value or "" for key, value in attrs}

        def number(key: str) -> int:
            return int(given[key]) if re.fullmatch("[0-9]{1,7}", given.get(key, "")) else 0

        if tag in ("script", "style", "comment"):
            self._is_aside = True
        elif tag == "worksheet":
            self._title = given.get("name", "")
        elif tag == "table":
            self.open.append(_Sheet())
            is_named = self._title and self._title not in self.sheets
            self.sheets[self._title if is_named else str(len(self.sheets) + 1)] = self.open[-1]
        elif self.open and tag in ("tr", "row"):
            self._end_cell()
            self._add_rows(max(number("index") - len(self.open[-1].rows), 1))
        elif self.open and tag in ("td", "th", "cell"):
            across = number("colspan") or 1 + number("mergeacross")
            down = number("rowspan") or 1 + number("mergedown")
            self._start_cell(number("index"), across, down)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.removeprefix("ss:")
        if tag in ("script", "style", "comment"):
            self._is_aside = False
        elif self.open and tag in ("td", "th", "cell", "tr", "row", "table"):
            self._end_cell()
            if tag == "table":
                self.open.pop()

    def handle_data(self, data: str) -> None:
        if self.open and not self._is_aside and (cell := self.open[-1].cell) is not None:
            cell.append(data)

    def _add_rows(self, count: int) -> None:
        self._grow(count)
        self.open[-1].rows.extend([] for _ in range(count))

    def _start_cell(self, index: int, across: int, down: int) -> None:
        self._end_cell()
        sheet = self.open[-1]
        if not sheet.rows:
            self._add_rows(1)
        row, number = sheet.rows[-1], len(sheet.rows)
        column = max(len(row), index - 1)
        while sheet.covered_until.get(column, 0) >= number:
            column += 1
        check_size(self._place, number, column + across)
        self._grow(column + across - len(row))
        row.extend([None] * (column + across - len(row)))
        sheet.cell, sheet.column = [], column
        if down > 1:
            sheet.merged.append((column + 1, number, number + down - 1))
            sheet.covered_until |= dict.fromkeys(range(column, column + across), number + down - 1)

    def _end_cell(self) -> None:
        sheet = self.open[-1]
        if sheet.cell is not None:
            sheet.rows[-1][sheet.column], sheet.cell = " ".join("".join(sheet.cell).split()) or None, None

    def _grow(self, cells: int) -> None:
        self._size += cells
        if self._size > limits.MAX_WORKBOOK_CELLS:
            raise too_large(self._place, limits.MAX_WORKBOOK_CELLS, "cells")
