"""How much `robust` borrowed, from whom, and whether the verdict hangs on it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from reliafuse.analyses.reruns import risked
from reliafuse.analyses.worth import TemperedBeliefs
from reliafuse.charts import Chart, Mark
from reliafuse.methods.robust.influence import leave_one_out
from reliafuse.methods.robust.likelihood_prior import ParameterPrior
from reliafuse.methods.robust.maths.hierarchy import FEW_FAILURES, RobustPrior
from reliafuse.methods.robust.maths.update import Update, posterior_weight, tipping_weight
from reliafuse.phrasing import counted, listed, number, rough_percent
from reliafuse.pipeline.case import AfterConversion, AfterFusion, Beliefs, Outcome
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.pipeline.guards import refitting_guards
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats
from reliafuse.stats.normal_mixture import NormalMixture
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict.refit import Doubt, PriorRefit
from reliafuse.verdict.rule import Rule


class Borrowed(NamedTuple):
    """A fit that borrowed, with the means to ask what it would be otherwise."""

    update: Update
    prior_weight: float
    conflicts: bool
    worth: float | None
    sizes: Mapping[str, float]  # each source's events
    without: Callable[[str], Posterior | None]
    prediction: Callable[[], Posterior | None]


def plain_outcome(case: AfterFusion, prior: ParameterPrior, update: Update) -> Outcome[Beliefs]:
    hierarchy, field = prior.hierarchy, case.converted.field
    assert hierarchy is not None

    def without(name: str) -> Posterior | None:
        try:
            rest = prior.hierarchy_without(name)
            return rest.updated(field).posterior if rest else field_alone(case, field)
        except FitError:
            return None

    borrowed = Borrowed(
        update,
        hierarchy.settings.weight,
        conflicts=bool(len(field)) and not case.config.simulating and hierarchy.conflicts(update, field),
        worth=case.fusion.figures.get("effective_sample_size"),
        sizes=prior.events,
        without=without,
        prediction=lambda: hierarchy.updated(Observations.empty()).mixed,
    )
    power = hierarchy.settings.tempering
    refit = PriorRefit(hierarchy.field_model, hierarchy.log_density, update.posterior, power)
    if case.family.has_trend:
        on_location = partial(_log_density, hierarchy.location_mixture())
        refit = PriorRefit(prior.model.steady, on_location, update.posterior, power)
    elif hierarchy.settings.full_doubt:
        few = np.inf if hierarchy.model.counts else FEW_FAILURES
        refit = replace(
            refit, doubt=Doubt(1 - hierarchy.settings.weight, hierarchy.log_wide, hierarchy.log_doubted, few)
        )
    refit = replace(refit, from_record=bool(prior.phases and prior.phases.is_earned))
    guards = refitting_guards(case, partial(_posterior, hierarchy))
    rule = case.rule_for(update.posterior, refit, guards, borrows=update.is_borne_out)
    return borrowing_outcome(case, borrowed, risked(case, rule))


def _posterior(prior: RobustPrior, field: Observations) -> Posterior:
    return prior.updated(field).posterior


def _log_density(prior: NormalMixture, location: Floats, log_spread: Floats) -> Floats:
    return np.log(prior.density(location) + 1e-300)


def borrowing_outcome(case: AfterFusion, borrowed: Borrowed, rule: Rule | None) -> Outcome[Beliefs]:
    update, before, field = borrowed.update, borrowed.prior_weight, case.converted.field
    borrowing: dict[str, Any] = {"prior_weight": before, "posterior_weight": update.weight}
    notices = list(_notices(case, borrowed)) if len(field) else []
    beliefs = TemperedBeliefs(update.posterior, None, rule, update.wide)
    if not len(field) and update.posterior is update.borrowed:
        beliefs = replace(beliefs, judged_from=update.mixed)
        message = (
            "There are no field rows. These figures are what the related sources predict if they apply, and no field "
            f"datum bears that out. A verdict and its plan start at a trust of {number(100 * before)}% that they do."
        )
        notices.append(Notice("prediction_only", message))
    if not case.config.diagnostics:
        return Outcome(beliefs, {"borrowing": borrowing}, notices)

    borrowing["effective_sample_size"] = borrowed.worth
    moved = f"is {number(100 * before)}%"
    if len(field) and 0 < before < 1:
        moved = f"went from {number(100 * before)}% to {rough_percent(update.weight)} on seeing the field data"
    findings = [f"Trust that the related sources apply {moved}."]
    rows = leave_one_out(case, borrowed.sizes, borrowed.without, update.posterior, rule)
    charts: list[Chart] = []
    if rule and len(field):
        tipping = borrowing["tipping_point"] = _tipping_point(rule, update, before)
        if tipping:
            side = "below" if tipping["weight"] < before else "above"
            trust = rough_percent(tipping["weight"])
            findings.append(f"The verdict turns to {tipping['verdict']} at a starting trust {side} {trust}.")
        else:
            findings.append("The verdict is the same at every starting trust.")
        now = rule.decide()
        if now != "continue" and (needed := [row["without"] for row in rows if row.get("verdict", now) != now]):
            which = needed[0] if len(needed) == 1 else f"any one of {listed(needed)}"
            findings.append(f"Without {which}, the verdict would not be {now}.")
        charts.append(_sensitivity_chart(rule, update, before))
    prediction = borrowed.prediction() if len(field) else None
    figures = {"borrowing": borrowing, "leave_one_out": rows}
    return Outcome(replace(beliefs, prior=prediction), figures, notices, findings, charts)


def _notices(case: AfterConversion, borrowed: Borrowed) -> Iterator[Notice]:
    if borrowed.conflicts:
        weight = rough_percent(borrowed.update.weight)
        message = f"The field data conflict with the other sources. Trust in those sources is now {weight}."
        yield Notice("prior_conflict", message)
    if borrowed.update.posterior.median_is_idle:
        hoped = case.scale.estimate(borrowed.update.borrowed, case.config.level)
        bound = hoped.upper if case.scale.held_as == "inverse" else hoped.lower
        message = (
            "With no field failure, the test is too short to bear the other sources out, so the bound is near its own."
        )
        if bound:
            held = case.scale.words(case.scale.held(bound))
            message += (
                f" If they surely apply (fusion.weight=1), the {case.scale.name} is {case.scale.side(False)} {held}."
            )
        yield Notice("few_failures", message)
    elif (events := case.converted.field.events) < 2:
        noun = case.kind.words.field_event
        seen = counted(round(events, 1) or events, noun) if events else f"no {noun}"
        yield Notice("few_failures", f"With {seen}, the estimate leans on the other sources.")


def _tipping_point(rule: Rule, update: Update, current: float) -> dict[str, Any] | None:
    """The prior weight, nearest the one in use, at which the verdict changes."""
    target, now, limits = rule.target, rule.decide(), {"accept": rule.accept_at, "reject": rule.reject_at}
    if now == "continue":
        turns = {} if rule.looks.is_interim else limits
    elif rule.accept_at > rule.reject_at:
        turns = {"continue": limits[now]}
    else:
        turns = {"reject" if now == "accept" else "accept": rule.accept_at}
    parts = target.probability(update.borrowed), target.probability(update.wide)
    weights = {verdict: tipping_weight(*parts, limit, update.log_bayes_factor) for verdict, limit in turns.items()}
    found = [(abs(weight - current), weight, verdict) for verdict, weight in weights.items() if weight is not None]
    if not found:
        return None
    _, weight, verdict = min(found)
    return {"weight": weight, "verdict": verdict}


def _sensitivity_chart(rule: Rule, update: Update, current: float) -> Chart:
    target, weights = rule.target, np.linspace(0, 1, 51)
    after = np.array([posterior_weight(weight, update.log_bayes_factor) for weight in weights])
    chance = after * target.probability(update.borrowed) + (1 - after) * target.probability(update.wide)
    marks = [
        Mark("line", "probability", 100 * weights, chance),
        Mark("points", "trust in use", [100 * current], [target.probability(update.posterior)]),
        Mark("horizontal", "accept", y=min(rule.accept_at, 1), tone="good"),
        Mark("horizontal", "reject", y=max(rule.reject_at, 0), tone="limit"),
    ]
    title = "How the verdict depends on trust in the related sources"
    return Chart(
        title,
        "Starting trust in the related sources (%)",
        "Probability that the requirement is met",
        marks,
        y_range=(0, 1),
    )
