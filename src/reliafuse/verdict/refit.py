"""What a method would answer to other field data, with its prior held fixed."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.stats.arrays import Floats, floats, weighted_quantile
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.quadrature import LogDensity
from reliafuse.stats.tempering import UNTEMPERED, Tempering
from reliafuse.stats.time_model import TimeModel
from reliafuse.verdict.requirement import Target
from reliafuse.verdict.simulation import SimulatedTests, relative_masses, side_shares

_NODES, _SCOUTS, _SCOUTED_TESTS = 700, 300, 60
_R3_STEPS = 1.2207440846057595 ** -np.arange(1.0, 4)  # of the R3 low-discrepancy sequence (Roberts 2018)
_DEGREES = 3  # of the Student t by which the nodes are spread


class Refit(Hashable, Protocol):
    """Equal refits give equal answers, so their simulated tests are cached."""

    @property
    def tempering(self) -> Tempering: ...

    @property
    def equipment(self) -> Posterior:
        """The spreads and shapes that simulated equipment may have."""

    def probabilities(self, target: Target, tests: SimulatedTests, fitted: Posterior, growth: float) -> Floats:
        """That the requirement is met, after each look at each test: (looks, tests).

        `fitted` are draws of `equipment`. The last look is `growth` times as long as the first.
        """


class Doubt(NamedTuple):
    """The prior is `weight` times a wide one, plus the rest. A test with under `few` failures keeps that part's
    posterior weight, but estimates it under `log_estimating`; or with no failure, by the classical bound.
    """

    weight: float
    log_wide: LogDensity
    log_estimating: LogDensity
    few: float


@dataclass(frozen=True)
class PriorRefit:
    """For a prior on location and spread.

    `thin_prior` stands in where a test has under two events. With no event, such a prior gives the classical bound.
    `from_record` says that the prior was learned from a record of how earlier data carried over to the field.
    """

    model: TimeModel
    log_prior: LogDensity
    fitted: Posterior
    tempering: Tempering = UNTEMPERED
    thin_prior: LogDensity | None = None
    pooled: Observations | None = None  # data that every test is joined with
    from_record: bool = False
    doubt: Doubt | None = None

    @property
    def equipment(self) -> Posterior:
        return Posterior((replace(self.fitted.components[0], share=1.0),), self.fitted.weights)

    def probabilities(self, target: Target, tests: SimulatedTests, fitted: Posterior, growth: float) -> Floats:
        nodes, log_volumes = self._nodes(tests, fitted, target.scaled_to_limit(fitted), int(_NODES * min(growth, 4)))
        log_cells, met = tests.log_cells(nodes), target.is_met(nodes)
        masses = log_volumes + density_at(self.log_prior, nodes)
        found = np.array([side_shares(counts, log_cells, masses, met)[:, 0] for counts in tests.counts])
        if self.doubt and (few := tests.events < self.doubt.few).any():
            log_wide = log_volumes + density_at(self.doubt.log_wide, nodes)
            in_wide = self.doubt.weight * np.exp(np.minimum(log_wide - masses, 700))
            wide, wide_and_met = side_shares(tests.counts[few], log_cells, masses, np.c_[in_wide, in_wide * met]).T
            estimating = log_volumes + density_at(self.doubt.log_estimating, nodes)
            doubted = side_shares(tests.counts[few], log_cells, estimating, met)[:, 0]
            none, classical = tests.events == 0, self._classical(target, tests, fitted)
            found[few] += wide * np.where(none[few], classical[few], doubted) - wide_and_met
        if self.thin_prior and (thin := tests.events < 2).any():
            masses = log_volumes + density_at(self.thin_prior, nodes)
            found[thin] = side_shares(tests.counts[thin], log_cells, masses, met)[:, 0]
            none = tests.events == 0
            bound = self._classical(target, tests, fitted) if self.model.known_spread and not target.at_most else 0.5
            found = np.where(none, np.maximum(bound, 0.5), found)
        return found

    def _classical(self, target: Target, tests: SimulatedTests, fitted: Posterior) -> Floats:
        """For each test with no event: the chance that equipment on its limit would have had one."""
        none, found = tests.events == 0, np.zeros(tests.events.shape)
        counts = tests.counts[none] / self.tempering.power(0.0)
        found[none] = 1 - np.exp(counts @ tests.log_cells(target.scaled_to_limit(fitted))).mean(axis=1)
        return found

    def _nodes(
        self, tests: SimulatedTests, fitted: Posterior, truths: Posterior, size: int
    ) -> tuple[Posterior, Floats]:
        """Nodes that cover the posteriors of all the tests, as a few rounds on some of them find those."""
        ends = tests.counts[[0, -1] if len(tests.counts) > 1 else [0], :_SCOUTED_TESTS]
        counts = ends.reshape(-1, ends.shape[2])
        if self.thin_prior:  # under which a test with no event has no posterior to cover
            has_events = tests.events.ravel() > 0
            others = tests.counts.reshape(-1, ends.shape[2])[has_events]
            counts = counts if has_events.all() or not len(others) else others[:: 1 + len(others) // len(counts)]
        centre, covariance = _moments(truths, truths.weights)
        covariance = covariance + 4 * _moments(fitted, fitted.weights)[1]
        shapes = self.model.shapes
        shares = shapes.weights / shapes.weights.sum() if shapes else np.ones(1)
        for _ in range(4):
            nodes, log_volumes, shape = self._placed(centre, covariance, shares, _SCOUTS)
            log_masses = log_volumes + density_at(self.thin_prior or self.log_prior, nodes)
            masses = relative_masses(counts @ tests.log_cells(nodes), log_masses)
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
        known = self.model.known_spread
        scores, turns = _lattice(size)
        log_volumes = _log_volumes(scores[:, : 1 if known else 2]).sum(axis=1)
        across = 0.0 if known else np.sqrt(covariance[1, 1])
        slope = covariance[0, 1] / across if across else 0.0
        along = np.sqrt(max(covariance[0, 0] - slope**2, 1e-4 * covariance[0, 0]))
        location = centre[0] + along * scores[:, 0] + slope * scores[:, 1]
        spread = np.full(size, known) if known else np.exp(centre[1] + np.clip(across * scores[:, 1], -30, 30))
        shape, family = np.searchsorted(np.cumsum(shares)[:-1], turns), self.model.family
        if shapes := self.model.shapes:
            family = shapes.family(shapes.shapes[shape])
            log_volumes += np.log(shapes.weights_at(spread)[shape, np.arange(size)] / shares[shape])
        if self.pooled:
            with np.errstate(over="ignore", invalid="ignore"):  # the outermost nodes are absurd, and get no mass
                log_volumes += np.fmax(family.log_likelihood(self.pooled, location, spread), -1e300)
        return Posterior.of(family, location, spread), log_volumes, shape


@dataclass(frozen=True, eq=False)
class ScaledRefit:
    """For a model with too many parameters for a lattice, such as a roll-up: each node is one of its draws, scaled.

    `equipment` are equally weighted draws, in random order. `log_prior` takes the places of some of them, and the log
    of the factor on each. Without one, the prior is flat in that log.
    """

    equipment: Posterior
    log_prior: Callable[[NDArray[np.intp], Floats], Floats] | None = None
    tempering: Tempering = UNTEMPERED

    def probabilities(self, target: Target, tests: SimulatedTests, fitted: Posterior, growth: float) -> Floats:
        size = int(_NODES * min(growth, 4))
        places = np.arange(size) % len(self.equipment)
        draws = self.equipment.at(places)
        log_metric = np.log(np.clip(draws.metric(target.percentile), 1e-200, 1e200))
        scores = _lattice(size)[0][:, 0]
        width = max(float(np.diff(np.quantile(log_metric, [0.1, 0.9]))[0]) / 2, 1e-9)
        moves = np.log(target.limit) + np.clip(width * scores, -50, 50) - log_metric
        masses = _log_volumes(scores) + (self.log_prior(places, moves) if self.log_prior else 0.0)
        log_cells, met = tests.log_cells(draws.scaled(np.exp(moves))), (scores <= 0) == target.at_most
        return np.array([side_shares(counts, log_cells, masses, met)[:, 0] for counts in tests.counts])


def density_at(log_density: LogDensity, nodes: Posterior) -> Floats:
    component = nodes.components[0]
    return log_density(component.location[:, None], np.log(component.spread)[:, None])[:, 0]


@lru_cache(maxsize=8)
def _lattice(size: int) -> tuple[Floats, Floats]:
    """Each node's Student scores of location and log spread, as (nodes, 2), and the level that picks its shape."""
    levels = (0.5 + np.arange(size)[:, None] * _R3_STEPS) % 1
    levels[:, 0] = (np.arange(size) + 0.5) / size
    return special.stdtrit(_DEGREES, levels[:, :2]), floats(levels[:, 2])


def _log_volumes(scores: Floats) -> Floats:
    """Of nodes at a Student t's quantiles: the inverse of its density, up to a factor."""
    return (_DEGREES + 1) / 2 * np.log1p(scores**2 / _DEGREES)


def _moments(draws: Posterior, weights: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of location and log spread, with the far tails pulled in, since they may have none."""
    component = draws.components[0]
    parameters = component.location, np.log(component.spread)
    points = np.array([np.clip(values, *weighted_quantile(values, weights, [0.02, 0.98])) for values in parameters])
    centre = points @ weights
    return centre, (points - centre[:, None]) * weights @ (points - centre[:, None]).T
