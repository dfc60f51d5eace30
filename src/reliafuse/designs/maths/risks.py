"""The two ways in which a test can misjudge equipment."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliafuse.stats.arrays import Floats
from reliafuse.stats.posterior import Posterior

Flags = NDArray[np.bool_]

# A test that is almost sure to pass, or to fail, holds its posterior risks only by settling nothing.
RAREST_OUTCOME = 0.001


class Risks(NamedTuple):
    """The producer's risk is of failing good equipment; the consumer's is of passing bad."""

    producer: float
    consumer: float


class Assurance(NamedTuple):
    """The posterior risks, P(good given fail) and P(bad given pass), and the chance of passing."""

    risks: Risks
    passing: float

    def holds(self, allowed: Risks) -> bool:
        within = self.risks.producer <= allowed.producer and self.risks.consumer <= allowed.consumer
        return within and RAREST_OUTCOME <= self.passing <= 1 - RAREST_OUTCOME


@dataclass(frozen=True, eq=False)
class Graded:
    """A posterior with each draw's metric, and whether that is good, bad or neither."""

    posterior: Posterior
    percentile: float | None
    metric: Floats
    good: Flags
    bad: Flags

    @cached_property
    def masses(self) -> Floats:
        """Three rows: the weights of all draws, of the good and of the bad."""
        return self.posterior.weights * np.array([np.ones_like(self.good), self.good, self.bad])

    @property
    def chance_good(self) -> float:
        return min(float(self.masses[1].sum()), 1.0)

    @property
    def chance_bad(self) -> float:
        return min(float(self.masses[2].sum()), 1.0)

    def at(self, draws: NDArray[np.intp]) -> "Graded":
        return Graded(self.posterior.at(draws), self.percentile, self.metric[draws], self.good[draws], self.bad[draws])


def assurance_of(passing: Floats, masses: Floats) -> Assurance:
    """Of a test that each draw passes with the given chance."""
    passed, failed = masses @ passing, masses @ (1 - passing)
    risks = Risks(float(failed[1] / (failed[0] or 1)), float(passed[2] / (passed[0] or 1)))
    return Assurance(risks, min(float(passed[0]), 1.0))
