"""What the summary and the warnings say about any plan."""

from reliafuse.designs.goal import Goal
from reliafuse.designs.maths.risks import Risks
from reliafuse.designs.plan import Plan, Saving
from reliafuse.designs.testing import Testing, rounded
from reliafuse.phrasing import counted, duration, percent, rough_percent
from reliafuse.schemas.notice import Notice
from reliafuse.verdict.requirement import Decision

# A formula that rests on an approximation misses by a little, which the sentence on risks shows.
_UNREMARKED_EXCESS = 1.02
PATHS_UNFORESEEN = (
    "That is for units that are only counted as failed or not. Measured paths may tell more or less, so assess as "
    "readings come in."
)
OWN_RULE = "This plan has its own pass rule, so a test that passes it may still leave the verdict at continue."


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _both(risks: Risks) -> str:
    return " and ".join(map(rough_percent, risks))


def _passing(event: str, chance: float, predicted: float | None) -> str:
    if predicted is None:
        return f"Given the data so far, the chance of {event} is {rough_percent(chance)}."
    return (
        f"If the related sources apply, the chance of {event} is about {rough_percent(predicted)}. The plan and its "
        f"risks allow that they may not, as the verdict will, and on that belief it is {rough_percent(chance)}."
    )


def risks(
    goal: Goal,
    plan: Plan,
    chance_good: float | None,
    first_goal: Goal | None,
    predicted: float | None,
    *,
    has_field: bool,
) -> str:
    """`predicted` is the chance of passing if the related sources apply, where no field row has tried them."""
    if plan.assurance and not plan.is_last:
        chance = _passing("an accept at that look", plan.assurance.passing, predicted)
        return f"{chance} If it does not decide, the test goes on to the next."
    if plan.assurance:
        producer, consumer = map(rough_percent, plan.assurance.risks)
        moved = f" (the good level was moved from an unlikely {goal.time(first_goal.good)})" if first_goal else ""
        return (
            f"{_passing('passing', plan.assurance.passing, predicted)} After a pass, the risk that the "
            f"{goal.name} is {goal.bad_words} is {consumer}; after a fail, that it is {goal.good_words}, {producer}"
            f"{moved}. {_at_the_bad_level(goal, plan, has_field=has_field)}"
        )
    weighted = plan.risks(chance_good).get("prior_weighted")
    return (
        f"The producer's risk, at a true {goal.name} of {goal.time(goal.good)}, and the consumer's, at "
        f"{goal.time(goal.bad)}, are {_both(plan.conditional)}"
        f"{f' ({_both(weighted)} weighted by the prior)' if weighted else ''}."
    )


def _at_the_bad_level(goal: Goal, plan: Plan, *, has_field: bool) -> str:
    bad, share = goal.time(goal.bad), rough_percent(plan.conditional.consumer)
    if not (has_field and plan.by_verdict):
        return f"Equipment at just {bad} passes {share} of the time."
    return (
        f"If equipment at just {bad} had given the data so far, it would go on to pass {share} of the time; the "
        "verdict's cap is for a whole test, from its start."
    )


def _amount(testing: Testing, goal: Goal, amount: float) -> str:
    return counted(round(amount), testing.item) if testing.item else duration(rounded(amount, 3), goal.unit)


def _is_worth_saying(testing: Testing, goal: Goal, amount: float) -> bool:
    return amount >= (0.5 if testing.item else 0.01 * goal.bad)


def _assuming(testing: Testing) -> str:
    return "" if testing.item else f" at {testing.assumption}"


def savings(testing: Testing, goal: Goal, saving: Saving) -> str:
    clauses = []
    if (early := saving.by_stopping_early) and _is_worth_saying(testing, goal, abs(early)):
        cause = "stopping early saves" if early > 0 else "the freedom to look at any time costs"
        clauses.append(f"{cause} about {_amount(testing, goal, rounded(abs(early), 2))}")
    if (related := saving.by_related_data) and _is_worth_saying(testing, goal, abs(related)):
        amount = _amount(testing, goal, rounded(abs(related), 2))
        if related > 0:
            clauses.append(f"the related data save about {amount}")
        else:
            clauses.append(f"the related data add about {amount} (it takes a longer test to overturn them)")
    return f"Against a fixed test with the same kind of risk, {', and '.join(clauses)}." if clauses else ""


def record_saving(testing: Testing, goal: Goal, saved: float, *, is_over: bool) -> str:
    if not _is_worth_saying(testing, goal, saved):
        return ""
    amount = _amount(testing, goal, rounded(saved, 2))
    assuming = _assuming(testing)
    if is_over:  # a test that ended well says nothing of how often one so short would pass
        return (
            f"Without the record of earlier phases, a classical test{assuming} would need about {amount} more, with no "
            "further failure."
        )
    return (
        f"With the record of earlier phases, the whole test is about {amount} shorter than a classical one{assuming} "
        "that passes good equipment as often."
    )


def classical_length(testing: Testing, goal: Goal, classical: Plan) -> str:
    length = _amount(testing, goal, testing.length(classical))
    return f"The classical test, from its start, takes {length}{_assuming(testing)}."


def run_without_failure(testing: Testing, goal: Goal, run: Plan) -> str:
    name, amount = "success-run" if testing.item else "chi-square", _amount(testing, goal, testing.length(run))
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
    return [Notice("plan_risk_exceeded", message)] if clauses and plan.is_last else []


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
