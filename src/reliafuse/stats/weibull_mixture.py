"""Lives of two populations, each a Weibull: R(t) = p R1(t) + (1 - p) R2(t).

It has five parameters and often several modes, so its posterior is sampled, by tempered sequential Monte Carlo with
differential-evolution moves (Del Moral, Doucet and Jasra 2006; ter Braak 2006).
"""

import numpy as np
import scipy
from scipy import special

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, effective_size, normalised, systematic_resample
from reliafuse.stats.families import WEIBULL, Weibull
from reliafuse.stats.family import Family
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Component, Posterior

_PARTICLES, _MOVES, _KEPT_ROUNDS = 1200, 10, 5
LEAST_FAILURES = 6
_POPULATIONS = ("short-lived", "long-lived")
_MOST_STAGES = 200
_ROWS = 80  # of each kind, to which the data are merged
_LOGIT_SD = 2.0  # of the share: nine times in ten, the smaller population is over 4%
_LOCATION_SD = 1.5  # of each log scale, about the greatest age seen, beside the range of the failures' ages
_SURVIVAL_FLOOR = -1e12


class _Mixture(Weibull):
    """Its draws have a Weibull component for each population, so it needs no formulas of its own."""

    name, has_populations = "mixture", True

    def __reduce__(self) -> str:
        return "MIXTURE"

    @property
    def assumption(self) -> str:
        return "two populations of units, each with Weibull lives"


MIXTURE: Family = _Mixture()


class MixtureSampler:
    """A point is a row of: the logit of the short-lived share, both log scales in order, and both log spreads."""

    def __init__(self, data: Observations) -> None:
        self.data = data.merged(censored_rows=_ROWS, exact_rows=_ROWS)
        failed = data.where(~data.is_suspended)
        young = np.log(np.quantile(failed.typical_times, 0.1, weights=failed.count, method="inverted_cdf"))
        old, spread = np.log(data.typical_times.max()), WEIBULL.weak_log_spread(data)
        middle, reach = (young + 3 * old) / 4, np.hypot(_LOCATION_SD, (old - young) / 2)
        self.prior_means = np.array([0, middle, middle, spread.mean, spread.mean])
        self.prior_sds = np.array([_LOGIT_SD, reach, reach, spread.sd, spread.sd])

    def log_prior(self, points: Floats) -> Floats:
        density = -0.5 * np.sum(((points - self.prior_means) / self.prior_sds) ** 2, axis=1)
        return np.where(points[:, 1] <= points[:, 2], density, -np.inf)

    def log_likelihood(self, points: Floats) -> Floats:
        logit, locations, spreads = points[:, :1], points.T[1:3, :, None], np.exp(points.T[3:, :, None])

        def mixed(each: Floats, rows: Observations) -> Floats:
            logs = np.logaddexp(special.log_expit(logit) + each[0], special.log_expit(-logit) + each[1])
            return np.maximum(logs, _SURVIVAL_FLOOR) @ rows.count

        exact, suspended, between = self.data.by_kind
        total = mixed(WEIBULL.log_density(exact.lower, locations, spreads), exact)
        total += mixed(WEIBULL.log_survival(suspended.lower, locations, spreads), suspended)
        total += mixed(WEIBULL.log_between(between.lower, between.upper, locations, spreads), between)
        if late := self.data.late:
            given = mixed(WEIBULL.log_survival(late.lower, locations, spreads), late)
            total = np.where(given > _SURVIVAL_FLOOR / 1e3, total - given, _SURVIVAL_FLOOR)
        return total

    def posterior(self, rng: np.random.Generator) -> Posterior:
        points = self.prior_means + self.prior_sds * rng.standard_normal((_PARTICLES, 5))
        points[:, 1:3].sort(axis=1)
        likelihood, power = self.log_likelihood(points), 0.0
        for _ in range(_MOST_STAGES):
            step = _next_step(likelihood, 1 - power)
            chosen = systematic_resample(normalised(step * likelihood), _PARTICLES, rng)
            power += step
            points, likelihood = self._moved(points[chosen], likelihood[chosen], power, rng)
            if power > 1 - 1e-12:
                break
        else:
            raise FitError("A mixture of two Weibulls could not be fitted to these data. Remove family=mixture.")
        kept = []
        for _ in range(_KEPT_ROUNDS):
            points, likelihood = self._moved(points, likelihood, 1.0, rng)
            kept.append(points)
        return self._as_posterior(np.concatenate(kept))

    def _moved(
        self, points: Floats, likelihood: Floats, power: float, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Metropolis steps along the difference of two other points. A whole one can carry a point to another mode."""
        for _ in range(_MOVES):
            first, second = points[rng.integers(len(points), size=(2, len(points)))]
            lengths = rng.choice([0.15, 0.4, 0.7, 1.0], (len(points), 1))
            tried = points + lengths * (first - second) + 1e-6 * rng.standard_normal(points.shape)
            tried_likelihood = self.log_likelihood(tried)
            gain = self.log_prior(tried) - self.log_prior(points) + power * (tried_likelihood - likelihood)
            taken = gain > -rng.exponential(size=len(points))
            points, likelihood = np.where(taken[:, None], tried, points), np.where(taken, tried_likelihood, likelihood)
        return points, likelihood

    def _as_posterior(self, points: Floats) -> Posterior:
        logit, locations, spreads = points[:, 0], points.T[1:3], np.exp(points.T[3:])
        each = zip(locations, spreads, special.expit([logit, -logit]), _POPULATIONS, strict=True)
        return Posterior(tuple(Component(WEIBULL, *part) for part in each), np.full(len(points), 1 / len(points)))


def _next_step(likelihood: Floats, left: float) -> float:
    """The rise in the likelihood's power that leaves half of the particles effective."""

    def excess(log_step: float) -> float:
        return effective_size(normalised(np.exp(log_step) * likelihood)) - len(likelihood) / 2

    return left if excess(np.log(left)) >= 0 else float(np.exp(scipy.optimize.brentq(excess, -60, np.log(left))))
