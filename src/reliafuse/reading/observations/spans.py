"""Times given as a start and an end."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliafuse.reading.cells.column import Floats, Mask, stacked
from reliafuse.reading.cells.stamps import DAY, is_whole_day, iso_seconds, read_stamps
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.stamp_columns import as_stamps, has_numbered_dates
from reliafuse.reading.observations.time_rules import TimeRules
from reliafuse.reading.observations.times import StatedUnits, Times, read_times, settle_decimal
from reliafuse.reading.tables.answers import answer
from reliafuse.reading.tables.bad_rows import CORRECT_IT, FILL_IT
from reliafuse.reading.tables.columns import Column, headers_listed
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted, rows_named
from reliafuse.schemas.errors import InputError

_BIAS = "leaving out what is still under way makes the times look short"
AGES = ("entry", "time_lower")


def read_spans(table: Table, rules: TimeRules, units: StatedUnits, common: CommonUnit) -> dict[str, Times]:
    """The `time`, and any other age that the table gives as a date, each counted from the start."""
    start, end = table.column("start"), table.column("end")
    if start.figures is not None and not _are_dates(table, start, end, rules):
        return {"time": _difference(table, start, end, rules, units, common)}
    dated = {role: as_stamps(table.column(role)) for role in AGES if role in table}
    columns = {"start": as_stamps(start), "end": as_stamps(end)} | {r: c for r, c in dated.items() if c.figures is None}

    def elapsed(seconds: Floats) -> Floats:
        by_column = seconds.reshape(len(columns), -1)
        ages = np.round(by_column[1:] - by_column[0], 3)
        return np.vstack([ages, np.where(end.given, 0, by_column[0])]) if table.options.as_of else ages

    # Read as one column, so that a 17th in any settles the order of all.
    cells = stacked([column.cells for column in columns.values()])
    stamps = read_stamps(cells, table.options.date_order, table.place, elapsed)
    if len(table) and np.isnan(stamps.seconds).all():
        raise InputError(
            f"{table.place}: {headers_listed([start, end])} hold no dates or times of day. Write them as "
            "2026-01-31 14:30."
        )

    def by_role(values: NDArray[Any]) -> dict[str, NDArray[Any]]:
        return dict(zip(columns, np.split(values, len(columns)), strict=True))

    seconds, has_date, has_zone = map(by_role, (stamps.seconds, stamps.dated, stamps.zoned))
    table.reject(~start.given, "the start is empty", FILL_IT)
    is_open = ~end.given & start.given
    for role, column in columns.items():
        _reject_unreadable(table, role, column, seconds[role])
    seconds["end"] = _closed(table, seconds["start"], seconds["end"], is_open, has_date["start"])
    for flags, thing in ((has_date, "date"), (has_zone, "time zone")):
        cause = f"only one of the start and the end has a {thing}"
        table.reject((flags["start"] != flags["end"]) & ~is_open, cause, "Write both in the same way.")
    ages = {role: np.round(seconds[role] - seconds["start"], 3) for role in columns if role != "start"}
    table.reject(
        ages["end"] < 0,
        lambda index: (
            f"the end {quoted(end.cells[index] or table.options.as_of)} is before the start "
            f"{quoted(start.cells[index])}"
        ),
        CORRECT_IT if has_date["start"].any() else "If it ran past midnight, give both their dates.",
        biasing=not has_date["start"].any(),
    )
    table.details["date_order"] = stamps.order
    none = np.zeros(len(table), bool)
    dates = (seconds["start"] / DAY, seconds["end"] / DAY) if has_date["start"].any() else None
    found = {"time": Times(common.from_seconds(ages.pop("end"), table.place), none, is_open, none, dates)}
    for role, age in ages.items():  # a unit that was installed after watching began was watched from new
        found[role] = Times(common.from_seconds(np.maximum(age, 0), table.place), np.isnan(age), none, none)
    return found


def _are_dates(table: Table, start: Column, end: Column, rules: TimeRules) -> bool:
    """An hour meter may read 45,000 too, so a life needs a header that speaks of dates."""
    if not has_numbered_dates(start) or table.options.time_unit or not (has_numbered_dates(end) or end.figures is None):
        return False
    if rules.are_ages and not (signs.DATED(start) or signs.DATED(end)):
        return False
    example = int(np.argmax(np.isfinite(np.asarray(start.figures))))
    meaning = f"{start.cells[example]} is {as_stamps(start).cells[example]}"
    table.notice("serial_dates", f"{headers_listed([start, end])} were read as numbered dates, in which {meaning}.")
    return True


def _difference(
    table: Table, start: Column, end: Column, rules: TimeRules, units: StatedUnits, common: CommonUnit
) -> Times:
    if not (table.is_stated("start") and table.is_stated("end")):
        raise pair_question(table, start, end, rules)
    settle_decimal(table, [start, end])
    first, last = (read_times(table, column, units, common) for column in (start, end))
    table.reject(first.missing, "the start is empty", FILL_IT)
    table.reject(
        last.missing, "the end is empty", f"Enter the latest reading and mark it suspended: {_BIAS}.", biasing=True
    )
    table.reject(last.values < first.values, "the end is below the start")
    return Times(last.values - first.values, first.missing | last.missing, last.longer, last.shorter)


def pair_question(table: Table, start: Column, end: Column, rules: TimeRules) -> InputError:
    """Two rising columns of plain numbers have three meanings in common use."""
    options, first, last = table.options, start.title, end.title
    difference = answer(options, start=first, end=last)
    ways = [
        f"If each time lies somewhere between them, set {answer(options, time=first, time_upper=last)}.",
        f"If the time is their difference, set {difference}.",
    ]
    if has_numbered_dates(start):
        ways.insert(0, f"If they are a spreadsheet's dates, set {difference} and `time_unit: d`.")
    if rules.are_ages:
        entry = (
            f"If each unit was watched from the first age to the second, set {answer(options, entry=first, time=last)}."
        )
        ways.insert(0 if "status" in table and not has_numbered_dates(start) else len(ways), entry)
    return InputError(f"{table.place}: {headers_listed([start, end])} hold plain numbers. {' '.join(ways)}")


def _closed(table: Table, starts: Floats, ends: Floats, is_open: Mask, is_dated: Mask) -> Floats:
    """The ends, with `as_of` for what is still under way."""
    if not is_open.any():
        return ends
    if table.options.as_of is None or not is_dated.any():
        cure = f"If it has not ended, enter the time of the export and mark it suspended: {_BIAS}."
        if is_dated.any() and np.isfinite(starts).any():
            latest = np.datetime64(int(np.ceil(np.nanmax([starts, ends]) / DAY)), "D")
            cure = (
                f"If it has not ended, give the date of the export: {_BIAS}. If the export was made on the file's "
                f"last date, set `as_of: {latest}`; if later, write that date."
            )
        table.reject(is_open, "the end is empty", cure, biasing=True)
        table.notice("open_rows_skipped", f"rows with a start and no end were skipped, and {_BIAS}. Set `as_of`.")
        return ends
    as_of = iso_seconds(table.options.as_of)
    table.details["suspended_as_of"] = int(is_open.sum())
    if (later := ends >= as_of + DAY).any():
        message = f"`as_of` is {table.options.as_of}, but the file has later ends ({rows_named(table.rows[later])})."
        table.notice("as_of_early", f"{message} Set it to the date of the export, or the open times are too short.")
    is_that_day = (starts > as_of) & (starts < as_of + DAY) & is_whole_day(table.options.as_of)
    return np.where(is_open, np.where(is_that_day, starts, as_of), ends)


def _reject_unreadable(table: Table, role: str, column: Column, seconds: Floats) -> None:
    table.reject(
        np.isnan(seconds) & column.given,
        lambda index: f"the {role} {quoted(column.cells[index])} is not a date or a time of day",
        "Write it as 2026-01-31 14:30.",
    )
