"""How far fitted probabilities lie from uniform, with the tails weighted up. Each row is a sample."""

import numpy as np
from numpy.typing import NDArray

from reliafuse.stats.arrays import Floats, even_levels

# Closer together towards both ends, where the weight is.
_POSITIONS = np.sin(even_levels(40) * np.pi / 2) ** 2


def complete_distance(probabilities: Floats) -> Floats:
    """The classical statistic A²."""
    ordered, size = np.clip(np.sort(probabilities, axis=1), 1e-300, 1 - 1e-16), probabilities.shape[1]
    return -size - (np.log(ordered) + np.log1p(-ordered[:, ::-1])) @ (2 * np.arange(size) + 1) / size


def censored_distance(start: Floats, stop: Floats, suspended: NDArray[np.bool_]) -> Floats:
    """The same integral as far as the units were watched, with each unit spread evenly from `start` to `stop`."""
    samples, size = start.shape
    reach = np.where(suspended.any(axis=1), np.where(suspended, start, stop).max(axis=1), 1.0)
    reach = np.maximum(reach, 1e-200)[:, None]
    slots = len(_POSITIONS) + 1
    entered, left = (
        np.searchsorted(_POSITIONS, end / reach) + slots * np.arange(samples)[:, None] for end in (start, stop)
    )

    def running(slot: NDArray[np.intp], weights: Floats) -> Floats:
        return (
            np.bincount(slot.ravel(), weights.ravel(), samples * slots).reshape(samples, slots).cumsum(axis=1)[:, :-1]
        )

    # Each unit adds a ramp to the share failed; summing slopes and offsets takes one pass for all the levels.
    slope = (left > entered) / np.maximum(stop - start, 1e-9 * reach)
    level = _POSITIONS * reach
    failed = level * (running(entered, slope) - running(left, slope))
    failed += running(left, 1 + slope * start) - running(entered, slope * start)
    return (failed / size - level) ** 2 / (level * (1 - level)) @ np.sqrt(_POSITIONS * (1 - _POSITIONS))
