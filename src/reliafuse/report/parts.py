"""What a page is made of, as plain data. `templates/parts.html` draws each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from reliafuse.charts import Chart, Listing, Tree


class Box(NamedTuple):
    """A block, or a group: its members lie in series, or with a `label` side by side."""

    label: str
    note: str = ""
    stressed: bool = False
    copies: int = 1
    members: Sequence["Box"] = ()
    framed: bool = False  # a system within the system


@dataclass(frozen=True)
class Diagram:
    title: str
    root: Box
    caption: str = ""


Part = str | Chart | Listing | Tree | Diagram | None


@dataclass(frozen=True)
class Section:
    """A string among the parts is a paragraph. A `small` section is an appendix; a `folded` one opens on a click."""

    title: str
    parts: Sequence[Part]
    small: bool = False
    folded: bool = False


class Tile(NamedTuple):
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Opening:
    """The first sheet. `warnings` come gravest first, and each of `facts` answers the question that is its key."""

    subtitle: str
    headline: str
    aside: str = ""
    decision: str | None = None
    warnings: Sequence[str] = ()
    tiles: Sequence[Tile] = ()
    chart: Chart | None = None
    facts: Mapping[str, str] = field(default_factory=dict)
    stamp: Mapping[str, str] = field(default_factory=dict)
