"""Life tests that take the failure rate as constant, or the Weibull shape as known."""

from dataclasses import replace
from math import ceil
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import special

from reliafuse.designs.goal import Goal
from reliafuse.designs.lives import TOO_MANY_FAILURES, LifeTesting
from reliafuse.designs.maths.life_assurance import has_constant_rate
from reliafuse.designs.maths.life_plans import (
    fewest_failures,
    gamma_prior_assurance,
    gamma_prior_time,
    matched_gamma,
    mean_over_metric,
    weibull_hazard,
)
from reliafuse.designs.plan import (
    BOUND_ONLY,
    NoPlan,
    Plan,
    beyond_budget,
    conditional_risks,
    equal_hypotheses,
)
from reliafuse.designs.testing import Failures, Further, Hours, Stated, Units
from reliafuse.phrasing import counted, number, percent
from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.plans.outcome import NO_GOAL, plan_outcome, posterior_chance_good
from reliafuse.plans.promises import soonest_accept
from reliafuse.plans.setting import goal_of
from reliafuse.schemas.base import Positive
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats, weighted_quantile

_SHAPES = 0.05, 200.0
_LIVES = LifeTesting()
Shape = Annotated[float, Field(ge=_SHAPES[0], le=_SHAPES[1])] | None


def gamma_prior(
    case: AfterPosterior,
    *,
    a: Annotated[float, Field(ge=0.001, le=1e9)] | None,
    b: Positive | None,
    units: Units,
    failures: Failures,
) -> Outcome[None]:
    if (a is None) != (b is None):
        raise InputError("State both plan.a and plan.b, or neither to match the gamma prior to the posterior.")
    if (goal := goal_of(case)) is None:
        return NO_GOAL
    is_stated = a is not None
    if a is None or b is None:
        if case.answer.bound_only:
            return plan_outcome(case, goal, BOUND_ONLY, None, soonest_accept(case, goal))
        rates = 1 / (goal.graded(case.answer).metric * mean_over_metric(goal.percentile))
        a, b = matched_gamma(rates, case.answer.weights)
    plan = _gamma_plan(goal, a, b, Stated(units, None, failures))
    if is_stated and isinstance(plan, Plan) and len(case.observed.table):
        message = "The plan rests on the stated plan.a and plan.b alone, not on the study's data."
        plan = replace(plan, notices=[Notice("plan_ignores_data", message)])
    plan = _LIVES.with_rate_notice(case.answer, replace(plan, figures={**plan.figures, "a": a, "b": b}))
    chance_good = float(special.gammainc(a, b / goal.good / mean_over_metric(goal.percentile)))
    return plan_outcome(case, goal, plan, chance_good, soonest_accept(case, goal))


def _gamma_plan(goal: Goal, a: float, b: float, stated: Stated) -> Plan | NoPlan:
    good, bad = (level * mean_over_metric(goal.percentile) for level in (goal.good, goal.bad))
    failures = stated.failures
    if failures is None:
        failures = fewest_failures(a, b, good, bad, goal.allowed)
    if failures is None:
        return equal_hypotheses(goal) if goal.is_equal else beyond_budget(TOO_MANY_FAILURES, "State plan.failures")
    total_time = float(gamma_prior_time(a, b, bad, 1 - goal.allowed.consumer, failures))
    if total_time <= 0:
        return NoPlan(
            "prior_too_strong",
            f"The gamma prior is so strong that the formula asks for no test: it puts "
            f"{percent(special.gammaincc(a, b / bad))} on the {goal.name} being {goal.bad_words}, within the "
            f"consumer's risk of {percent(goal.allowed.consumer)}. To test anyway, use plan=classical.",
        )
    plan = _LIVES.total_plan(goal, total_time, failures, stated)
    assurance = gamma_prior_assurance(a, b, good, bad, total_time, failures)
    return replace(plan, held=("conditional", "posterior"), assurance=assurance)


def zero_failure(
    case: AfterPosterior,
    *,
    units: Units,
    hours: Hours,
    shape: Shape,
) -> Outcome[None]:
    if (goal := goal_of(case)) is None:
        return NO_GOAL
    shape, notices = planning_shape(case, shape)
    plan = _zero_failure_plan(goal, shape, Stated(units, hours, 0))
    if isinstance(plan, Plan):
        plan = replace(plan, notices=notices)
    return plan_outcome(case, goal, plan, posterior_chance_good(case, goal), soonest_accept(case, goal))


def _zero_failure_plan(goal: Goal, shape: float, stated: Stated) -> Plan | NoPlan:
    needed = -np.log(goal.allowed.consumer)  # the hazard that all the units together must meet at the bad level
    units, hours = stated.units, stated.hours or goal.bad
    each = max(float(weibull_hazard(hours, goal.bad, goal.percentile, shape)), 1e-300)
    if units is None:
        units = max(1, ceil(needed / each - 1e-9))
        if units > goal.budget:
            cause = f"Runs of {goal.time(hours)} take {counted(float(units), 'unit')}, over the budget of {goal.budget}"
            return NoPlan("beyond_budget", f"{cause}. Raise plan.hours or plan.budget, or allow more risk.")
    elif stated.hours is None:
        hours *= float(needed / (units * each)) ** (1 / shape)
    test = Further(units, hours)

    def passing(metric: Floats) -> Floats:
        return np.exp(-test.size * weibull_hazard(hours, metric, goal.percentile, shape))

    cure = "A test that allows no failure can hold only the consumer's risk; plan=assurance holds both."
    figures = {**_LIVES.figures(test, 0), "shape": shape}
    return Plan(_LIVES.rule(goal, test, 0), units, passing, conditional_risks(goal, passing), figures, cure=cure)


def planning_shape(case: AfterPosterior, stated: float | None) -> tuple[float, list[Notice]]:
    """The Weibull shape that a plan takes as known, with a warning if it is only an estimate."""
    shape, is_known = (stated, True) if stated else _posterior_shape(case)
    message = f"The plan takes the Weibull shape as known, and {number(shape)} is only an estimate. See plan.shape."
    return shape, [] if is_known else [Notice("shape_assumed", message)]


def _posterior_shape(case: AfterPosterior) -> tuple[float, bool]:
    """The median slope on Weibull paper from B10 to the median life, and whether all draws agree on it."""
    if has_constant_rate(case.answer):
        return 1.0, True
    draws = case.answer if len(case.answer.components) == 1 else case.answer.resampled(400, case.rng("shape"))
    low, high = (np.log(np.maximum(draws.quantile(p), 1e-300)) for p in (0.1, 0.5))
    shapes = np.clip(np.log(np.log(0.5) / np.log(0.9)) / np.maximum(high - low, 1e-9), *_SHAPES)
    return float(weighted_quantile(shapes, draws.weights, 0.5)), bool(np.ptp(shapes) < 1e-6)
