"""All that a run was made from, as files, and the way back from those files."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

import yaml

from reliafuse.pipeline.case import Case
from reliafuse.pipeline.catalogue import Catalogue
from reliafuse.pipeline.configuration import as_stored
from reliafuse.pipeline.provenance import as_bytes, digest, input_hashes, versions
from reliafuse.reading.study.study_file import StudyInputs, parse_study
from reliafuse.store.connection import STORE_FORMAT
from reliafuse.store.home import StoreError


@dataclass(frozen=True)
class Snapshot:
    inputs: StudyInputs
    settings: dict[str, Any]
    versions: dict[str, str]


def stated_study(inputs: StudyInputs) -> dict[str, Any]:
    """The study without its settings, which the resolved config holds."""
    return inputs.study.model_dump(mode="json", by_alias=True, exclude_defaults=True, exclude={"settings"})


def origin_hash(origin: str) -> str:
    return _hashed(origin)


def fingerprint(case: Case) -> dict[str, str]:
    """If none of these has changed, neither has the result."""
    return {
        "data_hash": _hashed(input_hashes(case.inputs)),
        "study_hash": _hashed(stated_study(case.inputs)),
        "config_hash": _hashed(case.config.deciding_settings() | dict(case.inputs.presets)),
        "version": versions()["reliafuse"],
    }


def snapshot_files(case: Case) -> dict[str, bytes]:
    inputs = case.inputs
    paths = {name: f"inputs/{index}-{_safe(name)}" for index, name in enumerate(inputs.files, 1)}
    manifest = {
        "format": STORE_FORMAT,
        "origin": inputs.origin,
        "study": stated_study(inputs),
        "inputs": paths,
        "settings": case.config.as_settings(),
        "presets": dict(inputs.presets),
        "versions": versions(),
    }
    return {
        "run.json": json.dumps(manifest, indent=2).encode(),
        "config.yaml": yaml.safe_dump(case.config.model_dump(), sort_keys=False).encode(),
        **({"inputs/study.yaml": inputs.text} if inputs.text else {}),
        **{paths[name]: as_bytes(content) for name, content in inputs.files.items()},
    }


def restore(read: Callable[[str], bytes | None], label: str) -> Snapshot:
    def needed(path: str) -> bytes:
        if (content := read(path)) is None:
            raise StoreError(f"{label} has no stored {path}.")
        return content

    try:
        manifest = json.loads(needed("run.json"))
        files = {name: needed(path) for name, path in manifest["inputs"].items()}
        presets = tuple(manifest.get("presets", {}).items())
        inputs = StudyInputs(parse_study(manifest["study"], label), files, manifest["origin"], presets=presets)
        return Snapshot(inputs, as_stored(manifest["settings"], Catalogue(presets)), manifest["versions"])
    except (ValueError, KeyError, TypeError) as error:
        raise StoreError(f"{label}: its stored run.json is damaged ({error}).") from error


def _hashed(value: object) -> str:
    return digest(json.dumps(value, sort_keys=True).encode())


def _safe(name: str) -> str:
    """A name that every file system, and MLflow's rule for keys, will take."""
    return re.sub(r"[^A-Za-z0-9.]+|\.{2,}|\.$", "_", PureWindowsPath(name).name)[-80:]
