"""Values that a filter leaves out, though they look like one that it keeps."""

import re
from functools import lru_cache

from reliafuse.reading.cells.column import Cells
from reliafuse.reading.tables.filters import value_key
from reliafuse.reading.tables.headers import as_list, spoken
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.files import Condition

_SHORTEST_WORD = 4  # in a shorter one, another order or an s makes another code
_SHORTEST_MISSPELT = 8  # in a shorter one, another letter often makes another word


def lookalike_warning(cells: Cells, wanted: str | list[str] | Condition, header: str) -> str | None:
    if isinstance(wanted, Condition):
        return None
    kept = {value_key(value): value for value in as_list(wanted)}
    looks = {look: value for value in kept.values() for look in _looks(value)}
    pairs = [
        f"{quoted(text)} beside {quoted(looks[min(shared)])}"
        for text in sorted(cells.distinct[1])
        if (shared := looks.keys() & _looks(text)) and value_key(text) not in kept
    ]
    if not pairs:
        return None
    return f"{quoted(header)} has {listed(pairs)}, and their rows were kept apart. If they are one, spell them alike."


@lru_cache(maxsize=8192)  # each study of a fleet meets every value
def _looks(text: str) -> frozenset[str]:
    """Shared by texts that differ in marks, accents, leading zeros, a plural, or a slip in the letters of a word."""
    parts = re.findall(r"\d+|[^\W\d]+", spoken(text.replace("+", " plus ").replace("#", " ")))
    if all(part.isdigit() for part in parts):  # among numbers and dates, every mark counts
        return frozenset()
    parts = [f"{part.lstrip('0')}." if part.isdigit() else part for part in parts]
    words = ("".join(sorted(part.removesuffix("s"))) if _is_word(part) else part for part in parts)
    slips = (
        "".join([*parts[:index], part[:place], part[place + 1 :], *parts[index + 1 :]])
        for index, part in enumerate(parts)
        if part.isalpha() and part.isascii() and len(part) >= _SHORTEST_MISSPELT
        for place in range(1, len(part) - 1)  # a first or last letter more often tells two things apart
    )
    return frozenset({"".join(parts), " ".join(["~", *words]), *slips})


def _is_word(part: str) -> bool:
    return part.isalpha() and len(part) >= _SHORTEST_WORD
