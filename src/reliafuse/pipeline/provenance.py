"""What a result was made from, and the short digest that ties the two together."""

import json
import platform
from collections.abc import Mapping
from functools import cache
from hashlib import sha256
from importlib import metadata
from typing import TYPE_CHECKING, Any

import pandas as pd

from reliafuse.reading.once import once
from reliafuse.reading.study.inputs import StudyInputs

if TYPE_CHECKING:
    from reliafuse.pipeline.case import Case
    from reliafuse.pipeline.result import Record

_PACKAGES = "reliafuse numpy scipy pandas pandera hydra-core prefect mlflow pymc pytensor nutpie pulp highspy"
_LARGE = 2**16


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in _PACKAGES.split():
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return found


def digest(content: bytes) -> str:
    return sha256(content).hexdigest()


def hashed(value: object) -> str:
    return digest(json.dumps(value, sort_keys=True).encode())


def as_bytes(content: bytes | pd.DataFrame) -> bytes:
    return content if isinstance(content, bytes) else content.to_csv(index=False).encode()


def input_hash(content: bytes) -> str:
    """Many studies may share one large file."""
    return once("hash", content, lambda: digest(content)) if len(content) > _LARGE else digest(content)


def input_hashes(inputs: StudyInputs) -> dict[str, str]:
    return {name: input_hash(as_bytes(content)) for name, content in inputs.files.items()}


def stated_study(inputs: StudyInputs) -> dict[str, Any]:
    """The study without its settings, which the resolved config holds."""
    return inputs.study.model_dump(mode="json", by_alias=True, exclude_defaults=True, exclude={"settings"})


def made_from(case: "Case") -> dict[str, Any]:
    return {
        "study": stated_study(case.inputs),
        "inputs": input_hashes(case.inputs),
        "settings": case.config.as_settings(),
        "presets": dict(case.inputs.presets),
        "versions": versions(),
    }


def short_digest(sources: Mapping[str, Any], document: Mapping[str, Any]) -> str:
    """80 bits of a hash of a job's JSON and of what it was `made_from`. Signed reports bear it, so it never changes."""
    whole = hashed(json.loads(json.dumps([sources, document])))
    return "-".join(whole[start : start + 4] for start in range(0, 20, 4))


def digest_of(record: "Record") -> str:
    return short_digest(made_from(record.case), record.to_dict())
