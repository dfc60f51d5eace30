"""The field data's evidence for each side of the limit, as e-values, which keep their meaning at any look.

The evidence for a side is the likelihood, averaged over margins on that side, over the likelihood on the limit. By
Ville's inequality, equipment on or beyond its limit ever reaches 1 / risk with a probability of at most that risk.
A margin is the size of the log of the metric over the limit. It is averaged over an exponential distribution.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np
from scipy import special

from reliafuse.kinds import Kind
from reliafuse.stats.arrays import Floats, floats, golden_steps, weighted_quantile
from reliafuse.stats.count_process import process_of
from reliafuse.stats.family import Family, Values, safe_log
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.quadrature import LogDensity
from reliafuse.stats.single_source import likelihood_nodes
from reliafuse.stats.time_model import TimeModel
from reliafuse.verdict.refit import density_at
from reliafuse.verdict.requirement import Target

_SPREAD_STEPS = np.linspace(-2.4, 2.4, 17)  # their sinh reaches 5.5 standard deviations
_LARGEST = 1e12
_WINDOW = 0.3  # of the posterior's sd: the kernel that finds its density on the limit


class Evidence(Protocol):
    def now(self, target: Target) -> Floats:
        """The e-values for meeting the requirement, and for failing it."""

    def nodes(self, target: Target) -> "EvidenceNodes": ...

    def before_the_field(self) -> "Evidence":
        """What the record gives by itself."""


@dataclass(frozen=True, eq=False)
class EvidenceNodes:
    """Draws on which further data can be weighed. `log_masses` hold the data so far.

    `sides` is (draws, 3): each draw's weight in meeting the requirement, in failing it, and on the limit.
    """

    draws: Posterior
    log_masses: Floats
    sides: Floats
    power: float = 1.0  # of any further likelihood

    def e_values(self) -> Floats:
        return e_values_of(np.exp(np.maximum(self.log_masses - self.log_masses.max(), -600)) @ self.sides)

    def pruned(self, most: int) -> "EvidenceNodes":
        """About so many draws for each side. A light one is kept only now and then, and is then made heavier."""
        masses = np.exp(np.maximum(self.log_masses - self.log_masses.max(), -600))[:, None] * self.sides
        chances = np.minimum(most * (masses / np.maximum(masses.sum(axis=0), 1e-300)).max(axis=1), 1)
        kept = np.flatnonzero(golden_steps(len(chances)) < chances)
        log_masses = self.log_masses[kept] - np.log(chances[kept])
        return EvidenceNodes(self.draws.at(kept), log_masses, self.sides[kept], self.power)


def e_values_of(sides: Floats) -> Floats:
    """From the masses of the three sides, along the last axis."""
    return sides[..., :2] / np.maximum(sides[..., 2:], sides.sum(axis=-1, keepdims=True) / _LARGEST)


def _margins(mean: float, ratio: float) -> tuple[Floats, Floats, Floats]:
    """Margins in favour of the requirement, each `ratio` times the last; their log weights; and their sides."""
    edges = np.r_[0, 1e-3 * ratio ** np.arange(np.log(8e3) / np.log(ratio) + 1)]
    middles, weights = mean * (edges[1:] + edges[:-1]) / 2, -np.diff(np.exp(-edges))
    margins = np.r_[middles, -middles, 0]
    return margins, np.log(np.r_[weights, weights, 1]), floats(np.c_[margins > 0, margins < 0, margins == 0])


@dataclass(frozen=True, eq=False)
class CountEvidence:
    """Exact. `log_record` is a prior that counts as evidence, since a record bears it out."""

    kind: Kind
    family: Family
    field: Observations
    margin: float
    log_record: LogDensity | None = None

    def now(self, target: Target) -> Floats:
        return self.after(target, self.kind.amount(self.field), self.field.events)

    def before_the_field(self) -> Evidence:
        return replace(self, field=Observations.empty())

    def after(self, target: Target, amount: Values, failures: Values) -> Floats:
        """The two e-values of these totals, along a new last axis."""
        locations, log_weights, sides = self._grid(target)
        process, each = process_of(self.family), (floats(amount)[..., None], floats(failures)[..., None])
        logs = process.log_likelihood(*each, locations) + log_weights
        return e_values_of(np.exp(np.maximum(logs - logs.max(axis=-1, keepdims=True), -600)) @ sides)

    def nodes(self, target: Target) -> EvidenceNodes:
        locations, log_weights, sides = self._grid(target)
        so_far = process_of(self.family).log_likelihood(self.kind.amount(self.field), self.field.events, locations)
        return EvidenceNodes(Posterior.of(self.family, locations, 1.0), log_weights + so_far, sides)

    def _grid(self, target: Target) -> tuple[Floats, Floats, Floats]:
        margins, log_weights, sides = _margins(self.margin, 1.1)
        process, limit = process_of(self.family), target.location_of_limit(self.family)
        # A margin in favour divides the chance of a failure, which makes that chance uniform below its limit.
        locations = np.where(
            margins > 0, process.location(process.rate(limit) * np.exp(-np.abs(margins))), limit + margins
        )
        if self.log_record:
            log_weights = log_weights + self.log_record(locations[None], np.zeros((1, 1))).ravel()
        return locations, log_weights, sides


@dataclass(frozen=True)
class TimeEvidence:
    """Both likelihoods are also averaged over the spread and shape, so the bound holds only on that average.

    Margins are in units of the spread, as an effect size is. `power` discounts the likelihood, since real times stray
    from any family.
    """

    model: TimeModel
    field: Observations
    margin: float
    power: float
    log_record: LogDensity | None = None

    def now(self, target: Target) -> Floats:
        return _e_values(self, target).copy()

    def nodes(self, target: Target) -> EvidenceNodes:
        margins, log_weights, sides = _margins(self.margin, 1.4)
        shapes, log_shares = self._spreads_and_shapes
        count, favour = len(shapes), -1 if target.at_most else 1
        draws = shapes.at(np.tile(np.arange(count), len(margins)))
        spreads = draws.components[0].spread / (1 if self.model.family.on_log_time else target.limit)
        log_ratios = np.clip(favour * margins.repeat(count) * spreads, -100, 100)
        draws = draws.with_metric(target.percentile, target.limit * np.exp(log_ratios))
        component, log_masses = draws.components[0], np.add.outer(log_weights, log_shares).ravel()
        if self.log_record:
            log_masses += density_at(self.log_record, draws)
        if len(self.field):
            with np.errstate(over="ignore", invalid="ignore"):  # the outermost nodes are absurd, and get no mass
                logs = component.family.log_likelihood(self._usable, component.location, component.spread)
            log_masses += self.power * np.fmax(logs, -1e200)
        return EvidenceNodes(draws, log_masses, sides.repeat(count, axis=0), self.power)

    def before_the_field(self) -> Evidence:
        return replace(self, field=Observations.empty())

    @cached_property
    def _usable(self) -> Observations:
        return self.model.usable(self.field)

    @cached_property
    def _spreads_and_shapes(self) -> tuple[Posterior, Floats]:
        """A node for each pair, placed where the data put them, and its log prior mass."""
        model, spreads, log_shares = self.model, floats([self.model.known_spread or 1.0]), np.zeros(1)
        if not model.known_spread:
            around = prior = model.weak_spread_prior(self.field if len(self.field) else Observations.exact([1.0]))
            if self.field.shows_location:
                found = likelihood_nodes(model, self._usable.discounted(self.power))
                middle = float(found.weights @ found.log_spread)
                around = Normal(middle, float(np.sqrt(found.weights @ (found.log_spread - middle) ** 2)))
            log_spreads = around.mean + around.sd * np.sinh(_SPREAD_STEPS)
            spreads, log_shares = np.exp(log_spreads), np.log(np.cosh(_SPREAD_STEPS))
            if not self.log_record:  # which has a prior on the spread already
                log_shares -= ((log_spreads - prior.mean) / prior.sd) ** 2 / 2
        if not model.shapes:
            return Posterior.of(model.family, 0.0, spreads), log_shares
        family = model.shapes.family(model.shapes.shapes.repeat(len(spreads)))
        # Each shape counts alike, since the bound must hold for a long tail too, however rare that is.
        alike = replace(model.shapes, weights=np.ones(len(model.shapes.shapes)))
        log_shares = (safe_log(alike.weights_at(spreads)) + log_shares).ravel()
        return Posterior.of(family, 0.0, np.tile(spreads, len(model.shapes.shapes))), log_shares


@lru_cache(maxsize=4)  # a calibration meets one field test at every shift
def _e_values(evidence: TimeEvidence, target: Target) -> Floats:
    return evidence.nodes(target).e_values()


@dataclass(frozen=True, eq=False)
class DrawnEvidence:
    """For a model with no likelihood of its own to hand. Its posterior stands in for the likelihood of the metric."""

    posterior: Posterior
    margin: float

    def now(self, target: Target) -> Floats:
        return self.nodes(target).e_values()

    def nodes(self, target: Target) -> EvidenceNodes:
        margins = np.log(np.clip(self.posterior.metric(target.percentile) / target.limit, 1e-200, 1e200))
        sides = evidence_sides(-margins if target.at_most else margins, self.posterior.weights, self.margin)
        return EvidenceNodes(self.posterior, safe_log(self.posterior.weights), sides)

    def before_the_field(self) -> Evidence:
        """Its draws cannot be parted from the field data, so this overstates it."""
        return self


def evidence_sides(margins: Floats, weights: Floats, mean_margin: float) -> Floats:
    """`EvidenceNodes.sides` for weighted draws of the margin. A normal kernel gives their density on the limit."""
    low, high = weighted_quantile(margins, weights, special.ndtr([-1, 1]))
    width = max(_WINDOW * (high - low) / 2, 1e-9)
    # The floor keeps a margin far beyond any expected from being no evidence at all.
    density = np.exp(-np.minimum(np.abs(margins) / mean_margin, 8)) / mean_margin
    kernel = np.exp(-np.minimum((margins / width) ** 2 / 2, 700)) / (width * np.sqrt(2 * np.pi))
    return np.c_[density * (margins > 0), density * (margins <= 0), kernel]
