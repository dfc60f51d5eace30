"""The distribution of the time itself, over the data."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from reliafuse.charts import Chart, Mark, Tone
from reliafuse.phrasing import axis_label, capitalised, exact_percent, listed
from reliafuse.pipeline.case import AfterIngest, AfterPosterior
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.observations import Observations
from reliafuse.stats.survival import empirical_cdf

_MOST_POINTS, _MOST_SOURCES = 150, 9
_PAPER_TICKS = (0.0001, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999)


def curve_chart(case: AfterIngest, band: dict[str, Any], *, with_data: bool) -> Chart:
    times, level, surviving = band["time"], exact_percent(case.config.level), not case.kind.smaller_is_better
    ends = [end for end in ("lower", "upper") if any(value is not None for value in band[end])]
    marks = [Mark("line", "estimate", times, band["estimate"])] if band["estimate"][0] is not None else []
    if len(ends) == 2:
        marks.insert(0, Mark("band", f"{level} band", times, band["lower"], upper=band["upper"]))
    else:
        marks += [Mark("dashed" if marks else "line", f"{level} {end} bound", times, band[end]) for end in ends]
    if with_data and len(case.observed.field):
        marks.append(_steps("field data", case.observed.field, "field", surviving, times[-1]))
    if (target := case.target) and target.percentile and target.limit <= times[-1]:
        needed = 1 - target.percentile if surviving else target.percentile
        marks.append(Mark("points", "requirement", [target.limit], [needed], tone="limit"))
    name = capitalised(band["curve"])
    meaning = "Share of units with no failure yet" if surviving else "Share of repairs finished"
    return Chart(f"{name} over time", axis_label("time", case.unit), meaning, marks, y_range=(0, 1))


def kaplan_meier_chart(case: AfterIngest) -> Chart | None:
    if case.kind.smaller_is_better or not case.observed.others:
        return None
    marks = [_steps(name, data, tone, True, np.inf) for name, data, tone in _toned(case)]
    caption = "Kaplan-Meier curves: each source as observed, with no model. Curves far apart mean sources that differ."
    caption += _unshown(case)
    return Chart(
        "Survival in each source", axis_label("time", case.unit), "Share surviving", marks, caption, y_range=(0, 1)
    )


def probability_plot(case: AfterPosterior) -> Chart | None:
    family, marks = case.family, []
    for name, data, tone in _toned(case):
        times, failed = empirical_cdf(data)
        rises = np.diff(failed, prepend=0) > 1e-9
        # An exact failure is plotted halfway up its step, so that the last one stays on the paper.
        heights = failed if data.is_interval.any() else (failed + np.r_[0, failed[:-1]]) / 2
        usable = rises & (heights < 1 - 1e-9) & (times > 0)
        if usable.any():
            times, heights = _thinned(times[usable], heights[usable])
            marks.append(Mark("points", name, times, family.standard_quantile(heights), tone=tone))
    if not marks:
        return None
    times, scores = (np.concatenate([floats(getattr(mark, axis)) for mark in marks]) for axis in "xy")
    low = min(scores.min(), float(family.standard_quantile(0.05))) - 0.3
    high = max(scores.max(), float(family.standard_quantile(0.9))) + 0.3
    if not case.answer.bound_only:
        grid = np.geomspace(times.min() / 1.15, times.max() * 1.15, 40)
        central = case.answer.point or case.answer.resampled(1000, case.rng("curve"))
        shares = np.clip([np.median(central.cdf(time)) for time in grid], 1e-12, 1 - 1e-12)
        marks.append(Mark("line", "answer", grid, family.standard_quantile(shares)))
    ticks = {float(family.standard_quantile(share)): f"{100 * share:g}%" for share in _PAPER_TICKS}
    caption = (
        f"A source whose points lie on a straight line follows the {family.title} distribution. Times are as observed."
    )
    caption += _unshown(case)
    x_label, y_label = axis_label("time", case.unit), case.kind.words.share_ended
    return Chart("Probability plot", x_label, y_label, marks, caption, family.on_log_time, ticks, (low, high))


def _toned(case: AfterIngest) -> Iterator[tuple[str, Observations, Tone]]:
    """The field comes last, so that it is drawn on top."""
    data = case.observed
    for index, (name, source) in enumerate(list(data.others.items())[: _MOST_SOURCES - 1]):
        yield name, source, index
    if len(data.field):
        yield data.field_name, data.field, "field"


def _unshown(case: AfterIngest) -> str:
    rest = list(case.observed.others)[_MOST_SOURCES - 1 :]
    return f" Not shown: {listed(rest)}." if rest else ""


def _steps(label: str, data: Observations, tone: Tone, surviving: bool, until: float) -> Mark:
    times, failed = empirical_cdf(data)
    end = min(max(data.typical_times.max(), times.max(initial=0)), until)
    times, failed = _thinned(np.r_[0, times[times <= end]], np.r_[0, failed[times <= end]])
    failed = np.r_[failed, failed[-1]]
    return Mark("steps", label, np.r_[times, end], 1 - failed if surviving else failed, tone=tone)


def _thinned(times: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """At most so many points, denser in the tails."""
    if len(times) <= _MOST_POINTS:
        return times, shares
    chosen = np.unique(np.round(np.sin(np.linspace(0, np.pi / 2, _MOST_POINTS)) ** 2 * (len(times) - 1)).astype(int))
    return times[chosen], shares[chosen]
