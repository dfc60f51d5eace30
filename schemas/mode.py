"""What a study states about one failure mode or maintenance operation."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from reliafuse.schemas.base import Finite, Positive, Strict

OperationFamily = Literal["exponential", "normal", "lognormal"]
_Amount = Annotated[float, Field(ge=0.1, le=1e6)]
_KEYS: dict[OperationFamily, list[str]] = {
    "exponential": ["mean", "worth"],
    "normal": ["mean", "worth", "degrees", "squares"],
    "lognormal": ["log_mean", "worth", "degrees", "squares"],
}


class StatedConjugate(Strict):
    """A conjugate prior as an imagined sample: `worth` times with this mean, in the study's unit.

    Its variance rests on a sum of `squares` with these `degrees` of freedom. In the symbols of
    Pei et al. 2025 the four are μ, k, λ and r; an exponential has α = worth and β = worth × mean.
    """

    mean: Positive | None = None
    log_mean: Annotated[Finite, Field(ge=-100, le=100)] | None = None
    worth: _Amount
    degrees: _Amount | None = None
    squares: Positive | None = None

    def suited_to(self, family: OperationFamily) -> Self:
        if set(self.model_dump(exclude_none=True)) != set(_KEYS[family]):
            raise ValueError(f"a prior for {family} times takes {', '.join(_KEYS[family])}")
        return self


class Mode(Strict):
    rate: Positive | None = None
    family: OperationFamily | None = None
    prior: StatedConjugate | None = None

    @model_validator(mode="after")
    def _prior_suits_the_family(self) -> Self:
        if self.prior:
            if self.family is None:
                raise ValueError("a stated prior needs a family: exponential, normal or lognormal")
            self.prior.suited_to(self.family)
        return self
