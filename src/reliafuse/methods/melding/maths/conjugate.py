"""Conjugate distributions of a repair time's parameters (Pei et al. 2025, eqs. 4-5 and 16-21).

Draws are a location and a spread, as in `families`. Rates and means may be arrays, so that one
update serves many simulated samples.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.families import EXPONENTIAL
from reliafuse.stats.family import Family, Values
from reliafuse.stats.nearest import fitted_gamma
from reliafuse.stats.observations import Observations

PROBIT_LIMIT = 30.0  # keeps a probability and its complement well inside floating point
_GOLDEN = (np.sqrt(5) - 1) / 2
_SCORES = np.linspace(-8, 8, 321)


class Statistic(NamedTuple):
    """A sample's size, mean and sum of squares about the mean: of log times for a lognormal, else of the times."""

    size: float
    mean: Values
    squares: Values

    @property
    def variance(self) -> Values:
        return self.squares / max(self.size - 1, 1)

    @classmethod
    def of(cls, family: Family, data: Observations) -> Self:
        """Times that are all equal count as one, or they would force a free spread to zero."""
        values = data.lower if family is EXPONENTIAL else family.axis(data.lower)
        mean = float(values @ data.count / data.size)
        if not (family.fixed_spread or data.shows_spread):
            return cls(1.0, mean, 0.0)
        return cls(data.size, mean, float((values - mean) ** 2 @ data.count))


def lattice(size: int, shifts: Floats) -> tuple[Floats, Floats]:
    """Pairs of standard normal scores from a shifted golden-ratio lattice: two arrays of shape (size,)."""
    index = np.arange(size)
    return special.ndtri((index + shifts[0]) / size), special.ndtri((index * _GOLDEN + shifts[1]) % 1)


@lru_cache(maxsize=256)
def _log_gamma_quantiles(shape: float) -> Floats:
    tail = special.ndtr(-np.abs(_SCORES))
    quantiles = np.where(_SCORES < 0, special.gammaincinv(shape, tail), special.gammainccinv(shape, tail))
    return np.log(np.maximum(quantiles, 1e-100))


