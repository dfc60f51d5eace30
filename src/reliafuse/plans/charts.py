"""A plan's operating characteristic and tables, for the report."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reliafuse.charts import Chart, Listing, Mark
from reliafuse.designs.goal import Goal
from reliafuse.designs.maths.risks import Risks
from reliafuse.designs.plan import Basis, Plan
from reliafuse.phrasing import percent, rough_percent

_MEANINGS: dict[Basis, str] = {
    "conditional": "Equipment just at the good level fails; equipment just at the bad level passes",
    "prior_weighted": "The same, times the chance that the equipment is good, and that it is not",
    "posterior": "Equipment that failed is good; equipment that passed is bad",
}


def operating_characteristic(goal: Goal, plan: Plan | None, classical: Plan | None) -> list[Chart]:
    curves = [(found, label) for found, label in ((plan, "this plan"), (classical, "classical plan")) if found]
    if not curves:
        return []
    low, high = sorted((goal.good, goal.bad))
    margin = max(high / low, 1.1) ** 0.5
    for _ in range(3):
        if abs(np.diff(curves[0][0].passing(np.array([low / margin, high * margin])))[0]) < 0.9 and margin < 4:
            margin **= 2
    metric = np.geomspace(low / margin, high * margin, 41)
    shown = goal.scale.shown
    marks = [
        Mark("line", label, shown(metric), found.passing(metric))
        if found is plan
        else Mark("dashed", label, shown(metric), found.passing(metric), tone="field")
        for found, label in curves
    ]
    if not goal.is_equal:
        marks.append(Mark("vertical", "good", [shown(goal.good)], tone="good"))
    marks.append(Mark("vertical", "bad", [shown(goal.bad)], tone="limit"))
    return [
        Chart(
            "OC curve: the chance of passing the test",
            replace(goal.scale, name=f"true {goal.name}").label,
            "Chance of passing",
            marks,
            f"How often equipment with each true {goal.name} would pass: the operating characteristic, or OC curve.",
            log_x=goal.scale.held_as != "odds",
            y_range=(0, 1),
        )
    ]


def risk_listing(goal: Goal, held: tuple[Basis, Basis], risks: Mapping[Basis, Risks]) -> Listing:
    rows = [[_title(name), *map(rough_percent, found), _MEANINGS[name]] for name, found in risks.items()]
    producer, consumer = (_title(basis).lower() for basis in held)
    caption = (
        f"Good equipment has its {goal.name} {goal.good_words}; bad has it {goal.bad_words}. The plan aims at a "
        f"{producer} producer's risk of {percent(goal.allowed.producer)} and a {consumer} consumer's risk of "
        f"{percent(goal.allowed.consumer)}. The producer risks a good product failing; the consumer, a bad one passing."
    )
    return Listing("The plan's risks", ["Kind", "Producer's", "Consumer's", "Meaning"], rows, caption)


def classical_listing(goal: Goal, assumption: str, plans: Mapping[str, Mapping[str, Any]]) -> Listing:
    """From the plans' figures."""
    rows = [
        [
            name.replace("_", " ").capitalize(),
            plan["rule"],
            *(
                " and ".join(map(percent, risks.values())) if (risks := plan["risks"].get(basis)) else None
                for basis in ("conditional", "prior_weighted")
            ),
        ]
        for name, plan in plans.items()
    ]
    caption = (
        f"These tell {goal.time(goal.good)} from {goal.time(goal.bad)} with no prior, and assume {assumption}. "
        "Risks are the producer's and the consumer's. A plan that holds another kind of risk cannot be compared with "
        "them by its length."
    )
    columns = ["Test", "Rule", "Conditional risks", "Prior-weighted risks"]
    return Listing("Classical plans", columns, rows, caption, technical=True)


def _title(basis: Basis) -> str:
    return basis.replace("_", "-").capitalize()
