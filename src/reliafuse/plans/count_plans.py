"""The classical plans for trials and for exposure."""

from dataclasses import replace
from math import ceil, log

import numpy as np
from scipy import special

from reliafuse.pipeline.case import AfterPosterior
from reliafuse.plans.goal import Goal
from reliafuse.plans.life_rules import Stated, life_figures, life_rule, life_run, total_time_plan
from reliafuse.plans.maths.life_assurance import LifeTest
from reliafuse.plans.maths.life_plans import MOST_FAILURES, mean_over_metric
from reliafuse.plans.plan_types import NoPlan, Plan, beyond_budget, conditional_risks, equal_hypotheses
from reliafuse.schemas.base import COUNTED
from reliafuse.stats.arrays import Floats


def success_run(goal: Goal) -> Plan:
    """The fewest trials that must all succeed. It holds only the consumer's risk."""
    return _trials_plan(goal, ceil(log(goal.allowed.consumer) / -np.log1p(1 / goal.bad) - 1e-9), 0)


def chi_square_run(goal: Goal) -> Plan:
    """The least exposure that must pass with no failure. It holds only the consumer's risk."""
    exposure = -log(goal.allowed.consumer) * goal.bad * mean_over_metric(goal.percentile)
    return total_time_plan(goal, exposure, 0, Stated(units=1))


def run_to_accept(case: AfterPosterior, goal: Goal) -> Plan | None:
    """After no failure, with nothing borrowed: the further run without one that the verdict needs."""
    rule = case.rule
    if not rule or goal.kind not in COUNTED or rule.looks.planned or case.decision != "continue":
        return None
    so_far = 1 - rule.target.probability(case.answer)  # the chance of as clean a test on the limit
    needed = min(1 - rule.terms.accept, 0.93 * (rule.terms.risk or 1))  # the cap, less its margin
    if not needed < so_far < 1:
        return None
    amount = case.kind.amount(case.converted.field)
    more = amount * (log(needed) / log(so_far) - 1)
    if goal.kind == "demand":
        whole, test = _trials_plan(goal, int(amount) + ceil(more), 0), LifeTest(ceil(more), 1.0, 0, renewed=False)
    else:
        test = LifeTest(1, float(f"{1.006 * more:.3g}"), 0, renewed=True)  # rounded up
        whole = total_time_plan(goal, amount + test.hours, 0, Stated(units=1))
    words = f"{life_run(goal, test)}. With no failure, the verdict will be accept. After one, assess and plan again."
    cure = "Those risks are of the whole test, at its shortest; plan=classical holds both."
    return replace(
        whole, rule=words, size=int(test.units), figures=life_figures(goal, test), cure=cure, by_verdict=True
    )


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
