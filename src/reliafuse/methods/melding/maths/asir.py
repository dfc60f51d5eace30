"""Adaptive sampling importance resampling (Pei et al. 2025, section 3.6).

The paper adapts by splitting large weights, which adds no information: systematic resampling picks
the same draws whether or not they were split. Here the proposal adapts, and draws are added until the
unsplit weights suffice (the multiple importance sampling of Cornuet et al. 2012).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.methods.melding.maths.conjugate import Conjugate
from reliafuse.stats.arrays import Floats, effective_size, normalised, systematic_resample

_MOST_ROUNDS = 10
_NEGLIGIBLE = 0.01


@dataclass(frozen=True, eq=False)
class Pool:
    """Draws of several operations' parameters, a row for each operation, from equal rounds of proposals."""

    location: Floats
    spread: Floats
    proposals: list[Sequence[Conjugate]]  # the first is the base distribution
    log_proposals: Floats  # each proposal's joint density at each draw
    log_tilt: Floats
    unreached: float = 0.0  # at most this share of the target lies beyond every draw

    def base_weights(self, without: int | None = None) -> Floats:
        """Weights for the base distribution, or for its margin without one operation."""
        densities = self.log_proposals
        if without is not None:
            of_operation = [
                each[without].log_density(self.location[without], self.spread[without]) for each in self.proposals
            ]
            densities = densities - np.array(of_operation)
        return normalised(_log_base_weights(densities))

    @property
    def weights(self) -> Floats:
        return normalised(_log_base_weights(self.log_proposals) + self.log_tilt)

    @property
    def log_mean_tilt(self) -> float:
        if not self.log_tilt.any():
            return 0.0
        log_base = _log_base_weights(self.log_proposals)
        return float(special.logsumexp(log_base + self.log_tilt) - special.logsumexp(log_base))


def _log_base_weights(log_proposals: Floats) -> Floats:
    """log(q_0 / Σ q_k) at each draw, from log densities of shape (proposals, draws): the balance heuristic."""
    if len(log_proposals) == 1:
        return np.zeros(log_proposals.shape[1])
    top = log_proposals.max(axis=0)
    return log_proposals[0] - top - np.log(np.exp(log_proposals - top).sum(axis=0))


def adaptive_pool(
    base: Sequence[Conjugate], tilted: Callable[[Pool], Pool] | None, size: int, rng: np.random.Generator
) -> Pool:
    """Weighted draws of independent conjugates times a tilt, in rounds of `size` until half that many are effective.

    `tilted` fills in a pool's tilt. The caller must judge the result, since the rounds may run out.
    """
    nothing = np.empty((len(base), 0))
    pool = _extended(Pool(nothing, nothing, [], np.empty((0, 0)), np.empty(0)), base, size, rng)
    if tilted is None:
        return pool
    # Many operations that are each a little wider are jointly much wider.
    proposal = [each.flattened(1 / (1 + 3 / np.sqrt(len(base)))) for each in base]
    while True:
        pool = tilted(_extended(pool, proposal, size, rng))
        weights = pool.weights
        is_enough = effective_size(weights) >= size / 2 and pool.unreached < _NEGLIGIBLE
        if is_enough or len(pool.proposals) == _MOST_ROUNDS:
            return pool
        while effective_size(weights) < min(100 + 20 * len(base), size / 4):  # too few to fit a proposal to
            weights = np.maximum(weights, 1e-300) ** 0.8
        weights = weights / weights.sum()
        proposal = [each.fitted(pool.location[row], pool.spread[row], weights) for row, each in enumerate(base)]


def _extended(pool: Pool, proposal: Sequence[Conjugate], size: int, rng: np.random.Generator) -> Pool:
    def joint(parts: Sequence[Conjugate], location: Floats, spread: Floats) -> Floats:
        return np.sum([part.log_density(*draws) for part, *draws in zip(parts, location, spread, strict=True)], axis=0)

    new_location, new_spread = np.stack([each.draw(size, rng) for each in proposal], axis=1)
    location, spread = np.hstack([pool.location, new_location]), np.hstack([pool.spread, new_spread])
    earlier = [
        np.r_[known, joint(parts, new_location, new_spread)]
        for parts, known in zip(pool.proposals, pool.log_proposals, strict=True)
    ]
    densities = np.array([*earlier, joint(proposal, location, spread)])
    return Pool(location, spread, [*pool.proposals, proposal], densities, np.zeros(location.shape[1]))


def resample_along(key: Floats, weights: Floats, size: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Resampling in the order of a key, which then keeps its distribution almost exactly."""
    order = np.argsort(key)
    return order[systematic_resample(weights[order], size, rng)]
