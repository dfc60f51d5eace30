"""Rows of a dated log that are neither failures nor the ends of a watch, such as preventive work orders."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats, Mask
from reliafuse.reading.observations.status_answers import MOST_NAMED
from reliafuse.reading.observations.status_words import EMPTY
from reliafuse.reading.tables.answers import kept_rows
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import listed, quoted

_CLAIM = "may mark work that followed no failure"


def filter_for_work(
    table: Table, assets: list[pd.Categorical], dates: Floats, column: Column, said: Mapping[str, str | None]
) -> tuple[str, str] | None:
    """A claim, and the `where` that leaves such rows out. `assets` are the keys that name each row's asset.

    There is none where `statuses` serve better: if the rows may end their assets' watch, or are all that an asset has.
    """

    def rows_with(texts: list[str]) -> Mask:
        return column.cells.mapped(set(texts).__contains__, bool)

    def loses_assets(texts: list[str]) -> bool:
        return bool(pd.Series(rows_with(texts)).groupby(assets, observed=True).all().any())

    if len(said) > min(MOST_NAMED, max(3, len(table) / 2)):  # free text, and no type of work
        return None
    spared = [text for text, status in said.items() if status == "suspended"]
    last = pd.Series(dates).groupby(assets, observed=True).transform("max").to_numpy()
    if not (rows_with(spared) & (dates < last)).any():
        return None
    unknown = [text for text, status in said.items() if status is None and text != EMPTY]
    ways = [spared, spared + unknown] if "failed" in said.values() and unknown else [spared]
    if not any(map(loses_assets, ways)):
        lines = [kept_rows(table.options, column.title, {"not": texts}) for texts in ways]
        if len(lines) > 1:
            lines[0] += f" if {listed(map(quoted, unknown))} followed failures"
        return _CLAIM, ", or else ".join(lines)
    if (np.isnan(dates) & ~rows_with(spared)).any():  # `statuses` would make it a failure with no date
        return _CLAIM, "`where` to leave it out, once each asset that has no failure has a row with no date or type"
    return None
