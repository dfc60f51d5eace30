"""The forecast's part of the result and the report."""

from reliafuse.analyses.forecast.exposure import further_exposure
from reliafuse.analyses.forecast.replacement import replacement
from reliafuse.analyses.forecast.running_units import running_units
from reliafuse.pipeline.case import AfterPosterior, Outcome


def forecast(case: AfterPosterior) -> Outcome[None] | None:
    if (asked := case.study.forecast) is None:
        return None
    counts = (further_exposure if case.kind.counts_failures else running_units)(case, asked)
    policy = replacement(case, asked.costs)
    return Outcome(
        None,
        {"horizon": asked.horizon, "confidence": asked.confidence, **counts.figures, **policy.figures},
        [*counts.notices, *policy.notices],
        [*counts.findings, *policy.findings],
        [*counts.charts, *policy.charts],
    )
