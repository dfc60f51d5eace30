"""A source that is one figure with its uncertainty: a handbook's rate, quantiles, a beta or a gamma."""

from itertools import pairwise
from math import log
from statistics import NormalDist, linear_regression
from typing import Annotated, Self

from pydantic import Field, model_validator

from reliafuse.schemas.base import Positive, Probability, Strict

Count = Annotated[float, Field(ge=0.01, le=1e12)]


class Beta(Strict):
    """Of the chance of failure, whose mean is failures / (failures + successes)."""

    failures: Count
    successes: Count


class Gamma(Strict):
    """Of the failure rate, whose mean is shape / rate: as if `shape` failures had come in an exposure of `rate`."""

    shape: Count
    rate: Positive

    @model_validator(mode="before")
    @classmethod
    def _has_no_scale(cls, stated: object) -> object:
        if isinstance(stated, dict) and "scale" in stated:
            raise ValueError("give `rate`, which is one over the scale: an exposure, in the study's unit")
        return stated


class StatedFigure(Strict):
    """Each figure is a median with an `error_factor`, its 95th percentile over that median; or it is quantiles."""

    mean: Positive | dict[Probability, Positive] | None = None
    rate: Positive | dict[Probability, Positive] | None = None
    reliability: Probability | dict[Probability, Probability] | None = None
    error_factor: Annotated[float, Field(ge=1.01, le=1000)] | None = None
    beta: Beta | None = None
    gamma: Gamma | None = None

    @property
    def figure(self) -> str | None:
        if self.beta or self.gamma:
            return "reliability" if self.beta else "rate"
        return next((name for name in ("mean", "rate", "reliability") if getattr(self, name) is not None), None)

    def belief(self) -> tuple[float, float]:
        """The median and sd of the log of the mean, or of the odds of success."""
        if self.gamma:  # so that as many failures give the same mean rate
            return log(self.gamma.rate / self.gamma.shape), self.gamma.shape**-0.5
        if self.beta:
            return log(self.beta.successes / self.beta.failures), (
                1 / self.beta.failures + 1 / self.beta.successes
            ) ** 0.5
        stated, score = getattr(self, self.figure or ""), NormalDist().inv_cdf

        def on_logs(value: float) -> float:
            return log(value / (1 - value)) if self.figure == "reliability" else log(value) * (-1 if self.rate else 1)

        if self.error_factor:
            return on_logs(stated), log(self.error_factor) / score(0.95)
        slope, middle = linear_regression(list(map(score, stated)), list(map(on_logs, stated.values())))
        return middle, abs(slope)

    @model_validator(mode="after")
    def _states_one_figure(self) -> Self:
        stated = [
            value for value in (self.mean, self.rate, self.reliability, self.beta, self.gamma) if value is not None
        ]
        if len(stated) > 1 or bool(self.error_factor) != any(isinstance(value, float) for value in stated):
            raise ValueError(
                "state one figure with its error_factor, as in {rate: 0.0002, error_factor: 3}, "
                "or with quantiles, as in {mean: {0.05: 800, 0.95: 3000}}; or one beta or gamma"
            )
        for quantiles in (sorted(value.items()) for value in stated if isinstance(value, dict)):
            if len(quantiles) < 2 or any(low[1] >= high[1] for low, high in pairwise(quantiles)):
                raise ValueError("give two or more quantiles whose values rise, such as {0.05: 800, 0.95: 3000}")
        return self
