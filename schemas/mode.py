"""What a study states about one failure mode or maintenance operation."""

from reliafuse.schemas.base import Positive, Strict


class Mode(Strict):
    rate: Positive | None = None
