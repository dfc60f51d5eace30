"""What a command or a flow is asked to do, in plain values."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from hashlib import sha256
from itertools import islice
from pathlib import Path
from typing import Any, Self

from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.reading.study.study_file import example_names, load_study
from reliafuse.reading.wording import quoted
from reliafuse.schemas.config import Config
from reliafuse.schemas.errors import InputError

Overrides = dict[str, Any] | list[str] | None

AS_WRITTEN = "none"  # the variation of a run that was given no settings
_MOST_VALUES = 1000
_TAKE_LISTS = (".shifts", ".candidates", ".shapes", ".looks", ".common_location", ".boundary")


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

    @property
    def label(self) -> str:
        """The same whenever the same is asked."""
        studies = [self.name_of(reference) for reference in self.studies]
        asked = astuple(replace(self.anchored(), study=list(studies), overrides=self.overrides or None))
        return sha256(ascii(asked).encode()).hexdigest()[:8]

    def load(self, reference: str | None = None) -> StudyInputs:
        """STUDY#VALUE is one of the studies that a study with `each` stands for."""
        study, value = _split(reference or self.studies[0])
        inputs = load_study(study, self.config_dir, kind=self.kind, unit=self.unit, field=self.field)
        if value is None:
            return inputs
        if not inputs.study.each:
            raise InputError(f"{study} has no `each`, so {quoted('#' + value)} picks nothing. Remove it.")
        from reliafuse.jobs.fleet import Fleet

        return Fleet(inputs).member(value)

    def path_of(self, reference: str) -> Path | None:
        """The study's file, with no link resolved. An example has none."""
        study = _split(reference)[0]
        path = Path(study, "study.yaml") if os.path.isdir(study) else Path(study)  # noqa: PTH112
        if not os.path.exists(path) and study.removeprefix("example:") in example_names():  # noqa: PTH110
            return None
        return as_named(path)

    def name_of(self, reference: str) -> str:
        """As the study's origin, but with no link resolved."""
        (study, value), path = _split(reference), self.path_of(reference)
        name = os.path.normpath(path) if path else f"example:{study.removeprefix('example:')}"
        if value is None:
            return name
        from reliafuse.reading.tables.filters import value_key

        return f"{name}#{value_key(value)}"

    def anchored(self) -> Self:
        """For a process that works in another folder."""
        studies: list[str | Path] = []
        for reference in self.studies:
            study = _split(reference)[0]
            studies.append(
                f"{as_named(Path(study))}{reference.removeprefix(study)}" if self.path_of(reference) else reference
            )
        return replace(self, study=studies, config_dir=self.config_dir and str(as_named(Path(self.config_dir))))

    def variation(self, config: Config) -> str:
        """A name for the settings that were given beyond the study's own, and that can change its result."""
        from reliafuse.pipeline.configuration import flattened

        deciding = config.deciding_settings()
        given = {key: deciding[key] for key, _ in flattened(self.settings()) if key in deciding}
        given |= {key: value for key, value in (("kind", self.kind), ("field", self.field)) if value}
        return sha256(ascii(sorted(given.items())).encode()).hexdigest() if given else AS_WRITTEN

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


def as_named(path: Path) -> Path:
    """Absolute, through any link by which the shell entered the working folder."""
    with suppress(OSError):
        entered = Path(os.environ.get("PWD", ""))
        if entered.is_absolute() and entered.samefile(Path()) and ".." not in path.parts:
            return entered / path
    return path.absolute()


def _split(reference: str) -> tuple[str, str | None]:
    """Both a path and a value may hold a #."""
    for study in [reference, *(reference[:index] for index, mark in enumerate(reference) if mark == "#")]:
        if os.path.exists(study):  # noqa: PTH110
            return study, None if study == reference else reference[len(study) + 1 :]
    return reference, None


def _parsed(argument: str) -> tuple[str, list[Any]]:
    key, equals, text = argument.partition("=")
    if not (equals and key):
        raise InputError(f"{quoted(argument)} is not a setting. Write settings as key=value, as in seed=1.")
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
