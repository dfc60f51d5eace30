"""A requirement as a bound on a time."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from reliafuse.designs.plan import Decision as Decision
from reliafuse.kinds import Kind
from reliafuse.metrics import MetricScale
from reliafuse.phrasing import duration, nines, number
from reliafuse.schemas.requirement import Requirement
from reliafuse.stats.family import Family
from reliafuse.stats.posterior import Posterior


@dataclass(frozen=True)
class Target:
    """The mean (`percentile` None) or a quantile must be at most `limit` for repairs, at least for lives.

    A requirement on maintainability or reliability at a time is the same as one on a quantile.
    """

    at_most: bool
    scale: MetricScale
    limit: float  # as the draws hold it
    sentence: str

    @classmethod
    def of(cls, requirement: Requirement, kind: Kind, unit: str) -> Self:
        at_most = kind.smaller_is_better
        if requirement.at is None:
            scale = MetricScale.of(kind.name, unit, requirement.metric)
            limit = scale.held(requirement.limit)
            return cls(at_most, scale, limit, f"{scale.name} {scale.side(at_most)} {scale.words(limit, 6)}")
        percentile = requirement.limit if at_most else 1 - requirement.limit
        share = number(100 * percentile, 6)
        if at_most:
            name = f"time to finish {share}% of repairs"
        elif len(share.replace(".", "").strip("0")) <= 2:
            name = f"B{share} life"
        else:  # a B-life is named only for a round share
            name = f"life at {nines(requirement.limit)} reliability"
        words = f"{requirement.metric} at least {requirement.limit:g} at {duration(requirement.at, unit, 6)}"
        return cls(at_most, MetricScale(name, percentile, unit), requirement.at, words)

    @property
    def name(self) -> str:
        return self.scale.name

    @property
    def percentile(self) -> float | None:
        return self.scale.percentile

    def is_met(self, draws: Posterior) -> NDArray[np.bool_]:
        return draws.is_below(self.percentile, self.limit) == self.at_most

    def scaled_to_limit(self, draws: Posterior) -> Posterior:
        return draws.with_metric(self.percentile, self.limit)

    def location_of_limit(self, family: Family) -> float:
        """For a family with one parameter."""
        return float(self.scaled_to_limit(Posterior.of(family, 0.0, 1.0)).components[0].location[0])

    def probability(self, posterior: Posterior, limit: float | None = None) -> float:
        """The probability that the metric is on the good side of the limit, or of another time."""
        below = posterior.share_below(self.percentile, limit or self.limit)
        return below if self.at_most else 1 - below
