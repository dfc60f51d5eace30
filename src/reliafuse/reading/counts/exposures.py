"""Exposures with their failures, in rows of totals."""

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.counts.count_columns import (
    counts_of,
    machine_columns,
    possible_failures,
    possible_units,
    prefer_own_period,
    validate,
)
from reliafuse.reading.counts.histories import failed_rows
from reliafuse.reading.counts.running_totals import RowCounts
from reliafuse.reading.counts.windows import ask_if_overlapping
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
    prefer_own_period(table, "exposure")
    settle_decimal(table, [column := table.column("exposure")])
    times = read_times(table, column, stated_units(table, sources), unit)
    table.reject(times.missing | times.longer | times.shorter, "the exposure is empty, or only a bound")
    counted = {"failures": counts_of(table, "failures")} if "failures" in table else {}
    counts = RowCounts(table, places, {"exposure": times.values, **counted})
    ask_if_overlapping(counts)
    new = counts.new()
    exposure, failures = new["exposure"], new["failures"] if counted else failed_rows(table, times).astype(float)
    _check_not_running(counts, sources, exposure)
    if counted:
        counts.ask_if_rising()
    if "units" in table:
        exposure = exposure * table.numbers("units")
        failures = failures if "failures" in table else failures * table.numbers("units")
    if "count" in table and not table.is_stated("count"):
        table.candidates["count"] = []  # no role in a table of totals, so it is judged as any other column
    doubts = possible_failures(table, np.inf, is_only="failures" not in table)
    voice(table, [*possible_units(table, column, "exposure", may_ask=True), *doubts])
    validate(table, EXPOSURES, exposure=exposure, failures=failures)
    return exposure, failures


def _check_not_running(counts: RowCounts, sources: pd.Categorical, exposure: Floats) -> None:
    """Ages, or running totals, would be counted many times over."""
    table = counts.table
    if table.options.layout or "exposure" in counts.running:
        return
    machines = machine_columns(table)
    keys = [sources.codes, phase_codes(table), *(np.array(machine.cells.text.to_pylist()) for machine in machines[:1])]
    steps = pd.Series(exposure).groupby(keys).diff().dropna()
    column = table.column("exposure")
    is_telling = machines or signs.RUNNING_TOTAL(column) or signs.METER(column)
    if len(steps) < (2 if is_telling else 4) or not (steps > 0).all():
        return
    # Where the failures never fall, a layout alone would leave them in doubt.
    readings = [roles for roles in counts.readings() if "failures" in roles or counts.running]
    rest = f" and {counts.line([])}" if readings or counts.running else ""
    totals = [counts.offer(roles, "" if "exposure" in roles else "`layout: long` and ") for roles in readings]
    layouts = [
        f"If they are ages, each with the failures {'up to' if counts.running else 'at'} that age, set "
        f"`layout: readings`{rest}.",
        f"If each row is an exposure of its own, set `layout: long`{rest if counts.running else ''}.",
    ]
    raise InputError(f"{table.place}: the times under {quoted(column.title)} only rise. {' '.join(layouts + totals)}")
