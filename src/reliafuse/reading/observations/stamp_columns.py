"""Find the columns that hold a start and an end, and bring their cells to one form."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reliafuse.reading.cells.column import Cells, joined
from reliafuse.reading.cells.stamps import DAY
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.status_words import BY_ITS_GAPS
from reliafuse.reading.observations.time_rules import TimeRules
from reliafuse.reading.tables.answers import answer, dismissal
from reliafuse.reading.tables.columns import Column, headers_listed, join
from reliafuse.reading.tables.table import Table
from reliafuse.schemas.errors import InputError

_SERIALS = (25_569, 73_051)  # a spreadsheet's numbers for 1970 and 2100
_PACKED = (19_500_101, 21_000_101)  # 20260131
_UNIX = (631e6, 4.1e9)  # seconds, from 1990


def holds_stamps(column: Column) -> bool:
    return column.is_dated or (signs.DATED(column) and has_numbered_dates(column))


def has_numbered_dates(column: Column) -> bool:
    """Whether every figure could be a date as a spreadsheet or a database numbers it."""
    if column.figures is None or column.header.unit:
        return False
    least, most = np.nanmin(column.figures), np.nanmax(column.figures)
    return any(low <= least and most < high for low, high in (_SERIALS, _PACKED, _UNIX))


def as_stamps(column: Column) -> Column:
    """The column with its numbered dates spelt out."""
    if column.figures is None or not has_numbered_dates(column):
        return column
    texts = zip(column.figures.tolist(), column.cells.text.to_pylist(), strict=True)
    return replace(
        column, cells=Cells.of_text([text if np.isnan(figure) else _spelt(figure) for figure, text in texts])
    )


def find_stamps(table: Table, rules: TimeRules) -> dict[str, list[Column]]:
    """The columns that could be the start and the end. A time of day comes with its date."""
    found = {role: list(table.candidates.get(role, [])) for role in ("start", "end")}
    free = [column for column in table.unclaimed("time", "status") if _may_be_stamp(column)]
    for role, tiers in rules.stamp_signs.items():
        if role in table.options.columns:
            continue
        rival = "end" if role == "start" else "start"
        same_side = [column for column in free if _side(column, rules) == role and column not in found[rival]]
        ranked = [columns for sign in tiers if (columns := list(filter(sign, same_side)))]
        columns = found[role] or (ranked[0] if ranked else [])
        columns = list(filter(signs.ACTUAL, columns)) or columns
        if len(columns) == 1 and columns[0].has_clocks:
            dates = next((dates for tier in ranked if (dates := [each for each in tier if not each.has_clocks])), [])
            columns = [*dates[:1], *columns]
        elif len(columns) == 1 and _is_whole_days(columns[0]):
            columns += [column for column in free if _is_clock_of(column, columns[0], same_side, rules)][:1]
        found[role] = _date_with_time(columns)
    return found


def settle_stamps(table: Table, rules: TimeRules) -> None:
    """Give the start and the end their columns, for a table whose times lie between the two."""
    found = find_stamps(table, rules)
    named = {position for role in found for column in table.candidates.get(role, []) for position in column.positions}
    if len(found["start"]) == len(found["end"]) == 1:
        (start,), (end,) = found.values()
        found["start"], found["end"] = ([column] for column in _with_their_days(table, start, end))
    if rules.are_ages and len(found["end"]) == 1 and not table.is_stated("end"):
        found["end"] = [_with_other_ends(table, found["end"][0], rules)]
    for role, columns in found.items():
        table.release(*(part for part in table.columns for column in columns if part.positions[0] in column.positions))
        table.candidates[role] = columns
    start, end = table.column("start"), table.column("end")
    if not named.issuperset(start.positions + end.positions):
        message = f"the times run from {headers_listed([start])} to {headers_listed([end])}."
        if rules.are_ages and not signs.FAILURE_DATE(end) and "status" not in table:
            message += " Unless a status says otherwise, each end counts as a failure."
        table.notice("column_recognised", f"{message} To change that, set `columns: {{start: HEADER, end: HEADER}}`.")


def titles(table: Table, column: Column) -> str | list[str]:
    """How a study names a column, which may be joined from several."""
    parts = [part.title for part in table.parts_of(column)]
    return parts if len(parts) > 1 else column.title


def _may_be_stamp(column: Column) -> bool:
    is_clock = column.has_clocks and not signs.SPAN(column)
    return is_clock or holds_stamps(column) or has_numbered_dates(column) or not column.given.any()


def _side(column: Column, rules: TimeRules) -> str | None:
    """By the most telling of its words: `Failure end` is an end, and `Repair start` a start."""
    ranks = [
        (rank, role) for role, tiers in rules.stamp_signs.items() for rank, sign in enumerate(tiers) if sign(column)
    ]
    return min(ranks)[1] if ranks else None


def _is_whole_days(column: Column) -> bool:
    return as_stamps(column).has_dates_only


def _is_clock_of(clock: Column, date: Column, same_side: list[Column], rules: TimeRules) -> bool:
    is_next = clock.positions[0] == date.positions[0] + 1 and _side(clock, rules) is None and signs.TIME_OF_DAY(clock)
    return clock.has_clocks and (is_next or clock in same_side)


def _date_with_time(columns: Sequence[Column]) -> list[Column]:
    """A date and a time of day in columns of their own, as one column."""
    if len(columns) == 2:
        clocks = [column for column in columns if column.cells.matching(r"^\d\d?:\d\d").any()]
        dates = [column for column in columns if column not in clocks and _is_whole_days(column)]
        if len(clocks) == len(dates) == 1:
            return [_joined(dates[0], clocks[0])]
    return list(columns)


def _joined(date: Column, clock: Column) -> Column:
    days = as_stamps(date).cells.mapped(lambda text: re.sub(r"[ T]0?0:00(?::00)?$", "", text), object)
    return join([replace(date, cells=Cells.of_text(days.tolist())), clock], needs_all=True)


def _with_their_days(table: Table, start: Column, end: Column) -> tuple[Column, Column]:
    """Times of day alone lose whole days, so no date beside them is passed over."""
    taken = start.positions + end.positions
    dates = [column for column in table.unclaimed() if column.positions[0] not in taken and holds_stamps(column)]
    dates = [column for column in dates if not signs.CLERICAL(column)]
    if start.has_clocks and end.has_clocks and len(dates) > 1:
        if all(column.cells.text.equals(dates[0].cells.text) for column in dates):
            return start, end
        line = answer(table.options, start=[dates[0].title, start.title], end=[dates[1].title, end.title])
        raise InputError(
            f"{table.place}: {headers_listed([start, end])} hold times of day, and {headers_listed(dates)} may hold "
            f"their dates. If so, set {line}. If not, set "
            f"{dismissal(table.options, *(column.title for column in dates))}."
        )
    if start.has_clocks != end.has_clocks and len(dates) == 1:
        return (_joined(dates[0], start), end) if start.has_clocks else (start, _joined(dates[0], end))
    dated, clock = (end, start) if start.has_clocks else (start, end)
    if clock.has_clocks and len(dated.positions) == 2 and not dates:  # one date serves both
        return table.parts_of(start)[-1], table.parts_of(end)[-1]
    return start, end


def _with_other_ends(table: Table, end: Column, rules: TimeRules) -> Column:
    """A life with no date of failure may have one of removal, or of the last sight of it."""
    others = [
        other
        for other in table.unclaimed()
        if other is not end and _side(other, rules) == "end" and holds_stamps(other)
    ]
    others = [other for other in others if (other.given & ~end.given).any()]
    if not others:
        return end
    if signs.FAILURE_DATE(end) and not table.is_settled("status"):
        table.implied_statuses = BY_ITS_GAPS
        table.recognise("status", replace(end))
    filled, parts = np.zeros(len(table), bool), []
    for column in map(as_stamps, [end, *others]):
        parts.append(Cells.of_text(np.where(column.given & ~filled, column.cells.text.to_pylist(), "").tolist()))
        filled |= column.given
    whole = join([end, *others])
    header = replace(whole.header, text=" or ".join(column.title for column in [end, *others]))
    return Column(header, joined(parts, needs_all=False), whole.positions)


def _spelt(figure: float) -> str:
    if _PACKED[0] <= figure < _PACKED[1]:
        return re.sub(r"(\d{4})(\d\d)(\d\d)\.0$", r"\1-\2-\3", str(figure))
    seconds = figure if figure >= _UNIX[0] else (figure - _SERIALS[0]) * DAY
    return str(dt.datetime(1970, 1, 1) + dt.timedelta(seconds=round(seconds))).removesuffix(" 00:00:00")
