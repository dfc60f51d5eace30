"""Exposures with their failures, in rows of totals."""

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.counts.count_columns import machine_columns, possible_failures, possible_units, validate
from reliafuse.reading.counts.histories import failed_rows
from reliafuse.reading.counts.running_totals import new_counts
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.doubts import voice
from reliafuse.reading.observations.phases import phase_codes
from reliafuse.reading.observations.times import read_times, settle_decimal, stated_units
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.counts import EXPOSURES
from reliafuse.schemas.errors import InputError


def read_exposures(
    table: Table, sources: pd.Categorical, unit: CommonUnit, places: pd.DataFrame
) -> tuple[Floats, Floats]:
    """Each row's exposure and failures. With no column that counts them, a row ends in one unless it is suspended."""
    if "exposure" not in table and "time" in table:
        table.reassign("time", "exposure")
    settle_decimal(table, [column := table.column("exposure")])
    times = read_times(table, column, stated_units(table, sources), unit)
    table.reject(times.missing | times.longer | times.shorter, "the exposure is empty, or only a bound")
    exposure = times.values
    failures = new_counts(table, "failures", places) if "failures" in table else failed_rows(table, times).astype(float)
    _check_not_running(table, sources, exposure, failures)
    if "units" in table:
        exposure = exposure * table.numbers("units")
        failures = failures if "failures" in table else failures * table.numbers("units")
    if "count" in table and not table.is_stated("count"):
        table.candidates["count"] = []  # no role in a table of totals, so it is judged as any other column
    doubts = possible_failures(table, np.inf, is_only="failures" not in table)
    voice(table, [*possible_units(table, column, "exposure", may_ask=True), *doubts])
    validate(table, EXPOSURES, exposure=exposure, failures=failures)
    return exposure, failures


def _check_not_running(table: Table, sources: pd.Categorical, exposure: Floats, failures: Floats) -> None:
    """Ages, or running totals, would be counted many times over."""
    if table.options.layout:
        return
    machines = machine_columns(table)
    keys = [sources.codes, phase_codes(table), *(np.array(machine.cells.text.to_pylist()) for machine in machines[:1])]
    steps = pd.DataFrame({"exposure": exposure, "failures": failures}).groupby(keys).diff().dropna()
    column = table.column("exposure")
    is_telling = machines or signs.RUNNING_TOTAL(column) or signs.METER(column)
    if len(steps) >= (2 if is_telling else 4) and (steps["exposure"] > 0).all():
        may_run = (steps["failures"] >= 0).all() and "running_totals" not in table.details
        totals = " If the failures are running totals too, keep only the last row." if may_run else ""
        raise InputError(
            f"{table.place}: the times under {quoted(column.title)} only rise. If they are ages, each with the "
            f"failures at that age, set `layout: readings`. If each row is an exposure of its own, set `layout: long`."
            + totals
        )
