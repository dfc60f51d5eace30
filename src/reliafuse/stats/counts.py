"""The classical bounds and tests for counts of failures."""

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats


def reliability_bound(trials: float, failures: float, confidence: float) -> float:
    """Clopper and Pearson's lower bound."""
    return float(special.betaincinv(trials - failures, failures + 1, 1 - confidence)) if trials > failures else 0.0


def mtbf_bound(exposure: float, failures: float, confidence: float) -> float:
    """The chi-square lower bound, for a test that ended at a set time."""
    return float(exposure / special.gammaincinv(failures + 1, confidence))


def count_interval(failures: Floats, level: float) -> tuple[Floats, Floats]:
    """Garwood's exact interval for the mean of each Poisson count."""
    lower = np.where(failures > 0, special.gammaincinv(np.maximum(failures, 1e-9), (1 - level) / 2), 0.0)
    return lower, special.gammaincinv(failures + 1, (1 + level) / 2)


def homogeneity(amounts: Floats, failures: Floats, *, of_trials: bool) -> tuple[float, int, float] | None:
    """Pearson's test that all sources fail alike: chi-square, its degrees of freedom and p."""
    rate = failures.sum() / amounts.sum()
    variances = amounts * rate * (1 - rate) if of_trials else amounts * rate
    if len(amounts) < 2 or not variances.all():
        return None
    statistic = float(np.sum((failures - amounts * rate) ** 2 / variances))
    return statistic, len(amounts) - 1, float(special.chdtrc(len(amounts) - 1, statistic))


def exact_p_value(amounts: Floats, failures: Floats, *, of_trials: bool) -> float:
    """That two sources fail alike, given their total of failures: Fisher's test, or its like for rates."""
    from scipy import stats  # slow to import

    first, total = round(failures[0]), round(failures.sum())
    if of_trials:
        split = stats.hypergeom(round(amounts.sum()), total, round(amounts[0]))
    else:
        split = stats.binom(total, amounts[0] / amounts.sum())
    return min(1.0, 2 * float(min(split.cdf(first), split.sf(first - 1)))) if total < 1e7 else float("nan")
