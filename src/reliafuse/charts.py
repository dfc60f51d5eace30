"""Charts as plain data, so that a stage can offer one without drawing it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from numpy.typing import ArrayLike

Tone = Literal["answer", "field", "prior", "limit", "good"] | int


@dataclass(frozen=True)
class Mark:
    """One series. A `band` fills from y to `upper`; an `interval` runs from `lower` to `upper` through x.

    A `vertical` line needs only x and a `horizontal` one only y. A whole-number tone picks from the palette.
    """

    shape: Literal["line", "dashed", "steps", "points", "path", "band", "interval", "vertical", "horizontal"]
    label: str = ""
    x: ArrayLike = ()
    y: ArrayLike = ()
    lower: ArrayLike = ()
    upper: ArrayLike = ()
    tone: Tone = "answer"


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    marks: Sequence[Mark]
    caption: str = ""
    log_x: bool = False
    y_ticks: Mapping[float, str] = field(default_factory=dict)
    x_ticks: Mapping[float, str] = field(default_factory=dict, kw_only=True)
    y_range: tuple[float, float] | None = None
    x_range: tuple[float, float] | None = None  # an interval that runs past it ends in an arrow


@dataclass(frozen=True)
class Listing:
    """A table for the report. Numbers are rounded for display, and None shows as a dash.

    `stressed` are the places of the rows that a reader must not miss. A `technical` table goes to the appendix.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]
    caption: str = ""
    stressed: Sequence[int] = ()
    technical: bool = False


@dataclass(frozen=True)
class Branch:
    label: str
    note: str = ""
    stressed: bool = False
    branches: Sequence["Branch"] = ()


@dataclass(frozen=True)
class Tree:
    title: str
    root: Branch
    caption: str = ""
