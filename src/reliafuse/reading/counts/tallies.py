"""What trials and exposures share: their columns of counts, and the doubts about any that is left over."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import Doubt, doubt
from reliafuse.reading.observations.statuses import FLAGS, status_key
from reliafuse.reading.tables.answers import answer
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.schemas.errors import InputError

_SHARE = signs.Sign(r"%,pct,percent,prozent,ppm\b,per\b,rate\b,ratio,fraction,率")
_MISHAP = signs.Sign(r"repair,trip,outage,remov,stop,replac,reject,abort,alarm,callout,corrective,~storung,维修")


def counts_of(table: Table, role: str) -> Floats:
    if not table.is_stated(role) and not all(map(_SHARE, table.candidates[role])):
        table.narrow(role, lambda column: not _SHARE(column))
    if _SHARE(column := table.column(role)):
        raise InputError(f"{table.place_of(column)} holds a share or a rate. Give the number of {role} in its place.")
    return table.numbers(role) * table.multiplier(column)


def holds_flags(column: Column) -> bool:
    return set(map(status_key, column.cells.distinct[1])) <= {"", *FLAGS}


def is_numbering(column: Column) -> bool:
    """Whether it counts the rows: 1, 2, 3, and perhaps again from 1."""
    figures = column.figures
    return (
        figures is not None
        and len(figures) > 1
        and bool(((np.diff(figures) == 1) | (figures[1:] == 1)).all() and figures.max() > 1)
    )


def spare_counts(table: Table, *idle_roles: str) -> Iterator[Column]:
    """The unused columns of whole numbers that could count something."""
    for column in table.unclaimed(*idle_roles):
        if column.figures is None or signs.MONEY_OR_PEOPLE(column) or is_numbering(column):
            continue
        given = column.figures[~np.isnan(column.figures)]
        is_named = signs.FAILED(column) or signs.COUNT(column) or signs.MAYBE_COUNT(column) or _MISHAP(column)
        is_harmless = signs.HARMLESS(column) or signs.MACHINE(column) or column.header.unit
        if (given >= 0).all() and (given % 1 == 0).all() and given.any() and (is_named or not is_harmless):
            yield column


def possible_failures(table: Table, most: Floats | float, *, is_only: bool, **roles: str) -> Iterator[Doubt]:
    """With `is_only`, no other column counts the failures, so one that is named like them is asked about."""
    for column in spare_counts(table):
        is_named = signs.FAILED(column) or _MISHAP(column)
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
