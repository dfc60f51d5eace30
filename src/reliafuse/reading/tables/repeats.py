"""Rows that seem to have been exported twice. Equal rows alone prove nothing: most logs of trials are full of them."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Indices, Mask
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.wording import quoted, rows_named

_RECORD = r"(?:test|trial|record|event|entry|report|ticket|incident|job|repair|failure|order|wo|row|line)"
_PAPER = r"(?:ticket|(?:work|job|service)? ?order|w ?o|job|notification|incident|claim|rma|auftrag|aviso)"
_RECORD_ID = re.compile(rf"(?:^| )(?:{_RECORD}|{_PAPER}) ?(?:id|no|nr|num|number|ref|#)$|^(?:id|[ug]uid|{_PAPER})$")
_CODE = r"^\pL[\pL\d]{0,5}[-_/ ]?\d[-\d/]{2,}$"  # such as WO-1042
_MEASURED = ("time", "exposure", "trials")
_FEWEST_VALUES = 3  # dates or measurements that differ within a block. Units tested in turn make blocks with none
_FEWEST_STAMPS = 5
_MOST_REPEATS = 1 / 3
_CHANCE = 1e-4  # that rows in random order hold such a block anywhere
_WINDOW, _LAGS_TRIED = 3, 3


def repeats_warning(columns: list[Column], roles: Mapping[str, list[Column]], rows: Indices) -> str | None:
    """`roles` has the columns in each role, and `rows` the numbers of the rows."""
    if len(rows) < 2 or (kinds := _row_kinds(columns)) is None:
        return None
    if not (first := next(_repeats(columns, roles, kinds), None)):
        return None
    repeated, evidence = first
    count = int(repeated.sum())
    found = "1 row repeats an earlier one" if count == 1 else f"{count:,} rows repeat earlier ones"
    return (
        f"{found} in every cell, {evidence} ({rows_named(rows[repeated])}). Each was counted again. "
        "Remove any that the export wrote twice."
    )


def _row_kinds(columns: list[Column]) -> Indices | None:
    """A number for each row, the same for equal rows. None if no two are equal."""
    kinds = np.zeros(len(columns[0].cells), np.int64)
    for column in columns:
        codes, texts = column.cells.distinct
        kinds, found = pd.factorize(kinds * len(texts) + codes)
        if len(found) == len(kinds):
            return None
    return kinds


def _repeats(columns: list[Column], roles: Mapping[str, list[Column]], kinds: Indices) -> Iterator[tuple[Mask, str]]:
    is_repeat = pd.Series(kinds).duplicated().to_numpy()
    for column in columns:
        is_named = bool(_RECORD_ID.search(column.header.words))
        is_stamp = not is_named and column.is_dated and not column.has_dates_only
        # Units of one lot share its code and may share a time, but then many rows do.
        is_code = bool(roles.get("time")) and is_repeat.mean() < _MOST_REPEATS and column.cells.matching(_CODE).all()
        if (is_named or is_stamp or is_code) and (repeated := is_repeat & column.given).any():
            firsts = column.cells.distinct[0][column.given & ~is_repeat]
            if len(np.unique(firsts)) == len(firsts) >= (2 if is_named else _FEWEST_STAMPS):
                yield repeated, f"even under {quoted(column.title)}"
    measured = [column for role in _MEASURED for column in roles.get(role, [])[:1]]
    telling = [*measured, *(column for column in columns if column.is_dated)]
    if not telling:
        return
    for lag in _likely_lags(kinds):
        block = _longest_block(kinds, lag)
        values = max(len(np.unique(column.cells.distinct[0][block])) for column in telling)
        is_whole_copy = block.sum() == len(kinds) - lag and len(kinds) % lag == 0
        # Totals have many digits, so two rows of them are not written again by chance.
        fewest = 2 if is_whole_copy and roles.get("failures") else _FEWEST_VALUES
        if values >= fewest and (is_whole_copy or _is_beyond_chance(kinds, block)):
            yield block, "and in the same order"


def _likely_lags(kinds: Indices) -> list[int]:
    """Half the table, and the commonest distances between two runs of the same few rows."""
    halves = [len(kinds) // 2] if len(kinds) % 2 == 0 else []
    if len(kinds) <= _WINDOW:
        return halves
    is_shared = np.bincount(kinds)[kinds] > 1
    if not np.lib.stride_tricks.sliding_window_view(is_shared, _WINDOW).all(axis=1).any():  # the usual case, and quick
        return halves
    windows = pd.DataFrame(np.lib.stride_tricks.sliding_window_view(kinds, _WINDOW))
    places = pd.Series(np.arange(len(windows)))
    lags = places.groupby(pd.util.hash_pandas_object(windows, index=False).to_numpy()).diff().dropna().astype(int)
    return [*lags[lags >= _WINDOW].value_counts().index[:_LAGS_TRIED], *halves]


def _longest_block(kinds: Indices, lag: int) -> Mask:
    """The longest run of rows that each equal the row `lag` above."""
    edges = np.flatnonzero(np.diff(np.r_[False, kinds[lag:] == kinds[:-lag], False]))
    block = np.zeros(len(kinds), bool)
    if len(edges):
        longest = 2 * int(np.argmax(edges[1::2] - edges[::2]))
        block[lag + edges[longest] : lag + edges[longest + 1]] = True
    return block


def _is_beyond_chance(kinds: Indices, block: Mask) -> bool:
    """The product of the shares of its different rows, times the pairs of places at which a block could stand."""
    shares = np.bincount(kinds)[np.unique(kinds[block])] / len(kinds)
    return bool(np.log(shares).sum() + 2 * np.log(len(kinds)) < np.log(_CHANCE))
