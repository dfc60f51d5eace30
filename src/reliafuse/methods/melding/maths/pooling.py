"""Melds the operations' priors with the system's, at one time (Pei et al. 2025, eqs. 11-14).

Maintainability is handled as its probit, on which scale the densities have no walls at 0 and 1.
The pooled prior is the same on any scale, since both densities change by one Jacobian.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.methods.melding.maths.asir import Pool, adaptive_pool
from reliafuse.methods.melding.maths.conjugate import PROBIT_LIMIT, Conjugate, NormalInverseGamma
from reliafuse.stats.arrays import Floats, effective_size

# Between two far-apart operations the induced prior is all but a point, which exact pooling would give no mass.
_KERNEL_WIDTH = 0.03
_DRAWS_IN_A_CELL = 100
_MOST_CELLS = 400


class Tilt(NamedTuple):
    """A log weight, as a function of the probit of maintainability at `time`. It is level beyond its nodes."""

    time: float
    probits: Floats
    log_weights: Floats

    def at(self, probits: Floats) -> Floats:
        return np.interp(probits, self.probits, self.log_weights)


class Belief(NamedTuple):
    """Weighted values of the system's maintainability."""

    values: Floats
    weights: Floats

    @property
    def mean(self) -> float:
        return float(self.weights @ self.values)


@dataclass(frozen=True, eq=False)
class Melding:
    """The three priors of M(time), and for each operation what turns its own prior into its melded one."""

    time: float
    induced: Belief
    system: Belief
    melded: Belief
    tilts: list[Tilt]
    unreached: float

    @property
    def effective_draws(self) -> float:
        return effective_size(self.melded.weights)


def meld(
    priors: Sequence[Conjugate],
    shares: Floats,
    system: NormalInverseGamma,
    time: float,
    pooling: float,
    size: int,
    rng: np.random.Generator,
) -> Melding:
    """Pool the priors of M = Σ share_i F_i(time) geometrically: q ∝ induced^pooling × system^(1 - pooling).

    A draw of the operations' `priors` then weighs (system(M) / induced(M))^(1 - pooling), so at a `pooling` of 1 the
    system's prior has no say. `shares` has one entry for each operation, and draws are added in rounds of `size`.
    """

    def parts(pool: Pool) -> tuple[Floats, Floats, Floats]:
        """Each operation's probit, and the shares of all repairs that it has and has not finished."""
        probits = np.array(
            [p.probit(time, *draws) for p, *draws in zip(priors, pool.location, pool.spread, strict=True)]
        )
        return probits, shares[:, None] * special.ndtr(probits), shares[:, None] * special.ndtr(-probits)

    tilts: list[Tilt] = []
    natural = system.probit(time, *system.draw(size, rng))

    def tilted(pool: Pool) -> Pool:
        _, done, left = parts(pool)
        whole = _probit(done.sum(axis=0), left.sum(axis=0))
        induced = pool.base_weights()
        nodes, log_induced = _log_density(whole, induced, rng)
        tilts.append(Tilt(time, nodes, (1 - pooling) * (system_log_density(system, time, nodes) - log_induced)))
        pool = replace(pool, log_tilt=tilts[-1].at(whole))
        # By Hölder's inequality, the pooled mass beyond the draws is at most the pool of the two priors' masses there.
        beyond = sum(
            induced[np.argmax(side * whole)] ** pooling
            * np.mean(side * natural > np.max(side * whole)) ** (1 - pooling)
            for side in (-1, 1)
        )
        return replace(pool, unreached=float(special.expit(np.log(beyond + 1e-300) - pool.log_mean_tilt)))

    pool = adaptive_pool(priors, tilted, size, rng)
    probits, done, left = parts(pool)
    margins = []
    for index, share in enumerate(shares):
        others = (np.delete(part, index, axis=0).sum(axis=0) for part in (done, left))
        margins.append(_margin(tilts[-1], share, probits[index], pool.base_weights(without=index), *others))
    values = np.minimum(done.sum(axis=0), 1.0)
    induced, melded = Belief(values, pool.base_weights()), Belief(values, pool.weights)
    system_level = Belief(special.ndtr(natural), np.full(size, 1 / size))
    return Melding(time, induced, system_level, melded, margins, pool.unreached)


def system_log_density(system: NormalInverseGamma, time: float, probits: Floats) -> Floats:
    """Eq. 12. Given the spread, the probit is normal; this sums over the spread, under the same kernel."""
    scores = np.linspace(-8, 8, 641)
    means = (system.family.axis(time) - system.mean) * np.sqrt(system.gamma_at(scores))
    variance = 1 / system.worth + _KERNEL_WIDTH**2
    terms = special.log_softmax(-(scores**2) / 2) - (probits[:, None] - means) ** 2 / (2 * variance)
    return special.logsumexp(terms, axis=1) - np.log(2 * np.pi * variance) / 2


def _probit(done: Floats, left: Floats) -> Floats:
    """From whichever of a probability and its complement is small, and so exact."""
    return np.sign(left - done) * special.ndtri(np.minimum(done, left))


def _cell_starts(size: int) -> NDArray[np.int_]:
    return np.linspace(0, size, min(_MOST_CELLS, size // _DRAWS_IN_A_CELL), endpoint=False).astype(int)


def _log_density(values: Floats, weights: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A kernel estimate, averaged over cells of equally many draws.

    A fixed kernel alone falls to nothing between the sparse draws of a tail, and we divide by it.
    """
    blurred = values + _KERNEL_WIDTH * rng.standard_normal(len(values))
    order, starts = np.argsort(blurred), _cell_starts(len(values))
    edges = blurred[order][np.r_[starts, -1]]
    masses = np.maximum(np.add.reduceat(weights[order], starts), 1e-300)
    return (edges[1:] + edges[:-1]) / 2, np.log(masses / np.diff(edges))


def _margin(whole: Tilt, share: float, operation_probits: Floats, weights: Floats, done: Floats, left: Floats) -> Tilt:
    """One operation's tilt: the whole system's, averaged over the other operations.

    The arrays have one entry for each draw. `done` and `left` are Σ share × F and Σ share × (1 - F) over the others.
    """
    order, starts = np.argsort(np.log(done + 1e-300) - np.log(left + 1e-300)), _cell_starts(len(done))
    weights = np.maximum(weights[order], 1e-100)
    masses = np.add.reduceat(weights, starts)
    done, left = (np.add.reduceat(weights * part[order], starts) / masses for part in (done, left))
    nodes = np.union1d(np.sort(operation_probits)[starts], np.linspace(-PROBIT_LIMIT, PROBIT_LIMIT, 241))
    column = nodes[:, None]
    probits = _probit(share * special.ndtr(column) + done, share * special.ndtr(-column) + left)
    return Tilt(whole.time, nodes, special.logsumexp(whole.at(probits) + np.log(masses), axis=1))
