"""The testing that a record of earlier phases spares, against the classical test."""

from dataclasses import replace
from math import ceil

from reliafuse.designs.goal import Goal
from reliafuse.designs.plan import NoPlan, Plan
from reliafuse.designs.testing import Stated
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.plans.setting import known_of
from reliafuse.schemas.errors import InputError

_MOST_PRODUCER_RISK = 0.45  # a classical test is defined only for risks under a half


def saved_by_record(case: AfterPosterior, goal: Goal, plan: Plan | NoPlan) -> float | None:
    """The classical test's length, less the field test so far and the plan's further test: under `any`, as expected.

    The classical test is one that fails good equipment no less often than the plan does. Once the verdict is accept,
    it is the shortest that passes with the failures seen, if it counts failures. None unless the verdict rests on a
    record, and either judges the plan or has accepted.
    """
    testing, producer, further = case.kind.testing, goal.allowed.producer, 0.0
    stated = Stated()
    if not (case.rule and case.rule.on_record):
        return None
    if isinstance(plan, Plan) and plan.by_verdict and plan.conditional.producer <= _MOST_PRODUCER_RISK:
        producer, further = max(producer, plan.conditional.producer), testing.length(plan)
        further = plan.figures.get("expected_further", further) if case.rule.looks.at_any else further
    elif isinstance(plan, NoPlan) and case.decision == "accept":
        stated = Stated(failures=ceil(case.observed.field.events))
    else:
        return None
    if goal.good == goal.bad:
        return None
    try:
        as_kind = replace(goal, allowed=goal.allowed._replace(producer=producer))
        classical = testing.classical_plan(as_kind, known_of(case), stated)
    except InputError:
        return None
    if isinstance(classical, NoPlan) or (stated.failures is not None and "failures" not in classical.figures):
        return None
    saved = testing.length(classical) - case.kind.amount(case.observed.field) - further
    return saved if stated.failures is None else max(saved, 0.0)
