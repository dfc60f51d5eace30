"""What the sources, the prior and the posterior say about the metric that matters."""

import numpy as np

from reliafuse.charts import Chart, Mark, Tone
from reliafuse.phrasing import axis_label, exact_percent, listed
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.report.forest import ForestRow, forest
from reliafuse.stats.arrays import Floats, effective_size, weighted_quantile
from reliafuse.stats.posterior import Posterior

_MOST_SOURCES = 24


def source_forest(case: AfterPosterior) -> Chart:
    scale, level, observed, converted = case.scale, case.config.level, case.observed, case.converted
    rows, unshown = [], [*list(observed.sources)[_MOST_SOURCES:], *observed.tests]
    for index, (source, data) in enumerate(list(observed.sources.items())[:_MOST_SOURCES]):
        tone: Tone = "field" if source == observed.field_name else index - bool(len(observed.field))
        versions = {source: data}
        if source in converted.sources and not np.array_equal(converted.sources[source].lower, data.lower):
            versions[f"{source}, converted"] = converted.sources[source]
        found = {label: alone for label, version in versions.items() if (alone := field_alone(case, version))}
        rows += [ForestRow(label, scale.estimate(alone, level), tone) for label, alone in found.items()]
        if not found:
            unshown.append(source)
    if prior := case.posterior.value.prior:
        rows.append(ForestRow("expected before the field data", scale.estimate(prior, level), "prior"))
    rows.append(ForestRow("this assessment", scale.estimate(case.answer, level), "answer"))
    caption = f"Each source by itself, with its {exact_percent(level)} interval. An arrow means that it runs further."
    caption += f" Not shown: {listed(unshown)}." if unshown else ""
    is_time, limit = scale.held_as != "odds", scale.shown(case.target.limit) if case.target else None
    x_label = axis_label(scale.name, scale.unit if is_time else "%")
    return forest("The sources and the answer", x_label, rows, limit, caption, times=is_time)


def prior_against_posterior(case: AfterPosterior, alone: Posterior | None) -> Chart | None:
    percentile, name, limit = case.scale.percentile, case.scale.name, case.target.limit if case.target else None
    if case.scale.held_as != "itself" or case.answer.estimate_metric(percentile, case.config.level).estimate is None:
        return None
    beliefs: list[tuple[str, Posterior | None, Tone]] = [
        ("expected before the field data", case.posterior.value.prior, "prior"),
        ("field data alone", alone, "field"),
        ("this assessment", case.answer, "answer"),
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
    caption = "The higher a curve, the more plausible that value. The narrower it is, the surer the answer."
    return Chart(f"Where the true {name} may lie", case.scale.label, "Plausibility", marks, caption, log_x=True)


def _density(values: Floats, weights: Floats, grid: Floats) -> Floats:
    """A binned kernel estimate, with Silverman's width."""
    quartiles = weighted_quantile(values, weights, [0.25, 0.75])
    width = max(0.67 * np.ptp(quartiles) * effective_size(weights) ** -0.2, grid[1] - grid[0])
    masses, edges = np.histogram(values, 1000, (grid[0] - 4 * width, grid[-1] + 4 * width), weights=weights)
    scores = (grid[:, None] - (edges[1:] + edges[:-1]) / 2) / width
    return np.exp(-(scores**2) / 2) @ masses / (width * np.sqrt(2 * np.pi))
