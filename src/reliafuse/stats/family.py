"""What every time distribution can do. All methods broadcast over times and parameters."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations

Values = Floats | float

# Far tails of wide priors would overflow; times and hazards stop at e^600, far outside any interval.
_LARGEST_EXPONENT = 600.0
UNDERFLOW = 1e-280
_HOPELESS = -1e10  # a log probability beside which a difference would be all rounding


def safe_exp(exponent: Values) -> Floats:
    return np.exp(np.minimum(exponent, _LARGEST_EXPONENT))


def safe_log(values: Values) -> Floats:
    with np.errstate(divide="ignore"):  # an open end or an impossible event is rightly -inf
        return floats(np.log(values))


def log_difference(larger: Floats, smaller: Floats) -> Floats:
    """log(e^larger - e^smaller)."""
    with np.errstate(invalid="ignore"):  # two impossible events give inf - inf
        return larger + np.log(-np.expm1(np.fmin(smaller - larger, -1e-300)))


def sum_of_powers(logs: Floats, count: Floats, location: Floats, spread: Floats) -> Floats:
    """The sum of exp((log - location) / spread). A grid pays for its pass over the rows once for each spread."""
    top = logs.max()
    return safe_exp((top - location) / spread + for_each_spread(partial(log_sums, logs - top, count), spread))


def log_sums(logs: Floats, count: Floats, spreads: Floats) -> Floats:
    """The log of the sum of exp(log / spread), for each spread and each row of logs. No log may be above zero."""
    step = 1 + 2_000_000 // logs.size
    blocks = (spreads[at : at + step, None] for at in range(0, len(spreads), step))
    return np.log(np.concatenate([np.exp(logs[..., None, :] / block) @ count for block in blocks], axis=-1))


def for_each_spread(function: Callable[[Floats], Floats], spread: Floats) -> Floats:
    """A function of a vector of spreads, evaluated once for each run of equal ones, as the nodes of a grid have."""
    flat = spread.ravel()
    if len(flat) > 200:
        starts = np.flatnonzero(np.append(True, flat[1:] != flat[:-1]))
        found = function(flat[starts]).repeat(np.diff(starts, append=len(flat)), axis=-1)
    else:
        found = function(flat)
    return found.reshape(found.shape[:-1] + spread.shape)


class Family(ABC):
    """All that other code may need to know of a family. It asks these, and never which family it has."""

    name: str
    on_log_time = True
    fixed_spread: float | None = None
    pass_fail = False  # whether a test shows only how many had failed by its end
    has_trend = False  # whether the rows are one history, whose rate moves with age
    has_populations = False  # whether units are of two kinds, each with parameters of its own
    has_mean = True
    lends_without_failure = True  # whether a likelihood worth under one failure still says where the times lie
    fits_across_stress = False

    def __repr__(self) -> str:
        return self.name

    @property
    def title(self) -> str:
        """The name as a sentence spells it."""
        return "Weibull" if self.name == "weibull" else self.name

    @property
    def assumption(self) -> str:
        """Completes "The model assumes ..."."""
        return f"{self.title} times"

    @property
    def steady(self) -> "Family":
        """The family of the times to come: itself, unless it has a trend."""
        return self

    def as_steady(self, data: Observations) -> Observations:
        """Data that would tell `steady` as much as these tell this family."""
        return data

    def weak_log_spread(self, data: Observations) -> Normal:
        """A prior on log spread for data that say little about it: 90% on Weibull shapes of 0.4 to 5.5."""
        return Normal(np.log(1 / 1.5), 0.8)

    def leaves_spread_open(self, data: Observations) -> bool:
        """Of a trend: whether these data need the weak prior on spread, however many failures they hold."""
        return False

    def log_jeffreys(self, location: Floats) -> Floats:
        """Jeffreys's prior for counted failures, up to a constant: half a failure."""
        return -location / 2

    def axis(self, time: Values) -> Floats:
        """Time on the scale of the location."""
        return safe_log(time)

    def time(self, position: Values) -> Floats:
        return safe_exp(position)

    def standardised(self, time: Values, location: Values, spread: Values) -> Floats:
        return (self.axis(time) - location) / spread

    def cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        return -np.expm1(self.log_survival(time, location, spread))

    def quantile(self, probability: Values, location: Values, spread: Values) -> Floats:
        return self.time(location + spread * self.standard_quantile(probability))

    def sample(self, location: Floats, spread: Floats, rng: np.random.Generator) -> Floats:
        return self.quantile(rng.random(location.shape), location, spread)

    def log_between(self, lower: Values, upper: Values, location: Values, spread: Values) -> Floats:
        """The log probability of an interval, or of a time beyond `lower` where `upper` is infinite."""
        start = np.where(floats(lower) > 0, self.log_survival(lower, location, spread), 0.0)
        stop = self.log_survival(upper, location, spread)
        logs = np.where(np.isinf(upper), start, log_difference(start, stop))
        if (early := stop > -UNDERFLOW).any():  # survival is 1 to every digit at both ends
            before = np.where(floats(lower) > 0, self._early_log_cdf(lower, location, spread), -np.inf)
            logs = np.where(early, log_difference(self._early_log_cdf(upper, location, spread), before), logs)
        return logs

    def log_likelihood(self, data: Observations, location: Values, spread: Values) -> Floats:
        """The censored and truncated log-likelihood at each pair of parameters."""
        data, location, spread = data.thinned, floats(location), floats(spread)
        exact, suspended, between = data.by_kind
        total, each = self._exact_log_likelihood(exact, location, spread), (location[..., None], spread[..., None])
        if len(suspended):
            total = total + self._all_survive(suspended, location, spread)
        if len(between):
            total = total + self.log_between(between.lower, between.upper, *each) @ between.count
        if data.late:
            given = self._all_survive(data.late, location, spread)
            total = np.where(given > _HOPELESS, total - np.maximum(given, _HOPELESS), -np.inf)
        return total

    def _all_survive(self, units: Observations, location: Floats, spread: Floats) -> Floats:
        return self.log_survival(units.lower, location[..., None], spread[..., None]) @ units.count

    def _exact_log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        return self.log_density(data.lower, location[..., None], spread[..., None]) @ data.count

    def at(self, draws: NDArray[np.intp]) -> "Family":
        """The family of these draws, where each has a shape of its own."""
        return self

    def scaled(self, factor: Values) -> "Family":
        return self

    @abstractmethod
    def _early_log_cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        """The log probability of a shorter time. It need only be right where that probability underflows."""

    @abstractmethod
    def log_density(self, time: Values, location: Values, spread: Values) -> Floats: ...

    @abstractmethod
    def log_survival(self, time: Values, location: Values, spread: Values) -> Floats: ...

    @abstractmethod
    def standard_quantile(self, probability: Values) -> Floats:
        """The vertical axis of the family's probability paper."""

    @abstractmethod
    def mean(self, location: Values, spread: Values) -> Floats: ...

    @abstractmethod
    def sd(self, location: Values, spread: Values) -> Floats: ...

    @abstractmethod
    def describe(self, location: float, spread: float) -> dict[str, float]:
        """The parameters under the names that engineers use."""

    @abstractmethod
    def parse(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        """Location and spread from the names that `describe` gives."""


class Distribution(NamedTuple):
    """The parameters are numbers, or vectors of one length."""

    family: Family
    location: Any
    spread: Any

    def cdf(self, time: Values) -> Floats:
        return self.family.cdf(time, self.location, self.spread)

    def quantile(self, probability: Values) -> Floats:
        return self.family.quantile(probability, self.location, self.spread)

    def describe(self) -> dict[str, str | float]:
        return {"family": self.family.name, **self.family.describe(self.location, self.spread)}
