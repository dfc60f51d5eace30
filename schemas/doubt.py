"""When a study is in doubt: its verdict may rest on the wrong rows, or on the wrong reading of them.

A doubt fails `--gate`, and is shown in the overview, until the study lists it under `acknowledged`.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from reliafuse.schemas.errors import suggest

# The codes of the warnings that put a study in doubt.
DOUBTS = (
    "rows_repeated",
    "rows_lost",
    "rows_not_compared",
    "rows_unassigned",
    "filtered_on_outcome",
    "similar_values",
    "reading_changes_verdict",
)
_ROW_NUMBERS = re.compile(r"\brows? \d[\d,]*(?:(?:, | and | to )\d[\d,]*)*(?: more)?")


def _known(mark: str) -> str:
    code = re.sub(r"-[0-9a-f]{6}$", "", mark)
    if code not in DOUBTS:
        raise ValueError(f'"{mark[:60]}" is no doubt that can be acknowledged. {suggest(code, DOUBTS).rstrip(".")}')
    return mark


Acknowledged = Annotated[
    list[Annotated[str, AfterValidator(_known)]],
    BeforeValidator(lambda marks: [marks] if isinstance(marks, str) else marks),
]


def mark_of(code: str, message: str) -> str:
    """Names one warning, such as rows_lost-3fa2c1. It outlasts a shift of the rows, but no change in what was found."""
    gist = _ROW_NUMBERS.sub("", message)
    return f"{code}-{sha256(gist.encode(errors='replace')).hexdigest()[:6]}"


def open_doubts(warnings: Iterable[Mapping[str, str]], acknowledged: Sequence[str]) -> list[dict[str, str]]:
    """Each is the warning with its `mark`. A bare code acknowledges every warning that has it, now and later."""
    doubts = (warning for warning in warnings if warning["code"] in DOUBTS and warning["code"] not in acknowledged)
    marked = ({**warning, "mark": mark_of(warning["code"], warning["message"])} for warning in doubts)
    return [doubt for doubt in marked if doubt["mark"] not in acknowledged]


def passes_gate(result: Mapping[str, Any]) -> bool:
    """For a result, or an entry of a reassessment."""
    return (result.get("verdict") or {}).get("decision") == "accept" and not result.get("in_doubt")


def how_to_acknowledge(doubts: Sequence[Mapping[str, str]]) -> str:
    """A system's doubt has the `file` of the block's study that raised it."""
    marks: dict[str, dict[str, None]] = {}
    for doubt in doubts:
        marks.setdefault(doubt.get("file", "the study"), {})[doubt["mark"]] = None
    lines = (f"`acknowledged: [{', '.join(listed)}]` to {file}" for file, listed in marks.items())
    return f"Mend the data; or, if they are right, add {' and '.join(lines)}."
