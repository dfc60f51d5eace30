"""The period of a row of totals: a month, quarter, week, year or date, or only its number."""

import datetime as dt
import re

import numpy as np

from reliafuse.reading.cells.column import Cells, Floats
from reliafuse.reading.cells.stamps import DAY, MONTHS, read_stamps
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.stamp_columns import as_stamps, holds_stamps
from reliafuse.reading.tables.columns import Column, join
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted

_YEAR = 365.25
_LENGTHS = (
    (signs.Sign(r"week,woche,kw,semaine,semana,周"), 7.0),
    (signs.Sign(r"quarter,qtr,quartal,trimest,季"), _YEAR / 4),
    (signs.Sign(r"month,monat,mois,mes,月"), _YEAR / 12),
    (signs.Sign(r"year,jahr,annee,ano,fy,年"), _YEAR),
    (signs.Sign(r"day,tag,jour,dia"), 1.0),
)
_NAMED = signs.Sign(
    r"^(?:(?:report|reporting|calendar|fiscal|year) )?(?:period|month|quarter|qtr|week|year|date|day)"
    r"(?: (?:end|ending|ended|start|starting|no|number))?$,"
    r"^(?:fy|periode|zeitraum|monat|quartal|woche|jahr|datum|mois|trimestre|semaine|annee|periodo|mes|semana|ano|fecha)$,"
    r"^(?:月份|季度|年份|年度|日期|期间)$"
)
_FULL_YEAR = r"(?P<year>(?:19|20)\d\d)"
_PART = r"(?P<mark>[qwmt]|kw)?(?P<part>\d\d?|[^\W\d]{3,9})"
_FORMS = [
    re.compile(pattern)
    for pattern in (
        rf"(?:fy ?)?{_FULL_YEAR}(?:[-/. 年]*{_PART}月?)?年?",
        rf"{_PART}[-/., ]+{_FULL_YEAR}",
        r"(?P<mark>q)?(?P<part>(?<=q)\d|[^\W\d]{3,9})[-/.' ]+(?P<year>\d\d)",
    )
]


def read_periods(table: Table, *, may_guess: bool) -> Floats | None:
    """The middle of each row's period, in days since 1970. Periods with no year start at the year zero.

    A column that the study does not name is taken only if every cell can be read.
    """
    if table.is_stated("period"):
        column = table.column("period")
        middles = _middles(table, column)
        table.reject(
            np.isnan(middles),
            lambda index: f"the period {quoted(column.cells[index])} cannot be read",
            "Write it as 2026-01, 2026 Q1, 2026-W05, 2026 or 2026-01-31, or number the periods.",
        )
        return middles
    named = list(filter(_NAMED, table.unclaimed())) if may_guess and not table.is_settled("period") else []
    read = [(column, _middles(table, column)) for column in [*named, *([join(named)] if len(named) == 2 else [])]]
    if not (read := [(column, middles) for column, middles in read if len(table) and not np.isnan(middles).any()]):
        return None
    column, middles = max(read, key=lambda found: (len(np.unique(found[1])), found[1].min()))
    table.recognise("period", column)
    table.use("period", column)
    return middles


def labelled_middles(cells: Cells, length: float = _YEAR / 12) -> Floats:
    """In days, of the cells that name a period with its year. The others are NaN."""
    return cells.mapped(lambda text: _of_label(text.lower(), length), np.float64)


def _middles(table: Table, column: Column) -> Floats:
    length = next((days for sign, days in _LENGTHS if sign(column)), _YEAR / 12)
    labels = labelled_middles(column.cells, length)
    if not np.isnan(labels).any():
        return labels
    if holds_stamps(column):
        stamps = read_stamps(as_stamps(column).cells, table.options.date_order, table.place, np.asarray)
        return np.where(stamps.dated, stamps.seconds / DAY, np.nan)
    if np.isnan(labels).all():
        months = column.cells.mapped(lambda text: MONTHS.get(text.lower().rstrip("."), np.nan), np.float64)
        if not np.isnan(months).all():
            return ((months - months[~np.isnan(months)][0]) % 12 + 0.5) * _YEAR / 12 - 1970 * _YEAR
        numbers = column.cells.mapped(_number, np.float64)
        return (numbers - 0.5) * length - 1970 * _YEAR
    return labels


def _number(text: str) -> float:
    found = re.fullmatch(r"[^\W\d]* ?(\d{1,3})", text)
    return float(found[1]) if found else np.nan


def _of_label(text: str, length: float) -> float:
    """A label with a year. `length` is in days, of a part of the year that has only a number."""
    if not (found := next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)):
        return np.nan
    year = int(found["year"]) + (2000 if len(found["year"]) == 2 else 0)
    start = (dt.date(year, 1, 1) - dt.date(1970, 1, 1)).days
    if found["part"] is None:
        return start + _YEAR / 2
    lengths = {"q": _YEAR / 4, "t": _YEAR / 4, "w": 7.0, "kw": 7.0, "m": _YEAR / 12}
    if found["part"].isdigit():
        part, length = int(found["part"]), lengths.get(found["mark"], length if 1 < length < _YEAR else _YEAR / 12)
    else:
        part, length = MONTHS.get((found["mark"] or "") + found["part"], 0), _YEAR / 12
    return start + (part - 0.5) * length if 1 <= part <= np.ceil(_YEAR / length) else np.nan
