"""Load a study, and take a snapshot of every file that it names. Quick: pandas is not imported."""

from __future__ import annotations

import os
from difflib import get_close_matches
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from reliafuse.reading import limits
from reliafuse.reading.formats.suffixes import STUDY_SUFFIXES
from reliafuse.reading.study.inputs import STUDY_FILE, StudyInputs, named_files, parse_study, study_keys, study_name
from reliafuse.reading.study.presets import read_presets
from reliafuse.reading.study.snapshot import snapshot
from reliafuse.reading.wording import listed, plain_line, quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.study import Study

if TYPE_CHECKING:
    from reliafuse.schemas.system import System


def example_names() -> list[str]:
    return sorted(path.parent.name for path in _examples().glob(f"*/{STUDY_FILE}"))


def example_path(name: str) -> Path:
    return _examples() / name / STUDY_FILE


def load_study(reference: str | Path, config_dir: str | Path | None = None, **stated: Any) -> StudyInputs:
    """A study file, a folder with one, an example or a bare table. `stated` keys win unless they are None."""
    stated = {key: value for key, value in stated.items() if value is not None}
    path, origin = _locate(str(reference))
    label, text = plain_line(path.name), None
    if path.suffix.lower() in STUDY_SUFFIXES:
        text = snapshot(path, label, limits.MAX_STUDY_BYTES)
        mapping = study_keys(text, label)
        _check_same_unit(mapping.get("unit"), stated.get("unit"), label)
    elif "kind" in stated:
        mapping = {"data": path.name}
    else:
        raise InputError(
            f"{label}: a table does not say whether its times are repairs or lifetimes. "
            "Pass --kind repair or --kind life, or for counts --kind demand or --kind rate (kind= in Python). Or let "
            "`reliafuse init` find its kind, and write a study for it."
        )
    return StudyInputs(*_with_files(mapping | stated, path), origin, text, read_presets(config_dir))


def study_from_text(text: bytes, path: Path) -> StudyInputs:
    """As `load_study` would give it, if the file at `path` held this text."""
    return StudyInputs(*_with_files(study_keys(text, plain_line(path.name)), path), str(path.resolve()), text)


def _with_files(keys: dict[str, Any], path: Path) -> tuple[Study, dict[str, bytes]]:
    name, label = study_name(path.resolve() if path.name == STUDY_FILE else path), plain_line(path.name)
    study = parse_study({"name": name, **keys}, label)
    if study.is_system:
        from reliafuse.reading.study.system_files import system_files  # its schema is slow to import

        files = system_files(cast("System", study), path, label)
    else:
        files = named_files(study.file_names(), path.parent, label)
    return study, files


def _check_same_unit(written: Any, stated: Any, label: str) -> None:
    if written and stated and written != stated:
        from reliafuse.reading.cells.units import unit_key

        if unit_key(str(written)) != unit_key(str(stated)):
            raise InputError(
                f"{label} states its times in {quoted(written)}, so the unit {quoted(stated)} would change what its "
                "requirement means. Change the unit in the study, and every time stated there."
            )


def _examples() -> Path:
    return Path(str(resources.files("reliafuse.data")))


def _locate(reference: str) -> tuple[Path, str]:
    """The file that a reference means, and its origin. The user's own files come before the examples."""
    path = Path(reference)
    # Unlike pathlib's tests, these do not raise for a name that is too long or not allowed.
    is_folder, exists = os.path.isdir(path), os.path.exists(path)  # noqa: PTH110, PTH112
    if is_folder:
        path = path / STUDY_FILE
        exists = os.path.exists(path)  # noqa: PTH110
    if exists:
        return path, str(path.resolve())
    examples, name = example_names(), reference.removeprefix("example:")
    if name in examples:
        return example_path(name), f"example:{name}"
    if is_folder:
        raise InputError(f"{plain_line(reference)}: the folder has no {STUDY_FILE}. Name a study or a table.")
    nearest = "".join(f" Did you mean {near}?" for near in get_close_matches(name, examples, n=1))
    raise InputError(
        f"{plain_line(reference)}: there is no such file or example.{nearest} The examples are: {listed(examples)}."
    )
