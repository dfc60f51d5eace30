"""A test plan, or the reason why there is none."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from reliafuse.charts import Chart, Listing
from reliafuse.designs.goal import Goal
from reliafuse.designs.maths.risks import Assurance, Risks
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats

Decision = Literal["accept", "reject", "continue"]
Basis = Literal["conditional", "prior_weighted", "posterior"]
POSTERIOR_RISKS: tuple[Basis, Basis] = ("posterior", "posterior")


@dataclass(frozen=True)
class Progress:
    """Where the field data stand under a plan's rule. `decision` is None if the rule cannot judge them."""

    decision: Decision | None
    further: float
    sentence: str = ""


@dataclass(frozen=True)
class Saving:
    """The testing that a plan spares, against a fixed test on the field data alone that holds the same risks.

    None marks a part that has no such comparison.
    """

    by_stopping_early: float | None = None
    by_related_data: float | None = None

    @property
    def total(self) -> float | None:
        parts = [part for part in (self.by_stopping_early, self.by_related_data) if part is not None]
        return sum(parts) if parts else None


@dataclass(frozen=True)
class Plan:
    """`passing` is the operating characteristic: the chance of passing at each true value of the metric.

    `held` names the kind of producer's and of consumer's risk that it sets out to hold.
    A plan with no `progress` is all still to run.
    """

    rule: str
    size: int
    passing: Callable[[Floats], Floats]
    conditional: Risks
    figures: Mapping[str, Any]
    held: tuple[Basis, Basis] = ("conditional", "conditional")
    assurance: Assurance | None = None
    progress: Progress | None = None
    cure: str = ""  # for a risk above the one asked for
    notices: Sequence[Notice] = ()
    charts: Sequence[Chart | Listing] = ()
    by_verdict: bool = False  # whether the verdict judges the test, and not a rule of its own
    saving: Saving = Saving()
    is_last: bool = True  # false where later looks are planned, so that not to pass is not yet to fail

    @property
    def further(self) -> float:
        return self.progress.further if self.progress else self.size

    def risks(self, chance_good: float | None) -> dict[Basis, Risks]:
        found: dict[Basis, Risks] = {"conditional": self.conditional}
        if chance_good is not None:
            producer, consumer = self.conditional
            found["prior_weighted"] = Risks(chance_good * producer, (1 - chance_good) * consumer)
        if self.assurance:
            found["posterior"] = self.assurance.risks
        return found

    def held_risks(self, chance_good: float | None) -> Risks:
        risks = self.risks(chance_good)
        return Risks(risks[self.held[0]].producer, risks[self.held[1]].consumer)


@dataclass(frozen=True)
class NoPlan:
    status: Literal[
        "no_test_needed", "prior_too_strong", "equal_hypotheses", "beyond_budget", "bound_only", "model_in_doubt"
    ]
    explanation: str
    figures: Mapping[str, Any] = field(default_factory=dict)


MODEL_IN_DOUBT = NoPlan(
    "model_in_doubt",
    "Deal with why the verdict is withheld. A plan would rest on the same doubtful model, so none is given.",
)
BOUND_ONLY = NoPlan(
    "bound_only",
    "The data bound the metric only from below, which gives no posterior risks to hold. Use plan=classical, "
    "or for lives plan=zero_failure.",
)


def conditional_risks(goal: Goal, passing: Callable[[Floats], Floats]) -> Risks:
    good, bad = passing(np.array([goal.good, goal.bad])).tolist()
    return Risks(1 - good, bad)


def equal_hypotheses(goal: Goal) -> NoPlan:
    return NoPlan(
        "equal_hypotheses",
        f"Good and bad equipment have the same {goal.name} ({goal.time(goal.bad)}), so no test of this kind can tell "
        "them apart. Set plan.good and plan.bad apart, or use plan=assurance.",
    )


def beyond_budget(cause: str, cure: str = "Raise plan.budget") -> NoPlan:
    choices = "It takes a longer test, more risk, or a larger discrimination ratio"
    return NoPlan("beyond_budget", f"{cause}. {choices}. {cure}, or set plan.good and plan.bad further apart.")
