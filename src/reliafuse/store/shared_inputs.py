"""Inputs that are kept once, by content, beside the folders of the runs that use them."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from reliafuse.reading.once import once
from reliafuse.store.connection import tracking_uri
from reliafuse.store.home import write_whole
from reliafuse.store.run import Run

_DISK_BLOCK = 4096


def is_shared(name: str, content: bytes) -> bool:
    return name.startswith("inputs/") and len(content) > _DISK_BLOCK


def keep(run: Run, content_hash: str, content: bytes) -> None:
    """A copy that has been damaged is replaced, which also mends the earlier runs."""
    name = f"input-{content_hash}"

    def write() -> None:
        if run.folder is None:
            with TemporaryDirectory() as folder:
                Path(folder, name).write_bytes(content)
                _repository(run).log_artifact(str(Path(folder, name)))
        elif _read(run, name) != content:
            write_whole(run.folder.parents[1], {name: content})

    once("kept", content_hash, write)


def fetch(run: Run, content_hash: str) -> bytes | None:
    if not re.fullmatch("[0-9a-f]{64}", content_hash):
        return None
    return once("fetched", (_root(run), content_hash), lambda: _read(run, f"input-{content_hash}"))


def _read(run: Run, name: str) -> bytes | None:
    if run.folder:
        path = run.folder.parents[1] / name
        return path.read_bytes() if path.is_file() else None
    repository = _repository(run)
    if name not in [file.path for file in repository.list_artifacts()]:
        return None
    with TemporaryDirectory() as folder:
        return Path(repository.download_artifacts(name, folder)).read_bytes()


def _root(run: Run) -> str:
    return run.location.rsplit("/", 2)[0]  # less RUN/artifacts


def _repository(run: Run) -> Any:
    from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

    return get_artifact_repository(_root(run), tracking_uri())
