"""Values that scatter about a common centre, each seen only through its likelihood."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from reliafuse.methods.robust.phases.maths.even_grid import DEGREES, EvenGrid, summing_to_one
from reliafuse.stats.arrays import Floats, normalised


@dataclass(frozen=True, eq=False)
class Widths:
    """The nodes of a half-t prior on the scale of a Student t, and the spectrum of that t at each."""

    grid: EvenGrid
    nodes: Floats
    log_prior: Floats
    spectra: Floats

    @classmethod
    def of(cls, grid: EvenGrid, scale: float, members: int) -> Self:
        """More members pin the width down more sharply, so its nodes then lie closer."""
        gap, smallest = float(np.clip(1.8 / np.sqrt(members + 1), 0.15, 0.5)), min(2 * grid.step, scale / 2)
        mapped = np.arange(gap / 2, np.arcsinh(grid.nodes[-1] / 2 / smallest), gap)
        nodes = smallest * np.sinh(mapped)
        log_prior = -(DEGREES + 1) / 2 * np.log1p((nodes / scale) ** 2 / DEGREES) + np.log(np.cosh(mapped))
        return cls(grid, nodes, special.log_softmax(log_prior), grid.spectrum(grid.student(0.0, nodes[:, None])))


@dataclass(frozen=True, eq=False)
class Scatter:
    """z_i = centre + width × t₄, with the centre and the width unknown.

    `log_marginals` (widths, members, nodes) is log Σ_z L_i(z) t₄(z; centre, width), with the centre at each node.
    `log_joint` (widths, nodes) is the log of the prior times all of those.
    """

    widths: Widths
    log_marginals: Floats
    log_joint: Floats

    @classmethod
    def of(cls, likelihoods: Floats, centre_prior: Floats, widths: Widths) -> Self:
        """`likelihoods` has shape (members, nodes), and may have no row."""
        grid = widths.grid
        log_marginals = np.log(grid.from_spectrum(widths.spectra[:, None] * grid.spectrum(likelihoods)))
        return cls(widths, log_marginals, widths.log_prior[:, None] + np.log(centre_prior) + log_marginals.sum(axis=1))

    @property
    def log_evidence(self) -> float:
        top = self.log_joint.max()
        return float(top + np.log(np.exp(self.log_joint - top).sum()))

    @cached_property
    def posterior(self) -> Floats:
        """Of the width and the centre: shape (widths, nodes)."""
        return normalised(self.log_joint)

    def predictive(self) -> Floats:
        """The distribution of one more member's value."""
        return self._blurred(self.posterior[:, None])[0]

    def predictive_of_each(self) -> Floats:
        """The distribution of each member's value, given all the others: shape (members, nodes)."""
        without = self.log_joint[:, None] - self.log_marginals
        return self._blurred(np.exp(np.maximum(without - without.max(axis=(0, 2), keepdims=True), -200)))

    def _blurred(self, masses: Floats) -> Floats:
        grid = self.widths.grid
        return summing_to_one(grid.from_spectrum((self.widths.spectra[:, None] * grid.spectrum(masses)).sum(axis=0)))
