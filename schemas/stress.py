"""What a study says of an accelerated test."""

import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from reliafuse.schemas.base import Finite, Range, Strict

Law = Literal["arrhenius", "power", "exponential"]
Degrees = Literal["celsius", "kelvin", "fahrenheit"]
_NAMES: dict[Degrees, str] = {"celsius": "centigrade|℃", "kelvin": "kelvin", "fahrenheit": "℉"}


def degrees_in(header: str) -> Degrees | None:
    for name, other in _NAMES.items():
        if re.search(
            rf"{name}|{other}|(?:^|[\W_]|deg|temp){name[0]}[\W_]*$|(?:[°(\[]|deg) ?{name[0]}\b", header.lower()
        ):
            return name
    return None


class Stress(Strict):
    """The last three state the acceleration beforehand, as a 90% range. `factor` is that of the harshest level."""

    column: str = Field(min_length=1)
    model: Law
    use: Finite
    degrees: Degrees | None = None
    activation_energy: Range | None = None
    exponent: Range | None = None
    factor: Range | None = None

    @field_validator("model", "degrees", mode="before")
    @classmethod
    def _in_any_case(cls, name: object) -> object:
        return name.strip().lower() if isinstance(name, str) else name

    @model_validator(mode="after")
    def _suits_the_model(self) -> Self:
        for key, model in (("degrees", "arrhenius"), ("activation_energy", "arrhenius"), ("exponent", "power")):
            if getattr(self, key) and self.model != model:
                raise ValueError(f"`{key}` goes only with `model: {model}`")
        ranges = [ends for ends in (self.activation_energy, self.exponent, self.factor) if ends]
        if len(ranges) > 1:
            raise ValueError("state the acceleration once: by `factor`, or by the model's own constant")
        if any(low >= high for low, high in ranges):
            raise ValueError("a range runs from low to high, as in [0.5, 0.9]")
        if self.model == "power" and self.use <= 0:
            raise ValueError("the power model needs a `use` level above zero")
        return self
