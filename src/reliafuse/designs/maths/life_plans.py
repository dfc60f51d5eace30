"""Life tests with closed forms."""

import numpy as np
import scipy
from scipy import special

from reliafuse.designs.maths.risks import Assurance, Risks
from reliafuse.stats.arrays import Floats, weighted_quantile
from reliafuse.stats.families import WEIBULL

MOST_FAILURES = 2000


def mean_over_metric(percentile: float | None) -> float:
    """At a constant failure rate, the mean life as a multiple of a quantile, or of itself for None."""
    return 1.0 if percentile is None else float(-1 / np.log1p(-percentile))


def poisson_passing(total_time: Floats | float, failures: np.ndarray | int, mean_life: Floats | float) -> Floats:
    """The chance of at most this many failures at a constant rate."""
    return special.pdtr(failures, total_time / mean_life)


def gamma_prior_time(a: float, b: float, mean_life: float, confidence: float, failures: np.ndarray | int) -> Floats:
    """The test time that shows a mean life under a Gamma(a, b) prior on the rate (NIST e-Handbook 8.3.1.5).

    With a = 1 and b = 0 it is the classical time, after which that mean life passes with chance 1 - confidence.
    """
    return mean_life * special.gammaincinv(a + failures, confidence) - b


def fewest_failures(a: float, b: float, good: float, bad: float, allowed: Risks) -> int | None:
    """The fewest allowed failures whose test of the bad mean life is likely enough to pass the good one."""
    for failures in np.split(np.arange(MOST_FAILURES), [16, 64, 256]):
        time = np.maximum(gamma_prior_time(a, b, bad, 1 - allowed.consumer, failures), 0)
        if (holds := poisson_passing(time, failures, good) >= 1 - allowed.producer).any():
            return int(failures[holds.argmax()])
    return None


def gamma_prior_assurance(a: float, b: float, good: float, bad: float, total_time: float, failures: int) -> Assurance:
    """The posterior risks of a Poisson test, whose count of failures is negative binomial under the prior."""
    counts = np.arange(failures + 1)
    ways = special.gammaln(a + counts) - special.gammaln(a) - special.gammaln(counts + 1)
    chances = np.exp(ways - a * np.log1p(total_time / b) - counts * np.log1p(b / total_time))
    passing = min(float(chances.sum()), 1.0)
    passed_bad = chances @ special.gammaincc(a + counts, (b + total_time) / bad)
    failed_good = special.gammainc(a, b / good) - chances @ special.gammainc(a + counts, (b + total_time) / good)
    risks = np.clip([failed_good / (1 - passing or 1), passed_bad / (passing or 1)], 0, 1)
    return Assurance(Risks(*risks.tolist()), passing)


def matched_gamma(rates: Floats, weights: Floats) -> tuple[float, float]:
    """The shape and rate of the gamma distribution with the same central 80% as these draws."""
    ends = [0.1, 0.9]
    low, high = weighted_quantile(rates, weights, ends)

    def log_width(log_a: float) -> float:
        return float(np.diff(np.log(special.gammaincinv(np.exp(log_a), ends)))[0])

    width = np.clip(np.log(high / low), log_width(20), log_width(-4))
    a = np.exp(scipy.optimize.brentq(lambda log_a: log_width(log_a) - width, -4, 20))
    return float(a), float(special.gammaincinv(a, ends[1]) / high)


def weibull_hazard(hours: float, metric: Floats | float, percentile: float | None, shape: float) -> Floats:
    """The cumulative hazard at these hours, of a Weibull life with this mean or quantile."""
    at_scale_one = WEIBULL.mean(0.0, 1 / shape) if percentile is None else WEIBULL.quantile(percentile, 0.0, 1 / shape)
    return -WEIBULL.log_survival(hours, np.log(metric / at_scale_one), 1 / shape)
