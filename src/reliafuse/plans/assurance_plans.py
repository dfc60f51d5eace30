"""The least further test that holds both posterior risks."""

import numpy as np

from reliafuse.phrasing import counted, percent
from reliafuse.pipeline.case import AfterPosterior, Case
from reliafuse.plans.goal import Goal
from reliafuse.plans.life_rules import Stated, life_figures, life_rule
from reliafuse.plans.maths import life_assurance
from reliafuse.plans.maths.assurance import repair_assurance
from reliafuse.plans.maths.life_assurance import LifeTest
from reliafuse.plans.maths.risks import Graded, Risks
from reliafuse.plans.plan_types import Basis, NoPlan, Plan, beyond_budget, conditional_risks
from reliafuse.plans.repair_rules import Statistic
from reliafuse.plans.task_shares import task_shares
from reliafuse.schemas.errors import InputError
from reliafuse.stats.arrays import Floats, systematic_resample, weighted_quantile

_CURVE_DRAWS = 400
_HELD: tuple[Basis, Basis] = ("posterior", "posterior")


def attainable_good(goal: Goal, graded: Graded) -> float:
    """The default good level, moved towards the limit if the posterior makes it unlikely.

    Failing nearly everything holds the producer's posterior risk when hardly anything counts as good. So good
    is made at least half as likely as meeting the limit, and twice as likely as that risk.
    """
    meets = 1 - graded.chance_bad
    wanted = max(meets / 2, 2 * goal.allowed.producer)
    if not goal.good_assumed or graded.chance_good >= wanted or graded.chance_bad <= goal.allowed.consumer:
        return goal.good
    if wanted >= meets:
        return goal.bad
    level = weighted_quantile(graded.metric, graded.posterior.weights, wanted if goal.kind == "repair" else 1 - wanted)
    return float(np.clip(level, min(goal.good, goal.bad), max(goal.good, goal.bad)))


def settled(case: AfterPosterior, goal: Goal, graded: Graded) -> NoPlan | None:
    """The explanation, where accepting or rejecting now would already hold its risk."""
    can_accept = graded.chance_bad <= goal.allowed.consumer
    can_reject = graded.chance_good <= goal.allowed.producer and not graded.posterior.bound_only
    if not (can_accept or can_reject):
        return None
    verdict = case.decision
    accepts = can_accept and not (can_reject and verdict == "reject")
    party, words, chance, risk = (
        ("consumer", goal.bad_words, graded.chance_bad, goal.allowed.consumer)
        if accepts
        else ("producer", goal.good_words, graded.chance_good, goal.allowed.producer)
    )
    fact = (
        f"the chance that the {goal.name} is {words} is {percent(chance)}, within the {party}'s risk of {percent(risk)}"
    )
    if not len(case.observed.field):
        return NoPlan(
            "prior_too_strong",
            f"The prior is so strong that it asks for no test: {fact}. Related data alone decide nothing, so run "
            f"the classical test, or lower plan.{party}_risk.",
        )
    if verdict in (None, "accept" if accepts else "reject"):
        return NoPlan("no_test_needed", f"No further test is needed: {fact}.")
    thresholds = case.config.verdict
    return NoPlan(
        "prior_too_strong",
        f"The plan asks for no test: {fact}. The verdict is {verdict} because it judges the limit itself, at "
        f"{percent(thresholds.accept)} and {percent(thresholds.reject)}: set the plan's levels and risks to match.",
    )


def assured_repairs(case: AfterPosterior, goal: Goal, graded: Graded) -> Plan | NoPlan:
    shares = task_shares(case)
    order = shares.order(goal.budget) if shares and shares.are_components else None
    test = repair_assurance(graded, goal.allowed, goal.budget, case.rng("assurance"), order)
    if test is None:
        return beyond_budget(f"No test of up to {counted(goal.budget, 'more repair')} holds both posterior risks")
    statistic = Statistic(goal.percentile)
    return Plan(
        statistic.rule(goal, test.size, test.threshold, more=bool(len(case.observed.field)), by_mode=bool(shares)),
        test.size,
        test.passing,
        conditional_risks(goal, test.passing),
        {"statistic": statistic.key, "threshold": test.threshold, "standard_error": test.standard_error},
        _HELD,
        test.assurance,
    )


def assured_lives(case: Case, goal: Goal, graded: Graded, stated: Stated) -> Plan | NoPlan:
    test = _life_test(goal, graded, stated)
    if isinstance(test, NoPlan):
        return test
    few = graded.at(systematic_resample(graded.posterior.weights, _CURVE_DRAWS, case.rng("assurance")))

    def passing(metric: Floats) -> Floats:
        return np.array([test.passing(few, value) for value in metric])

    conditional = Risks(1 - test.passing(graded, goal.good), test.passing(graded, goal.bad))
    rule = life_rule(goal, test)
    return Plan(rule, int(test.units), passing, conditional, life_figures(goal, test), _HELD, test.assurance(graded))


def _life_test(goal: Goal, graded: Graded, stated: Stated) -> LifeTest | NoPlan:
    units, hours, failures = stated
    renewed = life_assurance.has_constant_rate(graded.posterior)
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
    # Few units fail by a low percentile, so a longer run may succeed where one to the limit does not.
    tried = [hours] if hours else [goal.bad * multiple for multiple in (1, 2, 4)]
    for each in tried:
        if test := life_assurance.fewest_units(graded, goal.allowed, each, goal.budget, failures):
            return test
    return beyond_budget(
        f"No test of up to {counted(goal.budget, 'unit')} for {goal.time(tried[-1])} holds both posterior risks"
    )
