"""How a study names its files and says how to read them."""

from reliafuse.schemas.base import Strict


class ReadOptions(Strict):
    """Settings that settle what a file leaves ambiguous."""

    columns: dict[str, str | list[str]] = {}


class TableFile(ReadOptions):
    """One file with its own reading options."""

    file: str
