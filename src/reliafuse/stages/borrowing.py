"""How much `robust` borrowed, from whom, and whether the verdict hangs on it."""

from typing import Any

import numpy as np

from reliafuse.case import Beliefs, Case, Outcome
from reliafuse.charts import Chart, Mark
from reliafuse.phrasing import counted, number, percent
from reliafuse.requirement import Target
from reliafuse.schemas.notice import Notice
from reliafuse.stages.field_alone import field_alone
from reliafuse.stages.likelihood_prior import ParameterPrior
from reliafuse.stats.hierarchy import RobustPrior, Update, posterior_weight, robust_prior, tipping_weight
from reliafuse.stats.observations import Observations

_MOST_LEFT_OUT = 20


def borrowing_outcome(case: Case, prior: ParameterPrior, update: Update) -> Outcome:
    assert prior.hierarchy is not None
    hierarchy, field = prior.hierarchy, case.converted.field
    before = hierarchy.settings.weight
    figures: dict[str, Any] = {"borrowing": {"prior_weight": before, "posterior_weight": update.weight}}
    notices, findings, charts = [], [], []
    if len(field) and update.log_bayes_factor < np.log(1 / 3):
        message = f"The field data conflict with the other sources, so the weight on borrowing fell to {percent(update.weight)}."
        notices.append(Notice("prior_conflict", message))
    if len(field) and field.events < 2 and case.study.kind == "life":
        message = f"With {counted(field.events, 'field failure')}, the estimate leans on the other sources."
        notices.append(Notice("few_failures", message))
    if not case.config.diagnostics:
        return Outcome(Beliefs(update.posterior), figures, notices)

    worth = case.outcomes["fusion"].figures["effective_sample_size"]
    figures["borrowing"]["effective_sample_size"] = worth
    figures["leave_one_out"] = _leave_one_out(case, prior, hierarchy, update)
    moved = (
        f"went from {percent(before)} to {percent(update.weight)} on seeing the field data"
        if len(field)
        else f"is {percent(before)}"
    )
    noun = "repairs" if case.study.kind == "repair" else "failures"
    findings.append(f"The weight on borrowing {moved}; the prior is worth {number(worth, 2)} field {noun}.")
    if (target := case.target) and len(field):
        tipping = _tipping_point(case, target, update)
        figures["borrowing"]["tipping_point"] = tipping
        if tipping:
            side = "below" if tipping["weight"] < before else "above"
            findings.append(
                f"The verdict turns to {tipping['verdict']} at a prior weight {side} {percent(tipping['weight'])}."
            )
        else:
            findings.append("The verdict is the same at every prior weight on borrowing.")
        charts.append(_sensitivity_chart(case, target, update, before))
    prediction = hierarchy.updated(Observations.joined([])).posterior if len(field) else None
    return Outcome(Beliefs(update.posterior, prediction), figures, notices, findings, charts)


def _leave_one_out(case: Case, prior: ParameterPrior, hierarchy: RobustPrior, update: Update) -> list[dict[str, Any]]:
    """The answer without each source in turn, for the largest sources."""
    target, field, level = case.target, case.converted.field, case.config.level
    percentile = target.percentile if target else None
    with_all = update.posterior.estimate_metric(percentile, level).estimate
    prepared = dict(zip(prior.sources, hierarchy.sources, strict=True))
    rows = []
    for name in sorted(sorted(prepared, key=lambda name: -prepared[name].data.events)[:_MOST_LEFT_OUT]):
        rest = [source for other, source in prepared.items() if other != name]
        if any(source.summary for source in rest):
            posterior = robust_prior(prior.model, rest, hierarchy.settings).updated(field).posterior
        elif (alone := field_alone(case, field)) and not alone.bound_only:
            posterior = alone
        else:
            rows.append({"without": name, "estimate": None})
            continue
        estimate = posterior.estimate_metric(percentile, level)
        row = {
            "without": name,
            **estimate._asdict(),
            "change": (estimate.estimate or 0) / (with_all or 1) - 1,
        }
        if target and len(field):
            row |= {
                "probability": target.probability(posterior),
                "verdict": target.decide(posterior, case.config.verdict),
            }
        rows.append(row)
    return rows


def _tipping_point(case: Case, target: Target, update: Update) -> dict[str, Any] | None:
    """The prior weight, nearest the one in use, at which the verdict changes."""
    thresholds, current = case.config.verdict, case.value("fusion").borrowing.weight
    parts = target.probability(update.borrowed), target.probability(update.wide)
    now = target.decide(update.posterior, thresholds)
    crossings = [
        {"weight": weight, "verdict": "continue" if now == decision else decision}
        for decision, threshold in (("accept", thresholds.accept), ("reject", thresholds.reject))
        if (weight := tipping_weight(*parts, threshold, update.log_bayes_factor)) is not None
    ]
    return min(crossings, key=lambda crossing: abs(float(crossing["weight"]) - current), default=None)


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
