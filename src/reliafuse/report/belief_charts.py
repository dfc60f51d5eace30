"""What the sources, the prior and the posterior say about the metric that matters."""

import numpy as np

from reliafuse.charts import Chart, Mark, Tone
from reliafuse.phrasing import axis_label, listed, number
from reliafuse.pipeline.case import AfterIngest, AfterPosterior
from reliafuse.pipeline.field_alone import field_alone, model_name
from reliafuse.report.forest import ForestRow, forest
from reliafuse.schemas.requirement import metric_name
from reliafuse.stats.arrays import Floats, effective_size, weighted_quantile
from reliafuse.stats.posterior import Posterior

_MOST_SOURCES = 24


def _metric(case: AfterIngest) -> tuple[float | None, str, float | None]:
    """The percentile (None for the mean), its name and its limit."""
    target = case.target
    return (target.percentile, target.name, target.limit) if target else (None, metric_name(case.study.kind), None)


def source_forest(case: AfterPosterior) -> Chart:
    percentile, name, limit = _metric(case)
    level, observed, converted = case.config.level, case.observed, case.converted
    rows, unshown = [], list(observed.sources)[_MOST_SOURCES:]
    for index, (source, data) in enumerate(list(observed.sources.items())[:_MOST_SOURCES]):
        tone: Tone = "field" if source == observed.field_name else index - bool(len(observed.field))
        versions = {f"{source}, n = {number(data.size, 6)}": data}
        if source in converted.sources and not np.array_equal(converted.sources[source].lower, data.lower):
            versions[f"{source}, converted"] = converted.sources[source]
        found = {label: alone for label, own in versions.items() if (alone := field_alone(case, own))}
        rows += [ForestRow(label, alone.estimate_metric(percentile, level), tone) for label, alone in found.items()]
        if not found:
            unshown.append(source)
    if prior := case.posterior.value.prior:
        rows.append(ForestRow("prior for the field", prior.estimate_metric(percentile, level), "prior"))
    rows.append(ForestRow(f"answer ({case.config.method})", case.answer.estimate_metric(percentile, level), "answer"))
    caption = f"Each source by itself, under the {model_name(case)}, with {number(100 * level, 6)}% intervals."
    caption += f" Not shown: {listed(unshown)}." if unshown else ""
    return forest("The sources and the answer", axis_label(name, case.unit), rows, limit, caption)


def prior_against_posterior(case: AfterPosterior, alone: Posterior | None) -> Chart | None:
    percentile, name, limit = _metric(case)
    if case.answer.estimate_metric(percentile, case.config.level).estimate is None:
        return None
    beliefs: list[tuple[str, Posterior | None, Tone]] = [
        ("prior", case.posterior.value.prior, "prior"),
        ("field data alone", alone, "field"),
        ("posterior" if len(case.observed.field) else "prior", case.answer, "answer"),
    ]
    shown = [
        (label, np.log(np.maximum(belief.metric(percentile), 1e-300)), belief.weights, tone)
        for label, belief, tone in beliefs
        if belief and not belief.bound_only
    ]
    _, logs, weights, _ = shown[-1]
    low, high = weighted_quantile(logs, weights, [0.02, 0.98])
    reach = max(0.8 * (high - low), 1e-6)
    grid = np.linspace(low - min(reach, 3), high + min(reach, 3), 200)
    marks = [
        Mark("line" if tone == "answer" else "dashed", label, np.exp(grid), _density(logs, weights, grid), tone=tone)
        for label, logs, weights, tone in shown
    ]
    if limit and grid[0] < np.log(limit) < grid[-1]:
        marks.append(Mark("vertical", "requirement", x=limit, tone="limit"))
    title = "Prior against posterior" if len(shown) > 1 and shown[0][3] == "prior" else f"Uncertainty in the {name}"
    return Chart(title, axis_label(name, case.unit), "Density on the log scale", marks, log_x=True)


def _density(values: Floats, weights: Floats, grid: Floats) -> Floats:
    """A binned kernel estimate, with Silverman's width."""
    quartiles = weighted_quantile(values, weights, [0.25, 0.75])
    width = max(0.67 * np.ptp(quartiles) * effective_size(weights) ** -0.2, grid[1] - grid[0])
    masses, edges = np.histogram(values, 1000, (grid[0] - 4 * width, grid[-1] + 4 * width), weights=weights)
    scores = (grid[:, None] - (edges[1:] + edges[:-1]) / 2) / width
    return np.exp(-(scores**2) / 2) @ masses / (width * np.sqrt(2 * np.pi))
