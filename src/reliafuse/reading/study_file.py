"""Load a study, and take a snapshot of every file that it names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from pydantic import ValidationError

from reliafuse.schemas.errors import InputError
from reliafuse.schemas.study import Study


@dataclass(frozen=True)
class StudyInputs:
    """A study with the content of its files, so that nothing later touches the disk."""

    study: Study
    files: Mapping[str, bytes | pd.DataFrame]
    origin: str
    text: bytes | None = None


def _examples() -> Path:
    return Path(str(resources.files("reliafuse.data")))


def example_names() -> list[str]:
    return sorted(path.parent.name for path in _examples().glob("*/study.yaml"))


def parse_study(mapping: Mapping[str, Any], label: str) -> Study:
    try:
        return Study.model_validate(mapping)
    except ValidationError as error:
        raise InputError(f"{label}: {error}") from None


def load_study(reference: str | Path, **stated: Any) -> StudyInputs:
    stated = {key: value for key, value in stated.items() if value is not None}
    path = Path(reference)
    origin = None
    if not path.exists() and str(reference) in example_names():
        path, origin = _examples() / path, f"example:{reference}"
    if path.is_dir():
        path = path / "study.yaml"
    if not path.is_file():
        raise InputError(f"{reference}: no such file or example.")
    text = path.read_bytes() if path.suffix in (".yaml", ".yml") else None
    if text is None and "kind" not in stated:
        raise InputError(f"{path.name}: pass --kind repair or --kind life.")
    mapping = yaml.safe_load(text) if text else {"data": path.name}
    study = parse_study({"name": path.stem, **mapping, **stated}, path.name)
    files = {name: (path.parent / name).read_bytes() for name in study.file_names()}
    return StudyInputs(study, files, origin or str(path.resolve()), text)
