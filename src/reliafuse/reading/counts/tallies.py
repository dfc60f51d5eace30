"""What trials and exposures share: their columns of counts, and the doubts about any that is left over."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import Doubt, doubt, say_read
from reliafuse.reading.observations.stamp_columns import holds_stamps
from reliafuse.reading.observations.statuses import FLAGS, status_key
from reliafuse.reading.observations.whole_numbers import is_timed, is_total_of, known_figures, may_be_count
from reliafuse.reading.tables.answers import answer
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

_SHARE = signs.Sign(r"%,pct,percent,prozent,ppm\b,per\b,rate\b,ratio,fraction,率")
_PERIOD_END = signs.Sign(r"^(?:(?:period|interval) )?end$,^end of (?:period|interval)$")


def counts_of(table: Table, role: str) -> Floats:
    if not table.is_stated(role) and not all(map(_SHARE, table.candidates[role])):
        table.narrow(role, lambda column: not _SHARE(column))
    if _SHARE(column := table.column(role)):
        raise InputError(f"{table.place_of(column)} holds a share or a rate. Give the number of {role} in its place.")
    return table.numbers(role) * table.multiplier(column)


def holds_flags(column: Column) -> bool:
    return set(map(status_key, column.cells.distinct[1])) <= {"", *FLAGS}


def spare_counts(table: Table) -> list[Column]:
    """The unused columns of whole numbers that could count something."""
    return list(filter(may_be_count, table.unclaimed()))


def possible_units(table: Table, amount: Column, noun: str, *, may_ask: bool) -> Iterator[Doubt]:
    """In a table of totals, any whole number may say how many units each had the row's `amount`."""
    for column in spare_counts(table) if not table.is_settled("units") else ():
        is_of_failures = signs.FAILED(column) or signs.MISHAP(column) or signs.PASSED(column)
        if is_of_failures or is_timed(column) or is_total_of(amount, column) or (known_figures(column) <= 1).all():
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
    timed = [
        column
        for column in table.unclaimed()
        if (is_timed(column) or (column.figures is not None and _PERIOD_END(column) and not holds_stamps(column)))
        and not any(sign(column) for sign in (signs.ENTRY, signs.MAYBE_ENTRY, signs.PLANNED, signs.LABOUR, _SHARE))
        and not (signs.OF_REPAIR(column) or signs.BETWEEN(column))
    ]
    if timed := [column for column in timed if column.header.unit] or timed:
        table.candidates["exposure"] = timed
        if len(timed) == 1:
            say_read(table, timed[0], "the exposure")


def possible_failures(table: Table, most: Floats | float, *, is_only: bool, **roles: str) -> Iterator[Doubt]:
    """With `is_only`, no other column counts the failures, so one that is named like them is asked about."""
    for column in spare_counts(table):
        is_named = signs.FAILED(column) or signs.MISHAP(column)
        assert column.figures is not None
        if not (column.figures > most).any() and (is_only or signs.FAILED(column)):
            line = answer(table.options, **roles, failures=column.title)
            yield doubt(table, column, "possible_count", "may count failures", line, is_only and is_named)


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
