"""One axis of a plot: its range, its ticks, and where a value falls on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from reliafuse.phrasing import number
from reliafuse.stats.arrays import Floats, floats

_MOST_TICKS = 6  # as many labels as a phone has room for
_FAR_OUTSIDE = 2000


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    log: bool = False

    @classmethod
    def around(cls, series: Sequence[ArrayLike], *, log: bool = False) -> Self:
        """With a small margin, which never takes a positive quantity below zero."""
        values = np.concatenate([np.empty(0), *(floats(one_series).ravel() for one_series in series)])
        values = values[np.isfinite(values) & ((values > 0) | (not log))]
        places = (np.log(values) if log else values) if len(values) else np.ones(1)
        margin = 0.04 * (np.ptp(places) or abs(places[0]) or 1)
        low, high = places.min() - margin, places.max() + margin
        if log:
            return cls(float(np.exp(max(low, -700))), float(np.exp(min(high, 700))), log=True)
        return cls(float(max(low, 0) if places.min() >= 0 else low), float(high))

    def place(self, values: ArrayLike) -> Floats:
        """In per cent of the axis, from its low end."""
        points = np.r_[self.low, self.high, floats(values).ravel()]
        points = np.log(np.maximum(points, 1e-305)) if self.log else np.clip(points, -1e150, 1e150)
        return np.clip(100 * (points[2:] - points[0]) / ((points[1] - points[0]) or 1), -_FAR_OUTSIDE, _FAR_OUTSIDE)

    def ticks(self, *, whole: bool = False) -> dict[float, str]:
        values = self._decades() if self.log and self.high > 5 * self.low else self._steps(whole)
        return {value: number(value, 6) if value < 1e6 else f"{value:.6g}" for value in values}

    def _steps(self, whole: bool) -> list[float]:
        least = max((self.high - self.low) / _MOST_TICKS, 1 if whole else 1e-300)
        step = next(size for lead in (1, 2, 5, 10) if (size := lead * 10.0 ** floor(log10(least))) >= least)
        return [index * step for index in range(ceil(self.low / step), floor(self.high / step) + 1)]

    def _decades(self) -> list[float]:
        powers = range(floor(log10(self.low)), ceil(log10(self.high)) + 1)
        for leads in ((1, 2, 3, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)):
            values = [
                tick for power in powers for lead in leads if self.low <= (tick := lead * 10.0**power) <= self.high
            ]
            if len(values) <= _MOST_TICKS:
                break
        return values[:: max(ceil(len(values) / _MOST_TICKS), 1)]
