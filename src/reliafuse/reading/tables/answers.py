"""The line of a study that answers a question. It repeats what its key holds already, so it can replace it."""

import json
import re
from collections.abc import Mapping

from reliafuse.reading import limits
from reliafuse.schemas.files import ReadOptions

# In a message, each answer is one line in backquotes, or several joined by "and".
_LINE = rf"`(?:{'|'.join(ReadOptions.model_fields)}|settings|field|unit|kind): [^`]+`"
_ANSWER = re.compile(rf"{_LINE}(?: and {_LINE})*")


def answer(options: ReadOptions, **roles: str | list[str]) -> str:
    """The line that gives these roles to these headers."""
    pairs = (f"{role}: {as_yaml(headers)}" for role, headers in (options.columns | roles).items())
    return f"`columns: {{{', '.join(pairs)}}}`"


def dismissal(options: ReadOptions, *headers: str) -> str:
    return f"`ignore_columns: {as_yaml([*(options.ignore_columns or []), *headers])}`"


def kept_rows(options: ReadOptions, header: str, wanted: object) -> str:
    kept = options.model_dump(by_alias=True, exclude_none=True, include={"where"}).get("where", {})
    return f"`where: {as_yaml(kept | {header: wanted})}`"


def meanings(options: ReadOptions, statuses: Mapping[str, str]) -> str:
    pairs = (
        f"{as_yaml(cell[: limits.MAX_STATUS_LENGTH])}: {status}"
        for cell, status in {**(options.statuses or {}), **statuses}.items()
    )
    return f"`statuses: {{{', '.join(pairs)}}}`"


def as_yaml(value: object) -> str:
    """On one line, whatever the text holds."""
    text = json.dumps(value, ensure_ascii=False)
    return "".join(mark if mark.isprintable() and mark != "`" else f"\\U{ord(mark):08x}" for mark in text)


def answers_in(message: str) -> list[list[str]]:
    """The lines of each answer that a message offers, but for those that stand for a pattern."""
    found = (re.findall("`([^`]+)`", text) for text in _ANSWER.findall(message))
    return [lines for lines in found if not re.search(r"[\[ ](?:HEADER|VALUE|STATUS)[],}]", " ".join(lines))]
