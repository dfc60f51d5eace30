"""Find where a table keeps its times: in one column, between two stamps, or in a column for each source."""

from dataclasses import replace
from typing import Literal

import numpy as np

from reliafuse.reading.columns import Column, headers_listed
from reliafuse.reading.header_row import is_figure
from reliafuse.reading.headers import answers_to, header_keys
from reliafuse.reading.numerals import MISSING_WORDS
from reliafuse.reading.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.names import name_key

Layout = Literal["long", "spans", "wide"]

_LABELS = header_keys(
    "no, nr, #, id, index, number, row, item, serial, serial no, serial number, sample, run, trial, date, year, "
    "work order, unnamed: 0, 序号, 编号, 日期"
)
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
    figures = [column for column in table.unclaimed() if holds_times(column)]
    with_units = [column for column in figures if column.header.unit]
    if "time" in table:
        named = table.candidates["time"]
        # A bare `Time` of 14:30 may be the time of day, and a bare `Hours` an hour meter.
        if table.is_fallback("time") or any(map(_may_be_time_of_day, named)):
            table.candidates["time"] = named + with_units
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
            f"Choose one, as in `columns: {{time: {quoted(found[0].title)}}}`.{wide}"
        )
    if found and (with_units or len(table.unclaimed()) == 1):
        table.candidates["time"] = found
        is_plain = found[0].header.unit and len(figures) == 1
        if found[0].header.text and not is_plain:
            message = f"the times were taken from {quoted(found[0].title)}. `columns: {{time: HEADER}}` settles it."
            table.notice("time_column_assumed", message)
    return "long"


def source_columns(table: Table) -> list[Column]:
    """The columns of a wide table that hold times."""
    unclaimed = table.unclaimed()
    columns = [column for column in unclaimed if holds_times(column)]
    if unread := [column for column in unclaimed if column not in columns and column.cells.filled.any()]:
        message = f"these columns look like labels or row numbers, and were not read: {headers_listed(unread)}."
        table.notice("columns_left_out", message)
    if all(column.header.unit for column in columns):
        return columns
    return [_without_letter_unit(column) for column in columns]


def holds_times(column: Column) -> bool:
    cells = column.cells.first(_SAMPLE_ROWS).in_ascii()
    texts = [text.strip("<>=≤≥+ ") for text in cells.distinct[1] if text.lower() not in MISSING_WORDS]
    if answers_to(column.header, _LABELS) and not column.header.unit:
        return False
    is_dated = cells.matching(_DATE).any()
    return 2 * sum(map(is_figure, texts)) >= len(texts) > 0 and not is_dated and not counts_rows(column)


def counts_rows(column: Column) -> bool:
    """Whether a column with no unit runs 1, 2, 3, ... or 0, 1, 2, ..."""
    texts = column.cells.first(_SAMPLE_ROWS).text.to_pylist()
    runs = (list(map(str, range(first, first + len(texts)))) for first in (0, 1))
    return len(texts) > 2 and not column.header.unit and texts in runs


def _may_be_time_of_day(column: Column) -> bool:
    return not column.header.unit and bool(np.any(column.cells.first(_SAMPLE_ROWS).matching(":")))


def _without_letter_unit(column: Column) -> Column:
    """Beside `Site A`, the D of `Site D` is not days."""
    header = column.header
    if header.unit and len(header.text.replace("_", " ").replace("-", " ").split()[-1]) == 1:
        return replace(column, header=replace(header, label=header.text, unit=None))
    return column
