"""What a study asks about the time to come."""

from pydantic import Field

from reliafuse.schemas.base import Positive, Strict


class Costs(Strict):
    """Of one replacement, in any one currency."""

    planned: Positive
    failure: Positive


class Forecast(Strict):
    horizon: float = Field(gt=0, le=1e15)  # the further running of each unit; for a rate, the further exposure
    confidence: float = Field(default=0.95, ge=0.5, le=0.999)  # that the spares suffice
    new_units: int = Field(default=0, ge=0, le=10**9)  # that start now, beside those still running
    costs: Costs | None = None
    drift: float | None = Field(default=None, ge=0, le=2)  # the sd of the log of the coming rate over that seen
