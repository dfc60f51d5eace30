"""The backtest in time: the study's history is cut at past dates, and each forecast is set against what followed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliafuse.analyses.forecast.addendum import failures_to_come
from reliafuse.analyses.forecast.outlook import Outlook
from reliafuse.analyses.forecast.periods import (
    YEAR,
    are_totals,
    date_words,
    days_in,
    horizon_in_years,
    in_years,
    is_dated,
    last_ages,
    periods_of,
)
from reliafuse.pipeline.case import AfterIngest, AfterPosterior
from reliafuse.pipeline.dataset import observations
from reliafuse.pipeline.stages import advance
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.schemas.forecast import Forecast
from reliafuse.schemas.kinds import kinds_taking

_MOST_CUTS = 12
_MOST_RETIRED = 0.1  # of the running units, in the time that followed: a forecast takes them all to run on


class Cut(NamedTuple):
    date: float  # in days since 1970
    horizon: float
    followed: float


def cuts_of(case: AfterIngest) -> list[Cut]:
    """Every half horizon, back from the end of the field's history. None if it has no dates, or is too short.

    The horizon is the study's, or else a year, and at most a third of the history.
    """
    rows = case.observed.rows_of(case.observed.field_name)
    if case.study.kind not in kinds_taking("forecast") or case.study.mission or not is_dated(rows):
        return []
    periods = periods_of(rows, case.unit)
    if len(periods.middles) < 3:
        return []
    length, span = periods.length * YEAR, (np.ptp(periods.middles) + periods.length) * YEAR
    end = (periods.middles[-1] - in_years(np.zeros(1))[0]) * YEAR + length / 2
    window = min(horizon_in_years(case, periods) * YEAR, span / 3)
    step = window / 2
    if are_totals(rows):
        window, step = (length * max(round(days / length), 1) for days in (window, step))
    dates = end - window - step * np.arange(_MOST_CUTS)[::-1]
    cuts = (_cut(case, rows, date, window) for date in dates[dates > end - span + 0.99 * window])
    return [cut for cut in cuts if cut]


def forecast_at(case: AfterIngest, cut: Cut) -> dict[str, Any]:
    """From what was known then. A source with no dates is kept whole."""
    data, asked = case.observed, case.study.forecast or Forecast(horizon=1)
    asked = asked.model_copy(update={"horizon": cut.horizon, "new_units": 0, "costs": None})
    known = pd.concat([known_at(data.rows_of(name), cut.date, case.unit) for name in data.places], ignore_index=True)
    study = case.study.model_copy(update={"forecast": asked, "requirement": None})
    ingest = case.ingest.giving(replace(data, unwatched=None).with_table(known))
    date = date_words(cut.date, to_the_month=are_totals(data.rows_of(data.field_name)))
    row = cut._asdict() | {"date": date}
    try:
        then = advance(replace(case, inputs=replace(case.inputs, study=study), ingest=ingest), AfterPosterior)
        figures = failures_to_come(Outlook(then), asked).figures
    except ReliafuseError as error:
        return row | {"failures": None, "spares": None, "held": None, "reason": str(error)}
    failures = figures["failures"]
    held = failures and (failures["lower"] or 0) <= cut.followed <= failures["upper"]
    return row | {"failures": failures, "spares": figures["spares"], "held": held, "reason": None}


def summary(case: AfterIngest, cuts: Sequence[dict[str, Any]]) -> dict[str, Any]:
    answered = [cut for cut in cuts if cut["failures"]]
    return {
        "method": case.config.method,
        "field": case.observed.field_name,
        "unit": case.unit,
        "confidence": (case.study.forecast or Forecast(horizon=1)).confidence,
        "answered": len(answered),
        "held": sum(cut["held"] for cut in answered),
        "spares_sufficed": sum(cut["spares"] is not None and cut["followed"] <= cut["spares"] for cut in answered),
        "cuts": list(cuts),
    }


def known_at(rows: pd.DataFrame, date: float, unit: str) -> pd.DataFrame:
    """One source's rows as they stood on a date. Whatever ended later was then still running."""
    if not is_dated(rows):
        return rows
    if are_totals(rows):
        return rows[rows["period"] < date]
    ages = (date - rows["born"]) / days_in(unit)
    runs_on = last_ages(rows) > ages
    rows = rows.assign(time=rows["time"].mask(runs_on, ages), time_upper=rows["time_upper"].mask(runs_on, np.inf))
    if "retired" in rows:
        rows = rows.assign(retired=rows["retired"].mask(runs_on, 0.0))
    return rows[rows["entry"] < ages]


def _cut(case: AfterIngest, rows: pd.DataFrame, date: float, window: float) -> Cut | None:
    before = known_at(rows, date, case.unit)
    if case.kind.counts_failures:
        then, later = observations(before), observations(known_at(rows, date + window, case.unit))
        exposure = later.running_time - then.running_time
        return Cut(date, exposure, later.events - then.events) if len(then) and exposure > 0 else None
    seen = rows.loc[before.index]
    left = last_ages(seen) - (date - seen["born"]) / days_in(case.unit)
    horizon, counts, failed = window / days_in(case.unit), seen["count"], np.isfinite(seen["time_upper"])
    running, ended = left > 0, (left > 0) & (left <= horizon * (1 + 1e-9))
    lost = counts[ended & ~failed & (left < 0.9 * horizon)].sum()
    if not running.any() or lost > _MOST_RETIRED * counts[running].sum():
        return None
    return Cut(date, horizon, float(counts[ended & failed].sum()))
