"""Evidence fusion by approximate failure points (Yang, Wei and Zhou 2025).

Sources whose parameters are vectors give as many envelopes at once, along a first axis. A bootstrap needs that.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliafuse.stats.arrays import Floats, even_levels, floats
from reliafuse.stats.families import Distribution


@dataclass(frozen=True, eq=False)
class Envelope:
    """Belief and plausibility of failure by each of k cells. Within a cell, the true distribution lies between them.

    `edges` has shape (..., k + 1) and `masses` (..., k). Plausibility is the mass of the cells up to and including this
    one, and belief that of the cells before it. `held` (...) is the share of the sources' average mass in any cell.
    """

    edges: Floats
    masses: Floats
    held: Floats

    @property
    def plausibility(self) -> Floats:
        return np.minimum(np.cumsum(self.masses, axis=-1), 1.0)

    @property
    def belief(self) -> Floats:
        return np.maximum(self.plausibility - self.masses, 0.0)

    def failure_points(self, count: int, tail: float) -> tuple[Floats, Floats]:
        """Times spaced evenly between the two tails, and (belief + plausibility) / 2 at each (eq. 10).

        Both have shape (..., count). `tail` is the paper's δ.
        """
        belief, plausibility = self.belief, self.plausibility
        first = np.argmax(plausibility >= tail, axis=-1, keepdims=True)
        last = np.maximum(np.sum(belief <= 1 - tail, axis=-1, keepdims=True) - 1, first)
        # In whole cells, so that a point on an edge falls in the same cell in any unit.
        positions = first + (last + 1 - first) * np.arange(count) / (count - 1)
        times = self.edges[..., :1] + positions * np.diff(self.edges[..., :2])
        return times, np.take_along_axis((belief + plausibility) / 2, np.minimum(positions.astype(int), last), axis=-1)

    def excess(self, distribution: Distribution) -> Floats:
        """max(F - plausibility, 0) + max(belief - F, 0) for one envelope, at 200 times in each cell: shape (k, 200)."""
        curve = distribution.cdf(self.edges[:-1, None] + np.diff(self.edges)[:, None] * (np.arange(200) + 0.5) / 200)
        return np.maximum(curve - self.plausibility[:, None], 0) + np.maximum(self.belief[:, None] - curve, 0)

    def area_outside(self, distribution: Distribution) -> float:
        """ρ1: the area by which a curve leaves the envelope, over the envelope's own area of one cell (eq. 11)."""
        return float(self.excess(distribution).mean(axis=1).sum())


def sigma_range(sources: Sequence[Distribution], sigmas: float) -> tuple[Floats, Floats]:
    """From the least of the sources' mean - `sigmas` sd, cut off at zero, to the greatest mean + `sigmas` sd."""
    means = np.array([family.mean(location, spread) for family, location, spread in sources])
    reach = sigmas * np.array([family.sd(location, spread) for family, location, spread in sources])
    return np.maximum(np.min(means - reach, axis=0), 0.0), np.max(means + reach, axis=0)


def fuse(sources: Sequence[Distribution], weights: Floats, edges: Floats, combinations: int) -> Envelope:
    """Average the cell masses, then combine the average with itself by Dempster's rule (eqs. 6-8).

    The average is m_j = Σ_i weight_i (F_i(edge_j+1) - F_i(edge_j)). The cells are disjoint, so c combinations give
    masses in proportion to m_j^(c + 1). `weights` has one entry for each source, and `edges` has shape (..., k + 1).
    """
    shares = (weight * source.cdf(edges.T).T for weight, source in zip(weights, sources, strict=True))
    average = np.maximum(np.diff(floats(sum(shares))), 1e-300)
    combined = (average / average.max(axis=-1, keepdims=True)) ** (combinations + 1)
    return Envelope(edges, combined / combined.sum(axis=-1, keepdims=True), average.sum(axis=-1))


def relative_error(fitted: Distribution, truth: Distribution) -> float:
    """ρ2: the area between two distribution functions, over half the true median."""
    # The area is the same measured along the probability axis, which has no tail to cut.
    levels = even_levels(20_000)
    return float(np.abs(fitted.quantile(levels) - truth.quantile(levels)).mean() / (0.5 * truth.quantile(0.5)))


def deviation_ratios(fused: Distribution, source: Distribution, times: Floats) -> list[float | None]:
    """|R_fused(t) - R_source(t)| / R_fused(t) at each time, or None where the fused reliability is nil."""
    of_fused, of_source = (np.exp(family.log_survival(times, *parameters)) for family, *parameters in (fused, source))
    return [abs(a - b) / a if a > 1e-100 else None for a, b in zip(of_fused.tolist(), of_source.tolist(), strict=True)]
