"""What a test must tell apart: good equipment from bad."""

from dataclasses import dataclass
from math import ceil, isclose, log, log10

import numpy as np

from reliafuse.designs.maths.risks import Graded, Risks
from reliafuse.metrics import MetricScale
from reliafuse.phrasing import duration
from reliafuse.stats.arrays import Floats
from reliafuse.stats.posterior import Posterior


@dataclass(frozen=True)
class Goal:
    """The levels are of the metric as the draws hold it. `good_assumed` marks the default discrimination ratio."""

    smaller_is_better: bool
    unit: str
    scale: MetricScale
    good: float
    bad: float
    allowed: Risks
    budget: int
    good_assumed: bool

    @property
    def name(self) -> str:
        return self.scale.name

    @property
    def percentile(self) -> float | None:
        return self.scale.percentile

    @property
    def is_equal(self) -> bool:
        return isclose(self.good, self.bad, rel_tol=1e-6)

    @property
    def good_words(self) -> str:
        return f"{self.scale.side(self.smaller_is_better)} {self.time(self.good)}"

    @property
    def bad_words(self) -> str:
        return f"{self.scale.side(not self.smaller_is_better, strictly=True)} {self.time(self.bad)}"

    def time(self, value: float) -> str:
        """A value of the metric, with digits enough that rounding a rule does not move its risks."""
        gap = 1.0 if self.is_equal else abs(log(self.good / self.bad))
        return self.scale.words(value, max(4, ceil(2 - log10(gap))))

    def hours(self, value: float) -> str:
        """A running time, to as many digits."""
        return self.time(value) if self.scale.held_as == "itself" else duration(value, self.unit, 4)

    def graded(self, posterior: Posterior, metric: Floats | None = None) -> Graded:
        """`metric` spares computing each draw's metric again."""
        metric = np.maximum(posterior.metric(self.percentile), 1e-300) if metric is None else metric
        if self.smaller_is_better:
            return Graded(posterior, self.percentile, metric, metric <= self.good, metric > self.bad)
        return Graded(posterior, self.percentile, metric, metric > self.good, metric <= self.bad)
