"""The column that holds each row's level of stress."""

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats, Mask
from reliafuse.reading.tables.headers import matches_for
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.stress import Stress

UNNAMED_TEST = "accelerated test"


def is_off_use(levels: Floats, use: float) -> Mask:
    return ~np.isnan(levels) & ~np.isclose(levels, use, rtol=1e-9, atol=0)


def claim_stress(table: Table, stress: Stress | None) -> None:
    """Before any other role is settled, so that nothing takes the column or asks about it. A file may lack it."""
    headers = [column.header for column in table.columns]
    if stress and (found := [table.columns[index] for index in matches_for(stress.column, headers)]):
        table.release(*found)
        table.candidates["stress"] = found


def read_stress(table: Table) -> Floats:
    """NaN for a row with none."""
    return table.numbers("stress", default=np.nan) if "stress" in table else np.full(len(table), np.nan)


def unnamed_sources(table: Table, levels: Floats, stress: Stress, field: str) -> pd.Categorical:
    """With no source column, the rows that have a level are one test, and the others are the field's."""
    if (levels == stress.use).any():
        table.notice(
            "use_level_in_test",
            f"the rows at the use level count as one more level of the test. If they are field data, leave their "
            f"{quoted(stress.column)} empty, or add a source column that names them {quoted(field)}.",
        )
    return pd.Categorical.from_codes(np.isnan(levels).astype(np.int8), pd.Index([UNNAMED_TEST, field], dtype=object))
