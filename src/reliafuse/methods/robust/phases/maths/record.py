"""Each source's rows in each phase, as likelihoods of one parameter at a time.

The parameters are the log spread, and the position: location + c × (spread - the typical spread). Under heavy
censoring the data fix an early quantile and not the location, so c is chosen to make the two nearly independent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from reliafuse.methods.robust.maths.hierarchy import typical_parameters
from reliafuse.methods.robust.maths.predictive_grid import Axis, PriorSource
from reliafuse.methods.robust.phases.maths.carry_over import COMMON_LEVEL_SCALE
from reliafuse.methods.robust.phases.maths.even_grid import EvenGrid
from reliafuse.methods.robust.phases.maths.scatter import Scatter, Widths
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations
from reliafuse.stats.single_source import likelihood_nodes
from reliafuse.stats.time_model import TimeModel

_MARGIN = 8.0  # of a grid, in its units, beyond the widest gap between two cells
_FLOOR = -60.0  # of a log likelihood, below its greatest


class Cell(NamedTuple):
    source: str
    phase: str


@dataclass(frozen=True, eq=False)
class Parameter:
    """A value is centre + unit × node. Each cell's likelihood has the other parameter integrated out."""

    centre: float
    unit: float
    grid: EvenGrid
    likelihoods: Mapping[Cell, Floats]

    @property
    def values(self) -> Floats:
        return self.centre + self.unit * self.grid.nodes

    def in_phase(self, phase: str, without: str | None) -> dict[str, Floats]:
        return {s: likelihood for (s, p), likelihood in self.likelihoods.items() if p == phase and s != without}


@dataclass(frozen=True, eq=False)
class Record:
    """`shear` is c. `log_spread` is None where the spread is known. The cells together must pass `can_lend`."""

    cells: Mapping[Cell, PriorSource]
    spread: float
    shear: float
    position: Parameter
    log_spread: Parameter | None

    @classmethod
    def of(
        cls, model: TimeModel, rows: Mapping[Cell, Observations], log_spread_unit: float, factors: Sequence[float]
    ) -> Self:
        """The grid also reaches what a conversion by these `factors` would give."""
        cells = {cell: PriorSource.of(model, data) for cell, data in rows.items()}
        place, scatter = typical_parameters([*cells.values()])
        spread = model.known_spread or float(np.exp(scatter.mean))
        shear = 0.0 if model.known_spread else _shear(model, cells)
        peaks = {cell: _peak(model, source, spread, shear) for cell, source in cells.items()}
        converted = [float(model.family.axis(model.family.time(place.mean) * factor)) for factor in (1, *factors)]
        position = _empty([*(peak.position.mean for peak in peaks.values()), *converted], place.mean, spread)
        tables = {
            cell: _Table.of(model, cells[cell].data, peak, shear, spread, position) for cell, peak in peaks.items()
        }
        if model.known_spread:
            return cls(cells, spread, shear, _filled(position, {c: t.of_position() for c, t in tables.items()}), None)

        log_spreads = [peak.log_spread.mean for peak in peaks.values()]
        log_spread = _empty([*log_spreads, scatter.mean], scatter.mean, log_spread_unit)
        log_spread = _filled(log_spread, {cell: table.of_log_spread(position) for cell, table in tables.items()})
        grid, each = log_spread.grid, floats([*log_spread.likelihoods.values()])
        like_the_others = Scatter.of(each, grid.student(0.0, COMMON_LEVEL_SCALE), Widths.of(grid, 1.0, len(each)))
        margins = {
            cell: table.of_position(log_spread.values, prior)
            for (cell, table), prior in zip(tables.items(), like_the_others.predictive_of_each(), strict=True)
        }
        return cls(cells, spread, shear, _filled(position, margins), log_spread)

    def shift_of(self, model: TimeModel, factor: float) -> float:
        """The shift, in the grid's units, that multiplies the typical time by this factor."""
        centre, unit = self.position.centre, self.position.unit
        return float(np.log(factor) if model.family.on_log_time else (factor - 1) * centre) / unit

    def factor_of(self, model: TimeModel, shift: float) -> float:
        centre, unit = self.position.centre, self.position.unit
        return float(np.exp(shift * unit) if model.family.on_log_time else 1 + shift * unit / centre)


class _Peak(NamedTuple):
    """Roughly where a cell's likelihood lies. The position's sd is at a given spread."""

    position: Normal
    log_spread: Normal


