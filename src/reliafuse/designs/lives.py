"""Tests that run units for a time, and allow some failures. Trials and exposures are special cases."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np

from reliafuse.designs.goal import Goal
from reliafuse.designs.maths import life_assurance
from reliafuse.designs.maths.life_assurance import LifeTest, has_constant_rate
from reliafuse.designs.maths.life_plans import (
    MOST_FAILURES,
    fewest_failures,
    gamma_prior_time,
    mean_over_metric,
    poisson_passing,
    weibull_hazard,
)
from reliafuse.designs.maths.risks import Graded, Risks
from reliafuse.designs.plan import POSTERIOR_RISKS, NoPlan, Plan, beyond_budget, conditional_risks, equal_hypotheses
from reliafuse.designs.testing import Further, Known, Stated, Testing, rounded_up, sizes_up_to
from reliafuse.phrasing import counted, duration
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats, systematic_resample
from reliafuse.stats.count_families import as_renewed
from reliafuse.stats.count_process import EXPOSURE, CountProcess
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

_CURVE_DRAWS = 400
_LONGER_RUNS = (1, 2, 4)  # times the limit. Few units fail by a low percentile, so a longer run may succeed
TOO_MANY_FAILURES = f"No test of under {MOST_FAILURES:,} failures holds both risks"


class LifeTesting(Testing):
    item: str | None = None
    assumption = "a constant failure rate"
    process: CountProcess = EXPOSURE  # of the failures, in a test of total time

    def location(self, goal: Goal, metric: Floats | float, shape: float = 1.0) -> Floats:
        """Of `process`, for equipment with this metric. A run of t counts as bad × (t / bad)^shape."""
        return np.log(goal.bad / np.clip(weibull_hazard(goal.bad, metric, goal.percentile, shape), 1e-250, 1e250))

    def checked(self, stated: Stated) -> Stated:
        return stated

    def rows(self, test: Further) -> Observations:
        if test.renewed:
            return as_renewed(0, test.amount)
        return Observations.right_censored([test.hours], [False], test.size)

    def ladders(self, goal: Goal, stated: Stated, renewed: bool) -> list[Sequence[Further]]:
        if stated.units and stated.hours:
            return [[Further(stated.units, stated.hours, renewed)]]
        if stated.units:
            runs = goal.bad * np.geomspace(1e-3, goal.budget, 250)
            return [[Further(stated.units, hours, renewed) for hours in runs.tolist()]]
        tried = _runs_to_try(goal, stated)
        return [[Further(size, hours, renewed) for size in sizes_up_to(goal.budget)] for hours in tried]

    def of_amount(self, goal: Goal, stated: Stated, amount: float, renewed: bool) -> Further:
        units = stated.units or ceil(amount / (stated.hours or goal.bad) - 1e-9)
        return Further(units, rounded_up(amount / units, 4), renewed)

    def more(self, goal: Goal, amount: float) -> str:
        return f"{duration(amount, goal.unit)} more of running time"

    def amount_words(self, goal: Goal, amount: float) -> str:
        return duration(amount, goal.unit, 4)

    def run_words(self, goal: Goal, test: Further, known: Known | None = None) -> str:
        return f"Run {counted(test.size, 'new unit')} for {goal.time(test.hours)}{' each' if test.size > 1 else ''}"

    def renewal_words(self, test: Further) -> str:
        return ", replacing any that fails" if test.renewed else ", without replacement"

    def rule(self, goal: Goal, test: Further, failures: int) -> str:
        run = self.run_words(goal, test)
        if not failures:
            return f"{run}, and accept if there is no failure."
        return f"{run}{self.renewal_words(test)}, and accept with at most {counted(failures, 'failure')}."

    def figures(self, test: Further, failures: int | None) -> dict[str, Any]:
        return {"hours": test.hours, "failures": failures, "total_time": test.amount, "renewed": test.renewed}

    def classical_name(self, goal: Goal) -> str:
        return "fixed_duration"

    def classical_plans(self, goal: Goal, known: Known) -> dict[str, Plan]:
        plan = self.fixed_plan(goal, self.checked(Stated()))
        return {self.classical_name(goal): plan} if isinstance(plan, Plan) else {}

    def classical_plan(self, goal: Goal, known: Known, stated: Stated) -> Plan | NoPlan:
        return self.with_rate_notice(known.posterior, self.fixed_plan(goal, stated))

    def fixed_plan(self, goal: Goal, stated: Stated) -> Plan | NoPlan:
        """The shortest Poisson test. What the user has fixed stands, and the rest holds the consumer's risk."""
        good, bad = (level * mean_over_metric(goal.percentile) for level in (goal.good, goal.bad))
        failures = stated.failures
        if stated.units and stated.hours:
            total_time = stated.units * stated.hours
            if failures is None:
                holding = poisson_passing(total_time, np.arange(MOST_FAILURES), bad) <= goal.allowed.consumer
                failures = max(int(holding.sum()) - 1, 0)
            return self.total_plan(goal, total_time, failures, stated)
        if failures is None:
            if goal.is_equal:
                return equal_hypotheses(goal)
            failures = fewest_failures(1, 0, good, bad, goal.allowed)
        if failures is None:
            return beyond_budget(TOO_MANY_FAILURES, "Use plan=assurance")
        total_time = float(gamma_prior_time(1, 0, bad, 1 - goal.allowed.consumer, failures))
        return self.total_plan(goal, total_time, failures, stated)

    def total_plan(self, goal: Goal, amount: float, failures: int, stated: Stated) -> Plan:
        """A whole test, in which only the total matters. By default each unit runs for about the limit."""
        test = self.shared_out(goal, amount, stated)

        def passing(metric: Floats) -> Floats:
            return self.process.at_most(failures, amount, self.location(goal, metric))

        rule = self.rule(goal, test, failures).replace(" more ", " ")
        return Plan(rule, test.size, passing, conditional_risks(goal, passing), self.figures(test, failures))

    def shared_out(self, goal: Goal, amount: float, stated: Stated) -> Further:
        needed = ceil(amount / (stated.hours or goal.bad) - 1e-9)
        units = stated.units or max(1, needed if stated.hours else min(needed, goal.budget))
        return Further(units, amount / units, renewed=True)

    def with_rate_notice(self, posterior: Posterior, plan: Plan | NoPlan) -> Plan | NoPlan:
        """Warns of a plan that takes the failure rate as constant, where the assessment does not."""
        if isinstance(plan, NoPlan) or has_constant_rate(posterior) or self.process.is_discrete:
            return plan
        message = (
            "This plan assumes a constant failure rate and the assessment does not. If the units wear out or fail "
            "early, its risks are not the stated ones: use plan=assurance."
        )
        return replace(plan, notices=[*plan.notices, Notice("constant_rate_assumed", message)])

    def assured_by_own_rule(self, goal: Goal, known: Known, graded: Graded, stated: Stated) -> Plan | NoPlan:
        found = _least_life_test(goal, graded, stated)
        if isinstance(found, NoPlan):
            return found
        few = graded.at(systematic_resample(graded.posterior.weights, _CURVE_DRAWS, known.rng("assurance")))

        def passing(metric: Floats) -> Floats:
            return np.array([found.passing(few, value) for value in metric])

        test = Further(int(found.units), found.hours, found.renewed)
        conditional = Risks(1 - found.passing(graded, goal.good), found.passing(graded, goal.bad))
        rule, figures = self.rule(goal, test, found.failures), self.figures(test, found.failures)
        return Plan(rule, test.size, passing, conditional, figures, POSTERIOR_RISKS, found.assurance(graded))


