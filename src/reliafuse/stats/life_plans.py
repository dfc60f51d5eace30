"""Life tests with closed forms."""

from math import ceil

import numpy as np
from scipy import optimize, special

from reliafuse.stats.arrays import Floats

MOST_FAILURES = 2000


def poisson_passing(total_time: float, failures: int, mean_life: Floats | float) -> Floats:
    """The chance of at most this many failures at a constant rate."""
    return special.pdtr(failures, total_time / mean_life)


def fixed_duration(good: float, bad: float, producer_risk: float, consumer_risk: float) -> tuple[float, int] | None:
    """The shortest total time and its allowed failures that tell two mean lives apart."""
    return _fewest_failures(bad, good, producer_risk, consumer_risk, 1.0, 0.0)


def gamma_prior_time(a: float, b: float, mean_life: float, confidence: float, failures: int) -> float:
    """The test time that shows a mean life under a Gamma(a, b) prior on the rate (NIST e-Handbook 8.3.1.5)."""
    return float(mean_life * special.gammaincinv(a + failures, confidence) - b)


def gamma_prior_plan(
    a: float, b: float, good: float, bad: float, producer_risk: float, consumer_risk: float
) -> tuple[float, int] | None:
    """The shortest such test that good equipment is likely enough to pass."""
    return _fewest_failures(bad, good, producer_risk, consumer_risk, a, b)


def _fewest_failures(
    bad: float, good: float, producer_risk: float, consumer_risk: float, a: float, b: float
) -> tuple[float, int] | None:
    for failures in range(MOST_FAILURES):
        time = gamma_prior_time(a, b, bad, 1 - consumer_risk, failures)
        if time <= 0 or poisson_passing(time, failures, good) >= 1 - producer_risk:
            return time, failures
    return None


def matched_gamma(log_rate_mean: float, log_rate_variance: float) -> tuple[float, float]:
    """The gamma distribution whose logarithm has this mean and variance."""
    log_a = optimize.brentq(lambda x: special.polygamma(1, np.exp(x)) - log_rate_variance, -12, 40)
    return float(np.exp(log_a)), float(np.exp(special.digamma(np.exp(log_a)) - log_rate_mean))


def zero_failure_units(hours: float, scale: float, shape: float, consumer_risk: float) -> int:
    """How many Weibull units must all survive these hours to rule out this scale."""
    return max(1, ceil(min(-np.log(consumer_risk) * (scale / hours) ** shape, 1e15) - 1e-9))


def zero_failure_hours(units: int, scale: float, shape: float, consumer_risk: float) -> float:
    return float(scale * (-np.log(consumer_risk) / units) ** (1 / shape))
