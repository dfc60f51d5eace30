"""What the regression on similarity shows: its coefficients, its checks, and its line through the sources."""

from typing import Any

import numpy as np

from reliafuse.charts import Chart, Listing, Mark, Tone
from reliafuse.methods.similarity.maths.regression import COEFFICIENTS, Regression, highest_density_interval
from reliafuse.phrasing import axis_label, duration, exact_percent, number, rough_percent
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.pipeline.dataset import Dataset
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats, estimate_levels

_MEANINGS = ("α1, log shape at s = 0", "β1, its slope", "α2, λ at s = 0", "β2, its slope")
_POOR_FIT = 0.01
_WIDEST_SPAN = 100.0


def regression_outcome(case: AfterIngest, data: Dataset, model: Regression, sampled: Outcome[Floats]) -> Outcome[None]:
    level, coefficients = case.config.level, sampled.value
    summaries = [(float(draws.mean()), *highest_density_interval(draws, level)) for draws in coefficients]
    at_one = model.posterior_at(coefficients)
    figures: dict[str, Any] = {
        "coefficients": {
            name: dict(zip(("mean", "lower", "upper"), summary, strict=True))
            for name, summary in zip(COEFFICIENTS, summaries, strict=True)
        },
        "shape": float(np.median(1 / at_one.components[0].spread)),
        "scale": float(np.median(at_one.quantile(1 - np.exp(-1)))),
        "sampler": sampled.figures,
    }
    share = rough_percent(model.own_share)
    finding = f"The trend is read off at a similarity of 1. The failures seen there make up {share} of the evidence."
    findings = [finding] if model.own_share > 0 else []
    if not case.config.diagnostics:
        return Outcome(None, figures, sampled.notices, findings)
    figures["lack_of_fit_p_value"] = p_value = model.lack_of_fit_p_value()
    notices = list(sampled.notices)
    if p_value is not None and p_value < _POOR_FIT:
        message = (
            f"The sources' lives do not follow a line in similarity (p = {number(p_value, 2)}), so the answer may "
            "be far off and its interval too narrow. Compare it with method=robust."
        )
        notices.append(Notice("poor_regression_fit", message))
    table = Listing(
        "Regression coefficients",
        ["Coefficient", "Mean", "Lower", "Upper"],
        [[meaning, *summary] for meaning, summary in zip(_MEANINGS, summaries, strict=True)],
        f"With {exact_percent(level)} highest-density intervals, for times in multiples of "
        f"{duration(model.reference_time, case.unit)}. {sampled.findings[0]}",
        technical=True,
    )
    return Outcome(None, figures, notices, findings, [_line_chart(case, data, model, coefficients), table])


def _line_chart(case: AfterIngest, data: Dataset, model: Regression, coefficients: Floats) -> Chart:
    level = case.config.level
    grid = np.linspace(min(source.similarity for source in model.sources), 1, 30)
    medians = [model.posterior_at(coefficients, similarity).quantile(0.5) for similarity in grid]
    middle, lower, upper = np.quantile(medians, estimate_levels(level), axis=1)
    band = np.clip([lower, upper], middle.min() / _WIDEST_SPAN, middle.max() * _WIDEST_SPAN)
    marks = [
        Mark("band", f"{exact_percent(level)} interval", grid, band[0], upper=band[1]),
        Mark("line", "regression", grid, middle),
    ]
    for position, (name, source) in enumerate(zip(data.sources, model.sources, strict=True)):
        alone = field_alone(case, data.sources[name])
        if alone and (median := alone.estimate_metric(0.5, level).estimate):
            tone: Tone = "field" if name == data.field_name else position - 1 if len(data.field) else position
            marks.append(Mark("points", name, [source.similarity], [median], tone=tone))
    caption = (
        "The points are each source by itself. The line's value at a similarity of 1 is what it says of the field."
    )
    return Chart("Life against similarity", "Similarity factor", axis_label("median life", case.unit), marks, caption)
