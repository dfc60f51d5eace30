"""Integration over a location and a log spread, on nodes that find the mass by themselves."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, golden_steps

LogDensity = Callable[[Floats, Floats], Floats]

_LOCATION_REACH, _SPREAD_REACH = 4.8, 3.3  # sinh of these: 60 and 13 standard deviations


@dataclass(frozen=True, eq=False)
class Nodes:
    """Weighted points of a normalised density, and the log of what it was divided by."""

    location: Floats
    log_spread: Floats
    weights: Floats
    log_integral: float


def integrate(
    log_density: LogDensity, location: float, spread: float, *, fixed_spread: bool = False, fine: bool = True
) -> Nodes:
    """Integrate a density of (location, log spread), starting the search from a rough guess.

    The density is called with a matrix of locations and a column of log spreads. Each row of nodes
    has its own centre and width, which follows funnels and ridges; a sinh map reaches heavy tails.
    """
    centre, width = np.array([np.log(spread)]), np.array([0.4])
    rows, centres, widths = centre, np.array([location]), np.array([spread])
    if fixed_spread:
        centres, widths, _ = _settle_rows(log_density, rows, np.zeros(1), centres, widths)
        return _nodes(log_density, rows, np.zeros(1), centres, widths, 4000 if fine else 64)
    for _ in range(40):
        new_rows, steps = (array[0] for array in _sinh_nodes(centre, width, 24, _SPREAD_REACH))
        centres, widths = _carried(new_rows, rows, centres, widths)
        rows = new_rows
        centres, widths, masses = _settle_rows(log_density, rows, np.log(steps), centres, widths)
        centre, width, settled, _ = _refit(rows[None], steps[None], masses[None], centre, width)
        if settled[0]:
            break
    else:
        raise FitError("the posterior could not be integrated: the data do not pin down a spread")
    rule = _crowded(centre, width, 72, _SPREAD_REACH) if fine else _sinh_nodes(centre, width, 24, _SPREAD_REACH)
    new_rows, steps = (array[0] for array in rule)
    centres, widths = _carried(new_rows, rows, centres, widths)
    return _nodes(log_density, new_rows, np.log(steps), centres, widths, 112 if fine else 32)


@cache
def _standard_nodes(size: int, reach: float, rows: int) -> tuple[Floats, Floats]:
    """Staggered rows leave no gaps that line up, so quantiles of the nodes are smooth."""
    mapped = (2 * (np.arange(size) + golden_steps(rows)[:, None]) / size - 1) * reach
    return np.sinh(mapped), np.cosh(mapped) * 2 * reach / size


def _sinh_nodes(centres: Floats, widths: Floats, size: int, reach: float, rows: int = 1) -> tuple[Floats, Floats]:
    """A row of nodes about each centre, and the length that each node stands for."""
    nodes, lengths = _standard_nodes(size, reach, rows)
    return centres[:, None] + widths[:, None] * nodes, widths[:, None] * lengths


def _crowded(centres: Floats, widths: Floats, size: int, reach: float, rows: int = 1) -> tuple[Floats, Floats]:
    """The same span with nodes twice as close at the centre, where a gap moves a quantile most."""
    return _sinh_nodes(centres, widths / 2, size, reach + np.log(2), rows)


def _carried(rows: Floats, old_rows: Floats, centres: Floats, widths: Floats) -> tuple[Floats, Floats]:
    return np.interp(rows, old_rows, centres), np.exp(np.interp(rows, old_rows, np.log(widths)))


def _refit(
    nodes: Floats, steps: Floats, log_masses: Floats, centres: Floats, widths: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each row's new centre and width, whether they stayed near the old, and the row's log mass."""
    top = log_masses.max(axis=1)
    masses = np.exp(log_masses - top[:, None])
    total = masses.sum(axis=1)
    masses /= total[:, None]
    new_centres = (masses * nodes).sum(axis=1)
    # The mean deviation is finite under heavy tails. The floor stops a collapse on to one node.
    deviation = 1.25 * (masses * np.abs(nodes - new_centres[:, None])).sum(axis=1)
    new_widths = np.maximum(deviation, 0.5 * (masses * steps).sum(axis=1))
    settled = (np.abs(new_centres - centres) < 0.7 * widths) & (np.abs(np.log(new_widths / widths)) < 0.6)
    return new_centres, new_widths, settled, top + np.log(total)


def _evaluated(log_density: LogDensity, nodes: Floats, rows: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):  # the outermost nodes are absurd, and get no mass
        return np.fmax(log_density(nodes, rows[:, None]), -1e300)


def _settle_rows(
    log_density: LogDensity, rows: Floats, log_row_steps: Floats, centres: Floats, widths: Floats
) -> tuple[Floats, Floats, Floats]:
    """Moves each row's nodes on to its mass. Gives the centres, widths and log masses, one for each log spread."""
    for _ in range(40):
        nodes, steps = _sinh_nodes(centres, widths, 32, _LOCATION_REACH)
        log_masses = _evaluated(log_density, nodes, rows) + np.log(steps) + log_row_steps[:, None]
        centres, widths, settled, masses = _refit(nodes, steps, log_masses, centres, widths)
        if settled[masses > masses.max() - 25].all():
            break
    return centres, widths, masses


def _nodes(
    log_density: LogDensity, rows: Floats, log_row_steps: Floats, centres: Floats, widths: Floats, size: int
) -> Nodes:
    """The final rule: `size` nodes in each row, less those under e^-25 of the heaviest, as flat vectors."""
    nodes, steps = _crowded(centres, widths, size, _LOCATION_REACH, len(rows))
    log_masses = _evaluated(log_density, nodes, rows) + np.log(steps) + log_row_steps[:, None]
    top = log_masses.max()
    kept = log_masses > top - 25
    masses = np.exp(log_masses[kept] - top)
    if not top > -1e299 or masses.sum() < 2:
        raise FitError("the posterior could not be integrated: it is too sharp for the precision of the times")
    log_spread = np.broadcast_to(rows[:, None], nodes.shape)[kept]
    return Nodes(nodes[kept], log_spread, masses / masses.sum(), float(top + np.log(masses.sum())))
