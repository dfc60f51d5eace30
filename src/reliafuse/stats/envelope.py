"""Evidence fusion by approximate failure points (Yang, Wei and Zhou 2025)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, normalised
from reliafuse.stats.families import Family


class Distribution(NamedTuple):
    family: Family
    location: float
    spread: float

    def cdf(self, time: Floats | float) -> Floats:
        return self.family.cdf(time, self.location, self.spread)

    def quantile(self, probability: Floats | float) -> Floats:
        return self.family.quantile(probability, self.location, self.spread)

    def describe(self) -> dict[str, str | float]:
        return {"family": self.family.name, **self.family.describe(self.location, self.spread)}


@dataclass(frozen=True, eq=False)
class Envelope:
    """Within each cell, the true distribution lies between the belief and the plausibility."""

    edges: Floats
    masses: Floats

    @property
    def plausibility(self) -> Floats:
        return np.minimum(np.cumsum(self.masses), 1.0)

    @property
    def belief(self) -> Floats:
        return np.r_[0.0, self.plausibility[:-1]]

    def failure_points(self, count: int, tail: float) -> tuple[Floats, Floats]:
        """Evenly spaced points on the midline, between the two tails (eq. 10)."""
        first, last = np.argmax(self.plausibility >= tail), np.flatnonzero(self.belief <= 1 - tail)[-1]
        if last == first:
            raise FitError("the fused mass lies in one cell, which shows no shape. Raise fusion.cells")
        # In whole cells, so that a point on an edge falls in the same cell in any unit.
        positions = first + (last + 1 - first) * np.arange(count) / (count - 1)
        cells = np.minimum(positions.astype(int), last)
        times = np.interp(positions, np.arange(len(self.edges)), self.edges)
        return times, ((self.belief + self.plausibility) / 2)[cells]

    def area_outside(self, distribution: Distribution) -> float:
        """ρ1: the area by which a curve leaves the envelope, over the envelope's own area (eq. 11)."""
        inside = self.edges[:-1, None] + np.diff(self.edges)[:, None] * (np.arange(200) + 0.5) / 200
        curve = distribution.cdf(inside)
        beyond = np.maximum(curve - self.plausibility[:, None], 0) + np.maximum(self.belief[:, None] - curve, 0)
        return float(beyond.mean(axis=1).sum() / self.masses.sum())


def sigma_range(distributions: Sequence[Distribution], sigmas: float) -> tuple[float, float]:
    """The span of every source's mean, give or take so many sds, cut off at zero."""
    times = np.array([d.quantile((np.arange(4000) + 0.5) / 4000) for d in distributions])
    means, sds = times.mean(axis=1), times.std(axis=1)
    return max(0.0, float(np.min(means - sigmas * sds))), float(np.max(means + sigmas * sds))


def fuse(distributions: Sequence[Distribution], weights: Floats, edges: Floats, combinations: int) -> Envelope:
    """Average the cell masses, then combine the average with itself by Dempster's rule (eqs. 6-8).

    The cells are disjoint, so each combination multiplies the masses cell by cell.
    """
    average = weights @ np.array([np.diff(d.cdf(edges)) for d in distributions])
    if not average.sum() > 1e-6:
        raise FitError("the range holds none of the sources' mass. Check fusion.lower and fusion.upper")
    return Envelope(edges, normalised((combinations + 1) * np.log(np.maximum(average, 1e-300))))


def fit_points(family: Family, times: Floats, probabilities: Floats) -> Distribution:
    """Least squares on probability paper: the normal regresses time on score, the others score on log time."""
    usable = (times > 0) | (not family.on_log_time)
    position, score = family.axis(times[usable]), family.standard_quantile(probabilities[usable])
    if family.fixed_spread:
        return Distribution(family, float(np.mean(position - score)), family.fixed_spread)
    (position_variance, covariance), (_, score_variance) = np.cov(position, score)
    if not covariance > 0:
        raise FitError("the points do not rise")
    spread = position_variance / covariance if family.on_log_time else covariance / score_variance
    return Distribution(family, float(position.mean() - spread * score.mean()), float(spread))


def relative_error(fitted: Distribution, truth: Distribution) -> float:
    """ρ2: the area between two distribution functions, over half the true median."""
    # The area is the same measured along the probability axis, which has no tail to cut.
    levels = (np.arange(20_000) + 0.5) / 20_000
    return float(np.abs(fitted.quantile(levels) - truth.quantile(levels)).mean() / (0.5 * truth.quantile(0.5)))


def deviation_ratios(fused: Distribution, source: Distribution, times: Floats) -> Floats:
    """How far a source's reliability lies from the fused one, as a share of the fused."""
    reliability = 1 - fused.cdf(times)
    gap = np.abs(reliability - (1 - source.cdf(times)))
    return np.divide(gap, reliability, out=np.full(len(times), np.nan), where=reliability > 0)
