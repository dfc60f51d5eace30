"""The plans that use no prior."""

from dataclasses import replace

import numpy as np

from reliafuse.pipeline.case import AfterPosterior
from reliafuse.plans.count_plans import binomial, chi_square_run, success_run
from reliafuse.plans.goal import Goal
from reliafuse.plans.life_rules import Stated, total_time_plan
from reliafuse.plans.maths import fixed_plans
from reliafuse.plans.maths.life_plans import (
    MOST_FAILURES,
    fewest_failures,
    gamma_prior_time,
    mean_over_metric,
    poisson_passing,
)
from reliafuse.plans.plan_types import NoPlan, Plan, beyond_budget, equal_hypotheses
from reliafuse.plans.repair_rules import Statistic, fixed_progress, lognormal_model, over_budget
from reliafuse.schemas.notice import Notice


def classical_plans(case: AfterPosterior, goal: Goal) -> dict[str, Plan]:
    """Every classical plan that exists for this goal, whatever the budget."""
    if goal.kind != "repair":
        plans: dict[str, Plan | NoPlan] = {"success_run": success_run(goal)} if goal.kind == "demand" else {}
        plans |= {"chi_square": chi_square_run(goal)} if goal.kind == "rate" else {}
        plans[matching_name(goal)] = fixed_plan(goal, Stated(units=1 if goal.kind == "rate" else None))
        return {name: plan for name, plan in plans.items() if isinstance(plan, Plan)}
    if goal.is_equal:
        return {}
    model = lognormal_model(case, goal)
    terms = model.hypotheses
    percentile = goal.percentile if goal.percentile and matching_name(goal) == "percentile" else 0.95
    return {
        "log_mean": model.plan(fixed_plans.log_mean_plan(terms, terms.divide), Statistic(0.5)),
        "mean": model.plan(fixed_plans.mean_plan(terms), Statistic(None)),
        "percentile": model.plan(fixed_plans.percentile_plan(terms, percentile), Statistic(percentile)),
    }


def matching_name(goal: Goal) -> str:
    """The classical plan that tests the goal's own metric."""
    if goal.kind != "repair":
        return "binomial" if goal.kind == "demand" else "fixed_duration"
    return {None: "mean", 0.5: "log_mean"}.get(goal.percentile, "percentile")


def classical_repair_plan(case: AfterPosterior, goal: Goal) -> Plan | NoPlan:
    if goal.is_equal:
        return equal_hypotheses(goal)
    plan = classical_plans(case, goal)[matching_name(goal)]
    if refusal := over_budget(case, goal, plan.size):
        return refusal
    progress = fixed_progress(case, goal, plan.size, Statistic(goal.percentile), plan.figures["threshold"])
    message = "This plan's risks hold for one lognormal, which the assessment does not assume. See plan=assurance."
    notices = [] if fixed_plans.is_lognormal(case.answer) else [Notice("lognormal_assumed", message)]
    return replace(plan, progress=progress, notices=notices)


def fixed_plan(goal: Goal, stated: Stated) -> Plan | NoPlan:
    return (binomial if goal.kind == "demand" else fixed_duration)(goal, stated)


def fixed_duration(goal: Goal, stated: Stated) -> Plan | NoPlan:
    """The shortest Poisson test. What the user has fixed stands, and the rest holds the consumer's risk."""
    good, bad = (level * mean_over_metric(goal.percentile) for level in (goal.good, goal.bad))
    failures = stated.failures
    if stated.units and stated.hours:
        total_time = stated.units * stated.hours
        if failures is None:
            failures = int(np.sum(poisson_passing(total_time, np.arange(MOST_FAILURES), bad) <= goal.allowed.consumer))
            failures = max(failures - 1, 0)
        return total_time_plan(goal, total_time, failures, stated)
    if failures is None:
        if goal.is_equal:
            return equal_hypotheses(goal)
        failures = fewest_failures(1, 0, good, bad, goal.allowed)
    if failures is None:
        return beyond_budget(f"No test of under {MOST_FAILURES:,} failures holds both risks", "Use plan=assurance")
    return total_time_plan(
        goal, float(gamma_prior_time(1, 0, bad, 1 - goal.allowed.consumer, failures)), failures, stated
    )
