"""Time distributions, each written with a location and a spread.

| family      | location            | spread                  |
|-------------|---------------------|-------------------------|
| lognormal   | mean of log time    | sd of log time          |
| weibull     | log scale           | 1 / shape               |
| exponential | log mean            | 1                       |
| normal      | mean                | sd                      |
| gamma       | log mean            | 1 / sqrt(shape), the CV |

All methods broadcast over times and parameters.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.observations import Observations

Values = Floats | float

# Far tails of wide priors would overflow; times and hazards stop at e^600, far outside any interval.
_LARGEST_EXPONENT = 600.0
_UNDERFLOW = 1e-280
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


def _exp(exponent: Values) -> Floats:
    return np.exp(np.minimum(exponent, _LARGEST_EXPONENT))


def _log(values: Values) -> Floats:
    with np.errstate(divide="ignore"):  # an open end or an impossible event is rightly -inf
        return floats(np.log(values))


def _log_difference(larger: Floats, smaller: Floats) -> Floats:
    """log(e^larger - e^smaller)."""
    with np.errstate(invalid="ignore"):  # two impossible events give inf - inf
        return larger + np.log(-np.expm1(np.fmin(smaller - larger, -1e-300)))


class Family(ABC):
    name: str
    on_log_time = True
    fixed_spread: float | None = None

    def __repr__(self) -> str:
        return self.name

    @property
    def title(self) -> str:
        """The name as a sentence spells it."""
        return "Weibull" if self.name == "weibull" else self.name

    def __reduce__(self) -> tuple[object, ...]:
        return family_named, (self.name,)

    def axis(self, time: Values) -> Floats:
        """Time on the scale of the location."""
        return _log(time)

    def time(self, position: Values) -> Floats:
        return _exp(position)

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
        logs = np.where(np.isinf(upper), start, _log_difference(start, stop))
        if (early := stop > -_UNDERFLOW).any():  # survival is 1 to every digit at both ends
            before = np.where(floats(lower) > 0, self._early_log_cdf(lower, location, spread), -np.inf)
            logs = np.where(early, _log_difference(self._early_log_cdf(upper, location, spread), before), logs)
        return logs

    def log_likelihood(self, data: Observations, location: Values, spread: Values) -> Floats:
        """The censored log-likelihood at each pair of parameters."""
        data, location, spread = data.thinned, floats(location), floats(spread)
        total = self._exact_log_likelihood(data.where(data.is_exact), location, spread)
        each = location[..., None], spread[..., None]
        if (chosen := data.is_suspended).any():
            total = total + self.log_survival(data.lower[chosen], *each) @ data.count[chosen]
        if (chosen := data.is_interval).any():
            total = total + self.log_between(data.lower[chosen], data.upper[chosen], *each) @ data.count[chosen]
        return total

    @abstractmethod
    def _exact_log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats: ...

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


class _Gaussian(Family):
    def _log_stretch(self, time: Values) -> Floats:
        return _log(time) if self.on_log_time else np.zeros_like(time)

    def log_density(self, time: Values, location: Values, spread: Values) -> Floats:
        z = self.standardised(time, location, spread)
        return -0.5 * z**2 - np.log(spread) - _LOG_ROOT_TWO_PI - self._log_stretch(time)

    def log_survival(self, time: Values, location: Values, spread: Values) -> Floats:
        return special.log_ndtr(-self.standardised(time, location, spread))

    def cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        return special.ndtr(self.standardised(time, location, spread))

    def _early_log_cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        return special.log_ndtr(self.standardised(time, location, spread))

    def standard_quantile(self, probability: Values) -> Floats:
        return special.ndtri(probability)

    def _exact_log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        size, values = data.size, self.axis(data.lower)
        centre = values @ data.count / (size or 1)
        squares = (values - centre) ** 2 @ data.count + size * (centre - location) ** 2
        constant = size * _LOG_ROOT_TWO_PI + self._log_stretch(data.lower) @ data.count
        return -0.5 * squares / spread**2 - size * np.log(spread) - constant


class _Lognormal(_Gaussian):
    name = "lognormal"

    def mean(self, location: Values, spread: Values) -> Floats:
        return _exp(location + spread**2 / 2)

    def sd(self, location: Values, spread: Values) -> Floats:
        return _exp(location + spread**2) * np.sqrt(-np.expm1(-(spread**2)))

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {"log_mean": location, "log_sd": spread}

    def parse(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        return parameters["log_mean"], parameters["log_sd"]


class _Normal(_Gaussian):
    name = "normal"
    on_log_time = False

    def axis(self, time: Values) -> Floats:
        return floats(time)

    def time(self, position: Values) -> Floats:
        return np.maximum(floats(position), 0.0)

    def mean(self, location: Values, spread: Values) -> Floats:
        return self.time(location + 0 * spread)

    def sd(self, location: Values, spread: Values) -> Floats:
        return floats(spread + 0 * location)

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {"mean": location, "sd": spread}

    def parse(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        return parameters["mean"], parameters["sd"]


class _Weibull(Family):
    name = "weibull"

    def log_density(self, time: Values, location: Values, spread: Values) -> Floats:
        z = self.standardised(time, location, spread)
        return z - _exp(z) - np.log(spread) - _log(time)

    def log_survival(self, time: Values, location: Values, spread: Values) -> Floats:
        return -_exp(self.standardised(time, location, spread))

    def _early_log_cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        return self.standardised(time, location, spread)

    def standard_quantile(self, probability: Values) -> Floats:
        return _log(-np.log1p(-floats(probability)))

    def mean(self, location: Values, spread: Values) -> Floats:
        return _exp(location + special.gammaln(1 + spread))

    def sd(self, location: Values, spread: Values) -> Floats:
        first, second = special.gammaln(1 + spread), special.gammaln(1 + 2 * spread)
        return _exp(location + second / 2) * np.sqrt(np.abs(np.expm1(2 * first - second)))

    def _exact_log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        if len(data) == 0:
            return 0 * (location + spread)
        logs, size = np.log(data.lower), data.size
        top = logs.max()
        # The sum over rows depends on the spread alone, so a grid pays for it once a row of nodes.
        blocks = np.array_split(spread.ravel(), 1 + spread.size * len(data) // 2_000_000)
        sums = np.concatenate([np.exp((logs - top) / block[:, None]) @ data.count for block in blocks])
        hazard = _exp((top - location) / spread + np.log(sums).reshape(spread.shape))
        total_log = logs @ data.count
        return (total_log - size * location) / spread - hazard - size * np.log(spread) - total_log

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {"shape": 1 / spread, "scale": float(_exp(location))}

    def parse(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        return float(np.log(parameters["scale"])), 1 / parameters["shape"]


class _Exponential(_Weibull):
    name = "exponential"
    fixed_spread = 1.0

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {"mean": float(_exp(location))}

    def parse(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        return float(np.log(parameters["mean"])), 1.0


class _Gamma(Family):
    name = "gamma"

    def _reduced(self, time: Values, location: Values, spread: Values) -> Floats:
        return _exp(_log(time) - location) / spread**2

    def log_density(self, time: Values, location: Values, spread: Values) -> Floats:
        shape, reduced = spread**-2.0, self._reduced(time, location, spread)
        return shape * _log(reduced) - reduced - special.gammaln(shape) - _log(time)

    def log_survival(self, time: Values, location: Values, spread: Values) -> Floats:
        shape, reduced = np.broadcast_arrays(spread**-2.0, self._reduced(time, location, spread))
        # Each tail keeps its digits only in its own function.
        early, logs = reduced < np.maximum(shape, 1e-3), np.empty(shape.shape)
        with np.errstate(divide="ignore"):
            logs[early] = np.log1p(-np.minimum(special.gammainc(shape[early], reduced[early]), 1.0))
        logs[~early] = _log(special.gammaincc(shape[~early], reduced[~early]))
        if (late := (logs < np.log(_UNDERFLOW)) & (reduced > shape)).any():
            a, x = shape[late], reduced[late]  # two terms of the continued fraction
            logs[late] = a * np.log(x) - x - special.gammaln(a) - np.log(x - a + 1 + (a - 1) / (x - a + 3))
        return logs

    def _early_log_cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        a = spread**-2.0
        x = np.minimum(self._reduced(time, location, spread), a)
        return a * _log(x) - x - special.gammaln(a + 1) - np.log1p(-x / (a + 1))

    def cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        return special.gammainc(spread**-2.0, self._reduced(time, location, spread))

    def quantile(self, probability: Values, location: Values, spread: Values) -> Floats:
        return _exp(location) * spread**2 * special.gammaincinv(spread**-2.0, probability)

    def standard_quantile(self, probability: Values) -> Floats:
        # A gamma has no paper of its own; it is near straight on Weibull paper.
        return WEIBULL.standard_quantile(probability)

    def mean(self, location: Values, spread: Values) -> Floats:
        return _exp(location + 0 * spread)

    def sd(self, location: Values, spread: Values) -> Floats:
        return _exp(location) * spread

    def _exact_log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        shape, size = spread**-2.0, data.size
        log_rate = np.log(shape) - location
        return (
            size * (shape * log_rate - special.gammaln(shape))
            + (shape - 1) * (np.log(data.lower) @ data.count)
            - _exp(log_rate) * (data.lower @ data.count)
        )

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {"shape": spread**-2.0, "scale": float(_exp(location)) * spread**2}

    def parse(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        return float(np.log(parameters["shape"] * parameters["scale"])), parameters["shape"] ** -0.5


LOGNORMAL, NORMAL, GAMMA = _Lognormal(), _Normal(), _Gamma()
WEIBULL, EXPONENTIAL = _Weibull(), _Exponential()
FAMILIES: dict[str, Family] = {f.name: f for f in (WEIBULL, LOGNORMAL, NORMAL, EXPONENTIAL, GAMMA)}


def family_named(name: str) -> Family:
    return FAMILIES[name]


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
