"""What a test must tell apart: good equipment from bad."""

from dataclasses import dataclass
from math import ceil, isclose, log, log10

import numpy as np

from reliafuse.metrics import MetricScale
from reliafuse.phrasing import duration
from reliafuse.pipeline.case import AfterIngest
from reliafuse.plans.maths.risks import Graded, Risks
from reliafuse.schemas.base import KindName
from reliafuse.stats.arrays import Floats
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict.goal_levels import goal_levels


@dataclass(frozen=True)
class Goal:
    """The metric is the mean (`percentile` None) or a quantile. `good_assumed` marks the default ratio."""

    kind: KindName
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
    def item(self) -> str | None:
        """What a test is counted in, unless that is running time."""
        return {"repair": "repair", "demand": "trial"}.get(self.kind)

    @property
    def is_equal(self) -> bool:
        return isclose(self.good, self.bad, rel_tol=1e-6)

    @property
    def good_words(self) -> str:
        return f"{self.scale.side(self.kind == 'repair')} {self.time(self.good)}"

    @property
    def bad_words(self) -> str:
        return f"{self.scale.side(self.kind != 'repair', strictly=True)} {self.time(self.bad)}"

    def time(self, value: float) -> str:
        """With digits enough that rounding a rule does not move its risks."""
        gap = 1.0 if self.is_equal else abs(log(self.good / self.bad))
        return self.scale.words(value, max(4, ceil(2 - log10(gap))))

    def hours(self, value: float) -> str:
        return self.time(value) if self.scale.held_as == "itself" else duration(value, self.unit, 4)

    def graded(self, posterior: Posterior, metric: Floats | None = None) -> Graded:
        """`metric` spares computing each draw's metric again."""
        metric = np.maximum(posterior.metric(self.percentile), 1e-300) if metric is None else metric
        if self.kind == "repair":
            return Graded(posterior, self.percentile, metric, metric <= self.good, metric > self.bad)
        return Graded(posterior, self.percentile, metric, metric > self.good, metric <= self.bad)


def goal_of(case: AfterIngest) -> Goal | None:
    if not (levels := goal_levels(case.kind, case.config.plan, case.scale, case.target)):
        return None
    (good, bad), kind, terms = levels, case.study.kind, case.config.plan
    ratio = terms.discrimination_ratio or case.kind.defaults.discrimination_ratio
    return Goal(
        kind=kind,
        unit=case.unit,
        scale=case.scale,
        good=good or bad * (1 / ratio if case.kind.smaller_is_better else ratio),
        bad=bad,
        allowed=Risks(terms.producer_risk, terms.consumer_risk),
        budget=ceil(terms.budget * max(1, bad)) if kind == "demand" else terms.budget,  # as so many failures would take
        good_assumed=good is None,
    )
