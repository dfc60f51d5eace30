"""The posterior at the use level, from one accelerated test or from several that agree."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy import special

from reliafuse.analyses.stress.maths.accelerated import Accelerated, lattice
from reliafuse.analyses.stress.maths.levels import log_likelihood, prior_of
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.no_failure import confidence_bound
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.single_source import reference_prior
from reliafuse.stats.time_model import TimeModel

_AGREEMENT = 0.05  # the least p-value
_BOUND_NODES = {1: 201, 2: 21, 3: 9}


class StressModel(TimeModel):
    """A model that also weighs accelerated tests."""

    @classmethod
    def of(cls, model: TimeModel) -> Self:
        return cls(**vars(model))

    def log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        if isinstance(data, Accelerated):
            return data.log_likelihood(self.family, location, spread)
        return super().log_likelihood(data, location, spread)

    def usable(self, data: Observations) -> Observations:
        return data if isinstance(data, Accelerated) else super().usable(data)


def posterior_alone(model: TimeModel, test: Accelerated) -> Posterior | None:
    """At the use level, from the test alone. With no failure it is a bound, and None unless the spread is known."""
    model = StressModel.of(model)
    if test.shows_location:
        prior = reference_prior(model, test, weak=test.assumes_spread)
        return model.completed(model.updated(prior, test, model.start(test)), test)
    if test.events or not (model.known_spread and all(test.stated)):
        return None
    # The classical bound: the confidence that the location exceeds a value is the chance of a failure there.
    means, precisions = prior_of(test.stated)
    doubt = max(np.linalg.norm(level.severity / np.sqrt(precisions)) for level in test.levels)
    below, above = (spreads * model.known_spread + 5 * doubt for spreads in (8, 16 + np.log1p(test.size)))
    grid = np.log(test.lower.max()) + np.linspace(-below, above, 4001)
    scores = lattice(np.linspace(-5, 5, _BOUND_NODES[len(means)]), len(means))
    slopes, masses = (means + scores / np.sqrt(precisions))[:, None], special.softmax(-(scores**2).sum(axis=1) / 2)
    rows = [level._replace(data=level.data.merged(censored_rows=8, exact_rows=8)) for level in test.levels]
    all_survive = masses @ np.exp(test.power * log_likelihood(model.family, rows, grid, slopes, model.known_spread))
    return confidence_bound(model.family, grid, model.known_spread, all_survive)


def do_agree(tests: Sequence[Accelerated]) -> bool:
    """Cochran's Q, on each fit's location in use and log spread. A test with no fit cannot be shown to agree."""
    if not all(lines := [test.line for test in tests]):
        return False
    points, precisions = [], []
    for line in filter(None, lines):
        free = [0, -1] if line.errors[-1] else [0]
        points.append(floats([line.location, np.log(line.spread)])[free])
        precisions.append(np.linalg.inv(line.covariance[np.ix_(free, free)]))
    pairs = list(zip(points, precisions, strict=True))
    centre = np.linalg.solve(np.sum(precisions, axis=0), np.sum([weight @ point for point, weight in pairs], axis=0))
    statistic = sum((point - centre) @ weight @ (point - centre) for point, weight in pairs)
    return bool(special.chdtrc(len(centre) * (len(tests) - 1), statistic) >= _AGREEMENT)


def posterior_together(model: TimeModel, tests: Sequence[Accelerated]) -> Posterior:
    """At the use level, from the product of the tests' likelihoods. Each keeps its own slopes."""
    model, (first, *others) = StressModel.of(model), tests
    prior = reference_prior(model, first, weak=all(test.assumes_spread for test in tests))

    def after_the_others(location: Floats, log_spread: Floats) -> Floats:
        each = (model.log_likelihood(test, location, np.exp(log_spread)) for test in others)
        return prior(location, log_spread) + sum(each)

    return model.updated(after_the_others, first, model.start(first))
