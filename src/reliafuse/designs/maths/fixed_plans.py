"""Fixed-size tests of lognormal repair times whose log variance is known.

A plan's `passing` is its operating characteristic: the chance of acceptance at each true log mean.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy import special

from reliafuse.designs.maths.lognormal_mean import mean_ratio_cdf
from reliafuse.stats.arrays import Floats, even_levels, systematic_resample, weighted_quantile
from reliafuse.stats.families import LOGNORMAL
from reliafuse.stats.posterior import Posterior

Passing = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Hypotheses:
    """The log means of good and bad equipment, the sd of log time, and the risks of misjudging each."""

    good: float
    bad: float
    sd: float
    producer_risk: float
    consumer_risk: float

    @property
    def scores(self) -> tuple[float, float]:
        return float(-special.ndtri(self.producer_risk)), float(-special.ndtri(self.consumer_risk))

    @property
    def log_mean_size(self) -> float:
        return (sum(self.scores) * self.sd / (self.bad - self.good)) ** 2

    @property
    def whole_size(self) -> int:
        return max(1, ceil(self.log_mean_size))

    @property
    def divide(self) -> float:
        """The log mean that splits the gap in proportion to the two risks' normal scores."""
        return self.good + (self.bad - self.good) * self.scores[0] / sum(self.scores)


@dataclass(frozen=True)
class FixedPlan:
    exact_size: float
    size: int
    threshold: float  # a time: accept when the plan's statistic is at most this
    passing: Passing


def is_lognormal(posterior: Posterior) -> bool:
    return [component.family for component in posterior.components] == [LOGNORMAL]


def matched_log_sd(posterior: Posterior, percentile: float | None, rng: np.random.Generator) -> float:
    """The posterior median of the log sd.

    Another distribution takes the lognormal that varies as it does where the metric looks: the same
    coefficient of variation for the mean, and for a quantile the same ratio to the median.
    """
    if is_lognormal(posterior):
        return float(weighted_quantile(posterior.components[0].spread, posterior.weights, 0.5))
    draws, each = 51, 1000
    times = posterior.at(systematic_resample(posterior.weights, draws, rng).repeat(each)).sample(rng)
    times = times.reshape(draws, each)
    ratios = times / np.maximum(times.mean(axis=1, keepdims=True), 1e-300)
    if percentile is None:
        return float(np.sqrt(np.log1p(np.median(ratios.var(axis=1)))))
    ends = [0.3, 0.7] if 0.3 < percentile < 0.7 else [0.5, percentile]
    first, second = np.log(np.maximum(np.quantile(ratios, ends, axis=1), 1e-9))
    return float(np.median(second - first) / np.diff(special.ndtri(ends))[0])


def log_mean_plan(terms: Hypotheses, log_threshold: float) -> FixedPlan:
    """Judges the geometric mean."""
    size = terms.whole_size

    def passing(log_mean: Floats) -> Floats:
        return special.ndtr((log_threshold - log_mean) * size**0.5 / terms.sd)

    return FixedPlan(terms.log_mean_size, size, float(np.exp(np.clip(log_threshold, -600, 600))), passing)


def mean_plan(terms: Hypotheses) -> FixedPlan:
    """Judges the plain mean. The size rests on a normal approximation; `passing` does not."""
    good, bad = np.exp(np.array([terms.good, terms.bad]) + terms.sd**2 / 2)
    z_good, z_bad = terms.scores
    exact = float(((z_good * good + z_bad * bad) / (bad - good)) ** 2 * np.expm1(terms.sd**2))
    size = max(1, ceil(exact))
    threshold = float(good * (z_good + z_bad) / (z_good * good / bad + z_bad))
    cdf = mean_ratio_cdf(terms.sd, size)
    return FixedPlan(exact, size, threshold, lambda log_mean: cdf(threshold * np.exp(-log_mean - terms.sd**2 / 2)))


def percentile_plan(terms: Hypotheses, percentile: float) -> FixedPlan:
    """Judges exp(mean + z sd) of the log times, whose exact law is a noncentral t."""
    z = float(special.ndtri(percentile))
    exact = (1 + z**2 / 2) * terms.log_mean_size
    size = max(2, ceil(exact))
    log_threshold = terms.divide + z * terms.sd
    sds = terms.sd * np.sqrt(special.chdtri(size - 1.0, even_levels(200)) / (size - 1.0))

    def passing(log_mean: Floats) -> Floats:
        return special.ndtr((log_threshold - z * sds - log_mean[..., None]) * size**0.5 / terms.sd).mean(axis=-1)

    return FixedPlan(exact, size, float(np.exp(log_threshold)), passing)


def odds_threshold(terms: Hypotheses, log_odds: float, size: float) -> float:
    """The log mean at which the posterior odds are even (Zhang and Feng 2010, eq. 6).

    `log_odds` is ln A: the log of the prior density at the bad log mean over that at the good.
    """
    return -(terms.sd**2) * log_odds / (size * (terms.bad - terms.good)) + (terms.good + terms.bad) / 2


def thresholds_holding(terms: Hypotheses, size: float) -> tuple[float, float]:
    """The range of log thresholds that hold both risks at this size."""
    error = terms.sd / size**0.5
    return terms.good + terms.scores[0] * error, terms.bad - terms.scores[1] * error


def safe_threshold(terms: Hypotheses, size: float) -> float:
    """The middle of that range. Unlike `divide`, it also serves a risk above one half."""
    return sum(thresholds_holding(terms, size)) / 2
