"""A warranty chart: a row for each shipment, and its returns in a column for each later period."""

import re
from dataclasses import dataclass

import numpy as np

from reliafuse.reading.cells.column import Cells, Floats
from reliafuse.reading.cells.stamps import DAY, MONTHS, read_stamps
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.row_counts import whole_numbers
from reliafuse.reading.observations.tallies import ObservationGroup
from reliafuse.reading.observations.whole_numbers import holds_counts
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.headers import spoken
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

_AGE = re.compile(
    r"(?:(?:month|mis|mo|m|monat|mois|mes|week|wk|w|kw|period|quarter|year) ?|第)?(\d{1,3})(?: ?(?:mis|months?|个?月))?"
)
_STEPS = {
    "week": (1, "weeks"),
    "w": (1, "weeks"),
    "wk": (1, "weeks"),
    "kw": (1, "weeks"),
    "quarter": (3, "months"),
    "year": (1, "years"),
}


@dataclass(frozen=True)
class Chart:
    returns: list[Column]
    ages: Floats  # of each shipment at the end of each column's period; NaN where that is yet to come
    step: float
    unit: str


def find_chart(table: Table) -> Chart | None:
    """The chart, if the table is one. Otherwise the columns that looked like a chart's are freed."""
    counted = [column for column in table.unclaimed() if holds_counts(column) or not column.given.any()]
    returns = [column for column in counted if _AGE.fullmatch(column.header.words) or _is_period(column.header.text)]
    if len(returns) > 1 and "time" not in table:
        others = [
            column
            for column in table.unclaimed("count", "unit", "period")
            if column not in returns and column.header.key != "total"
        ]
        if "shipped" not in table and (
            sizes := [column for column in others if holds_counts(column) and not _are_periods(column)]
        ):
            table.claim("shipped", sizes)
        if not table.is_stated("period"):
            table.candidates["period"] = list(filter(_are_periods, others)) or table.candidates.get("period", [])
        is_by_age = all(_AGE.fullmatch(column.header.words) for column in returns)
        if "shipped" in table and (is_by_age or "period" in table):
            return _by_age(table, returns) if is_by_age else _by_calendar(table, returns)
    if table.is_stated("shipped"):
        raise InputError(
            f"{table.place}: a warranty chart needs a column of periods, such as Jan 2026, and two or more columns of "
            "returns. Head each with its period, or with its month of service: 1, 2, 3."
        )
    table.candidates["shipped"] = table.candidates["period"] = []
    return None


def chart_groups(table: Table, chart: Chart, common: CommonUnit) -> list[ObservationGroup]:
    """A return lies within its period of service. The rest are suspended at the end of their last."""
    survivors, groups = whole_numbers(table, "shipped", default=None), []

    def in_unit(ages: Floats) -> Floats:
        return common.from_unit(np.maximum(ages, 0), chart.unit, table.place)

    for column, ages in zip(chart.returns, chart.ages, strict=True):
        table.candidates[role := f"returns of {column.title}"] = [column]
        counts = whole_numbers(table, role, default=0)
        table.reject((counts > 0) & ~(ages > 0), f"it has returns under {quoted(column.title)}, before it was shipped")
        groups.append(ObservationGroup(in_unit(ages - chart.step), in_unit(ages), counts))
        survivors = survivors - counts
    table.reject(
        survivors < 0, "it has more returns than were shipped", "Give each period's returns, not their running total."
    )
    last = np.nan_to_num(chart.ages).max(axis=0, initial=0)
    table.notice(
        "column_recognised",
        f"this was read as a warranty chart. Each column gives the new returns of one period among the units under "
        f"{quoted(table.column('shipped').title)}, and those not returned are suspended at the end of the last.",
    )
    return [
        *groups,
        ObservationGroup(in_unit(last), np.full(len(table), np.inf), np.where(last > 0, survivors, 0), has_mode=False),
    ]


def _by_age(table: Table, returns: list[Column]) -> Chart:
    """Here a shipment has been watched as far as its row is filled."""
    numbers = np.array([int(re.findall(r"\d+", column.header.words)[0]) for column in returns], float)
    words = " ".join(column.header.words for column in [returns[0], *table.candidates.get("period", [])])
    size, unit = next((step for word, step in _STEPS.items() if word in re.findall(r"[a-z]+", words)), (1, "months"))
    step = _even_step(table, returns, numbers)
    counts = _counts(returns)
    is_early = np.arange(len(returns))[:, None] < np.arange(len(table))  # before a row's own place on the diagonal
    if numbers[0] > step or (len(table) > 1 and not counts[is_early].any() and counts[is_early[::-1]].any()):
        labels = [_AGE.fullmatch(spoken(text)) for text in table.texts("period")]  # the numbers are the calendar's
        starts = np.array([float(label[1]) if label else np.nan for label in labels])
        return _dated(table, returns, numbers * size, starts * size, unit)
    reached = np.maximum.accumulate(np.array([column.given for column in returns])[::-1])[::-1]
    if len(table) > 2 and reached.all() and not counts[is_early[::-1]].any():
        message = "the later shipments end in zeros, which count as periods with no returns."
        table.notice("possible_unobserved", f"{message} Empty the cells of periods that are yet to come.")
    ages = numbers + (step if numbers[0] == 0 else 0)
    return Chart(returns, np.where(reached, ages[:, None] * size, np.nan), step * size, unit)


