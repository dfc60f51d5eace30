"""The inheritance-factor mixture prior, the comparator of Hao and Pei 2025, section 5.2.

The prior is the average over the related sources of s π + (1 - s) u. Here s is the source's similarity, u is uniform
over a box of log scale and log shape, and π is u updated by the source's data.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.methods.similarity.maths.regression import Rated
from reliafuse.stats.arrays import Floats, floats, normalised, systematic_resample
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

_SHAPES = (0.2, 20.0)
_SCALE_REACH = 100.0  # below the shortest time and above the longest
_NODES = 120
_DRAWS = 8000


class Inherited(NamedTuple):
    """`weights` has one entry for each related source, and last the uniform part's."""

    posterior: Posterior
    weights: Floats


class _Box(NamedTuple):
    low: Floats  # location and log spread
    high: Floats


class _Cells(NamedTuple):
    centres: Floats  # a row of locations and a row of log spreads
    sides: Floats
    log_masses: Floats

    @property
    def log_integral(self) -> float:
        return float(special.logsumexp(self.log_masses))


def prior_weights(sources: Sequence[Rated]) -> Floats:
    """s_i / M for each of the M sources, and last the rest, which goes to the uniform part."""
    inherited = floats([source.similarity for source in sources]) / len(sources)
    return np.append(inherited, max(0.0, 1 - inherited.sum()))


def inherit(sources: Sequence[Rated], field: Observations, rng: np.random.Generator) -> tuple[Inherited, Inherited]:
    """The mixture before the field data, and after: each weight is multiplied by its part's marginal likelihood."""
    times = Observations.joined([field, *(source.data for source in sources)]).typical_times
    box = _Box(
        np.log([times.min() / _SCALE_REACH, 1 / _SHAPES[1]]), np.log([times.max() * _SCALE_REACH, 1 / _SHAPES[0]])
    )
    histories = [*(source.data for source in sources), Observations.empty()]
    before = [_cells(history, box) for history in histories]
    after = [_cells(Observations.joined([history, field]), box) for history in histories]
    weights = prior_weights(sources)
    evidence = floats([new.log_integral - old.log_integral for old, new in zip(before, after, strict=True)])
    with np.errstate(divide="ignore"):  # a part with no weight keeps none
        updated = normalised(np.log(weights) + evidence)
    return _mixed(before, weights, rng), _mixed(after, updated, rng)


def _cells(data: Observations, box: _Box) -> _Cells:
    """The likelihood on a grid that closes in on its mass."""
    low, high = box
    while True:
        sides = (high - low) / _NODES
        location, log_spread = low[:, None] + sides[:, None] * (np.arange(_NODES) + 0.5)
        centres = floats(np.meshgrid(location, log_spread)).reshape(2, -1)
        log_likelihood = WEIBULL.log_likelihood(data, location, np.exp(log_spread)[:, None])
        log_masses = np.broadcast_to(log_likelihood, (_NODES, _NODES)).ravel() + np.log(sides).sum()
        held = centres[:, log_masses >= log_masses.max() - 16]
        new_low = np.maximum(held.min(axis=1) - 3 * sides, low)
        new_high = np.minimum(held.max(axis=1) + 3 * sides, high)
        if np.all(new_high - new_low > 0.7 * (high - low)) or sides.min() < 1e-9:
            return _Cells(centres, sides, log_masses)
        low, high = new_low, new_high


def _mixed(parts: Sequence[_Cells], weights: Floats, rng: np.random.Generator) -> Inherited:
    masses = np.concatenate([weight * normalised(part.log_masses) for part, weight in zip(parts, weights, strict=True)])
    chosen = systematic_resample(masses, _DRAWS, rng)
    sides = floats([part.sides for part in parts])[chosen // _NODES**2].T
    centres = np.concatenate([part.centres for part in parts], axis=1)[:, chosen]
    location, log_spread = centres + sides * (rng.random(centres.shape) - 0.5)
    return Inherited(Posterior.of(WEIBULL, location, np.exp(log_spread)), weights)
