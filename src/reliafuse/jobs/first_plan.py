"""A test plan from the requirement and the risks alone, before any data exist."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from reliafuse.charts import Chart, Listing
from reliafuse.designs.goal import Goal
from reliafuse.kinds import kind_named
from reliafuse.pipeline.case import AfterPlan
from reliafuse.pipeline.catalogue import OURS
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.plans.setting import goal_of
from reliafuse.reading.study.inputs import StudyInputs, parse_study
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.kinds import KindName
from reliafuse.stats.families import EXPONENTIAL

_LABEL = "The plan"
# The plans that can do without a prior, each with the settings under which it does.
_WITHOUT_PRIOR: dict[str, dict[str, str]] = {
    "classical": {},
    "sequential": {"plan.hold": "conditional"},
    "zero_failure": {},
}
# The stages need some source to run on. Nothing that a FirstPlan holds depends on it.
_ANY_SOURCE = {"quantiles": {0.05: 0.5, 0.95: 0.95}}


@dataclass(frozen=True)
class FirstPlan:
    """`risks` are the producer's and the consumer's, at the good and the bad level. None if there is no such plan."""

    goal: Goal
    rule: str
    assumption: str  # completes "It assumes ..."
    risks: Mapping[str, float] | None
    expected_length: Mapping[str, str]  # of a sequential test, at the good and the bad level
    charts: list[Chart | Listing]


def first_plans(kind: KindName) -> list[str]:
    return [name for name in _WITHOUT_PRIOR if kind in OURS.option("plan", name).kinds]


def stated_beforehand(kind: KindName, plan: str) -> list[str]:
    """The settings that the data would otherwise give."""
    if kind_named(kind).smaller_is_better:
        return ["plan.log_variance"]
    return (
        ["plan.shape"] if "shape" in OURS.option("plan", plan).settings and not kind_named(kind).counts_failures else []
    )


def first_plan(
    kind: KindName, unit: str, requirement: Mapping[str, Any], plan: str, settings: Mapping[str, Any]
) -> FirstPlan:
    if plan not in first_plans(kind):
        raise InputError(f"With no data, the plan is one of: {', '.join(first_plans(kind))}.")
    for key in (key for key in stated_beforehand(kind, plan) if key not in settings):
        raise InputError(f"State {key}, since there are no data to give it.")
    keys = {"kind": kind, "unit": unit or None, "requirement": requirement, "sources": {"any": _ANY_SOURCE}}
    overrides = {**settings, "plan": plan, **_WITHOUT_PRIOR[plan], "diagnostics": False}
    case = advance(open_case(StudyInputs(parse_study(keys, _LABEL), {}, _LABEL), overrides), AfterPlan)
    figures, goal = case.plan.figures, goal_of(case)
    assert goal is not None
    charts = [
        part
        for part in case.plan.charts
        if isinstance(part, Chart) or (isinstance(part, Listing) and not part.technical and "risks" not in part.title)
    ]
    risks = figures.get("risks", {}).get("conditional")
    sizes = figures.get("expected_size") or {}
    expected = {level: case.kind.amount_words(float(f"{size:.3g}"), case.unit) for level, size in sizes.items()}
    rule = figures.get("rule") or figures["explanation"]
    family = case.kind.family if case.kind.test_item or "plan.shape" in settings else EXPONENTIAL
    return FirstPlan(goal, rule, family.assumption, risks, expected, charts)
