"""An operation's conjugate prior: from the moments of its history, from a discounted history, or vague."""

import numpy as np

from reliafuse.methods.melding.maths.conjugate import Conjugate, GammaRate, NormalInverseGamma, Statistic
from reliafuse.stats.families import EXPONENTIAL, LOGNORMAL
from reliafuse.stats.family import Family
from reliafuse.stats.observations import Observations

# A variance with fewer than four degrees of freedom lets one rare operation swamp the interval of the MTTR.
ENOUGH_FOR_A_SPREAD = 5
_VAGUE_WORTH = 0.1


def moment_prior(family: Family, history: Observations) -> Conjugate | None:
    """The prior whose predictive has the history's mean m and variance v (Pei et al. 2025, eqs. 8-10), if there is one.

    Exponential: the rate is Gamma(2v / (v - m²), m (v + m²) / (v - m²)). Normal and lognormal: μ = m, k = 1,
    r = 4 + 6 / (excess kurtosis) and λ = v (r - 2) / 2. The formula for r is ours: our copy of the paper lacks it.
    Near the edge of existence the formulas claim more observations than the history holds. That counts as none.
    """
    size, mean, squares = Statistic.of(family, history)
    variance = float(squares) / size
    if family is EXPONENTIAL:
        excess = variance - float(mean) ** 2
        if excess * size <= 2 * variance:
            return None
        return GammaRate(family, 2 * variance / excess, mean * (variance + mean**2) / excess)
    if size < ENOUGH_FOR_A_SPREAD:
        return None
    kurtosis = float(((family.axis(history.lower) - mean) / np.sqrt(variance)) ** 4 @ history.count / size - 3)
    if kurtosis * (size - 4) < 6:
        return None
    degrees = 4 + 6 / kurtosis
    return NormalInverseGamma.of(family, mean, 1.0, degrees, variance * (degrees - 2) / 2)


def discounted_prior(family: Family, history: Observations, worth: float) -> Conjugate:
    """The posterior of a flat prior, with the history counted as at most `worth` observations.

    It stays as firm as the weakest moment prior: r = 4, or α = 2. A history too short to give those
    degrees of freedom is made up with a usual spread.
    """
    sample = Statistic.of(family, history)
    if family is EXPONENTIAL:
        kept = min(sample.size, max(worth, 2))
        return GammaRate(family, kept, kept * sample.mean)
    kept = min(sample.size, worth)
    degrees = max(kept, ENOUGH_FOR_A_SPREAD) - 1
    observed_degrees = min(sample.size - 1, degrees)
    squares = observed_degrees * sample.variance + (degrees - observed_degrees) * _usual_spread(family, sample) ** 2
    return NormalInverseGamma.of(family, sample.mean, kept, degrees, squares)


def vague_prior(family: Family, field: Statistic, spread: float | None = None) -> Conjugate:
    """A prior of infinite predictive variance, centred on the field data so that it cannot conflict with them.

    Its squares leave the posterior scale at the field's own variance. Fewer than four times lean on `spread`.
    """
    if family is EXPONENTIAL:
        return GammaRate(family, 0.5, 0.5 * field.mean)
    lacking = max(0.0, ENOUGH_FOR_A_SPREAD - 1 - field.size)
    squares = 2 * field.variance + lacking * (spread or _usual_spread(family, field)) ** 2
    return NormalInverseGamma.of(family, field.mean, _VAGUE_WORTH, 1 + lacking, squares)


def _usual_spread(family: Family, sample: Statistic) -> float:
    return 0.5 if family is LOGNORMAL else 0.25 * float(sample.mean)
