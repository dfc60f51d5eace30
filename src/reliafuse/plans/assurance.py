"""The least further test that holds both posterior risks (Hamada et al. 2008), judged by the verdict or by itself."""

from dataclasses import replace
from typing import Any

import numpy as np

from reliafuse.charts import Chart, Listing
from reliafuse.designs.goal import Goal
from reliafuse.designs.lives import LifeTesting
from reliafuse.designs.maths.life_assurance import has_constant_rate
from reliafuse.designs.maths.risks import Graded
from reliafuse.designs.plan import POSTERIOR_RISKS, NoPlan, Plan, Saving, beyond_budget, conditional_risks
from reliafuse.designs.repairs import Statistic
from reliafuse.designs.testing import Further, Stated
from reliafuse.phrasing import percent
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.pipeline.field_alone import alone_rule, field_alone
from reliafuse.plans import verdict_words
from reliafuse.plans.boundary_figures import boundary_chart, boundary_listing
from reliafuse.plans.exact_outlook import ExactOutlook
from reliafuse.plans.outlook import outlook_of
from reliafuse.plans.promises import Soonest, accepts_after, grain_of, least_accepting
from reliafuse.plans.prospect import Outlook, Prospect
from reliafuse.plans.setting import known_of
from reliafuse.stats.arrays import weighted_quantile
from reliafuse.verdict.rule import Rule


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
    level = weighted_quantile(graded.metric, graded.posterior.weights, wanted if goal.smaller_is_better else 1 - wanted)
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


def verdict_plan(
    case: AfterPosterior, rule: Rule, goal: Goal, graded: Graded, stated: Stated, soonest: Soonest | None
) -> Plan | NoPlan:
    """A test that is passed if, with its results added, the verdict is accept."""
    testing, outlook = case.kind.testing, outlook_of(case, rule, goal, graded)
    test = _chosen(case, rule, goal, outlook, stated)
    if isinstance(test, NoPlan):
        return test
    prospect = outlook.prospect(test)
    is_sure = False
    if isinstance(outlook, ExactOutlook) and not case.family.has_trend and case.field_discount == 1:
        prospect, is_sure = _kept_promise(case, outlook, prospect, goal, stated)
    figures: dict[str, Any] = testing.figures(prospect.test, prospect.failures)
    if goal.smaller_is_better:
        figures |= {"statistic": Statistic(goal.percentile).key, "threshold": prospect.threshold}
    figures |= {"standard_error": prospect.standard_error or 0.0, "expected_further": prospect.expected}
    charts: list[Chart | Listing] = []
    field = case.observed.field
    if prospect.boundary and is_sure and isinstance(testing, LifeTesting):
        figures["boundary"] = prospect.boundary.rows(case.kind.amount(field), field.events)[:-1]
        charts.append(boundary_chart(testing, goal, prospect.boundary, is_further=True))
        charts.append(boundary_listing(testing, goal, prospect.boundary, is_further=True))
    return Plan(
        verdict_words.rule(testing, goal, known_of(case), rule.looks, prospect, soonest, is_sure=is_sure),
        prospect.test.size,
        prospect.passing,
        conditional_risks(goal, prospect.passing),
        figures,
        POSTERIOR_RISKS,
        prospect.assurance,
        charts=charts,
        by_verdict=True,
        is_last=not rule.looks.to_come or prospect.test.amount >= rule.looks.to_come[-1],
        saving=_saving(case, rule, goal, graded, stated, prospect),
    )


def clean_run_plan(case: AfterPosterior, goal: Goal, soonest: Soonest) -> Plan | None:
    """After no failure, with nothing borrowed, there are no posterior risks. The plan is then the soonest accept."""
    testing, test = case.kind.testing, soonest.test
    if not (case.kind.counts_failures and isinstance(testing, LifeTesting)):
        return None
    whole = testing.total_plan(goal, case.kind.amount(case.converted.field) + test.amount, 0, Stated())
    words = (
        f"{testing.run_words(goal, test)}. With no failure, the verdict will be accept. "
        "After one, assess and plan again."
    )
    cure = "Those risks are of the whole test, at its shortest; plan=classical holds both."
    return replace(whole, rule=words, size=test.size, figures=testing.figures(test, 0), cure=cure, by_verdict=True)


