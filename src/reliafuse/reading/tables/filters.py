"""The row filters of a study's `where`."""

import re
from dataclasses import dataclass

import numpy as np

from reliafuse.reading.cells.column import Cells, Floats, Mask
from reliafuse.reading.cells.decimal_mark import DecimalMark
from reliafuse.reading.cells.numerals import is_missing, parse_numbers
from reliafuse.reading.cells.stamps import DAY, is_whole_day, iso_seconds, read_stamps
from reliafuse.reading.tables.headers import as_list
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import Condition
from reliafuse.schemas.names import name_key


@dataclass(frozen=True)
class Selection:
    kept: Mask
    unreadable: Mask  # kept, so that they are reported as bad rather than lost
    absent: list[str]  # values that the filter names and the column never holds


def select(
    cells: Cells, wanted: str | list[str] | Condition, place: str, decimal: DecimalMark, date_order: str | None
) -> Selection:
    """The rows whose cell passes one filter. `place` names the file and the column."""
    unreadable = np.zeros(len(cells), bool)
    if not isinstance(wanted, Condition):
        kept, absent = _among(cells, as_list(wanted))
        return Selection(kept, unreadable, absent)
    excluded, absent = _among(cells, [] if wanted.excluded is None else as_list(wanted.excluded))
    kept = ~excluded
    if wanted.min is not None or wanted.max is not None:
        within, values = _within(cells.in_ascii(), wanted, place, decimal, date_order)
        unreadable = kept & np.isnan(values) & ~is_missing(cells)
        kept &= within | unreadable
    return Selection(kept, unreadable, absent)


def value_key(text: str) -> str:
    """Equal for texts that differ in case or spaces, and for 1 and 1.0."""
    return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", name_key(text))


def _among(cells: Cells, values: list[str]) -> tuple[Mask, list[str]]:
    codes, texts = cells.distinct
    keys = [value_key(text) for text in texts]
    wanted, present = set(map(value_key, values)), set(keys)
    absent = [value for value in values if value_key(value) not in present]
    return np.array([key in wanted for key in keys], bool)[codes], absent


def _within(
    cells: Cells, condition: Condition, place: str, decimal: DecimalMark, date_order: str | None
) -> tuple[Mask, Floats]:
    bounds = [bound for bound in (condition.min, condition.max) if bound is not None]
    are_dates = any(re.match(r"\d{4}-\d\d-\d\d", bound) for bound in bounds)
    low = -np.inf if condition.min is None else _bound(condition.min, place, are_dates)
    high = np.inf if condition.max is None else _bound(condition.max, place, are_dates)
    if are_dates and is_whole_day(condition.max or ""):
        high += DAY - 1e-3  # a last day counts whole

    def within(values: Floats) -> Mask:
        return (values >= low) & (values <= high)

    if are_dates:
        stamps = read_stamps(cells, date_order, place, within)
        values = np.where(stamps.dated, stamps.seconds, np.nan)
    else:
        values = parse_numbers(cells, decimal.settle([cells], place))
    return within(values), values


def _bound(text: str, place: str, is_date: bool) -> float:
    try:
        return iso_seconds(text) if is_date else float(text)
    except (ValueError, OverflowError):
        raise InputError(
            f"{place}: `where` has the bound {quoted(text)}. "
            "Write `min` and `max` both as numbers, or both as dates such as 2026-01-31."
        ) from None
