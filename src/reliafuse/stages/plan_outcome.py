"""Turns any plan into the stage's figures, sentences and charts."""

from typing import Any

from reliafuse.case import Case, Outcome
from reliafuse.charts import Chart, Listing
from reliafuse.phrasing import counted, duration, percent
from reliafuse.requirement import Decision
from reliafuse.result import verdict_of
from reliafuse.schemas.notice import Notice
from reliafuse.stages.classical_plans import classical_plans, matching_name
from reliafuse.stages.plan_charts import classical_listing, operating_characteristic, risk_listing
from reliafuse.stages.plan_goal import Goal
from reliafuse.stages.plan_tasks import task_shares
from reliafuse.stages.plan_types import NoPlan, Plan

NO_GOAL = Outcome(
    figures={"status": "no_requirement", "size": None},
    findings=["To plan a test, state a requirement, or plan.good and plan.bad."],
)


def verdict_decision(case: Case) -> Decision | None:
    verdict = verdict_of(case, case.posterior)
    return verdict["decision"] if verdict else None


def posterior_chance_good(case: Case, goal: Goal) -> float | None:
    return None if case.posterior.bound_only else goal.graded(case.posterior).chance_good


def plan_outcome(
    case: Case, goal: Goal, plan: Plan | NoPlan, chance_good: float | None, classical_goal: Goal | None = None
) -> Outcome:
    """`classical_goal` is the goal as first set, where the plan had to move its good level."""
    baseline = classical_goal or goal
    classical = classical_plans(case, baseline)
    is_classical = case.config.stages["plan"].name == "classical"
    saving_key = "tests_saved" if goal.kind == "repair" else "time_saved"
    baseline_chance = posterior_chance_good(case, baseline) if classical_goal else chance_good
    compared = {
        name: {**_figures(other, baseline_chance), saving_key: None if is_classical else _saving(case, other, plan)}
        for name, other in classical.items()
    }
    matching = classical.get(matching_name(goal))
    saving = compared[matching_name(goal)][saving_key] if matching else None
    figures: dict[str, Any] = {"good": goal.good, "bad": goal.bad, "probability_good": chance_good}
    comparison = "" if is_classical or not matching else _comparison(case, goal, matching, saving)
    notices: list[Notice] = []
    charts: list[Chart | Listing] = []
    if isinstance(plan, NoPlan):
        figures |= {"status": plan.status, "size": None, "explanation": plan.explanation, **plan.figures}
        findings = [plan.explanation, comparison]
        charts += operating_characteristic(baseline, None, matching)
    else:
        figures |= {"status": "planned", **_figures(plan, chance_good), "further": plan.further}
        if plan.progress:
            figures["decision"] = plan.progress.decision
        verdict = verdict_decision(case)
        moved = f" Good is taken at the limit, as {goal.time(baseline.good)} is too unlikely." if classical_goal else ""
        standing = _standing(plan, verdict)
        findings = [plan.rule, _risk_sentence(goal, plan, chance_good) + moved, standing or comparison]
        notices += [*plan.notices, *_excess(goal, plan, chance_good), *_disagreement(plan, verdict)]
        charts += [*plan.charts, *operating_characteristic(goal, plan, None if is_classical else matching)]
        charts.append(risk_listing(goal, plan.basis, plan.risks(chance_good)))
        if shares := task_shares(case):
            figures["tasks"] = shares.tasks(plan.size)
            charts.append(shares.listing(plan.size))
    if compared:
        charts.append(classical_listing(baseline, compared))
    figures |= {saving_key: saving, "classical": compared}
    return Outcome(None, figures, notices, [sentence for sentence in findings if sentence], charts)


def _figures(plan: Plan, chance_good: float | None) -> dict[str, Any]:
    risks = {basis: found._asdict() for basis, found in plan.risks(chance_good).items()}
    passing = {"probability_pass": plan.assurance.passing} if plan.assurance else {}
    return {"rule": plan.rule, "size": plan.size, **plan.figures, "risks": risks, **passing}


