"""The posterior from one body of data, with nothing borrowed."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats, weighted_moments
from reliafuse.stats.family import Family
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.quadrature import LogDensity, Nodes
from reliafuse.stats.time_model import TimeModel

_SPREAD_BETWEEN_GROUPS = 0.4  # the sd of log spread: nine groups in ten are within a factor of two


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


@dataclass(frozen=True)
class _JeffreysPrior:
    family: Family

    def __call__(self, location: Floats, log_spread: Floats) -> Floats:
        return self.family.log_jeffreys(location)


@dataclass(frozen=True)
class _FlatInLocation:
    on_log_spread: Normal | None

    def __call__(self, location: Floats, log_spread: Floats) -> Floats:
        return 0 * log_spread if self.on_log_spread is None else self.on_log_spread.log_kernel(log_spread)


@lru_cache(maxsize=12)  # a calibration meets one field test at each of its shifts, between as many pooled data
def reference_posterior(model: TimeModel, data: Observations) -> Posterior:
    """Flat in location and log spread, which gives the classical intervals for complete data."""
    usable, prior = model.usable(data), reference_prior(model, data, weak=assumes_spread(model, data))
    return model.completed(model.updated(prior, usable, model.start(usable)), data)


def reference_prior(model: TimeModel, data: Observations, *, weak: bool) -> LogDensity:
    """Under late entry the likelihood never falls off as the spread grows, so that too needs the weak prior."""
    if model.counts:
        return _JeffreysPrior(model.family)
    weak = (weak or (bool(data.late) and not model.family.has_trend)) and not model.known_spread
    return _FlatInLocation(model.weak_spread_prior(data) if weak else model.expected_log_spread)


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
