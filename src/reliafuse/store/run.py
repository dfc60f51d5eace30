"""A recorded run, wherever it is kept, and the way to read its files with their hashes checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Protocol
from urllib.parse import urlsplit
from urllib.request import url2pathname

from reliafuse.phrasing import printable
from reliafuse.pipeline.provenance import digest, input_hash
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.store.home import StoreError, home

# 2 added listing.json, and keeps a large input once for all runs.
RUN_FORMAT = 2
_LONGEST_VALUE = 4000


class DamageError(ReliafuseError):
    """What is stored is not what the run wrote."""


@dataclass(frozen=True)
class Run:
    id: str
    status: str  # finished, failed, running, killed or deleted
    started: datetime
    parent: str | None
    tags: Mapping[str, str]
    parameters: Mapping[str, str]
    metrics: Mapping[str, float]
    hashes: Mapping[str, str]
    location: str = ""

    @property
    def host(self) -> str | None:
        """0.1.0 noted it only as part of the process."""
        return self.tags.get("host") or self.tags.get("process", "").rsplit(" ", 2)[0] or None

    @property
    def folder(self) -> Path | None:
        """Where the run's files are, if that is on this machine."""
        in_home = home() / "artifacts" / self.id / "artifacts"
        parts = urlsplit(self.location)
        if in_home.is_dir() or parts.scheme != "file":
            return in_home if in_home.is_dir() else None
        return Path(url2pathname(f"//{parts.netloc}{parts.path}" if parts.netloc else parts.path))


class Runs(Protocol):
    """The store, or an exported archive."""

    def get(self, run_id: str) -> Run | None: ...

    def read(self, run: Run, name: str) -> bytes | None:
        """A stored file as it now is, or None if it is gone."""


def read_intact(runs: Runs, run: Run, name: str) -> bytes:
    if (stamp := run.tags.get("format", "")).isdecimal() and int(stamp) > RUN_FORMAT:
        raise StoreError(f"Run {run.id} was written by a newer reliafuse. Upgrade reliafuse to open it.")
    if name not in run.hashes:
        raise DamageError(f"No hash of {name} is recorded.")
    if (content := runs.read(run, name)) is None:
        raise DamageError(f"The stored {name} is missing.")
    if (input_hash if name.startswith("inputs/") else digest)(content) != run.hashes[name]:
        raise DamageError(f"The stored {name} has changed since the run: its hash does not match.")
    return content


def as_texts(values: Mapping[str, object]) -> dict[str, str]:
    """As MLflow keeps tags and parameters."""
    return {key: printable(str(value))[:_LONGEST_VALUE] for key, value in values.items()}
