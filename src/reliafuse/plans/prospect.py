"""A further test that the verdict will judge, and what to expect of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from reliafuse.designs.maths.boundary import Boundary
from reliafuse.designs.maths.risks import Assurance, Risks
from reliafuse.designs.testing import Further, Stated
from reliafuse.stats.arrays import Floats


@dataclass(frozen=True, eq=False)
class Prospect:
    """`passing` is the OC curve, with the data so far held fixed. `expected` allows for stopping early.

    The verdict will accept after so many `failures`, or repairs whose statistic is within `threshold`: surely where
    there is no `standard_error`, and otherwise nearly always.
    """

    test: Further
    assurance: Assurance
    passing: Callable[[Floats], Floats]
    expected: float
    failures: int | None = None
    threshold: float | None = None
    standard_error: float | None = None
    boundary: Boundary | None = None


class Outlook(Protocol):
    """What the verdict would say after further tests, for equipment drawn from today's posterior."""

    def least(self, stated: Stated) -> Further | None:
        """The least test that holds both posterior risks."""

    def first_accepting(self, tests: Sequence[Further]) -> Further | None:
        """The first of these after which the verdict can be accept."""

    def prospect(self, test: Further) -> Prospect: ...

    def clean_run(self, hours: float) -> float | None:
        """About the least further amount that accepts with no failure, in runs of these hours."""


def holds(assurance: Assurance, allowed: Risks, good_passing: float) -> bool:
    """Where good equipment is unlikely, failing everything would hold both risks. So half of the good must pass."""
    return good_passing >= 0.5 and assurance.holds(allowed)
