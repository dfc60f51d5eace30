"""The field's prior in the judged phase: its own earlier phases, carried over as its siblings' were."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reliafuse.methods.robust.maths.hierarchy import Borrowing, RobustPrior, with_wide_part
from reliafuse.methods.robust.maths.predictive_grid import Axis, PredictiveGrid
from reliafuse.methods.robust.phases.maths.carry_over import CarryOver, CarryOverPrior, carry_over
from reliafuse.methods.robust.phases.maths.even_grid import DEGREES
from reliafuse.methods.robust.phases.maths.record import Parameter, Record
from reliafuse.stats.arrays import Floats
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.time_model import TimeModel

_T_AT_95 = 2.1318  # the 95th percentile of t₄
_ONE_SD = (0.1587, 0.5, 0.8413)


class Layout(NamedTuple):
    """Which source is the field, and the phases: `earlier` starts with the base phase, from which the shift runs."""

    field: str
    judged: str
    earlier: Sequence[str]


class Learned(NamedTuple):
    """How the position carried over, and the log spread unless that is known."""

    position: CarryOver
    log_spread: CarryOver | None


@dataclass(frozen=True, eq=False)
class ShearedGrid(PredictiveGrid):
    """Its table is of the position, which is location + shear × (spread - `spread`). The Jacobian is one."""

    shear: float
    spread: float

    def log_density(self, location: Floats, log_spread: Floats) -> Floats:
        offset = self.shear * (np.exp(np.minimum(log_spread, 300)) - self.spread)
        return super().log_density(location + offset, log_spread)


def learned_from(
    model: TimeModel,
    record: Record,
    layout: Layout,
    prior: CarryOverPrior,
    stated_factor: tuple[float, float] | None,
    without: str | None = None,
) -> Learned:
    """`stated_factor` is a 90% range; with equal ends, it only centres the usual prior.

    The cells of `without` are left out; some earlier cell must remain.
    """

    def of(parameter: Parameter, prior: CarryOverPrior) -> CarryOver:
        earlier = [parameter.in_phase(phase, without) for phase in layout.earlier]
        judged = parameter.in_phase(layout.judged, without)
        return carry_over(parameter.grid, [*filter(None, earlier)], judged, layout.field, prior)

    of_position = prior
    if stated_factor:
        low, high = (record.shift_of(model, factor) for factor in stated_factor)
        scale = max((high - low) / 2 / _T_AT_95, record.position.grid.step / 10) if high > low else prior.shift
        of_position = prior._replace(stated_shift=((low + high) / 2, scale))
    return Learned(of(record.position, of_position), of(record.log_spread, prior) if record.log_spread else None)


def record_prior(model: TimeModel, record: Record, learned: Learned, settings: Borrowing) -> RobustPrior:
    """The product of the two predictions, mixed with a wide part about their middles."""
    place, positions, table = _tabled(record.position, learned.position.field)
    scatter, log_spreads, table = Normal(float(np.log(record.spread)), 0.0), None, table[None]
    if record.log_spread and learned.log_spread:
        scatter, log_spreads, column = _tabled(record.log_spread, learned.log_spread.field)
        table = table + column[:, None]
    # The table is moved, so that its position is the location at the field's own likely spread.
    spread = float(np.exp(scatter.mean))
    offset = record.shear * (spread - record.spread)
    predictive = ShearedGrid(positions.moved(-offset), log_spreads, table, record.shear, spread)
    place = place._replace(mean=place.mean - offset)
    return with_wide_part(model, [*record.cells.values()], settings, predictive, place, scatter)


def _tabled(parameter: Parameter, masses: Floats) -> tuple[Normal, Axis, Floats]:
    """A distribution's median and half its middle 68%, nodes about that median, and the log density at them.

    Near its ends the even grid misses what lies beyond it, so there the tail of t₄ takes over.
    """
    grid, unit = parameter.grid, parameter.unit
    low, middle, high = grid.quantiles(masses, _ONE_SD).tolist()
    width, reach = (high - low) / 2, max(0.75 * (grid.nodes[-1] - abs(middle)), high - low)
    axis = Axis.of(parameter.centre + unit * middle, 0.15 * unit * width, unit * reach)
    offsets = (axis.nodes - axis.centre) / unit
    logs = np.interp(middle + np.clip(offsets, -reach, reach), grid.nodes, np.log(masses))
    logs -= (DEGREES + 1) * np.log(np.maximum(np.abs(offsets) / reach, 1))
    return Normal(axis.centre, unit * width), axis, logs - np.log(np.exp(logs) @ axis.lengths)
