"""Estimates with their intervals, one under another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliafuse.charts import Chart, Mark, Tone
from reliafuse.stats.posterior import Estimate


class ForestRow(NamedTuple):
    label: str
    estimate: Estimate
    tone: Tone


def forest(
    title: str, x_label: str, rows: Sequence[ForestRow], limit: float | None, caption: str, *, times: bool = True
) -> Chart:
    """A row that is only a bound shows as a point, and says so. A wide prior may run off the axis."""
    marks, labels, ends = [], {}, [limit] if limit else []
    for position, (label, (middle, lower, upper), tone) in enumerate(rows):
        if lower is None and upper is None:
            labels[float(-position)] = f"{label} (never reached)"
            continue
        if middle and lower and upper is None:
            ends += [lower, middle]
            labels[float(-position)] = f"{label} (no upper end)"
            marks.append(Mark("interval", x=middle, y=-position, lower=lower, upper=1e6 * middle, tone=tone))
            continue
        if middle is None or lower is None or upper is None:
            label += " (lower bound)" if upper is None else " (upper bound)"
            middle = lower = upper = (lower if upper is None else upper) or 0.0
        labels[float(-position)] = label
        marks.append(Mark("interval", x=middle, y=-position, lower=lower, upper=upper, tone=tone))
        ends += [middle] if tone == "prior" else [lower, upper]
    if limit:
        marks.append(Mark("vertical", "requirement", x=limit, tone="limit"))
    ends = ends or [1.0]
    log_x = times and min(ends) > 0 and max(ends) > 4 * min(ends)
    places = np.log(ends) if log_x else np.array(ends)
    margin = 0.1 * (np.ptp(places) or abs(places[0]) or 1)
    edges = np.array([places.min() - margin, places.max() + margin])
    left, right = np.exp(edges) if log_x else np.maximum(edges, 0)
    return Chart(title, x_label, "", marks, caption, log_x, labels, (0.4 - len(rows), 0.6), (left, right))
