"""The forecast for the units still running: their failures, the spares for them, and a table of them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reliafuse.analyses.forecast.counts import (
    at_horizon,
    count_at,
    count_words,
    failures_chart,
    over_time,
    spares_words,
)
from reliafuse.analyses.forecast.maths.failures import first_failures, grouped
from reliafuse.analyses.forecast.maths.lives import Lives, thinned
from reliafuse.analyses.forecast.maths.remaining_life import chance_of_failing
from reliafuse.analyses.forecast.maths.spares import are_too_alike, with_replacements
from reliafuse.analyses.forecast.outlook import Outlook, oldest_seen
from reliafuse.analyses.forecast.periods import is_dated
from reliafuse.analyses.forecast.units_at_risk import TABLE_DRAWS, most_at_risk, units_listing
from reliafuse.phrasing import counted, duration, listed
from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.schemas.forecast import Forecast
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice

_MOST_LIVES = 6  # median lives in a horizon, beyond which replacements are not followed
_FAR = 2  # times the oldest age in the data
_MOST_BEYOND = 0.5  # the share of the forecast that may lie beyond that age with no warning


def running_units(outlook: Outlook, asked: Forecast) -> Outcome[None]:
    case, horizon = outlook.case, asked.horizon
    (units, retired), rng = _running(case, asked), case.rng("failures to come")
    if units.empty:
        message = (
            "No field unit is still running, so there are no failures to forecast. Give each running unit a suspended "
            "row, or state how many start now, as in forecast: {new_units: 100}."
        )
        nothing = dict.fromkeys(("failures", "over_time", "spares")) | {"running": 0, "units": [], "rows_not_listed": 0}
        return Outcome(None, nothing | {"retired": retired}, [Notice("nothing_running", message)])
    ages, counts = units["age"].to_numpy(), units["count"].to_numpy()
    draws, beyond = outlook.lives, _share_beyond(outlook.lives, units, horizon, oldest_seen(case))
    futures = first_failures(draws, ages, counts, horizon, rng)
    curve = over_time(case, futures, horizon)
    failures = at_horizon(curve)
    notices = [*_on_reach(case, units, horizon, beyond), *_on_removals(case, units, asked, retired)]
    findings = [
        f"In the next {duration(horizon, case.unit, 6)} of running for each of {_fleet_words(units, asked)}, "
        f"{count_words(case, failures)}."
    ]
    spares = None
    if np.median(chance_of_failing(draws, np.zeros(1), horizon / _MOST_LIVES)) <= 0.5:
        used = with_replacements(draws, ages, counts, futures.failures[:, -1], horizon, rng)
        spares = int(count_at(used, asked.confidence))
        allowing = "That allows for replacements that fail in their turn, but not for planned ones."
        findings.append(f"{spares_words(asked, spares)} {allowing}")
        notices += _on_steps(draws, horizon)
    else:
        message = f"The horizon is over {_MOST_LIVES} median lives, too long to count spares for. Use a shorter one."
        notices.append(Notice("no_spares_count", message))
    findings += _basis(outlook, beyond)
    at_risk = most_at_risk(case, draws, units, horizon)
    figures = {
        "running": counts.sum(),
        "failures": failures,
        "over_time": curve,
        "spares": spares,
        "units": at_risk,
        "rows_not_listed": len(units) - len(at_risk),
        "retired": retired,
        "share_beyond_data": beyond,
        "hazard_bends_in": outlook.bent_in,
    }
    charts = (
        failures_chart(case, curve, "further running of each unit"),
        units_listing(case, at_risk, len(units), horizon),
    )
    return Outcome(None, figures, notices, findings, charts)


def _running(case: AfterPosterior, asked: Forecast) -> tuple[pd.DataFrame, float]:
    """The running units, and how many were retired. New units have row 0.

    A unit's future depends on its age alone, whenever it came under observation.
    """
    rows = pd.concat([case.observed.table, case.observed.unwatched])
    rows = rows[(rows["source"] == case.observed.field_name) & np.isinf(rows["time_upper"])]
    is_retired = rows["retired"] == 1 if "retired" in rows else np.zeros(len(rows), bool)
    rows, retired = rows[~is_retired], float(rows["count"][is_retired].sum())
    columns = {"row": (rows["row"], 0), "age": (rows["time"], 0.0), "count": (rows["count"], asked.new_units)}
    units = pd.DataFrame({key: np.r_[old, new] for key, (old, new) in columns.items()})
    return units[units["count"] > 0], retired


def _share_beyond(draws: Lives, units: pd.DataFrame, horizon: float, oldest: float) -> float:
    """Of the expected failures, the share at ages greater than `oldest`."""
    ages, counts = grouped(units["age"].to_numpy(), units["count"].to_numpy(), 128)
    few, ages = thinned(draws, TABLE_DRAWS, ages.mean() + horizon)[0], ages[:, None]
    within, whole = (
        counts @ chance_of_failing(few, ages, further).mean(axis=1)
        for further in (np.clip(oldest - ages, 0, horizon), horizon)
    )
    return float(np.clip(1 - within / whole, 0, 1)) if whole else 0.0


def _basis(outlook: Outlook, beyond: float) -> Iterator[str]:
    if outlook.bent_in:
        yield (
            f"The failures by age of {listed(outlook.bent_in, 3)} do not follow one fitted curve, so the forecast lets "
            "the hazard change its course as the data show."
        )
    if oldest := oldest_seen(outlook.case):
        yield (
            f"Of the expected failures, {beyond:.0%} lie at ages that no unit has reached (over "
            f"{duration(oldest, outlook.case.unit)}). No data foretell wear that has not begun."
        )


def _fleet_words(units: pd.DataFrame, asked: Forecast) -> str:
    running = units["count"].sum() - asked.new_units
    parts = [f"the {counted(running, 'unit')} in service"] if running else []
    if asked.new_units:
        parts.append(counted(asked.new_units, "new unit"))
    return " and ".join(parts)


def _on_reach(case: AfterPosterior, units: pd.DataFrame, horizon: float, beyond: float) -> Iterator[Notice]:
    typical, oldest = np.average(units["age"], weights=units["count"]) + horizon, oldest_seen(case)
    if oldest and (typical > _FAR * oldest or beyond > _MOST_BEYOND):
        yield Notice(
            "forecast_extrapolated",
            f"The data reach only an age of {duration(oldest, case.unit)}, and {beyond:.0%} of the forecast lies "
            "beyond it. It cannot foresee a way of failing that sets in later.",
        )


def _on_removals(case: AfterPosterior, units: pd.DataFrame, asked: Forecast, retired: float) -> Iterator[Notice]:
    """A table of units at risk, or of removals with no dates, also suspends the units that have left."""
    running = units["count"].sum() - asked.new_units
    if retired:
        yield Notice(
            "retired_units",
            f"The forecast leaves out {counted(retired, 'suspended unit')} as retired, by their status or because "
            'they were last seen over a month before the data end. Give any that still runs the status "running".',
        )
    field_keys = ("", name_key(case.study.field))
    roles = [
        file["columns"].keys() for file in case.ingest.figures["files"] if name_key(file["source"] or "") in field_keys
    ]
    is_known = retired or is_dated(case.observed.rows_of(case.observed.field_name))
    if running and any("at_risk" in used or ({"end", "status"} <= used and not is_known) for used in roles):
        yield Notice(
            "removed_units_counted",
            f"The forecast takes every suspended unit as still running ({running:,.0f} in all), but such a table also "
            "suspends those that were removed. If any were, the failures and spares are too many.",
        )


def _on_steps(draws: Lives, horizon: float) -> Iterator[Notice]:
    if are_too_alike(draws, horizon):
        yield Notice(
            "spares_rough",
            "Lives are so alike that replacements fail in waves, which are followed only roughly over this horizon. "
            "The spares may be a few per cent short, and far less sure than stated. Use a shorter horizon.",
        )
