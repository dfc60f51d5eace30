"""Families with a third parameter, the shape, and their average over it."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np
from numpy.typing import NDArray

from reliafuse.stats.arrays import Floats, even_levels, floats, golden_steps, normalised
from reliafuse.stats.family import Family, Values, safe_log
from reliafuse.stats.observations import Observations

_UNDECIDED = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class Shaped(Family):
    """`shape` is one number, or one for each draw."""

    shape: Values

    def at(self, draws: NDArray[np.intp]) -> Self:
        return replace(self, shape=self.shape[draws]) if isinstance(self.shape, np.ndarray) else self

    def parse(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        raise NotImplementedError("a study states only the named families")

    def sd(self, location: Values, spread: Values) -> Floats:
        levels = even_levels(400)
        return np.std([self.quantile(level, location, spread) for level in levels], axis=0)

    @cached_property
    def _groups(self) -> list[tuple[float, NDArray[np.intp]]]:
        return [(float(shape), np.flatnonzero(self.shape == shape)) for shape in np.unique(self.shape)]

    def log_likelihood(self, data: Observations, location: Values, spread: Values) -> Floats:
        """Where each draw has its own shape, the parameters are vectors of that length."""
        if np.ndim(self.shape) == 0:
            return self._log_likelihood(data, location, spread)
        found = np.empty(np.shape(self.shape))
        for shape, draws in self._groups:
            found[draws] = replace(self, shape=shape).log_likelihood(
                data, floats(location)[draws], floats(spread)[draws]
            )
        return found

    def _log_likelihood(self, data: Observations, location: Values, spread: Values) -> Floats:
        """At one shape."""
        return super().log_likelihood(data, location, spread)

    @classmethod
    def weighted_log_likelihoods(
        cls, average: "ShapeAverage", data: Observations, location: Floats, spread: Floats
    ) -> Floats:
        """Along a first axis: each shape's log-likelihood, with its log weight."""
        pairs = zip(average.shapes.tolist(), safe_log(average.weights_at(spread)), strict=True)
        return np.array([cls(q).log_likelihood(data, location, spread) + weight for q, weight in pairs])

    def plausibility(self, spread: Floats) -> Values:
        """A factor on this shape's prior weight, at each spread."""
        return 1.0

    @abstractmethod
    def words(self) -> str:
        """One shape, for a reader."""


@dataclass(frozen=True, eq=False)
class ShapeAverage:
    """The shapes that a body of data may have, and how likely each is beforehand."""

    family: type[Shaped]
    shapes: Floats
    weights: Floats

    def weights_at(self, spread: Floats) -> Floats:
        """Along a first axis."""
        weights = np.empty((len(self.shapes), *np.shape(spread)))
        for row, (q, weight) in enumerate(zip(self.shapes.tolist(), self.weights.tolist(), strict=True)):
            weights[row] = weight * self.family(q).plausibility(spread)
        return weights / weights.sum(axis=0)

    def _relative(self, data: Observations, location: Floats, spread: Floats, least: float) -> tuple[Floats, Floats]:
        """The largest weighted log-likelihood, and each shape's likelihood over it."""
        each = self.family.weighted_log_likelihoods(self, data, location, spread)
        top = np.fmax(each, -1e300, out=each).max(axis=0)
        each -= top
        return top, np.exp(each.clip(least, 0, out=each), out=each)

    def log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        """The log of the sum over shapes of weight times likelihood, at each pair of parameters."""
        top, relative = self._relative(data, location, spread, -100)
        return top + np.log(relative.sum(axis=0))

    def chances(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        """A row for each shape: its probability at each pair of parameters."""
        relative = self._relative(data, location, spread, -700)[1]
        return relative / relative.sum(axis=0)

    def drawn(self, chances: Floats) -> Shaped:
        """One shape for each column of chances. Neighbours take turns, which leaves far less noise than luck would."""
        turns = golden_steps(chances.shape[1])
        passed = sum((turns > edge for edge in accumulate(chances[:-1])), np.zeros(len(turns), np.intp))
        return self.family(self.shapes[passed])

    def reweighted(self, log_evidence: Floats) -> Self:
        """No shape is ruled out, so that enough field data can always bring it back."""
        weights = normalised(safe_log(self.weights) + log_evidence)
        return replace(self, weights=(1 - _UNDECIDED) * weights + _UNDECIDED * self.weights / self.weights.sum())
