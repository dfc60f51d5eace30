"""The robust meta-analytic-predictive prior (Neuenschwander et al. 2010; Schmidli et al. 2014).

Each source has a location and a log spread, drawn from normals about unknown common values. The
field is one more such source with probability `weight`, and otherwise comes from a wide Student t.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, normalised
from reliafuse.stats.normal_mixture import Normal, NormalMixture
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.single_source import Summary, TimeModel, summarise

HETEROGENEITY_DEGREES = 4
WIDE_DEGREES = 3
_LOCATION_NODES, _SPREAD_NODES = 161, 45


@dataclass(frozen=True)
class Borrowing:
    """The prior's settings. Those on location are in units of the sources' typical spread."""

    weight: float
    location_heterogeneity: float
    spread_heterogeneity: float
    wide_location: float
    wide_spread: float


class PriorSource(NamedTuple):
    data: Observations
    summary: Summary | None  # None for a source with no failure, whose likelihood has no peak

    @classmethod
    def of(cls, model: TimeModel, data: Observations) -> "PriorSource":
        data = model.usable(data)
        return cls(data, summarise(model, data) if data.shows_location else None)


class Update(NamedTuple):
    """The posterior, and its two parts: as if the sources surely applied, and as if they surely did not."""

    posterior: Posterior
    borrowed: Posterior
    wide: Posterior
    weight: float
    log_bayes_factor: float


@dataclass(frozen=True, eq=False)
class RobustPrior:
    model: TimeModel
    settings: Borrowing
    sources: Sequence[PriorSource]
    centre: float
    spread: float
    wide_location_scale: float
    common_spread_prior: Normal
    locations: Floats
    log_spreads: Floats
    predictive: Floats  # the probability of each node of the grid

    def log_borrowed(self, location: Floats, log_spread: Floats) -> Floats:
        """The predictive density, interpolated from the grid and falling away steeply beyond it."""
        table = np.log(np.maximum(self.predictive, 1e-280)).T
        column, right, outside, step = _place(location, self.locations)
        if len(self.log_spreads) == 1:
            lines = np.broadcast_to(table, (len(location), table.shape[1]))
        else:
            row, up, beyond, height = _place(log_spread[:, 0], self.log_spreads)
            lines = table[row] + up[:, None] * (table[row + 1] - table[row]) - beyond[:, None] - np.log(height)
        low, high = np.take_along_axis(lines, column, 1), np.take_along_axis(lines, column + 1, 1)
        return low + right * (high - low) - outside - np.log(step)

    def log_wide(self, location: Floats, log_spread: Floats) -> Floats:
        scale, degrees = self.wide_location_scale, WIDE_DEGREES
        constant = -special.betaln(0.5, degrees / 2) - np.log(scale * np.sqrt(degrees))
        density = constant - (degrees + 1) / 2 * np.log1p(((location - self.centre) / scale) ** 2 / degrees)
        if self.model.known_spread:
            return density
        width = self.settings.wide_spread
        score = (log_spread - np.log(self.spread)) / width
        return density - score**2 / 2 - np.log(width * np.sqrt(2 * np.pi))

    def updated(self, field: Observations) -> Update:
        """The posterior by quadrature. With no field data it is the prior's own prediction."""
        field, start = self.model.usable(field), (self.centre, self.spread)
        borrowed = self.model.integrate(self.log_borrowed, field, start)
        wide = self.model.integrate(self.log_wide, field, self.model.start(field) if field.shows_spread else start)
        parts = self.model.posterior(borrowed), self.model.posterior(wide)
        return combine(*parts, self.settings.weight, borrowed.log_integral - wide.log_integral)

    def location_mixture(self) -> NormalMixture:
        """The prior on location alone. The Student t is written as normals of several widths."""
        step, mass = self.locations[1] - self.locations[0], self.predictive.sum(axis=1)
        borrowed = NormalMixture.of(weights=mass * (mass > 1e-9), means=self.locations, sds=0.6 * step)
        log_precision = np.linspace(-8, 2.5, 22)
        wide = NormalMixture.of(
            weights=normalised(WIDE_DEGREES / 2 * (log_precision - np.exp(log_precision))),
            means=self.centre,
            sds=self.wide_location_scale * np.exp(-log_precision / 2),
        )
        return borrowed.robustified(wide, 1 - self.settings.weight)


def posterior_weight(prior_weight: float, log_bayes_factor: float) -> float:
    return float(special.expit(special.logit(prior_weight) + log_bayes_factor))


def combine(borrowed: Posterior, wide: Posterior, prior_weight: float, log_bayes_factor: float) -> Update:
    weight = posterior_weight(prior_weight, log_bayes_factor)
    first, second = borrowed.components[0], wide.components[0]
    weights = np.r_[weight * borrowed.weights, (1 - weight) * wide.weights]
    kept = weights > 1e-14
    location, spread = np.r_[first.location, second.location], np.r_[first.spread, second.spread]
    posterior = Posterior.of(first.family, location[kept], spread[kept], weights[kept])
    return Update(posterior, borrowed, wide, weight, log_bayes_factor)


def tipping_weight(if_borrowed: float, if_wide: float, threshold: float, log_bayes_factor: float) -> float | None:
    """The prior weight on borrowing at which a posterior probability reaches a threshold, if any does."""
    if not min(if_borrowed, if_wide) < threshold < max(if_borrowed, if_wide):
        return None
    needed = (threshold - if_wide) / (if_borrowed - if_wide)
    return float(special.expit(special.logit(needed) - log_bayes_factor))


