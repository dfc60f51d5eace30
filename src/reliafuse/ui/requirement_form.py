"""The requirement as a sentence to complete: which metric, on which side, of what limit."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self, get_args

from pydantic import TypeAdapter, ValidationError

from reliafuse.kinds import kind_named
from reliafuse.metrics import MetricScale
from reliafuse.phrasing import capitalised
from reliafuse.schemas.kinds import KIND_NAMES, terms_of
from reliafuse.schemas.requirement import Metric, check_metric, metric_name
from reliafuse.schemas.system import SystemRequirement

# Offered beside the usual metrics, by the letter that the kind prefers. A study may state any other.
_PERCENTILES = {"b": ("b1", "b5"), "p": ("p90", "p99")}


def metrics_of(kind: str) -> dict[str, str]:
    """Each metric on offer, with its name."""
    if kind not in KIND_NAMES:
        return {name: capitalised(name) for name in get_args(SystemRequirement.model_fields["metric"].annotation)}
    terms = terms_of(kind)
    metrics = [*terms.usual_metrics, *_PERCENTILES.get(terms.percentile_letters[:1], ())]
    named = {metric: capitalised(metric_name(kind, metric)) for metric in metrics}
    return named | ({terms.curve: capitalised(terms.curve)} if terms.curve else {})


def takes_a_time(kind: str, metric: str) -> bool:
    return metric == (terms_of(kind).curve if kind in KIND_NAMES else "reliability")


@dataclass(frozen=True)
class RequirementForm:
    metrics: Mapping[str, str]
    metric: str
    limit: str
    at: str | None  # None where the metric is not of a time
    side: str
    limit_unit: str
    time_unit: str

    @classmethod
    def of(cls, kind: str, unit: str, entered: Mapping[str, Any]) -> Self:
        """`entered` is shown as it stands, right or wrong."""
        metrics = metrics_of(kind)
        metric = str(entered.get("metric") or next(iter(metrics)))
        side, limit_unit = "at least", "a probability, such as 0.9"
        if kind in KIND_NAMES:
            with suppress(ValidationError, ValueError):
                metric = _METRIC.validate_python(metric)
                check_metric(kind, metric, or_curve=False)
                scale = MetricScale.of(kind, unit, metric)
                metrics.setdefault(metric, capitalised(scale.name))
                side = scale.side(kind_named(kind).smaller_is_better)
                limit_unit = limit_unit if scale.held_as == "odds" else scale.unit
        metrics.setdefault(metric, metric)
        at = str(entered.get("at", "")) if takes_a_time(kind, metric) or "at" in entered else None
        return cls(metrics, metric, str(entered.get("limit", "")), at, side, limit_unit, unit)


_METRIC = TypeAdapter(Metric)
