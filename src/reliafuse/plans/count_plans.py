"""The classical plans for trials and for exposure."""

from math import ceil, log

import numpy as np
from scipy import special

from reliafuse.plans.goal import Goal
from reliafuse.plans.life_rules import Stated, life_figures, life_rule, total_time_plan
from reliafuse.plans.maths.life_assurance import LifeTest
from reliafuse.plans.maths.life_plans import MOST_FAILURES, mean_over_metric
from reliafuse.plans.plan_types import NoPlan, Plan, beyond_budget, conditional_risks, equal_hypotheses
from reliafuse.stats.arrays import Floats


def success_run(goal: Goal) -> Plan:
    """The fewest trials that must all succeed. It holds only the consumer's risk."""
    return _trials_plan(goal, ceil(log(goal.allowed.consumer) / -np.log1p(1 / goal.bad) - 1e-9), 0)


def chi_square_run(goal: Goal) -> Plan:
    """The least exposure that must pass with no failure. It holds only the consumer's risk."""
    exposure = -log(goal.allowed.consumer) * goal.bad * mean_over_metric(goal.percentile)
    return total_time_plan(goal, exposure, 0, Stated(units=1))


def binomial(goal: Goal, stated: Stated) -> Plan | NoPlan:
    """The fewest trials that hold both risks. What the user has fixed stands, and the rest holds the consumer's."""
    allowed = np.arange(MOST_FAILURES) if stated.failures is None else np.array([stated.failures])
    if stated.units:
        held = int(np.sum(_passing(stated.units, allowed, goal.bad) <= goal.allowed.consumer))
        return _trials_plan(goal, stated.units, int(allowed[max(held - 1, 0)]))
    if goal.is_equal and stated.failures is None:
        return equal_hypotheses(goal)
    # The chance of passing is a beta's tail, here solved for the successes.
    trials = allowed + np.ceil(special.btdtria(goal.allowed.consumer, allowed + 1.0, goal.bad / (1 + goal.bad)) - 1e-9)
    enough = (1 - _passing(trials, allowed, goal.good) <= goal.allowed.producer) | (stated.failures is not None)
    if not enough.any():
        return beyond_budget(f"No test of under {MOST_FAILURES:,} failures holds both risks", "Use plan=assurance")
    return _trials_plan(goal, int(trials[enough.argmax()]), int(allowed[enough.argmax()]))


def _passing(trials: Floats | int, failures: np.ndarray | int, odds: Floats | float) -> Floats:
    return np.where(
        trials > failures, special.betainc(np.maximum(trials - failures, 1), failures + 1, odds / (1 + odds)), 1
    )


def _trials_plan(goal: Goal, trials: int, failures: int) -> Plan:
    def passing(odds: Floats) -> Floats:
        return _passing(trials, failures, odds)

    test = LifeTest(trials, 1.0, failures, renewed=False)
    rule = life_rule(goal, test).replace(" more ", " ")
    return Plan(rule, trials, passing, conditional_risks(goal, passing), life_figures(goal, test))