def _chosen(case: AfterPosterior, rule: Rule, goal: Goal, outlook: Outlook, stated: Stated) -> Further | NoPlan:
    """The test that the user has fixed, or that runs to the first planned look that can accept, or else the least."""
    testing, renewed = case.kind.testing, has_constant_rate(case.answer)
    if stated.units and stated.hours:
        cause = "The verdict cannot be accept after the stated test, whatever it shows."
        test = Further(stated.units, stated.hours, renewed)
        if (then := replace(rule.looks, amount=rule.looks.amount + test.amount)).is_interim:
            cure = f"The next takes {testing.more(goal, then.to_come[0])}."
            return NoPlan(
                "beyond_budget", f"The stated test ends between two planned looks, so it cannot decide. {cure}"
            )
        fixed = outlook.first_accepting([test])
        return fixed or NoPlan("beyond_budget", f"{cause} Lengthen it, or leave its size to the plan.")
    if looks := [testing.of_amount(goal, stated, amount, renewed) for amount in rule.looks.to_come]:
        cause = "The verdict cannot be accept at any of the planned looks, whatever the test shows."
        return outlook.first_accepting(looks) or NoPlan("beyond_budget", f"{cause} Plan a later look.")
    most = testing.ladders(goal, stated, renewed)[-1][-1].amount
    return outlook.least(stated) or beyond_budget(
        f"No test of up to {testing.more(goal, most)} holds both posterior risks"
    )


def _kept_promise(
    case: AfterPosterior, outlook: ExactOutlook, prospect: Prospect, goal: Goal, stated: Stated
) -> tuple[Prospect, bool]:
    """Where the real assessment is stricter than the sums: the test made long enough, or else its promise withdrawn."""
    testing, failures = case.kind.testing, prospect.failures or 0

    def test_of(amount: float) -> Further:
        return testing.of_amount(goal, stated, amount, prospect.test.renewed)

    if accepts_after(case, prospect.test, failures):
        return prospect, True
    if (stated.units and stated.hours) or (case.rule and case.rule.looks.to_come):
        return prospect, False
    amount = prospect.test.amount
    longer = least_accepting(
        lambda more: accepts_after(case, test_of(more), failures), amount, grain_of(case, amount), 0.01
    )
    if longer is None:
        return prospect, False
    return replace(outlook.allowing(test_of(longer), failures), boundary=None), True


def _saving(case: AfterPosterior, rule: Rule, goal: Goal, graded: Graded, stated: Stated, prospect: Prospect) -> Saving:
    """Against the fixed test, for one look, that the same search finds on the field data alone."""
    if (
        case.decision != "continue"
        or rule.looks.planned
        or (stated.units and stated.hours)
        or not case.config.diagnostics
    ):
        return Saving()

    def fixed_length(rule: Rule, graded: Graded) -> float | None:
        once = replace(rule, looks=replace(rule.looks, at_any=False))
        test = outlook_of(case, once, goal, graded).least(stated)
        return test and test.amount

    fixed = fixed_length(rule, graded) if rule.looks.at_any else prospect.test.amount
    if fixed is None:
        return Saving()
    related: float | None = 0.0
    if rule.on_record:  # its risk is of another kind than the field data's own, so `saved_by_record` measures it
        related = None
    elif case.config.borrows and (case.converted.others or case.converted.stated or case.converted.earlier):
        alone = None if case.study.mission else field_alone(case, case.converted.field)
        unaided = alone_rule(case, case.converted.field, alone) if alone and not alone.bound_only else None
        length = fixed_length(unaided.roughly(2), goal.graded(unaided.posterior)) if unaided else None
        related = length and length - fixed
    return Saving(fixed - prospect.expected, related)
