"""A log of failures by date: each asset's history, on the calendar."""

from functools import partial

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats, stacked
from reliafuse.reading.cells.stamps import DAY, iso_seconds, read_stamps
from reliafuse.reading.counts.histories import END_OF_WATCH, as_stretches, read_failures, read_systems, with_ends
from reliafuse.reading.counts.other_work import filter_for_work
from reliafuse.reading.counts.running_totals import RowCounts
from reliafuse.reading.counts.windows import ask_if_overlapping
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.doubts import say_read
from reliafuse.reading.observations.retirement import said_retired, said_serviced
from reliafuse.reading.observations.stamp_columns import as_stamps, holds_stamps
from reliafuse.reading.observations.times import Times
from reliafuse.reading.tables.columns import only_candidate
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted, rows_named
from reliafuse.schemas.errors import InputError

DATED_LOG = "dated log"
_OTHER_DATES = {
    "entry": (signs.WATCHED_FROM, "the date from which each asset was watched"),
    "end": (END_OF_WATCH, "the date until which each asset was watched"),
    "start": (signs.LIFE_STARTS[0], "the date on which each asset was new"),
}
_MOMENT = 60.0  # seconds


def is_dated_log(table: Table) -> bool:
    """Whether the failures have dates, and no age or exposure. It then gives each column of dates its role."""
    if "time" in table and not all(map(holds_stamps, table.candidates["time"])):
        table.narrow("time", lambda column: not column.has_clocks)
        if "time" in table:
            return False
    is_aged = any(column.figures is not None and signs.METER(column) for column in table.unclaimed())
    if "time" not in table and ("exposure" in table or (is_aged and not table.options.since)):
        return False
    dates = [column for column in table.unclaimed() if holds_stamps(column)]
    others = {role: list(filter(sign, dates))[:1] for role, (sign, _) in _OTHER_DATES.items()}
    left = [column for column in dates if not any(column in found for found in others.values())]
    if len(left) > 1 and not others["start"]:  # alone, it is the start of an outage
        others["start"] = [column for column in left if column.title.strip().lower() == "start"][:1]
    dates = [column for column in dates if not any(column in found for found in others.values())]
    if "time" not in table:
        dates = [column for column in dates if not signs.CLERICAL(column)] or dates
        if dates := list(filter(signs.FAILURE_DATE, dates)) or dates:
            table.candidates["time"] = [only_candidate("time", dates, table.place, table.options)]
    if "time" not in table:
        return False
    for role, found in others.items():
        if found and not table.is_settled(role):
            table.recognise(role, found[0])
            say_read(table, found[0], _OTHER_DATES[role][1])
    return True


