"""The posterior from one body of data, with nothing borrowed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.stats.arrays import Floats, golden_steps, weighted_moments
from reliafuse.stats.bisection import bisected
from reliafuse.stats.empirical import with_empirical
from reliafuse.stats.families import Family
from reliafuse.stats.family import safe_log
from reliafuse.stats.fits.fitting import moments
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.quadrature import LogDensity, Nodes, integrate
from reliafuse.stats.shapes import ShapeAverage

_MOST_ROWS = 400
_SPREAD_BETWEEN_GROUPS = 0.4  # the sd of log spread: nine groups in ten are within a factor of two
_LEAST_RELATIVE_SPREAD = 1e-12  # below it, rounding would make a spike of the likelihood of a single time


@dataclass(frozen=True)
class TimeModel:
    """A family, with its spread if that is known, or else with what may be expected of it.

    With `shapes`, the likelihood is their average, and `family` only places the search and the priors.
    """

    family: Family
    stated_spread: float | None = None
    expected_log_spread: Normal | None = None
    shapes: ShapeAverage | None = None
    empirical: bool = False  # whether many times speak for themselves
    open_ends: bool = False  # whether to leave out an upper end that few failures do not bound
    counts: bool = False  # of failures: Jeffreys's prior then replaces the flat one, and none need have been seen

    def plain(self) -> "TimeModel":
        """The lognormal, in place of the average over shapes of repair time."""
        return replace(self, shapes=None, empirical=False) if self.empirical else self

    def log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        return (self.shapes or self.family).log_likelihood(data, location, spread)

    @property
    def known_spread(self) -> float | None:
        return self.family.fixed_spread or self.stated_spread

    def weak_spread_prior(self, data: Observations) -> Normal:
        return self.expected_log_spread or self.family.weak_log_spread(data)

    @property
    def steady(self) -> "TimeModel":
        """The model of a simulated test, which takes a history as the constant rate that would tell as much."""
        return TimeModel(self.family.steady, counts=True) if self.family.has_trend else self

    def is_tied(self, data: Observations) -> bool:
        """Whether several equal times would force the spread to zero."""
        return not (self.known_spread or data.shows_spread) and bool(data.count @ data.is_exact > 1)

    def usable(self, data: Observations) -> Observations:
        """The data as the likelihood takes them: in a bounded number of rows, with tied times counted as one."""
        if self.is_tied(data):
            count = np.where(data.is_exact, data.count / (data.count @ data.is_exact), data.count)
            data = replace(data, count=count)
        if self.family.has_trend:  # merging would move the end of the history
            return data
        return data.merged(censored_rows=_MOST_ROWS, exact_rows=_MOST_ROWS)

    def shows_location(self, data: Observations) -> bool:
        return data.shows_location or (self.counts and len(data) > 0)

    def start(self, data: Observations) -> tuple[float, float]:
        """A rough location and spread from which to search: by moments, or for counts with half a failure added."""
        if self.counts or self.family.has_trend:
            survived = (
                (data.size - data.events + 0.5) * data.upper.min(initial=1)
                if self.family.pass_fail
                else data.running_time
            )
            return float(np.log(survived / (data.events + 0.5))), 1.0
        location, spread = moments(self.family, data.typical_times[None], data.count)
        return float(location[0]), self.known_spread or float(spread[0])

    def integrate(
        self, log_prior: LogDensity, data: Observations, start: tuple[float, float], *, fine: bool = True
    ) -> Nodes:
        """Prior times likelihood on quadrature nodes, with the log marginal likelihood."""
        least = np.log(_LEAST_RELATIVE_SPREAD * (1 if self.family.on_log_time else data.lower.max(initial=1e-280)))

        def log_density(location: Floats, log_spread: Floats) -> Floats:
            likelihood = self.log_likelihood(data, location, np.exp(log_spread))
            return log_prior(location, log_spread) + likelihood + np.where(log_spread < least, -np.inf, 0)

        return integrate(log_density, *start, fixed_spread=self.known_spread is not None, fine=fine)

    def posterior(self, nodes: Nodes, data: Observations) -> Posterior:
        """`data` are those that the nodes were weighed by."""
        location, spread = nodes.location, np.exp(nodes.log_spread)
        if self.family.has_trend:  # what follows takes the rate at the end of the history as constant
            return Posterior.of(self.family.steady, location, 1.0, nodes.weights)
        family = self.shapes.drawn(self.shapes.chances(data, location, spread)) if self.shapes else self.family
        return Posterior.of(family, location, spread, nodes.weights)

    def updated(self, log_prior: LogDensity, data: Observations, start: tuple[float, float]) -> Posterior:
        """The posterior of this prior and these data, by quadrature."""
        return self.posterior(self.integrate(log_prior, data, start), data)

    def completed(self, posterior: Posterior, data: Observations) -> Posterior:
        """With the ends that these data may leave open, or blended with the times themselves if they are many."""
        if data.late and data.all_entered_late and not (self.counts or self.family.has_trend):
            # All that such data show is the tail, and the tail of an ever shorter and wider life fits as well.
            entry = float(data.late.lower.min())
            posterior = replace(posterior, watched_from=entry) if self.open_ends else posterior
        if self.open_ends and data.is_suspended.any() and not (self.counts and data.events >= 1):
            return replace(posterior, few_events=data.events)
        return with_empirical(posterior, data) if self.empirical else posterior


class Summary(NamedTuple):
    """A source's likelihood, roughly: the means and sds of its location and log spread."""

    location: Normal
    log_spread: Normal
    sharpness: float  # one's sd given the other, over its own: small on the ridge that heavy censoring makes
    log_shape_evidence: Floats | float = 0.0


