"""With many times, their own distribution takes over from the family's, whose tail is never quite right."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from reliafuse.stats.arrays import Floats, even_levels, floats, golden_steps
from reliafuse.stats.families import LOGNORMAL
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Component, Posterior

_FEW, _HALFWAY = 30, 90
_DRAWS = 1000
# The quantiles that part the times into groups, which are narrower in the tail.
_CUTS = floats([50, 150, 250, 350, 450, 500, 550, 650, 750, 820, 870, 900, 930, 950, 965, 980, 990, 995, 999]) / 1000
_UNSEEN = 0.4  # the count given to a time longer than any that was seen


def empirical_share(data: Observations) -> float:
    """Nothing where a time is unfinished or known only roughly, since the data then have no average."""
    vague = data.count @ np.where(data.is_interval, data.upper - data.lower, 0)
    if data.size <= _FEW or data.is_suspended.any() or vague > 0.2 * data.average * data.size:
        return 0.0
    return 1 / (1 + ((_HALFWAY - _FEW) / (data.size - _FEW)) ** 2)


def with_empirical(posterior: Posterior, data: Observations) -> Posterior:
    """Each draw mixed with one of a Bayesian bootstrap. They are paired by their means, as both rest on these data."""
    if not (share := empirical_share(data)):
        return posterior
    order = np.argsort(posterior.mean(), kind="stable")
    steps = np.searchsorted(np.cumsum(posterior.weights[order]), even_levels(_DRAWS))
    fitted, bootstrap = posterior.at(order[steps]), _bootstrap(data.tallied())
    parts = [(1 - share, fitted), (share, bootstrap.at(np.argsort(bootstrap.mean(), kind="stable")))]
    return replace(fitted, components=tuple(replace(c, share=s * c.share) for s, p in parts for c in p.components))


def _bootstrap(data: Observations) -> Posterior:
    """Neighbouring times form a narrow lognormal with their own average, so the mixture has the data's."""
    order = np.argsort(data.typical_times, kind="stable")
    times, count = data.typical_times[order], data.count[order]
    middles = (np.cumsum(count) - count / 2) / data.size
    group = np.unique(np.searchsorted(_CUTS, middles), return_inverse=True)[1]
    sizes = np.bincount(group, count)

    def average(values: Floats) -> Floats:
        return np.bincount(group, count * values) / sizes

    logs, means = np.log(times), average(times)
    sds = np.sqrt(np.maximum(average((logs - average(logs)[group]) ** 2), 1e-6))
    errors = np.sqrt(np.log1p(average((times / means[group] - 1) ** 2) / sizes))
    scores, shares = _table(tuple(sizes.tolist()))
    places = (np.log(means) - (sds**2 + errors**2) / 2)[:, None] + errors[:, None] * scores
    # Beyond the longest time the tail falls as a power, at the rate that the longest twentieth show (Hill 1975).
    longest = middles >= min(0.95, middles[-1])
    decay = np.average(logs[longest] - logs[max(int(longest.argmax()) - 1, 0)], weights=count[longest])
    unseen = logs[-1] - min(decay, 1.0) * np.log(golden_steps(_DRAWS))
    columns = zip([*places, unseen], [*sds, 1e-3], shares, strict=True)
    components = tuple(Component(LOGNORMAL, place, np.full(_DRAWS, sd), share) for place, sd, share in columns)
    return Posterior(components, np.full(_DRAWS, 1 / _DRAWS))


@lru_cache(maxsize=8)
def _table(sizes: tuple[float, ...]) -> tuple[Floats, Floats]:
    """A row of normal scores and of shares for each group. They are fixed, like the nodes of a quadrature."""
    rng = np.random.default_rng(0)
    scores = rng.standard_normal((_DRAWS, len(sizes)))
    shares = rng.gamma([*sizes, _UNSEEN], size=(_DRAWS, len(sizes) + 1))
    return scores.T.copy(), (shares.T / shares.sum(axis=1)).copy()
