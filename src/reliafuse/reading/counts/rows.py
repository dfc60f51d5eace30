"""Counts as rows of observations, whose likelihood is the binomial's or the Poisson's."""

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.counts.histories import read_history
from reliafuse.reading.counts.tallies import read_exposures, read_trials
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.statuses import FLAGS, status_key
from reliafuse.reading.tables.table import Table
from reliafuse.schemas.base import Kind


def read_counts(table: Table, kind: Kind, sources: pd.Categorical, unit: CommonUnit) -> pd.DataFrame:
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


def as_rows(kind: Kind, places: pd.DataFrame, amounts: Floats, failures: Floats) -> pd.DataFrame:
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
    """Beside ages, a column headed "failed" that holds only yes and no is each row's status."""
    if "failures" in table and table.is_fallback("failures") and "exposure" not in table and "status" not in table:
        column = table.candidates["failures"][0]
        if set(map(status_key, column.cells.distinct[1])) <= FLAGS.keys():
            table.recognise("status", table.candidates.pop("failures")[0])
    return "failures" not in table
