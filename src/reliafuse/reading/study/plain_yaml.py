"""YAML as plain data: no tags, no objects, and none of YAML 1.1's guesses about `no` or `1:30`."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from reliafuse.reading import limits
from reliafuse.reading.wording import plain_line, quoted
from reliafuse.schemas.errors import InputError

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WHOLE = re.compile(r"[-+]?[0-9]{1,40}")
_DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TEXT_TAGS = (None, "!", "tag:yaml.org,2002:str")
_CHARACTERS_PER_NODE = 100  # so that aliases cannot multiply one long text either


def parse_yaml(text: str, label: str, untyped_keys: Collection[str] = ()) -> Any:
    """The one document in the text.

    A scalar stays text unless a number would print the same, so the sheet `1.10` keeps its name and a schema
    converts the rest. No schema knows what lies under `untyped_keys`, so YAML 1.2's types apply there.
    """
    try:
        return _Builder(yaml.parse(text, _PARSER), label, untyped_keys).document()
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        place = f"{label}, line {mark.line + 1}" if mark else label
        raise InputError(
            f"{place}: this is not valid YAML ({plain_line(problem or 'it holds a control character')}). "
            "Indent with spaces, and put single quotes around text that holds any of : # { [ * \\."
        ) from None


@dataclass(frozen=True)
class _Node:
    value: Any
    size: int = 1  # with aliases expanded
    height: int = 0


class _Builder:
    """Works on the parser's events, so that a limit stops it before anything large is built."""

    def __init__(self, events: Iterator[Any], label: str, untyped_keys: Collection[str]) -> None:
        self._events = events
        self._label = label
        self._untyped_keys = untyped_keys
        self._anchors: dict[str, _Node] = {}
        self._size = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._node(event, depth=0, guess=False).value
                if found is not None and value is not None:
                    raise self._error(event, "a second document starts here. Keep one study in a file")
                found = value if found is None else found
        return found

    def _node(self, event: Any, depth: int, guess: bool) -> _Node:
        before = self._size
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                cause = f"{quoted(f'*{event.anchor}')} names no anchor that ends above it"
                raise self._error(event, f"{cause}. Put quotes around text that starts with *")
            node = self._anchors[event.anchor]
            self._count(event, node.size, depth + node.height)
            return node
        if event.tag not in _TEXT_TAGS:
            raise self._error(event, f"the tag {quoted(event.tag)} is not allowed. Write plain values")
        if isinstance(event, yaml.ScalarEvent):
            self._count(event, 1 + len(event.value) // _CHARACTERS_PER_NODE, depth)
            is_plain = not event.style and event.tag is None
            value, height = _scalar(event.value, guess) if is_plain else event.value, 0
        else:
            self._count(event, 1, depth + 1)
            build = self._sequence if isinstance(event, yaml.SequenceStartEvent) else self._mapping
            value, height = build(depth + 1, guess)
        node = _Node(value, self._size - before, height)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _members(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _sequence(self, depth: int, guess: bool) -> tuple[list[Any], int]:
        items = [self._node(event, depth, guess) for event in self._members()]
        return [item.value for item in items], 1 + max((item.height for item in items), default=0)

    def _mapping(self, depth: int, guess: bool) -> tuple[dict[str, Any], int]:
        mapping: dict[str, Any] = {}
        height = 0
        for event in self._members():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text. Put quotes around it")
            self._node(event, depth, guess)
            if event.value in mapping:
                raise self._error(event, f"the key {quoted(event.value)} is given twice. Keep one")
            is_untyped = guess or (depth == 1 and event.value in self._untyped_keys)
            node = self._node(next(self._events), depth, is_untyped)
            mapping[event.value], height = node.value, max(height, node.height)
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self._error(event, "`<<` merges only keys with values. Give it a mapping's alias")
            mapping = defaults | mapping
        return mapping, height + 1

    def _count(self, event: Any, size: int, depth: int) -> None:
        self._size += size
        if depth > limits.MAX_YAML_DEPTH:
            raise self._error(event, f"nesting passes the limit of {limits.MAX_YAML_DEPTH} levels. Flatten it")
        if self._size > limits.MAX_YAML_NODES:
            cause = f"with its aliases expanded, the file passes the limit of {limits.MAX_YAML_NODES:,} values"
            raise self._error(event, f"{cause}. Keep the data in a table")

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._label}, line {event.start_mark.line + 1}: {message}.")


def _scalar(text: str, guess: bool) -> Any:
    if text in ("", "~", "null", "Null", "NULL"):
        return None
    if guess and text.lower() in ("true", "false"):
        return text.lower() == "true"
    number = int(text) if _WHOLE.fullmatch(text) else float(text) if _DECIMAL.fullmatch(text) else None
    return number if number is not None and (guess or str(number) == text) else text
