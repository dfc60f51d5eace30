"""Counts as rows of observations, whose likelihood is the binomial's or the Poisson's."""

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.counts.exposures import read_exposures
from reliafuse.reading.counts.histories import read_history
from reliafuse.reading.counts.tallies import holds_flags, is_numbering
from reliafuse.reading.counts.trials import read_trials
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.tables.table import Table
from reliafuse.schemas.base import KindName


def read_counts(table: Table, kind: KindName, sources: pd.Categorical, unit: CommonUnit) -> pd.DataFrame:
    if kind == "rate" and _is_history(table):
        return read_history(table, sources, unit)
    table.details["layout"] = "totals"
    amounts, failures = read_trials(table) if kind == "demand" else read_exposures(table, sources, unit)
    good = table.finish()
    if (empty := good & (amounts == 0)).any():
        table.notice(
            "empty_rows",
            f"{empty.sum():,} rows with nothing tested (the first is {table.rows[empty][0]}) tell nothing.",
        )
    return as_rows(kind, pd.DataFrame({"source": sources, "row": table.rows})[good], amounts[good], failures[good])


def as_rows(kind: KindName, places: pd.DataFrame, amounts: Floats, failures: Floats) -> pd.DataFrame:
    """A trial fails before time 1, or is suspended there. An exposure is shared equally among its failures."""
    if kind == "demand":
        failed = places.assign(time=0.0, time_upper=1.0, count=failures)
        rows = pd.concat([failed, places.assign(time=1.0, time_upper=np.inf, count=amounts - failures)])
    else:
        each = amounts / np.where(failures > 0, failures, 1)
        count = np.where(failures > 0, failures, 1.0) * (amounts > 0)
        rows = places.assign(time=each, time_upper=np.where(failures > 0, each, np.inf), count=count)
    return rows[rows["count"] > 0].sort_index(kind="stable").reset_index(drop=True).assign(entry=0.0, system="")


def _is_history(table: Table) -> bool:
    """Beside ages, a column headed "failed" may hold each row's status, and one headed "failure" its number."""
    for role in (role for role in ("failures", "status") if role in table and not table.is_stated(role)):
        if table.is_fallback(role) and len(table) > 2:
            table.narrow(role, lambda column: not is_numbering(column))
    is_alone = "failures" in table and "exposure" not in table and "status" not in table
    if is_alone and table.is_fallback("failures") and holds_flags(table.candidates["failures"][0]):
        table.recognise("status", table.candidates.pop("failures")[0])
    layout = table.options.layout
    return layout == "readings" or (layout != "long" and "failures" not in table)
