"""Stage 2 for counts: whether the sources fail alike, and whether a history has a trend."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from reliafuse.charts import Chart, Mark
from reliafuse.phrasing import axis_label, listed, number
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.count_families import power_law_fit
from reliafuse.stats.counts import History, exact_p_value, homogeneity


def count_agreement(case: AfterIngest, significance: float) -> Outcome[None]:
    data, kind = case.observed, case.kind
    sources: dict[str, dict[str, Any]] = {name: kind.tally(rows) for name, rows in data.sources.items()}
    counts = {name: np.array(list(tally.values())) for name, tally in sources.items()}
    histories = {name: history for name in sources if (history := _history(data.rows_of(name)))}
    if case.family.has_trend and (totals := [name for name in sources if name not in histories]):
        raise InputError(f"family=power_law needs the age at each failure, and {listed(totals)} gave only totals.")
    late = [name for name, history in histories.items() if not _is_from_new(case, name, history)]
    if case.family.has_trend and late:
        raise InputError(f"family=power_law needs each system watched from new, and {listed(late)} was not. Remove it.")
    figures: dict[str, Any] = {"significance": significance, "sources": sources, "homogeneity": None}
    if not case.config.diagnostics:
        return Outcome(None, figures)
    notices, findings, differing = [], [], []
    if len(counts) > 1 and (test := homogeneity(*np.transpose(list(counts.values())), of_trials=case.family.pass_fail)):
        figures["homogeneity"] = dict(zip(("chi_square", "degrees_of_freedom", "p_value"), test, strict=True))
        alike = "differ by more than chance" if test[2] < significance else "differ by no more than chance"
        findings.append(f"The sources' failure rates {alike} (p = {number(test[2], 2)}).")
    for name in data.others if len(data.field) else ():
        p_value = exact_p_value(*np.transpose([counts[name], counts[data.field_name]]), of_trials=case.family.pass_fail)
        sources[name] |= {"test": "exact", "p_value": p_value}
        if p_value < significance:
            differing.append(f"{name} ({kind.in_words(data.sources[name], case.unit)})")
    if differing and not data.earlier:  # with earlier phases, each source has a level of its own
        notices.append(
            Notice("sources_differ", f"Before any conversion, the field data differ from {listed(differing)}.")
        )
    for name, history in histories.items():
        sources[name] |= _trend(case, name, history, from_new=name not in late)
        if (trend := sources[name]["trend"]) and trend["p_value"] < significance and not case.family.has_trend:
            notices.append(_trend_notice(name, trend, is_field=name == data.field_name, from_new=name not in late))
    charts = []
    if (field_history := histories.get(data.field_name)) and len(field_history.ages):
        field = sources[data.field_name]
        charts.append(_cumulative_chart(case, field_history, field))
        if law := field.get("power_law"):
            low, high = map(number, law["beta_interval"])
            findings.append(
                f"The field's history has a power-law beta of {number(law['beta'])} ({low} to {high}). "
                "Below 1 failures grow rarer with age, and above 1 more frequent."
            )
    p_values = [(name, row["p_value"]) for name, row in sources.items() if "p_value" in row]
    table = pd.DataFrame(p_values, columns=["source", "p_value"])
    return Outcome(None, figures, notices, findings, charts, {"agreement": table})


def _history(rows: pd.DataFrame) -> History | None:
    """Each system's ages count only the time for which it was watched."""
    if (rows["system"] == "").any():
        return None
    rows = rows.sort_values(["time", "entry"], kind="stable")
    systems, failed = pd.factorize(rows["system"])[0], np.isfinite(rows["time_upper"].to_numpy())
    unseen = rows["entry"] - rows["time"].groupby(systems).shift(fill_value=0.0)
    ages = rows["time"] - unseen.groupby(systems).cumsum()
    return History(ages.to_numpy()[failed], systems[failed], ages.groupby(systems).max().to_numpy())


def _is_from_new(case: AfterIngest, name: str, history: History) -> bool:
    ends = case.observed.rows_of(name).groupby("system", observed=True)["time"].max()
    return bool(np.isclose(history.ends.sum(), ends.sum()))


def _trend(case: AfterIngest, name: str, history: History, *, from_new: bool) -> dict[str, Any]:
    figures: dict[str, Any] = {"systems": len(history.ends), "trend": None}
    if (score := history.laplace()) is not None:
        direction = "improving" if score < 0 else "worsening"
        figures["trend"] = {"laplace": score, "p_value": 2 * special.ndtr(-abs(score)), "direction": direction}
        with suppress(FitError):
            if from_new:
                interval = history.beta_interval(case.config.level)
                figures["power_law"] = {**power_law_fit(case.observed.sources[name]), "beta_interval": interval}
    if len(history.ages):
        figures["mean_cumulative"] = dict(zip(("time", "value", "se"), history.mean_cumulative(), strict=True))
    return figures


def _trend_notice(name: str, trend: dict[str, Any], *, is_field: bool, from_new: bool) -> Notice:
    seen, bias = ("rarer (growth)", "short") if trend["laplace"] < 0 else ("more frequent (wear)", "long")
    return Notice(
        "trend" if is_field else "trend_in_source",
        f"The history of {name} is {trend['direction']}: failures grow {seen} with age "
        f"(p = {number(trend['p_value'], 2)}). A constant rate is then wrong, and makes today's MTBF too {bias}. "
        + ("Use family=power_law." if from_new else "Keep only the latest stretch of each system."),
    )


def _cumulative_chart(case: AfterIngest, history: History, figures: dict[str, Any]) -> Chart:
    ages, values, errors = figures["mean_cumulative"].values()
    widening, end = np.exp(special.ndtri((1 + case.config.level) / 2) * errors / values), history.ends.max()
    steps = np.r_[ages, end].repeat(2)[1:-1]
    marks = [
        Mark(
            "band",
            f"{number(100 * case.config.level, 6)}% band",
            steps,
            (values / widening).repeat(2),
            upper=(values * widening).repeat(2),
            tone="field",
        ),
        Mark("steps", "field data", np.r_[0, ages, end], np.r_[0, values, values[-1]], tone="field"),
        Mark("dashed", "constant rate", [0, end], [0, end * figures["failures"] / figures["exposure"]], tone="prior"),
    ]
    if law := figures.get("power_law"):
        grid = np.linspace(0, end, 80)
        marks.append(Mark("line", "power law", grid, end / (law["beta"] * law["mtbf"]) * (grid / end) ** law["beta"]))
    caption = "A straight line means a constant rate. A curve that flattens shows growth, and one that steepens, wear."
    return Chart(
        "Failures per system, by age", axis_label("age", case.unit), "Mean cumulative failures", marks, caption
    )
