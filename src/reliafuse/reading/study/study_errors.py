"""Say what is wrong with a study in its own terms, not the validator's."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from reliafuse.reading import limits
from reliafuse.reading.wording import plain_line, quoted
from reliafuse.schemas.errors import suggest
from reliafuse.schemas.kinds import KIND_NAMES
from reliafuse.schemas.study import Study

_CONFIG_KEYS = ("method", "seed", "level", "runner")
_SHAPES = {
    "string_type": "text",
    "list_type": "a list, such as [a, b]",
    "dict_type": "keys with values, such as {key: value}",
    "model_type": "keys with values, such as {key: value}",
    "float_type": "a number",
    "float_parsing": "a number, with a decimal point and no unit",
    "bool_parsing": "true or false",
}


def explain(error: ValidationError, mapping: Mapping[str, Any], label: str, model: type[Study] = Study) -> str:
    """One line for each key that is wrong."""
    faults: dict[tuple[Any, ...], list[Any]] = {}
    for fault in error.errors(include_url=False):
        faults.setdefault(_keys(fault, mapping), []).append(fault)
    # Each branch of a union complains. The one that got furthest is the one that was meant.
    outer = {keys[:length] for keys in faults for length in range(len(keys))}
    sentences = (_sentence(keys, found, model) for keys, found in faults.items() if keys not in outer)
    lines = [f"{label}: {plain_line(sentence)}" for sentence in sentences]
    more = len(lines) - limits.MAX_LISTED_ROWS
    return "\n".join(lines[: limits.MAX_LISTED_ROWS] + ([f"... and {more:,} more."] if more > 0 else []))


def _keys(fault: Any, mapping: Mapping[str, Any]) -> tuple[Any, ...]:
    """The path to the fault, without the names of the types that were tried."""
    keys, held = [], mapping
    for step in fault["loc"]:
        if (isinstance(held, Mapping) and step in held) or (isinstance(held, list) and isinstance(step, int)):
            keys.append(step)
            held = held[step]
    return (*keys, fault["loc"][-1]) if fault["type"] == "missing" else tuple(keys)


def _sentence(keys: tuple[Any, ...], faults: list[Any], model: type[Study]) -> str:
    path = ".".join(str(key)[:60] for key in keys)
    fault = next((each for each in faults if each["type"] not in _SHAPES), faults[0])
    if fault["type"] == "missing":
        return f"`{path}` is missing. " + (
            f"Set it to one of: {', '.join(KIND_NAMES)}, system." if path == "kind" else "Add it."
        )
    if fault["type"] == "extra_forbidden":
        if path in _CONFIG_KEYS:
            return f"`{path}` is a setting. Write it as `settings: {{{path}: ...}}`."
        if path in ("blocks", "structure"):
            return f"`{path}` goes with `kind: system`."
        return f"`{path}` is not a known key. {suggest(str(keys[-1]).lower(), _known_keys(keys[:-1], model))}"
    if fault["type"] == "value_error":
        return f"{f'`{path}`: ' if path else ''}{fault['ctx']['error']}.".replace("?.", "?")
    given = "empty" if fault["input"] is None else quoted(fault["input"])
    if fault["type"] in _SHAPES:
        shapes = " or ".join(dict.fromkeys(_SHAPES[each["type"]] for each in faults))
        return f"`{path}` is {given}, but should be {shapes}."
    advice = ""
    if fault["type"] == "literal_error":
        choices = fault["ctx"]["expected"].split("'")[1::2]
        advice = "".join(f" Did you mean {near}?" for near in get_close_matches(given.lower(), choices, n=1))
    return f"`{path}` is {given}, but {fault['msg'].split(' ', 1)[-1]}.{advice}"


def _known_keys(keys: tuple[Any, ...], model: type[BaseModel]) -> list[str]:
    """The keys of the record at a path. Steps that are no field, such as a source's name, are passed over."""
    for key in keys:
        if key in model.model_fields:
            model = _record_in(model.model_fields[key].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _record_in(annotation: Any) -> type[BaseModel] | None:
    if inner := get_args(annotation):
        return next(filter(None, map(_record_in, inner)), None)
    return annotation if isinstance(annotation, type) and issubclass(annotation, BaseModel) else None