@dataclass(frozen=True, eq=False)
class Conjugate(ABC):
    """`shape` and `rate` describe a gamma variable: an exponential's rate, or a normal's precision."""

    family: Family
    shape: float
    rate: Values

    def gamma_at(self, scores: Floats) -> Floats:
        """The gamma variable at these normal scores. A table is a hundred times as fast as each inverse."""
        return np.exp(np.interp(scores, _SCORES, _log_gamma_quantiles(self.shape))) / self.rate

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        first, second = lattice(size, rng.random(2))
        order = rng.permutation(size)
        return self.at(first[order], second[order])

    def _log_constant(self) -> Floats:
        return self.shape * np.log(self.rate) - special.gammaln(self.shape)

    @abstractmethod
    def at(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """The location and spread that two independent normal scores stand for."""

    @abstractmethod
    def centre(self) -> tuple[float, float]:
        """The location and spread at the mean of the gamma variable."""

    @abstractmethod
    def probit(self, time: float, location: Floats, spread: Floats) -> Floats:
        """The normal score of the probability of finishing by this time."""

    @abstractmethod
    def updated(self, sample: Statistic) -> Self: ...

    @abstractmethod
    def simulate(self, size: float, location: Floats, spread: Floats, rng: np.random.Generator) -> Statistic:
        """The statistic of one sample from each draw."""

    @abstractmethod
    def log_predictive(self, sample: Statistic) -> Floats:
        """The density of the paper's statistic, up to a factor that depends on the sample size alone."""

    @abstractmethod
    def log_density(self, location: Floats, spread: Floats) -> Floats:
        """Against a measure that is the same for every distribution of this kind."""

    @abstractmethod
    def flattened(self, power: float) -> Self:
        """A wider distribution about the same centre."""

    @abstractmethod
    def fitted(self, location: Floats, spread: Floats, weights: Floats) -> Self:
        """The distribution of this kind that is nearest to weighted draws."""


@dataclass(frozen=True, eq=False)
class GammaRate(Conjugate):
    """The rate of an exponential time ~ Gamma(shape, rate).

    n times with mean m update it to Gamma(shape + n, rate + n m).
    """

    def at(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        location = -np.log(self.gamma_at(first))
        return location, np.ones_like(location)

    def centre(self) -> tuple[float, float]:
        return float(np.log(self.rate / self.shape)), 1.0

    def probit(self, time: float, location: Floats, spread: Floats) -> Floats:
        return np.clip(-special.ndtri_exp(-time * np.exp(-location)), -PROBIT_LIMIT, PROBIT_LIMIT)

    def updated(self, sample: Statistic) -> Self:
        return replace(self, shape=self.shape + sample.size, rate=self.rate + sample.size * sample.mean)

    def simulate(self, size: float, location: Floats, spread: Floats, rng: np.random.Generator) -> Statistic:
        return Statistic(size, np.exp(location) * rng.standard_gamma(size, location.shape) / size, 0.0)

    def log_predictive(self, sample: Statistic) -> Floats:
        return self._log_constant() - self.updated(sample)._log_constant() + (sample.size + 1) * np.log(sample.mean)

    def log_density(self, location: Floats, spread: Floats) -> Floats:
        return self._log_constant() - self.shape * location - self.rate * np.exp(-location)

    def flattened(self, power: float) -> Self:
        return replace(self, shape=self.shape * power, rate=self.rate * power)

    def fitted(self, location: Floats, spread: Floats, weights: Floats) -> Self:
        return type(self)(self.family, *fitted_gamma(np.exp(-location), weights, newton_steps=0))


@dataclass(frozen=True, eq=False)
class NormalInverseGamma(Conjugate):
    """Variance ~ IG(shape, rate), and location | variance ~ N(mean, variance / worth).

    n values with mean m and sum of squares S add n to the worth, n / 2 to the shape,
    and (S + (m - mean)² worth n / (worth + n)) / 2 to the rate.
    """

    mean: Values
    worth: float

    @classmethod
    def of(cls, family: Family, mean: Values, worth: float, degrees: float, squares: Values) -> Self:
        """From the paper's μ, k, r and λ."""
        return cls(family, degrees / 2, squares / 2, mean, worth)

    def at(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        spread = 1 / np.sqrt(self.gamma_at(second))
        return self.mean + first * spread / np.sqrt(self.worth), spread

    def centre(self) -> tuple[float, float]:
        return float(self.mean), float(np.sqrt(self.rate / self.shape))

    def probit(self, time: float, location: Floats, spread: Floats) -> Floats:
        return np.clip(self.family.standardised(time, location, spread), -PROBIT_LIMIT, PROBIT_LIMIT)

    def updated(self, sample: Statistic) -> Self:
        worth, gap = self.worth + sample.size, sample.mean - self.mean
        rate = self.rate + (sample.squares + self.worth * sample.size / worth * gap**2) / 2
        return type(self)(self.family, self.shape + sample.size / 2, rate, self.mean + sample.size / worth * gap, worth)

    def simulate(self, size: float, location: Floats, spread: Floats, rng: np.random.Generator) -> Statistic:
        mean = location + spread * rng.standard_normal(location.shape) / np.sqrt(size)
        return Statistic(size, mean, spread**2 * rng.chisquare(size - 1, location.shape) if size >= 2 else 0.0)

    def _log_constant(self) -> Floats:
        return super()._log_constant() + np.log(self.worth) / 2

    def log_predictive(self, sample: Statistic) -> Floats:
        of_variance = (sample.size - 3) / 2 * np.log(sample.squares) if sample.size >= 2 else 0.0
        return floats(self._log_constant() - self.updated(sample)._log_constant() + of_variance)

    def log_density(self, location: Floats, spread: Floats) -> Floats:
        squares = self.rate + self.worth / 2 * (location - self.mean) ** 2
        return self._log_constant() - 2 * self.shape * np.log(spread) - squares / spread**2

    def flattened(self, power: float) -> Self:
        return replace(self, shape=self.shape * power, rate=self.rate * power, worth=self.worth * power)

    def fitted(self, location: Floats, spread: Floats, weights: Floats) -> Self:
        precision = spread**-2.0
        mean = float(np.average(location, weights=weights * precision))
        worth = float(1 / (weights @ (precision * (location - mean) ** 2)))
        return type(self)(self.family, *fitted_gamma(precision, weights, newton_steps=0), mean, worth)
