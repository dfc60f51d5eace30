"""Take a file's content in one piece, so that a run never sees half of an edit."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from reliafuse.reading import limits
from reliafuse.reading.once import once
from reliafuse.schemas.errors import InputError

_LOCK_BYTES = 1_000
_CONFINED_TO: ContextVar[Path | None] = ContextVar("confined_to", default=None)


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    """Inside it, no file is read from beyond the folder, whatever a study names and wherever a link leads."""
    token = _CONFINED_TO.set(folder.resolve())
    try:
        yield
    finally:
        _CONFINED_TO.reset(token)


def snapshot(path: Path, name: str, limit: int) -> bytes:
    """The bytes of a regular file of at most `limit` bytes. Messages call it `name`."""
    try:
        if (folder := _CONFINED_TO.get()) and not Path(os.path.realpath(path)).is_relative_to(folder):
            raise InputError(f"{name}: the file lies outside {folder}, and the page reads only there. Copy it in.")
        before = path.stat()
        if path.name.startswith("~$") and before.st_size < _LOCK_BYTES:
            raise InputError(
                f"{name}: this is the lock that Excel keeps beside an open workbook. Name {path.name[2:]}."
            )
        if not stat.S_ISREG(before.st_mode):  # a pipe would block for ever, and a device never end
            raise InputError(f"{name}: this is a folder, a device or a pipe. Name an ordinary file.")
        check_file_size(name, before.st_size, limit)
        edition = path.resolve(), before.st_ino, before.st_size, before.st_mtime_ns, before.st_ctime_ns
        content = once("file", edition, lambda: _start_of(path, before.st_size + 1))
        after = path.stat()
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{name}: there is no such file in {path.parent}. Check its name.") from None
    except PermissionError:
        raise InputError(
            f"{name}: the file cannot be read (permission denied). If it is open in Excel or another program, close "
            "it. If not, check your rights to it."
        ) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "its name is not valid"
        raise InputError(f"{name}: the file cannot be read ({cause}). Check its name and rights.") from None
    if not (len(content) == before.st_size == after.st_size and before.st_mtime_ns == after.st_mtime_ns):
        raise InputError(f"{name}: the file changed while it was being read. Try again once it is saved.")
    return content


def _start_of(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def check_file_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name}: this is larger than {limit / limits.MEGABYTE:,g} MB, which is the limit. "
            "Check that it is the right file, and keep only what the study needs."
        )
