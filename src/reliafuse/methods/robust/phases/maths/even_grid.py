"""Evenly spaced values about zero, on which sums and differences of independent variables are convolutions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from reliafuse.stats.arrays import Floats, floats

DEGREES = 4  # of every Student t here
_STEP, _MOST_STEPS = 0.04, 1000
_ROUNDING = 1e-13  # of an FFT, as a share of its largest value


@dataclass(frozen=True)
class EvenGrid:
    """A function on it is an array whose last axis has one entry for each of its 2 × `half` + 1 nodes."""

    step: float
    half: int

    @classmethod
    def reaching(cls, reach: float) -> Self:
        half = min(int(reach / _STEP) + 1, _MOST_STEPS)
        return cls(max(_STEP, reach / half), half)

    @cached_property
    def nodes(self) -> Floats:
        return self.step * floats(np.arange(-self.half, self.half + 1))

    def student(self, centre: float, scale: Floats | float) -> Floats:
        """The mass of a Student t with 4 degrees of freedom in each node's cell. A column of scales gives rows."""
        scores = (self.step * (np.arange(-self.half, self.half + 2) - 0.5) - centre) / scale
        sine = scores / np.sqrt(DEGREES + scores**2)
        return np.maximum(np.diff(sine * (3 - sine**2) / 4), 1e-16)

    def spectrum(self, functions: Floats) -> Floats:
        return fft.rfft(functions, self._padded)

    def from_spectrum(self, product: Floats) -> Floats:
        """The convolution whose two spectra were multiplied, back on the nodes."""
        found = fft.irfft(product, self._padded)[..., self.half : 3 * self.half + 1]
        return np.maximum(found, _ROUNDING * found.max(axis=-1, keepdims=True))

    def added(self, first: Floats, second: Floats) -> Floats:
        """Σ_x first(x) second(z - x) at each node z: for two distributions, that of their sum."""
        return self.from_spectrum(self.spectrum(first) * self.spectrum(second))

    def subtracted(self, first: Floats, second: Floats) -> Floats:
        """Σ_x first(z + x) second(x) at each node z: for two distributions, that of their difference."""
        return self.added(first, second[..., ::-1])

    def shrunk(self, masses: Floats, centre: float, slope: float) -> Floats:
        """The distribution of centre + slope × (x - centre), for rows of `masses` and a slope from 0 to 1."""
        size = len(self.nodes)
        position = (centre + slope * (self.nodes - centre)) / self.step + self.half
        left = np.clip(position.astype(int), 0, size - 2)
        cells, right_share = (size * np.arange(len(masses))[:, None] + left).ravel(), position - left
        found = np.bincount(cells, (masses * (1 - right_share)).ravel(), masses.size)
        return floats(found + np.bincount(cells + 1, (masses * right_share).ravel(), masses.size)).reshape(masses.shape)

    def quantiles(self, masses: Floats, probabilities: ArrayLike) -> Floats:
        """Of one distribution, with each node's mass spread evenly over its cell."""
        return np.interp(floats(probabilities), np.cumsum(masses) / masses.sum(), self.nodes + self.step / 2)

    @cached_property
    def _padded(self) -> int:
        """Long enough that nothing wraps round on to the nodes."""
        return int(fft.next_fast_len(3 * self.half + 1, real=True))


def summing_to_one(rows: Floats) -> Floats:
    return rows / rows.sum(axis=-1, keepdims=True)
