"""The count of failures in an amount of testing: binomial in trials, or Poisson in an exposure.

A `location` is the log of the odds of success, or of the MTBF. All methods broadcast. Amounts and failures may be
fractional, as discounted counts are.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.family import Family, Values, safe_exp


class CountProcess(ABC):
    is_discrete: bool  # whether the amount is a whole number

    @abstractmethod
    def rate(self, location: Values) -> Floats:
        """The failures to expect in one unit of the amount."""

    @abstractmethod
    def location(self, rate: Values) -> Floats: ...

    @abstractmethod
    def log_likelihood(self, amount: Values, failures: Values, location: Values) -> Floats:
        """Up to a term that is free of the location."""

    @abstractmethod
    def at_most(self, failures: Values, amount: Values, location: Values) -> Floats:
        """The probability of no more failures than these."""

    def masses(self, fewest: int, most: int, amount: Values, location: Values) -> Floats:
        """The probability of each count from `fewest` to `most`, along a new last axis."""
        below = self.at_most(np.arange(fewest - 1.0, most + 1), floats(amount)[..., None], floats(location)[..., None])
        return np.maximum(np.diff(below), 0)

    def whole_masses(self, most: int, amount: Values, location: Values) -> Floats:
        """The same from no failure up, and faster, for amounts that are not discounted."""
        counts, amounts = np.arange(most + 1.0), floats(amount)[..., None]
        logs = self._log_ways(amounts, counts) + self.log_likelihood(amounts, counts, floats(location)[..., None])
        return np.exp(np.clip(logs, -600, 0))

    @abstractmethod
    def _log_ways(self, amount: Floats, failures: Floats) -> Floats:
        """The term that `log_likelihood` leaves out."""

    def likely_counts(self, amount: float, location: float) -> tuple[int, int]:
        """The fewest and the most failures, outside which lies a probability of under 1e-12."""
        mean = amount * float(self.rate(location))
        reach = 8 * mean**0.5 + 14
        return max(int(mean - reach), 0), int(min(mean + reach, np.ceil(amount) if self.is_discrete else np.inf))


class _Trials(CountProcess):
    is_discrete = True

    def rate(self, location: Values) -> Floats:
        return special.expit(-location)

    def location(self, rate: Values) -> Floats:
        return -special.logit(rate)

    def _log_ways(self, amount: Floats, failures: Floats) -> Floats:
        ways = -np.log1p(amount) - special.betaln(np.maximum(amount - failures, 0) + 1, failures + 1)
        return np.where(failures > amount, -np.inf, ways)

    def log_likelihood(self, amount: Values, failures: Values, location: Values) -> Floats:
        return failures * special.log_expit(-location) + (amount - failures) * special.log_expit(location)

    def at_most(self, failures: Values, amount: Values, location: Values) -> Floats:
        tail = 1 - special.betainc(
            np.maximum(failures, 0) + 1, np.maximum(amount - failures, 1e-9), self.rate(location)
        )
        return np.where(floats(failures) < 0, 0.0, np.where(floats(failures) >= amount, 1.0, tail))


class _Exposure(CountProcess):
    is_discrete = False

    def rate(self, location: Values) -> Floats:
        return safe_exp(-location)

    def location(self, rate: Values) -> Floats:
        return -np.log(rate)

    def _log_ways(self, amount: Floats, failures: Floats) -> Floats:
        return special.xlogy(failures, amount) - special.gammaln(failures + 1)

    def log_likelihood(self, amount: Values, failures: Values, location: Values) -> Floats:
        return -failures * location - amount * self.rate(location)

    def at_most(self, failures: Values, amount: Values, location: Values) -> Floats:
        tail = special.gammaincc(np.maximum(failures, 0) + 1, amount * self.rate(location))
        return np.where(floats(failures) < 0, 0.0, tail)


TRIALS: CountProcess = _Trials()
EXPOSURE: CountProcess = _Exposure()


def process_of(family: Family) -> CountProcess:
    return TRIALS if family.pass_fail else EXPOSURE
