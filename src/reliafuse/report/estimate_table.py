"""Every estimate of a result, beside what the field data alone would say."""

from collections.abc import Iterator

from reliafuse.charts import Listing
from reliafuse.metrics import MetricScale
from reliafuse.phrasing import capitalised, duration
from reliafuse.report.document import Document, borrows, has_only_probabilities, is_system, kind_of, level_of
from reliafuse.report.leading import leading_estimate, rounded_for, span


def estimate_rows(
    document: Document, most_times: int | None = None
) -> Iterator[tuple[str, str | None, list[Document]]]:
    """Each metric's name, its unit (None for a probability), and its estimate with any from the field data alone."""
    kind, unit = document["kind"], document["unit"]
    answers = [document, document["field_alone"]] if document["field_alone"] else [document]
    for metric in document["metrics"]:
        if metric == "reliability" and document["at"]:  # a system's, which is among those at a time
            continue
        scale = MetricScale.of(kind, unit, metric)
        metric_unit = None if has_only_probabilities(document) else scale.unit
        yield capitalised(scale.name), metric_unit, [answer["metrics"][metric] for answer in answers]
    curve = "reliability" if is_system(document) else kind_of(document).terms.curve
    for index, row in enumerate(document["at"][:most_times]):
        name = f"{capitalised(str(curve))} at {duration(row['time'], unit, 6)}"
        yield name, None, [answer["at"][index] for answer in answers]


def estimates(document: Document, most_times: int | None = None) -> Listing:
    """Every metric and probability, rounded, beside what the field data alone would say."""
    columns = ["Metric", f"Estimate ({level_of(document)} interval)"]
    if document["field_alone"] and borrows(document):
        columns.append("Field data alone")
    rows, precise = [], has_only_probabilities(document)
    for name, unit, each in estimate_rows(document, most_times):
        is_leading = each[0] == leading_estimate(document)
        shown = (one and rounded_for(document, one, unit is None, is_leading=is_leading) for one in each)
        row = [name, *(span(one, unit or "", probability=unit is None, precise=precise) for one in shown)]
        rows.append(row[: len(columns)])
    return Listing("", columns, rows)
