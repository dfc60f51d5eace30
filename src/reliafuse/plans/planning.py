"""Stage 7: the test that would settle the verdict."""

from dataclasses import replace
from typing import Literal

from reliafuse.designs.plan import BOUND_ONLY, MODEL_IN_DOUBT, NoPlan, Plan
from reliafuse.designs.testing import Failures, Hours, Stated, Units
from reliafuse.pipeline.case import AfterPosterior, Case, Outcome
from reliafuse.plans.assurance import attainable_good, clean_run_plan, settled, verdict_plan
from reliafuse.plans.outcome import NO_GOAL, plan_outcome, posterior_chance_good
from reliafuse.plans.promises import soonest_accept
from reliafuse.plans.setting import goal_of, known_of
from reliafuse.verdict.guards import doubts_the_model


def none(case: Case) -> Outcome[None]:
    return Outcome(None)


def classical(case: AfterPosterior, *, units: Units, hours: Hours, failures: Failures) -> Outcome[None]:
    testing = case.kind.testing
    stated, goal = testing.checked(Stated(units, hours, failures)), goal_of(case)
    if goal is None:
        return NO_GOAL
    plan = testing.classical_plan(goal, known_of(case), stated)
    return plan_outcome(
        case, goal, plan, posterior_chance_good(case, goal), soonest_accept(case, goal), is_classical=True
    )


def assurance(
    case: AfterPosterior, *, units: Units, hours: Hours, failures: Failures, rule: Literal["verdict", "own"]
) -> Outcome[None]:
    testing = case.kind.testing
    stated, first_goal = testing.checked(Stated(units, hours, failures)), goal_of(case)
    if first_goal is None:
        return NO_GOAL
    prediction = None if case.posterior.value.judged_from is None else case.answer
    case = case.as_judged()
    goal, graded = first_goal, first_goal.graded(case.answer)
    soonest = soonest_accept(case, goal, stated)
    soonest = soonest and replace(soonest, is_doubting=prediction is not None)
    plan: Plan | NoPlan | None
    if case.answer.bound_only:
        plan = clean_run_plan(case, goal, soonest) if soonest else None
        return plan_outcome(case, goal, plan or settled(case, goal, graded) or BOUND_ONLY, None, soonest)
    judge = case.rule if rule == "verdict" and failures is None else None
    if judge and doubts_the_model(judge):
        return plan_outcome(case, goal, MODEL_IN_DOUBT, graded.chance_good, soonest)
    is_open = judge is not None and bool(len(case.observed.field)) and judge.is_withheld
    # A record may promise enough by itself, but the verdict still needs a test.
    is_open |= bool(judge and judge.on_record and not len(case.observed.field) and graded.chance_bad < 0.5)
    if (good := attainable_good(goal, graded)) != goal.good:
        goal = replace(goal, good=good)
        graded = goal.graded(case.answer, graded.metric)
    # A plan that is stated in full is judged even where none is needed.
    plan = None if is_open or None not in stated else settled(case, goal, graded)
    if plan is None and judge:
        plan = verdict_plan(case, judge, goal, graded, stated, soonest)
    elif plan is None:
        plan = testing.assured_by_own_rule(goal, known_of(case), graded, stated)
    moved_from = None if goal is first_goal else first_goal
    return plan_outcome(case, goal, plan, graded.chance_good, soonest, moved_from, prediction=prediction)
