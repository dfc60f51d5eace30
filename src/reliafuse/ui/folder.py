"""The one folder that the page may read and write."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path

from reliafuse.reading import limits
from reliafuse.reading.formats.suffixes import STUDY_SUFFIXES, TABLE_SUFFIXES
from reliafuse.reading.study.snapshot import confined_to, snapshot
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError
from reliafuse.store.home import write_whole

_DEEPEST, _MOST_FILES = 3, 20_000  # so that a home folder lists quickly
_UNSAFE_NAME = re.compile(r'^[.\s]|[\x00-\x1f\x7f/\\:*?"<>|]|[.\s]$|^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)', re.I)
_STATES_A_KIND = re.compile(rb"""(?m)(?:^|[{,] *)["']?kind["']? *:""")


class ConsentNeededError(Exception):
    """Nothing was done, since it would overwrite a file. `changes` are the lines that would differ."""

    def __init__(self, question: str, changes: str = "") -> None:
        super().__init__(question)
        self.changes = changes


@dataclass(frozen=True)
class Folder:
    root: Path  # with its links resolved

    def path_of(self, name: str) -> Path:
        if "\0" in name or not self.holds(self.root / name):
            raise InputError(f"{quoted(name)} lies outside {self.root}, and the page works only there.")
        return self.root / name

    def holds(self, path: str | Path) -> bool:
        return Path(path).is_absolute() and Path(os.path.realpath(path)).is_relative_to(self.root)

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def read(self, path: Path, limit: int = limits.MAX_FILE_BYTES) -> bytes:
        with confined_to(self.root):
            return snapshot(path, path.name, limit)

    def studies(self) -> list[str]:
        return [self.name_of(path) for path in self._files(STUDY_SUFFIXES) if self._is_study(path)]

    def tables(self) -> list[str]:
        return [self.name_of(path) for path in self._files(TABLE_SUFFIXES)]

    def free_path(self, place: Path, stems: list[str], suffix: str = "") -> Path:
        """The first of these names that nothing has, or else the last with a number."""
        numbered = (f"{stems[-1]}-{number}" for number in count(2))
        paths = (place / f"{stem}{suffix}" for names in (stems, numbered) for stem in names)
        return next(path for path in paths if not os.path.lexists(path))

    def add_table(self, place: Path, name: str, content: bytes, *, may_replace: bool) -> Path:
        """Only under a table's name, so that no upload can become a file that some program would run."""
        if not name or len(name.encode(errors="replace")) > 200 or _UNSAFE_NAME.search(name):
            raise InputError(f"{quoted(name)} cannot be the name of a file here. Rename it.")
        if not name.lower().endswith(TABLE_SUFFIXES):
            raise InputError(f"{name}: the page takes tables that end in {', '.join(TABLE_SUFFIXES)}. Save it as one.")
        path = self.path_of(self.name_of(place / name))
        if os.path.lexists(path):
            if self.read(path) == content:
                return path
            if not may_replace:
                raise ConsentNeededError(f"The folder has another {self.name_of(path)}. Replace it with this one?")
        self.write({path: content})
        return path

    def write(self, files: Mapping[Path, bytes]) -> None:
        for path, content in files.items():
            self.path_of(str(path))
            try:
                write_whole(path.parent, {path.name: content})
            except OSError as error:
                raise InputError(
                    f"Cannot write {self.name_of(path)}: {error.strerror}. Close any program that has it open, and "
                    "check that you may write to the folder."
                ) from None

    def _files(self, suffixes: tuple[str, ...]) -> list[Path]:
        found = (path for path in islice(self._walk(), _MOST_FILES) if path.name.lower().endswith(suffixes))
        return [path for path in found if self.holds(path)]

    def _walk(self) -> Iterator[Path]:
        for parent, folders, files in os.walk(self.root):
            is_deepest = len(Path(parent).relative_to(self.root).parts) >= _DEEPEST
            folders[:] = [] if is_deepest else sorted(name for name in folders if not name.startswith("."))
            # Excel's lock files start with ~$.
            yield from (Path(parent, name) for name in sorted(files) if not name.startswith((".", "~$")))

    def _is_study(self, path: Path) -> bool:
        """By a glance, so that a study with a mistake in it is listed, and can be mended."""
        try:
            text = self.read(path, limits.MAX_STUDY_BYTES)
        except InputError:
            return False
        return path.stem == "study" or bool(
            _STATES_A_KIND.search(text.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe"))
        )
