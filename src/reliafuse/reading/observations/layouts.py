"""Find where a table keeps its times: in one column, between two stamps, or in a column for each source."""

from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import numpy as np

from reliafuse.reading.cells.numerals import MISSING_WORDS
from reliafuse.reading.cells.units import HOURS_MINUTES
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import say_read
from reliafuse.reading.observations.roles import NEVER_TIMES
from reliafuse.reading.observations.spans import pair_question
from reliafuse.reading.observations.stamp_columns import find_stamps, has_numbered_dates
from reliafuse.reading.observations.time_rules import TimeRules
from reliafuse.reading.observations.whole_numbers import counts_rows
from reliafuse.reading.tables.answers import answer
from reliafuse.reading.tables.columns import Column, choices, headers_listed, if_parts
from reliafuse.reading.tables.header_row import is_figure
from reliafuse.reading.tables.headers import answers_to, header_keys
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.names import name_key

Layout = Literal["long", "spans"]

_LABELS = header_keys(
    "no, nr, #, id, index, number, row, item, serial, serial no, serial number, sample, run, trial, date, year, "
    "work order, unnamed: 0, 序号, 编号, 日期"
)
_BARE_TIMES = header_keys("time, zeit, temps, tiempo, tempo, 时间, 時間")
_SAMPLE_ROWS = 200


def is_wide(table: Table, field: str | None) -> bool:
    """`field` is the name that marks a table as wide, and None where the study names the file's source."""
    if table.options.layout or field is None or "source" in table or "time" in table:
        return table.options.layout == "wide"
    if ("start" in table and "end" in table) or table.is_stated("start") or table.is_stated("end"):
        return False
    return any(name_key(column.header.label) == name_key(field) for column in table.unclaimed())


def choose_layout(table: Table, rules: TimeRules, *, may_be_wide: bool) -> Layout:
    """Whether the times stand in one column, which then has the role, or between two stamps."""
    if table.is_stated("time"):
        return "long"
    if table.is_stated("start") or table.is_stated("end"):
        return "spans"
    has_span = "start" in table and "end" in table
    table.narrow("time", lambda column: not _holds_moments(table, column))
    free = [column for column in table.unclaimed() if not answers_to(column.header, NEVER_TIMES)]
    figures = [column for column in free if _holds_times(column) and not _holds_moments(table, column)]
    with_units = [column for column in figures if _without_letter_unit(column).header.unit]
    if "time" in table:
        named = table.candidates["time"]
        if table.is_fallback("time"):  # a bare `Hours` may be an hour meter
            table.candidates["time"] = named + with_units
        elif _may_be_time_of_day(table, named[0], has_rivals=has_span or bool(with_units)):
            others = f" If not, set {choices('time', figures, table.options)}." if figures else ""
            stamps = f" For the span between the stamps, set {answer(table.options, time=[])}." if has_span else ""
            raise InputError(
                f"{table.place_of(named[0])} may hold times of day. If they are durations, set "
                f"{answer(table.options, time=named[0].title)}.{others}{stamps}"
            )
        return "long"
    if has_span:
        return "spans"
    found = with_units or figures or (free if len(table.columns) == 1 else [])
    if len(found) == 1 and (found[0].header.unit or len(free) == 1):
        if signs.PLANNED(found[0]) and all(find_stamps(table, rules).values()):
            return "spans"
    elif all(find_stamps(table, rules).values()) and not _measured(figures, with_units):
        return "spans"
    elif _are_bounds(table, found, rules) or not found:
        return "long"
    else:
        found = [_likeliest(table, found, _measured(figures, with_units), may_be_wide)]
    table.candidates["time"] = found
    # Beside two stamps, a column of hours may as well be labour or waiting.
    is_plain = found[0].header.unit and len(figures) == 1 and sum(column.has_dates for column in free) < 2
    if found[0].header.text and not is_plain:
        cure = f"To confirm it, set {choices('time', found, table.options)}."
        table.notice("time_column_assumed", f"the times were taken from {quoted(found[0].title)}. {cure}")
    return "long"


