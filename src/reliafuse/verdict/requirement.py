"""A requirement as a bound on a time."""

from dataclasses import dataclass
from typing import Literal, Self

from reliafuse.metrics import MetricScale
from reliafuse.phrasing import duration, number
from reliafuse.schemas.base import KindName
from reliafuse.schemas.requirement import Requirement
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.rehearsal import Limit

Decision = Literal["accept", "reject", "continue"]


@dataclass(frozen=True)
class Target:
    """The mean (`percentile` None) or a quantile must be at most `limit` for repairs, at least for lives.

    A requirement on maintainability or reliability at a time is the same as one on a quantile.
    """

    kind: KindName
    scale: MetricScale
    limit: float  # as the draws hold it
    sentence: str

    @classmethod
    def of(cls, requirement: Requirement, kind: KindName, unit: str) -> Self:
        if requirement.at is None:
            scale = MetricScale.of(kind, unit, requirement.metric)
            limit = scale.held(requirement.limit)
            return cls(kind, scale, limit, f"{scale.name} {scale.side(kind == 'repair')} {scale.words(limit, 6)}")
        percentile = requirement.limit if kind == "repair" else 1 - requirement.limit
        share = number(100 * percentile, 6)
        name = f"time to finish {share}% of repairs" if kind == "repair" else f"B{share} life"
        words = f"{requirement.metric} at least {requirement.limit:g} at {duration(requirement.at, unit, 6)}"
        return cls(kind, MetricScale(name, percentile, unit), requirement.at, words)

    @property
    def name(self) -> str:
        return self.scale.name

    @property
    def percentile(self) -> float | None:
        return self.scale.percentile

    @property
    def at_most(self) -> bool:
        return self.kind == "repair"

    @property
    def bound(self) -> Limit:
        return Limit(self.percentile, self.limit, self.at_most)

    def probability(self, posterior: Posterior, limit: float | None = None) -> float:
        """The probability that the metric is on the good side of the limit, or of another time."""
        below = posterior.share_below(self.percentile, limit or self.limit)
        return below if self.at_most else 1 - below
