"""The beta, gamma or lognormal nearest to weighted draws.

The first two have the least Kullback-Leibler divergence, which is maximum likelihood.
`values` and `weights` are vectors of one length, and the weights sum to one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats, floats, weighted_quantile

_MOST_STEPS = 60


class Nearest(NamedTuple):
    parameters: dict[str, float]
    mean: float
    cdf: Callable[[Floats], Floats]
    quantile: Callable[[Floats], Floats]

    def distance(self, values: Floats, weights: Floats) -> float:
        """Kolmogorov's: the largest gap between the two distribution functions, with each weight spread evenly."""
        distinct, places = np.unique(values, return_inverse=True)
        masses = np.bincount(places, weights)
        return float(np.abs(np.cumsum(masses) - masses / 2 - self.cdf(distinct)).max())


def nearest_lognormal(values: Floats, weights: Floats) -> Nearest:
    """By least squares on the log of every fifth percentile, since a robust posterior's tails would set its moments."""
    shares = np.arange(1, 20) / 20
    slope, middle = np.polyfit(special.ndtri(shares), np.log(weighted_quantile(values, weights, shares)), 1).tolist()
    sd = max(slope, 1e-12)
    return Nearest(
        {"log_mean": middle, "log_sd": sd, "error_factor": float(np.exp(min(special.ndtri(0.95) * sd, 700)))},
        float(np.exp(min(middle + sd**2 / 2, 700))),
        lambda points: special.ndtr((np.log(points) - middle) / sd),
        lambda shares: np.exp(np.minimum(middle + sd * special.ndtri(shares), 700)),
    )


def fitted_gamma(values: Floats, weights: Floats, newton_steps: int) -> tuple[float, float]:
    """Shape k and rate, from log k - digamma(k) = log E[x] - E[log x]. With no step, it is Minka's approximation."""
    mean = float(weights @ values)
    gap = max(float(-weights @ np.log(values / mean)), 1e-12)
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)  # within 1.5%, and far closer for a large shape
    for _ in range(newton_steps if shape < 1e4 else 0):
        shape *= np.exp((np.log(shape) - special.digamma(shape) - gap) / (shape * special.polygamma(1, shape) - 1))
    return float(shape), float(shape / mean)


def nearest_gamma(values: Floats, weights: Floats) -> Nearest:
    """It has the same means of x and of log x."""
    shape, rate = fitted_gamma(values, weights, newton_steps=4)
    return Nearest(
        {"shape": shape, "rate": rate, "scale": 1 / rate},
        float(weights @ values),
        lambda points: special.gammainc(shape, rate * points),
        lambda shares: special.gammaincinv(shape, shares) / rate,
    )


def nearest_beta(values: Floats, weights: Floats) -> Nearest:
    """Of a chance of failure. It has the same means of log x and of log(1 - x), by Newton's method."""
    mean = float(weights @ values)
    size = max(mean * (1 - mean) / max(float(weights @ (values - mean) ** 2), 1e-300) - 1, 0.01)
    counts, wanted = size * floats([mean, 1 - mean]), floats([weights @ np.log(values), weights @ np.log1p(-values)])
    for _ in range(_MOST_STEPS if size < 1e7 else 0):  # past that the moments agree, and digammas cancel
        misfit = wanted - special.digamma(counts) + special.digamma(counts.sum())
        step = np.linalg.solve(np.diag(special.polygamma(1, counts)) - special.polygamma(1, counts.sum()), misfit)
        counts += step / max(1.0, float(np.max(-2 * step / counts)))
        if np.abs(step / counts).max() < 1e-8:
            break
    failures, successes = counts.tolist()
    return Nearest(
        {"failures": failures, "successes": successes},
        failures / (failures + successes),
        lambda points: special.betainc(failures, successes, points),
        lambda shares: special.betaincinv(failures, successes, shares),
    )
