"""Make each row's two bounds from its time, its upper time and its status."""

import numpy as np

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.observations.status_words import Ending, Endings
from reliafuse.reading.observations.times import Times
from reliafuse.reading.tables.bad_rows import FILL_IT
from reliafuse.reading.tables.table import Table

_SAY_WHICH = (
    "Write failed or suspended, or give every empty cell one of the two, under `statuses` with the key (empty)."
)


def time_bounds(
    table: Table, times: Times, upper: Times | None = None, endings: Endings | None = None
) -> tuple[Floats, Floats]:
    """The bounds as the observation table holds them. Rows that contradict themselves are rejected."""
    has_upper = np.zeros(len(table), bool) if upper is None else ~upper.missing
    stated = np.zeros(len(table), np.int8) if endings is None else endings
    is_signed, is_unstated = times.longer | times.shorter, stated == Ending.UNSTATED
    ending = np.where(times.longer, Ending.SUSPENDED, np.where(times.shorter, Ending.LEFT, stated))
    agrees = (ending == stated) | is_unstated | (times.shorter & (stated == Ending.FAILED))
    table.reject(~agrees, "the sign on its time contradicts its status")
    table.reject((stated == Ending.INTERVAL) & ~has_upper, "it is an interval with no upper time", FILL_IT)
    lower = higher = times.values
    if upper is not None:
        lower = np.where(times.missing, 0, lower)
        open_end = np.where(ending == Ending.UNSTATED, np.inf, lower)
        higher = np.where(has_upper, upper.values, open_end)
        table.reject(upper.longer | upper.shorter, "its upper time has a sign", "Write a plain time.")
        table.reject(higher < lower, "its upper time is below its time")
        is_bounded = (ending == Ending.SUSPENDED) & (higher > lower)
        table.reject(is_bounded, "it is suspended, yet has an upper time")
        table.reject((ending == Ending.LEFT) & (higher > lower) & (lower > 0), "it is left-censored at two times")
    elif endings is not None:
        table.reject(is_unstated & ~is_signed, "the status is empty", _SAY_WHICH, biasing=True)
    return np.where(ending == Ending.LEFT, 0, lower), np.where(ending == Ending.SUSPENDED, np.inf, higher)


def after_entry(table: Table, lower: Floats, higher: Floats, entry: Floats) -> Floats:
    """The lower bounds, given that each unit was working when it came under observation."""
    table.reject(
        (entry > 0) & ((entry >= higher) | ((entry > lower) & ((lower > 0) | np.isinf(higher)))),
        lambda index: f"its age at entry, {entry[index]:g}, is not below its time",
        "Give both as ages since new. If the column is no such age, list it in `ignore_columns`.",
    )
    return np.maximum(lower, entry)


def since_last_good(table: Table, last_good: Times, times: Times, endings: Endings | None) -> tuple[Floats, Floats]:
    """A failure lies between the last sight of the unit working and its time. With no time, it has not failed."""
    stated = np.zeros(len(table), np.int8) if endings is None else endings
    is_suspended = (stated == Ending.SUSPENDED) | times.longer | (times.missing & (stated == Ending.UNSTATED))
    table.reject(times.missing & (last_good.missing | ~is_suspended), "the time is empty", FILL_IT)
    table.reject(last_good.values > times.values, "it was last seen working after its time")
    if endings is not None:
        table.reject((stated == Ending.UNSTATED) & ~is_suspended, "the status is empty", _SAY_WHICH, biasing=True)
    failed_after = np.where(last_good.missing, times.values, last_good.values)
    failed_after = np.where((stated == Ending.LEFT) | times.shorter, 0, failed_after)
    lower = np.where(is_suspended, np.fmax(times.values, last_good.values), failed_after)
    return lower, np.where(is_suspended, np.inf, times.values)