def _runs_to_try(goal: Goal, stated: Stated) -> list[float]:
    return [stated.hours] if stated.hours else [goal.bad * multiple for multiple in _LONGER_RUNS]


def _least_life_test(goal: Goal, graded: Graded, stated: Stated) -> LifeTest | NoPlan:
    units, hours, failures = stated
    renewed = has_constant_rate(graded.posterior)
    if units and failures is not None and failures >= units and not renewed:
        raise InputError(
            f"plan.failures={failures} lets all of plan.units={units} fail, so the test cannot be failed. "
            "Allow fewer failures, or set family=exponential if failed units are replaced."
        )
    if units and hours:
        if failures is not None:
            return LifeTest(units, hours, failures, renewed)
        return life_assurance.most_failures(graded, goal.allowed, units, hours) or beyond_budget(
            f"No rule for {counted(units, 'unit')} and {goal.time(hours)} holds both posterior risks",
            "Leave out plan.units or plan.hours",
        )
    if units:
        span = goal.bad * 1e-6, goal.bad * goal.budget
        return life_assurance.shortest_hours(graded, goal.allowed, units, span, failures) or beyond_budget(
            f"No test of {counted(units, 'unit')} for up to {goal.time(span[1])} holds both posterior risks",
            "Raise plan.units",
        )
    tried = _runs_to_try(goal, stated)
    for each in tried:
        if test := life_assurance.fewest_units(graded, goal.allowed, each, goal.budget, failures):
            return test
    return beyond_budget(
        f"No test of up to {counted(goal.budget, 'unit')} for {goal.time(tried[-1])} holds both posterior risks"
    )
