"""The posterior probabilities that field tests of equipment just on its limit would give, with the prior held fixed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.stats.arrays import Floats, weighted_quantile
from reliafuse.stats.life_table import LifeTable, chances, relative_masses
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.quadrature import LogDensity
from reliafuse.stats.single_source import TimeModel
from reliafuse.stats.tempering import UNTEMPERED, Tempering

_NODES, _SCOUTS, _SCOUTED_TESTS = 700, 300, 60
_TRUTHS = 250
_STEPS = 1.2207440846057595 ** -np.arange(1.0, 4)  # the golden ratio's kin in three dimensions
_DEGREES = 3


class Limit(NamedTuple):
    """The mean (`percentile` None) or a quantile must be at most this time, or else at least."""

    percentile: float | None
    time: float
    at_most: bool

    def is_met(self, draws: Posterior) -> NDArray[np.bool_]:
        return draws.is_below(self.percentile, self.time) == self.at_most


class Rehearsal(Protocol):
    @property
    def tempering(self) -> Tempering: ...

    def on_limit(
        self, limit: Limit, test: Sequence[Observations], growths: Sequence[float], size: int, rng: np.random.Generator
    ) -> Floats:
        """A column for each of `size` tests, watched as the parts of `test` were. A row for each multiple of it."""


@dataclass(frozen=True, eq=False)
class PriorRehearsal:
    """For a prior on location and spread. The equipment has the spread and shape that `fitted` draws.

    `thin_prior` stands in where a test has under two events. With no event, such a prior gives the classical bound.
    """

    model: TimeModel
    log_prior: LogDensity
    fitted: Posterior
    tempering: Tempering = UNTEMPERED
    thin_prior: LogDensity | None = None
    pooled: Observations | None = None  # data that every test is joined with

    def on_limit(
        self, limit: Limit, test: Sequence[Observations], growths: Sequence[float], size: int, rng: np.random.Generator
    ) -> Floats:
        fitted = Posterior((replace(self.fitted.components[0], share=1.0),), self.fitted.weights).resampled(
            _TRUTHS, rng
        )
        truths = fitted.with_metric(limit.percentile, limit.time)
        tables = [LifeTable.like(part, truths) for part in test]
        cells = [table.log_cells(truths)[:, np.arange(size) % _TRUTHS] for table in tables]
        steps = [
            [table.simulated(own, rng, *span) for table, own in zip(tables, cells, strict=True)]
            for span in pairwise([0, *growths])
        ]
        counts = np.cumsum([np.hstack(parts) for parts in steps], axis=0)
        events = np.cumsum([sum(own[:, : own.shape[1] // 2].sum(axis=1) for own in parts) for parts in steps], axis=0)
        counts *= self.tempering.power(events)[..., None]
        scouted = counts[[0, -1] if len(growths) > 1 else [0], :_SCOUTED_TESTS].reshape(-1, counts.shape[2])
        nodes, log_volumes = self._nodes(
            tables, fitted, truths, scouted, int(_NODES * min(growths[-1] / growths[0], 4))
        )
        log_cells, met = np.vstack([table.log_cells(nodes) for table in tables]), limit.is_met(nodes).astype(float)
        masses = log_volumes + _at(self.log_prior, nodes)
        found = np.array([chances(own, log_cells, masses, met) for own in counts])
        if self.thin_prior and (thin := events < 2).any():
            found[thin] = chances(counts[thin], log_cells, log_volumes + _at(self.thin_prior, nodes), met)
            none = events == 0
            bound = 1 - none.mean(axis=1, keepdims=True) if self.model.known_spread and not limit.at_most else 0.5
            found = np.where(none, np.maximum(bound, 0.5), found)
        return found

    def _nodes(
        self, tables: Sequence[LifeTable], fitted: Posterior, truths: Posterior, counts: Floats, size: int
    ) -> tuple[Posterior, Floats]:
        """Nodes that cover the posteriors of all the tests, as a few scouting rounds find them."""
        centre, covariance = _moments(truths, truths.weights)
        covariance = covariance + 4 * _moments(fitted, fitted.weights)[1]
        shapes = self.model.shapes
        shares = shapes.weights / shapes.weights.sum() if shapes else np.ones(1)
        for _ in range(4):
            nodes, log_volumes, shape = self._placed(centre, covariance, shares, _SCOUTS)
            log_cells = np.vstack([table.log_cells(nodes) for table in tables])
            masses = relative_masses(counts @ log_cells, log_volumes + _at(self.thin_prior or self.log_prior, nodes))
            weights = (masses / masses.sum(axis=1, keepdims=True)).mean(axis=0)
            shares = 0.8 * np.bincount(shape, weights, len(shares)) + 0.2 * shares
            centre, found = _moments(nodes, weights)
            covariance = found + covariance * (weights @ weights)
            if weights @ weights < 10 / _SCOUTS:
                break
        return self._placed(centre, covariance, shares, size)[:2]

    def _placed(
        self, centre: Floats, covariance: Floats, shares: Floats, size: int
    ) -> tuple[Posterior, Floats, NDArray[np.intp]]:
        """A lattice with Student tails: its nodes, the log of the volume that each stands for, and its shape."""
        levels = (0.5 + np.arange(size)[:, None] * _STEPS) % 1
        levels[:, 0] = (np.arange(size) + 0.5) / size
        scores, known = special.stdtrit(_DEGREES, levels[:, :2]), self.model.known_spread
        log_volumes = (_DEGREES + 1) / 2 * np.log1p(scores[:, : 1 if known else 2] ** 2 / _DEGREES).sum(axis=1)
        across = 0.0 if known else np.sqrt(covariance[1, 1])
        slope = covariance[0, 1] / across if across else 0.0
        along = np.sqrt(max(covariance[0, 0] - slope**2, 1e-4 * covariance[0, 0]))
        location = centre[0] + along * scores[:, 0] + slope * scores[:, 1]
        spread = np.full(size, known) if known else np.exp(centre[1] + np.clip(across * scores[:, 1], -30, 30))
        shape, family = np.searchsorted(np.cumsum(shares)[:-1], levels[:, 2]), self.model.family
        if shapes := self.model.shapes:
            family = shapes.family(shapes.shapes[shape])
            log_volumes += np.log(shapes.weights_at(spread)[shape, np.arange(size)] / shares[shape])
        if self.pooled:
            with np.errstate(over="ignore", invalid="ignore"):  # the outermost nodes are absurd, and get no mass
                log_volumes += np.fmax(family.log_likelihood(self.pooled, location, spread), -1e300)
        return Posterior.of(family, location, spread), log_volumes, shape


def _at(log_density: LogDensity, nodes: Posterior) -> Floats:
    own = nodes.components[0]
    return log_density(own.location[:, None], np.log(own.spread)[:, None])[:, 0]


def _moments(draws: Posterior, weights: Floats) -> tuple[Floats, Floats]:
    """Of location and log spread, with the far tails pulled in, since they may have no moments."""
    own = draws.components[0]
    points = np.array(
        [np.clip(v, *weighted_quantile(v, weights, [0.02, 0.98])) for v in (own.location, np.log(own.spread))]
    )
    centre = points @ weights
    return centre, (points - centre[:, None]) * weights @ (points - centre[:, None]).T
