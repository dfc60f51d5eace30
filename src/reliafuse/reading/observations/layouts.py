"""Find where a table keeps its times: in one column, between two stamps, or in a column for each source."""

from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import numpy as np

from reliafuse.reading.cells.numerals import MISSING_WORDS
from reliafuse.reading.cells.units import HOURS_MINUTES
from reliafuse.reading.tables.columns import Column, headers_listed
from reliafuse.reading.tables.header_row import is_figure
from reliafuse.reading.tables.headers import answers_to, header_keys
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.names import name_key

Layout = Literal["long", "spans", "wide"]

_LABELS = header_keys(
    "no, nr, #, id, index, number, row, item, serial, serial no, serial number, sample, run, trial, date, year, "
    "work order, unnamed: 0, 序号, 编号, 日期"
)
_BARE_TIMES = header_keys("time, zeit, temps, tiempo, tempo, 时间, 時間")
_DATE = r"^\d{1,4}[-/]\d\d?[-/]\d{1,4}|^\d\d?\.\d\d?\.(?:\d\d|\d{4})(?: |$)"
_SAMPLE_ROWS = 200


def choose_layout(table: Table, field: str | None) -> Layout:
    """`field` is the name that marks a table as wide, and None where the study names the file's source."""
    if table.options.layout == "wide":
        return "wide"
    has_span = "start" in table and "end" in table
    if table.is_stated("time"):
        return "long"
    if table.is_stated("start") or table.is_stated("end"):
        return "spans"
    figures = [column for column in table.unclaimed() if _holds_times(column)]
    with_units = [column for column in figures if _without_letter_unit(column).header.unit]
    if "time" in table:
        named = table.candidates["time"]
        if table.is_fallback("time"):  # a bare `Hours` may be an hour meter
            table.candidates["time"] = named + with_units
        elif _may_be_time_of_day(table, named[0], has_rivals=has_span or bool(with_units)):
            raise InputError(
                f"{table.place_of(named[0])} may hold times of day, not durations. Name the durations with "
                "`columns: {time: HEADER}`, or the stamps with `columns: {start: HEADER, end: HEADER}`."
            )
        return "long"
    if has_span:
        return "spans"
    may_be_wide = field is not None and table.options.layout is None and "source" not in table
    if may_be_wide and any(name_key(column.header.label) == name_key(field) for column in table.unclaimed()):
        return "wide"
    found = with_units or figures or (table.unclaimed() if len(table.columns) == 1 else [])
    if len(found) > 1:
        wide = " If each is a source, set `layout: wide` and name one with `field`." if may_be_wide else ""
        raise InputError(
            f"{table.place}: more than one column could hold the time: {headers_listed(found)}. "
            f"Choose one with `columns: {{time: HEADER}}`.{wide}"
        )
    if found and (found[0].header.unit or len(table.unclaimed()) == 1):
        table.candidates["time"] = found
        # Beside two stamps, a column of hours may as well be labour or waiting.
        is_plain = found[0].header.unit and len(figures) == 1 and sum(map(_is_dated, table.unclaimed())) < 2
        if found[0].header.text and not is_plain:
            message = f"the times were taken from {quoted(found[0].title)}. `columns: {{time: HEADER}}` settles it."
            table.notice("time_column_assumed", message)
    return "long"


def source_columns(table: Table, known: Collection[str]) -> list[Column]:
    """The columns of a wide table that hold times. One with the name of a `known` source always does."""
    unclaimed, keys = table.unclaimed(), set(map(name_key, known))
    columns = [
        column
        for column in unclaimed
        if name_key(column.header.label) in keys or (not _is_label(column) and any(_figures(column)))
    ]
    if unread := [column for column in unclaimed if column not in columns and column.cells.filled.any()]:
        message = f"these columns look like labels or row numbers, and were not read: {headers_listed(unread)}."
        table.notice("columns_left_out", message)
    if all(column.header.unit for column in columns):
        return columns
    return [_without_letter_unit(column) for column in columns]


def _holds_times(column: Column) -> bool:
    figures = _figures(column)
    return 2 * sum(figures) >= len(figures) > 0 and not _is_label(column)


def _figures(column: Column) -> list[bool]:
    """For each of a column's first texts, whether it looks like a time."""
    texts = column.cells.take(np.flatnonzero(column.cells.filled)[:_SAMPLE_ROWS]).in_ascii().distinct[1]
    return [is_figure(text.strip("<>=≤≥+ ")) for text in texts if text.lower() not in MISSING_WORDS]


def _is_label(column: Column) -> bool:
    is_named = answers_to(column.header, _LABELS) and not column.header.unit
    return is_named or _is_dated(column) or (column.positions == (0,) and counts_rows(column))


def _is_dated(column: Column) -> bool:
    return bool(column.cells.first(_SAMPLE_ROWS).matching(_DATE).any())


def counts_rows(column: Column) -> bool:
    """Whether a column with no unit runs 1, 2, 3, ... or 0, 1, 2, ..."""
    texts = column.cells.first(_SAMPLE_ROWS).text.to_pylist()
    runs = (list(map(str, range(first, first + len(texts)))) for first in (0, 1))
    return len(texts) > 2 and not column.header.unit and texts in runs


def _may_be_time_of_day(table: Table, column: Column, *, has_rivals: bool) -> bool:
    """A bare `Time` of 14:30 is in doubt beside a date, or beside anything else that gives a duration."""
    is_bare = column.header.key in _BARE_TIMES and column.header.unit in (None, HOURS_MINUTES)
    if not is_bare or table.options.time_unit or column.cells.numbers is not None:
        return False
    is_clock = bool(column.cells.first(_SAMPLE_ROWS).matching(":").any())
    return is_clock and (has_rivals or any(map(_is_dated, table.unclaimed())))


def _without_letter_unit(column: Column) -> Column:
    """Beside `Site A`, the D of `Site D` is not days."""
    header = column.header
    if header.unit and len(header.text.replace("_", " ").replace("-", " ").split()[-1]) == 1:
        return replace(column, header=replace(header, label=header.text, unit=None))
    return column
