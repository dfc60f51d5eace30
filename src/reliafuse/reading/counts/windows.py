"""Counts over a window that moves, such as the last 12 months, whose rows would count the same failures again."""

import re

import numpy as np

from reliafuse.reading.counts.date_spans import date_spans
from reliafuse.reading.counts.running_totals import RowCounts, labels_of
from reliafuse.reading.observations import signs
from reliafuse.reading.tables.answers import answer, kept_rows
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

_DAYS = {"d": 1.0, "w": 7.0, "m": 365.25 / 12, "q": 365.25 / 4, "y": 365.25}
_NUMBERS = {"two": 2, "three": 3, "four": 4, "six": 6, "twelve": 12}
_LENGTH = re.compile(
    rf"(?<!\d)(\d{{1,3}}|{'|'.join(_NUMBERS)}) ?(d|w|m|q|y)(?:ay|ee?k|k|on?|onth|th|uarter|tr|ear|r)?s?\b"
)
_YEAR_LONG = signs.Sign(r"[tl]tm\b,r12\b,annual,year")
_SLACK = 0.1  # of a window, up to three days: February is a month, and 30 days too
_AVERAGE = signs.Sign(r"av(?:g|erage),mean\b")
_OF_TIME = signs.Sign(r"period,window,week,month,quarter,year,date,as (?:of|at),end")
_OF_REPORT = signs.Sign(r"report,note,comment,remark")
_OWN_FIGURES = "Give each period's own figures in its place, or keep only rows whose windows do not overlap."


def ask_if_overlapping(counts: RowCounts) -> None:
    if counts.table.options.layout != "long":
        _ask_by_dates(counts)
        _ask_by_headers(counts)


def _ask_by_dates(counts: RowCounts) -> None:
    """Machines that run side by side have the same dates, or irregular ones, or names that tell them apart."""
    table = counts.table
    if len(counts.columns) < 2:  # the dates of a log are those of its events
        return
    for spans in date_spans(table):
        series = counts.rows["series"].sort_index().to_numpy()
        labels = (
            each for each in labels_of(table) if not (each in spans.columns or _OF_TIME(each) or _OF_REPORT(each))
        )
        partings = [series, *(series * len(table) + label.cells.distinct[0] for label in labels)]
        if not (any(map(spans.slide, partings)) and all(map(spans.overlap, partings))):
            continue
        (start, end), cure = spans.columns, _OWN_FIGURES
        if kept := spans.apart(series):
            line = kept_rows(table.options, end.title, list(dict.fromkeys(end.cells[index] for index in kept)))
            cure = f"To keep the latest, and any others that do not overlap, set {line}."
        raise InputError(
            f"{table.place}: the dates from {quoted(start.title)} to {quoted(end.title)} seem to mark a moving window, "
            f"so the rows overlap and cannot be added. {cure} If no two rows count the same failures, set "
            "`layout: long`."
        )


def _ask_by_headers(counts: RowCounts) -> None:
    table = counts.table
    windows = [column for column in counts.columns.values() if signs.MOVING_WINDOW(column)]
    if not windows:
        return
    lengths = list(map(_length, windows))
    length = max(lengths) - min(_SLACK * max(lengths), 3.0)
    if not _may_overlap(counts, length):
        return
    cure = _OWN_FIGURES
    is_alike = len(windows) == len(counts.columns) and len(set(lengths)) == 1
    if is_alike and not any(map(_AVERAGE, windows)) and (lines := _rows_apart(counts, length)):
        cure = f"To keep the latest, and any others that do not overlap, set {lines}."
    raise InputError(
        f"{table.place_of(windows[0])} seems to cover a moving window, so its rows overlap and cannot be added. {cure} "
        f"If no two rows under {quoted(windows[0].title)} overlap, set `layout: long`."
    )


def _length(column: Column) -> float:
    """In days, and infinite if the header does not say."""
    if found := _LENGTH.search(column.header.words):
        return (_NUMBERS.get(found[1]) or int(found[1])) * _DAYS[found[2]]
    return _DAYS["y"] if _YEAR_LONG(column) else np.inf


def _may_overlap(counts: RowCounts, length: float) -> bool:
    """One row for each machine or site is no series of windows."""
    rows = counts.rows
    if counts.has_periods:
        gaps = rows.groupby("series")["period"].diff()
        return bool(((gaps > 0) & (gaps < length)).any())
    series = rows[["series"]].sort_index()
    labels = (column.cells.distinct[0] for column in labels_of(counts.table) if not _OF_TIME(column))
    return all(series.assign(label=codes).duplicated().any() for codes in (0, *labels))


def _rows_apart(counts: RowCounts, length: float) -> str | None:
    """The lines that keep the latest period, and earlier ones a window apart. There are none if a series would go."""
    table, rows = counts.table, counts.rows
    if "period" not in table or len((column := table.column("period")).positions) > 1:
        return None
    kept: list[float] = []
    for period in np.unique(rows["period"].dropna())[::-1]:
        if not kept or kept[-1] - period >= length:
            kept.append(period)
    chosen = rows[rows["period"].isin(kept)]
    if chosen["series"].nunique() < rows["series"].nunique():
        return None
    cells = list(dict.fromkeys(column.cells[index] for index in chosen.index))
    return f"{kept_rows(table.options, column.title, cells)} and {answer(table.options, period=column.title)}"
