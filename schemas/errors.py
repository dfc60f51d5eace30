"""The errors that reach users as a message, never as a traceback."""

import errno
import re
from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_WORD, _LONGEST_LINE = 260, 2000  # a path, and a list of a wide table's headers
_LONGEST_PHRASE = 400  # between two marks of punctuation


def shortened(message: str, longest_line: int = _LONGEST_LINE) -> str:
    """A message may quote an input of any length. Its start and its end hold the cause and the cure."""
    phrases = re.split(r'([,.:;?] |["`\n])', message)
    message = "".join(_cut(phrase, 120) if len(phrase) > _LONGEST_PHRASE else phrase for phrase in phrases)
    message = re.sub(rf"\S{{{_LONGEST_WORD + 1},}}", lambda word: _cut(word[0], 120), message)
    return "\n".join(_cut(line, 600) if len(line) > longest_line else line for line in message.split("\n"))


def _cut(text: str, length: int) -> str:
    return f"{text[: length // 2]}...{text[-length // 2 :]}"


class ReliafuseError(Exception):
    """A failure with a message that names its cause and cure. The command exits 1."""

    def __init__(self, message: str = "") -> None:
        super().__init__(shortened(message))


class InputError(ReliafuseError, ValueError):
    """The study, its data or its settings cannot be used. The command exits 2."""


class FitError(ReliafuseError):
    """A model has no trustworthy fit to these data."""


def as_message(error: Exception) -> ReliafuseError:
    """Any failure as one of ours, without the traceback that would keep its data in memory."""
    if isinstance(error, ReliafuseError):
        return type(error)(str(error))
    if isinstance(error, OSError) and error.errno == errno.ENAMETOOLONG:
        return InputError(f"{_cut(str(error.filename), 80)}: the name is too long for a file or a folder.")
    cause = (str(error).splitlines() or [""])[0][:300]
    return ReliafuseError(
        f"reliafuse hit a fault of its own ({type(error).__name__}: {cause}). Set RELIAFUSE_DEBUG=1 to see where."
    )


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them all."""
    known = sorted(choices)
    nearest = get_close_matches(word, known, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from: {', '.join(known)}."
