"""Stage 7: the test that would settle the verdict."""

from dataclasses import replace
from typing import Literal

from reliafuse.pipeline.case import AfterPosterior, Case, Outcome
from reliafuse.plans.assurance_plans import assured_lives, assured_repairs, attainable_good, settled
from reliafuse.plans.classical_plans import classical_repair_plan, fixed_plan
from reliafuse.plans.count_plans import run_to_accept
from reliafuse.plans.goal import goal_of
from reliafuse.plans.life_rules import Failures, Hours, Stated, Units, with_rate_notice
from reliafuse.plans.outcome import NO_GOAL, plan_outcome, posterior_chance_good
from reliafuse.plans.plan_types import BOUND_ONLY, NoPlan, Plan
from reliafuse.plans.verdict_plans import verdict_plan
from reliafuse.schemas.errors import InputError


def none(case: Case) -> Outcome[None]:
    return Outcome(None)


def classical(case: AfterPosterior, *, units: Units, hours: Hours, failures: Failures) -> Outcome[None]:
    stated, goal = _stated(case, Stated(units, hours, failures)), goal_of(case)
    if goal is None:
        return NO_GOAL
    if goal.kind == "repair":
        plan = classical_repair_plan(case, goal)
    else:
        plan = fixed_plan(goal, stated)
        plan = with_rate_notice(case, plan) if goal.kind == "life" else plan
    return plan_outcome(case, goal, plan, posterior_chance_good(case, goal))


def assurance(
    case: AfterPosterior, *, units: Units, hours: Hours, failures: Failures, rule: Literal["verdict", "own"]
) -> Outcome[None]:
    stated, first_goal = _stated(case, Stated(units, hours, failures)), goal_of(case)
    if first_goal is None:
        return NO_GOAL
    goal, graded = first_goal, first_goal.graded(case.answer)
    if case.answer.bound_only:
        shown = settled(case, goal, graded) if goal.kind != "repair" else None
        return plan_outcome(case, goal, run_to_accept(case, goal) or shown or BOUND_ONLY, None)
    judge = case.rule if rule == "verdict" and failures is None else None
    is_open = judge is not None and bool(len(case.observed.field)) and judge.is_withheld
    if (good := attainable_good(goal, graded)) != goal.good:
        goal = replace(goal, good=good)
        graded = goal.graded(case.answer, graded.metric)
    # A plan that is stated in full is judged even where none is needed.
    plan: Plan | NoPlan | None = None if is_open or None not in stated else settled(case, goal, graded)
    if plan is None and judge:
        plan = verdict_plan(case, judge, goal, graded, stated)
    elif plan is None:
        plan = (
            assured_repairs(case, goal, graded) if goal.kind == "repair" else assured_lives(case, goal, graded, stated)
        )
    return plan_outcome(case, goal, plan, graded.chance_good, None if goal is first_goal else first_goal)


def _stated(case: Case, stated: Stated) -> Stated:
    if case.study.kind == "repair" and (keys := [key for key, value in stated._asdict().items() if value is not None]):
        raise InputError(f"plan.{keys[0]} is for life tests, and this study is of repairs. Remove it.")
    if key := {"demand": stated.hours and "hours", "rate": stated.units and "units"}.get(case.study.kind):
        raise InputError(f"plan.{key} has no meaning here: plan.units is the trials, and plan.hours the exposure.")
    return {"demand": stated._replace(hours=1.0), "rate": stated._replace(units=1)}.get(case.study.kind, stated)
