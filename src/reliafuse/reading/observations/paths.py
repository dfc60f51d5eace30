"""A table of degradation paths: on each row a unit, its age, and what was measured on it then."""

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.doubts import doubt, say_read, voice
from reliafuse.reading.observations.stresses import HEAT, OTHER_STRESS, setting_codes
from reliafuse.reading.observations.times import drop_false_units, read_times, settle_decimal, stated_units
from reliafuse.reading.tables.answers import dismissal
from reliafuse.reading.tables.bad_rows import FILL_IT
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

MEASUREMENT = "measurement"
_SPECIMEN = signs.Sign(r"specimen,sample,coupon,item\b,part\b,piece,cell\b,dut\b,probe,~prufling,样品,样本,试件,试样")
_OF_LIVES = ("status", "count", "mode", "time_upper", "start", "end")
_OWN_FILE = "Put lives in a file of their own, and give `degradation` as an option of the file of paths."


def claim_measurement(table: Table) -> bool:
    """Whether the table holds paths. A file that lacks the study's column holds lives."""
    if not (terms := table.options.degradation):
        return False
    if found := table.headed(terms.column):
        table.claim(MEASUREMENT, found)
    return bool(found)


def read_paths(table: Table, sources: pd.Categorical, levels: Floats, unit: CommonUnit) -> pd.DataFrame:
    """The columns `system`, `time` and `measurement`, for every row. Bad rows are rejected."""
    table.details["layout"] = "paths"
    _find_columns(table)
    settle_decimal(table, [column := table.column("time"), table.column(MEASUREMENT)])
    times = read_times(table, column, stated_units(table, sources), unit)
    table.reject(times.missing | times.shorter | times.longer, "the age is empty, or only a bound")
    systems, values = table.names("system"), table.numbers(MEASUREMENT, default=np.nan)
    table.reject(~table.column("system").cells.filled, "the unit that was measured is not named")
    table.reject(np.isnan(values), "the measurement is empty", f"{FILL_IT} {_OWN_FILE}")
    rows = pd.DataFrame({"system": systems, "time": times.values, MEASUREMENT: values})
    of_unit = [sources, systems, setting_codes(levels)]
    ages = rows["time"].where(~np.isnan(values)).groupby(of_unit, observed=True).transform("nunique")
    cure = "Add a reading at another age, or remove it. A unit must stay at one level of stress."
    table.reject((ages < 2).to_numpy(), "its unit has readings at only one age", cure)
    _doubt_stresses(table, sources)
    return rows


def _find_columns(table: Table) -> None:
    drop_false_units(table)
    if role := next((role for role in _OF_LIVES if role in table), None):
        column = table.candidates[role][0]
        raise InputError(
            f"{table.place_of(column)}: a table of paths takes no {role} column. {_OWN_FILE} If it does not matter, "
            f"set {dismissal(table.options, column.title)}."
        )
    if not table.is_settled("system"):
        table.candidates["system"] = [
            column for column in table.unclaimed() if signs.MACHINE(column) or _SPECIMEN(column)
        ]
    table.column("system")
    figures = [column for column in table.unclaimed() if column.figures is not None]
    if not table.is_settled("time") and len(figures) == 1:
        table.recognise("time", figures[0])
        say_read(table, figures[0], "the age at each reading")


def _doubt_stresses(table: Table, sources: pd.Categorical) -> None:
    """Paths at several levels would be pooled, into a life that is true of none of them."""
    for column in table.unclaimed():
        if (HEAT(column) or OTHER_STRESS(column)) and column.figures is not None:
            levels = pd.Series(column.figures).groupby(sources, observed=True).nunique().max()
            if 2 <= levels <= len(table) / 6:
                cure = f"`stress`, with {{column: {quoted(column.title)}, model: MODEL, use: LEVEL}}"
                claim = "may be a level of stress"
                voice(table, [doubt(table, column, "possible_stress", claim, cure, is_question=True)])
