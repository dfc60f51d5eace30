"""A source's counts, and the classical bound that the field's give."""

from reliafuse.metrics import MetricScale
from reliafuse.phrasing import counted, duration, number
from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.schemas.base import COUNTED, KindName
from reliafuse.stats.count_families import POWER_LAW
from reliafuse.stats.counts import mtbf_bound, reliability_bound
from reliafuse.stats.observations import Observations


def tally(kind: KindName, data: Observations) -> dict[str, float]:
    amount = {"trials": data.size} if kind == "demand" else {"exposure": data.running_time}
    return {**amount, "failures": data.events}


def in_words(kind: KindName, data: Observations, unit: str) -> str:
    amount = counted(data.size, "trial") if kind == "demand" else duration(data.running_time, unit)
    return f"{counted(data.events, 'failure') if data.events else 'no failure'} in {amount}"


def classical_bound(case: AfterPosterior) -> Outcome[None] | None:
    """It borrows nothing and assumes no prior. A rate with a trend has none."""
    kind, field, level = case.study.kind, case.observed.field, case.config.level
    if kind not in COUNTED or not len(field) or case.family is POWER_LAW:
        return None
    scale, counts = MetricScale.of(kind, case.unit), tally(kind, field)
    amount, failures = counts.values()
    bound = (reliability_bound if kind == "demand" else mtbf_bound)(amount, failures, level)
    finding = (
        f"The classical {'binomial' if kind == 'demand' else 'chi-square'} bound, from "
        f"{in_words(kind, field, case.unit)}: the {scale.name} is at least "
        f"{scale.words(scale.held(bound)) if bound else 0}, with {number(100 * level, 6)}% confidence."
    )
    metric = "reliability" if kind == "demand" else "mean"
    return Outcome(None, {"metric": metric, "lower": bound, "confidence": level, **counts}, findings=[finding])