def robust_prior(model: TimeModel, sources: Sequence[PriorSource], settings: Borrowing) -> RobustPrior:
    """The prior for the field, from the other sources alone. One of them must hold a failure."""
    located = [(source.summary, source.data.events) for source in sources if source.summary]
    places = np.array([summary.location.mean for summary, _ in located])
    scatters = np.array([summary.log_spread.mean for summary, _ in located])
    events = np.array([count for _, count in located])
    spread = model.known_spread or float(np.exp(np.average(scatters, weights=events)))
    # Beyond a few events a source's own error is small beside the differences between sources.
    say = events / (events + 4)
    centre = float(np.average(places, weights=say))
    between = float(np.average((places - centre) ** 2, weights=say))

    survived = [float(model.family.axis(s.data.typical_times.max())) for s in sources if not s.summary]
    ends = np.r_[places, np.clip(survived, places.min(), None)]
    doubt = min(summary.location.sd for summary, _ in located)
    margin = 7 * spread * max(1, settings.location_heterogeneity) + np.ptp(ends) + 3 * doubt
    locations = np.linspace(ends.min() - margin, ends.max() + margin, _LOCATION_NODES)
    location_kernels, location_mass = _kernels(locations, settings.location_heterogeneity * spread, 12)

    common_spread = model.weak_spread_prior(Observations.joined(source.data for source in sources))
    if model.known_spread:
        log_spreads, spread_kernels, spread_mass = np.log([spread]), np.ones((1, 1, 1)), np.ones(1)
    else:
        doubt = min(summary.log_spread.sd for summary, _ in located)
        margin = 1.4 + 2 * doubt + 2 * settings.spread_heterogeneity
        log_spreads = np.linspace(scatters.min() - margin, scatters.max() + margin, _SPREAD_NODES)
        spread_kernels, spread_mass = _kernels(log_spreads, settings.spread_heterogeneity, 5)
    common_mass = normalised(-0.5 * ((log_spreads - common_spread.mean) / common_spread.sd) ** 2)

    # Rows pair a location heterogeneity with a common location; columns do the same for spread.
    along = location_kernels.reshape(-1, len(locations))
    across = spread_kernels.reshape(-1, len(log_spreads))
    joint = np.outer(np.repeat(location_mass, len(locations)), np.outer(spread_mass, common_mass))
    for source in sources:
        joint *= along @ _likelihood(model, source, locations, log_spreads) @ across.T
        if not (top := joint.max()) > 0:
            raise FitError("the prior sources contradict one another too sharply to be fused")
        joint *= 1 / top
        joint += 1e-100  # subnormal numbers would slow the products a hundredfold
    predictive = along.T @ (joint @ across)
    wide = settings.wide_location * float(np.sqrt(spread**2 + between))
    grid = locations, log_spreads, predictive / predictive.sum()
    return RobustPrior(model, settings, sources, centre, spread, wide, common_spread, *grid)


def _kernels(grid: Floats, scale: float, size: int) -> tuple[Floats, Floats]:
    """For each node of a heterogeneity, the normal kernel on a grid; and the node's half-t prior mass."""
    reach = np.arcsinh(max(np.ptp(grid) / 3, 4 * scale) / scale * 2)
    mapped = (np.arange(size) + 0.5) / size * reach
    ratio = np.sinh(mapped) / 2
    mass = np.cosh(mapped) * (1 + ratio**2 / HETEROGENEITY_DEGREES) ** (-(HETEROGENEITY_DEGREES + 1) / 2)
    widths = scale * ratio[:, None]
    shapes = np.exp(np.maximum(-0.5 * ((grid - grid[0]) / widths) ** 2, -200))
    # A kernel narrower than the grid's step is normalised on the grid; a wide one by its integral.
    totals = np.maximum(2 * shapes.sum(axis=1) - 1, widths[:, 0] * np.sqrt(2 * np.pi) / (grid[1] - grid[0]))
    return np.array([linalg.toeplitz(shape) for shape in shapes / totals[:, None]]), mass / mass.sum()


def _likelihood(model: TimeModel, source: PriorSource, locations: Floats, log_spreads: Floats) -> Floats:
    """A source's likelihood on the grid. One sharper than the grid can hold is widened to fit it."""
    logs = model.family.log_likelihood(source.data, locations[None], np.exp(log_spreads)[:, None]).T
    power = 1.0
    if source.summary:
        steps = [np.exp(source.summary.log_spread.mean) / np.sqrt(source.data.events) / (locations[1] - locations[0])]
        if len(log_spreads) > 1:
            steps.append(source.summary.log_spread.sd / (log_spreads[1] - log_spreads[0]))
        power = min(1.0, (min(steps) / 0.5) ** 2)
    return np.exp(np.maximum(power * (logs - logs.max()), -200))


def _place(values: Floats, grid: Floats) -> tuple[np.ndarray, Floats, Floats, float]:
    """The cell of each value, how far into it, a penalty for lying outside the grid, and the step."""
    step = float(grid[1] - grid[0])
    position = (values - grid[0]) / step
    inside = np.clip(position, 0, len(grid) - 1)
    cell = np.minimum(inside.astype(int), len(grid) - 2)
    return cell, inside - cell, np.abs(position - inside) / 4, step
