"""Turns any plan into the stage's figures, findings and charts."""

from dataclasses import asdict
from typing import Any

import numpy as np

from reliafuse.charts import Chart, Listing
from reliafuse.designs.goal import Goal
from reliafuse.designs.plan import NoPlan, Plan, Saving
from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.plans import sentences as say
from reliafuse.plans.charts import classical_listing, operating_characteristic, risk_listing
from reliafuse.plans.promises import Soonest
from reliafuse.plans.record_saving import saved_by_record
from reliafuse.plans.setting import known_of
from reliafuse.plans.task_shares import task_shares
from reliafuse.plans.verdict_words import soonest_words
from reliafuse.stats.arrays import even_levels, weighted_quantile
from reliafuse.stats.posterior import Posterior

NO_GOAL = Outcome(
    None,
    figures={"status": "no_requirement", "size": None},
    findings=["To plan a test, state a requirement, or plan.good and plan.bad."],
)
# A plan that runs more than this multiple of the risks asked for has saved nothing by being short.
_COMPARABLE_RISK = 1.5
_QUANTILES = 200


def posterior_chance_good(case: AfterPosterior, goal: Goal) -> float | None:
    return None if case.answer.bound_only else goal.graded(case.answer).chance_good


def plan_outcome(
    case: AfterPosterior,
    goal: Goal,
    plan: Plan | NoPlan,
    chance_good: float | None,
    soonest: Soonest | None,
    first_goal: Goal | None = None,
    *,
    is_classical: bool = False,
    prediction: Posterior | None = None,
) -> Outcome[None]:
    """`first_goal` is the goal before the plan moved its good level. The classical plans keep it.

    `prediction` is the headline's belief before any field test, where the plan rests on a more doubtful one.
    """
    testing, baseline, verdict = case.kind.testing, first_goal or goal, case.decision
    baseline_chance = posterior_chance_good(case, baseline) if first_goal else chance_good
    classical, name = testing.classical_plans(baseline, known_of(case)), testing.classical_name(goal)
    saving, saving_key = _saving(goal, plan, chance_good), "tests_saved" if testing.item else "time_saved"
    # Only a plan that holds a classical plan's kind of risk is measured against it.
    is_alike = isinstance(plan, Plan) and not plan.by_verdict
    compared = {
        key: {**_figures(found, baseline_chance), saving_key: saving.total if is_alike and key == name else None}
        for key, found in classical.items()
    }
    rival = None if is_classical else classical.get(name)
    comparison = [say.savings(testing, goal, saving), say.classical_length(testing, goal, rival) if rival else ""]
    if run := classical.get("success_run") or classical.get("chi_square"):
        comparison.append(say.run_without_failure(testing, goal, run))
    by_record = saved_by_record(case, goal, plan)
    at_soonest = soonest_words(testing, goal, soonest) if soonest and verdict == "continue" else ""
    figures: dict[str, Any] = {
        "good": goal.scale.shown(goal.good),
        "bad": goal.scale.shown(goal.bad),
        "probability_good": chance_good,
        "soonest_accept": 0 if verdict == "accept" else soonest and soonest.test.amount,
        "soonest_accept_chance": soonest and soonest.chance,
    }
    charts: list[Chart | Listing] = []
    if isinstance(plan, NoPlan):
        figures |= {"status": plan.status, "size": None, "explanation": plan.explanation, **plan.figures}
        need = "" if plan.status == "no_test_needed" else say.need_without_plan(verdict)
        findings, notices = [say.joined(plan.explanation, at_soonest), need], []
        findings.append(say.joined(*comparison) if verdict in ("continue", None) else "")
        charts += operating_characteristic(baseline, None, classical.get(name))
    else:
        figures |= {"status": "planned", **_figures(plan, chance_good), "further": plan.further}
        figures |= {"judged_by": "verdict" if plan.by_verdict else "own_rule"}
        figures |= {"decision": plan.progress.decision} if plan.progress else {}
        predicted = _chance_of_passing(goal, plan, prediction) if prediction and plan.assurance else None
        if predicted is not None:
            figures["probability_pass_if_sources_apply"] = predicted
        has_field = bool(len(case.observed.field))
        findings = [plan.rule, say.risks(goal, plan, chance_good, first_goal, predicted, has_field=has_field)]
        if case.rule and plan.further and not plan.by_verdict:
            findings[1] = say.joined(findings[1], say.OWN_RULE, at_soonest)
        # That no more testing is needed matters more than the test's risks.
        is_over = verdict in ("accept", "reject") or not plan.further
        findings.insert(1 if is_over else 2, say.standing(plan, verdict, say.joined(*comparison)))
        notices = [*plan.notices, *say.excess(goal, plan, chance_good), *say.disagreement(plan, verdict)]
        notices += say.leniency(goal, plan)
        charts += [*plan.charts, *operating_characteristic(goal, plan, rival)]
        charts.append(risk_listing(goal, plan.held, plan.risks(chance_good)))
        if shares := task_shares(case):
            figures["tasks"] = shares.tasks(plan.size)
            charts.append(shares.listing(plan.size))
    if isinstance(plan, Plan) and verdict == "continue" and case.observed.field_name in case.observed.paths:
        findings[0] = say.joined(findings[0], say.PATHS_UNFORESEEN)
    if compared:
        charts.append(classical_listing(baseline, testing.assumption, compared))
    if by_record is not None:
        figures["saved_by_record"] = by_record
        findings[0] = say.joined(
            findings[0], say.record_saving(testing, goal, by_record, is_over=isinstance(plan, NoPlan))
        )
    figures |= {saving_key: saving.total, "saved": asdict(saving), "classical": compared}
    return Outcome(None, figures, notices, [sentence for sentence in findings if sentence], charts)


def _chance_of_passing(goal: Goal, plan: Plan, belief: Posterior) -> float:
    """The OC curve, averaged over evenly spaced quantiles of the metric."""
    shares = even_levels(_QUANTILES)
    return float(np.mean(plan.passing(weighted_quantile(goal.graded(belief).metric, belief.weights, shares))))


def _figures(plan: Plan, chance_good: float | None) -> dict[str, Any]:
    risks = {basis: found._asdict() for basis, found in plan.risks(chance_good).items()}
    passing = {"probability_pass": plan.assurance.passing} if plan.assurance else {}
    return {"rule": plan.rule, "size": plan.size, **plan.figures, "risks": risks, **passing}


def _saving(goal: Goal, plan: Plan | NoPlan, chance_good: float | None) -> Saving:
    if isinstance(plan, NoPlan):
        return Saving()
    pairs = zip(plan.held_risks(chance_good), goal.allowed, strict=True)
    return Saving() if any(found > _COMPARABLE_RISK * allowed for found, allowed in pairs) else plan.saving
