"""What a command or a flow is asked to do, in plain values."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from reliafuse.reading.study.study_file import StudyInputs, load_study
from reliafuse.schemas.errors import InputError

Overrides = dict[str, Any] | list[str] | None

_MOST_VALUES = 1000
_TAKE_LISTS = (".shifts", ".candidates")


@dataclass(frozen=True)
class Request:
    """`overrides` are key=value in Hydra's grammar, or a mapping. `kind`, `unit` and `field` are keys of the study."""

    study: str | Path | list[str | Path]
    overrides: Overrides = None
    kind: str | None = None
    unit: str | None = None
    field: str | None = None
    config_dir: str | Path | None = None

    @property
    def studies(self) -> list[str]:
        return list(dict.fromkeys(map(str, self.study if isinstance(self.study, list) else [self.study])))

    def load(self, reference: str | None = None) -> StudyInputs:
        stated = {"kind": self.kind, "unit": self.unit, "field": self.field}
        return load_study(reference or self.studies[0], self.config_dir, **stated)

    def sweeps(self) -> dict[str, list[Any]]:
        """Each key with its values: several for `a,b`, for `range(1,4)`, or for a list where the key takes none."""
        if not isinstance(self.overrides, Mapping):
            return dict(map(_parsed, self.overrides or []))
        return {
            key: value if value and isinstance(value, list) and not key.endswith(_TAKE_LISTS) else [value]
            for key, value in self.overrides.items()
        }

    def settings(self) -> dict[str, Any]:
        if isinstance(self.overrides, Mapping):
            return self.overrides
        found = self.sweeps()
        for key in (key for key, values in found.items() if len(values) != 1):
            raise InputError(f"{key} has several values. `reliafuse compare` takes a sweep; write a list as [a,b].")
        return {key: values[0] for key, values in found.items()}


def _parsed(argument: str) -> tuple[str, list[Any]]:
    key, equals, text = argument.partition("=")
    if not (equals and key):
        raise InputError(f'"{argument}" is not a setting. Write settings as key=value, as in seed=1.')
    return key.lstrip("+"), _values(text)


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