def assumes_spread(model: TimeModel, data: Observations) -> bool:
    """Whether the flat prior would leave the spread unbounded, so that the weak one must stand in."""
    bounded = data.count[data.lower > 0] @ ~data.is_suspended[data.lower > 0]
    return model.known_spread is None and not (data.shows_spread and bounded >= 2)


def _log_jeffreys(family: Family, location: Floats, log_spread: Floats) -> Floats:
    return family.log_jeffreys(location)


def _log_flat_in_location(prior: Normal | None, location: Floats, log_spread: Floats) -> Floats:
    return 0 * log_spread if prior is None else prior.log_kernel(log_spread)


def reference_posterior(model: TimeModel, data: Observations) -> Posterior:
    """Flat in location and log spread, which gives the classical intervals for complete data."""
    usable, prior = model.usable(data), reference_prior(model, data, weak=assumes_spread(model, data))
    return model.completed(model.updated(prior, usable, model.start(usable)), data)


def reference_prior(model: TimeModel, data: Observations, *, weak: bool) -> LogDensity:
    """Under late entry the likelihood never falls off as the spread grows, so that too needs the weak prior."""
    if model.counts:
        return partial(_log_jeffreys, model.family)
    weak = (weak or (bool(data.late) and not model.family.has_trend)) and not model.known_spread
    return partial(_log_flat_in_location, model.weak_spread_prior(data) if weak else model.expected_log_spread)


def zero_failure_bound(model: TimeModel, data: Observations, spread: float) -> Posterior:
    """The classical bound from suspensions alone, at a known spread (Weibayes, for a Weibull).

    The confidence that the location exceeds a value is the chance that, at that value, some unit
    would have failed.
    """
    highest = float(model.family.axis(data.lower.max()))
    grid = highest + spread * np.linspace(-8, 16 + np.log1p(data.size), 8001)
    return confidence_bound(model.family, grid, spread, np.exp(model.family.log_likelihood(data, grid, spread)))


def confidence_bound(family: Family, grid: Floats, spread: float, all_survive: Floats) -> Posterior:
    """Draws whose distribution function, at each location of a rising grid, is the chance that all units survive."""
    posterior = Posterior.of(family, (grid[1:] + grid[:-1]) / 2, spread, np.maximum(np.diff(all_survive), 0))
    return replace(posterior, bound_only=True)


