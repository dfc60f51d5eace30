"""The history of repairable systems: each one's ages at failure, and the age until which it was watched."""

import numpy as np
import pandas as pd

from reliafuse.reading.observations import signs
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.statuses import Ending, drop_false_statuses, read_endings
from reliafuse.reading.observations.times import read_times, settle_decimal, stated_units
from reliafuse.reading.tables.answers import answer, dismissal
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError


def read_history(table: Table, sources: pd.Categorical, unit: CommonUnit) -> pd.DataFrame:
    """Each row as a stretch of age, from the system's last event to this one. A repair leaves it as bad as old."""
    _find_columns(table)
    table.details["layout"] = "history"
    settle_decimal(table, [column := table.column("time")])
    times, endings = read_times(table, column, stated_units(table, sources), unit), read_endings(table, "life")
    table.reject(times.missing | times.shorter | (times.values == 0), "the age is empty, zero or only a bound")
    failed = ~times.longer if endings is None else endings == Ending.FAILED
    if endings is not None:
        table.reject(~failed & (endings != Ending.SUSPENDED), "the status is neither failed nor suspended")
    systems = table.names("system") if "system" in table else pd.Categorical(["1"] * len(table))
    if "system" in table:
        table.reject(~table.column("system").cells.filled, "the system is empty")
    count = table.numbers("count") if "count" in table else np.ones(len(table))
    table.reject(
        (count < 1) | (count % 1 != 0) | ((count > 1) & ~failed), "its count is not a whole number of failures"
    )
    rows = pd.DataFrame({"source": sources, "system": systems, "time": times.values, "failed": failed})
    rows = rows.assign(count=count, row=table.rows)
    of_system = [rows["source"], rows["system"]]
    watched = rows["time"].mask(rows["failed"]).groupby(of_system, observed=True).transform("max")
    table.reject(rows["time"] > watched, "this failure comes after the end of its system's watch")
    rows = rows[table.finish(may_skip=False)]
    _check_ages(table, rows)
    rows = rows.loc[rows.index.repeat(rows["count"].clip(upper=100_000).astype(int))].reset_index(drop=True)
    rows = rows.sort_values(["time", "failed"], ascending=[True, False], kind="stable")
    rows["entry"] = rows.groupby(["source", "system"], observed=True)["time"].shift(fill_value=0.0)
    rows = rows[rows["failed"] | (rows["time"] > rows["entry"])].sort_index()
    return rows.assign(time_upper=rows["time"].where(rows["failed"], np.inf), count=1.0).drop(columns="failed")


def _find_columns(table: Table) -> None:
    drop_false_statuses(table, "life")
    if "time" not in table and "exposure" in table:
        table.recognise("time", table.candidates.pop("exposure")[0])
    for role, sign in (("time", signs.METER), ("system", signs.MACHINE)):
        if not table.is_settled(role) and (found := list(filter(sign, table.unclaimed()))):
            table.candidates[role] = found
    if "time" not in table:
        raise InputError(
            f"{table.place}: a rate needs exposure and failures, or the age of a system at each failure. Say which "
            "columns they are with `columns: {exposure: HEADER, failures: HEADER}`, or `columns: {time: HEADER}`."
        )
    for own in (
        own for own in table.unclaimed() if own.figures is not None and signs.HOW_MANY(own) and signs.FAILED(own)
    ):
        raise InputError(
            f"{table.place_of(own)} may count failures. If it does, set {answer(table.options, failures=own.title)}; "
            f"if each row is one failure, set {dismissal(table.options, own.title)}."
        )


def _check_ages(table: Table, rows: pd.DataFrame) -> None:
    """Times between failures, taken for ages, would make the MTBF far too short."""
    steps = rows[rows["failed"]].groupby(["source", "system"], observed=True)["time"].diff()
    if table.options.layout != "readings" and (steps > 0).any() and (steps < 0).any():
        raise InputError(
            f"{table.place}, row {rows['row'][steps[steps < 0].index[0]]}: the times under "
            f"{quoted(table.column('time').title)} do not keep rising within a system. If they are ages, out of order, "
            "set `layout: readings`. If they are times between failures, use kind: life with family=exponential. "
            "If they are of several systems, name the column with `columns: {system: HEADER}`."
        )
