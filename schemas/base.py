"""Building blocks of the typed study and config."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from reliafuse.schemas.kinds import KindName as KindName

FamilyName = Literal["lognormal", "weibull", "exponential", "normal", "gamma"]

Finite = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Share = Annotated[float, Field(ge=0, le=1)]
PositiveShare = Annotated[float, Field(gt=0, le=1)]
DrawCount = Annotated[int, Field(ge=100, le=4_000_000)]

LONGEST_NAME = 200
Name = Annotated[str, Field(min_length=1, max_length=LONGEST_NAME)]


def _lowered(word: object) -> object:
    return word.strip().lower() if isinstance(word, str) else word


InAnyCase = BeforeValidator(_lowered)  # for a word from a fixed list


def _two_ends(stated: object) -> object:
    if not (isinstance(stated, list | tuple) and len(stated) == 2):
        raise ValueError("give the range that you are 90% sure of, as [LOW, HIGH]")
    return stated


Range = Annotated[tuple[Positive, Positive], BeforeValidator(_two_ends)]


class Strict(BaseModel):
    """A frozen record that refuses keys it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)