def no_failure_confidence(
    model: TimeModel, data: Observations, log_spread_prior: Callable[[Floats], Floats], spread: float
) -> Posterior:
    """The distribution behind `zero_failure_bound`, averaged over a prior on log spread. `spread` starts the search.

    Its density on location is the slope of the chance L that all survive: L times the slope of log L.
    """
    data = model.usable(data)

    def log_prior(location: Floats, log_spread: Floats) -> Floats:
        spreads = np.exp(log_spread)
        below, above = (model.log_likelihood(data, location + step * spreads, spreads) for step in (-1e-4, 1e-4))
        return safe_log(np.fmax(above - below, 0)) - log_spread + log_spread_prior(log_spread)

    start = float(model.family.axis(data.lower.max())) + spread * float(np.log(data.size))
    return model.updated(log_prior, data, (start, spread))


def shown_by(clean_test: Observations, draws: Posterior) -> Posterior:
    """The same for equally weighted draws of any form: each is scaled until the chance that all survive is uniform."""
    wanted, reach = np.log(golden_steps(len(draws))), np.full(len(draws), 25.0)

    def is_short(log_factor: Floats) -> NDArray[np.bool_]:
        trial, parts = draws.scaled(np.exp(log_factor)), (clean_test, clean_test.late)
        through, given = (rows.count @ trial.log_survival(rows.lower[:, None]) if rows else 0.0 for rows in parts)
        return ~(through - given > wanted)

    return draws.scaled(np.exp(bisected(is_short, -reach, reach, 16)))


def likelihood_nodes(model: TimeModel, data: Observations) -> Nodes:
    """Roughly where a source's likelihood lies, under the weak prior on spread."""
    return model.integrate(reference_prior(model, data, weak=True), data, model.start(data), fine=False)


def summarise(model: TimeModel, data: Observations) -> Summary:
    """A likelihood worth under one event is nearly all tail. It keeps the centre that one event's worth has."""
    worth = 1.0 if model.counts else min(data.events, 1.0)
    data = data.discounted(1 / worth)
    nodes = likelihood_nodes(model, data)
    location = Normal(*weighted_moments(nodes.location, nodes.weights))
    log_spread = Normal(*weighted_moments(nodes.log_spread, nodes.weights))
    given_spread = np.exp(log_spread.mean) / np.sqrt(max(data.events, 0.5))
    sharpness = min(1.0, float(given_spread / location.sd))
    summary = Summary(location._replace(sd=location.sd / worth**0.5), log_spread, sharpness)
    if not model.shapes:
        return summary
    spread = np.exp(nodes.log_spread)
    after, before = model.shapes.chances(data, nodes.location, spread), model.shapes.weights_at(spread)
    return summary._replace(log_shape_evidence=worth * np.log((after / before) @ nodes.weights + 1e-300))


def shared_log_spread(model: TimeModel, groups: Iterable[Observations]) -> Normal | None:
    """What the spread within these groups suggests for any one like them, or None if they show too little."""
    varied = [data for data in groups if data.shows_spread and data.events > 1]
    degrees = sum(data.events - 1 for data in varied)
    if degrees < 4:
        return None
    variance = sum(data.events * model.start(data)[1] ** 2 for data in varied) / degrees
    return Normal(float(np.log(variance) / 2), float(np.sqrt(_SPREAD_BETWEEN_GROUPS**2 + 0.5 / degrees)))


def classical_log_intervals(log_times: Floats, level: float) -> dict[str, float | list[float]]:
    """The mean and sd of a normal sample, with their t and chi-square intervals."""
    size, mean, sd = len(log_times), float(log_times.mean()), float(log_times.std(ddof=1))
    tails = np.array([1 - level, 1 + level]) / 2
    return {
        "log_mean": mean,
        "log_sd": sd,
        "log_mean_interval": (mean + special.stdtrit(size - 1, tails) * sd / np.sqrt(size)).tolist(),
        "log_sd_interval": (sd * np.sqrt((size - 1) / special.chdtri(size - 1, tails))).tolist(),
    }
