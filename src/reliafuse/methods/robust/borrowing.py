"""How much `robust` borrowed, from whom, and whether the verdict hangs on it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from reliafuse.charts import Chart, Listing, Mark
from reliafuse.methods.robust.influence import influence_listing, leave_one_out
from reliafuse.methods.robust.likelihood_prior import ParameterPrior
from reliafuse.methods.robust.maths.hierarchy import RobustPrior, Update, posterior_weight, tipping_weight
from reliafuse.phrasing import counted, listed, number, percent
from reliafuse.pipeline.case import AfterConversion, AfterFusion, Beliefs, Case, Outcome
from reliafuse.pipeline.requirement import Target
from reliafuse.schemas.notice import Notice
from reliafuse.stats.observations import Observations


def borrowing_outcome(case: AfterFusion, prior: ParameterPrior, update: Update) -> Outcome[Beliefs]:
    assert prior.hierarchy is not None
    hierarchy, field = prior.hierarchy, case.converted.field
    before = hierarchy.settings.weight
    borrowing: dict[str, Any] = {"prior_weight": before, "posterior_weight": update.weight}
    notices = list(_notices(case, hierarchy, update)) if len(field) else []
    if not case.config.diagnostics:
        return Outcome(Beliefs(update.posterior), {"borrowing": borrowing}, notices)

    worth = borrowing["effective_sample_size"] = case.fusion.figures["effective_sample_size"]
    moved = f"is {number(100 * before)}%"
    if len(field) and 0 < before < 1:
        moved = f"went from {number(100 * before)}% to {percent(update.weight)} on seeing the field data"
    noun = "repairs" if case.study.kind == "repair" else "failures"
    findings = [f"The weight on borrowing {moved}; the prior is worth {number(worth, 2)} field {noun}."]
    rows = leave_one_out(case, prior, update.posterior)
    charts: list[Chart | Listing] = [influence_listing(case, rows)]
    if (target := case.target) and len(field):
        tipping = borrowing["tipping_point"] = _tipping_point(case, target, update, before)
        if tipping:
            side = "below" if tipping["weight"] < before else "above"
            findings.append(
                f"The verdict turns to {tipping['verdict']} at a prior weight {side} {percent(tipping['weight'])}."
            )
        else:
            findings.append("The verdict is the same at every prior weight on borrowing.")
        now = target.decide(update.posterior, case.config.verdict)
        if now != "continue" and (needed := [row["without"] for row in rows if row.get("verdict", now) != now]):
            which = needed[0] if len(needed) == 1 else f"any one of {listed(needed)}"
            findings.append(f"Without {which}, the verdict would not be {now}.")
        charts.append(_sensitivity_chart(case, target, update, before))
    prediction = hierarchy.updated(Observations.joined([])).posterior if len(field) else None
    figures = {"borrowing": borrowing, "leave_one_out": rows}
    return Outcome(Beliefs(update.posterior, prediction), figures, notices, findings, charts)


def _notices(case: AfterConversion, hierarchy: RobustPrior, update: Update) -> Iterator[Notice]:
    if hierarchy.conflicts(update):
        message = (
            f"The field data conflict with the other sources. The weight on borrowing is now {percent(update.weight)}."
        )
        yield Notice("prior_conflict", message)
    if (events := case.converted.field.events) < 2:
        seen = counted(events, "field failure" if case.study.kind == "life" else "finished field repair")
        upper = "" if events else " The upper ends of the intervals come from the prior alone."
        yield Notice("few_failures", f"With {seen}, the estimate leans on the other sources.{upper}")


def _tipping_point(case: Case, target: Target, update: Update, current: float) -> dict[str, Any] | None:
    """The prior weight, nearest the one in use, at which the verdict changes."""
    limits, now = case.config.verdict, target.decide(update.posterior, case.config.verdict)
    if now == "continue":
        turns = {"accept": limits.accept, "reject": limits.reject}
    elif limits.accept > limits.reject:
        turns = {"continue": getattr(limits, now)}
    else:
        turns = {"reject" if now == "accept" else "accept": limits.accept}
    parts = target.probability(update.borrowed), target.probability(update.wide)
    weights = {verdict: tipping_weight(*parts, limit, update.log_bayes_factor) for verdict, limit in turns.items()}
    found = [(abs(weight - current), weight, verdict) for verdict, weight in weights.items() if weight is not None]
    return dict(zip(("weight", "verdict"), min(found)[1:], strict=True)) if found else None


def _sensitivity_chart(case: Case, target: Target, update: Update, current: float) -> Chart:
    weights = np.linspace(0, 1, 51)
    after = np.array([posterior_weight(weight, update.log_bayes_factor) for weight in weights])
    chance = after * target.probability(update.borrowed) + (1 - after) * target.probability(update.wide)
    thresholds = case.config.verdict
    marks = [
        Mark("line", "probability", weights, chance),
        Mark("points", "weight in use", [current], [target.probability(update.posterior)]),
        Mark("horizontal", "accept", y=thresholds.accept, tone="good"),
        Mark("horizontal", "reject", y=thresholds.reject, tone="limit"),
    ]
    title = "How the verdict depends on trust in the other sources"
    return Chart(title, "Prior weight on borrowing", "Probability that the requirement is met", marks, y_range=(0, 1))
