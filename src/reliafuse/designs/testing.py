"""How one kind of data is tested: what a further test is, its words, and the plans that need no verdict."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from reliafuse.designs.goal import Goal
from reliafuse.designs.maths.life_plans import MOST_FAILURES
from reliafuse.designs.maths.risks import Graded
from reliafuse.designs.plan import NoPlan, Plan
from reliafuse.schemas.base import Positive
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

Units = Annotated[int, Field(ge=1, le=1_000_000)] | None
Hours = Positive | None
Failures = Annotated[int, Field(ge=0, lt=MOST_FAILURES)] | None


class Stated(NamedTuple):
    """The parts of a test that the user has fixed."""

    units: int | None = None
    hours: float | None = None
    failures: int | None = None


class Further(NamedTuple):
    """A further test: so many repairs or trials, or so many units that each run for `hours`.

    With `renewed`, a unit that fails is replaced, and the rate is constant.
    """

    size: int
    hours: float = 1.0
    renewed: bool = False

    @property
    def amount(self) -> float:
        return self.size * self.hours


@dataclass(frozen=True, eq=False)
class Known:
    """What a study knows when it plans. `mode_order` gives the posterior's component for each of so many repairs."""

    posterior: Posterior
    field: Observations
    rng: Callable[[str], np.random.Generator]
    log_variance: float | None = None
    has_modes: bool = False
    mode_order: Callable[[int], Sequence[int]] | None = None


class Testing(ABC):
    @property
    @abstractmethod
    def item(self) -> str | None:
        """What a test is counted in. None for running time."""

    @property
    @abstractmethod
    def assumption(self) -> str:
        """Of the classical plans."""

    def budget(self, stated: int, bad: float) -> int:
        return stated

    @abstractmethod
    def checked(self, stated: Stated) -> Stated:
        """With what this testing implies. Raises InputError for a part that it does not have."""

    @abstractmethod
    def rows(self, test: Further) -> Observations:
        """The test as the simulator takes it."""

    @abstractmethod
    def ladders(self, goal: Goal, stated: Stated, renewed: bool) -> list[Sequence[Further]]:
        """The tests to search, each ladder in rising order. A ladder of one is a test that is fixed."""

    @abstractmethod
    def of_amount(self, goal: Goal, stated: Stated, amount: float, renewed: bool) -> Further:
        """A test that adds so much."""

    @abstractmethod
    def more(self, goal: Goal, amount: float) -> str:
        """A further amount in words, such as "3 more trials"."""

    @abstractmethod
    def run_words(self, goal: Goal, test: Further, known: Known) -> str:
        """What to do, as the start of a sentence."""

    @abstractmethod
    def figures(self, test: Further, failures: int | None) -> dict[str, Any]: ...

    @abstractmethod
    def classical_name(self, goal: Goal) -> str:
        """Of the classical plan that tests the goal's own metric."""

    @abstractmethod
    def classical_plans(self, goal: Goal, known: Known) -> dict[str, Plan]:
        """Every one that exists for this goal, whatever the budget."""

    @abstractmethod
    def classical_plan(self, goal: Goal, known: Known, stated: Stated) -> Plan | NoPlan: ...

    @abstractmethod
    def assured_by_own_rule(self, goal: Goal, known: Known, graded: Graded, stated: Stated) -> Plan | NoPlan:
        """The least test that holds both posterior risks, when it is judged on its own results alone."""

    def length(self, plan: Plan) -> float:
        """The amount of testing that a fixed plan takes."""
        return plan.size if self.item else plan.figures["total_time"]


def sizes_up_to(most: int) -> list[int]:
    """Every size up to about 17, and then sizes about 6% apart."""
    return np.unique(np.ceil(np.geomspace(1, most, 17 * ceil(np.log(most + 1))) - 1e-9).astype(int)).tolist()


def rounded(amount: float, digits: int) -> float:
    """To so many significant digits."""
    return float(f"{amount:.{digits}g}")


def rounded_up(amount: float, digits: int = 3) -> float:
    """So that a promise holds for the figure as it is printed."""
    step = 10.0 ** (floor(log10(amount)) + 1 - digits)
    return rounded(ceil(amount / step - 1e-9) * step, digits)
