"""Turns any plan into the stage's figures, findings and charts."""

from typing import Any

from reliafuse.charts import Chart, Listing
from reliafuse.pipeline.case import AfterConversion, AfterPosterior, Outcome
from reliafuse.plans import sentences as say
from reliafuse.plans.charts import classical_listing, operating_characteristic, risk_listing
from reliafuse.plans.classical_plans import classical_plans, matching_name
from reliafuse.plans.goal import Goal
from reliafuse.plans.plan_types import NoPlan, Plan
from reliafuse.plans.task_shares import task_shares

NO_GOAL = Outcome(
    None,
    figures={"status": "no_requirement", "size": None},
    findings=["To plan a test, state a requirement, or plan.good and plan.bad."],
)
# A plan that runs more than this multiple of the risks asked for has saved nothing by being short.
_COMPARABLE_RISK = 1.5


def posterior_chance_good(case: AfterPosterior, goal: Goal) -> float | None:
    return None if case.answer.bound_only else goal.graded(case.answer).chance_good


def plan_outcome(
    case: AfterPosterior, goal: Goal, plan: Plan | NoPlan, chance_good: float | None, first_goal: Goal | None = None
) -> Outcome[None]:
    """`first_goal` is the goal before the plan moved its good level. The classical plans keep it."""
    baseline, is_classical = first_goal or goal, case.config.stages["plan"].name == "classical"
    baseline_chance = posterior_chance_good(case, baseline) if first_goal else chance_good
    classical, name = classical_plans(case, baseline), matching_name(goal)
    effort = None if is_classical else _effort(goal, plan, chance_good)
    savings = {key: None if effort is None else _still_needed(case, own) - effort for key, own in classical.items()}
    saving_key = "tests_saved" if goal.item else "time_saved"
    compared = {key: {**_figures(own, baseline_chance), saving_key: savings[key]} for key, own in classical.items()}

    rival = None if is_classical else classical.get(name)
    comparison = say.comparison(case, goal, rival, savings[name]) if rival else ""
    if run := classical.get("success_run") or classical.get("chi_square"):
        comparison = f"{comparison} {say.run_without_failure(goal, run)}".strip()
    figures: dict[str, Any] = {
        "good": goal.scale.shown(goal.good),
        "bad": goal.scale.shown(goal.bad),
        "probability_good": chance_good,
    }
    charts: list[Chart | Listing] = []
    if isinstance(plan, NoPlan):
        figures |= {"status": plan.status, "size": None, "explanation": plan.explanation, **plan.figures}
        verdict = None if plan.status == "no_test_needed" else case.decision
        findings, notices = [plan.explanation, say.need_without_plan(verdict), comparison], []
        charts += operating_characteristic(baseline, None, classical.get(name))
    else:
        figures |= {"status": "planned", **_figures(plan, chance_good), "further": plan.further}
        figures |= {"judged_by": "verdict" if plan.by_verdict else "own_rule"}
        figures |= {"decision": plan.progress.decision} if plan.progress else {}
        verdict = case.decision
        findings = [plan.rule, say.risks(goal, plan, chance_good, first_goal)]
        findings[1] += say.OWN_RULE * bool(case.rule and plan.further and not plan.by_verdict)
        # That no more testing is needed matters more than the test's risks.
        is_over = verdict in ("accept", "reject") or not plan.further
        findings.insert(1 if is_over else 2, say.standing(plan, verdict, comparison))
        notices = [*plan.notices, *say.excess(goal, plan, chance_good), *say.disagreement(plan, verdict)]
        notices += say.leniency(goal, plan)
        charts += [*plan.charts, *operating_characteristic(goal, plan, rival)]
        charts.append(risk_listing(goal, plan.held, plan.risks(chance_good)))
        if shares := task_shares(case):
            figures["tasks"] = shares.tasks(plan.size)
            charts.append(shares.listing(plan.size))
    if compared:
        charts.append(classical_listing(baseline, compared))
    figures |= {saving_key: savings.get(name), "classical": compared}
    return Outcome(None, figures, notices, [sentence for sentence in findings if sentence], charts)


def _figures(plan: Plan, chance_good: float | None) -> dict[str, Any]:
    risks = {basis: found._asdict() for basis, found in plan.risks(chance_good).items()}
    passing = {"probability_pass": plan.assurance.passing} if plan.assurance else {}
    return {"rule": plan.rule, "size": plan.size, **plan.figures, "risks": risks, **passing}


def _effort(goal: Goal, plan: Plan | NoPlan, chance_good: float | None) -> float | None:
    """The repairs or the test time still to come, or None where that compares with no classical plan."""
    if isinstance(plan, NoPlan):
        return 0 if plan.status == "no_test_needed" else None
    pairs = zip(plan.held_risks(chance_good), goal.allowed, strict=True)
    if any(found > _COMPARABLE_RISK * allowed for found, allowed in pairs):
        return None
    return plan.further if goal.item else plan.figures["total_time"]


def _still_needed(case: AfterConversion, classical: Plan) -> float:
    """The repairs, or the test time, that a classical plan asks for beyond the field data."""
    field = case.converted.field
    if case.study.kind == "repair":
        return max(classical.size - int(field.count @ field.is_exact), 0)
    if case.study.kind == "demand":
        return max(classical.size - field.size, 0)
    # The running time of a mission's subsystems is not time of the whole.
    run = 0.0 if case.study.mission else field.running_time
    return max(classical.figures["total_time"] - run, 0.0)
