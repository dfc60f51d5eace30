"""The distribution of the mean of several lognormal times."""

from collections.abc import Callable

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats

_MOST_CELLS = 2**18
_DAMPING = 15.0


def mean_ratio_cdf(sd: float, size: int) -> Callable[[Floats], Floats]:
    """The chance that the mean of `size` times is at most a given multiple of its expectation.

    Found by convolution. Beyond its grid, and for tens of thousands of times, a lognormal with the
    mean's first two moments stands in.
    """
    variation = float(np.sqrt(np.expm1(sd**2)))
    log_variance = np.log1p(variation**2 / size)

    def matched(ratio: Floats) -> Floats:
        return special.ndtr((np.log(ratio) + log_variance / 2) / np.sqrt(log_variance))

    reach = size * 1.5 * np.exp(4 * np.sqrt(log_variance))
    needed = max(reach * 16 / variation, 2048)
    if size == 1 or needed > _MOST_CELLS:
        return matched
    cells = 2 ** int(np.ceil(np.log2(needed)))
    step = reach / cells
    # Damping keeps sums beyond the grid from wrapping round to its start.
    damping = np.exp(-_DAMPING * np.arange(cells) / cells)
    masses = np.fft.irfft(np.fft.rfft(_cell_masses(sd, step, cells) * damping) ** size) / damping
    ratios, below = (np.arange(cells) + 0.5) * step / size, np.clip(np.cumsum(masses), 0, 1)

    def cdf(ratio: Floats) -> Floats:
        return np.where(ratio > ratios[-1], np.maximum(below[-1], matched(ratio)), np.interp(ratio, ratios, below))

    return cdf


def _cell_masses(sd: float, step: float, cells: int) -> Floats:
    """A lognormal of mean 1 on a grid, each time shared between its two neighbours so that the mean is kept."""
    times = step * np.arange(1, cells + 1)
    scores = np.log(times) / sd
    expected_excess = special.ndtr(sd / 2 - scores) - times * special.ndtr(-sd / 2 - scores)
    return np.diff(np.r_[1 + step, 1, expected_excess], 2) / step
