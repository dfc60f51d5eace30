"""Weighted draws of a time distribution: the type in which every method ends."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliafuse.stats.arrays import Floats, floats, systematic_resample, weighted_quantile
from reliafuse.stats.bisection import bisected
from reliafuse.stats.family import Family, Values
from reliafuse.stats.shapes import Shaped

_TINY, _ENDLESS = 1e-300, 1e250
# With few failures: how far past the estimate an upper end may lie, and the estimate past the lower bound.
_FARTHEST_END, _FARTHEST_ESTIMATE = 30, 8
_NEARLY_ALL, _MAY_WELL = 0.999, 0.05


class Estimate(NamedTuple):
    """A posterior median with its equal-tailed interval. None marks what the data leave unbounded."""

    estimate: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True, eq=False)
class Component:
    """One family's parameters in each draw, and its share of a mixture."""

    family: Family
    location: Floats
    spread: Floats
    share: Values = 1.0
    name: str = ""

    def at(self, draws: NDArray[np.intp]) -> "Component":
        share = self.share[draws] if isinstance(self.share, np.ndarray) else self.share
        return Component(self.family.at(draws), self.location[draws], self.spread[draws], share, self.name)

    def scaled(self, factor: Values) -> "Component":
        """The distribution of the time multiplied by a factor."""
        if self.family.on_log_time:
            location, spread = self.location + np.log(factor), self.spread + 0 * factor
            return replace(self, family=self.family.scaled(factor), location=location, spread=spread)
        return replace(self, location=self.location * factor, spread=self.spread * factor)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Each draw is a whole distribution of the time; `weights` sum to one.

    Several components form a mixture by their shares, or with `in_series` the time at which the first
    of them fails. A method that has its own point estimate gives it as the single draw `point`.
    With `bound_only`, the draws bound the time from below and say nothing of how long it may be.
    `few_events` counts the failures behind the draws, where units still run, so that an upper end may be the prior's.
    `watched_from` is the age before which no unit was seen, so that a lower end may be the prior's.
    With `median_is_idle`, most of the weight is on draws that only bound the time.
    """

    components: tuple[Component, ...]
    weights: Floats
    in_series: bool = False
    point: "Posterior | None" = None
    bound_only: bool = False
    few_events: float | None = None
    watched_from: float | None = None
    median_is_idle: bool = False

    @classmethod
    def of(cls, family: Family, location: ArrayLike, spread: ArrayLike, weights: ArrayLike = 1.0) -> Self:
        """Draws of one family, equally weighted unless told otherwise."""
        arrays = np.broadcast_arrays(floats(location), floats(spread), floats(weights))
        locations, spreads, mass = (array.ravel() for array in arrays)
        return cls((Component(family, locations, spreads),), mass / mass.sum())

    @classmethod
    def mixed(cls, parts: Sequence["Posterior"], weights: Sequence[float]) -> "Posterior":
        """The draws of posteriors with like components, as one."""

        def gathered(each: Iterable[Values]) -> Floats:
            return np.concatenate(
                [np.broadcast_to(values, len(part)) for values, part in zip(each, parts, strict=True)]
            )

        def component(alike: Sequence[Component]) -> Component:
            family = alike[0].family
            if shapes := [c.family.shape for c in alike if isinstance(c.family, Shaped)]:
                family = replace(cast(Shaped, family), shape=gathered(shapes))
            location, spread = gathered(c.location for c in alike), gathered(c.spread for c in alike)
            share = gathered(c.share for c in alike) if len(parts[0].components) > 1 else 1.0
            return Component(family, location, spread, share, alike[0].name)

        mass = gathered(weight * part.weights for weight, part in zip(weights, parts, strict=True))
        whole = replace(parts[0], components=tuple(map(component, zip(*(p.components for p in parts), strict=True))))
        kept = np.flatnonzero(mass > 1e-14)
        return replace(whole.at(kept), weights=mass[kept] / mass[kept].sum())

    def __len__(self) -> int:
        return len(self.weights)

    def cdf(self, time: Values) -> Floats:
        """In each draw, the probability of a time no longer than this."""
        if self.in_series:
            return -np.expm1(sum(c.family.log_survival(time, c.location, c.spread) for c in self.components))
        parts = (c.share * c.family.cdf(time, c.location, c.spread) for c in self.components)
        return np.clip(floats(sum(parts)), 0.0, 1.0)

    def log_survival(self, time: Values) -> Floats:
        """In each draw, the log probability of a longer time. `time` broadcasts against the draws on its last axis."""
        if self.in_series or len(self.components) == 1:
            return floats(sum(c.family.log_survival(time, c.location, c.spread) for c in self.components))
        return np.log1p(-np.minimum(self.cdf(time), 1 - 1e-15))

    def mean(self) -> Floats:
        return self._means.copy()

    @cached_property
    def _means(self) -> Floats:
        """Each draw's mean time: the components' means by their shares, or in series the integral of the survival."""
        if not self.in_series:
            return floats(sum(c.share * c.family.mean(c.location, c.spread) for c in self.components))
        # The area under the survival curve, by Gauss-Legendre on log time either side of the median.
        ends = np.log(np.maximum([self.quantile(p) for p in (1e-5, 0.5, 1 - 1e-9)], _TINY))
        nodes, masses = np.polynomial.legendre.leggauss(24)
        area = np.exp(ends[0])
        for start, stop in (ends[:2], ends[1:]):
            times = np.exp(start + (stop - start) * (nodes[:, None] + 1) / 2)
            area = area + (stop - start) / 2 * (masses @ (times * (1 - self.cdf(times))))
        return area

    def restricted_mean(self, end: float, knot: float) -> Floats:
        """Each draw's mean if no time exceeded `end`: the area under its survival curve up to there.

        By Gauss-Legendre on time up to `knot`, and on log time beyond it.
        """
        nodes, masses = np.polynomial.legendre.leggauss(16)
        shares, knot = (nodes[:, None] + 1) / 2, min(knot, end)
        later = knot * (end / knot) ** shares
        area = masses @ (knot * (1 - self.cdf(knot * shares)) + np.log(end / knot) * later * (1 - self.cdf(later))) / 2
        return np.where(self.cdf(end) > 1 - 1e-4, self._means, area)  # the rule would blur a steep curve

    def quantile(self, probability: float) -> Floats:
        """Each draw's quantile. That of several components is found by bisection between theirs."""
        each = [c.family.quantile(probability, c.location, c.spread) for c in self.components]
        if len(each) == 1:
            return each[0]
        high = np.max(each, axis=0)
        if self.in_series:
            each = [c.family.quantile(probability / len(each), c.location, c.spread) for c in self.components]
        high = np.log(np.maximum(high, _TINY))
        low = np.maximum(np.log(np.maximum(np.min(each, axis=0), _TINY)), high - 650)
        return np.exp(bisected(lambda log_time: self.cdf(np.exp(log_time)) < probability, low, high, 36))

    def metric(self, percentile: float | None) -> Floats:
        """In each draw, the quantile at this probability, or the mean for None."""
        return self.mean() if percentile is None else self.quantile(percentile)

    def share_below(self, percentile: float | None, time: float) -> float:
        """The probability that a metric is at most this time."""
        return float(np.clip(self.weights @ self.is_below(percentile, time), 0.0, 1.0))

    def is_below(self, percentile: float | None, time: float) -> NDArray[np.bool_]:
        return self.mean() <= time if percentile is None else self.cdf(time) >= percentile

    def with_metric(self, percentile: float | None, time: Values) -> "Posterior":
        """Each draw scaled until its metric is this time. A normal is moved, since its metric may be below zero."""
        if len(self.components) == 1 and not (only := self.components[0]).family.on_log_time:
            location = time - only.spread * only.family.standard_quantile(percentile or 0.5)
            return replace(self, components=(replace(only, location=location),), point=None)
        return self.scaled(time / np.clip(self.metric(percentile), 1e-200, 1e200))

    def estimate_metric(self, percentile: float | None, level: float) -> Estimate:
        """The posterior median and equal-tailed interval of a metric, or a lower bound where it has no upper end."""
        point = self.point.metric(percentile) if self.point else None
        values = self.metric(percentile)
        middle, _, upper = found = self._estimate(values, point, level, rises_with_time=True)
        if self.is_open_below:
            return self._open_below(values, level, rises_with_time=True)
        if not (middle and upper) or (upper < _ENDLESS and not self._is_open(upper / middle)):
            return found
        bound = float(weighted_quantile(values, self.weights, 1 - level))
        is_loose = middle >= _ENDLESS or (
            self.few_events == 0 and (self.median_is_idle or middle > _FARTHEST_ESTIMATE * bound)
        )
        return Estimate(None if is_loose else middle, bound if bound < _ENDLESS else None, None)

    @cached_property
    def _fails_unwatched(self) -> NDArray[np.bool_]:
        """The draws by which nearly all units fail before the age from which any was watched."""
        return self.cdf(self.watched_from) > _NEARLY_ALL if self.watched_from else np.zeros(len(self), dtype=bool)

    @property
    def is_open_below(self) -> bool:
        return bool(self.weights @ self._fails_unwatched > _MAY_WELL)

    def _open_below(self, values: Floats, level: float, rises_with_time: bool) -> Estimate:
        """Only the prior sets the weight of the draws that fail unwatched, so the one bound comes from the others."""
        weights = np.where(self._fails_unwatched, 1e-9, 1) * self.weights
        bound = float(weighted_quantile(values, weights, level if rises_with_time else 1 - level))
        has_median = self.weights @ self._fails_unwatched < 0.25
        middle = float(weighted_quantile(values, self.weights, 0.5)) if has_median else None
        return Estimate(middle, None, min(bound, _ENDLESS)) if rises_with_time else Estimate(middle, bound, None)

    def _is_open(self, reach: float) -> bool:
        return self.few_events is not None and (self.few_events == 0 or reach > _FARTHEST_END)

    def estimate_probability(self, time: float, level: float, *, surviving: bool) -> Estimate:
        """Maintainability at this time, or reliability if `surviving`."""

        def chance(posterior: Posterior) -> Floats:
            return 1 - posterior.cdf(time) if surviving else posterior.cdf(time)

        if time == 0:
            return Estimate(1.0, 1.0, 1.0) if surviving else Estimate(0.0, 0.0, 0.0)
        if self.is_open_below:
            return self._open_below(chance(self), level, rises_with_time=surviving)
        point = chance(self.point) if self.point else None
        return self._estimate(chance(self), point, level, rises_with_time=surviving)

    def _estimate(self, values: Floats, point: Floats | None, level: float, rises_with_time: bool) -> Estimate:
        if self.bound_only:
            bound = float(weighted_quantile(values, self.weights, 1 - level if rises_with_time else level))
            return Estimate(None, bound, None) if rises_with_time else Estimate(None, None, bound)
        tail = (1 - level) / 2
        lower, middle, upper = weighted_quantile(values, self.weights, [tail, 0.5, 1 - tail]).tolist()
        middle = middle if point is None else float(point[0])
        return Estimate(middle, min(lower, middle), max(upper, middle))

    def at(self, draws: NDArray[np.intp]) -> "Posterior":
        """The chosen draws, equally weighted."""
        components = tuple(component.at(draws) for component in self.components)
        return replace(self, components=components, weights=np.full(len(draws), 1 / len(draws)))

    def resampled(self, size: int, rng: np.random.Generator) -> "Posterior":
        return self.at(systematic_resample(self.weights, size, rng))

    def scaled(self, factor: Values) -> "Posterior":
        point = self.point.scaled(factor) if self.point and np.ndim(factor) == 0 else None
        components = tuple(component.scaled(factor) for component in self.components)
        return replace(self, components=components, point=point, watched_from=None)

    def sample(self, rng: np.random.Generator) -> Floats:
        """One time from each draw's distribution."""
        if self.in_series or len(self.components) == 1:
            return np.min([c.family.sample(c.location, c.spread, rng) for c in self.components], axis=0)
        edges = np.cumsum([np.broadcast_to(c.share, len(self)) for c in self.components], axis=0)
        chosen = (rng.random(len(self)) > edges[:-1]).sum(axis=0)
        times = np.empty(len(self))
        for index, c in enumerate(self.components):
            chosen_draws = c.at(members := np.flatnonzero(chosen == index))
            times[members] = chosen_draws.family.sample(chosen_draws.location, chosen_draws.spread, rng)
        return times
