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


def golden_steps(size: int) -> Floats:
    """Numbers between zero and one, of which any run is spread evenly."""
    steps = 0.5 + np.arange(size) * (np.sqrt(5) - 1) / 2
    return steps - np.floor(steps)
