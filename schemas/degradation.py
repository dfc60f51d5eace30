"""What a study says of measurements that drift toward failure."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from reliafuse.schemas.base import Finite, Strict

PathName = Literal["auto", "linear", "power", "exponential", "paris"]


class Degradation(Strict):
    """A unit fails when its `column` reaches the `threshold`, from either side.

    The field's own paths cannot accept a limit that is over `reach` times as long as they were watched.
    """

    column: str = Field(min_length=1)
    threshold: Finite
    path: PathName = "auto"
    reach: Annotated[Finite, Field(ge=1)] = 5.0

    @field_validator("path", mode="before")
    @classmethod
    def _in_any_case(cls, name: object) -> object:
        return name.strip().lower() if isinstance(name, str) else name
