"""A source that is one figure with its uncertainty: a handbook's rate, or an expert's two quantiles."""

from itertools import pairwise
from math import log
from statistics import NormalDist, linear_regression
from typing import Annotated, Self

from pydantic import Field, model_validator

from reliafuse.schemas.base import Positive, Probability, Strict


class StatedFigure(Strict):
    """Each figure is a median with an `error_factor`, its 95th percentile over that median; or it is quantiles."""

    mean: Positive | dict[Probability, Positive] | None = None
    rate: Positive | dict[Probability, Positive] | None = None
    reliability: Probability | dict[Probability, Probability] | None = None
    error_factor: Annotated[float, Field(ge=1.01, le=1000)] | None = None

    @property
    def figure(self) -> str | None:
        return next((name for name in ("mean", "rate", "reliability") if getattr(self, name) is not None), None)

    def belief(self) -> tuple[float, float]:
        """The median and sd of the log of the mean, or of the odds of success."""
        stated, score = getattr(self, self.figure or ""), NormalDist().inv_cdf

        def on_logs(value: float) -> float:
            return log(value / (1 - value)) if self.figure == "reliability" else log(value) * (-1 if self.rate else 1)

        if self.error_factor:
            return on_logs(stated), log(self.error_factor) / score(0.95)
        slope, middle = linear_regression(list(map(score, stated)), list(map(on_logs, stated.values())))
        return middle, abs(slope)

    @model_validator(mode="after")
    def _states_one_figure(self) -> Self:
        stated = [value for value in (self.mean, self.rate, self.reliability) if value is not None]
        if len(stated) > 1 or bool(self.error_factor) != any(isinstance(value, float) for value in stated):
            raise ValueError(
                "state one figure with its error_factor, as in {rate: 0.0002, error_factor: 3}, "
                "or with quantiles, as in {mean: {0.05: 800, 0.95: 3000}}"
            )
        for quantiles in (sorted(value.items()) for value in stated if isinstance(value, dict)):
            if len(quantiles) < 2 or any(low[1] >= high[1] for low, high in pairwise(quantiles)):
                raise ValueError("give two or more quantiles whose values rise, such as {0.05: 800, 0.95: 3000}")
        return self
