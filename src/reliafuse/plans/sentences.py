"""What the summary and the warnings say about any plan."""

from reliafuse.phrasing import counted, duration, percent, rough_percent
from reliafuse.pipeline.case import AfterConversion
from reliafuse.plans.goal import Goal
from reliafuse.plans.maths.risks import Risks
from reliafuse.plans.plan_types import Plan
from reliafuse.schemas.notice import Notice
from reliafuse.verdict.requirement import Decision

# A formula that rests on an approximation misses by a little, which the sentence on risks shows.
_UNREMARKED_EXCESS = 1.02
OWN_RULE = " This plan has its own pass rule, so a test that passes it may still leave the verdict at continue."


def _both(risks: Risks) -> str:
    return " and ".join(map(rough_percent, risks))


def risks(goal: Goal, plan: Plan, chance_good: float | None, first_goal: Goal | None) -> str:
    if plan.assurance:
        producer, consumer = map(rough_percent, plan.assurance.risks)
        moved = f" (the good level was moved from an unlikely {goal.time(first_goal.good)})" if first_goal else ""
        return (
            f"The chance of passing is {rough_percent(plan.assurance.passing)}. After a pass, the risk that the "
            f"{goal.name} is {goal.bad_words} is {consumer}; after a fail, that it is {goal.good_words}, {producer}"
            f"{moved}. Equipment at just {goal.time(goal.bad)} passes "
            f"{rough_percent(plan.conditional.consumer)} of the time."
        )
    weighted = plan.risks(chance_good).get("prior_weighted")
    return (
        f"The risks of rejecting at a true {goal.name} of {goal.time(goal.good)} and of accepting at "
        f"{goal.time(goal.bad)} are {_both(plan.conditional)}"
        f"{f' ({_both(weighted)} weighted by the prior)' if weighted else ''}."
    )


def comparison(case: AfterConversion, goal: Goal, classical: Plan, saving: float | None) -> str:
    def amount(value: float) -> str:
        return counted(value, goal.item) if goal.item else duration(float(f"{value:.3g}"), goal.unit)

    if goal.item:
        start = f"The classical test takes {amount(classical.size)}"
    else:
        start = f"The classical test takes {amount(classical.figures['total_time'])} at a constant failure rate"
    if not saving:
        return f"{start}."
    counting = "counting the field data, " if len(case.converted.field) and not case.study.mission else ""
    change = f"this saves {amount(saving)}" if saving > 0 else f"it is the shorter by {amount(-saving)}"
    return f"{start}; {counting}{change}."


def run_without_failure(goal: Goal, run: Plan) -> str:
    name, amount = (
        ("success-run", counted(run.size, "trial"))
        if goal.item
        else ("chi-square", goal.hours(run.figures["total_time"]))
    )
    risk = run.conditional.producer
    return f"The {name} plan takes {amount} with no failure, and fails good equipment {risk:.0%} of the time."


def standing(plan: Plan, verdict: Decision | None, comparison: str) -> str:
    """How far the test has got, and whether the verdict leaves any need for it."""
    progress = plan.progress.sentence if plan.progress else ""
    if not plan.further:
        return progress
    if verdict in ("accept", "reject"):
        return f"{progress} The verdict is already {verdict}: test further only if these risks must be shown.".lstrip()
    return f"{progress} {comparison}".strip()


def need_without_plan(verdict: Decision | None) -> str:
    decided = verdict in ("accept", "reject")
    return f"The verdict is already {verdict}, and needs no further test." if decided else ""


def excess(goal: Goal, plan: Plan, chance_good: float | None) -> list[Notice]:
    rows = zip(plan.held, Risks._fields, plan.held_risks(chance_good), goal.allowed, strict=True)
    clauses = [
        f"{basis.replace('_', '-')} {party}'s risk is {percent(found)}, above the {percent(allowed)} asked for"
        for basis, party, found, allowed in rows
        if found > allowed * _UNREMARKED_EXCESS
    ]
    message = f"The plan's {', and its '.join(clauses)}. {plan.cure}".rstrip()
    return [Notice("plan_risk_exceeded", message)] if clauses else []


def leniency(goal: Goal, plan: Plan) -> list[Notice]:
    """A plan can hold its posterior risks because the prior all but rules out bad equipment."""
    if not plan.assurance or plan.conditional.consumer <= 0.5:
        return []
    message = (
        f"Equipment whose {goal.name} is just {goal.time(goal.bad)} would more likely pass this test than fail it, so "
        "the plan's risks rest on what is believed already. plan=classical needs no such belief."
    )
    return [Notice("plan_leans_on_prior", message)]


def disagreement(plan: Plan, verdict: Decision | None) -> list[Notice]:
    decision = plan.progress.decision if plan.progress else None
    if verdict is None or decision in (None, "continue", verdict):
        return []
    message = (
        f"The plan's rule says {decision}, and the verdict is {verdict}. The rule only chooses between the good and "
        "the bad level; the verdict weighs all the data against the limit. Follow the one agreed before the test."
    )
    return [Notice("plan_differs_from_verdict", message)]
