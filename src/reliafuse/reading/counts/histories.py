"""The history of repairable systems: each one's ages at failure, and the ages between which it was watched."""

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats, Mask
from reliafuse.reading.counts.tallies import counts_of, possible_failures
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.doubts import doubt, say_read, voice
from reliafuse.reading.observations.phases import check_ages_run_on
from reliafuse.reading.observations.possible_statuses import possible_statuses
from reliafuse.reading.observations.statuses import LIFE_WORDS, Ending, drop_false_statuses, read_endings
from reliafuse.reading.observations.times import Times, read_times, settle_decimal, stated_units
from reliafuse.reading.tables.answers import answer
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

_GAPS = signs.Sign(r"between,tbf\b,since (?:last|prev),inter ?arrival,zwischen,间隔")
_PERIOD = signs.Sign(r"^(?:month|week|quarter|year|period|monat|mois|mes|月份)$")
_IF_EXPOSURES = "If each row is an exposure of its own, set `layout: long`."


def read_history(table: Table, sources: pd.Categorical, unit: CommonUnit) -> pd.DataFrame:
    """Each row as a stretch of age, from the system's last event to this one. A repair leaves it as bad as old."""
    _find_columns(table)
    table.details["layout"] = "history"
    settle_decimal(table, [column := table.column("time")])
    units = stated_units(table, sources)
    times = read_times(table, column, units, unit)
    table.reject(times.missing | times.shorter | (times.values == 0), "the age is empty, zero or only a bound")
    count, failed = _failures(table, times)
    systems = table.names("system") if "system" in table else pd.Categorical(["1"] * len(table))
    if "system" in table:
        table.reject(~table.column("system").cells.filled, "the system is empty")
    entry = np.nan_to_num(read_times(table, table.column("entry"), units, unit).values) if "entry" in table else 0.0
    rows = pd.DataFrame({"source": sources, "system": systems, "time": times.values, "failed": failed})
    rows = rows.assign(count=count, row=table.rows, entry=entry)
    of_system = [rows["source"], rows["system"]]
    if _GAPS(column) and not table.options.layout:
        rows["time"] = rows["entry"] + rows["time"].groupby(of_system, observed=True).cumsum()
        table.notice("column_recognised", f"{quoted(column.title)} was read as the times between failures, in order.")
    check_ages_run_on(table, rows[["source", "system"]], rows["time"])
    table.reject(rows["entry"] > rows["time"], "its age at entry is past its time")
    if not _is_vouched_for(table):
        watched = rows["time"].mask(rows["failed"]).groupby(of_system, observed=True).transform("max")
        _check_one_end(table, rows)
        table.reject(rows["time"] > watched, "this failure comes after the end of its system's watch")
    rows = rows[table.finish(may_skip=False)]
    _check_ages(table, rows)
    rows = rows.loc[rows.index.repeat(rows["count"].clip(upper=100_000).astype(int))].reset_index(drop=True)
    rows = rows.sort_values(["time", "failed"], ascending=[True, False], kind="stable")
    each = rows.groupby(["source", "system"], observed=True)
    rows["entry"] = np.maximum(each["time"].shift(fill_value=0.0), each["entry"].cummax())
    rows = rows[rows["failed"] | (rows["time"] > rows["entry"])].sort_index()
    return rows.assign(time_upper=rows["time"].where(rows["failed"], np.inf), count=1.0).drop(columns="failed")


def failed_rows(table: Table, times: Times) -> Mask:
    drop_false_statuses(table, LIFE_WORDS)
    if (endings := read_endings(table, LIFE_WORDS)) is None:
        voice(table, possible_statuses(table, LIFE_WORDS, times.longer))
        return ~times.longer
    table.reject(~np.isin(endings, [Ending.FAILED, Ending.SUSPENDED]), "the status is neither failed nor suspended")
    return endings == Ending.FAILED


