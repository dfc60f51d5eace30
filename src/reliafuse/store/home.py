"""The folder that holds a user's runs, and writes that a crash cannot leave half done."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path

from reliafuse.schemas.errors import ReliafuseError


class StoreError(ReliafuseError):
    """The run store cannot be reached, read or written."""


def home() -> Path:
    stated = os.environ.get("RELIAFUSE_HOME")
    return Path(stated).expanduser().resolve() if stated else user_data_path("reliafuse", appauthor=False)


def unwritable(folder: Path, error: OSError) -> StoreError:
    return StoreError(
        f"Cannot write to {folder}: {error.strerror}. Set RELIAFUSE_HOME to a folder that you can write to."
    )


@contextmanager
def sole_use(database: Path) -> Iterator[None]:
    """Hold a SQLite database alone while it is created or migrated. One whose creation was cut short starts anew."""
    unfinished = database.with_name(f"{database.name}.unfinished")
    database.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{database}.lock"):
        if unfinished.exists():
            for suffix in ("", "-journal", "-wal", "-shm"):
                database.with_name(database.name + suffix).unlink(missing_ok=True)
        if not database.exists():
            unfinished.touch()
        yield
        unfinished.unlink(missing_ok=True)


def write_whole(folder: Path, files: Mapping[str, bytes]) -> None:
    """Each file appears complete or not at all, and none before all are written."""
    drafts = {folder / name: folder / f".{name}.{os.getpid()}.part" for name in files}
    folder.mkdir(parents=True, exist_ok=True)
    try:
        for draft, content in zip(drafts.values(), files.values(), strict=True):
            draft.write_bytes(content)
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
