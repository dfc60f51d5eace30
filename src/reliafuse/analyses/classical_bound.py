"""The classical bound that the field's counts give."""

from reliafuse.kinds.base import CountKind
from reliafuse.metrics import MetricScale
from reliafuse.phrasing import exact_percent
from reliafuse.pipeline.case import AfterPosterior, Outcome


def classical_bound(case: AfterPosterior) -> Outcome[None] | None:
    """It borrows nothing and assumes no prior. A rate with a trend has none."""
    kind, field, level = case.kind, case.observed.field, case.config.level
    if not isinstance(kind, CountKind) or not len(field) or case.family.has_trend:
        return None
    scale, bound = MetricScale.of(kind.name, case.unit), kind.classical_bound(kind.amount(field), field.events, level)
    finding = (
        f"The classical {kind.bound_name} bound, from {kind.in_words(field, case.unit)}: the {scale.name} is at least "
        f"{scale.words(scale.held(bound)) if bound else 0}, with {exact_percent(level)} confidence."
    )
    figures = {"metric": kind.terms.usual_metrics[0], "lower": bound, "confidence": level, **kind.tally(field)}
    return Outcome(None, figures, findings=[finding])
