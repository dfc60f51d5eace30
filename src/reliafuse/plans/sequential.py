"""The plans that decide as results come in: one designed for the stated risks, and a contract's own."""

from math import ceil

from reliafuse.designs.goal import Goal
from reliafuse.designs.lives import LifeTesting
from reliafuse.designs.maths.wald import MOST_FAILURES, wald_boundary
from reliafuse.designs.plan import NoPlan, Plan, beyond_budget, equal_hypotheses
from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.plans.boundary_plans import boundary_plan, levels_of
from reliafuse.plans.life_plans import Shape, planning_shape
from reliafuse.plans.odds_plans import Hold, sequential_odds
from reliafuse.plans.outcome import NO_GOAL, plan_outcome, posterior_chance_good
from reliafuse.plans.promises import soonest_accept
from reliafuse.plans.setting import goal_of
from reliafuse.plans.stated_table import Table, stated_boundary
from reliafuse.schemas.base import Positive
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice

# The most, as a multiple of the fixed test. A short test needs more room, since each failure is a large step.
_TRUNCATION, _SHORT_TRUNCATION, _FEW_FAILURES = 1.5, 2.0, 10
_MOST_REPAIRS = 2000


def sequential(case: AfterPosterior, *, truncate: Positive | None, hold: Hold, shape: Shape) -> Outcome[None]:
    testing, goal = case.kind.testing, goal_of(case)
    _check_shape(case, shape)
    if goal is None:
        return NO_GOAL
    if not isinstance(testing, LifeTesting):
        if truncate and truncate > _MOST_REPAIRS:
            raise InputError(
                f"The setting plan.truncate cannot be {truncate:g}: the most is {_MOST_REPAIRS:,} repairs."
            )
        return sequential_odds(case, goal, ceil(truncate) if truncate else None, hold)
    shape, notices = (1.0, []) if case.kind.counts_failures else planning_shape(case, shape)
    plan = equal_hypotheses(goal) if goal.is_equal else _designed(case, testing, goal, shape, truncate, notices)
    return plan_outcome(case, goal, plan, posterior_chance_good(case, goal), soonest_accept(case, goal))


def stated(case: AfterPosterior, *, boundary: Table | None, shape: Shape) -> Outcome[None]:
    testing, goal = case.kind.testing, goal_of(case)
    assert isinstance(testing, LifeTesting)
    _check_shape(case, shape)
    table = stated_boundary(boundary, is_discrete=testing.process.is_discrete)
    if goal is None:
        raise InputError("plan=stated needs a requirement, or plan.bad, at which to give the plan's risks. State one.")
    plan: Plan | NoPlan = boundary_plan(
        case, testing, goal, table, shape or 1.0, [], "They are the stated table's own."
    )
    if not shape:
        plan = testing.with_rate_notice(case.answer, plan)
    return plan_outcome(case, goal, plan, posterior_chance_good(case, goal), soonest_accept(case, goal))


def _check_shape(case: AfterPosterior, shape: float | None) -> None:
    if shape and (case.kind.counts_failures or case.kind.smaller_is_better):
        raise InputError(f"plan.shape is a Weibull shape, and this study is of {case.kind.words.subject}. Remove it.")


def _designed(
    case: AfterPosterior, testing: LifeTesting, goal: Goal, shape: float, truncate: float | None, notices: list[Notice]
) -> Plan | NoPlan:
    levels = levels_of(testing, goal, shape)
    if (fixed := levels.least_fixed()) is None:
        return beyond_budget(f"No test of under {MOST_FAILURES:,} failures holds both risks", "Use plan=classical")
    amount, failures = fixed
    most = truncate or amount * (_SHORT_TRUNCATION if failures < _FEW_FAILURES else _TRUNCATION)
    if (boundary := wald_boundary(levels, min(most, 3 * amount))) is None:
        cause = f"No test that stops by {testing.amount_words(goal, most)} holds both risks"
        return beyond_budget(
            f"{cause}, since a fixed test takes {testing.amount_words(goal, amount)}", "Raise plan.truncate"
        )
    return boundary_plan(case, testing, goal, boundary, shape, notices)
