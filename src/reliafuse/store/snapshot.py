"""All that a run was made from, as files, and the way back from those files."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
import yaml
from numpy.typing import NDArray

from reliafuse.pipeline.case import AfterIngest, Case
from reliafuse.pipeline.catalogue import Catalogue
from reliafuse.pipeline.configuration import as_stored
from reliafuse.pipeline.provenance import as_bytes, digest, hashed, input_hashes, made_from, stated_study, versions
from reliafuse.reading.study.inputs import StudyInputs, parse_study
from reliafuse.schemas.bills import entries_of
from reliafuse.schemas.doubt import DOUBTS, mark_of
from reliafuse.schemas.files import file_name
from reliafuse.schemas.study import Study
from reliafuse.store.run import RUN_FORMAT, DamageError
from reliafuse.store.trust import is_harmless

if TYPE_CHECKING:
    from reliafuse.analyses.system.case import SystemCase

# Columns that number groups of rows. The numbers change when other rows of the file do.
GROUP_NUMBERS = ["machine", "lot", "total"]
_REASONS = {"study_hash": "study", "config_hash": "config", "blocks_hash": "blocks", "version": "version"}


@dataclass(frozen=True)
class Snapshot:
    inputs: StudyInputs
    settings: dict[str, Any]
    versions: dict[str, str]


def fingerprint(case: Case) -> dict[str, str]:
    """`data_hash` is of whole files. If none of the others has changed, neither has the answer."""
    hashes = {
        "data_hash": hashed(input_hashes(case.inputs)),
        **({"rows_hash": _rows_hash(case)} if isinstance(case, AfterIngest) else {}),
        "study_hash": hashed(stated_study(case.inputs)),
        "config_hash": hashed(case.config.deciding_settings() | dict(case.inputs.presets)),
        "version": versions()["reliafuse"],
    }
    if not case.study.is_system:
        return hashes
    system = cast("SystemCase", case)
    parts = {file: fingerprint(part) for file, part in system.parts.items()}
    trials = [[*each[:2], sorted(notice.code for notice in each.notices)] for each in system.all_trials]
    rows = {file: part["rows_hash"] for file, part in parts.items()}
    studies = {file: [part["study_hash"], part["config_hash"]] for file, part in parts.items()}
    inner = {block.file: hashed(input_hashes(case.inputs)[block.file]) for block in system.layout.inner.values()}
    return hashes | {
        "rows_hash": hashed([*trials, rows] if trials else [None, rows]),
        "blocks_hash": hashed(studies | inner),
    }


def changed_since(now: Mapping[str, str], then: Mapping[str, str]) -> list[str]:
    """Between fingerprints. The same files may give other rows under another study, config or version."""
    others = [reason for key, reason in _REASONS.items() if now.get(key) != then.get(key)]
    rows, files = (now[key] != then.get(key) for key in ("rows_hash", "data_hash"))
    return ["data", *others] if rows and (files or not others) else others


def observation_files(study: Study) -> set[str]:
    return {file_name(entry) for entry in entries_of(study.data)}


def _rows_hash(case: AfterIngest) -> str:
    """Of the rows in use, wherever they stand in the file, with what reading left out and any other tables."""
    data = case.observed
    rows = _row_hashes(data.table)
    ordered = (data.table["source"] == data.field_name).to_numpy() & ("row_order" in case.config.uses)
    figures = case.ingest.figures
    left_out = [sum(file["rows_skipped"] for file in figures.get("files", []))]
    left_out += [figures[key]["count"] for key in ("zero_times", "outliers") if key in figures]
    beside = case.study.model_copy(update={"data": None}).file_names()
    codes = {notice.code for notice in case.ingest.notices}
    codes |= {mark_of(notice.code, notice.message) for notice in case.ingest.notices if notice.code in DOUBTS}
    return hashed(
        [
            digest(np.sort(rows).tobytes() + rows[ordered].tobytes()),
            data.unit,
            left_out,
            sorted(codes),
            {name: content_hash for name, content_hash in input_hashes(case.inputs).items() if name in beside},
        ]
    )


def _row_hashes(table: pd.DataFrame) -> NDArray[np.uint64]:
    """Which rows share a group counts, but not the number that the group was given."""
    hashes = pd.util.hash_pandas_object(table.drop(columns=["row", *GROUP_NUMBERS], errors="ignore"), index=False)
    groups = {name: hashes.groupby(table[name].fillna(-1)).transform("sum") for name in GROUP_NUMBERS if name in table}
    return pd.util.hash_pandas_object(pd.DataFrame({"row": hashes, **groups}), index=False).to_numpy()


def snapshot_files(case: Case) -> dict[str, bytes]:
    inputs = case.inputs
    paths = {name: f"inputs/{index}-{_safe(name)}" for index, name in enumerate(inputs.files, 1)}
    manifest = {"format": RUN_FORMAT, "origin": inputs.origin, **made_from(case), "inputs": paths}
    return {
        "run.json": json.dumps(manifest, indent=2).encode(),
        "config.yaml": yaml.safe_dump(case.config.model_dump(), sort_keys=False).encode(),
        **({"inputs/study.yaml": inputs.text} if inputs.text else {}),
        **{paths[name]: as_bytes(content) for name, content in inputs.files.items()},
    }


def was_made_from(manifest: Mapping[str, Any], hashes: Mapping[str, str]) -> dict[str, Any]:
    """What `made_from` gave, from run.json and the hashes of the run's files."""
    stored = {key: manifest.get(key, {}) for key in ("study", "settings", "presets", "versions")}
    return stored | {"inputs": {name: hashes[path] for name, path in manifest["inputs"].items()}}


def stored_inputs(read: Callable[[str], bytes | None], label: str) -> tuple[StudyInputs, dict[str, Any]]:
    """The study with its files, and run.json."""

    def needed(path: str) -> bytes:
        if (content := read(path)) is None:
            raise DamageError(f"{label} has no stored {path}.")
        return content

    try:
        manifest = json.loads(needed("run.json"))
        files = {name: needed(path) for name, path in manifest["inputs"].items()}
        presets = tuple(manifest.get("presets", {}).items())
        study = parse_study(manifest["study"], label)
        return StudyInputs(study, files, manifest["origin"], presets=presets), manifest
    except (ValueError, KeyError, TypeError) as error:
        raise DamageError(f"{label}: its stored run.json is damaged ({error}).") from error


def restore(read: Callable[[str], bytes | None], label: str) -> Snapshot:
    """The run may be someone else's, so only harmless presets are composed, to fill in the settings that came later."""
    inputs, manifest = stored_inputs(read, label)
    settings = manifest["settings"]
    if all(is_harmless(text) for _, text in inputs.presets):
        settings = as_stored(settings, Catalogue(inputs.presets))
    return Snapshot(inputs, settings, manifest["versions"])


def parameters_of(sources: Mapping[str, Any], *, whole: bool) -> dict[str, Any]:
    """What MLflow lists as parameters. A run that is not `whole` is of several methods, each with its own settings."""
    settings = sources["settings"] if whole else {"seed": sources["settings"]["seed"]}
    return settings | {f"version.{name}": version for name, version in sources["versions"].items()}


def _safe(name: str) -> str:
    """A name that every file system, and MLflow's rule for keys, will take."""
    return re.sub(r"[^A-Za-z0-9.]+|\.{2,}|\.$", "_", PureWindowsPath(name).name)[-80:]
