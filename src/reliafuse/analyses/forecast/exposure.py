"""The forecast of a rate: the failures within a further exposure, and the spares for them."""

from reliafuse.analyses.forecast.counts import (
    at_horizon,
    count_at,
    count_words,
    failures_chart,
    over_time,
    spares_words,
)
from reliafuse.analyses.forecast.maths.failures import poisson_failures
from reliafuse.analyses.forecast.outlook import Outlook
from reliafuse.phrasing import duration
from reliafuse.pipeline.case import Outcome
from reliafuse.schemas.forecast import Forecast
from reliafuse.schemas.notice import Notice


def further_exposure(outlook: Outlook, asked: Forecast) -> Outcome[None]:
    case = outlook.case
    futures = poisson_failures(outlook.draws.mean() / outlook.factors, asked.horizon, case.rng("failures to come"))
    curve = over_time(case, futures, asked.horizon)
    if not len(case.observed.field):  # the prior's tails are too heavy for a mean
        curve["expected"] = None
    failures, spares = at_horizon(curve), int(count_at(futures.failures[:, -1], asked.confidence))
    findings = [
        f"In a further exposure of {duration(asked.horizon, case.unit, 6)}, over all systems together, "
        f"{count_words(case, failures)}.",
        spares_words(asked, spares),
    ]
    notices: list[Notice] = []
    if case.family.has_trend:
        message = (
            "The forecast holds the failure rate at its latest value. If the trend goes on, it is too low for "
            "systems that wear, and too high for those that improve."
        )
        notices.append(Notice("trend_not_continued", message))
    figures = {"failures": failures, "over_time": curve, "spares": spares}
    return Outcome(None, figures, notices, findings, [failures_chart(case, curve, "further exposure")])
