"""The family whose shapes the default model of repairs averages over."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.families import LOGNORMAL
from reliafuse.stats.family import Family, Values, for_each_spread, log_sums, safe_exp, safe_log, sum_of_powers
from reliafuse.stats.observations import Observations
from reliafuse.stats.shapes import ShapeAverage, Shaped

FADING = 8
_LONGEST = 0.999  # the percentile beyond which no repair counts as longer, since a heavy tail may have no mean


class GeneralisedGamma(Shaped):
    """Prentice's family, whose shape Q is 0 for the lognormal, 1 for the Weibull and negative for a heavier tail.

    The location is the median of log time, and the spread is half its range from the 16th to the 84th percentile,
    so that one prior on the two serves every shape.
    """

    name = "generalised_gamma"

    def words(self) -> str:
        names: dict[float, str] = {-1: "long-tailed", 0: "lognormal", 1: "Weibull", 2: "short-tailed"}
        return names.get(float(self.shape), f"Q = {self.shape:g}")

    def plausibility(self, spread: Floats) -> Values:
        """A long tail fades out at the spread where it would leave repairs with no mean."""
        if self.shape >= 0:
            return 1.0
        return special.expit(-FADING * np.log(spread / widest_spread(float(self.shape)))) + 1e-300

    def _each(self, function: Callable[[float, Floats], Floats], values: Values) -> Floats:
        """A function of one shape, where the draws lie along the last axis."""
        if not isinstance(self.shape, np.ndarray):
            return function(self.shape, floats(values))
        values = floats(values + np.zeros(len(self.shape)))
        found = np.empty(values.shape)
        for q, members in self._groups:
            found[..., members] = function(q, values[..., members])
        return found

    def standard_quantile(self, probability: Values) -> Floats:
        if np.ndim(probability) == 0:
            return self._each(lambda q, ones: ones * _score(q, probability), 1.0)
        return self._each(_score, probability)

    def sample(self, location: Floats, spread: Floats, rng: np.random.Generator) -> Floats:
        def scores(q: float, places: Floats) -> Floats:
            if q == 0:
                return rng.standard_normal(places.shape)
            k, start, slope = gamma_terms(q)
            return (safe_log(rng.standard_gamma(k, places.shape)) - start) / slope

        return safe_exp(location + spread * self._each(scores, location))

    def log_survival(self, time: Values, location: Values, spread: Values) -> Floats:
        return self._each(lambda q, z: _log_tail(q, z, upper=True), self.standardised(time, location, spread))

    def _early_log_cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        return self._each(lambda q, z: _log_tail(q, z, upper=False), self.standardised(time, location, spread))

    def log_density(self, time: Values, location: Values, spread: Values) -> Floats:
        def standard(q: float, z: Floats) -> Floats:
            if q == 0:
                return -(z**2) / 2 - np.log(2 * np.pi) / 2
            k, start, slope = gamma_terms(q)
            return k * (start + slope * z) - safe_exp(start + slope * z) + np.log(abs(slope)) - special.gammaln(k)

        return self._each(standard, self.standardised(time, location, spread)) - np.log(spread) - safe_log(time)

    def _log_likelihood(self, data: Observations, location: Values, spread: Values) -> Floats:
        return Family.log_likelihood(self if self.shape else LOGNORMAL, data, location, spread)

    def _exact_log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        if len(data) == 0:
            return 0 * (location + spread)
        (k, start, slope), logs, size = gamma_terms(float(self.shape)), np.log(data.lower), data.size
        sign, scale, total_log = np.sign(slope), spread / abs(slope), logs @ data.count
        powers = sum_of_powers(sign * logs, data.count, sign * location, scale)
        constant = size * (k * start - special.gammaln(k)) - total_log
        return (
            k * sign * (total_log - size * location) / scale
            - np.exp(start) * powers
            + (constant - size * np.log(scale))
        )

    @classmethod
    def weighted_log_likelihoods(
        cls, average: ShapeAverage, data: Observations, location: Floats, spread: Floats
    ) -> Floats:
        """Exact times enter only by the score of their mean, and by sums that depend on the spread alone."""
        if data.late or not (len(data) and data.is_complete):
            return super().weighted_log_likelihoods(average, data, location, spread)
        return _exact_times(average, data.thinned).weighted_log_likelihoods(location, floats(spread))

    def mean(self, location: Values, spread: Values) -> Floats:
        def excess(q: float, spreads: Floats) -> Floats:
            return spreads * np.interp(np.log(spreads), *_mean_table(q))

        return safe_exp(location + self._each(excess, spread + 0 * location))

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {"log_mean": location, "log_sd": spread}


class _ExactTimes:
    """The likelihood of exact times under each shape. What no parameter moves is worked out once, as a row a shape."""

    def __init__(self, average: ShapeAverage, data: Observations) -> None:
        logs, self._average, self._count, self._size = np.log(data.lower), average, data.count, data.size
        self._centre = logs @ data.count / self._size
        self._squares = (logs - self._centre) ** 2 @ data.count
        self._k, self._start, self._slope = floats([gamma_terms(q or 1.0) for q in average.shapes.tolist()]).T[
            ..., None
        ]
        tilted = self._slope * (logs - self._centre)
        self._tops = tilted.max(axis=1, keepdims=True)
        self._below_tops = tilted - self._tops
        self._constants = self._size * (self._k * self._start + np.log(abs(self._slope)) - special.gammaln(self._k))
        self._last: tuple[bytes, Floats] | None = None

    def weighted_log_likelihoods(self, location: Floats, spread: Floats) -> Floats:
        score, size = (self._centre - location) / spread, self._size
        levels, log_powers = for_each_spread(self._remembered, spread)
        found = np.empty((len(levels), *score.shape))
        for row, q in enumerate(self._average.shapes.tolist()):
            if q:
                scaled = self._slope[row, 0] * score
                found[row] = size * self._k[row, 0] * scaled - safe_exp(scaled + log_powers[row]) + levels[row]
            else:
                found[row] = levels[row] - size / 2 * score**2
        return found

    def _remembered(self, spreads: Floats) -> Floats:
        """A quadrature asks at the same spreads until its locations have settled."""
        last = self._last
        if last is None or last[0] != spreads.tobytes():
            last = self._last = spreads.tobytes(), self._by_spread(spreads)
        return last[1]

    def _by_spread(self, spreads: Floats) -> Floats:
        """(2, shapes, spreads): the terms that are free of the location, and the log of the sum of powers."""
        lognormal = -self._size * np.log(2 * np.pi) / 2 - self._squares / 2 / spreads**2
        constants = np.where(self._average.shapes[:, None], self._constants, lognormal)
        levels = constants + safe_log(self._average.weights_at(spreads)) - self._size * (self._centre + np.log(spreads))
        return np.array([levels, self._start + self._tops / spreads + log_sums(self._below_tops, self._count, spreads)])


_exact_times = lru_cache(maxsize=4)(_ExactTimes)


@cache
def gamma_terms(q: float) -> tuple[float, float, float]:
    """At a score z, exp(start + slope z) is a gamma variable of shape k. Gives k, start and slope."""
    k = q**-2
    low, middle, high = np.log(special.gammaincinv(k, special.ndtr([-1, 0, 1])))
    return k, float(middle), float(np.sign(q) * (high - low) / 2)


def widest_spread(q: float) -> float:
    """At which a long tail has a mean."""
    k, _, slope = gamma_terms(q)
    return -k * slope


def _score(q: float, probability: Values) -> Floats:
    """The standardised log time at each probability, at Prentice's Q."""
    if q == 0:
        return special.ndtri(probability)
    k, start, slope = gamma_terms(q)
    return (safe_log((special.gammaincinv if q > 0 else special.gammainccinv)(k, probability)) - start) / slope


