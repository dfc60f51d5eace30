"""A source's dated rows, as failures and exposure in each period of the calendar."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from reliafuse.analyses.forecast.maths.drift import Periods
from reliafuse.charts import Chart, Mark
from reliafuse.metrics import MetricScale
from reliafuse.phrasing import exact_percent, number
from reliafuse.pipeline.case import AfterIngest
from reliafuse.reading.cells.units import convert
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.counts import count_interval

YEAR = 365.25  # days
_MONTH = YEAR / 12
_MOST_PERIODS = 120  # the first of which takes all that came before
_FIRST_REAL_YEAR = 1000  # periods that are only numbered stand before it


def days_in(unit: str) -> float:
    """Of one unit of the ages of dated rows."""
    days = convert(np.ones(1), unit, "d")
    return float("nan") if days is None else float(days[0])


def is_dated(rows: pd.DataFrame) -> bool:
    return len(rows) > 0 and any(key in rows and rows[key].notna().all() for key in ("period", "born"))


def are_totals(rows: pd.DataFrame) -> bool:
    """Of dated rows: whether each has a period, and not a date for each age."""
    return "period" in rows and bool(rows["period"].notna().all())


def last_ages(rows: pd.DataFrame) -> Floats:
    """At which each row was suspended, or found to have failed."""
    return floats(rows["time_upper"].where(np.isfinite(rows["time_upper"]), rows["time"]))


def periods_of(rows: pd.DataFrame, unit: str, cumulative: Callable[[Floats], Floats] = floats) -> Periods:
    """Of dated rows. The amounts are exposures, or the rises of a `cumulative` hazard over the ages passed."""
    failures = np.where(np.isfinite(rows["time_upper"]), rows["count"], 0.0)
    if are_totals(rows):
        return _of_totals(floats(rows["period"]), floats(rows["count"] * rows["time"]), failures)
    born, entry, counts = (floats(rows[key]) for key in ("born", "entry", "count"))
    days, ages = days_in(unit), last_ages(rows)
    dates, first = born + days * ages, (born + days * entry).min()
    months = int(np.clip(np.round((dates.max() - first) / _MONTH), 1, _MOST_PERIODS))
    ends = dates.max() - _MONTH * np.arange(months)[::-1]
    by_then = [counts @ cumulative(np.clip((end - born) / days, entry, ages)) for end in ends]
    amounts = np.diff(by_then, prepend=counts @ cumulative(entry))
    return _kept(
        ends - _MONTH / 2, _MONTH, amounts, floats(np.bincount(np.searchsorted(ends, dates), failures, months))
    )


def horizon_in_years(case: AfterIngest, field: Periods) -> float:
    """A year, where the study has no forecast. For a rate, at the pace at which the last year gathered exposure."""
    if (asked := case.study.forecast) is None:
        return 1.0
    if not case.kind.counts_failures:
        return asked.horizon * days_in(case.unit) / YEAR
    return float(asked.horizon * field.length / field.amounts[field.middles > field.middles[-1] - 0.99].mean())


def in_years(days: Floats) -> Floats:
    """From days since 1970."""
    return 1970 + days / YEAR


def date_words(days: float, *, to_the_month: bool) -> str:
    """To the month, it is the one whose beginning is nearest."""
    if in_years(floats(days)) < _FIRST_REAL_YEAR:
        return f"{number(float(in_years(floats(days))))} years in"
    return (
        str(np.datetime64(round(days + _MONTH / 2), "D"))[:7] if to_the_month else str(np.datetime64(round(days), "D"))
    )


def periods_chart(case: AfterIngest) -> Chart | None:
    """The field's rate in each period, in the form that the study asks for."""
    rows = case.observed.rows_of(case.observed.field_name)
    if case.family.pass_fail or not is_dated(rows) or len((periods := periods_of(rows, case.unit)).middles) < 3:
        return None
    asked = [MetricScale.of(case.study.kind, case.unit, metric) for metric in case.study.all_metrics]
    scale = [each for each in asked if each.held_as == "inverse"][-1]
    per_exposure, level = scale.shown(1.0), case.config.level
    lower, upper = (per_exposure * end / periods.amounts for end in count_interval(periods.failures, level))
    rates, overall = periods.failures / periods.amounts, periods.failures.sum() / periods.amounts.sum()
    edges = np.c_[periods.middles - periods.length / 2, periods.middles + periods.length / 2].ravel()
    marks = [
        Mark("band", f"{exact_percent(level)} interval", edges, lower.repeat(2), upper=upper.repeat(2), tone="field"),
        Mark("points", "each period", periods.middles, per_exposure * rates, tone="field"),
        Mark("horizontal", "all periods", y=per_exposure * overall, tone="prior"),
    ]
    caption = "Each interval allows for chance alone. At a steady rate, few of them miss the line."
    top = 1.15 * float(max(np.quantile(upper, 0.9), per_exposure * np.quantile(rates, 0.98), per_exposure * overall))
    x_label, ticks = ("Date", _date_ticks(edges)) if edges[0] > _FIRST_REAL_YEAR else ("Years from the start", {})
    return Chart("The failure rate over time", x_label, scale.label, marks, caption, y_range=(0, top), x_ticks=ticks)


def _date_ticks(years: Floats) -> dict[float, str]:
    step = next(months for months in (1, 2, 3, 6, 12, 24, 60, 120, 600, 6000) if 12 * np.ptp(years) < 6 * months)
    months = np.arange(np.ceil(12 * years.min() / step - 0.1), 12 * years.max() / step + 0.01).astype(int) * step
    return {month / 12: f"{month // 12}" + (f"-{month % 12 + 1:02}" if step < 12 else "") for month in months.tolist()}


def _of_totals(dates: Floats, exposures: Floats, failures: Floats) -> Periods:
    """Periods shorter than a month are merged. Each row goes whole to one period, so that no scatter is made."""
    distinct, place = np.unique(dates, return_inverse=True)
    length = float(np.median(np.diff(distinct))) if len(distinct) > 1 else _MONTH
    if length < 0.9 * _MONTH:
        months, place = np.unique((dates - dates.max() - length / 2) // _MONTH, return_inverse=True)
        distinct, length = dates.max() + length / 2 + (months + 0.5) * _MONTH, _MONTH
    place = np.maximum(place - max(len(distinct) - _MOST_PERIODS, 0), 0)
    amounts, counts = (floats(np.bincount(place, values)) for values in (exposures, failures))
    return _kept(distinct[-_MOST_PERIODS:], length, amounts, counts)


def _kept(middles: Floats, length: float, amounts: Floats, failures: Floats) -> Periods:
    kept = amounts > 0
    return Periods(in_years(middles[kept]), length / YEAR, amounts[kept], failures[kept])
