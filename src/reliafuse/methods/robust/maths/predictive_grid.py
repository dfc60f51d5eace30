"""The parameters of one more source, given the others, by summing the hierarchy on a grid.

Sources scatter normally about a common location and a common log spread. The two axes are independent
given their hyperparameters, so each source's integral is a product of three matrices.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliafuse.stats.arrays import Floats
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations
from reliafuse.stats.single_source import Summary, summarise
from reliafuse.stats.time_model import TimeModel

HETEROGENEITY_DEGREES = 4
_GROWTH = 0.125  # of the gap between nodes, for each unit of distance from the centre
_FLOOR = -200.0  # of an exponent; subnormal numbers would slow the products a hundredfold


class PriorSource(NamedTuple):
    data: Observations
    summary: Summary | None  # None for a source with no failure, whose likelihood has no peak
    doubt: float = 0.0  # the sd, on the scale of the location, of an uncertain factor that converted it

    @classmethod
    def of(cls, model: TimeModel, data: Observations, factor_doubt: float = 0.0) -> "PriorSource":
        """`factor_doubt` is the sd of the log of the factor."""
        data = model.usable(data)
        doubt = factor_doubt if model.family.on_log_time else factor_doubt * data.average
        return cls(data, summarise(model, data) if model.shows_location(data) else None, doubt)


class Hyperprior(NamedTuple):
    """The scales of the half-t priors on the sds between sources. The common location's is flat, unless stated."""

    location_scale: float
    spread_scale: float
    common_log_spread: Normal
    common_location: Normal | None = None
    half_normal: bool = False  # in place of the half-t on location


class Axis(NamedTuple):
    """Nodes `step` apart at the centre and ever further apart beyond it, each standing for its length."""

    centre: float
    step: float
    nodes: Floats
    lengths: Floats

    @classmethod
    def of(cls, centre: float, step: float, reach: float) -> "Axis":
        half = int(np.arcsinh(reach * _GROWTH / step) / _GROWTH) + 1
        mapped = _GROWTH * np.arange(-half, half + 1)
        return cls(centre, step, centre + step / _GROWTH * np.sinh(mapped), step * np.cosh(mapped))

    def moved(self, shift: float) -> "Axis":
        return self._replace(centre=self.centre + shift, nodes=self.nodes + shift)

    def place(self, values: Floats) -> tuple[NDArray[np.intp], Floats, Floats]:
        """Each value's cell, how far into it, and how far the half-t's tail has fallen beyond the last node."""
        last = len(self.nodes) - 1
        position = np.arcsinh((values - self.centre) * (_GROWTH / self.step)) / _GROWTH + last / 2
        inside = np.clip(position, 0, last)
        cell = np.minimum(inside.astype(np.intp), last - 1)
        return cell, inside - cell, (HETEROGENEITY_DEGREES + 1) * _GROWTH * np.abs(position - inside)


@dataclass(frozen=True, eq=False)
class PredictiveGrid:
    locations: Axis
    log_spreads: Axis | None  # None where the spread is known
    table: Floats  # of log density, with a row for each log spread

    def log_density(self, location: Floats, log_spread: Floats) -> Floats:
        """At a matrix of locations and a column of log spreads."""
        table = self.table
        if self.log_spreads:
            row, up, fallen = self.log_spreads.place(log_spread[:, 0])
            lines = table[row] + up[:, None] * (table[row + 1] - table[row]) - fallen[:, None]
        else:
            lines = np.broadcast_to(table, (len(location), table.shape[1]))
        column, right, fallen = self.locations.place(location)
        column += np.arange(len(location))[:, None] * table.shape[1]
        low = lines.take(column)
        return low + right * (lines.take(column + 1) - low) - fallen

    def masses(self) -> Floats:
        """Each cell's probability, as (log spreads, locations)."""
        heights = self.log_spreads.lengths if self.log_spreads else np.ones(1)
        return np.exp(self.table) * np.outer(heights, self.locations.lengths)

    def tail_probability(self, location: float, log_spread: float) -> float:
        """The chance of parameters less likely than these."""
        level = self.log_density(np.array([[location]]), np.array([[log_spread]]))
        return float(self.masses()[self.table < level].sum())


