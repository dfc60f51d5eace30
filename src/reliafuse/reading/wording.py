"""How a user's own text appears in a message."""

from collections.abc import Iterable

_LONGEST = 60


def printable(text: str) -> str:
    """The text on one line, without the control codes that a terminal would obey."""
    spaced = " ".join(text.split())
    return spaced if spaced.isprintable() else "".join(filter(str.isprintable, spaced))


def quoted(text: object) -> str:
    whole = str(text)
    return f'"{printable(whole[:_LONGEST])}{"..." if len(whole) > _LONGEST else ""}"'


def listed(items: Iterable[object], most: int = 12) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def rows_named(rows: Iterable[object]) -> str:
    numbers = list(rows)
    return f"row{'s' if len(numbers) > 1 else ''} {listed(numbers)}"
