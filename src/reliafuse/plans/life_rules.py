"""What the life plans share: their settings, and their rules in words."""

from dataclasses import replace
from math import ceil
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from reliafuse.phrasing import counted
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.plans.goal import Goal
from reliafuse.plans.maths.life_assurance import LifeTest, has_constant_rate
from reliafuse.plans.maths.life_plans import MOST_FAILURES, mean_over_metric, poisson_passing
from reliafuse.plans.plan_types import NoPlan, Plan, conditional_risks
from reliafuse.schemas.base import Positive
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats

Units = Annotated[int, Field(ge=1, le=1_000_000)] | None
Hours = Positive | None
Failures = Annotated[int, Field(ge=0, lt=MOST_FAILURES)] | None


class Stated(NamedTuple):
    """The parts of a life test that the user has fixed."""

    units: int | None = None
    hours: float | None = None
    failures: int | None = None


def life_run(goal: Goal, test: LifeTest) -> str:
    if goal.kind == "demand":
        return f"Run {counted(test.units, 'more trial')}"
    if goal.kind == "rate":
        return f"Gather {goal.hours(test.units * test.hours)} more of exposure"
    return f"Run {counted(test.units, 'new unit')} for {goal.time(test.hours)}{' each' * (test.units > 1)}"


def life_rule(goal: Goal, test: LifeTest) -> str:
    run = life_run(goal, test)
    if not test.failures:
        return f"{run}, and accept if there is no failure."
    renewal = ", replacing any that fails" if test.renewed else ", without replacement"
    return f"{run}{renewal * (goal.kind == 'life')}, and accept with at most {counted(test.failures, 'failure')}."


def life_figures(goal: Goal, test: LifeTest) -> dict[str, Any]:
    if goal.kind == "demand":
        return {"trials": test.units, "failures": test.failures}
    return {
        **({"exposure": test.units * test.hours} if goal.kind == "rate" else {}),
        "hours": test.hours,
        "failures": test.failures,
        "total_time": test.units * test.hours,
        "renewed": test.renewed,
    }


def total_time_plan(goal: Goal, total_time: float, failures: int, stated: Stated) -> Plan:
    """At a constant failure rate only the total time matters. By default each unit runs for about the limit."""
    needed = ceil(total_time / (stated.hours or goal.bad) - 1e-9)
    units = stated.units or max(1, needed if stated.hours else min(needed, goal.budget))
    test = LifeTest(units, total_time / units, failures, renewed=True)

    def passing(metric: Floats) -> Floats:
        return poisson_passing(total_time, failures, metric * mean_over_metric(goal.percentile))

    return Plan(
        life_rule(goal, test).replace(" more of ", " of "),
        units,
        passing,
        conditional_risks(goal, passing),
        life_figures(goal, test),
    )


def with_rate_notice(case: AfterPosterior, plan: Plan | NoPlan) -> Plan | NoPlan:
    """Warns of a plan that takes the failure rate as constant, where the assessment does not."""
    if isinstance(plan, NoPlan) or has_constant_rate(case.answer):
        return plan
    message = (
        "This plan assumes a constant failure rate and the assessment does not. If the units wear out or fail "
        "early, its risks are not the stated ones: use plan=assurance."
    )
    return replace(plan, notices=[*plan.notices, Notice("constant_rate_assumed", message)])