class _Margin(NamedTuple):
    """A log likelihood of one parameter, at nodes of its own."""

    axis: Axis
    logs: Floats
    peak: Normal


class _Table(NamedTuple):
    """A cell's likelihood, with a row for each log spread and a column for each position."""

    positions: Axis
    log_spreads: Axis | None
    heights: Floats
    peak: _Peak

    @classmethod
    def of(
        cls, model: TimeModel, data: Observations, peak: _Peak, shear: float, typical: float, position: Parameter
    ) -> "_Table":
        positions = Axis.of(peak.position.mean, 0.2 * peak.position.sd, float(np.ptp(position.values)))
        log_spreads, spreads = None, floats([[typical]])
        if not model.known_spread:
            log_spreads = Axis.of(peak.log_spread.mean, 0.4 * peak.log_spread.sd, 7 * peak.log_spread.sd)
            spreads = np.exp(log_spreads.nodes)[:, None]
        with np.errstate(over="ignore", invalid="ignore"):  # the corners are absurd, and get no mass
            logs = model.log_likelihood(data, positions.nodes - shear * (spreads - typical), spreads)
        return cls(positions, log_spreads, np.exp(np.fmax(logs - np.nanmax(logs), 5 * _FLOOR)), peak)

    def of_position(self, values: Floats | None = None, masses: Floats | None = None) -> _Margin:
        """Averaged over a prior with these `masses` at these evenly spaced `values` of the log spread."""
        weights = np.ones(1)
        if self.log_spreads and values is not None and masses is not None:
            nodes, lengths = self.log_spreads.nodes, self.log_spreads.lengths
            below = np.interp([nodes - lengths / 2, nodes + lengths / 2], values, np.cumsum(masses) - masses / 2)
            weights = np.maximum(below[1] - below[0], 1e-20)
        return _Margin(self.positions, np.log(weights @ self.heights), self.peak.position)

    def of_log_spread(self, position: Parameter) -> _Margin:
        """Averaged over a wide t₄ on the position, since a cell with no failure leaves that unbounded."""
        assert self.log_spreads is not None
        scores = (self.positions.nodes - position.centre) / (COMMON_LEVEL_SCALE * position.unit)
        weights = self.positions.lengths * (1 + scores**2 / 4) ** -2.5
        return _Margin(self.log_spreads, np.log(self.heights @ weights), self.peak.log_spread)


def _shear(model: TimeModel, cells: Mapping[Cell, PriorSource]) -> float:
    """Minus the slope of location on spread, along the likelihood of the cell with the median number of events."""
    ranked = sorted((source.data.events, cell) for cell, source in cells.items() if source.summary)
    nodes = likelihood_nodes(model, cells[ranked[len(ranked) // 2][1]].data)
    spreads = np.exp(nodes.log_spread)
    covariance = np.cov(nodes.location, spreads, aweights=nodes.weights / spreads**2)
    return float(-covariance[0, 1] / covariance[1, 1])


def _peak(model: TimeModel, source: PriorSource, typical: float, shear: float) -> _Peak:
    data, summary = source.data, source.summary
    if summary is None:  # it bounds the location from one side
        edge = float(model.family.axis(data.upper.min() if data.events else data.lower.max()))
        return _Peak(Normal(edge, typical), Normal(float(np.log(typical)), 0.8))
    offset = 0.0 if model.known_spread else shear * (float(np.exp(summary.log_spread.mean)) - typical)
    return _Peak(Normal(summary.location.mean + offset, summary.sharpness * summary.location.sd), summary.log_spread)


def _empty(peaks: list[float], centre: float, unit: float) -> Parameter:
    return Parameter(centre, unit, EvenGrid.reaching(float(np.ptp(peaks)) / unit + _MARGIN), {})


def _filled(parameter: Parameter, margins: Mapping[Cell, _Margin]) -> Parameter:
    """A likelihood that is narrower than the grid's step is widened to it, or it could fall between two nodes."""
    likelihoods = {}
    for cell, (axis, logs, peak) in margins.items():
        narrowing = min(1.0, peak.sd / (0.7 * parameter.unit * parameter.grid.step))
        on_grid = np.interp(peak.mean + narrowing * (parameter.values - peak.mean), axis.nodes, logs)
        likelihoods[cell] = np.exp(np.maximum(on_grid - on_grid.max(), _FLOOR))
    return Parameter(parameter.centre, parameter.unit, parameter.grid, likelihoods)
