"""What trials and exposures share: their columns of counts, and the doubts about any that is left over."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import Doubt, doubt, say_read
from reliafuse.reading.observations.stamp_columns import holds_stamps
from reliafuse.reading.observations.status_words import FLAGS, status_key
from reliafuse.reading.observations.whole_numbers import is_timed, is_total_of, known_figures, may_be_count
from reliafuse.reading.tables.answers import answer
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

_SHARE = signs.Sign(r"%,pct,percent,prozent,ppm\b,per\b,rate\b,ratio,fraction,率")
_SAMPLE = signs.Sign(r"sample (?:size|qty|quantity),^ss$")
_PER_UNIT = signs.Sign(r"per (?!hour|day|week|month|quarter|year|shift|cent|fail|trip|stop|repair)")
_PERIOD_END = signs.Sign(r"^(?:(?:period|interval) )?end$,^end of (?:period|interval)$")


def counts_of(table: Table, role: str) -> Floats:
    if not table.is_stated(role) and not all(map(_SHARE, table.candidates[role])):
        table.narrow(role, lambda column: not _SHARE(column))
    prefer_own_period(table, role)
    if _SHARE(column := table.column(role)):
        raise InputError(f"{table.place_of(column)} holds a share or a rate. Give the number of {role} in its place.")
    return table.numbers(role) * table.multiplier(column)


def prefer_own_period(table: Table, role: str) -> None:
    """A count over a moving window gives way to one of the row's own period."""
    if not table.is_stated(role) and not all(map(signs.MOVING_WINDOW, table.candidates.get(role, []))):
        table.narrow(role, lambda column: not signs.MOVING_WINDOW(column))


def holds_flags(column: Column) -> bool:
    return set(map(status_key, column.cells.distinct[1])) <= {"", *FLAGS}


def spare_counts(table: Table) -> list[Column]:
    """The unused columns of whole numbers that could count something."""
    return list(filter(may_be_count, table.unclaimed()))


def machine_columns(table: Table) -> list[Column]:
    """Those that have the role, or else the unused ones whose headers name a machine."""
    return table.candidates.get("system") or list(filter(signs.MACHINE, table.unclaimed()))


def is_within(part: Column, whole: Column) -> bool:
    return part.figures is not None and whole.figures is not None and not (part.figures > whole.figures).any()


def is_sample(column: Column) -> bool:
    """Whether a header says that so many were put to the test."""
    return signs.INSPECTED(column) or signs.ON_TEST(column) or _SAMPLE(column)


def possible_units(table: Table, amount: Column, noun: str, *, may_ask: bool) -> Iterator[Doubt]:
    """In a table of totals, any whole number may say how many units each had the row's `amount`."""
    if table.is_settled("units"):
        return
    for column in spare_counts(table):
        is_of_failures = signs.FAILED(column) or signs.MISHAP(column) or signs.PASSED(column)
        if is_of_failures or is_timed(column) or is_total_of(amount, column) or (known_figures(column) <= 1).all():
            continue
        if signs.PAPERWORK(column) or (signs.LOT_SIZE(column) and is_sample(amount) and is_within(amount, column)):
            continue
        claim = f"may count units, each of which had the {noun} under {quoted(amount.title)}"
        is_named = (
            signs.UNITS_COUNTED(column) or signs.COUNT(column) or signs.ON_TEST(column) or signs.INSPECTED(column)
        )
        line, meanwhile = answer(table.options, units=column.title), f"{quoted(amount.title)} is each row's total"
        yield doubt(table, column, "possible_count", claim, line, may_ask and is_named, meanwhile=meanwhile)


def find_amount(table: Table) -> None:
    """Where no header is a known one for the exposure or the age, the one column that has a unit holds it."""
    if table.is_settled("exposure") or table.is_settled("time"):
        return
    has_units = "units" in table or any(map(signs.UNITS_COUNTED, spare_counts(table)))
    timed = [
        column
        for column in table.unclaimed()
        if (is_timed(column) or _holds_ages(column))
        and not any(sign(column) for sign in (signs.ENTRY, signs.MAYBE_ENTRY, signs.PLANNED, signs.LABOUR))
        and (not _SHARE(column) or (has_units and _PER_UNIT(column)))
        and not (signs.OF_REPAIR(column) or signs.BETWEEN(column))
    ]
    if timed := [column for column in timed if column.header.unit] or timed:
        table.candidates["exposure"] = timed
        if len(timed) == 1:
            say_read(table, timed[0], "the exposure")


def _holds_ages(column: Column) -> bool:
    return column.figures is not None and (_PERIOD_END(column) or signs.METER(column)) and not holds_stamps(column)


def possible_failures(table: Table, most: Floats | float, *, is_only: bool, **roles: str) -> Iterator[Doubt]:
    """With `is_only`, no other column counts the failures, so one that is named like them is asked about."""
    spare = [
        column
        for column in spare_counts(table)
        if not (np.asarray(column.figures) > most).any()
        and (signs.FAILED(column) or (is_only and not column.header.unit))
    ]
    counted = [table.column("failures")] if "failures" in table else []
    spare = [column for column in spare if not any(_runs_with(column, other) for other in counted)]
    if counted and not signs.MOVING_WINDOW(counted[0]):
        spare = [column for column in spare if not signs.MOVING_WINDOW(column)]
    # Failures of several kinds, each in a column, are added.
    kinds = [column for column in [*counted, *spare] if column in counted or signs.FAILED(column)]
    kinds = [column for column in kinds if not signs.RUNNING_TOTAL(column)]
    positions = [position for column in kinds for position in column.positions]
    titles = [column.title for column in table.columns if column.positions[0] in positions]
    for column in spare:
        lines = answer(table.options, **roles, failures=column.title)
        if column in kinds and len(kinds) > 1:
            together = answer(table.options, **roles, failures=titles)
            lines = f"{together} if no failure is in two of those columns, or {lines} if it has all that matter"
        is_named = signs.FAILED(column) or signs.MISHAP(column)
        yield doubt(table, column, "possible_count", "may count failures", lines, is_only and is_named)


def _runs_with(column: Column, counted: Column) -> bool:
    """Whether it is only the running total of the other."""
    return counted.figures is not None and np.array_equal(np.asarray(column.figures), np.nancumsum(counted.figures))


def validate(table: Table, schema: pa.DataFrameSchema, **columns: Floats) -> None:
    """Rows that are rejected already stand aside."""
    frame = pd.DataFrame(columns)
    try:
        schema.validate(frame.dropna(), lazy=True)
    except SchemaErrors as errors:
        for cause, failed in errors.failure_cases.groupby("check", sort=False)["index"]:
            table.reject(frame.index.isin(failed), partial(_cause, str(cause), frame))


def _cause(wording: str, frame: pd.DataFrame, index: int) -> str:
    return wording.format(**frame.iloc[index])
