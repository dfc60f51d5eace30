"""Times that are a machine's meter readings, of which each life is the step from the one before."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaln

from reliafuse.reading.cells.column import Floats, Indices
from reliafuse.reading.cells.stamps import read_stamps
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import Doubt, doubt, say_read
from reliafuse.reading.observations.phases import check_ages_run_on
from reliafuse.reading.tables.answers import answer
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.merging import Spellings
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

_SAMPLE_ROWS = 2_000


@dataclass(frozen=True)
class _Rise:
    """Evidence that times only rise within each name."""

    chance: float  # of such order among independent lives
    is_sorted: bool  # the whole table is, which would explain it
    names: int


def are_readings(table: Table, sources: pd.Categorical, times: Floats, *, is_plain: bool) -> bool:
    """Whether the study says so, or the headers do. Only a table that `is_plain`, one time to a row, can hold them."""
    time, machines = table.column("time"), [column for column in table.unclaimed() if _names_machines(column)]
    if table.options.layout == "readings" or table.is_stated("system"):
        if not is_plain:
            raise InputError(f"{table.place}: meter readings cannot have counts, intervals or ages at entry.")
        if not table.is_settled("system"):
            table.candidates["system"] = [column for column in machines if _repeats(column)] or machines[:1]
        return True
    is_meter = signs.CUMULATIVE(time) or signs.METER(time)
    if table.options.layout or table.is_settled("system") or not (is_plain and is_meter):
        return False
    rises = [(column, rise) for column in machines if (rise := _rise(table, column, sources, times))]
    if len(rises) != 1 or (rises[0][1].is_sorted and rises[0][1].names > 1 and not signs.CUMULATIVE(time)):
        return False
    table.recognise("system", rises[0][0])
    meaning = f"the machine, and {quoted(time.title)} as its meter: each life is the step from one reading to the next"
    say_read(table, rises[0][0], meaning)
    return True


def successive_lives(table: Table, sources: pd.Categorical, readings: Floats) -> Floats:
    """Each reading less its machine's one before. A meter starts at zero."""
    machines = _machines(table.column("system") if "system" in table else None, sources)
    if "system" in table:
        table.reject(~table.column("system").cells.filled, "the machine is empty", "Fill it in.")
    check_ages_run_on(table, pd.DataFrame({"machine": machines}), pd.Series(readings))
    if not _rises_in_some_order(table, machines, readings):
        message = "the readings of a machine do not rise from row to row, so they were put in order."
        table.notice("readings_unordered", f"{message} If a meter was reset, give the machine a new name from there.")
    order = np.lexsort((readings, machines))
    is_first = np.diff(machines[order], prepend=-1) != 0
    lives = np.empty(len(readings))
    lives[order] = np.where(is_first, readings[order], np.diff(readings[order], prepend=0))
    later = lives[order][~is_first]
    if len(later) > 2 and np.median(lives[order][is_first]) > 10 * np.median(later):
        message = "each machine's first life runs from a reading of 0, and is far longer than its others."
        table.notice(
            "first_readings_long", f"{message} If the log began later, subtract the reading at which it began."
        )
    return lives


def possible_readings(table: Table, sources: pd.Categorical, times: Floats) -> Iterator[Doubt]:
    time = table.column("time")
    is_meter = signs.CUMULATIVE(time) or signs.METER(time)
    if table.options.layout or table.is_settled("system") or (signs.BETWEEN(time) and not is_meter):
        return
    meanwhile, has_machines = "each row is a life of its own", False
    for column in table.unclaimed():
        is_named = _names_machines(column)
        has_machines |= is_named
        if not is_named and (signs.GROUPING(column) or column.figures is not None or column.has_dates):
            continue
        rise = _rise(table, column, sources, times)
        claim = f"may name machines whose meter {quoted(time.title)} reads, not separate lives"
        lines = answer(table.options, system=column.title)
        if rise is None:
            if is_named and is_meter and _repeats(column):
                yield doubt(table, column, "possible_readings", claim, lines, is_question=True)
        elif is_named and (is_meter or rise.chance < 0.15):
            is_question = is_meter or (rise.chance < 0.05 and (not rise.is_sorted or signs.USAGE(time)))
            yield doubt(table, column, "possible_readings", claim, lines, is_question, meanwhile=meanwhile)
        elif rise.chance < 0.005 and not rise.is_sorted:
            yield doubt(table, column, "possible_readings", claim, lines, is_question=False, meanwhile=meanwhile)
    is_dated = any(column.is_dated and not signs.CLERICAL(column) for column in table.unclaimed())
    if not has_machines and (is_meter or (is_dated and signs.USAGE(time))):
        rise = _rise(table, None, sources, times)
        if rise and rise.chance < 0.05:
            claim = "only rises, and may be the readings of one machine's meter"
            yield doubt(
                table,
                time,
                "possible_readings",
                claim,
                "`layout: readings`",
                signs.CUMULATIVE(time) or (is_meter and is_dated),
                "`layout: long`",
                meanwhile,
            )


def _names_machines(column: Column) -> bool:
    return signs.MACHINE(column) and not (column.header.unit and column.figures is not None) and not column.has_dates


def _repeats(column: Column) -> bool:
    return len(np.unique(column.cells.distinct[0][column.given])) < column.given.sum()


def _machines(column: Column | None, sources: pd.Categorical) -> Indices:
    """Two sources may each have a machine 1."""
    names = 0 if column is None else Spellings().unify(column.cells)[0].codes.astype(np.int64)
    return names * len(sources.categories) + sources.codes.astype(np.int64)


def _rise(table: Table, column: Column | None, sources: pd.Categorical, times: Floats) -> _Rise | None:
    if column is not None and not (column.given.all() and _repeats(column)):
        return None
    machines = _machines(column, sources)
    if not _rises_in_some_order(table, machines, times):
        return None
    sizes = pd.DataFrame({"machine": machines, "time": times}).drop_duplicates()["machine"].value_counts().to_numpy()
    if sizes.max(initial=0) < 2:
        return None
    by_source = sources.codes.astype(np.int64)
    is_sorted = _only_rises(by_source, times) or _only_rises(by_source, -times)
    return _Rise(float(np.exp(-gammaln(sizes + 1).sum())), is_sorted, len(sizes))


def _rises_in_some_order(table: Table, machines: Indices, times: Floats) -> bool:
    """The first rows settle it for most large tables."""
    sizes = {min(len(table), _SAMPLE_ROWS), len(table)}
    return all(
        any(_only_rises(machines[order], times[order]) for order in _orders(table, size)) for size in sorted(sizes)
    )


def _orders(table: Table, size: int) -> Iterator[Indices]:
    """A log runs from its oldest row, from its newest, or by a column of dates."""
    yield (rows := np.arange(size))
    yield rows[::-1]
    for column in [column for column in table.columns if column.has_dates][:2]:
        try:
            stamps = read_stamps(column.cells.first(size), table.options.date_order, table.place, np.argsort)
        except InputError:
            continue
        yield np.argsort(stamps.seconds, kind="stable")


def _only_rises(machines: Indices, times: Floats) -> bool:
    order = np.argsort(machines, kind="stable")
    return not (np.diff(times[order]) < 0)[np.diff(machines[order]) == 0].any()