def _measured(figures: list[Column], with_units: list[Column]) -> list[Column]:
    """The columns whose headers speak of a time that was measured."""
    timed = [
        column
        for column in figures
        if column in with_units or signs.DURATION(column) or signs.METER(column) or signs.FOUND_FAILED(column)
    ]
    timed = [
        column
        for column in timed
        if not (signs.PLANNED(column) or signs.LABOUR(column) or signs.NUMBER_OR_CODE(column))
    ]
    return list(filter(signs.ACTUAL, timed)) or timed


def _likeliest(table: Table, found: list[Column], measured: list[Column], may_be_wide: bool) -> Column:
    # Two columns in one unit are rivals, unless the other is plainly something else.
    rivals = [column for column in found if column.header.unit and not (signs.PLANNED(column) or column in measured)]
    if len(measured) == 1 and not rivals and not any(map(signs.NOT_FAILED, found)):
        return measured[0]
    cause = "more than one column could hold the time:" if found[1:] else "no header names the time, which may be"
    wide = " If each is a source, set `layout: wide` and name one with `field`." if may_be_wide and found[1:] else ""
    ordered = sorted(found, key=lambda column: (column not in measured, signs.HARMLESS(column)))
    raise InputError(
        f"{table.place}: {cause} {headers_listed(found)}. Set {choices('time', ordered, table.options)}.{wide}"
        + if_parts(found, table.options)
    )


def _are_bounds(table: Table, found: list[Column], rules: TimeRules) -> bool:
    """Two columns of times may be the ends of an interval, rather than rivals."""
    if len(found) != 2 or found[0].figures is None or found[1].figures is None:
        return False
    first, last = found
    if signs.LAST_GOOD(first) and signs.FOUND_FAILED(last):
        table.recognise("time", first)
        table.recognise("time_upper", last)
        say_read(table, last, f"the end of an interval that begins at {quoted(first.title)}")
        return True
    is_start = any(sign(first) for sign in (signs.FROM, signs.MAYBE_ENTRY, *signs.LIFE_STARTS))
    if (
        is_start
        and not np.greater(np.asarray(first.figures), np.asarray(last.figures)).any()
        and not signs.HARMLESS(last)
    ):
        raise pair_question(table, first, last, rules)
    return False


def _holds_moments(table: Table, column: Column) -> bool:
    """`Failure time` may head dates, and `Start (hora)` times of day."""
    if column.is_dated:
        return len(table.columns) > 1
    if not column.has_clocks or signs.SPAN(column) or table.options.time_unit:
        return False
    before = [other for other in table.columns if other.positions[0] == column.positions[0] - 1]
    dates = [other for other in table.columns if other.has_dates_only]
    is_of_a_date = (
        len(dates) > 1 and sum(other.has_clocks for other in table.columns) > 1 and before[:1] and before[0] in dates
    )
    is_stamp = is_of_a_date or signs.REPAIR_STARTS[0](column) or signs.REPAIR_ENDS[0](column) or signs.CLOCK(column)
    return bool(is_stamp) and any(
        other.has_dates or other.has_clocks or has_numbered_dates(other)
        for other in table.columns
        if other is not column
    )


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
    return is_named or column.has_dates or (column.positions == (0,) and counts_rows(column))


def _may_be_time_of_day(table: Table, column: Column, *, has_rivals: bool) -> bool:
    """A bare `Time` of 14:30 is in doubt beside a date, or beside anything else that gives a duration."""
    is_bare = column.header.key in _BARE_TIMES and column.header.unit in (None, HOURS_MINUTES)
    if not is_bare or table.options.time_unit or column.cells.numbers is not None:
        return False
    is_clock = bool(column.cells.first(_SAMPLE_ROWS).matching(":").any())
    return is_clock and (has_rivals or any(other.has_dates for other in table.unclaimed()))


def _without_letter_unit(column: Column) -> Column:
    """Beside `Site A`, the D of `Site D` is not days."""
    header = column.header
    if header.unit and len(header.text.replace("_", " ").replace("-", " ").split()[-1]) == 1:
        return replace(column, header=replace(header, label=header.text, unit=None))
    return column
