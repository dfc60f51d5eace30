"""Counts as rows of observations, whose likelihood is the binomial's or the Poisson's."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.counts.count_columns import find_amount, holds_flags, spare_counts
from reliafuse.reading.counts.dated_logs import is_dated_log, read_dated_log
from reliafuse.reading.counts.exposures import read_exposures
from reliafuse.reading.counts.groups import read_groups
from reliafuse.reading.counts.histories import counts_by_period, read_history
from reliafuse.reading.counts.trials import read_trials
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.doubts import say_read
from reliafuse.reading.observations.whole_numbers import is_numbering, is_timed
from reliafuse.reading.tables.table import Table

# From a table, each row's source and the study's unit, to rows of observations.
CountReader = Callable[[Table, pd.Categorical, CommonUnit], pd.DataFrame]
# From the columns that each row keeps, its amount of testing and its failures, to rows of observations.
TotalsAsRows = Callable[[pd.DataFrame, Floats, Floats], pd.DataFrame]


def read_demands(table: Table, sources: pd.Categorical, unit: CommonUnit) -> pd.DataFrame:
    table.details["layout"] = "totals"
    places = _places(table, sources)
    return _good_rows(table, places, *read_trials(table, places), trials_as_rows)


def read_rates(table: Table, sources: pd.Categorical, unit: CommonUnit) -> pd.DataFrame:
    _find_totals(table)
    if table.options.layout != "long" and not table.is_stated("period") and is_dated_log(table):
        return read_dated_log(table, sources, unit)
    if _is_history(table) or counts_by_period(table, sources):
        return read_history(table, sources, unit)
    table.details["layout"] = "totals"
    places = _places(table, sources)
    return _good_rows(table, places, *read_exposures(table, sources, unit, places), exposures_as_rows)


def trials_as_rows(places: pd.DataFrame, trials: Floats, failures: Floats) -> pd.DataFrame:
    """A trial fails before time 1, or is suspended there."""
    failed = places.assign(time=0.0, time_upper=1.0, count=failures)
    return _in_order(pd.concat([failed, places.assign(time=1.0, time_upper=np.inf, count=trials - failures)]))


def exposures_as_rows(places: pd.DataFrame, exposure: Floats, failures: Floats) -> pd.DataFrame:
    """An exposure is shared equally among its failures. With none, it is one suspension."""
    count = np.where(failures > 0, failures, 1.0)
    each = exposure / count
    time_upper = np.where(failures > 0, each, np.inf)
    return _in_order(places.assign(time=each, time_upper=time_upper, count=np.where(exposure > 0, count, 0.0)))


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["count"] > 0].sort_index(kind="stable").reset_index(drop=True).assign(entry=0.0, system="")


def _places(table: Table, sources: pd.Categorical) -> pd.DataFrame:
    return pd.DataFrame({"source": sources, "row": table.rows, **read_groups(table)})


def _good_rows(
    table: Table, places: pd.DataFrame, amounts: Floats, failures: Floats, as_rows: TotalsAsRows
) -> pd.DataFrame:
    good = table.finish()
    if (empty := good & (amounts == 0)).any():
        table.notice(
            "empty_rows",
            f"{empty.sum():,} rows with nothing tested (the first is {table.rows[empty][0]}) tell nothing.",
        )
    # Rows that are sorted by their outcome, or that stand for several alike, would show a scatter that is not there.
    if ("failures" in table or "successes" in table) and not table.is_stated("count"):
        places = places.assign(total=table.rows.astype(float))
    return as_rows(places[good], amounts[good], failures[good])


def _find_totals(table: Table) -> None:
    """A header such as `Drives failed` counts failures, unless its cells are flags, which may be each row's status."""
    if not table.is_settled("failures") and not table.is_stated("status"):
        table.narrow(
            "status", lambda column: column.header.key != "failed" or holds_flags(column) or column.figures is None
        )
    if not table.is_settled("failures") and not table.is_settled("status"):
        is_running = any(map(signs.CUMULATIVE, filter(is_timed, table.columns))) and table.options.layout != "long"
        named = [column for column in spare_counts(table) if signs.FAILED(column)]
        named = [column for column in named if is_running or not signs.RUNNING_TOTAL(column)] or named
        named = [column for column in named if not (holds_flags(column) or is_timed(column))]
        is_aside = any(signs.NUMBERING(column) or signs.HARMLESS(column) for column in named)
        if len(named) == 1 and (not is_aside or signs.MOVING_WINDOW(named[0])):
            table.recognise("failures", named[0])
            say_read(table, named[0], "the number of failures")
    if "failures" in table or any(map(signs.MISHAP, spare_counts(table))):
        find_amount(table)


def _is_history(table: Table) -> bool:
    """Beside ages, a column headed "failed" may hold each row's status, and one headed "failure" its number."""
    for role in (role for role in ("failures", "status") if role in table and not table.is_stated(role)):
        if table.is_fallback(role) and len(table) > 2:
            table.narrow(role, lambda column: not is_numbering(column))
    is_alone = "failures" in table and "exposure" not in table and "status" not in table
    if is_alone and table.is_fallback("failures") and holds_flags(table.candidates["failures"][0]):
        table.reassign("failures", "status")
    layout = table.options.layout
    return layout == "readings" or (layout != "long" and "failures" not in table and not table.is_stated("period"))
