"""Times given as a start and an end."""

from collections.abc import Sequence

import numpy as np

from reliafuse.reading.cells.column import Floats, stacked
from reliafuse.reading.cells.numerals import is_missing
from reliafuse.reading.cells.stamps import read_stamps
from reliafuse.reading.cells.units import SECONDS
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.times import Times
from reliafuse.reading.tables.columns import Column, join
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

_SAMPLE_ROWS = 200
_BIAS = "leaving out what is still under way makes the times look short"


def read_spans(table: Table, common: CommonUnit) -> Times:
    for role in ("start", "end"):
        table.candidates[role] = _date_with_time(table.candidates.get(role, []))
    start, end = table.column("start"), table.column("end")
    size = len(table)

    def elapsed(seconds: Floats) -> Floats:
        return np.round(seconds[size:] - seconds[:size], 3)

    # Read as one column, so that a 17th in either settles the order of both.
    stamps = read_stamps(stacked([start.cells, end.cells]), table.options.date_order, table.place, elapsed)
    if size and np.isnan(stamps.seconds).all():
        raise InputError(
            f"{table.place}: {quoted(start.title)} and {quoted(end.title)} hold no dates or times of day. Write "
            "them as 2026-01-31 14:30, or if they bound a time, set `columns: {time: HEADER, time_upper: HEADER}`."
        )
    _reject_unreadable(table, "start", start, stamps.seconds[:size])
    if (open_ended := is_missing(end.cells) & ~is_missing(start.cells)).any():
        cure = f"If it has not ended, enter the date of the export and mark it suspended: {_BIAS}."
        table.reject(open_ended, "the end is empty", cure)
        table.notice("open_rows_skipped", f"rows with a start and no end were skipped, and {_BIAS}.")
    _reject_unreadable(table, "end", end, stamps.seconds[size:])
    for flags, thing in ((stamps.dated, "date"), (stamps.zoned, "time zone")):
        cause = f"only one of the start and the end has a {thing}"
        table.reject(flags[:size] != flags[size:], cause, "Write both in the same way.")
    seconds = elapsed(stamps.seconds)
    table.reject(
        seconds < 0,
        lambda index: f"the end {quoted(end.cells[index])} is before the start {quoted(start.cells[index])}",
    )
    table.details["date_order"] = stamps.order
    none = np.zeros(size, bool)
    return Times(common.from_seconds(seconds, table.place), none, none, none)


def check_against_stamps(table: Table, times: Times, common: CommonUnit) -> None:
    """A time column wins over a start and an end, so say if the first rows show that they measure other things."""
    columns = [_date_with_time(table.candidates.get(role, [])) for role in ("start", "end")]
    if table.is_stated("time") or any(len(each) != 1 for each in columns) or common.name not in SECONDS:
        return
    (start,), (end,), size = *columns, min(len(table), _SAMPLE_ROWS)
    cells = stacked([start.cells.first(size), end.cells.first(size)])
    try:
        stamps = read_stamps(cells, table.options.date_order, table.place, lambda own: own[size:] - own[:size])
    except InputError:
        return
    spans = (stamps.seconds[size:] - stamps.seconds[:size]) / SECONDS[common.name]
    if 2 * np.sum(np.abs(spans - times.values[:size]) > 0.2 * spans) > np.isfinite(spans).sum():
        table.notice(
            "stamps_disagree",
            f"the times were taken from {quoted(table.column('time').title)}, which disagrees with the span from "
            f"{quoted(start.title)} to {quoted(end.title)}. Choose with `columns: {{time: HEADER}}` or "
            "`columns: {start: HEADER, end: HEADER}`.",
        )


def _date_with_time(columns: Sequence[Column]) -> list[Column]:
    """A date and a time of day in columns of their own, as one column."""
    if len(columns) == 2:
        clocks = [column for column in columns if column.cells.matching(r"^\d\d?:\d\d").any()]
        dates = [column for column in columns if not column.cells.matching(":").any()]
        if len(clocks) == len(dates) == 1:
            return [join(dates + clocks, needs_all=True)]
    return list(columns)


def _reject_unreadable(table: Table, role: str, column: Column, seconds: Floats) -> None:
    table.reject(is_missing(column.cells), f"the {role} is empty", "Fill it in, or remove the row.")
    table.reject(
        np.isnan(seconds),
        lambda index: f"the {role} {quoted(column.cells[index])} is not a date or a time of day",
        "Write it as 2026-01-31 14:30.",
    )
