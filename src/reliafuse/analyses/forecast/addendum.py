"""The parts of the result and the report that speak of the time to come."""

from reliafuse.analyses.forecast.drift import drift
from reliafuse.analyses.forecast.exposure import further_exposure
from reliafuse.analyses.forecast.outlook import Outlook
from reliafuse.analyses.forecast.replacement import replacement
from reliafuse.analyses.forecast.running_units import running_units
from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.schemas.forecast import Forecast


def time_to_come(case: AfterPosterior) -> dict[str, Outcome[None]]:
    """By their keys in the result. A rate whose periods show its drift has that even with no `forecast`."""
    outlook = Outlook(case)
    if asked := case.study.forecast:
        return {"forecast": _forecast(outlook, asked), "drift": drift(outlook)}
    is_rate = case.kind.counts_failures and case.study.has_times
    return {"drift": drift(outlook)} if is_rate and outlook.learned else {}


def failures_to_come(outlook: Outlook, asked: Forecast) -> Outcome[None]:
    return (further_exposure if outlook.case.kind.counts_failures else running_units)(outlook, asked)


def _forecast(outlook: Outlook, asked: Forecast) -> Outcome[None]:
    counts, policy = failures_to_come(outlook, asked), replacement(outlook, asked.costs)
    return Outcome(
        None,
        {"horizon": asked.horizon, "confidence": asked.confidence, **counts.figures, **policy.figures},
        [*counts.notices, *policy.notices],
        [*counts.findings, *policy.findings],
        [*counts.charts, *policy.charts],
    )
