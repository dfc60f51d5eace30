"""How a user's own text appears in a message."""

import re
from collections.abc import Iterable

from reliafuse import phrasing

_LONGEST = 60
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in Persian and the Indic scripts


def plain_line(text: str) -> str:
    """The text on one line, without the control codes that a terminal would obey."""
    spaced = " ".join(text.split())
    if spaced.isprintable():
        return spaced
    return "".join(mark for mark in _COLOUR_CODE.sub("", spaced) if mark.isprintable() or mark in _JOINERS)


def excerpt(text: object) -> str:
    whole = str(text)
    return plain_line(whole[:_LONGEST]) + ("..." if len(whole) > _LONGEST else "")


def quoted(text: object) -> str:
    plain = excerpt(text).replace("`", "'")  # backquotes mark the lines that a message advises
    return f'"{plain}"'


def with_short_names(message: str, names: Iterable[str]) -> str:
    """The message with each long name cut short, but in the lines that it advises, which must stay whole."""
    if not (long_names := sorted((name for name in names if len(name) > _LONGEST), key=len, reverse=True)):
        return message
    pattern = "|".join([*map(re.escape, long_names), "`[^`]*`"])
    return re.sub(pattern, lambda found: excerpt(found[0]) if found[0] in long_names else found[0], message)


def listed(items: Iterable[object], most: int = 12) -> str:
    """A message about a file names more items than other messages do."""
    return phrasing.listed(items, most)


def rows_named(rows: Iterable[object]) -> str:
    numbers = list(rows)
    return f"row{'s' if len(numbers) > 1 else ''} {listed(numbers)}"
