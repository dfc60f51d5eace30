"""Counts that run on from row to row, and would be counted many times over if the rows were added."""

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.counts.count_columns import counts_of, machine_columns
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.phases import phase_codes
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

_TELLING_STEPS = 4  # five figures in random order rise throughout once in 120 times
_IF_APART = "If each row stands alone, set `layout: long`."


def new_counts(table: Table, role: str, places: pd.DataFrame) -> Floats:
    """What each row adds. `places` has each row's source, and its period if the table has them."""
    counts, column = counts_of(table, role), table.column(role)
    if table.options.layout == "long" or not signs.RUNNING_TOTAL(column):
        return counts
    machines = machine_columns(table)
    rows = places.assign(count=counts, phase=phase_codes(table))
    rows["machine"] = machines[0].cells.distinct[0] if machines else 0
    has_periods = "period" in rows
    ordered = rows.sort_values("period", kind="stable") if has_periods else rows
    steps = ordered.dropna(subset="count").groupby(["source", "phase", "machine"], observed=True)["count"].diff()
    if (steps := steps.dropna()).empty:
        return counts
    if (falls := steps[steps < 0]).empty and (has_periods or len(steps) >= _TELLING_STEPS):
        table.details["running_totals"] = [*table.details.get("running_totals", []), column.title]
        table.notice(
            "column_recognised",
            f"{quoted(column.title)} was read as a running total, so each row adds only its rise. {_IF_APART}",
        )
        return np.asarray(steps.reindex(rows.index).fillna(rows["count"]), float)
    if has_periods or falls.empty:
        fault = "" if falls.empty else f", but it falls in row {table.rows[falls.index[0]]}"
        raise InputError(
            f"{table.place_of(column)} may be a running total{fault}. If it is, give the new {role} of each row in "
            f"its place. {_IF_APART}"
        )
    return counts
