"""The folder that holds a user's runs, and writes that a crash cannot leave half done."""

import getpass
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path, PurePath
from urllib.parse import quote

from filelock import FileLock
from platformdirs import user_data_path

from reliafuse.schemas.errors import ReliafuseError


class StoreError(ReliafuseError):
    """The run store cannot be reached, read or written."""


class UnreachableError(StoreError):
    """The database or server itself has failed."""


def home() -> Path:
    stated = os.environ.get("RELIAFUSE_HOME")
    return Path(stated).expanduser().resolve() if stated else user_data_path("reliafuse", appauthor=False)


def user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


def file_uri(path: PurePath) -> str:
    """MLflow and SQLite refuse a URI that has a host, as a Windows share's would. So the host goes in the path."""
    posix = path.as_posix()
    return f"file:///%2F{quote(posix[2:])}" if posix.startswith("//") else path.as_uri()


def cause_of(error: OSError) -> str:
    """Windows gives the same error for a file that is read-only and for one that Excel has open."""
    if isinstance(error, PermissionError) and error.filename2:
        return f"{Path(error.filename2).name} is read-only, or open in another program"
    return error.strerror or type(error).__name__


def unwritable(folder: Path, error: OSError) -> StoreError:
    return StoreError(
        f"Cannot write to {folder}: {error.strerror}. Set RELIAFUSE_HOME to a folder that you can write to."
    )


@contextmanager
def sole_use(database: Path) -> Iterator[None]:
    """Hold a SQLite database alone while it is created or migrated.

    One whose creation was cut short is set aside. One that holds runs is a backup, since put in its place.
    """
    unfinished = database.with_name(f"{database.name}.unfinished")
    database.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{database}.lock"):
        if unfinished.exists():
            for suffix in ["-journal", "-wal", "-shm", *([] if _holds_runs(database) else [""])]:
                if (path := database.with_name(database.name + suffix)).exists():
                    path.rename(free_name(path, "cut-short"))
        if not database.exists():
            unfinished.touch()
        yield
        unfinished.unlink(missing_ok=True)


def _holds_runs(database: Path) -> bool:
    # As immutable, so that the journal of another file is not played into it.
    address = f"{file_uri(database.absolute())}?mode=ro&immutable=1"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as session:
        return session.execute("SELECT 1 FROM runs").fetchone() is not None
    return False


def free_name(path: Path, ending: str) -> Path:
    """PATH.ENDING, or with -2, -3 and so on if that is taken."""
    names = (path.with_name(f"{path.name}.{ending}{f'-{number}' if number > 1 else ''}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def write_whole(folder: Path, files: Mapping[str, bytes], *, beside_if_held: bool = False) -> dict[str, Path]:
    """Each file appears complete or not at all, and none before all are written. Gives the path of each.

    With `beside_if_held`, one that another program holds open stays, and the new one is NAME-2.xlsx or the like.
    """
    drafts = {name: folder / f".{name}.{os.getpid()}.part" for name in files}
    paths = {name: folder / name for name in files}
    folder.mkdir(parents=True, exist_ok=True)
    try:
        for name, content in files.items():
            drafts[name].write_bytes(content)
        for name, draft in drafts.items():
            try:
                draft.replace(paths[name])
            except PermissionError:
                if not (beside_if_held and paths[name].is_file()):
                    raise
                others = (paths[name].with_stem(f"{paths[name].stem}-{number}") for number in count(2))
                paths[name] = draft.replace(next(path for path in others if not os.path.lexists(path)))
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    return paths
