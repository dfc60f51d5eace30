"""The ages that stand beside a life: when watching began, and when the unit was last seen working."""

from collections.abc import Iterator

import numpy as np

from reliafuse.reading.cells.column import Floats, Mask
from reliafuse.reading.cells.units import convert
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import Doubt, doubt, say_read
from reliafuse.reading.observations.stamp_columns import holds_stamps
from reliafuse.reading.observations.whole_numbers import counts_rows, known_figures
from reliafuse.reading.tables.answers import answer, meanings
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table

_MEANINGS = {
    "entry": "the age at which each unit came under observation",
    "time_lower": "the last age at which each unit was seen working",
    "time_upper": "the end of an interval",
}


def recognise_ages(table: Table) -> None:
    """This comes before the time is chosen, so that such a column is no rival for it."""
    for role, sign in (("entry", signs.ENTRY), ("time_lower", signs.LAST_GOOD)):
        found = [column for column in table.unclaimed("start") if sign(column) and _holds_ages(column, role)]
        others = [other for other in table.unclaimed("end") if other.figures is not None and not signs.HARMLESS(other)]
        times = table.candidates.get("time") or [other for other in others if other not in found]
        if len(found) != 1 or table.is_settled(role) or (role == "time_lower" and "time_upper" in table):
            continue
        column, is_bare = found[0], found[0].header.key == "entry"
        is_below = any(_share_below(column, time) > 0.5 for time in times)
        if not times or times[0].figures is None:  # the lives are written as dates or durations
            is_below = not (np.diff(known_figures(column)) > 0).all()
        # An entry may also be a line of a log, and an inspection one of many that bound nothing.
        if is_below or (role == "entry" and (column.header.unit or signs.AGE(column))):
            table.release(column)
            table.recognise(role, column)
            if not is_bare:
                say_read(table, column, _MEANINGS[role])


def recognise_dated_ages(table: Table) -> None:
    """Where lives come from dates, so may the start of watching."""
    found = [column for column in table.unclaimed() if signs.WATCHED_FROM(column) and holds_stamps(column)]
    if len(found) == 1 and not table.is_settled("entry"):
        table.recognise("entry", found[0])
        say_read(table, found[0], "the date from which each unit was watched")


def possible_ages(table: Table) -> Iterator[Doubt]:
    time = table.column("time") if table.details["layout"] != "spans" else None
    for column in table.unclaimed("start", "end") if time else table.unclaimed():
        roles, is_named = _by_dates(column) if time is None else _by_figures(column, time)
        taken = {"time_lower", "time_upper"} if "time_upper" in table or "time_lower" in table else set()
        if roles := [role for role in roles if not table.is_settled(role) and role not in taken]:
            claim = "may be " + ", or ".join(_MEANINGS[role] for role in roles)
            lines = ", or ".join(answer(table.options, **{role: column.title}) for role in roles)
            code = "possible_entry" if "entry" in roles else "possible_interval"
            yield doubt(table, column, code, claim, lines, is_named)


def possible_inspections(table: Table, is_exact: Mask) -> Iterator[Doubt]:
    """A failure that an inspection found came before it."""
    time = table.column("time")
    if signs.INSPECTED(time) and "status" in table and is_exact.any() and not table.is_stated("time"):
        status = table.column("status")
        found = dict.fromkeys(status.cells.take(np.flatnonzero(is_exact)).distinct[1][:12], "left")
        lines = (
            f"{answer(table.options, status=status.title)} and "
            f"{meanings(table.options, table.implied_statuses | found)}"
        )
        claim = "may give when failures were found, not when they came"
        otherwise = answer(table.options, time=time.title)
        yield doubt(
            table,
            time,
            "possible_interval",
            claim,
            lines,
            is_question=False,
            otherwise=otherwise,
            meanwhile="they count as exact",
        )


def _by_dates(column: Column) -> tuple[list[str], bool]:
    if holds_stamps(column) and signs.LAST_GOOD(column):
        return ["time_lower"], False
    is_aged = signs.ENTRY(column) or (signs.MAYBE_ENTRY(column) and (column.header.unit or signs.AGE(column)))
    return ["entry"] if is_aged and _holds_ages(column, "entry") and not counts_rows(column) else [], False


def _by_figures(column: Column, time: Column) -> tuple[list[str], bool]:
    """The roles that a column's figures would fit, and whether its header suggests them too."""
    if not _holds_ages(column, "entry") or time.figures is None or counts_rows(column):
        return [], False
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = _in_unit_of(column, time) / time.figures
    if not len(ratios := ratios[np.isfinite(ratios)]) or (ratios == 1).all():
        return [], False
    if (ratios >= 1).all() and signs.FOUND_FAILED(column):
        return ["time_upper"], True
    if ratios.max() > 1:
        is_numbering = (np.diff(known_figures(column)) > 0).all()
        return ["entry"] if column.header.key == "entry" and not is_numbering else [], False
    if signs.ENTRY(column) or signs.MAYBE_ENTRY(column) or signs.LAST_GOOD(column) or signs.FROM(column):
        return ["entry", "time_lower"], True
    is_alike = column.header.remark == time.header.remark and (signs.AGE(column) or not signs.HARMLESS(column))
    # A fixed ratio is the same time in another unit.
    is_age = len(ratios) > 4 and np.quantile(ratios, 0.75) > 0.4 and np.ptp(ratios) > 0.05 and np.mean(ratios < 1) > 0.5
    return ["entry", "time_lower"] if is_alike and is_age else [], False


def _holds_ages(column: Column, role: str) -> bool:
    """Entries that are all zero change nothing."""
    figures = known_figures(column)
    return len(figures) > 0 and not holds_stamps(column) and (role != "entry" or bool(figures.any()))


def _in_unit_of(column: Column, time: Column) -> Floats:
    """NaN where the two are of different measures."""
    figures, column_unit, unit = np.asarray(column.figures), column.header.unit, time.header.unit
    converted = convert(figures, column_unit, unit) if column_unit and unit else figures
    return figures * np.nan if converted is None else converted


def _share_below(column: Column, time: Column) -> float:
    if time.figures is None:
        return 0.0
    differences = time.figures - _in_unit_of(column, time)
    known = differences[~np.isnan(differences)]
    return float(np.mean(known >= 0)) if len(known) and not counts_rows(column) else 0.0
