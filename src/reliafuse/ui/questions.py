"""The reader's messages, with a button in place of each line of a study that they offer."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from reliafuse.phrasing import capitalised
from reliafuse.pipeline.configuration import flattened
from reliafuse.reading.tables.answers import answers_in
from reliafuse.reading.tables.trial_answers import answered_keys
from reliafuse.report.read_account import role_name
from reliafuse.schemas.errors import InputError

_SWITCHES = {"skip_bad_rows": "Leave the bad rows out", "keep_totals": "Read them as data"}
_NOUNS = {
    "field": "under test",
    "time_unit": "times are in",
    "decimal": "decimal mark",
    "as_of": "exported on",
    "ingest.zeros": "zeros",
}


@dataclass(frozen=True)
class Answer:
    label: str
    lines: str


@dataclass(frozen=True)
class Message:
    """`source` is that of the file that it is about, where the study has several."""

    parts: list[str | Answer]
    source: str | None = None

    @property
    def answers(self) -> list[Answer]:
        return [part for part in self.parts if isinstance(part, Answer)]


def message_of(text: str, stated: Mapping[str, Any], source: str | None = None) -> Message:
    """An answer repeats what its key holds already, which is in `stated`. Its label gives only what is new."""
    parts: list[str | Answer] = []
    for lines in answers_in(text):
        before, offered, after = text.partition(" and ".join(f"`{line}`" for line in lines))
        try:
            keys = answered_keys(lines)
        except InputError:
            continue
        if offered:
            before = re.sub(r"\bSet $", "Choose ", re.sub(r"\bset $", "choose ", before))
            label = capitalised("; ".join(_in_words(keys, stated))) or "Keep it so"
            parts, text = [*parts, before, Answer(label, "\n".join(lines))], after
    return Message([*parts, text], source)


def _in_words(keys: Mapping[str, Any], stated: Mapping[str, Any]) -> Iterator[str]:
    for key, value in keys.items():
        held = stated.get(key)
        if isinstance(value, Mapping) and isinstance(held, Mapping):
            value = {name: item for name, item in value.items() if held.get(name) != item}
        if key in _SWITCHES:
            yield _SWITCHES[key]
        elif key == "columns":
            for role, headers in value.items():
                yield f"{role_name(role)}: {_quoted(headers)}" if headers else f"no column for {role_name(role)}"
        elif key == "ignore_columns":
            yield f"leave out {_quoted([header for header in value if header not in (held or [])] or value)}"
        elif key == "statuses":
            yield from (f"“{cell}” is {status}" for cell, status in value.items())
        else:
            for name, item in flattened(value if key == "settings" else {key: value}):
                yield f"{_NOUNS.get(name) or re.sub('[._]', ' ', name)}: {_quoted(item)}"


def _quoted(value: Any) -> str:
    return " and ".join(f"“{item}”" for item in (value if isinstance(value, list) else [value]))