def _still_needed(case: Case, classical: Plan) -> float:
    """The repairs, or the test time, that a classical plan asks for beyond the field data."""
    field = case.converted.field
    if case.study.kind == "repair":
        return max(classical.size - int(field.count @ field.is_exact), 0)
    return max(classical.figures["total_time"] - float(field.count @ field.typical_times), 0.0)


def _saving(case: Case, classical: Plan, plan: Plan | NoPlan) -> float | None:
    if isinstance(plan, NoPlan):
        return _still_needed(case, classical) if plan.status == "no_test_needed" else None
    return _still_needed(case, classical) - (
        plan.further if case.study.kind == "repair" else plan.figures["total_time"]
    )


def _comparison(case: Case, goal: Goal, classical: Plan, saving: float | None) -> str:
    def amount(value: float) -> str:
        return counted(value, "repair") if goal.kind == "repair" else duration(value, goal.unit)

    takes = amount(classical.size if goal.kind == "repair" else classical.figures["total_time"])
    start = f"The classical test takes {takes}{'' if goal.kind == 'repair' else ' at a constant failure rate'}"
    if not saving or not _still_needed(case, classical):
        return f"{start}."
    counting = "counting the field data, " if len(case.converted.field) else ""
    change = f"{amount(saving)} can be saved" if saving > 0 else f"it is the shorter by {amount(-saving)}"
    return f"{start}; {counting}{change}."


def _risk_sentence(goal: Goal, plan: Plan, chance_good: float | None) -> str:
    def both(pair: tuple[float, float]) -> str:
        return " and ".join(map(percent, pair))

    risks = plan.risks(chance_good)
    if plan.assurance and plan.basis == "posterior":
        producer, consumer = map(percent, plan.assurance.risks)
        return (
            f"The chance of passing is {percent(plan.assurance.passing)}. After a pass, the risk that the {goal.name} "
            f"is {goal.bad_words} is {consumer}; after a fail, that it is {goal.good_words}, {producer}."
        )
    weighted = f" ({both(risks['prior_weighted'])} weighted by the prior)" if "prior_weighted" in risks else ""
    return (
        f"The risks of rejecting at a true {goal.name} of {goal.time(goal.good)} and of accepting at "
        f"{goal.time(goal.bad)} are {both(plan.conditional)}{weighted}."
    )


def _standing(plan: Plan, verdict: Decision | None) -> str:
    """How far the test has got, and whether the verdict leaves any need for it."""
    progress = plan.progress.sentence if plan.progress else ""
    if verdict in ("accept", "reject") and plan.further:
        return f"{progress} The verdict is already {verdict}: test further only if these risks must be shown.".lstrip()
    return progress


def _excess(goal: Goal, plan: Plan, chance_good: float | None) -> list[Notice]:
    # Formulas that rest on an approximation miss by a little, and the sentence on risks shows that.
    excess = [
        f"{party}'s risk is {percent(found)}, above the {percent(allowed)} asked for"
        for party, found, allowed in zip(
            ("producer", "consumer"), plan.risks(chance_good)[plan.basis], goal.allowed, strict=True
        )
        if found > allowed * 1.02
    ]
    message = f"The plan's {plan.basis.replace('_', '-')} {', and its '.join(excess)}."
    return [Notice("plan_risk_exceeded", message)] if excess else []


def _disagreement(plan: Plan, verdict: Decision | None) -> list[Notice]:
    decision = plan.progress.decision if plan.progress else None
    if verdict is None or decision in (None, "continue", verdict):
        return []
    message = (
        f"The plan's rule says {decision}, and the verdict is {verdict}. The rule only chooses between the good and "
        "the bad level; the verdict weighs all the data against the limit. Follow the one agreed before the test."
    )
    return [Notice("plan_differs_from_verdict", message)]
