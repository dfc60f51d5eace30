"""Tests of the log mean by posterior odds, on the fused prior (Zhang and Feng 2010)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reliafuse.designs.goal import Goal
from reliafuse.designs.maths.fixed_plans import (
    Hypotheses,
    log_mean_plan,
    odds_threshold,
    safe_threshold,
    thresholds_holding,
)
from reliafuse.designs.plan import NoPlan, Plan, Saving, equal_hypotheses
from reliafuse.designs.repairs import LognormalModel, Statistic, fixed_progress, lognormal_model, over_budget
from reliafuse.designs.testing import Stated
from reliafuse.phrasing import counted, percent
from reliafuse.pipeline.case import AfterConversion, AfterFusion, AfterPosterior, LocationPrior, Outcome
from reliafuse.plans.outcome import NO_GOAL, plan_outcome
from reliafuse.plans.sequential_repairs import saved_by_the_prior, sequential_plan
from reliafuse.plans.setting import goal_of, known_of
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.families import LOGNORMAL
from reliafuse.stats.normal_mixture import NormalMixture

Cut = Literal["odds", "risks"]
Hold = Literal["prior_weighted", "conditional"]


@dataclass(frozen=True)
class PriorOdds:
    """The paper's P0, the chance of a log mean at most the good one, and ln A, the log odds of bad to good."""

    chance_good: float
    log_odds: float

    @classmethod
    def of(cls, prior: NormalMixture, terms: Hypotheses) -> "PriorOdds":
        log_odds = prior.log_density(terms.bad) - prior.log_density(terms.good)
        return cls(float(np.clip(prior.cdf(terms.good), 0, 1)), float(log_odds))

    @property
    def figures(self) -> dict[str, float]:
        return {"prior_odds": float(np.exp(min(self.log_odds, 700)))}


def posterior_odds(case: AfterPosterior, *, cut: Cut) -> Outcome[None]:
    goal, prior = goal_of(case), _location_prior(case)
    if goal is None:
        return NO_GOAL
    if prior is None:
        classical = case.kind.testing.classical_plan(goal, known_of(case), Stated())
        return _without_prior(plan_outcome(case, goal, classical, None, None), "the classical test")
    model = lognormal_model(goal, known_of(case))
    odds = PriorOdds.of(prior, model.hypotheses)
    terms = _weighted_terms(model, odds, "plan=classical")
    plan = terms if isinstance(terms, NoPlan) else _fixed_plan(case, model, terms, odds, cut)
    return plan_outcome(case, goal, plan, odds.chance_good, None)


def sequential_odds(case: AfterPosterior, goal: Goal, truncate: int | None, hold: Hold) -> Outcome[None]:
    prior = _location_prior(case)
    model = lognormal_model(goal, known_of(case))
    odds = PriorOdds.of(prior, model.hypotheses) if prior else None
    if odds and hold == "prior_weighted":
        terms = _weighted_terms(model, odds, "plan.hold=conditional")
    else:
        terms = equal_hypotheses(goal) if goal.is_equal else model.hypotheses
    log_odds = odds.log_odds if odds else 0.0
    plan = terms if isinstance(terms, NoPlan) else sequential_plan(case, model, terms, prior, log_odds, truncate)
    if isinstance(plan, Plan) and odds:
        plan = replace(plan, held=(hold, hold), figures={**plan.figures, **odds.figures})
    outcome = plan_outcome(case, goal, plan, odds.chance_good if odds else None, None)
    return outcome if prior else _without_prior(outcome, "Wald's test, which starts from even odds")


def _location_prior(case: AfterFusion) -> NormalMixture | None:
    if case.family is not LOGNORMAL:
        raise InputError(
            f"plan={case.config.stages['plan'].name} takes repair times as lognormal. "
            f"Remove family={case.family.name}, or use plan=assurance."
        )
    fused = case.fusion.value
    return fused.location_prior() if isinstance(fused, LocationPrior) else None


def _without_prior(outcome: Outcome[None], instead: str) -> Outcome[None]:
    notice = Notice("plan_without_prior", f"No source gave a prior, so the plan is {instead}.")
    return replace(outcome, notices=[notice, *outcome.notices])


def _weighted_terms(model: LognormalModel, odds: PriorOdds, cure: str) -> Hypotheses | NoPlan:
    """The conditional risks that the prior-weighted ones leave room for (eq. 8)."""
    goal, good, other = model.goal, odds.chance_good, 1 - odds.chance_good
    producer, consumer = goal.allowed
    if goal.is_equal:
        return equal_hypotheses(goal)
    if producer * other + consumer * good < good * other:
        return replace(model.hypotheses, producer_risk=producer / good, consumer_risk=consumer / other)
    explanation = (
        f"The prior is so strong that the formula asks for no test: it puts {percent(good)} on the {goal.name} being "
        f"{goal.good_words}, so {_blind_rule(goal, good)} would hold the prior-weighted risks. That shows nothing "
        f"about this equipment: use {cure} or plan=assurance, or lower the risks."
    )
    return NoPlan("prior_too_strong", explanation, odds.figures)


def _blind_rule(goal: Goal, chance_good: float) -> str:
    if chance_good <= goal.allowed.producer:
        return "always rejecting"
    return "always accepting" if 1 - chance_good <= goal.allowed.consumer else "drawing lots"


def _fixed_plan(
    case: AfterConversion, model: LognormalModel, terms: Hypotheses, odds: PriorOdds, cut: Cut
) -> Plan | NoPlan:
    goal, statistic, size = model.goal, Statistic(0.5), terms.whole_size
    if refusal := over_budget(goal, case.converted.field, size):
        return refusal

    def log_threshold(size: float) -> float:
        return odds_threshold(terms, odds.log_odds, size) if cut == "odds" else safe_threshold(terms, size)

    holding = np.exp(thresholds_holding(terms, size))
    if not min(terms.good, np.log(holding[0])) <= log_threshold(size) <= max(terms.bad, np.log(holding[1])):
        favoured, misjudged = ("good", "bad equipment would pass") if odds.log_odds < 0 else ("bad", "good would fail")
        explanation = (
            f"The prior odds on {favoured} equipment are so strong that {counted(size, 'repair')} could hardly "
            f"overturn them: {misjudged} more often than not. Set plan.cut=risks to hold the risks."
        )
        return NoPlan("prior_too_strong", explanation, odds.figures)
    plan = model.plan(log_mean_plan(terms, log_threshold(size)), statistic)
    # With more repairs than planned, the odds are even at another threshold.
    judged = float(np.exp(log_threshold(max(size, case.converted.field.size))))
    return replace(
        plan,
        figures={**plan.figures, **odds.figures, "log_threshold": log_threshold(size), "thresholds_holding": holding},
        held=("prior_weighted", "prior_weighted"),
        progress=fixed_progress(goal, case.converted.field, size, statistic, judged),
        saving=Saving(by_related_data=saved_by_the_prior(model, size, case.converted.field)),
        cure=f"It cuts where the odds are even; plan.cut=risks would hold both, at {goal.time(holding.prod() ** 0.5)}.",
    )
