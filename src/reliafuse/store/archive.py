"""A run as one zip file, for someone who has no access to the store."""

import io
import json
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from pydantic import TypeAdapter

from reliafuse.reading import limits
from reliafuse.schemas.errors import InputError
from reliafuse.store.run import DamageError, Run, Runs, read_intact
from reliafuse.store.shared_inputs import is_shared

_INDEX = "archive.json"
_FORMAT = 1
_RUNS = TypeAdapter(list[Run])
_UNREADABLE = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def packed(store: Runs, runs: Sequence[Run]) -> bytes:
    """The first run is the one exported, and any others are its children."""
    files = {}
    for run in runs:
        for name, content_hash in run.hashes.items():
            content = read_intact(store, run, name)
            shared = len(runs) > 1 and is_shared(name, content)
            files[f"input-{content_hash}" if shared else f"{run.id}/{name}"] = content
    listed = _RUNS.dump_python([replace(run, location="") for run in runs], mode="json")
    with ZipFile(whole := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in {
            _INDEX: json.dumps({"format": _FORMAT, "runs": listed}, indent=2).encode(),
            **files,
        }.items():
            archive.writestr(name, content)
    return whole.getvalue()


class Archive:
    """It comes from someone else, so it is read in memory and never unpacked."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            index = json.loads(self._member(_INDEX) or b"")
            newer = index["format"] > _FORMAT
            runs = [] if newer else _RUNS.validate_python(index["runs"])
            self._runs = {run.id: run for run in runs}
        except (DamageError, ValueError, KeyError, TypeError, RecursionError):
            newer, runs = False, []
        if newer:
            raise InputError(f"{path} was written by a newer reliafuse. Upgrade reliafuse to open it.")
        if not runs:
            raise InputError(f"{path} is not a whole archive from `reliafuse export`. Ask for it again.")
        self.run = runs[0]

    def get(self, run_id: str) -> Run | None:
        return self._runs.get(run_id)

    def read(self, run: Run, name: str) -> bytes | None:
        content = self._member(f"{run.id}/{name}")
        return self._member(f"input-{run.hashes.get(name)}") if content is None else content

    def unlisted(self) -> list[str]:
        """Files that no hash vouches for, and that a reader might take for the run's."""
        known = {_INDEX, *(f"{run.id}/{name}" for run in self._runs.values() for name in run.hashes)}
        known |= {f"input-{content_hash}" for run in self._runs.values() for content_hash in run.hashes.values()}
        with ZipFile(self._path) as archive:
            names = Counter(name for name in archive.namelist() if not name.endswith("/"))
        return [name for name, count in names.items() if count > 1 or name not in known]

    def _member(self, name: str) -> bytes | None:
        try:
            with ZipFile(self._path) as archive:
                if name not in archive.namelist():
                    return None
                if sum(member.file_size for member in archive.infolist()) > 2 * limits.MAX_TOTAL_BYTES:
                    raise BadZipFile("it unpacks to more than any run holds")
                member = archive.getinfo(name)
                if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # the others unpack with no bound
                    raise BadZipFile("it is packed in another way")
                with archive.open(member) as file:
                    return file.read(member.file_size + 1)
        except _UNREADABLE as error:
            raise DamageError(f"The archive's {name} cannot be read: {error}.") from None
