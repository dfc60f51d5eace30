"""key=value arguments, in Hydra's grammar."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from reliafuse.schemas.errors import InputError

_MOST_VALUES = 1000


def sweeps(arguments: Sequence[str]) -> dict[str, list[Any]]:
    """Each key with its values: several for a sweep such as `a,b` or `range(1,4)`."""
    found = {}
    for argument in arguments:
        key, equals, text = argument.partition("=")
        if not (equals and key):
            raise InputError(f'"{argument}" is not a setting. Write settings as key=value, as in seed=1.')
        found[key.lstrip("+")] = _values(text)
    return found


def settings(arguments: Sequence[str]) -> dict[str, Any]:
    found = sweeps(arguments)
    for key, values in found.items():
        if len(values) != 1:
            raise InputError(f"{key} has several values. `reliafuse compare` takes a sweep; write a list as [a,b].")
    return {key: values[0] for key, values in found.items()}


def _values(text: str) -> list[Any]:
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    parser = OverridesParser.create()
    try:
        override = parser.parse_override(f"key={text}")
        if not override.is_sweep_override():
            return [override.value()]
        values = islice(override.sweep_string_iterator(), _MOST_VALUES)
        return [parser.parse_override(f"key={value}").value() for value in values] or [text]
    except (HydraException, AssertionError):
        return [text]  # the config's own check then says what is wrong with it
