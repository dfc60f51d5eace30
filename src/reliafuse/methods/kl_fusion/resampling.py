"""The four resamplers of Zhou et al. 2023, section 4. Each gives the distribution of a sample's mean."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, even_levels
from reliafuse.stats.normal_mixture import Normal

Resampler = Callable[[Floats, int, np.random.Generator], Normal]

# A longer resample only costs time: the mean of a shorter one has the same law, but for its scale.
_LONGEST_RESAMPLE = 200
_BLOCK = 2000  # resamples, which stay in the processor's cache
_STEP = np.finfo(float).eps ** 0.5


class Sigmoid(NamedTuple):
    floor: float
    rise: float
    centre: float
    width: float


def _normal_of_means(draw: Callable[[tuple[int, int]], Floats], expected: float, size: int, resamples: int) -> Normal:
    """The mean and sd of the means of `resamples` samples of `size` values.

    `draw` gives an array of single values of the shape asked for, whose expectation is `expected`.
    """
    length = min(size, _LONGEST_RESAMPLE)
    blocks = (min(_BLOCK, resamples - done) for done in range(0, resamples, _BLOCK))
    means = np.concatenate([draw((block, length)).mean(axis=1) for block in blocks])
    means = expected + (means - expected) * np.sqrt(length / size)
    return Normal(float(means.mean()), float(means.std(ddof=1)))


def bootstrap(values: Floats, resamples: int, rng: np.random.Generator) -> Normal:
    """The distribution of the mean of n values drawn from the n `values` with replacement (Efron's bootstrap)."""
    return _normal_of_means(lambda shape: rng.choice(values, shape), values.mean(), len(values), resamples)


def bayes_bootstrap(values: Floats, resamples: int, rng: np.random.Generator) -> Normal:
    """Means under Dirichlet weights (Rubin 1981). Weights cannot be shortened, so many values take the closed form."""
    if len(values) > _LONGEST_RESAMPLE:
        return Normal(float(values.mean()), float(values.std() / np.sqrt(len(values) + 1)))

    def weighted(shape: tuple[int, int]) -> Floats:
        return len(values) * rng.dirichlet(np.ones(len(values)), shape[0]) * values

    return _normal_of_means(weighted, values.mean(), len(values), resamples)


def interpolated(values: Floats, resamples: int, rng: np.random.Generator) -> Normal:
    """Improvement 1 (eq. 4): draws fall on straight lines between the ordered values."""
    ordered = np.sort(values)
    gaps = np.diff(ordered)

    def between_neighbours(shape: tuple[int, int]) -> Floats:
        position = len(gaps) * rng.random(shape)
        left = position.astype(int)
        return ordered[left] + (position - left) * gaps[left]

    return _normal_of_means(between_neighbours, (ordered[:-1] + gaps / 2).mean(), len(values), resamples)


def boltzmann(values: Floats, width: float, resamples: int, seed: tuple[int, ...]) -> Normal:
    """Improvement 2 (eqs. 5-6): a sigmoid of the fitted width that runs from 0 to 1, centred on the mean."""
    standard = _standard_means(len(values), resamples, seed)
    return Normal(float(values.mean()) + width * standard.mean, width * standard.sd)


@lru_cache(maxsize=16)
def _standard_means(size: int, resamples: int, seed: tuple[int, ...]) -> Normal:
    rng = np.random.default_rng(seed)

    def logistic(shape: tuple[int, int]) -> Floats:
        """The means of numpy's own logistic draws, at one logarithm each."""
        levels = rng.random(shape)
        return np.log((levels / (1 - levels)).prod(axis=1, keepdims=True)) / shape[1]

    return _normal_of_means(logistic, 0.0, size, resamples)


def fit_sigmoid(values: Floats, *, digits: int | None = None) -> Sigmoid:
    """Four parameters by least squares to the points (x(i), i/n).

    Raises FitError where the points show no S, so that the width runs away or collapses.
    With the scores rounded to `digits`, a calibration meets the same ones at every shift, and fits them once.
    """
    ordered = np.sort(values)
    if np.count_nonzero(np.diff(ordered) > 1e-10) < 4:
        raise FitError("four parameters need five or more distinct times")
    mean, sd = values.mean(), values.std()
    # The middles of equal blocks, so that the two extremes weigh no more than their share.
    chosen = np.unique((even_levels(2000) * len(values)).astype(int))
    scores, heights = (ordered[chosen] - mean) / sd, (chosen + 1) / len(values)
    if (found := _standard_sigmoid(tuple(scores.round(digits) if digits else scores), tuple(heights))) is None:
        raise FitError("the times show no S-shaped curve")
    return found._replace(centre=float(mean + sd * found.centre), width=float(sd * found.width))


@lru_cache(maxsize=16)
def _standard_sigmoid(*points: tuple[float, ...]) -> Sigmoid | None:
    scores, heights = np.array(points)

    def residuals(p: Floats) -> Floats:
        return p[0] + p[1] * special.expit((scores - p[2]) * np.exp(-np.minimum(np.maximum(p[3], -20), 20))) - heights

    def slopes(p: Floats) -> Floats:
        """scipy's own differences, all at once. Exact slopes would settle some borderline fits the other way."""
        stepped = p + np.where(p < 0, -_STEP, _STEP) * np.maximum(np.abs(p), 1)
        each = residuals(np.where(np.eye(5, 4), stepped, p).T[..., None])
        return (each[:4] - each[4]).T / (stepped - p)

    found = scipy.optimize.least_squares(
        residuals, [0, 1, 0, np.log(0.55)], slopes, method="lm", ftol=1e-12, max_nfev=500
    )
    floor, rise, centre, log_width = found.x.tolist()
    is_curved = found.success and np.log(0.1) < log_width < np.log(2)
    return Sigmoid(floor, rise, centre, float(np.exp(log_width))) if is_curved else None
