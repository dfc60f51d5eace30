"""What the verdict would be after a further test, for equipment drawn from today's posterior."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.plans.maths.risks import Assurance, Flags, Graded, assurance_of
from reliafuse.stats.arrays import Floats, floats, golden_steps
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.tempering import Tempering
from reliafuse.verdict.life_table import LifeTable
from reliafuse.verdict.requirement import Target
from reliafuse.verdict.simulation import side_shares

TESTS = 1000
_LEAST_NODES, _MOST_NODES, _TESTS_ON_CURVE = 300, 1500, 300
_SURE, _LIKELY, _NEIGHBOURS = 0.985, 0.9, 30  # the shares that the verdict must accept within a guide, and at its edge


class Previewed(NamedTuple):
    """Simulated tests: their life tables' counts, and the posterior probability after each."""

    table: LifeTable
    counts: Floats
    probabilities: Floats

    @property
    def failures(self) -> Floats:
        return self.counts[:, : len(self.table.edges)]


@dataclass(frozen=True, eq=False)
class Preview:
    """Bayes's rule on the posterior's own draws, so it serves any method."""

    graded: Graded
    limit: Target
    field: Observations
    tempering: Tempering
    seed: int

    def _spread_over(self, weights: Floats, size: int) -> NDArray[np.intp]:
        """Any run of these draws is spread evenly over the metric, which spares most of the noise of a random few."""
        cumulative = np.cumsum(weights[self._order])
        return self._order[np.searchsorted(cumulative[:-1], cumulative[-1] * golden_steps(size))]

    @cached_property
    def _order(self) -> NDArray[np.intp]:
        return np.argsort(self.graded.metric, kind="stable")

    @cached_property
    def truths(self) -> Graded:
        return self.graded.at(self._spread_over(self.graded.posterior.weights, TESTS))

    @cached_property
    def _nodes(self) -> tuple[Posterior, Floats, Floats, Floats]:
        """Draws, their log masses, whether each meets the limit, and the field's log-likelihood."""
        weights, met = self.graded.posterior.weights, (self.graded.metric <= self.limit.limit) == self.limit.at_most
        chosen, masses = self._spread_over(weights, _MOST_NODES), np.ones(_MOST_NODES)
        rare = met if weights @ met < 0.5 else ~met
        if 0 < (chance := weights @ rare) < 0.25:  # a test may revive the unlikely side, so it has every fourth draw
            is_rare = np.arange(_MOST_NODES) % 4 == 0
            for side, places, mass in ((rare, is_rare, chance), (~rare, ~is_rare, 1 - chance)):
                chosen[places], masses[places] = self._spread_over(weights * side, places.sum()), mass / places.mean()
        nodes = self.graded.posterior.at(chosen)
        own, so_far = nodes.components[0], np.zeros(_MOST_NODES)
        if self.tempering.least < 1 and len(self.field) and len(nodes.components) == 1:  # its power is still to grow
            so_far = own.family.log_likelihood(self.field, own.location, own.spread)
        return nodes, np.log(masses), floats(met[chosen]), so_far

    def after(self, test: Observations, truths: Posterior | None = None) -> Previewed:
        nodes, log_masses, met, so_far = self._nodes
        table = LifeTable.like(test, self._with_metric(self.limit.limit, 32))
        counts = table.simulated(table.log_cells(truths or self.truths.posterior), np.random.default_rng(self.seed))
        events = self.field.events + counts[:, : len(table.edges)].sum(axis=1)
        power, before = self.tempering.power(events), self.tempering.power(self.field.events)
        # The more that the test adds, the fewer of today's draws will still matter after it.
        size = int(
            np.clip(_LEAST_NODES * np.median(events + 5) / (self.field.events + 5) / 2, _LEAST_NODES, _MOST_NODES)
        )
        cells = np.vstack([table.log_cells(nodes.at(np.arange(size))), so_far[:size]])
        weighed = np.c_[counts * power[:, None], power - before]
        return Previewed(table, counts, side_shares(weighed, cells, log_masses[:size], met[:size])[:, 0])

    def assurance(self, accepted: Flags) -> Assurance:
        return assurance_of(floats(accepted), self.truths.masses)

    def passing(self, test: Observations, needed: float, first: float, second: float) -> Callable[[Floats], Floats]:
        """The chance of an accept at each true metric, drawn through simulations at these two and either side."""
        low, high = np.log(sorted((first, second)))
        step = high - low if high - low > 1e-3 else 0.15
        logs = np.unique([low - step, low, high, high + step])
        each = [self._with_metric(float(np.exp(value)), _TESTS_ON_CURVE) for value in logs]
        accepted = self.after(test, Posterior.mixed(each, np.ones(len(each)).tolist())).probabilities >= needed
        scores = special.ndtri((accepted.reshape(len(logs), -1).sum(axis=1) + 0.5) / (_TESTS_ON_CURVE + 1))
        far = 100 * (scores[-1] - scores[0])
        knots = np.r_[logs[0] - 100 * np.ptp(logs), logs, logs[-1] + 100 * np.ptp(logs)]
        return lambda metric: special.ndtr(
            np.interp(np.log(metric), knots, np.r_[scores[0] - far, scores, scores[-1] + far])
        )

    def _with_metric(self, time: float, size: int) -> Posterior:
        few = self.truths.at(np.arange(size))
        return few.posterior.scaled(time / np.clip(few.metric, 1e-200, 1e200))


def guide(statistic: Floats, accepted: Flags) -> float | None:
    """The largest value of a statistic at which, and up to which, nearly every test is accepted."""
    values, place = np.unique(statistic, return_inverse=True)
    tests, passes = np.r_[0, np.cumsum(np.bincount(place))], np.r_[0, np.cumsum(np.bincount(place, accepted))]
    ends = np.arange(1, len(tests))
    sure = tests[1:] >= 10
    # All the tests so far, the last few, and those of this very value.
    near = np.maximum(np.searchsorted(tests, tests[1:] - _NEIGHBOURS, "right") - 1, 0)
    for starts, share in ((0, _SURE), (near, _LIKELY), (ends - 1, _LIKELY)):
        sure &= passes[ends] - passes[starts] >= share * (tests[ends] - tests[starts])
    return float(values[sure][-1]) if sure.any() else None
