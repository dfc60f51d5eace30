"""How far a failure rate moves with the calendar, learned from the periods of the field and its siblings.

A source's log rate takes a random walk, and each period adds a passing shock of its own. The size of the walk is
given as the yearly drift: the sd of the log ratio of one year's rate to that of the year before.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats, floats, normalised, systematic_resample
from reliafuse.stats.normal_mixture import Normal, NormalMixture

_YEARLY = np.r_[0, np.geomspace(0.025, 3.2, 15)]
_SHOCKS = floats([0, 0.1, 0.2, 0.4, 0.8])  # the sd of a month's log rate about the walk
_SHOCK_WEIGHTS = floats([0.4, 0.2, 0.2, 0.15, 0.05])
_WIDEST = 1.5  # sd on logs: the tail of a wider one would swamp the expected count
_MONTH = 1 / 12
_WALK_PER_YEARLY = 1.5  # the means of a walk over two adjoining years differ by 2/3 of its variance in a year


class Periods(NamedTuple):
    """One source's periods, in order. `amounts` are exposures, or anything to which failures are proportional."""

    middles: Floats  # in years
    length: float
    amounts: Floats
    failures: Floats


class DriftPrior(NamedTuple):
    typical: float  # the median yearly drift of fleets that drift
    steady: float  # the probability that a fleet and its siblings do not drift at all
    between_fleets: float  # the sd of the log of the yearly drift
    between_siblings: float


class Level(NamedTuple):
    """Of the log rate in the latest period. Each array has the shape (yearly drifts, shocks)."""

    log_likelihood: Floats
    mean: Floats
    variance: Floats


class Shift(NormalMixture):
    """The log of the coming period's rate over that of the service seen. With no drift, an sd is zero."""

    @classmethod
    def lognormal(cls, sd: float) -> "Shift":
        """One that leaves the expected rate as it is."""
        return cls(np.ones(1), floats([-(sd**2) / 2]), floats([sd]))

    def factors(self, size: int, rng: np.random.Generator) -> Floats:
        """A stratified sample in random order, so that the seed hardly moves a quantile."""
        part = systematic_resample(self.weights, size, rng)
        scores = special.ndtri(rng.permutation(size) / size + 0.5 / size)
        return np.exp(rng.permutation(self.means[part] + self.sds[part] * scores))


@dataclass(frozen=True, eq=False)
class LearnedDrift:
    weights: Floats  # of each yearly drift and shock, for the field
    field: Periods
    level: Level

    @property
    def yearly(self) -> float:
        """The root mean square of the yearly drift."""
        return float(np.sqrt(self.weights.sum(axis=1) @ _YEARLY**2))

    def shift(self, years: float, dispersion: float = 1.0) -> Shift:
        """For the years that follow the last period.

        The answer's draws already hold the error of the rate so far, from counts divided by the `dispersion`.
        So that much is taken from the variance of the latest level.
        """
        failures = self.field.failures.sum()
        walk = _WALK_PER_YEARLY * _YEARLY[:, None] ** 2
        latest = np.maximum(self.level.variance - special.polygamma(1, failures / dispersion + 0.5), 0)
        coming = walk * (self.field.length / 3 + years / 3) + _SHOCKS**2 * _MONTH / max(years, _MONTH)
        means = self.level.mean - self.level.mean[0, 0]
        return Shift(self.weights.ravel(), means.ravel(), np.minimum(np.sqrt(latest + coming), _WIDEST).ravel())


def learned_drift(field: Periods, siblings: Sequence[Periods], prior: DriftPrior) -> LearnedDrift:
    """Each source's yearly drift is lognormal about one that they share, which is lognormal or else zero."""
    logs = np.log(_YEARLY[1:])
    shared = np.r_[prior.steady, (1 - prior.steady) * _normal_masses(logs, np.log(prior.typical), prior.between_fleets)]
    given_shared = np.eye(len(_YEARLY))
    given_shared[1:, 1:] = [_normal_masses(logs, centre, prior.between_siblings) for centre in logs]
    level = filtered(field)
    # Sources share the size of their shocks, or nine in ten do.
    given_shock = 0.9 * np.eye(len(_SHOCKS)) + 0.1 * _SHOCK_WEIGHTS
    log_shared = np.log(np.outer(shared, _SHOCK_WEIGHTS) + 1e-300)
    for sibling in siblings:
        log_shared += np.log(given_shared @ _relative(filtered(sibling).log_likelihood) @ given_shock.T + 1e-300)
    beforehand = given_shared.T @ _relative(log_shared) @ given_shock
    weights = normalised((np.log(beforehand + 1e-300) + level.log_likelihood).ravel())
    return LearnedDrift(weights.reshape(beforehand.shape), field, level)


def filtered(periods: Periods) -> Level:
    """The dynamic Poisson model of West, Harrison and Migon (1985), from Jeffreys's prior.

    Before each period the rate is taken as the gamma with the same mean and variance of its log, so that the count is
    negative binomial. With no walk and no shock that is exact.
    """
    walk = _WALK_PER_YEARLY * _YEARLY[:, None] ** 2
    shock = _SHOCKS**2 * _MONTH / max(periods.length, _MONTH)
    log_likelihood = np.zeros((len(_YEARLY), len(_SHOCKS)))
    mean = log_likelihood + special.digamma(periods.failures[0] + 0.5) - np.log(periods.amounts[0])
    variance = log_likelihood + special.polygamma(1, periods.failures[0] + 0.5) + shock
    for gap, amount, count in zip(np.diff(periods.middles), periods.amounts[1:], periods.failures[1:], strict=True):
        variance = variance + walk * gap
        total = variance + shock
        shape = _inverse_trigamma(total)
        log_odds = np.log(amount) + mean - special.digamma(shape)  # of this amount to that which the gamma is worth
        log_growth = np.logaddexp(0, log_odds)
        log_likelihood += special.gammaln(shape + count) - special.gammaln(shape)
        log_likelihood += count * log_odds - (shape + count) * log_growth
        gain = variance / total
        mean = mean + gain * (special.digamma(shape + count) - special.digamma(shape) - log_growth)
        variance = variance - gain**2 * (total - special.polygamma(1, shape + count))
    return Level(log_likelihood, mean, variance)


def _inverse_trigamma(value: Floats) -> Floats:
    """By Newton's method on its reciprocal (Smyth 2004)."""
    shape = 0.5 + 1 / value
    for _ in range(5):
        trigamma = special.polygamma(1, shape)
        shape = shape + trigamma * (1 - trigamma / value) / special.polygamma(2, shape)
    return shape


def _normal_masses(values: Floats, centre: float, sd: float) -> Floats:
    return normalised(Normal(centre, sd).log_kernel(values))


def _relative(logs: Floats) -> Floats:
    return np.exp(logs - logs.max())
