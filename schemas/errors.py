"""The errors that reach users as a message, never as a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class ReliafuseError(Exception):
    """A failure with a message that names its cause and cure. The command exits 1."""


class InputError(ReliafuseError, ValueError):
    """The study, its data or its settings cannot be used. The command exits 2."""


class FitError(ReliafuseError):
    """A model has no trustworthy fit to these data."""


def as_message(error: Exception) -> ReliafuseError:
    """Any failure as one of ours, without the traceback that would keep its data in memory."""
    if isinstance(error, ReliafuseError):
        return type(error)(str(error))
    cause = (str(error).splitlines() or [""])[0][:300]
    return ReliafuseError(
        f"reliafuse hit a fault of its own ({type(error).__name__}: {cause}). Set RELIAFUSE_DEBUG=1 to see where."
    )


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them all."""
    known = sorted(choices)
    nearest = get_close_matches(word, known, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from: {', '.join(known)}."
