"""Make one name of those that differ only in case or spaces."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Cells
from reliafuse.reading.wording import plain_line
from reliafuse.schemas.names import name_key


class Spellings:
    """The spelling that stands for each name: a preferred one, else the first seen."""

    def __init__(self, preferred: Iterable[str] = ()) -> None:
        self._by_key: dict[str, str] = {}
        for name in preferred:
            self._by_key.setdefault(name_key(plain_line(name)), name)

    def of(self, text: str) -> str:
        name = plain_line(text)
        return self._by_key.setdefault(name_key(name), name)

    def unify(self, cells: Cells) -> tuple[pd.Categorical, dict[str, list[str]]]:
        """Each cell's name, and for each name the other spellings that were merged into it."""
        codes, texts = cells.distinct
        places: dict[str, int] = {}
        merged: dict[str, list[str]] = {}
        recoded = []
        for text in texts:
            name = self.of(text)
            recoded.append(places.setdefault(name, len(places)))
            if name != text:
                merged.setdefault(name, []).append(plain_line(text))
        categories = pd.Index(list(places), dtype=object)
        return pd.Categorical.from_codes(np.array(recoded, int)[codes], categories, validate=False), merged