def _log_tail(q: float, z: Floats, *, upper: bool) -> Floats:
    """The log probability above or below each score, at Prentice's Q."""
    if q == 0:
        return special.log_ndtr(-z if upper else z)
    k, start, slope = gamma_terms(q)
    log_hazard = np.interp(start + slope * z, *_hazard_table(k))
    if upper == (q > 0):
        return -safe_exp(log_hazard)
    return np.where(log_hazard < -30, log_hazard, safe_log(-np.expm1(-safe_exp(log_hazard))))


@cache
def _hazard_table(k: float) -> tuple[Floats, Floats]:
    """A gamma's log cumulative hazard, which is straight in log x at both ends. It is ten times as quick as scipy."""
    logs = np.sinh(np.linspace(np.arcsinh(-min(600, 300 / k)), np.arcsinh(np.log(500)), 6000))
    below, above = special.gammainc(k, np.exp(logs)), special.gammaincc(k, np.exp(logs))
    hazards = np.log(np.where(below < 0.5, -np.log1p(-np.minimum(below, 0.5)), -np.log(above)))
    return np.r_[logs[0] - 1e9, logs, 10, 1e9], np.r_[hazards[0] - k * 1e9, hazards, 10, 1e9]


@cache
def _mean_table(q: float) -> tuple[Floats, Floats]:
    """At each log spread: the log of the mean over the median, divided by the spread."""
    nodes, masses = np.polynomial.legendre.leggauss(120)
    low, high = special.logit([1e-10, _LONGEST])
    levels = special.expit(low + (high - low) * (nodes + 1) / 2)
    masses = np.r_[masses * (high - low) / 2 * levels * (1 - levels), 1 - _LONGEST]
    spreads = np.geomspace(1e-4, 1e3, 1600)
    logs = special.logsumexp(spreads[:, None] * _score(q, np.r_[levels, _LONGEST]), b=masses / masses.sum(), axis=1)
    return np.log(spreads), logs / spreads
