"""What a study says of an accelerated test."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from reliafuse.schemas.base import Finite, InAnyCase, Range, Strict
from reliafuse.schemas.names import name_key

Law = Literal["arrhenius", "eyring", "power", "peck", "exponential", "reciprocal"]
Degrees = Literal["celsius", "kelvin", "fahrenheit"]
STRESS_COLUMNS = ("stress", "stress 2", "stress 3")  # of the observation table, in the study's order
_MODELS_TAKING = {
    "degrees": ("arrhenius", "eyring"),
    "activation_energy": ("arrhenius", "eyring"),
    "exponent": ("power", "peck"),
}
_OF_POSITIVE_LEVELS = ("power", "peck", "reciprocal")
_NAMES: dict[Degrees, str] = {"celsius": "centigrade|℃", "kelvin": "kelvin", "fahrenheit": "℉"}


def degrees_in(header: str) -> Degrees | None:
    for name, other in _NAMES.items():
        if re.search(
            rf"{name}|{other}|(?:^|[\W_]|deg|temp){name[0]}[\W_]*$|(?:[°(\[]|deg) ?{name[0]}\b", header.lower()
        ):
            return name
    return None


def _figure_or_range(stated: object) -> object:
    """One figure is a range with no width."""
    if isinstance(stated, list | tuple):
        return stated
    return [stated, stated]


Constant = Annotated[Range, BeforeValidator(_figure_or_range)]


class Stress(Strict):
    """The last three state the acceleration beforehand, as a 90% range; a constant may also be one known figure.

    `factor` is that of the harshest level.
    """

    column: str = Field(min_length=1)
    model: Annotated[Law, InAnyCase]
    use: Finite
    degrees: Annotated[Degrees | None, InAnyCase] = None
    activation_energy: Constant | None = None
    exponent: Constant | None = None
    factor: Range | None = None

    @property
    def is_thermal(self) -> bool:
        return self.model in _MODELS_TAKING["degrees"]

    @property
    def constant_key(self) -> str | None:
        """The key that states this model's slope."""
        return next((key for key in ("activation_energy", "exponent") if self.model in _MODELS_TAKING[key]), None)

    @model_validator(mode="after")
    def _suits_the_model(self) -> Self:
        for key, models in _MODELS_TAKING.items():
            if getattr(self, key) and self.model not in models:
                raise ValueError(f"`{key}` goes only with {' or '.join(f'`model: {model}`' for model in models)}")
        ranges = [ends for ends in (self.activation_energy, self.exponent, self.factor) if ends]
        if len(ranges) > 1:
            raise ValueError("state the acceleration once: by `factor`, or by the model's own constant")
        if any(low > high for low, high in ranges) or (self.factor and self.factor[0] == self.factor[1]):
            raise ValueError("a range runs from low to high, as in [0.5, 0.9]")
        if self.model in _OF_POSITIVE_LEVELS and self.use <= 0:
            raise ValueError(f"the {self.model} model needs a `use` level above zero")
        return self


def _are_distinct(stresses: list[Stress]) -> list[Stress]:
    if len(stresses) > len(STRESS_COLUMNS):
        raise ValueError(f"it lists {len(stresses)} stresses, and the limit is {len(STRESS_COLUMNS)}")
    if len({name_key(stress.column) for stress in stresses}) < len(stresses):
        raise ValueError("it names one column twice. Give each stress one model")
    return stresses


Stresses = Annotated[list[Stress], AfterValidator(_are_distinct)]
