"""Weights for normal priors, and the test of one normal in place of their mixture."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliafuse.stats.arrays import Floats
from reliafuse.stats.normal_mixture import Normal, NormalMixture


class Approximation(NamedTuple):
    mean: float
    sd: float
    largest_gap: float
    threshold: float

    @property
    def accepted(self) -> bool:
        return self.largest_gap <= self.threshold


def symmetric_kl(first: Normal, second: Normal) -> float:
    gap = (first.mean - second.mean) ** 2
    return (first.sd**2 + gap) / (2 * second.sd**2) + (second.sd**2 + gap) / (2 * first.sd**2) - 1


def closeness_weights(distances: Sequence[float] | Floats) -> Floats:
    """Weights in proportion to 1 / (1 + distance): Zhou et al. 2023, eqs. 9-10; Zhang and Feng 2010, eq. 2."""
    closeness = 1 / (1 + np.asarray(distances))
    return closeness / closeness.sum()


def dispersions(samples: Sequence[Floats]) -> Floats:
    """Each sample's mean squared distance from the grand mean."""
    grand_mean = np.concatenate(samples).mean()
    return np.array([np.mean((sample - grand_mean) ** 2) for sample in samples])


def normal_approximation(mixture: NormalMixture, tolerance: float) -> Approximation:
    """The normal with the mixture's peak, and how far their densities part (Zhou et al. 2023, 5.2)."""
    start, stop = np.min(mixture.means - 3 * mixture.sds), np.max(mixture.means + 3 * mixture.sds)
    # The components' own means join the paper's grid, which would step over a very narrow one.
    grid = np.r_[np.linspace(start, stop, 1001), mixture.means]
    # The gap is sensitive to the peak's place, so a finer grid settles it.
    grid = grid[mixture.density(grid).argmax()] + (stop - start) / 1000 * np.linspace(-1, 1, 201)
    density = mixture.density(grid)
    peak, mean = float(density.max()), float(grid[density.argmax()])
    sd = float(1 / (np.sqrt(2 * np.pi) * peak))
    grid = np.r_[np.linspace(min(start, mean - 3 * sd), max(stop, mean + 3 * sd), 1001), mixture.means]
    gap = np.abs(mixture.density(grid) - NormalMixture.of(means=mean, sds=sd).density(grid)).max()
    return Approximation(mean, sd, float(gap), tolerance * peak)
