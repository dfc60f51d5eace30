"""Rows whose two dates, such as From and To, mark a window that slides."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats, Indices
from reliafuse.reading.cells.stamps import DAY, read_stamps
from reliafuse.reading.counts.periods import labelled_middles
from reliafuse.reading.observations.stamp_columns import as_stamps, holds_stamps
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.schemas.errors import InputError

_MOST_COLUMNS = 6
_HALF_A_WEEK = 3.4  # a named period is at least this many days either side of its middle
_LEAST_SLIDES = 2  # two machines may well have run equally long, one a little after the other


@dataclass(frozen=True)
class Spans:
    columns: tuple[Column, Column]
    start: Floats  # in days
    end: Floats

    def slide(self, series: Indices) -> bool:
        """Whether most spans that overlap the one before are as long as it, and later by a regular step."""
        steps = self._overlapping(series)
        steps = steps[steps["step"] > 0]
        alike = steps[steps["growth"].abs() <= _slack(steps["length"])]
        usual = alike.groupby("series")["step"].transform("quantile", 0.5, interpolation="lower")
        slides = int(((alike["step"] - usual).abs() <= _slack(usual)).sum())
        return slides >= _LEAST_SLIDES and 2 * slides > len(steps)

    def overlap(self, series: Indices) -> bool:
        return not self._overlapping(series).empty

    def apart(self, series: Indices) -> list[int] | None:
        """The rows of the latest span, and of earlier ones clear of it, if their last dates alone can pick them."""
        spans = pd.DataFrame({"start": self.start, "end": self.end}).dropna()
        ends, free_until = [], np.inf
        for end, start in spans.groupby("end")["start"].min().iloc[::-1].items():
            if end <= free_until:
                ends.append(end)
                free_until = start
        kept = np.flatnonzero(np.isin(self.end, ends))
        return kept.tolist() if len(np.unique(series[kept])) == len(np.unique(series)) else None

    def _overlapping(self, series: Indices) -> pd.DataFrame:
        spans = pd.DataFrame({"series": series, "start": self.start, "end": self.end}).dropna().drop_duplicates()
        spans = spans.sort_values(["start", "end"]).assign(length=lambda rows: rows["end"] - rows["start"])
        before = spans.groupby("series").shift()
        spans = spans.assign(step=spans["start"] - before["start"], growth=spans["length"] - before["length"])
        return spans[before["end"] - spans["start"] > _slack(spans["length"])]


def date_spans(table: Table) -> Iterator[Spans]:
    """Each pair of columns that could be a start and an end. No question is asked of their order of day and month."""
    dated = [column for column in table.columns if holds_stamps(column) or _names_periods(column)][:_MOST_COLUMNS]
    if len(dated) < 2:
        return
    orders = ("dmy", "mdy") if table.options.date_order is None else (table.options.date_order,)
    for order in orders:
        days = [(column, _days(table, column, order)) for column in dated]
        for (first, start), (last, end) in permutations(days, 2):
            if (start < end).any() and not (start > end).any():
                margin = _HALF_A_WEEK * _names_periods(last)
                yield Spans((first, last), start - margin, end + margin)


def _slack(days: pd.Series) -> pd.Series:
    """Months differ by up to three days."""
    return (days / 9).clip(upper=3.0)


def _names_periods(column: Column) -> bool:
    """As 2026-01 and Q1 2026 do. Bare years could be any figures."""
    return column.figures is None and not np.isnan(labelled_middles(column.cells.first(5))).all()


def _days(table: Table, column: Column, order: str) -> Floats:
    if _names_periods(column):
        return labelled_middles(column.cells)
    with suppress(InputError):
        stamps = read_stamps(as_stamps(column).cells, order, table.place, np.asarray)
        return np.where(stamps.dated, stamps.seconds / DAY, np.nan)
    return np.full(len(table), np.nan)
