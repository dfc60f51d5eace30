"""Records runs, and keeps a computed result safe when the store fails."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, Self

from reliafuse.pipeline.case import Case
from reliafuse.pipeline.provenance import versions
from reliafuse.store.home import StoreError, write_whole
from reliafuse.store.runs import RunStore
from reliafuse.store.snapshot import fingerprint, origin_hash, snapshot_files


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


class Recorder:
    """After the store's first failure, `problem` holds it and run ids are None."""

    def __init__(self) -> None:
        self.problem: StoreError | None = None
        self.store: RunStore | None = None
        self.rescued: Path | None = None
        self._open: set[str] = set()
        with self._tolerated():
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
        run_id = self.begin_unread(command, case.study.name, case.inputs.origin, parent, **described, **tags)
        if run_id and self.store:
            settings = case.config.as_settings() if whole else {"seed": case.config.seed}
            with self._tolerated():
                self.store.add(
                    run_id, snapshot_files(case), settings | {f"version.{k}": v for k, v in versions().items()}
                )
        return run_id

    def begin_unread(self, command: str, study: str, origin: str, parent: str | None = None, **tags: str) -> str | None:
        if self.store is None or self.problem:
            return None
        tags |= {"command": command, "study": study, "origin": origin, "origin_hash": origin_hash(origin)}
        with self._tolerated():
            run_id = self.store.begin(f"{study}: {tags.get('label') or tags.get('method') or command}", tags, parent)
            self._open.add(run_id)
            return run_id
        return None

    def finish(self, run_id: str | None, product: Product) -> None:
        if run_id and self.store and not self.problem:
            with self._tolerated():
                self.store.add(run_id, product.files, metrics=product.metrics)
                self._end(run_id, "finished", product.tags)
        if self.problem:
            with suppress(OSError):
                self.rescued = self.rescued or Path(mkdtemp(prefix="reliafuse-unrecorded-"))
                write_whole(self.rescued / str(len(list(self.rescued.iterdir())) + 1), product.files)

    def fail(self, run_id: str | None, error: Exception) -> None:
        if run_id:
            self._end(run_id, "failed", {"error": str(error)})

    def discard(self, run_id: str | None) -> None:
        if run_id and self.store:
            self._open.discard(run_id)
            with self._tolerated():
                self.store.discard(run_id)

    def report_of(self, run_id: str | None) -> Path | None:
        """Where a finished run's report lies, if on this machine."""
        folder = self.store.find(run_id).folder if run_id and self.store and not self.problem else None
        return folder / "report.html" if folder else None

    def raise_problem(self) -> None:
        if self.problem:
            kept = f" Its files are in {self.rescued}." if self.rescued else ""
            raise StoreError(f"{self.problem} The result stands, but it was not recorded.{kept}")

    def _end(self, run_id: str, status: str, tags: Mapping[str, str]) -> None:
        assert self.store is not None
        with self._tolerated():
            self.store.end(run_id, status, tags)
            self._open.discard(run_id)

    @contextmanager
    def _tolerated(self) -> Iterator[None]:
        try:
            yield
        except StoreError as error:
            self.problem = self.problem or error
