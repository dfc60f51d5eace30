"""Records runs, and keeps a computed result safe when the store fails."""

import json
import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, Self

from reliafuse.pipeline.case import Case
from reliafuse.pipeline.provenance import digest, hashed, made_from, short_digest
from reliafuse.progress import announce
from reliafuse.store.home import StoreError, UnreachableError, user_name, write_whole
from reliafuse.store.outside import name_tag, outside_files
from reliafuse.store.run import as_texts
from reliafuse.store.runs import RunStore
from reliafuse.store.snapshot import fingerprint, parameters_of, snapshot_files
from reliafuse.store.trust import note_used


@dataclass(frozen=True)
class Product:
    """What a finished job leaves: its JSON document, its files, and what MLflow should list for it."""

    document: Any
    files: Mapping[str, bytes] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    tags: Mapping[str, str] = field(default_factory=dict)

    @property
    def printed(self) -> Any:
        """What `--json` prints, and the flow returns."""
        return self.document.get("results", self.document)


@dataclass
class _Begun:
    tags: dict[str, str]
    sources: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)


class Recorder:
    """After the store's first failure, `problem` holds it and run ids are None."""

    def __init__(self) -> None:
        self.problem: StoreError | None = None
        self.store: RunStore | None = None
        self.rescued: Path | None = None
        self.digests: dict[str | None, str] = {}  # of the runs that it finished
        self._open: dict[str, _Begun] = {}
        with self.tolerated():
            self.store = RunStore()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, trace: object) -> None:
        error = error or self.problem
        for run_id in list(self._open):
            self._end(
                run_id,
                "failed" if isinstance(error, Exception) else "killed",
                {"error": str(error or "") or "Stopped."},
            )

    def begin(
        self, command: str, case: Case, *, parent: str | None = None, whole: bool = True, **tags: str
    ) -> str | None:
        """Start a run with a copy of its inputs. One that is not `whole` is the parent of several methods."""
        described = {"method": case.config.method, **fingerprint(case)} if whole else {}
        if outside := outside_files(case.inputs):
            described["outside"] = " ".join(map(name_tag, outside))
        run_id = self.begin_unread(command, case.study.name, case.inputs.origin, parent, **described, **tags)
        if run_id and self.store:
            note_used(case.inputs.presets)
            for path in outside.values():
                announce(
                    f"{path} lies outside the study's folder. The run, and any export of it, holds all of it.",
                    slow=True,
                )
            begun = self._open[run_id]
            begun.sources = made_from(case)
            begun.parameters = as_texts(parameters_of(begun.sources, whole=whole))
            with self.tolerated():
                begun.hashes = self.store.add(run_id, snapshot_files(case), begun.parameters)
        return run_id

    def begin_unread(self, command: str, study: str, origin: str, parent: str | None = None, **tags: str) -> str | None:
        if self.store is None or self.problem:
            return None
        tags |= {"command": command, "study": study, "origin": origin, "origin_hash": hashed(origin)}
        tags |= {"user": user_name(), "host": platform.node()}
        with self.tolerated():
            run_id = self.store.begin(f"{study}: {tags.get('label') or tags.get('method') or command}", tags, parent)
            self._open[run_id] = _Begun(tags)
            return run_id
        return None

    def finish(self, run_id: str | None, product: Product) -> None:
        """All that the database lists goes into listing.json too, whose hash then vouches for it."""
        if run_id and self.store and not self.problem:
            begun = self._open[run_id]
            tags = {**product.tags, "digest": short_digest(begun.sources, product.document)}
            listing = {
                "tags": as_texts(begun.tags | tags),
                "parameters": begun.parameters,
                "metrics": product.metrics,
                "hashes": begun.hashes | {name: digest(content) for name, content in product.files.items()},
            }
            files = {**product.files, "listing.json": json.dumps(listing, indent=2).encode()}
            with self.tolerated():
                self.store.add(run_id, files, metrics=product.metrics)
                self.store.end(run_id, "finished", tags)
                del self._open[run_id]
                self.digests[run_id] = tags["digest"]
        if self.problem:
            with suppress(OSError):
                self.rescued = self.rescued or Path(mkdtemp(prefix="reliafuse-unrecorded-"))
                write_whole(self.rescued / str(len(list(self.rescued.iterdir())) + 1), product.files)

    def fail(self, run_id: str | None, error: Exception) -> None:
        if run_id:
            self._end(run_id, "failed", {"error": str(error)})

    def discard(self, run_id: str | None) -> None:
        if run_id and self.store and not self.problem:
            del self._open[run_id]
            with self.tolerated():
                self.store.discard(run_id)

    def report_of(self, run_id: str | None) -> Path | None:
        """Where a finished run's report lies, if on this machine."""
        with suppress(StoreError):
            if run_id and self.store and not self.problem and (run := self.store.get(run_id)) and run.folder:
                return run.folder / "report.html"
        return None

    def raise_problem(self) -> None:
        if self.rescued:
            kept = f"Its files are in {self.rescued}."
            raise StoreError(f"{self.problem} The result stands, but it was not recorded. {kept}")
        if self.problem:
            raise self.problem

    @contextmanager
    def tolerated(self) -> Iterator[None]:
        try:
            yield
        except StoreError as error:
            self.problem = self.problem or error

    def _end(self, run_id: str, status: str, tags: Mapping[str, str]) -> None:
        """A server that is gone is not tried again, at a time-out for each run. The next command ends its runs."""
        if self.store and not isinstance(self.problem, UnreachableError):
            with self.tolerated():
                self.store.end(run_id, status, tags)
                self._open.pop(run_id, None)
