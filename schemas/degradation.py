"""What a study says of measurements that drift toward failure."""

from typing import Annotated, Literal

from pydantic import Field

from reliafuse.schemas.base import Finite, InAnyCase, Strict

PathName = Literal["auto", "linear", "power", "exponential", "paris"]


class Degradation(Strict):
    """A unit fails when its `column` reaches the `threshold`, from either side.

    The field's own paths cannot accept a limit that is over `reach` times as long as they were watched.
    """

    column: str = Field(min_length=1)
    threshold: Finite
    path: Annotated[PathName, InAnyCase] = "auto"
    reach: Annotated[Finite, Field(ge=1)] = 5.0
