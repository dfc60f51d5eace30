"""Many exact times as a few weighted ones with the same likelihood."""

import numpy as np

from reliafuse.stats.families import Family
from reliafuse.stats.observations import Observations

_CELLS = 100
_MOST_ROWS = 4 * _CELLS


def condensed(family: Family, data: Observations) -> Observations:
    """The exact times of each narrow cell give way to two that keep its first three moments (a Gauss rule).

    That is exact for a normal or lognormal. A Weibull's estimates move by far less than their sampling error.
    """
    if data.is_exact.sum() <= _MOST_ROWS:
        return data
    exact = data.where(data.is_exact).tallied()
    values = family.axis(exact.lower)
    # Even cells follow the tails, and cells of equal count follow the bulk when an outlier stretches the range.
    even = np.searchsorted(values, np.linspace(values[0], values[-1], _CELLS, endpoint=False))
    starts = np.union1d(even, np.arange(_CELLS) * len(values) // _CELLS)
    sizes = np.diff(starts, append=len(values))
    count = np.add.reduceat(exact.count, starts)
    mean = np.add.reduceat(exact.count * values, starts) / count
    deviations = values - np.repeat(mean, sizes)
    variance, third = (np.add.reduceat(exact.count * deviations**power, starts) / count for power in (2, 3))
    varied = (sizes > 1) & (variance > 0)
    lean = np.divide(third, 2 * variance, out=np.zeros(len(starts)), where=varied)
    reach = np.sqrt(variance + lean**2)
    upper_share = np.clip(0.5 - np.divide(lean, 2 * reach, out=np.zeros(len(starts)), where=varied), 1e-15, 1 - 1e-15)
    points = np.clip([mean + lean - reach, mean + lean + reach], values[starts], values[starts + sizes - 1])
    pairs = Observations.exact(family.time(points.ravel()), np.r_[count * (1 - upper_share), count * upper_share])
    return Observations.joined([pairs, data.where(~data.is_exact)])