def read_dated_log(table: Table, sources: pd.Categorical, unit: CommonUnit) -> pd.DataFrame:
    """With no start of its watch, an asset's first failure opens it; with no end, its last row closes it."""
    table.details["layout"] = DATED_LOG
    systems, dates = read_systems(table), _dates(table)
    since, as_of = (iso_seconds(date) if date else np.nan for date in (table.options.since, table.options.as_of))
    if since >= as_of:
        raise InputError(f"{table.place}: `since` is {table.options.since}, which is not before `as_of`. Correct one.")
    is_undated, none = np.isnan(dates["time"]), np.zeros(len(table), bool)
    other_work = partial(filter_for_work, table, [sources, systems], dates["time"])
    count, failed = read_failures(table, Times(dates["time"], is_undated, is_undated, none), other_work)
    if "failures" in table:
        new = _new_failures(table, sources, dates["time"], np.where(is_undated, np.nan, count * failed))
        count, failed = np.where(new > 0, new, 1.0), np.where(is_undated, failed, new > 0)
    log = pd.DataFrame({"source": sources, "system": systems, "row": table.rows, "count": count, **dates})
    log["failed"] = failed & ~is_undated
    assets = log.groupby(["source", "system"], observed=True)
    new = assets["start"].transform("min")
    opens = np.fmax(assets["entry"].transform("min").fillna(since), new)
    if "end" not in table.options.columns and (assets["end"].nunique() > 1).any():
        title = quoted(table.column("end").title)
        raise InputError(
            f"{table.place}: an asset has several dates under {title}, so they may end its repairs and not its watch. "
            f"If so, remove that column. If the last ends its watch, set `columns: {{end: {title}}}`."
        )
    # A suspension ends a watch, unless the study has named other events that are no failures. Nor does a count of no
    # failures, where the study says how long the log was kept.
    has_other_events = bool(table.options.statuses or ("failures" in table and table.options.as_of))
    is_end = ~log["failed"] & (log["time"] == assets["time"].transform("max")) & ~said_serviced(table)
    log["end"] = log["end"].fillna(log["time"].where(is_end & (said_retired(table) | (not has_other_events))))
    closes = np.fmin(log.groupby(["source", "system"], observed=True)["end"].transform("max"), as_of)
    table.reject(
        is_undated & (opens.isna() | closes.isna() | (failed & ("status" in table))),
        "the date is empty",
        "Fill it in. A row with no date stands for an asset that has not failed, and needs `since` and `as_of`.",
    )
    table.reject(log["time"] < new, "the failure comes before its asset was new")
    table.finish(may_skip=False)
    _say_how_watched(table, len(assets), has_start=opens.notna().all(), has_end=closes.notna().all())

    is_outside = (log["time"] < opens) | (log["time"] >= closes + DAY)
    if (left_out := is_outside & log["failed"]).any():
        message = f"the failures in {rows_named(table.rows[left_out])} lie outside the time watched, and were left out."
        table.notice("outside_the_watch", message)
    is_first = opens.isna() & (assets["time"].rank(method="first") == 1)
    log["count"] -= is_first & log["failed"]
    opens = opens.fillna(assets["time"].transform("min"))
    born = new.fillna(opens.min())
    log["failed"] &= ~is_outside & (log["count"] > 0)
    ages = log["time"].mask(is_outside).fillna(opens) - born
    # The age of a failure just as the ages begin. A power law takes its log, so a bare date stands for its noon.
    youngest = _MOMENT if (log["time"].dropna() % DAY).any() else DAY / 2

    def in_unit(seconds: Floats) -> Floats:
        return unit.from_seconds(np.asarray(seconds, float), table.place)

    rows = log[["source", "system", "row", "failed"]].assign(
        count=log["count"].where(log["failed"], 1.0),
        time=in_unit(np.where(log["failed"], np.maximum(ages, youngest), ages)),
        entry=in_unit(opens - born),
        born=born / DAY,
    )
    stretches = as_stretches(with_ends(rows, in_unit(closes - born)))
    if stretches.empty or not (stretches["time"] - stretches["entry"]).sum() > in_unit(np.array([youngest]))[0]:
        raise InputError(
            f"{table.place}: no time was watched. Give the dates between which the log was kept, as in "
            "`since: 2025-01-01` and `as_of: 2026-01-01`."
        )
    return stretches


def _new_failures(table: Table, sources: pd.Categorical, dates: Floats, failures: Floats) -> Floats:
    counts = RowCounts(table, pd.DataFrame({"source": sources, "period": dates / DAY}), {"failures": failures})
    ask_if_overlapping(counts)
    new = counts.new()["failures"]
    counts.ask_if_rising()
    return new


def _dates(table: Table) -> dict[str, Floats]:
    """In seconds since 1970, by role. They are read as one column, so that a 17th in any settles the order of all."""
    columns = {role: as_stamps(table.column(role)) for role in ("time", *_OTHER_DATES) if role in table}
    cells = stacked([column.cells for column in columns.values()])
    stamps = read_stamps(cells, table.options.date_order, table.place, np.asarray)
    table.details["date_order"] = stamps.order
    read = dict(zip(columns, np.split(np.where(stamps.dated, stamps.seconds, np.nan), len(columns)), strict=True))
    for role, column in columns.items():
        cause = f"its cell under {quoted(column.title)} is not a date"
        table.reject(np.isnan(read[role]) & column.given, cause, "Write it as 2026-01-31.")
    return dict.fromkeys(_OTHER_DATES, np.full(len(table), np.nan)) | read


def _say_how_watched(table: Table, assets: int, *, has_start: bool, has_end: bool) -> None:
    counted = f"the exposure is the calendar time of the {assets:,} assets in the log" if assets > 1 else ""
    if not (has_start and has_end):
        start = "its start" if has_start else "its first failure, which is not counted,"
        table.notice(
            "watch_assumed",
            f"each asset was taken as watched from {start} to {'its end' if has_end else 'its last failure'}, in "
            "calendar time. That passes over the quiet time outside them, and any asset with too few failures. State "
            "when the log was kept, with `since` and `as_of`.",
        )
    elif counted and table.column("time").given.all() and "status" not in table:
        table.notice(
            "assets_in_log",
            f"{counted}. If others were watched and never failed, the rate is too high: give each a row with no date.",
        )
