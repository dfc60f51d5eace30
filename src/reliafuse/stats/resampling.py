"""The four resamplers of Zhou et al. 2023, section 4. Each gives the distribution of a sample's mean."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats
from reliafuse.stats.normal_mixture import Normal

Resampler = Callable[[Floats, int, np.random.Generator], Normal]

# A longer resample only costs time: the mean of a shorter one has the same law, but for its scale.
_LONGEST_RESAMPLE = 200


class Sigmoid(NamedTuple):
    floor: float
    rise: float
    centre: float
    width: float


def _normal_of_means(draw: Callable[[tuple[int, int]], Floats], size: int, resamples: int) -> Normal:
    length = min(size, _LONGEST_RESAMPLE)
    blocks = np.array_split(np.arange(resamples), 1 + resamples // 10_001)
    means = np.concatenate([draw((len(block), length)).mean(axis=1) for block in blocks])
    return Normal(float(means.mean()), float(means.std(ddof=1) * np.sqrt(length / size)))


def bootstrap(values: Floats, resamples: int, rng: np.random.Generator) -> Normal:
    return _normal_of_means(lambda shape: rng.choice(values, shape), len(values), resamples)


def bayes_bootstrap(values: Floats, resamples: int, rng: np.random.Generator) -> Normal:
    """Means under Dirichlet weights (Rubin 1981)."""
    if len(values) > _LONGEST_RESAMPLE:
        return Normal(float(values.mean()), float(values.std() / np.sqrt(len(values) + 1)))

    def weighted(shape: tuple[int, int]) -> Floats:
        return len(values) * rng.dirichlet(np.ones(len(values)), shape[0]) * values

    return _normal_of_means(weighted, len(values), resamples)


def interpolated(values: Floats, resamples: int, rng: np.random.Generator) -> Normal:
    """Improvement 1 (eq. 4): draws fall on straight lines between the ordered values."""
    ordered, positions = np.sort(values), np.linspace(0, 1, len(values))
    return _normal_of_means(lambda shape: np.interp(rng.random(shape), positions, ordered), len(values), resamples)


def boltzmann(values: Floats, resamples: int, rng: np.random.Generator) -> Normal:
    """Improvement 2 (eqs. 5-6): the fitted sigmoid, stretched to run from 0 to 1 and centred on the mean."""
    centre, width = values.mean(), fit_sigmoid(values).width
    return _normal_of_means(lambda shape: rng.logistic(centre, width, shape), len(values), resamples)


def fit_sigmoid(values: Floats) -> Sigmoid:
    """Four parameters by least squares to the points (x(i), i/n).

    Raises FitError where the points show no S, so that the width runs away or collapses.
    """
    if len(np.unique(values)) < 5:
        raise FitError("four parameters need five or more distinct times")
    mean, sd = values.mean(), values.std()
    chosen = np.unique(np.linspace(0, len(values) - 1, 2000).round().astype(int))
    scores, heights = (np.sort(values)[chosen] - mean) / sd, (chosen + 1) / len(values)

    def residuals(p: Floats) -> Floats:
        return p[0] + p[1] * special.expit((scores - p[2]) * np.exp(-np.clip(p[3], -20, 20))) - heights

    found = optimize.least_squares(residuals, [0, 1, 0, np.log(0.55)], xtol=1e-12, ftol=1e-12, max_nfev=200)
    floor, rise, centre, log_width = found.x.tolist()
    if not (found.success and np.log(0.1) < log_width < np.log(2)):
        raise FitError("the times show no S-shaped curve")
    return Sigmoid(floor, rise, float(mean + sd * centre), float(sd * np.exp(log_width)))
