"""Weibull lives with a third parameter: a share of units that can fail at all, or an age before which none does."""

from abc import abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar, Self, cast

import numpy as np
import scipy
from scipy import special

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.family import Values, safe_exp, safe_log
from reliafuse.stats.fits.fitting import Fit, fit
from reliafuse.stats.observations import Observations
from reliafuse.stats.shapes import ShapeAverage, Shaped


class Extended(Shaped):
    parameter: ClassVar[str]
    long_name: ClassVar[str]
    is_regular: ClassVar[bool] = True  # false where the third parameter bounds the times, which makes a fit too hopeful

    def words(self) -> str:
        return f"{self.parameter} {self.shape:g}"

    def standard_quantile(self, probability: Values) -> Floats:
        return WEIBULL.standard_quantile(probability)

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {**WEIBULL.describe(location, spread), self.parameter: float(self.shape)}

    @classmethod
    @abstractmethod
    def _reach(cls, data: Observations) -> tuple[float, float, float]:
        """The third parameter's greatest value, and the logits of its share of that between which to search."""

    @classmethod
    def _fit_at(cls, value: float, data: Observations) -> Fit:
        return fit(cls(value), data)

    @classmethod
    def best_fit(cls, data: Observations) -> Fit:
        """By maximum likelihood, profiled over the third parameter."""
        greatest, low, high = cls._reach(data)

        def misfit(logit: float) -> float:
            try:
                return -cls._fit_at(greatest * special.expit(logit), data).log_likelihood
            except FitError:
                return 1e100

        best = scipy.optimize.minimize_scalar(misfit, bounds=(low, high), options={"xatol": 1e-4}).x
        return cls._fit_at(float(greatest * special.expit(best)), data)

    @classmethod
    def average_for(cls, sources: Iterable[Observations]) -> ShapeAverage:
        """A flat prior, on nodes that crowd about the peak of the first source with failures: as a rule, the field."""
        data = next((source for source in sources if source.shows_location), None)
        if data is None:
            raise FitError(f"The {cls.long_name} needs a failure in some source, and there is none.")
        greatest, low, high = cls._reach(data)
        logits = np.linspace(min(low, -4) - 2, max(high, 4), 18)
        try:
            peak = special.logit(cast(Shaped, cls.best_fit(data).family).shape / greatest)
            logits = np.union1d(logits, peak + np.sinh(np.linspace(-2.2, 2.2, 22)) / np.sqrt(data.events))
        except FitError:
            pass  # the even nodes serve data that are too thin to have a peak
        shares = special.expit(logits)
        return ShapeAverage(cls, greatest * shares, np.diff(np.r_[0, (shares[1:] + shares[:-1]) / 2, 1]))


class Limited(Extended):
    """A limited-failure population (Meeker 1987): the shape is the share of units that can fail."""

    name, parameter, long_name = "limited", "fraction", "limited-failure model"
    has_mean = False

    @classmethod
    def _reach(cls, data: Observations) -> tuple[float, float, float]:
        return 1.0, float(special.logit(0.5 * data.events / data.size)), 7.0

    def log_survival(self, time: Values, location: Values, spread: Values) -> Floats:
        return np.log1p(-self.shape * WEIBULL.cdf(time, location, spread))

    def log_between(self, lower: Values, upper: Values, location: Values, spread: Values) -> Floats:
        within = np.log(self.shape) + WEIBULL.log_between(lower, upper, location, spread)
        return np.where(np.isinf(upper), self.log_survival(lower, location, spread), within)

    def _early_log_cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        return np.log(self.shape) + self.standardised(time, location, spread)

    def log_density(self, time: Values, location: Values, spread: Values) -> Floats:
        return np.log(self.shape) + WEIBULL.log_density(time, location, spread)

    def _exact_log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        return data.size * np.log(self.shape) + WEIBULL.log_likelihood(data, location, spread)

    def quantile(self, probability: Values, location: Values, spread: Values) -> Floats:
        return WEIBULL.quantile(np.minimum(probability / floats(self.shape), 1), location, spread)

    def mean(self, location: Values, spread: Values) -> Floats:
        return safe_exp(np.inf + location + spread)


class Threshold(Extended):
    """The three-parameter Weibull: the shape is the age before which no unit fails."""

    name, parameter, long_name = "threshold", "threshold", "threshold model"
    is_regular = False

    @classmethod
    def _reach(cls, data: Observations) -> tuple[float, float, float]:
        return float(data.upper.min()), -7.0, 9.0

    @classmethod
    def _fit_at(cls, value: float, data: Observations) -> Fit:
        found = fit(WEIBULL, _after(value, data))
        return replace(found, family=cls(value), size=data.size)

    def scaled(self, factor: Values) -> Self:
        return replace(self, shape=self.shape * factor)

    def _aged(self, time: Values) -> Floats:
        return np.maximum(floats(time - self.shape), 0.0)

    def _log_likelihood(self, data: Observations, location: Values, spread: Values) -> Floats:
        if self.shape >= data.upper.min(initial=np.inf):
            return floats(0 * (location + spread) - np.inf)
        return WEIBULL.log_likelihood(_after(float(self.shape), data), location, spread)

    def log_survival(self, time: Values, location: Values, spread: Values) -> Floats:
        return WEIBULL.log_survival(self._aged(time), location, spread)

    def _early_log_cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        return self.standardised(self._aged(time), location, spread)

    def log_density(self, time: Values, location: Values, spread: Values) -> Floats:
        return WEIBULL.log_density(np.maximum(self._aged(time), 1e-300), location, spread) + safe_log(
            floats(time > self.shape)
        )

    def quantile(self, probability: Values, location: Values, spread: Values) -> Floats:
        return self.shape + WEIBULL.quantile(probability, location, spread)

    def mean(self, location: Values, spread: Values) -> Floats:
        return self.shape + WEIBULL.mean(location, spread)


def _after(age: float, data: Observations) -> Observations:
    """The times counted from this age. A unit suspended before it tells nothing."""
    informative = data.where(~data.is_suspended | (data.lower > age))
    return Observations(
        np.maximum(informative.lower - age, 0),
        informative.upper - age,
        informative.count,
        data.late and _after(age, data.late),
    )


EXTENDED: dict[str, type[Extended]] = {family.name: family for family in (Limited, Threshold)}


def better_family(plain: Fit, data: Observations) -> Fit | None:
    """An extended fit that beats the plain Weibull at the 1% level, if there is one."""
    tried: list[type[Extended]] = [Threshold] if data.events >= 10 and data.is_exact.any() else []
    # The search for a limited population is slow, so it waits for a silence that the plain fit does not expect.
    last = data.upper[~data.is_suspended].max()
    outliving = data.where(data.is_suspended & (data.lower > last))
    gaps = WEIBULL.log_survival(np.r_[last, outliving.lower], plain.location, plain.spread)
    if data.events >= 3 and outliving.count @ (gaps[0] - gaps[1:]) > 1.5:
        tried.insert(0, Limited)
    for family in tried:
        with suppress(FitError):
            found = family.best_fit(data.finely_thinned)
            gain = found.log_likelihood - float(
                WEIBULL.log_likelihood(data.finely_thinned, plain.location, plain.spread)
            )
            # Under a shape of one the threshold's likelihood has no maximum, only a spike at the first failure.
            if 2 * gain > special.chdtri(1, 0.01) and (family is Limited or found.spread < 1 or plain.spread < 0.7):
                return found
    return None
