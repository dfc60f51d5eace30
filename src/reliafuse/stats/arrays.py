"""The array type of the statistics, and summaries of weighted values."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def weighted_quantile(values: Floats, weights: Floats, probabilities: ArrayLike) -> Floats:
    """Quantiles that take each weight as spread evenly about its value."""
    order = np.argsort(values)
    ordered = weights[order]
    midpoints = (np.cumsum(ordered) - ordered / 2) / ordered.sum()
    return floats(np.interp(floats(probabilities), midpoints, values[order]))


def weighted_moments(values: Floats, weights: Floats) -> tuple[float, float]:
    """The mean and the sd. The weights sum to one."""
    mean = float(weights @ values)
    return mean, float(np.sqrt(weights @ (values - mean) ** 2))


def normalised(log_weights: Floats) -> Floats:
    """Weights that sum to one, from their logarithms."""
    weights = np.exp(log_weights - np.max(log_weights))
    return weights / weights.sum()


def effective_size(weights: Floats) -> float:
    """Kish's effective number of draws."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def systematic_resample(weights: Floats, size: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Indices in random order, each as near its expected number of times as can be."""
    positions = (np.arange(size) + rng.random()) / size * weights.sum()
    indices = np.minimum(np.searchsorted(np.cumsum(weights), positions), len(weights) - 1)
    return rng.permutation(indices)


def even_levels(size: int) -> Floats:
    """The middles of `size` equally likely cells: (i + 1/2) / size. A quantile at each stands for a distribution."""
    return (floats(np.arange(size)) + 0.5) / size


def estimate_levels(level: float) -> tuple[float, float, float]:
    """The probabilities of the median, and of the lower and upper ends of an equal-tailed interval."""
    return 0.5, (1 - level) / 2, (1 + level) / 2


def evenly_picked(size: int, most: int) -> NDArray[np.intp]:
    """At most `most` of the indices below `size`, evenly spaced from the first to the last."""
    return np.unique(np.linspace(0, size - 1, min(size, most)).astype(np.intp))


def golden_steps(size: int) -> Floats:
    """The golden-ratio low-discrepancy sequence: numbers between zero and one, of which any run is spread evenly."""
    steps = 0.5 + np.arange(size) * (np.sqrt(5) - 1) / 2
    return steps - np.floor(steps)
