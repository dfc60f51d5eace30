"""Totals that come from no table, such as a simulated test's, as rows of observations."""

import pandas as pd

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.kinds import reading_of
from reliafuse.schemas.base import KindName


def as_rows(kind: KindName, places: pd.DataFrame, amounts: Floats, failures: Floats) -> pd.DataFrame:
    """`places` has a row for each amount of testing, with the columns that its observations are to keep."""
    return reading_of(kind).totals_as_rows(places, amounts, failures)
