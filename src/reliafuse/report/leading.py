"""A result's leading figure, which is the one that its requirement is about, and how an estimate is written."""

from reliafuse.metrics import MetricScale
from reliafuse.phrasing import duration, nines, percent
from reliafuse.report.document import Document, has_only_probabilities
from reliafuse.report.rounding import rounded
from reliafuse.schemas.requirement import metric_name

_MOST_NINES = 0.99999999


def span(estimate: Document | None, unit: str = "", *, probability: bool = False, precise: bool = False) -> str:
    """An estimate with its interval, or the one bound that the data give. A `precise` probability shows its nines."""
    if not estimate:
        return "–"

    def shown(key: str, suffix: str = "") -> str:
        return _value(estimate[key], suffix, probability, precise)

    if estimate["estimate"] is not None and estimate["upper"] is None:
        return f"{shown('estimate', unit)} (at least {shown('lower')})"
    if estimate["estimate"] is not None and estimate["lower"] is None:
        return f"{shown('estimate', unit)} (at most {shown('upper')})"
    if not any(value is not None for key, value in estimate.items() if key != "time"):
        return "never reached"
    if estimate["estimate"] is not None:
        if probability and shown("lower") == shown("upper"):
            return shown("estimate")
        return f"{shown('estimate', unit)} ({shown('lower')} to {shown('upper')})"
    if None not in (estimate["lower"], estimate["upper"]):
        return f"between {shown('lower')} and {shown('upper', unit)}"
    return f"at least {shown('lower', unit)}" if estimate["lower"] is not None else f"at most {shown('upper', unit)}"


def leading_metric(document: Document) -> str:
    """The requirement's metric where it is a time, else the mean."""
    metric = (document["verdict"] or {}).get("metric", "")
    return metric if metric in document["metrics"] else next(iter(document["metrics"]))


def leading_name(document: Document) -> str:
    verdict = document["verdict"] or {}
    if verdict.get("at"):
        return f"{verdict['metric']} at {duration(verdict['at'], document['unit'], 6)}"
    if document.get("mission_time") and leading_metric(document) == "reliability":
        return f"reliability at {duration(document['mission_time'], document['unit'], 6)}"
    return metric_name(document["kind"], leading_metric(document))


def leading_estimate(document: Document, answer: Document | None = None) -> Document:
    """What the requirement is about, from the result's own answer or from the field data's."""
    answer, verdict = answer or document, document["verdict"] or {}
    if verdict.get("at"):
        return next(row for row in answer["at"] if row["time"] == verdict["at"])
    return answer["metrics"][leading_metric(document)]


def leads_with_probability(document: Document) -> bool:
    return bool((document["verdict"] or {}).get("at")) or has_only_probabilities(document)


def leading_unit(document: Document) -> str:
    return MetricScale.of(document["kind"], document["unit"], leading_metric(document)).unit


def leading_value(document: Document, value: float) -> str:
    return _value(value, leading_unit(document), leads_with_probability(document), has_only_probabilities(document))


def as_leading(document: Document, estimate: Document) -> str:
    """Another estimate of what the requirement is about."""
    figures = {key: estimate[key] for key in ("estimate", "lower", "upper")}
    return span(
        figures,
        leading_unit(document),
        probability=leads_with_probability(document),
        precise=has_only_probabilities(document),
    )


def leading_span(document: Document, answer: Document | None = None) -> str:
    return as_leading(document, leading_estimate(document, answer))


def rounded_span(document: Document, answer: Document | None = None) -> str:
    """For the console and page one. `leading_span` keeps the digits that audits find in a run's listing."""
    estimate = leading_estimate(document, answer)
    return as_leading(document, rounded_for(document, estimate, leads_with_probability(document), is_leading=True))


def rounded_for(document: Document, estimate: Document, probability: bool, *, is_leading: bool) -> Document:
    if probability and has_only_probabilities(document):  # their nines matter
        return estimate
    limit = document["verdict"]["limit"] if is_leading and document["verdict"] else None
    return rounded(estimate, limit, probability=probability)


def _value(value: float, unit: str, probability: bool, precise: bool) -> str:
    if probability and precise and value > _MOST_NINES:  # redundancy soon gets there
        return f"over {_MOST_NINES:.6%}"
    return (nines if precise else percent)(value) if probability else duration(value, unit)
