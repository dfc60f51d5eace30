"""Plan a test before any data exist. The form's whole state is in the address."""

from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from reliafuse.jobs.first_plan import FirstPlan, first_plan, first_plans, stated_beforehand
from reliafuse.kinds import kind_named
from reliafuse.phrasing import percent
from reliafuse.pipeline.catalogue import OURS
from reliafuse.report.parts import Tile
from reliafuse.schemas.errors import as_message
from reliafuse.schemas.kinds import KIND_NAMES, KindName, terms_of
from reliafuse.ui.controls import KINDS, UNITS, default_of
from reliafuse.ui.desk import TheDesk
from reliafuse.ui.edits import figure
from reliafuse.ui.requirement_form import RequirementForm, metrics_of, takes_a_time

router = APIRouter()

_TESTS = {"classical": "Fixed length", "sequential": "Sequential", "zero_failure": "No failure allowed"}
_FIELDS = {
    "plan.good": ("Good equipment", "The figure that should pass."),
    "plan.producer_risk": ("Producer's risk", "Of failing good equipment."),
    "plan.consumer_risk": ("Consumer's risk", "Of passing equipment just on the limit."),
    "plan.log_variance": ("Variance of log time", "Needed. In Excel, VAR.S of the LN of earlier repair times."),
    "plan.shape": ("Weibull shape", "Needed. 1 is a constant rate; wear-out is above it."),
    "plan.units": ("Units on test", "Optional."),
    "plan.budget": ("Longest test to consider", "In repairs or units."),
}


@router.get("/plan")
def plan(desk: TheDesk, request: Request) -> HTMLResponse:
    asked = request.query_params
    kind = next((name for name in KIND_NAMES if name == asked.get("kind")), KIND_NAMES[0])
    tests, metrics = first_plans(kind), list(metrics_of(kind))
    test = next((name for name in tests if name == asked.get("test")), tests[0])
    metric = next((name for name in metrics if name == asked.get("metric")), metrics[0])
    unit = asked.get("unit", "") if terms_of(kind).has_times else ""
    entered = {"metric": metric, "limit": asked.get("limit", "")}
    if takes_a_time(kind, metric):
        entered["at"] = asked.get("at", "")
    values = {key: asked.get(key, "") for key in _settings_of(kind, test)}
    lacking = [_FIELDS[key][0] for key in stated_beforehand(kind, test) if not values[key].strip()]
    if not all(text.strip() for text in entered.values()):
        lacking.insert(0, "Requirement")
    found, problem = None, ""
    if not lacking:
        try:
            found = first_plan(kind, unit, _figures(entered), test, _figures(values))
        except Exception as error:
            problem = str(as_message(error))
    return desk.html(
        "plan.html",
        kinds=KINDS,
        kind=kind,
        unit=unit if terms_of(kind).has_times else None,
        units=UNITS,
        tests={name: _TESTS[name] for name in tests},
        test=test,
        requirement=RequirementForm.of(kind, unit, entered),
        fields=[(key, *_FIELDS[key], value, default_of(key)) for key, value in values.items()],
        lacking=lacking,
        problem=problem,
        plan=found,
        tiles=_tiles(found) if found else [],
    )


def _settings_of(kind: KindName, test: str) -> list[str]:
    keys = ["plan.good", "plan.producer_risk", "plan.consumer_risk", *stated_beforehand(kind, test)]
    is_of_units = not (kind_named(kind).test_item or kind_named(kind).counts_failures)
    if is_of_units and "units" in OURS.option("plan", test).settings:
        keys.append("plan.units")
    return [*keys, "plan.budget"] if kind_named(kind).test_item or "plan.units" in keys else keys


def _figures(texts: Mapping[str, str]) -> dict[str, Any]:
    return {key: figure(text.strip()) for key, text in texts.items() if text.strip()}


def _tiles(plan: FirstPlan) -> list[Tile]:
    if not plan.risks:
        return []
    goal = plan.goal
    tiles = [
        Tile("Producer's risk", percent(plan.risks["producer"]), f"at a true {goal.name} of {goal.time(goal.good)}"),
        Tile("Consumer's risk", percent(plan.risks["consumer"]), f"at a true {goal.name} of {goal.time(goal.bad)}"),
    ]
    if expected := plan.expected_length:
        tiles.append(Tile("Expect, if good", expected["good"], f"{expected['bad']} if on the limit"))
    return tiles
