"""The columns that hold each row's levels of stress."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reliafuse.phrasing import counted
from reliafuse.reading.cells.column import Floats, Indices, Mask
from reliafuse.reading.observations.doubts import doubt, voice
from reliafuse.reading.observations.signs import Sign
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.stress import STRESS_COLUMNS, Stress, degrees_in

UNNAMED_TEST = "accelerated test"
HEAT = Sign(r"temp(?:\b|era),celsius,kelvin,fahrenheit,deg(?:rees?)? ?[ckf]\b,温度")
OTHER_STRESS = Sign(r"volt,kv\b,stress,load\b,pressure,humid,电压,应力")


def is_off_use(levels: Floats, use: float | Sequence[float]) -> Mask:
    return ~np.isnan(levels) & ~np.isclose(levels, use, rtol=1e-9, atol=0)


def claim_stresses(table: Table, stresses: Sequence[Stress]) -> None:
    """Before any other role is settled, so that nothing takes a column or asks about it. A file may lack them."""
    for role, stress in zip(STRESS_COLUMNS, stresses, strict=False):
        if found := table.headed(stress.column):
            shown = degrees_in(found[0].title) if stress.is_thermal and not stress.degrees else None
            if shown and shown != (degrees_in(stress.column) or "celsius"):
                raise InputError(
                    f"{table.place_of(found[0])} is in {shown}. Give `use` in {shown} too, and add "
                    f"`degrees: {shown}` under stress."
                )
            table.claim(role, found)


def read_stresses(table: Table, stresses: Sequence[Stress]) -> Floats:
    """(rows, stresses), with NaN for a row with none. A stress that the file lacks is at its use level."""
    levels = np.full((len(table), len(stresses)), np.nan)
    roles = STRESS_COLUMNS[: len(stresses)]
    for place, role in enumerate(roles):
        if role in table:
            levels[:, place] = table.numbers(role, default=np.nan)
    has_level = ~np.isnan(levels).all(axis=1)
    for place, role in enumerate(roles):
        if role not in table:
            levels[has_level, place] = stresses[place].use
    return levels


def setting_codes(levels: Floats) -> Indices:
    """A number for each distinct row of levels."""
    if not levels.shape[1]:
        return np.zeros(len(levels), np.intp)
    return pd.DataFrame(levels).groupby(list(range(levels.shape[1])), dropna=False).ngroup().to_numpy()


def unnamed_sources(table: Table, levels: Floats, stresses: Sequence[Stress], field: str) -> pd.Categorical:
    """With no source column, the rows that have a level are one test, and the others are the field's."""
    blank = np.asarray(np.isnan(levels).all(axis=1))
    column = table.column(next(role for role in STRESS_COLUMNS if role in table))
    stated = levels[~blank]
    if len(np.unique(stated, axis=0)) == len(stated) > 1 and np.r_[blank[1:], False][~blank].all():
        raise InputError(
            f"{table.place_of(column)}: each level stands once, above rows that have none (row "
            f"{table.rows[blank][0]}). Give every row on test its level, or add a source column that names the field's."
        )
    if blank.any():
        message = (
            f"{counted(int(blank.sum()), 'row')} with no {quoted(column.title)} went to the source {quoted(field)}"
        )
        table.notice("blank_stress_is_field", f"{message}. To confirm it, add a source column.")
    if (levels == [stress.use for stress in stresses]).all(axis=1).any():
        table.notice(
            "use_level_in_test",
            f"the rows at the use level count as one more level of the test. If they are field data, leave their "
            f"{quoted(column.title)} empty, or add a source column that names them {quoted(field)}.",
        )
    return pd.Categorical.from_codes(blank.astype(np.int8), pd.Index([UNNAMED_TEST, field], dtype=object))


def doubt_missing_stress(table: Table, stress: Stress, *, is_field: bool) -> None:
    """A file without the column counts as run at the use level, though it may only have another header for it."""
    sign, doubts = HEAT if stress.is_thermal else OTHER_STRESS, []
    for column in table.unclaimed():
        if sign(column) and column.figures is not None and is_off_use(column.figures, stress.use).any():
            claim = f"may be the level of stress, and the file has no {quoted(stress.column)}"
            cure = f"its header to {quoted(stress.column)}"
            meanwhile = "its rows count as run at the use level"
            doubts.append(doubt(table, column, "possible_stress", claim, cure, not is_field, meanwhile=meanwhile))
    voice(table, doubts)
