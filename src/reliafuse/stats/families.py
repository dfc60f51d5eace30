"""Time distributions, each written with a location and a spread.

| family      | location            | spread                  |
|-------------|---------------------|-------------------------|
| lognormal   | mean of log time    | sd of log time          |
| weibull     | log scale           | 1 / shape               |
| exponential | log mean            | 1                       |
| normal      | mean                | sd                      |
| gamma       | log mean            | 1 / sqrt(shape), the CV |
"""

from collections.abc import Mapping

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.family import UNDERFLOW, Family, Values, safe_exp, safe_log, sum_of_powers
from reliafuse.stats.family import Distribution as Distribution
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


class _Named(Family):
    def __reduce__(self) -> str | tuple[object, ...]:
        return family_named, (self.name,)  # so that `is` still holds in another process


class _Gaussian(_Named):
    def _log_stretch(self, time: Values) -> Floats:
        return safe_log(time) if self.on_log_time else np.zeros_like(time)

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
    fits_across_stress = True

    def weak_log_spread(self, data: Observations) -> Normal:
        return Normal(np.log(0.5), 1.0)

    def mean(self, location: Values, spread: Values) -> Floats:
        return safe_exp(location + spread**2 / 2)

    def sd(self, location: Values, spread: Values) -> Floats:
        return safe_exp(location + spread**2) * np.sqrt(-np.expm1(-(spread**2)))

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {"log_mean": location, "log_sd": spread}

    def parse(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        return parameters["log_mean"], parameters["log_sd"]


class _Normal(_Gaussian):
    name = "normal"
    on_log_time = False

    def weak_log_spread(self, data: Observations) -> Normal:
        return Normal(float(np.log(0.25 * data.average)), 1.0)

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


class Weibull(_Named):
    name = "weibull"
    lends_without_failure = False  # that likelihood is nearly all long tail, and would promise long lives
    fits_across_stress = True

    def log_density(self, time: Values, location: Values, spread: Values) -> Floats:
        z = self.standardised(time, location, spread)
        return z - safe_exp(z) - np.log(spread) - safe_log(time)

    def log_survival(self, time: Values, location: Values, spread: Values) -> Floats:
        return -safe_exp(self.standardised(time, location, spread))

    def _early_log_cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        return self.standardised(time, location, spread)

    def standard_quantile(self, probability: Values) -> Floats:
        with np.errstate(divide="ignore"):  # where some units never fail, a percentile may never be reached
            return safe_log(-np.log1p(-floats(probability)))

    def mean(self, location: Values, spread: Values) -> Floats:
        return safe_exp(location + special.gammaln(1 + spread))

    def sd(self, location: Values, spread: Values) -> Floats:
        first, second = special.gammaln(1 + spread), special.gammaln(1 + 2 * spread)
        return safe_exp(location + second / 2) * np.sqrt(np.abs(np.expm1(2 * first - second)))

    def _exact_log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        if len(data) == 0:
            return 0 * (location + spread)
        logs, size = np.log(data.lower), data.size
        hazard, total_log = sum_of_powers(logs, data.count, location, spread), logs @ data.count
        return (total_log - size * location) / spread - hazard - size * np.log(spread) - total_log

    def _all_survive(self, units: Observations, location: Floats, spread: Floats) -> Floats:
        return -sum_of_powers(np.log(units.lower), units.count, location, spread)

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {"shape": 1 / spread, "scale": float(safe_exp(location))}

    def parse(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        return float(np.log(parameters["scale"])), 1 / parameters["shape"]


class _Exponential(Weibull):
    name = "exponential"
    fixed_spread = 1.0

    @property
    def assumption(self) -> str:
        return "a constant rate"

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {"mean": float(safe_exp(location))}

    def parse(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        return float(np.log(parameters["mean"])), 1.0


class _Gamma(_Named):
    name = "gamma"

    def _reduced(self, time: Values, location: Values, spread: Values) -> Floats:
        return safe_exp(safe_log(time) - location) / spread**2

    def log_density(self, time: Values, location: Values, spread: Values) -> Floats:
        shape, reduced = spread**-2.0, self._reduced(time, location, spread)
        return shape * safe_log(reduced) - reduced - special.gammaln(shape) - safe_log(time)

    def log_survival(self, time: Values, location: Values, spread: Values) -> Floats:
        shape, reduced = np.broadcast_arrays(spread**-2.0, self._reduced(time, location, spread))
        # Each tail keeps its digits only in its own function.
        early, logs = reduced < np.maximum(shape, 1e-3), np.empty(shape.shape)
        with np.errstate(divide="ignore"):
            logs[early] = np.log1p(-np.minimum(special.gammainc(shape[early], reduced[early]), 1.0))
        logs[~early] = safe_log(special.gammaincc(shape[~early], reduced[~early]))
        if (late := (logs < np.log(UNDERFLOW)) & (reduced > shape)).any():
            a, x = shape[late], reduced[late]  # two terms of the continued fraction
            logs[late] = a * np.log(x) - x - special.gammaln(a) - np.log(x - a + 1 + (a - 1) / (x - a + 3))
        return logs

    def _early_log_cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        a = spread**-2.0
        x = np.minimum(self._reduced(time, location, spread), a)
        return a * safe_log(x) - x - special.gammaln(a + 1) - np.log1p(-x / (a + 1))

    def cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        return special.gammainc(spread**-2.0, self._reduced(time, location, spread))

    def quantile(self, probability: Values, location: Values, spread: Values) -> Floats:
        return safe_exp(location) * spread**2 * special.gammaincinv(spread**-2.0, probability)

    def standard_quantile(self, probability: Values) -> Floats:
        # A gamma has no paper of its own; it is near straight on Weibull paper.
        return WEIBULL.standard_quantile(probability)

    def mean(self, location: Values, spread: Values) -> Floats:
        return safe_exp(location + 0 * spread)

    def sd(self, location: Values, spread: Values) -> Floats:
        return safe_exp(location) * spread

    def _exact_log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        shape, size = spread**-2.0, data.size
        log_rate = np.log(shape) - location
        return (
            size * (shape * log_rate - special.gammaln(shape))
            + (shape - 1) * (np.log(data.lower) @ data.count)
            - safe_exp(log_rate) * (data.lower @ data.count)
        )

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {"shape": spread**-2.0, "scale": float(safe_exp(location)) * spread**2}

    def parse(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        return float(np.log(parameters["shape"] * parameters["scale"])), parameters["shape"] ** -0.5


LOGNORMAL, NORMAL, GAMMA = _Lognormal(), _Normal(), _Gamma()
WEIBULL, EXPONENTIAL = Weibull(), _Exponential()
FAMILIES: dict[str, Family] = {f.name: f for f in (WEIBULL, LOGNORMAL, NORMAL, EXPONENTIAL, GAMMA)}


def family_named(name: str) -> Family:
    return FAMILIES[name]
