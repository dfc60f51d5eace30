"""Stage 2 for counts: whether the sources fail alike, and whether a history has a trend."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from reliafuse.analyses.forecast.periods import periods_chart
from reliafuse.charts import Chart, Mark
from reliafuse.phrasing import axis_label, exact_percent, listed, number
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.pipeline.histories import history_of
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.count_families import power_law_fit, profile_beta_interval
from reliafuse.stats.counts import exact_p_value, homogeneity
from reliafuse.stats.history import History


def count_agreement(case: AfterIngest, significance: float) -> Outcome[None]:
    data, kind = case.observed, case.kind
    sources: dict[str, dict[str, Any]] = {name: kind.tally(rows) for name, rows in data.sources.items()}
    counts = {name: np.array(list(tally.values())) for name, tally in sources.items()}
    histories = {name: history for name in sources if (history := history_of(data.rows_of(name)))}
    if case.family.has_trend and (totals := [name for name in sources if name not in histories]):
        raise InputError(
            f"family={case.family.name} needs ages, and {listed(totals)} gave only totals. For failures counted by "
            "period, give the age or cumulative exposure at the end of each period, and set `layout: readings`."
        )
    figures: dict[str, Any] = {"significance": significance, "sources": sources, "homogeneity": None}
    if not case.config.diagnostics:
        return Outcome(None, figures)
    notices, findings, differing = [], [], []
    if len(counts) > 1 and (test := homogeneity(*np.transpose(list(counts.values())), of_trials=case.family.pass_fail)):
        figures["homogeneity"] = dict(zip(("chi_square", "degrees_of_freedom", "p_value"), test, strict=True))
        alike = "differ by more than chance" if test[2] < significance else "differ by no more than chance"
        findings.append(f"The sources' failure rates {alike} (p = {number(test[2], 2)}).")
    compared = data.others if len(data.field) else {}
    for name in compared:
        p_value = exact_p_value(*np.transpose([counts[name], counts[data.field_name]]), of_trials=case.family.pass_fail)
        sources[name] |= {"test": "exact", "p_value": p_value}
        if p_value < significance:
            differing.append(f"{name} ({kind.in_words(data.sources[name], case.unit)})")
    if differing and not data.earlier:  # with earlier phases, each source has a level of its own
        notices.append(Notice("sources_differ", f"As observed, the field data differ from {listed(differing)}."))
    for name, history in histories.items():
        sources[name] |= _trend(case, name, history)
        if (trend := sources[name]["trend"]) and trend["p_value"] < significance and not case.family.has_trend:
            notices.append(_trend_notice(name, trend, is_field=name == data.field_name))
    charts = []
    if (field_history := histories.get(data.field_name)) and field_history.failures.any():
        field = sources[data.field_name]
        charts.append(_cumulative_chart(case, field_history, field))
        if law := field.get("power_law"):
            low, high = ("any" if end is None else number(end) for end in law["beta_interval"])
            findings.append(
                f"The field's history has a power-law beta of {number(law['beta'])} ({low} to {high}). "
                "Below 1 failures grow rarer with age, and above 1 more frequent."
            )
    if chart := periods_chart(case):
        charts.append(chart)
    p_values = [(name, row["p_value"]) for name, row in sources.items() if "p_value" in row]
    table = pd.DataFrame(p_values, columns=["source", "p_value"])
    return Outcome(None, figures, notices, findings, charts, {"agreement": table})


def _trend(case: AfterIngest, name: str, history: History) -> dict[str, Any]:
    figures: dict[str, Any] = {"systems": len(history.watched), "trend": None}
    if (score := history.laplace()) is not None:
        direction = "improving" if score < 0 else "worsening"
        figures["trend"] = {"laplace": score, "p_value": 2 * special.ndtr(-abs(score)), "direction": direction}
        data, level = case.observed.sources[name], case.config.level
        with suppress(FitError):
            law = power_law_fit(data)
            interval = history.beta_interval(level) if history.is_whole else profile_beta_interval(data, level)
            figures["power_law"] = {**law, "beta_interval": interval}
    if history.failures.any():
        figures["mean_cumulative"] = dict(zip(("time", "value", "se"), history.mean_cumulative(), strict=True))
    return figures


def _trend_notice(name: str, trend: dict[str, Any], *, is_field: bool) -> Notice:
    seen, bias = ("rarer (growth)", "short") if trend["laplace"] < 0 else ("more frequent (wear)", "long")
    return Notice(
        "trend" if is_field else "trend_in_source",
        f"The history of {name} is {trend['direction']}: failures grow {seen} with age "
        f"(p = {number(trend['p_value'], 2)}). A constant rate is then wrong, and makes today's MTBF too {bias}. "
        "Use family=power_law, or keep only the latest stretch of each system.",
    )


def _cumulative_chart(case: AfterIngest, history: History, figures: dict[str, Any]) -> Chart:
    ages, values, errors = figures["mean_cumulative"].values()
    widening, end = np.exp(special.ndtri((1 + case.config.level) / 2) * errors / values), history.ends.max()
    start, rate = history.starts.min(), figures["failures"] / figures["exposure"]
    steps = np.r_[ages, end].repeat(2)[1:-1]
    marks = [
        Mark(
            "band",
            f"{exact_percent(case.config.level)} band",
            steps,
            (values / widening).repeat(2),
            upper=(values * widening).repeat(2),
            tone="field",
        ),
        Mark("steps", "field data", np.r_[start, ages, end], np.r_[0, values, values[-1]], tone="field"),
        Mark("dashed", "constant rate", [start, end], [0, (end - start) * rate], tone="prior"),
    ]
    if law := figures.get("power_law"):
        grid = np.linspace(start, end, 80)
        from_new = end / (law["beta"] * law["mtbf"]) * (grid / end) ** law["beta"]
        marks.append(Mark("line", "power law", grid, from_new - from_new[0]))
    caption = "A straight line means a constant rate. A curve that flattens shows growth, and one that steepens, wear."
    return Chart(
        "Failures per system, by age", axis_label("age", case.unit), "Mean cumulative failures", marks, caption
    )
