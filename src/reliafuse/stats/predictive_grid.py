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
from reliafuse.stats.single_source import Summary, TimeModel, summarise

HETEROGENEITY_DEGREES = 4
_LOCATION_NODES, _SPREAD_NODES = 161, 45
_FLOOR = -200.0  # of an exponent; subnormal numbers would slow the products a hundredfold


class PriorSource(NamedTuple):
    data: Observations
    summary: Summary | None  # None for a source with no failure, whose likelihood has no peak

    @classmethod
    def of(cls, model: TimeModel, data: Observations) -> "PriorSource":
        data = model.usable(data)
        return cls(data, summarise(model, data) if data.shows_location else None)


class Hyperprior(NamedTuple):
    """The scales of the half-t priors on the sds between sources. The common location has a flat prior."""

    location_scale: float
    spread_scale: float
    common_log_spread: Normal


@dataclass(frozen=True, eq=False)
class PredictiveGrid:
    locations: Floats
    log_spreads: Floats  # a single one where the spread is known
    mass: Floats  # a row for each log spread; what it lacks of one lies beyond the grid

    def log_density(self, location: Floats, log_spread: Floats) -> Floats:
        """At a matrix of locations and a column of log spreads."""
        table = np.log(self.mass)
        column, right, adjustment = _place(location, self.locations)
        if len(self.log_spreads) == 1:
            lines = np.broadcast_to(table, (len(location), table.shape[1]))
        else:
            row, up, row_adjustment = _place(log_spread[:, 0], self.log_spreads)
            lines = table[row] + up[:, None] * (table[row + 1] - table[row]) + row_adjustment[:, None]
        each = np.arange(len(location))[:, None]
        low = lines[each, column]
        return low + right * (lines[each, column + 1] - low) + adjustment


def predictive_grid(
    model: TimeModel, sources: Sequence[PriorSource], spread: float, prior: Hyperprior
) -> PredictiveGrid:
    """`spread` is the sources' typical one, which sets the grid's reach."""
    locations = _locations(model, sources, max(spread, prior.location_scale))
    along, _, row_prior = _hyperparameter_nodes(locations, prior.location_scale, len(sources))
    if model.known_spread:
        log_spreads, across, column_prior = np.log([spread]), np.ones((1, 1)), np.zeros(1)
    else:
        scatters = [source.summary.log_spread for source in sources if source.summary]
        means = [scatter.mean for scatter in scatters]
        margin = 1.2 + 3 * min(scatter.sd for scatter in scatters) + 2 * prior.spread_scale
        log_spreads = np.linspace(min(means) - margin, max(means) + margin, _SPREAD_NODES)
        across, commons, column_prior = _hyperparameter_nodes(log_spreads, prior.spread_scale, len(sources))
        column_prior -= 0.5 * ((commons - prior.common_log_spread.mean) / prior.common_log_spread.sd) ** 2

    log_joint = column_prior[:, None] + row_prior
    for source in sources:
        log_joint += np.log(across @ (_likelihood(model, source, locations, log_spreads) @ along.T))
    joint = np.exp(np.maximum(log_joint - log_joint.max(), _FLOOR))
    return PredictiveGrid(locations, log_spreads, (across.T @ joint) @ along / joint.sum())


def _locations(model: TimeModel, sources: Sequence[PriorSource], width: float) -> Floats:
    places = [source.summary.location for source in sources if source.summary]
    low, high = min(place.mean for place in places), max(place.mean for place in places)
    # A source without a peak bounds its location from one side, and matters only if it pushes that way.
    for data in (source.data for source in sources if not source.summary):
        if data.events:
            low = min(low, float(model.family.axis(data.upper.min())))
        else:
            high = max(high, float(model.family.axis(data.lower.max())))
    margin = 7 * width + (high - low) + 3 * min(place.sd for place in places)
    return np.linspace(low - margin, high + margin, _LOCATION_NODES)


def _hyperparameter_nodes(grid: Floats, scale: float, sources: int) -> tuple[Floats, Floats, Floats]:
    """Pairs of a common value and a heterogeneity: each one's normal kernel on the grid, common value and log mass.

    More sources pin both down more sharply, so the nodes then lie closer.
    """
    step, spacing = grid[1] - grid[0], float(np.clip(sources**-0.5, 0.2, 0.4))
    mapped = np.arange(spacing / 2, np.arcsinh(2 * max(np.ptp(grid) / scale, 10)), spacing)
    ratios = np.sinh(mapped) / 2
    half_t = np.log(np.cosh(mapped)) - (HETEROGENEITY_DEGREES + 1) / 2 * np.log1p(ratios**2 / HETEROGENEITY_DEGREES)
    kernels, commons, log_masses = [], [], []
    for width, log_mass in zip(scale * ratios / step, half_t, strict=True):
        stride, beyond = max(1, int(1.5 * width / np.sqrt(sources + 1))), int(2 * width)
        centres = np.arange(-beyond, len(grid) + beyond, stride)
        distances = np.arange(len(grid) + beyond)
        shape = np.exp(np.maximum(-0.5 * (distances / width) ** 2, _FLOOR))
        # A kernel narrower than the grid's step is normalised on the grid; a wide one by its integral.
        shape /= max(2 * shape.sum() - 1, width * np.sqrt(2 * np.pi))
        kernels.append(shape[np.abs(centres[:, None] - distances[: len(grid)])])
        commons.append(grid[0] + step * centres)
        log_masses.append(np.full(len(centres), log_mass + np.log(stride)))
    return np.concatenate(kernels), np.concatenate(commons), np.concatenate(log_masses)


def _likelihood(model: TimeModel, source: PriorSource, locations: Floats, log_spreads: Floats) -> Floats:
    """A source's likelihood on the grid.

    One too sharp in location is averaged over points within each cell. One too sharp in spread, or even for
    those points, is widened by a power, which leaves it the weight of a few hundred observations.
    """
    step, power, points = locations[1] - locations[0], 1.0, 1
    if source.summary:
        if len(log_spreads) > 1:
            power = min(power, (2 * source.summary.log_spread.sd / (log_spreads[1] - log_spreads[0])) ** 2)
        resolved = 1.5 * np.exp(source.summary.log_spread.mean) / np.sqrt(source.data.events) / step
        points = int(min(np.ceil(np.sqrt(power) / resolved), 16))
        power = min(power, (points * resolved) ** 2)
    offsets = step * ((np.arange(points) + 0.5) / points - 0.5)
    spreads = np.exp(log_spreads)[:, None]
    with np.errstate(over="ignore", invalid="ignore"):  # the grid's corners are absurd, and get no mass
        logs = np.array([model.family.log_likelihood(source.data, (locations + at)[None], spreads) for at in offsets])
    return np.exp(np.fmax(power * (logs - np.nanmax(logs)), _FLOOR)).mean(axis=0)


def _place(values: Floats, grid: Floats) -> tuple[NDArray[np.intp], Floats, Floats]:
    """Each value's cell, how far into it, and what turns a log mass there into a log density.

    Beyond the grid the density falls as the tail of the half-t does.
    """
    step, half = grid[1] - grid[0], (len(grid) - 1) / 2
    position = (values - grid[0]) / step
    inside = np.clip(position, 0, len(grid) - 1)
    cell = np.minimum(inside.astype(np.intp), len(grid) - 2)
    tail = (HETEROGENEITY_DEGREES + 1) * np.log1p(np.abs(position - inside) / half)
    return cell, inside - cell, -tail - np.log(step)
