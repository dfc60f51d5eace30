"""Part of stage 1: times of zero, and units that were suspended after no time at all."""

from typing import Literal

import numpy as np
import pandas as pd

from reliafuse.phrasing import counted, listed
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice

Zeros = Literal["auto", "censor", "drop", "refuse"]


def ask_about_zeros(rows: pd.DataFrame, field: str, most: float) -> None:
    """Many logs write 0 where nobody entered a time."""
    for name, part in ((f'the source "{field}"', rows[rows["source"] == field]), ("the data", rows)):
        zeros, size = part["count"] @ (part["time_upper"] == 0), part["count"].sum()
        if size > zeros > max(most * size, 2):
            raise InputError(
                f"In {name}, {zeros:,.0f} of {size:,.0f} times are zero (row "
                f"{listed(part['row'][part['time_upper'] == 0], 5)}). "
                'If zero means "not recorded", set `settings: {ingest: {zeros: drop}}`. If it means "too short to '
                'measure", set `settings: {ingest: {zeros: censor}}`. On the command line, write ingest.zeros=drop or '
                "ingest.zeros=censor."
            )


def is_unwatched(rows: pd.DataFrame) -> pd.Series:
    return (rows["time"] == rows["entry"]) & np.isinf(rows["time_upper"])


def settle_zeros(rows: pd.DataFrame, rule: Zeros) -> tuple[pd.DataFrame, pd.DataFrame, list[Notice]]:
    """The table with its rule for zero times applied, and the rows that it applied to."""
    ended, unused = rows["time_upper"] == 0, is_unwatched(rows)
    notices = []
    if unused.any():
        message = f"{counted(unused.sum(), 'row')} suspended after no time at all (row {listed(rows['row'][unused])})"
        notices.append(Notice("zero_suspensions", f"{message} can tell nothing, and had no part in the estimate."))
    if not ended.any():
        return rows[~unused] if unused.any() else rows, rows.iloc[:0], notices
    zero_rows = rows[ended]
    by_source = listed(f"{name}: {size:,}" for name, size in zero_rows.groupby("source", observed=True).size().items())
    found = f"The time is zero in {counted(len(zero_rows), 'row')} ({by_source}; row {listed(zero_rows['row'], 5)})."
    positive = rows["time"].where(rows["time"] > 0, rows["time_upper"].where(~ended & ~unused))
    if rule == "refuse" or positive.isna().all():
        raise InputError(f"{found} Correct them" + (", or set ingest.zeros=censor." if positive.notna().any() else "."))
    if rule == "drop":
        notices.append(Notice("zero_times", f"{found} They were left out, as ingest.zeros=drop asks."))
        return rows[~ended & ~unused], zero_rows, notices
    shortest = positive.groupby(rows["source"], observed=True).transform("min").fillna(positive.min())
    rule_text = "Each counts as shorter than its source's shortest other time; ingest.zeros=drop leaves them out."
    notices.append(Notice("zero_times", f"{found} {rule_text}"))
    return rows.assign(time_upper=rows["time_upper"].mask(ended, shortest))[~unused], zero_rows, notices
