"""Whether machines, lots or periods differ by more than chance, and what their total is then worth."""

from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats

_LEAST_DEGREES = 2  # with fewer, Student's t would throw away nearly all the data for one odd group


class Scatter(NamedTuple):
    """`dispersion` is the variance of the total count, over that which chance alone would give it."""

    groups: int
    dispersion: float
    degrees_of_freedom: float
    p_value: float
    failures: float

    @property
    def chi_square(self) -> float:
        """Pearson's, where the groups are of one size."""
        return self.dispersion * self.degrees_of_freedom

    @property
    def discount(self) -> float:
        """The divisor of the counts (quasi-likelihood), enlarged so that a normal's 95% point becomes Student's.

        A variance from skewed rates has fewer degrees of freedom: they are divided by 1 + half the excess kurtosis
        (Satterthwaite 1946), which for a gamma is 6 times its squared coefficient of variation. As that is itself
        rough, they are at most halved. The divisor leaves at least one failure.
        """
        squared_variation = self.degrees_of_freedom * max(self.dispersion - 1, 0) / self.failures
        degrees = self.degrees_of_freedom / min(1 + 3 * squared_variation, 2)
        student = special.stdtrit(max(degrees, _LEAST_DEGREES), 0.95)
        return float(min(self.dispersion * (student / special.ndtri(0.95)) ** 2, self.failures))


def scatter(amounts: Floats, failures: Floats, *, of_trials: bool) -> Scatter | None:
    """From each group's trials or exposure, and its failures. None where the groups could show no scatter.

    The variance is the sandwich estimate, corrected for leverage, with the degrees of freedom of Bell and McCaffrey
    (2002). It holds for groups of any sizes, whether they differ in their rates or fail in bursts.
    """
    amounts, failures = amounts[amounts > 0], failures[amounts > 0]
    if len(amounts) < 2 or failures.max() <= 1 or (of_trials and (amounts - failures).max() <= 1):
        return None
    shares = amounts / amounts.sum()
    if shares.max() > 1 - 1e-9:
        return None
    total, pairs = failures.sum(), shares**2 / (1 - shares)
    by_chance = total * (1 - total / amounts.sum()) if of_trials else total
    residuals = np.abs(failures - total * shares)
    dispersion = np.sum(residuals**2 / (1 - shares)) / by_chance
    degrees = 1 / (shares @ shares + pairs.sum() ** 2 - pairs @ pairs)
    # A correction for continuity, which is Yates's for two groups and fades as they grow many.
    farthest = np.argsort(residuals)[-2:]
    residuals[farthest] = np.maximum(residuals[farthest] - 0.5 / max(degrees, 1), 0)
    p_value = special.chdtrc(degrees, degrees * np.sum(residuals**2 / (1 - shares)) / by_chance)
    return Scatter(len(amounts), float(dispersion), float(degrees), float(p_value), float(total))
