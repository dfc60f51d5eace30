"""Prior-data conflict, and the weight on a vague prior that removes it (Pei et al. 2025, eqs. 15-25)."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from reliafuse.methods.melding.maths.asir import Pool, adaptive_pool, resample_along
from reliafuse.methods.melding.maths.conjugate import Conjugate, Statistic, lattice
from reliafuse.methods.melding.maths.pooling import Tilt
from reliafuse.stats.arrays import Floats, effective_size

_INNER_SCORES = [scores[:, None] for scores in lattice(34, np.array([0.5, 0.5 / 34]))]


@dataclass(frozen=True, eq=False)
class Tilted:
    """A conjugate distribution times what melding passed back to it, if anything, with weighted draws."""

    conjugate: Conjugate
    tilt: Tilt | None
    location: Floats
    spread: Floats
    weights: Floats
    log_mean_tilt: float

    @classmethod
    def sampled(cls, conjugate: Conjugate, tilt: Tilt | None, size: int, rng: np.random.Generator) -> Self:
        def tilted(by: Tilt, pool: Pool) -> Pool:
            return replace(pool, log_tilt=by.at(conjugate.probit(by.time, pool.location[0], pool.spread[0])))

        pool = adaptive_pool([conjugate], partial(tilted, tilt) if tilt else None, size, rng)
        return cls(conjugate, tilt, pool.location[0], pool.spread[0], pool.weights, pool.log_mean_tilt)

    def simulate(self, size: float, samples: int, rng: np.random.Generator) -> Statistic:
        chosen = resample_along(self.location, self.weights, samples, rng)
        return self.conjugate.simulate(size, self.location[chosen], self.spread[chosen], rng)

    def log_predictive(self, sample: Statistic) -> Floats:
        """The conjugate's closed form, times the mean of the tilt under each sample's conjugate posterior."""
        plain = np.atleast_1d(self.conjugate.log_predictive(sample))
        if self.tilt is None:
            return plain
        draws = self.conjugate.updated(sample).at(*_INNER_SCORES)
        log_tilts = self.tilt.at(self.conjugate.probit(self.tilt.time, *draws))
        top = log_tilts.max(axis=0)
        return plain + top + np.log(np.exp(log_tilts - top).mean(axis=0)) - self.log_mean_tilt

    def updated(self, sample: Statistic, size: int, rng: np.random.Generator) -> tuple["Tilted", float]:
        """The posterior, and the log predictive density of the sample."""
        after = Tilted.sampled(self.conjugate.updated(sample), self.tilt, size, rng)
        return after, float(self.conjugate.log_predictive(sample)) + after.log_mean_tilt - self.log_mean_tilt


class ConflictCheck:
    """The chance of a sample no more likely than the field's, as ψ moves weight to the vague prior."""

    def __init__(
        self, informed: Tilted, vague: Conjugate, field: Statistic, rng: np.random.Generator, samples: int = 10_000
    ) -> None:
        self._informed, self._vague, self._field, self._rng, self._samples = informed, vague, field, rng, samples
        self._observed = self._log_densities(field)
        self._from_informed = self._log_densities(informed.simulate(field.size, samples, rng))

    def _log_densities(self, sample: Statistic) -> tuple[Floats, Floats]:
        return self._informed.log_predictive(sample), self._vague.log_predictive(sample)

    @cached_property
    def _from_vague(self) -> tuple[Floats, Floats]:
        draws = self._vague.draw(self._samples, self._rng)
        return self._log_densities(self._vague.simulate(self._field.size, *draws, self._rng))

    def measure(self, psi: float = 0.0) -> float:
        """P(m(T) ≤ m(t)) for T drawn from m = (1 - ψ) informed predictive + ψ vague predictive, at the field's t."""

        def share_less_likely(densities: tuple[Floats, Floats]) -> float:
            return float(np.mean(_log_mixed(*densities, psi) <= _log_mixed(*self._observed, psi)))

        informed = share_less_likely(self._from_informed)
        return (1 - psi) * informed + psi * share_less_likely(self._from_vague) if psi else informed

    def smallest_psi(self, threshold: float) -> float:
        """Eq. 23, or 1 if no weight is enough. The measure need not rise with ψ, so a scan precedes bisection."""
        low = 0.0
        for high in np.linspace(0, 1, 51).tolist():
            if self.measure(high) >= threshold:
                break
            low = high
        while high - low > 1e-5:
            middle = (low + high) / 2
            low, high = (low, middle) if self.measure(middle) >= threshold else (middle, high)
        return high


def _log_mixed(informed: Floats, vague: Floats, psi: float) -> Floats:
    if psi in (0, 1):
        return vague if psi else informed
    return np.logaddexp(informed + np.log1p(-psi), vague + np.log(psi))


class Draws(NamedTuple):
    """Equally weighted draws, and the effective number of the weighted ones that they were taken from."""

    location: Floats
    spread: Floats
    effective: float


@dataclass(frozen=True, eq=False)
class PsiMixture:
    """Eq. 22: a vague distribution with weight ψ beside the informed one."""

    informed: Tilted
    vague: Conjugate | None = None
    psi: float = 0.0

    def updated(self, field: Statistic, size: int, rng: np.random.Generator) -> "PsiMixture":
        """Eq. 25. Each part is updated in closed form, so that the likelihood puts no strain on the weights."""
        informed, log_predictive = self.informed.updated(field, size, rng)
        if self.vague is None:
            return PsiMixture(informed)
        log_odds = special.logit(self.psi) + self.vague.log_predictive(field) - log_predictive
        return PsiMixture(informed, self.vague.updated(field), float(special.expit(log_odds)))

    def resampled(self, size: int, rng: np.random.Generator) -> Draws:
        location, spread, weights = self.informed.location, self.informed.spread, self.informed.weights
        if self.vague and self.psi:
            location, spread = np.hstack([[location, spread], self.vague.draw(size, rng)])
            weights = np.r_[(1 - self.psi) * weights, np.full(size, self.psi / size)]
        chosen = resample_along(location, weights, size, rng)
        return Draws(location[chosen], spread[chosen], effective_size(weights))
