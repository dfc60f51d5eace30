"""The risks of a method that is too slow to refit on each simulated test.

Tests are ranked by the probability that their field data alone would give, which is quick. A few reruns of the method,
on the real field data made better and worse by a factor, show what it answers at each rank. So the cap holds as it
does for the field alone, whatever the method makes of its sources, and the stated chances are approximate.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from reliafuse.schemas.config import VerdictTerms
from reliafuse.stats.arrays import Floats, weighted_quantile
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict.refit import Refit
from reliafuse.verdict.requirement import Target
from reliafuse.verdict.thresholds import Thresholds, log_odds, simulated_thresholds

_LEAST_SLOPE = 0.01  # on log odds, so that no two ranks tie
_FARTHEST_SCORE, _FARTHEST_FACTOR = 2.0, 1e4


@dataclass(frozen=True, eq=False)
class Response:
    """The method's probability as a function of the field alone's: piecewise linear on log odds, and rising.

    `rerun` gives the method's answer with the field's times multiplied by a factor, or None if it has none. The curve
    passes through the real `answer`, so the number of `reruns` moves the stated chances, and not the decision.
    """

    answer: Posterior
    alone: Posterior
    rerun: Callable[[float], Posterior | None]
    reruns: int
    _curves: dict[Target, tuple[Floats, Floats]] = field(default_factory=dict)

    def __call__(self, target: Target, alone: Floats) -> Floats:
        if target not in self._curves:
            self._curves[target] = self._curve(target)
        (knots, heights), scores = self._curves[target], log_odds(alone)
        return special.expit(np.interp(scores, knots, heights) + scores - np.clip(scores, knots[0], knots[-1]))

    def _curve(self, target: Target) -> tuple[Floats, Floats]:
        real = target.probability(self.alone), target.probability(self.answer)
        points = [real, *self._rerun_points(target)] if self.reruns else [real]
        points.sort()
        knots, heights = log_odds(np.array(points)).T
        level_heights, at = heights - _LEAST_SLOPE * knots, points.index(real)
        below, above = np.minimum.accumulate(level_heights[at::-1]), np.maximum.accumulate(level_heights[at:])
        return knots, np.r_[below[:0:-1], above] + _LEAST_SLOPE * knots

    def _rerun_points(self, target: Target) -> Iterator[tuple[float, float]]:
        """For each rerun that answers: the field alone's probability, and the method's."""
        levels = special.ndtr(np.linspace(-_FARTHEST_SCORE, _FARTHEST_SCORE, self.reruns))
        metrics = weighted_quantile(
            self.alone.metric(target.percentile), self.alone.weights, levels if target.at_most else 1 - levels
        )
        for level, metric in zip(levels.tolist(), metrics.tolist(), strict=True):
            if 1 / _FARTHEST_FACTOR < metric / target.limit < _FARTHEST_FACTOR and (
                found := self.rerun(target.limit / metric)
            ):
                yield level, target.probability(found)


@dataclass(frozen=True, eq=False)
class ResponseRefit:
    """Each simulated test is weighed as for the field `alone`, and then given the method's response."""

    alone: Refit
    response: Response


@dataclass(frozen=True, eq=False)
class RankedRisks:
    """Where the field's rows are not times of one distribution, and so make no life table.

    On the limit, the field alone's probability is taken as uniform. Over several looks its normal score is a Brownian
    motion, standardised.
    """

    response: Response
    seed: int
    is_regular: bool = True  # or else its accepts are raised by `verdict.threshold_allowance`

    def thresholds(
        self, target: Target, terms: VerdictTerms, test: Sequence[Observations], growths: Sequence[float]
    ) -> Thresholds:
        times, size = np.array(growths)[:, None], terms.simulations
        steps = np.random.default_rng(self.seed).standard_normal((len(times), size))
        steps[0] = special.ndtri((np.arange(size) + 0.5) / size)
        walks = np.cumsum(np.sqrt(np.diff(times, axis=0, prepend=0)) * steps, axis=0)
        found = self.response(target, special.ndtr(walks / np.sqrt(times)))
        is_censored = any(part.is_suspended.any() and part.events for part in test)
        allowance = terms.censoring_allowance if is_censored else 1.0
        allowance = allowance if self.is_regular else terms.threshold_allowance
        return simulated_thresholds(found.max(axis=0), found.min(axis=0), terms, allowance)
