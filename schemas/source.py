"""What a study states about one source."""

from itertools import pairwise
from math import log, sqrt
from statistics import NormalDist
from typing import Self

from pydantic import Field, TypeAdapter, field_validator, model_validator

from reliafuse.schemas.base import (
    FamilyName,
    Finite,
    KindName,
    Positive,
    PositiveShare,
    Probability,
    Range,
    Share,
    Strict,
)
from reliafuse.schemas.kinds import terms_of
from reliafuse.schemas.stated_figure import StatedFigure


class StatedDistribution(Strict):
    """A time distribution, by the parameters of its family."""

    family: FamilyName
    log_mean: Finite | None = None
    log_sd: Positive | None = None
    shape: Positive | None = None
    scale: Positive | None = None
    mean: Positive | None = None
    sd: Positive | None = None

    @property
    def parameters(self) -> dict[str, float]:
        return self.model_dump(exclude={"family"}, exclude_none=True)

    @model_validator(mode="after")
    def _has_its_own_parameters(self) -> Self:
        special = {"lognormal": ["log_mean", "log_sd"], "normal": ["mean", "sd"], "exponential": ["mean"]}
        needed = special.get(self.family, ["shape", "scale"])
        if set(self.parameters) != set(needed):
            raise ValueError(f"a {self.family} distribution takes {' and '.join(needed)}")
        return self


class StatedNormal(Strict):
    """A normal prior on the mean of log time, in the study's unit."""

    mean: Finite
    variance: Positive


class Source(StatedFigure):
    """What the user states about one source."""

    factor: Positive | Range | None = None
    credibility: Share = 1.0
    quantiles: dict[Probability, Positive] | None = None
    distribution: StatedDistribution | None = None
    worth: float = Field(default=5.0, gt=1, le=1e6)
    log_mean: StatedNormal | None = None
    weight: Positive | None = None
    similarity: PositiveShare | None = None

    @property
    def factor_range(self) -> tuple[float, float] | None:
        """The 90% range of the factor. Its ends are equal where one number is stated."""
        return self.factor if self.factor is None or isinstance(self.factor, tuple) else (self.factor, self.factor)

    @property
    def middle_factor(self) -> float:
        """One, where none is stated."""
        return sqrt(self.factor[0]) * sqrt(self.factor[1]) if isinstance(self.factor, tuple) else self.factor or 1.0

    @property
    def factor_doubt(self) -> float:
        """The sd of the factor's logarithm."""
        low, high = self.factor_range or (1, 1)
        return (log(high) - log(low)) / 2 / NormalDist().inv_cdf(0.95)

    @property
    def is_stated(self) -> bool:
        return self.quantiles is not None or self.distribution is not None or self.figure is not None

    def check(self, kind: KindName, name: str) -> None:
        terms = terms_of(kind)
        if self.figure and (self.quantiles or self.distribution):
            raise ValueError(f"`sources.{name}` states a figure and a distribution. Keep one")
        if self.distribution and not terms.takes_distribution:
            raise ValueError(f"`sources.{name}`: a {kind} study takes a figure with an error_factor, or two quantiles")
        if (self.beta or self.gamma) and self.figure not in terms.figures:
            raise ValueError(f"`sources.{name}`: a beta is for a demand study, and a gamma for a rate or a life")
        if self.figure and self.figure not in terms.figures:
            raise ValueError(f"`sources.{name}`: a {kind} study's source may state {' or '.join(terms.figures)}")
        if not terms.has_times and self.quantiles and max(self.quantiles.values()) >= 1:
            raise ValueError(f"`sources.{name}.quantiles` are of the reliability, so each is below 1")

    @field_validator("factor", mode="before")
    @classmethod
    def _is_a_number_or_a_range(cls, factor: object) -> object:
        """Checked as the one or the other, so that a refusal speaks only of what was meant."""
        if not isinstance(factor, list | tuple):
            return factor if factor is None else TypeAdapter(Positive).validate_python(factor)
        low, high = TypeAdapter(Range).validate_python(factor)
        if low >= high:
            raise ValueError("a range runs from low to high, as in [1.1, 1.6]")
        return low, high

    @model_validator(mode="after")
    def _states_one_distribution(self) -> Self:
        if self.quantiles is None:
            return self
        if self.distribution is not None:
            raise ValueError("state quantiles or a distribution, not both")
        times = [time for _, time in sorted(self.quantiles.items())]
        if len(times) < 2 or any(low >= high for low, high in pairwise(times)):
            raise ValueError("give two or more quantiles whose times rise, such as {0.5: 35, 0.95: 70}")
        return self
