"""Changes one key of a study's text, and leaves every other character as its author wrote it.

A YAML library that loads and dumps would indent the file anew, and lose the comments that follow a removed key.
So the parser only says where each key stands, and the new value is spliced in there.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import yaml

from reliafuse.reading.study.inputs import study_keys
from reliafuse.reading.tables.answers import as_yaml
from reliafuse.schemas.errors import InputError

KeyPath = Sequence[str]

_PLAIN = re.compile(r"[^\W\d_][\w./-]*(?: [\w./-]+)*|-?\d+(?:\.\d+)?|\d{4}-\d\d-\d\d")
_NOT_TEXT = ("null", "true", "false", "yes", "no", "on", "off")


def keys_of(text: str, label: str) -> dict[str, Any]:
    return study_keys(text.encode(errors="replace"), label)


def value_at(keys: Any, path: KeyPath) -> Any:
    for key in path:
        keys = keys.get(key) if isinstance(keys, Mapping) else None
    return keys


def on_one_line(value: Any) -> str:
    """As YAML, with quotes only where they are needed."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{on_one_line(key)}: {on_one_line(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(on_one_line, value))}]"
    if isinstance(value, str) and _PLAIN.fullmatch(value) and value.lower() not in _NOT_TEXT:
        return value
    return as_yaml(value)


def with_key(text: str, label: str, path: KeyPath, value: Any) -> str:
    """None removes the key, and any mapping that this leaves empty."""
    keys = keys_of(text, label)
    wanted = _changed(keys, path, value)
    if _spelling(wanted) == _spelling(keys):
        return text
    with suppress(yaml.YAMLError, InputError):
        root = yaml.compose(text, yaml.SafeLoader)
        if not isinstance(root, yaml.MappingNode):  # text that only the study's own reader makes sense of
            raise yaml.YAMLError
        if root.flow_style:
            edited = text[: root.start_mark.index] + on_one_line(wanted) + text[root.end_mark.index :]
        else:
            edited = _spliced(text, root, path, wanted)
        if _spelling(keys_of(edited, label)) == _spelling(wanted):  # an alias may tie the key to another
            return edited
    raise InputError(
        f"{label}: `{'.'.join(path)}` is written in a way that the page cannot change safely. "
        'Change it under "The study file".'
    )


def _spelling(value: Any) -> Any:
    """The reader gives 40 for the text "40", and the text "true" for true, so values are compared as written."""
    if isinstance(value, Mapping):
        return {key: _spelling(item) for key, item in value.items()}
    return list(map(_spelling, value)) if isinstance(value, list) else on_one_line(value).strip('"')


def _changed(keys: Any, path: KeyPath, value: Any) -> dict[str, Any]:
    changed = dict(keys) if isinstance(keys, Mapping) else {}
    if len(path) > 1:
        value = _changed(changed.get(path[0]), path[1:], value) or None
    if value is None:
        changed.pop(path[0], None)
    else:
        changed[path[0]] = value
    return changed


def _spliced(text: str, mapping: yaml.MappingNode, path: KeyPath, wanted: Mapping[str, Any]) -> str:
    """`mapping` has one key on each line, and `wanted` is what it should hold."""
    name, newline = path[0], "\r\n" if "\r\n" in text else "\n"
    indent = " " * mapping.value[0][0].start_mark.column
    line = f"{on_one_line(name)}: {on_one_line(wanted[name])}" if name in wanted else ""
    for key, node in mapping.value:
        if key.value != name:
            continue
        if line and len(path) > 1 and isinstance(node, yaml.MappingNode) and not node.flow_style:
            return _spliced(text, node, path[1:], wanted[name])
        start, end = key.start_mark.index, max(_end_of(text, node), text.index(":", key.end_mark.index) + 1)
        comments = "".join(f"{comment}{newline}{indent}" for comment in _comments_in(text[start:end]))
        before, after = text[:start] + comments, text[end:]
        if line:
            return before + line + after
        if rest := re.match(r"[ \t]*(?:\r?\n|$)", after):
            return before.rstrip(" ") + after[rest.end() :]
        return before + after.lstrip(" \t")
    end = _end_of(text, mapping)
    end += len(re.split(r"\r?\n", text[end:], maxsplit=1)[0])
    return f"{text[:end]}{newline}{indent}{line}{text[end:]}"


def _end_of(text: str, node: yaml.Node) -> int:
    """Of its last character: the parser lets a block run on over the comments and blank lines after it."""
    if isinstance(node, yaml.CollectionNode) and not node.flow_style:
        last = node.value[-1]
        return _end_of(text, last[1] if isinstance(node, yaml.MappingNode) else last)
    return len(text[: node.end_mark.index].rstrip())


def _comments_in(text: str) -> list[str]:
    """Whatever lies between two tokens and is not blank."""
    comments, end = [], 0
    for token in yaml.scan(text, yaml.SafeLoader):
        comments += re.findall(r"#[^\r\n]*", text[end : token.start_mark.index])
        end = max(end, token.end_mark.index)
    return comments