class _Hyperparameters:
    """One parameter's hyperparameters: nodes that each pair a common value with an sd between sources."""

    def __init__(
        self,
        peaks: Sequence[Normal],
        sharpness: Floats,
        bounds: Sequence[float],
        scale: float,
        half_normal: bool = False,
    ) -> None:
        """`peaks` and `sharpness` have one entry for each source. `scale` is that of the half-t prior on the sd."""
        means, sds = np.array(peaks).T
        precisions = (sds * sharpness) ** -2.0
        centre, step = float(precisions @ means / precisions.sum()), 0.3 / np.sqrt(precisions.sum())
        extent = np.abs(np.r_[means, bounds] - centre).max()
        reach = 20 * scale + 6 * extent + 15 * sds.min()
        self.axis = Axis.of(centre, step, reach)

        # More sources pin the hyperparameters down more sharply, so their nodes then lie closer.
        gap, smallest = float(np.clip(len(peaks) ** -0.5, 0.2, 0.5)), min(scale / 2, precisions.max() ** -0.5)
        mapped = np.arange(gap / 2, np.arcsinh(reach / smallest), gap)
        between = smallest * np.sinh(mapped)
        half_t = -(HETEROGENEITY_DEGREES + 1) / 2 * np.log1p((between / scale) ** 2 / HETEROGENEITY_DEGREES)
        half_t = -0.5 * (between / scale) ** 2 if half_normal else half_t
        steps = np.hypot(step, 1.4 * between / np.sqrt(len(peaks) + 1))
        commons = [Axis.of(centre, *pair) for pair in zip(steps, extent + 4 * between + 15 * sds.min(), strict=True)]
        sizes, lengths = [len(axis.nodes) for axis in commons], np.concatenate([axis.lengths for axis in commons])
        self.common = np.concatenate([axis.nodes for axis in commons])
        self.log_prior = np.repeat(half_t + np.log(np.cosh(mapped)), sizes) + np.log(lengths)
        # A normal narrower than the gaps between nodes would make a comb of the sums.
        self._between = np.maximum(np.repeat(between, sizes), 0.55 * lengths)[:, None]
        self.densities = self._densities(self.axis.nodes)

    def _densities(self, values: Floats, doubt: float = 0.0) -> Floats:
        sds = np.hypot(self._between, doubt)
        scores = (values - self.common[:, None]) / sds
        return np.exp(np.maximum(-0.5 * scores**2, _FLOOR)) / (sds * np.sqrt(2 * np.pi))

    def for_source(self, peak: Normal | None, sharpness: float, doubt: float = 0.0) -> tuple[Axis, Floats]:
        """Nodes fine enough for a source's likelihood, and each hyperparameter node's density at them."""
        if peak is None or np.hypot(self.axis.step, _GROWTH * (peak.mean - self.axis.centre)) < sharpness * peak.sd:
            return self.axis, self._densities(self.axis.nodes, doubt) if doubt else self.densities
        finer = Axis.of(peak.mean, 0.6 * sharpness * peak.sd, 25 * peak.sd)
        return finer, self._densities(finer.nodes, doubt)


def predictive_grid(model: TimeModel, sources: Sequence[PriorSource], prior: Hyperprior) -> PredictiveGrid:
    """The meta-analytic-predictive density, p(new | sources) = sum over h of p(new | h) p(h) prod p(source | h),
    normalised.

    h runs over the nodes of the hyperparameters: a common value and an sd between sources, for location and for log
    spread. The table is (log spreads, locations).
    """
    summaries = [source.summary for source in sources if source.summary]
    sharpness = np.array([summary.sharpness for summary in summaries])
    # A source without a peak bounds its location from one side.
    edges = [data.upper.min() if data.events else data.lower.max() for data, summary, _ in sources if not summary]
    bounds = model.family.axis(np.array(edges)).tolist()
    along = _Hyperparameters(
        [s.location for s in summaries], sharpness, bounds, prior.location_scale, prior.half_normal
    )
    across = None  # of log spread, unless that is known
    log_joint = along.log_prior[None]
    if prior.common_location:
        log_joint = log_joint + prior.common_location.log_kernel(along.common)
    elif model.counts and sum(source.data.events for source in sources) < 1:  # nothing else bounds it from above
        # Level below the sources' reach, or it would outgrow the half-t's tail and have no total.
        log_joint = log_joint + model.family.log_jeffreys(np.maximum(along.common, along.axis.centre - 2))
    if not model.known_spread:
        across = _Hyperparameters([s.log_spread for s in summaries], sharpness, [], prior.spread_scale)
        log_joint = log_joint + (across.log_prior + prior.common_log_spread.log_kernel(across.common))[:, None]
    for source in sources:
        log_joint = log_joint + np.log(_marginal_likelihood(model, source, along, across))
    joint = np.exp(np.maximum(log_joint - log_joint.max(), _FLOOR))
    density = (across.densities.T @ joint if across else joint) @ along.densities / joint.sum()
    return PredictiveGrid(along.axis, across.axis if across else None, np.log(density))


def _marginal_likelihood(
    model: TimeModel, source: PriorSource, along: _Hyperparameters, across: _Hyperparameters | None
) -> Floats:
    """A source's likelihood with its own parameters integrated out, up to a factor, at every pair of nodes."""
    location, log_spread, sharpness = source.summary[:3] if source.summary else (None, None, 1.0)
    locations, right = along.for_source(location, sharpness, source.doubt)
    spreads, heights, left = np.array([model.known_spread]), np.ones(1), np.ones((1, 1))
    if across:
        log_spreads, left = across.for_source(log_spread, sharpness)
        spreads, heights = np.exp(np.clip(log_spreads.nodes, -300, 300)), log_spreads.lengths
    with np.errstate(over="ignore", invalid="ignore"):  # the grid's corners are absurd, and get no mass
        logs = model.log_likelihood(source.data, locations.nodes[None], spreads[:, None])
    masses = np.exp(np.fmax(logs - np.nanmax(logs), _FLOOR)) * np.outer(heights, locations.lengths)
    return left @ masses @ right.T
