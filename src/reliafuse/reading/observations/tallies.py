"""Tables in which one row gives both failures and suspensions: side by side, or as counts at one time."""

from dataclasses import dataclass

import numpy as np

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.row_counts import whole_numbers
from reliafuse.reading.observations.tally_columns import SIDES
from reliafuse.reading.observations.whole_numbers import counts_rows
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted


@dataclass(frozen=True)
class ObservationGroup:
    """One observation for each row of the table: its failures, say, or its suspensions. A count of zero is none."""

    lower: Floats
    higher: Floats
    counts: Floats
    has_mode: bool = True


def side_groups(table: Table, times: dict[str, Floats]) -> list[ObservationGroup]:
    """`times` are NaN where a column is empty."""
    groups = []
    if len(times) == 2 and _is_by_unit(table):
        times["suspension_time"] = np.where(np.isnan(times["failure_time"]), times["suspension_time"], np.nan)
    for role, values in times.items():
        counts = whole_numbers(table, SIDES[role], default=1) if SIDES[role] in table else np.ones(len(table))
        if SIDES[role] in table:
            is_lost = np.isnan(values) & table.column(SIDES[role]).given & (counts > 0)
            table.reject(is_lost, f"it counts {SIDES[role]}, but gives them no time", "Fill it in.")
        higher = values if role == "failure_time" else np.full(len(table), np.inf)
        groups.append(ObservationGroup(values, higher, np.where(np.isnan(values), 0, counts), role == "failure_time"))
    return groups


def tallied_groups(
    table: Table, times: Floats, last_good: Floats | None, sources: np.ndarray
) -> list[ObservationGroup]:
    is_single = "failures" not in table and "suspensions" in table  # each row is one failure, and some withdrawals
    failures = np.ones(len(table)) if is_single else whole_numbers(table, "failures", default=0)
    total = next((role for role in ("inspected", "at_risk", "remaining") if role in table), None)
    if total is None:
        survivors = whole_numbers(table, "suspensions", default=0)
    elif total == "remaining":
        survivors = whole_numbers(table, total, default=None)
    else:
        survivors = whole_numbers(table, total, default=None) - failures
        table.reject(survivors < 0, "it has more failures than units")
    order = np.lexsort((times, sources))
    is_first = np.diff(sources[order], prepend=-1) != 0
    before = np.empty(len(table))
    before[order] = np.where(is_first, 0, np.roll(times[order], 1))
    if total in ("at_risk", "remaining"):  # those that the next row still counts are not suspended here
        survivors[order] -= np.where(np.roll(is_first, -1), 0, np.roll((survivors + failures)[order], -1))
        table.reject(survivors < 0, "fewer units are left than the next row has at risk")
    columns = [table.column(role) for role in (total or "suspensions", "time", "failures") if role in table]
    if last_good is not None:
        lower = np.where(np.isnan(last_good), times, last_good)
    elif total == "inspected" or (total is None and signs.PASSED(columns[0])):
        lower = np.zeros(len(table))
    elif any(signs.INSPECTED(column) or signs.READOUT(column) for column in columns):
        lower = before
        table.notice("column_recognised", "each failure was placed between its inspection and the one before.")
    else:
        lower = times
    return [
        ObservationGroup(lower, times, failures),
        ObservationGroup(times, np.full(len(table), np.inf), survivors, has_mode=False),
    ]


def _is_by_unit(table: Table) -> bool:
    """Whether a row is one unit, whose age so far is given whether or not it failed."""
    failed, spared = (table.column(role) for role in SIDES)
    is_named = any(
        signs.MACHINE(column) and column.given.all() and not counts_rows(column) for column in table.unclaimed()
    )
    is_by_unit = (signs.RUNNING(spared) and not signs.NOT_FAILED(spared)) or (is_named and bool(spared.given.all()))
    if is_by_unit and (failed.given & spared.given).any():
        message = f"each row was read as one unit, so {quoted(spared.title)} counts only where it has no failure."
        table.notice("column_recognised", message)
    return is_by_unit
