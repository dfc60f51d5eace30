"""Whether a column of whole numbers could count something, judged first by its cells."""

import numpy as np

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.observations import signs
from reliafuse.reading.tables.columns import Column

_YEARS = (1950, 2100)
_SAMPLE_ROWS = 200


def known_figures(column: Column) -> Floats:
    return np.empty(0) if column.figures is None else column.figures[~np.isnan(column.figures)]


def holds_counts(column: Column) -> bool:
    figures = known_figures(column)
    return len(figures) > 0 and bool(((figures >= 0) & (figures == np.round(figures))).all())


def is_numbering(column: Column) -> bool:
    """Whether it counts the rows: 1, 2, 3, and perhaps again from 1."""
    figures = column.figures
    return (
        figures is not None
        and len(figures) > 1
        and bool(((np.diff(figures) == 1) | (figures[1:] == 1)).all() and figures.max() > 1)
    )


def may_be_count(column: Column) -> bool:
    """Any whole numbers may, but for row numbers, years, and those that a header gives as a name or a measure."""
    if not holds_counts(column) or not known_figures(column).any() or signs.MONEY_OR_PEOPLE(column):
        return False
    if is_numbering(column) and not (signs.FAILED(column) and signs.MANY(column)):  # small counts may run 1, 2, 1
        return False
    if any(sign(column) for sign in (signs.FAILED, signs.MISHAP, signs.COUNT, signs.MAYBE_COUNT, signs.UNITS_COUNTED)):
        return True
    figures = known_figures(column)
    if column.header.unit or (figures.min() >= _YEARS[0] and figures.max() <= _YEARS[1] and np.ptp(figures) > 0):
        return False
    return (signs.MANY(column) and not column.header.remark) or not (signs.HARMLESS(column) or signs.MACHINE(column))


def is_timed(column: Column) -> bool:
    return column.figures is not None and is_headed_as_time(column)


def is_headed_as_time(column: Column) -> bool:
    """Whether its header speaks of a time, a distance or an amount of use."""
    return bool(column.header.unit or (signs.DURATION(column) and not signs.HOW_MANY(column)))


def is_total_of(amount: Column, units: Column) -> bool:
    """Whether a header says that its amount is summed over the units, as `Drive days` does beside `Drives`."""
    nouns = {word.removesuffix("s") for word in units.header.words.split()} - {"of", "no", "number", "total", "test"}
    *rest, last = amount.header.words.split() or [""]
    is_product = bool(rest) and rest[-1] in {*nouns, "unit", "fleet"} and amount.header.unit is not None
    return is_product and "per" not in (*rest, last)


def holds_zeros_and_ones(column: Column) -> bool:
    return bool(np.isin(known_figures(column), (0, 1)).all())


def counts_rows(column: Column) -> bool:
    """Whether a column with no unit runs 1, 2, 3, ... or 0, 1, 2, ..."""
    texts = column.cells.first(_SAMPLE_ROWS).text.to_pylist()
    runs = (list(map(str, range(first, first + len(texts)))) for first in (0, 1))
    return len(texts) > 2 and not column.header.unit and texts in runs
