"""A family with what is assumed of it, and the quadrature that turns a prior and data into a posterior."""

from dataclasses import dataclass, replace

import numpy as np

from reliafuse.stats.arrays import Floats
from reliafuse.stats.empirical import with_empirical
from reliafuse.stats.family import Family
from reliafuse.stats.fits.fitting import moments
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.quadrature import LogDensity, Nodes, integrate
from reliafuse.stats.shapes import ShapeAverage

_MOST_ROWS = 400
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
            if self.family.pass_fail:
                survived = (data.size - data.events + 0.5) * data.upper.min(initial=1)
            else:
                survived = data.running_time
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