def _by_calendar(table: Table, returns: list[Column]) -> Chart:
    periods, unit = _periods(table, [column.header.text for column in returns] + table.texts("period"))
    ends, starts = periods[: len(returns)], periods[len(returns) :]
    if unit != "yearless":
        returns, ends = [returns[index] for index in np.argsort(ends)], np.sort(ends)
    else:  # each month is the next of its name
        ends = ends[0] + np.append(0, np.cumsum(np.diff(ends) % 12))
        starts = ends[0] - (ends[0] - starts[0]) % 12 + np.append(0, np.cumsum(np.diff(starts) % 12))
    return _dated(table, returns, ends, starts, "months" if unit == "yearless" else unit)


def _dated(table: Table, returns: list[Column], ends: Floats, starts: Floats, unit: str) -> Chart:
    shipments = table.column("period").cells
    table.reject(
        np.isnan(starts),
        lambda index: f"the period {quoted(shipments[index])} is not known",
        "Write it as the headers of the returns are written.",
    )
    step, ages = _even_step(table, returns, ends), ends[:, None] - starts
    # Where returns can come in the period of shipment, that is the first period of service.
    ages += step if (_counts(returns)[ages == 0] > 0).any() else 0
    table.reject(
        ages[0] > step, "the chart lacks its first periods of service", "Add their columns, or remove the row."
    )
    return Chart(returns, ages, step, unit)


def _counts(returns: list[Column]) -> Floats:
    return np.array(
        [np.zeros(len(column.cells)) if column.figures is None else np.nan_to_num(column.figures) for column in returns]
    )


def _even_step(table: Table, returns: list[Column], ends: Floats) -> float:
    steps = np.diff(ends)
    if (uneven := (steps != steps[0]) | ~(steps > 0)).any():
        raise InputError(
            f"{table.place_of(returns[int(np.argmax(uneven)) + 1])} does not follow evenly on the periods before it. "
            "Give the chart a column for every period, in order."
        )
    return float(steps[0])


def _is_period(text: str) -> bool:
    return not np.isnan(_month(text)) or re.match(r"\d{1,4}[-/.]\d\d?[-/.]\d", text) is not None


def _are_periods(column: Column) -> bool:
    texts = column.cells.distinct[1][:50]
    return 2 * sum(map(_is_period, texts)) > len(texts)


def _periods(table: Table, texts: list[str]) -> tuple[Floats, str]:
    """Each period's start on one scale, and the unit of that scale."""
    months = np.array(list(map(_month, texts)), float)
    if not np.isnan(months[0]):
        return months, "yearless" if months[0] < 12 else "months"
    seconds = read_stamps(Cells.of_text(texts), table.options.date_order, table.place, lambda stamps: stamps).seconds
    if abs(seconds[1] - seconds[0]) < 28 * DAY:
        return seconds / DAY, "d"
    months = np.nan_to_num(seconds).astype("datetime64[s]").astype("datetime64[M]").astype(float)
    return np.where(np.isnan(seconds), np.nan, months + 12 * 1970), "months"


def _month(text: str) -> float:
    """Months since the year 0, for a month, a quarter or a year. A month with no year is below 12."""
    words = re.findall(r"\d+|[^\W\d]+", re.sub(r"[年月]|\b(?:de|returns?|in)\b", " ", spoken(text)))
    numbers, names = [word for word in words if word.isdecimal()], [word for word in words if not word.isdecimal()]
    if names in (["q"], ["t"]) and (quarter := re.search(r"[qt] ?([1-4])\b", spoken(text))):
        numbers.remove(quarter[1])
        month = 3 * int(quarter[1]) - 2
    elif len(names) == 1 and names[0] in MONTHS:
        month = MONTHS[names[0]]
    elif not names and sorted(map(len, numbers)) in ([4], [1, 4], [2, 4]):
        numbers.sort(key=len)
        month = int(numbers.pop(0)) if len(numbers) == 2 else 1
    else:
        return np.nan
    year = int(numbers[0]) + (2000 if len(numbers[0]) == 2 else 0) if len(numbers) == 1 else 0
    is_valid = 1 <= month <= 12 and (1900 < year < 2200 or not numbers)
    return 12 * year + month - 1 if is_valid else np.nan
