"""What a result was made from: the hashes of its inputs and the versions of the code."""

import platform
from functools import cache
from hashlib import sha256
from importlib import metadata

import pandas as pd

from reliafuse.reading.study.study_file import StudyInputs

_PACKAGES = "reliafuse numpy scipy pandas pandera hydra-core prefect mlflow pymc pytensor nutpie pulp highspy"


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


def as_bytes(content: bytes | pd.DataFrame) -> bytes:
    return content if isinstance(content, bytes) else content.to_csv(index=False).encode()


def input_hashes(inputs: StudyInputs) -> dict[str, str]:
    return {name: digest(as_bytes(content)) for name, content in inputs.files.items()}
