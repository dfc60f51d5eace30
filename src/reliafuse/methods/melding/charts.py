"""What melding shows in the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reliafuse.charts import Chart, Listing, Mark
from reliafuse.methods.melding.maths.pooling import Melding
from reliafuse.phrasing import axis_label, duration, percent, rough_percent
from reliafuse.pipeline.case import AfterIngest
from reliafuse.stats.arrays import Floats, weighted_quantile
from reliafuse.stats.posterior import Posterior

_MOST_PEAKS = 8


def times_spanning(posterior: Posterior, count: int) -> Floats:
    some = posterior.at(np.arange(200))
    low, high = (float(np.median(some.quantile(probability))) for probability in (0.005, 0.995))
    return np.linspace(max(low, high / 500), high, count)


def operations_listing(
    rows: Mapping[str, Mapping[str, Any]], guards: Mapping[str, Mapping[str, Any]], unit: str
) -> Listing:
    """From the figures of the posterior stage (`rows`) and of the fusion stage (`guards`)."""
    columns = ["Operation", "Share of repairs", "Field times", "Fit to history", "Doubt before", "Doubt after"]
    lines = []
    for name, row in rows.items():
        guard = (guards[name]["conflict"], guards[name]["psi"], row["vague_weight"]) if guards else (None,) * 3
        shown = (None if share is None else rough_percent(share) if share else "none" for share in guard)
        lines.append([name, rough_percent(row["weight"]), row["field_times"], *shown, row["mean"]["estimate"]])
    caption = (
        "Fit to history is the chance that the history gives to field times at least this surprising. Where it is "
        "small, some weight goes to a vague alternative: that is the doubt (ψ), before and after the field data."
    )
    return Listing("Operations", [*columns, axis_label("mean", unit)], lines, caption)


def peaks_chart(case: AfterIngest, posterior: Posterior) -> Chart:
    times, some = times_spanning(posterior, 240), posterior.at(np.arange(1000))
    densities = {
        c.name: np.mean(c.share * np.exp(c.family.log_density(times[:, None], c.location, c.spread)), axis=1)
        for c in some.components
    }
    marks = [Mark("line", "all operations", times, sum(densities.values()))]
    if len(densities) <= _MOST_PEAKS:
        marks += [Mark("dashed", name, times, y, tone=index) for index, (name, y) in enumerate(densities.items())]
    y_label = f"Density (per {case.unit or 'unit of the data'})"
    caption = "The distribution of the next repair time, with each operation's part by weight."
    return Chart("Repair time by operation", axis_label("repair time", case.unit), y_label, marks, caption)


def pointwise_chart(case: AfterIngest, posterior: Posterior, melded_at: float, points: list[dict[str, Any]]) -> Chart:
    times, estimate, lower, upper = ([point[key] for point in points] for key in ("time", "estimate", "lower", "upper"))
    usual = [float(np.median(posterior.cdf(time))) for time in times]
    marks = [
        Mark("band", f"{percent(case.config.level)} interval", times, lower, upper=upper, tone=0),
        Mark("line", "melded anew at each time", times, estimate, tone=0),
        Mark("dashed", f"melded at {duration(melded_at, case.unit)}", times, usual),
    ]
    caption = "The paper's curve need not rise. The estimates and the verdict come from the dashed one."
    return Chart("Pointwise curve", axis_label("time", case.unit), "Maintainability", marks, caption, y_range=(0, 1))


def priors_chart(melded: Melding, unit: str) -> Chart:
    levels = np.linspace(0.002, 0.998, 167)
    return Chart(
        "What the two levels of history predict",
        f"Maintainability at {duration(melded.time, unit)} (probability)",
        "Chance that it is no more than this",
        [
            Mark("dashed", "by the operations", weighted_quantile(*melded.induced, levels), levels, tone=1),
            Mark("dashed", "by whole repairs", weighted_quantile(*melded.system, levels), levels, tone="prior"),
            Mark("line", "melded", weighted_quantile(*melded.melded, levels), levels),
        ],
        "The steeper a curve, the surer that prediction. Melding favours what both levels allow.",
        y_range=(0, 1),
    )
