"""A requirement as a bound on a time, and the verdict on it."""

from dataclasses import dataclass
from typing import Literal, Self

from reliafuse.phrasing import duration, number
from reliafuse.schemas.base import Kind
from reliafuse.schemas.config import Thresholds
from reliafuse.schemas.requirement import Requirement, metric_name, percentile_of
from reliafuse.stats.posterior import Posterior

Decision = Literal["accept", "reject", "continue"]


@dataclass(frozen=True)
class Target:
    """The mean (`percentile` None) or a quantile must be at most `limit` for repairs, at least for lives.

    A requirement on maintainability or reliability at a time is the same as one on a quantile.
    """

    kind: Kind
    percentile: float | None
    limit: float
    name: str
    sentence: str

    @classmethod
    def of(cls, requirement: Requirement, kind: Kind, unit: str) -> Self:
        if requirement.at is None:
            name = metric_name(kind, requirement.metric)
            words = f"{name} {'at most' if kind == 'repair' else 'at least'} {duration(requirement.limit, unit, 6)}"
            return cls(kind, percentile_of(requirement.metric), requirement.limit, name, words)
        percentile = requirement.limit if kind == "repair" else 1 - requirement.limit
        share = number(100 * percentile, 6)
        name = f"time to finish {share}% of repairs" if kind == "repair" else f"B{share} life"
        words = f"{requirement.metric} at least {requirement.limit:g} at {duration(requirement.at, unit, 6)}"
        return cls(kind, percentile, requirement.at, name, words)

    def probability(self, posterior: Posterior, limit: float | None = None) -> float:
        """The probability that the metric is on the good side of the limit, or of another time."""
        below = posterior.share_below(self.percentile, limit or self.limit)
        return below if self.kind == "repair" else 1 - below

    def decide(self, posterior: Posterior, thresholds: Thresholds) -> Decision:
        probability = self.probability(posterior)
        if probability >= thresholds.accept:
            return "accept"
        # A lower bound that falls short shows only that the test was short.
        return "reject" if probability <= thresholds.reject and not posterior.bound_only else "continue"
