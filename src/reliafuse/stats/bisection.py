"""Many roots at once, each of a monotone function."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from reliafuse.stats.arrays import Floats


def bisected(is_short: Callable[[Floats], NDArray[np.bool_]], low: Floats, high: Floats, halvings: int) -> Floats:
    """The points at which `is_short` turns from true to false, each within (high - low) / 2^(halvings + 1).

    `low`, `high`, the argument of `is_short` and its result all have one shape. Where it never turns, the result
    lies that near to an end.
    """
    for _ in range(halvings):
        middle = (low + high) / 2
        short = is_short(middle)
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return (low + high) / 2
