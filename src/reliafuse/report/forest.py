"""Estimates with their intervals, one under another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliafuse.charts import Chart, Mark, Tone
from reliafuse.phrasing import axis_label
from reliafuse.report.document import Document
from reliafuse.report.leading import leading_name, leading_unit, leads_with_probability
from reliafuse.stats.posterior import Estimate

_OPEN_ENDS = {
    (False, False): "",
    (False, True): " (no upper end)",
    (True, False): " (no lower end)",
    (True, True): " (never reached)",
}


class ForestRow(NamedTuple):
    label: str
    estimate: Estimate
    tone: Tone


def forest(
    title: str, x_label: str, rows: Sequence[ForestRow], limit: float | None, caption: str, *, times: bool = True
) -> Chart:
    """An interval with an open end runs off the axis, and so may a wide prior. Probabilities show in per cent."""
    scale, most = (1, np.inf) if times else (100, 100)
    marks, labels, ends = [], {}, [scale * limit] if limit else []
    for position, (label, estimate, tone) in enumerate(rows):
        middle, lower, upper = (None if value is None else scale * value for value in estimate)
        known = [value for value in (lower, middle, upper) if value is not None]
        labels[float(-position)] = label + _OPEN_ENDS[lower is None, upper is None]
        if known:
            low, high = -1.0 if lower is None else lower, np.inf if upper is None else upper
            marks.append(
                Mark("interval", x=np.nan if middle is None else middle, y=-position, lower=low, upper=high, tone=tone)
            )
            ends += [middle] if tone == "prior" and middle else known
    if limit:
        marks.append(Mark("vertical", "requirement", x=scale * limit, tone="limit"))
    ends = ends or [1.0]
    log_x = times and min(ends) > 0 and max(ends) > 4 * min(ends)
    places = np.log(ends) if log_x else np.array(ends)
    margin = 0.1 * (np.ptp(places) or abs(places[0]) or 1)
    edges = np.array([places.min() - margin, places.max() + margin])
    left, right = np.exp(edges) if log_x else np.clip(edges, 0, most)
    return Chart(title, x_label, "", marks, caption, log_x, labels, x_range=(left, right))


def leading_forest(document: Document, rows: Sequence[tuple[str, Document, Tone]]) -> Chart:
    """Of estimates of what a result's requirement is about."""
    is_time, limit = not leads_with_probability(document), (document["verdict"] or {}).get("limit")
    x_label = axis_label(leading_name(document), leading_unit(document) if is_time else "%")
    shown = [ForestRow(label, Estimate(*map(found.get, Estimate._fields)), tone) for label, found, tone in rows]
    return forest("", x_label, shown, limit, "", times=is_time)