def _failures(table: Table, times: Times) -> tuple[Floats, Mask]:
    """How many rows each stands for, and whether it is a failure."""
    if "failures" in table:
        count = counts_of(table, "failures")
        count, failed = np.where(count == 0, 1, count), count != 0
    else:
        doubts = possible_failures(table, np.inf, is_only="status" not in table)
        voice(table, (found for found in doubts if not _holds_later_ages(found.column, times)))
        count, failed = table.numbers("count") if "count" in table else np.ones(len(table)), failed_rows(table, times)
        count = np.where(~failed & (count == 0), 1, count)  # the end of a watch has no failure to count
    table.reject(
        (count < 1) | (count % 1 != 0) | ((count > 1) & ~failed), "its count is not a whole number of failures"
    )
    return count, failed


def _holds_later_ages(column: Column, times: Times) -> bool:
    return not signs.FAILED(column) and column.figures is not None and bool((column.figures >= times.values).all())


def _find_columns(table: Table) -> None:
    drop_false_statuses(table, LIFE_WORDS)
    if "time" not in table and "exposure" in table:
        table.recognise("time", table.candidates.pop("exposure")[0])
    for role, sign in (("entry", signs.ENTRY), ("time", signs.METER), ("time", _GAPS), ("system", signs.MACHINE)):
        found = [
            column for column in table.unclaimed() if sign(column) and (role == "system" or column.figures is not None)
        ]
        if found and not table.is_settled(role):
            table.candidates[role] = found
    if "time" not in table:
        raise InputError(
            f"{table.place}: a rate needs exposure and failures, or the age of a system at each failure. Say which "
            "columns they are with `columns: {exposure: HEADER, failures: HEADER}`, or `columns: {time: HEADER}`."
        )
    if "entry" in table and not table.is_stated("entry"):
        say_read(table, table.column("entry"), "the age at which each system came under watch")
    claim = "may be the age at which each system came under watch"
    starts = (column for column in table.unclaimed() if column.figures is not None and signs.MAYBE_ENTRY(column))
    doubts = [
        doubt(table, column, "possible_entry", claim, answer(table.options, entry=column.title), True)
        for column in starts
    ]
    voice(table, [] if table.is_settled("entry") else doubts)
    for column in filter(_PERIOD, table.unclaimed() if not table.options.layout else ()):
        raise InputError(
            f"{table.place_of(column)} suggests a row for each period. {_IF_EXPOSURES} If the times are ages, set "
            "`layout: readings`."
        )


def _is_vouched_for(table: Table) -> bool:
    """Whether the study has said that a system's watch may pause, or have other events than failures."""
    return bool(table.options.layout or table.options.statuses) or "entry" in table


def _check_one_end(table: Table, rows: pd.DataFrame) -> None:
    """Many units' lives, taken for one system's ages, would lose most of their exposure."""
    ends = rows[~rows["failed"]]
    if len(again := ends[ends.duplicated(["source", "system"])]):
        raise InputError(
            f"{table.place}, row {again['row'].iloc[0]}: one system's watch ends a second time. {_IF_EXPOSURES} If the "
            "times are readings along the way, set `layout: readings`. If they are of several systems, name the "
            "column with `columns: {system: HEADER}`."
        )


def _check_ages(table: Table, rows: pd.DataFrame) -> None:
    """Times between failures, taken for ages, would make the MTBF far too short."""
    steps = rows[rows["failed"]].groupby(["source", "system"], observed=True)["time"].diff()
    if table.options.layout != "readings" and (steps > 0).any() and (steps < 0).any():
        raise InputError(
            f"{table.place}, row {rows['row'][steps[steps < 0].index[0]]}: the times under "
            f"{quoted(table.column('time').title)} do not keep rising within a system. If they are ages, out of order, "
            "set `layout: readings`. If they are times between failures, set `layout: long`. "
            "If they are of several systems, name the column with `columns: {system: HEADER}`."
        )
