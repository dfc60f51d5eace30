"""Simulated counts of failures, as figures, words and a chart."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reliafuse.analyses.forecast.maths.failures import Futures, step_ends
from reliafuse.charts import Chart, Mark
from reliafuse.phrasing import axis_label, counted, exact_percent, number, percent
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.schemas.forecast import Forecast
from reliafuse.stats.arrays import Floats, estimate_levels
from reliafuse.stats.posterior import Estimate

SIMULATIONS = 8000


def count_at(counts: Floats, share: float) -> Any:
    """The least count that is not exceeded with this probability."""
    return np.quantile(counts, share, axis=0, method="inverted_cdf").astype(np.int64)


def over_time(case: AfterPosterior, futures: Futures, horizon: float) -> dict[str, Any]:
    """Draws that only bound the life from below only bound the failures from above."""
    level, failures = case.config.level, futures.failures
    if case.answer.bound_only:
        columns = dict.fromkeys(("expected", "estimate", "lower")) | {"upper": count_at(failures, level)}
    else:
        shares = dict(zip(Estimate._fields, estimate_levels(level), strict=True))
        columns = {"expected": futures.expected.mean(axis=0)} | {k: count_at(failures, p) for k, p in shares.items()}
    return {"time": step_ends(horizon), **columns}


def at_horizon(curve: Mapping[str, Any]) -> dict[str, Any]:
    return {key: None if values is None else values[-1].item() for key, values in curve.items() if key != "time"}


def count_words(case: AfterPosterior, failures: Mapping[str, Any]) -> str:
    level = exact_percent(case.config.level)
    if failures["lower"] is None:
        return f"expect at most {counted(failures['upper'], 'failure')}, with {level} confidence"
    expected = f"about {failures['estimate']:,}" if failures["expected"] is None else number(failures["expected"], 2)
    noun = "failure" if expected.split()[-1] == "1" else "failures"
    return f"expect {expected} {noun} ({level} prediction interval {failures['lower']:,} to {failures['upper']:,})"


def spares_words(asked: Forecast, spares: int) -> str:
    return f"To be {percent(asked.confidence)} sure of having enough, hold {counted(spares, 'spare')}."


def failures_chart(case: AfterPosterior, curve: Mapping[str, Any], x_name: str) -> Chart:
    times, level = np.r_[0, curve["time"]], exact_percent(case.config.level)
    upper = np.r_[0, curve["upper"]]
    if curve["lower"] is None:
        marks = [Mark("band", f"{level} upper bound", times, 0 * times, upper=upper)]
    else:
        label, middle = ("median", curve["estimate"]) if curve["expected"] is None else ("expected", curve["expected"])
        marks = [
            Mark("band", f"{level} prediction interval", times, np.r_[0, curve["lower"]], upper=upper),
            Mark("line", label, times, np.r_[0, middle]),
        ]
    caption = "The band allows for chance, for what is not known of the equipment, and for drift."
    return Chart("Failures to come", axis_label(x_name, case.unit), "Failures from now", marks, caption)
