"""The result's `drift`: how far the failure rate may move, and whether the coming period would bear an accept out."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from reliafuse.analyses.forecast.outlook import Outlook
from reliafuse.phrasing import counted, number, percent
from reliafuse.pipeline.case import Outcome
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import estimate_levels


def drift(outlook: Outlook) -> Outcome[None]:
    case, level = outlook.case, outlook.case.config.level
    middle, lower, upper = np.quantile(outlook.factors, estimate_levels(level))
    figures: dict[str, Any] = {
        "sd": outlook.shift.sd,
        "origin": outlook.origin,
        "factor": {"estimate": middle, "lower": lower, "upper": upper},
        "probability": _probability(outlook),
    }
    if learned := outlook.learned:
        figures |= {
            "yearly": learned.yearly,
            "years": outlook.years,
            "periods": len(learned.field.middles),
            "siblings": len(outlook.periods) - 1,
        }
    findings = [_sentence(outlook, figures)]
    if case.rule and len(case.observed.field):
        findings.append("The verdict is for the service so far.")
    return Outcome(None, figures, list(_on_the_accept(outlook, figures["probability"])), findings)


def _probability(outlook: Outlook) -> float | None:
    """That the requirement is met in the coming period. A factor f on a Weibull hazard is f^(-1/shape) on time."""
    if (target := outlook.case.target) is None:
        return None
    first = outlook.draws.components[0]
    spread = first.spread if first.family.on_log_time else first.spread / np.abs(first.location)
    return target.probability(outlook.draws.scaled(outlook.factors ** -np.minimum(spread, 20)))


def _sentence(outlook: Outlook, figures: dict[str, Any]) -> str:
    if not figures["sd"]:
        return "The failure rate is taken to stay as it has been: the drift is set to 0."
    factor, level = figures["factor"], number(100 * outlook.case.config.level, 6)
    period = "the coming period" if outlook.case.study.forecast else "the coming year"
    if outlook.learned:
        basis = f"learned from {counted(figures['periods'], 'period')} of the field"
        if figures["siblings"]:
            basis += f" and those of {counted(figures['siblings'], 'related source')}"
    elif outlook.origin == "stated":
        basis = "as the study states"
    else:
        basis = "the default, as these data cannot show it. Set another with forecast.drift"
    return (
        f"In {period} the failure rate may be {number(factor['lower'], 2)} to {number(factor['upper'], 2)} times that "
        f"seen so far ({level}% interval). The drift, or sd of its log, is {number(figures['sd'], 2)}, {basis}."
    )


def _on_the_accept(outlook: Outlook, probability: float | None) -> Iterator[Notice]:
    case = outlook.case
    if probability is None or probability >= case.config.verdict.accept or not outlook.shift.sd:
        return
    if case.decision == "accept":
        yield Notice(
            "accept_may_not_last",
            "The accept is for the service so far. Failure rates drift, and the probability that the requirement is "
            f"met in the coming period is only {percent(probability)}. Assess again as it passes.",
        )
