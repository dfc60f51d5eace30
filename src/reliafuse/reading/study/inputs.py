"""A study, parsed, with the content of the files that it names. Quick: pandas is not imported."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from reliafuse.reading import limits
from reliafuse.reading.formats.decoding import decode
from reliafuse.reading.study.plain_yaml import parse_yaml
from reliafuse.reading.study.snapshot import check_file_size, snapshot
from reliafuse.reading.study.study_errors import explain
from reliafuse.reading.wording import plain_line, quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.study import Study

if TYPE_CHECKING:
    import pandas as pd


STUDY_FILE = "study.yaml"
_FENCE = re.compile(r"(?m)^(?:```+|~~~+)[ \w]*(?=\r?$)")
_SPACES = " \xa0\u2002\u2003\u2007\u2009\u202f\u3000"
# One between two words stays, since a file's name may hold it.
_ODD_SPACING = re.compile(rf"(?m)(?:^|(?<=[:,#{{\[-]))[{_SPACES}]+|(?<![{_SPACES}])[{_SPACES}]+(?=[#}}\]]|\r?$)")


@dataclass(frozen=True)
class StudyInputs:
    """A study with the content of its files, so that nothing later touches the disk."""

    study: Study
    files: Mapping[str, bytes | pd.DataFrame]  # keyed by `study.file_names()`
    origin: str  # the resolved path, or `example:NAME`
    text: bytes | None = None  # the study file, where there is one
    presets: tuple[tuple[str, str], ...] = ()  # the name and text of each file in the user's config folder


def parse_study(mapping: Mapping[str, Any], label: str) -> Study:
    """The typed study. Messages call it `label`."""
    data = mapping.get("data")
    if isinstance(data, Mapping) and isinstance(data.get("file"), str):
        raise InputError(
            f"{label}: `data` has the key `file`, which would name a source. Write `data: FILE` with the "
            "reading options beside it, or `data: {SOURCE: {file: FILE}}`."
        )
    model: type[Study] = Study
    if str(mapping.get("kind")).strip().lower() == "system":
        from reliafuse.schemas.system import System

        model = System
    try:
        return model.model_validate(mapping)
    except ValidationError as error:
        raise InputError(explain(error, mapping, label, model)) from None


def study_name(path: PurePath) -> str:
    """For a study that states none."""
    return plain_line(path.parent.name if path.name == STUDY_FILE else path.stem)[:200] or "study"


def study_keys(text: bytes, label: str) -> dict[str, Any]:
    written = decode(text, label, may_be_stated=False).text
    mapping = parse_yaml(_as_meant(written), label, untyped_keys=["settings"])
    if not isinstance(mapping, dict):
        raise InputError(
            f"{label}: a study holds keys with values, such as `kind: repair` and `data: repairs.csv`, "
            "with a space after each colon. `reliafuse init` writes one to start from."
        )
    # A known key whose lines are all commented out is as good as absent.
    return {key: value for key, value in mapping.items() if value is not None or key not in Study.model_fields}


def _as_meant(text: str) -> str:
    """A study pasted from a page, less its code fence and the odd spaces that stand where YAML needs plain ones."""
    return _ODD_SPACING.sub(lambda spaces: " " * len(spaces[0]), _FENCE.sub("", text))


def named_files(names: list[str], folder: Path, label: str) -> dict[str, bytes]:
    if len(names) > limits.MAX_FILES:
        raise InputError(
            f"{label} names {len(names):,} files, and the limit is {limits.MAX_FILES}. Join them in one table."
        )
    files: dict[str, bytes] = {}
    for name in names:
        if re.search(r"[\x00-\x1f]", name) and not os.path.exists(folder / name):  # noqa: PTH110
            raise InputError(
                f"{label}: the name {quoted(name)} holds a control character. In double quotes, YAML reads \\n and "
                "\\t so: write a Windows path in single quotes, or with / between its folders."
            )
        path = folder / name
        if not os.path.exists(path):  # noqa: PTH110
            path = folder / name.replace("\\", "/")  # the study may have been written on Windows
        files[name] = snapshot(path, plain_line(name), limits.MAX_FILE_BYTES)
        check_file_size(f"{label} with its files", sum(map(len, files.values())), limits.MAX_TOTAL_BYTES)
    return files
