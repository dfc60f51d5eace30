"""The runs in MLflow. A run is marked finished last, so one that looks finished is whole."""

import os
import platform
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from time import time
from typing import Any

import psutil

from reliafuse.pipeline.provenance import digest, input_hash
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError, ReliafuseError
from reliafuse.store import shared_inputs
from reliafuse.store.connection import FORMAT_TAG, connect, is_tracking_server, tracking_uri
from reliafuse.store.home import StoreError, UnreachableError, unwritable
from reliafuse.store.privacy import without_passwords
from reliafuse.store.run import RUN_FORMAT, Run, as_texts

_TAG, _HASH, _PARENT = "reliafuse.", "sha256.", "mlflow.parentRunId"


class RunStore:
    def __init__(self) -> None:
        with _explained():
            self._client, self._experiment = connect()
        with suppress(StoreError):  # a store that cannot be written can still be read
            for run in self.search(status="running"):
                if _abandoned(run):
                    self.end(run.id, "killed", {"error": "The process ended before the run did."})

    def begin(self, name: str, tags: Mapping[str, str], parent: str | None = None) -> str:
        process = f"{platform.node()} {os.getpid()} {psutil.Process().create_time():.0f}"
        listed = _tags({**tags, "process": process, "format": str(RUN_FORMAT)}) | ({_PARENT: parent} if parent else {})
        listed |= as_texts({"mlflow.user": tags["user"], "mlflow.runName": name[:200]})
        with _explained():
            return self._client.create_run(self._experiment, tags=listed).info.run_id

    def add(
        self,
        run_id: str,
        files: Mapping[str, bytes],
        parameters: Mapping[str, str] | None = None,
        metrics: Mapping[str, float] | None = None,
    ) -> dict[str, str]:
        """Gives the files' hashes. They go in the database, apart from the files that they vouch for."""
        from mlflow.entities import Metric, Param, RunTag

        hashes = {}
        with _files_explained(), TemporaryDirectory() as folder:
            for name, content in files.items():
                if shared_inputs.is_shared(name, content):
                    hashes[name] = input_hash(content)
                    shared_inputs.keep(self._stored(run_id), hashes[name], content)
                else:
                    hashes[name] = digest(content)
                    Path(folder, name).parent.mkdir(exist_ok=True)
                    Path(folder, name).write_bytes(content)
            self._client.log_artifacts(run_id, folder)
        with _explained():
            self._client.log_batch(
                run_id,
                metrics=[Metric(key, value, int(1000 * time()), 0) for key, value in (metrics or {}).items()],
                params=[Param(*pair) for pair in (parameters or {}).items()],
                tags=[RunTag(_HASH + name, content_hash) for name, content_hash in hashes.items()],
                synchronous=True,
            )
        return hashes

    def _stored(self, run_id: str) -> Run:
        with _explained():
            return _run(self._client.get_run(run_id))

    def tag(self, run_id: str, tags: Mapping[str, str]) -> None:
        from mlflow.entities import RunTag

        with _explained():
            self._client.log_batch(run_id, tags=[RunTag(*tag) for tag in _tags(tags).items()], synchronous=True)

    def end(self, run_id: str, status: str, tags: Mapping[str, str]) -> None:
        self.tag(run_id, tags)
        with _explained():
            self._client.set_terminated(run_id, status.upper())

    def discard(self, run_id: str) -> None:
        self.end(run_id, "failed", {})
        with _explained():
            self._client.delete_run(run_id)

    def search(self, most: int | None = None, status: str = "", parent: str = "", **tags: str) -> Iterator[Run]:
        """The newest first, `most` in the first page. The values go into MLflow's filter: never give a user's text."""
        clauses = [f"tags.`{_TAG}{key}` = '{value}'" for key, value in tags.items()]
        clauses += [f"attributes.status = '{status.upper()}'"] if status else []
        clauses += [f"tags.`{_PARENT}` = '{parent}'"] if parent else []
        return self._search(self._experiments, " AND ".join(clauses), most)

    def deleted(self) -> list[Run]:
        """Those that were deleted in MLflow, singly or with their experiment."""
        from mlflow.entities import ViewType

        with _explained():
            experiments = self._experiments_in(ViewType.ALL)
        return list(self._search(experiments, "", None, run_view_type=ViewType.DELETED_ONLY))

    def _search(self, experiments: list[str], condition: str, most: int | None, **view: Any) -> Iterator[Run]:
        token = None
        with _explained():
            while True:
                page = self._client.search_runs(
                    experiments,
                    condition,
                    max_results=min(most or 1000, 1000),
                    order_by=["attributes.start_time DESC"],
                    page_token=token,
                    **view,
                )
                yield from (_run(found) for found in page if FORMAT_TAG in found.data.tags)
                if not (token := page.token):
                    return
                most = most and 4 * most

    def get(self, run_id: str) -> Run | None:
        from mlflow.exceptions import MlflowException

        with _explained():
            try:
                return _run(self._client.get_run(run_id))
            except MlflowException as error:
                if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
                    raise
        return None

    def find(self, reference: str) -> Run:
        """A run by its id, or by the start of it."""
        reference = reference.lower()
        if len(reference) == 32 and reference.isalnum() and (run := self.get(reference)):
            return run
        found = [run for run in self.search() if run.id.startswith(reference)]
        if len(found) != 1 or not reference:
            cause = f"{len(found)} runs have an id that starts" if found else "No run has an id that starts"
            raise InputError(f"{cause} with {quoted(reference)}. `reliafuse runs` lists them.")
        return found[0]

    def read(self, run: Run, name: str) -> bytes | None:
        """A stored file as it now is, or None if it is gone. `read_intact` checks it."""
        if ".." in Path(name).parts or Path(name).anchor:
            return None
        with _files_explained():
            if (content := self._unshared_file(run, name)) is None and name.startswith("inputs/"):
                return shared_inputs.fetch(run, run.hashes.get(name, ""))
            return content

    def _unshared_file(self, run: Run, name: str) -> bytes | None:
        if folder := run.folder:
            return (folder / name).read_bytes() if (folder / name).is_file() else None
        if name not in [file.path for file in self._client.list_artifacts(run.id, name.rpartition("/")[0] or None)]:
            return None
        with TemporaryDirectory() as target:
            return Path(self._client.download_artifacts(run.id, name, target)).read_bytes()

    @cached_property
    def _experiments(self) -> list[str]:
        from mlflow.entities import ViewType

        with _explained():
            return self._experiments_in(ViewType.ACTIVE_ONLY)

    def _experiments_in(self, view: int) -> list[str]:
        found = self._client.search_experiments(view, filter_string=f"tags.`{FORMAT_TAG}` != ''")
        return [experiment.experiment_id for experiment in found]


def _tags(tags: Mapping[str, str]) -> dict[str, str]:
    return {_TAG + key: value for key, value in as_texts(tags).items()}


def _run(found: Any) -> Run:
    def under(prefix: str) -> dict[str, str]:
        return {key.removeprefix(prefix): value for key, value in found.data.tags.items() if key.startswith(prefix)}

    info, parent = found.info, found.data.tags.get(_PARENT)
    started = datetime.fromtimestamp(info.start_time / 1000, UTC)
    return Run(
        info.run_id,
        "deleted" if info.lifecycle_stage == "deleted" else info.status.lower(),
        started,
        parent,
        under(_TAG),
        found.data.params,
        found.data.metrics,
        under(_HASH),
        info.artifact_uri,
    )


def _abandoned(run: Run) -> bool:
    """Whether the run's process was on this machine and is gone."""
    host, pid, born = run.tags.get("process", "  ").rsplit(" ", 2)
    if host != platform.node():
        return False
    try:
        process = psutil.Process(int(pid))
        return process.status() == psutil.STATUS_ZOMBIE or abs(process.create_time() - float(born)) > 5
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


@contextmanager
def _explained() -> Iterator[None]:
    """Turns whatever the store's libraries raise into a message."""
    try:
        yield
    except OSError as error:
        if error.filename is None:
            raise _unreachable(error) from error
        raise unwritable(Path(error.filename).parent, error) from error
    except Exception as error:
        if isinstance(error, sqlite3.Error) or type(error).__module__.startswith(("mlflow", "sqlalchemy", "alembic")):
            raise _unreachable(error) from error
        raise


@contextmanager
def _files_explained() -> Iterator[None]:
    """The runs' files may be kept by any library, such as S3's, and each has errors of its own."""
    try:
        yield
    except ReliafuseError:
        raise
    except Exception as error:
        place = os.environ.get("RELIAFUSE_ARTIFACTS")
        if not place or is_tracking_server(tracking_uri()) or not os.environ.get("MLFLOW_TRACKING_URI"):
            with _explained():  # they are in the home, or with the server
                if isinstance(error, OSError) or type(error).__module__.startswith("mlflow"):
                    raise
        cause = f"it needs the package {error.name}" if isinstance(error, ImportError) else _first_line(error)
        where = f" at {place}" if place else ""
        message = f"The store of the runs' files{where} cannot be used: {cause}. Check its address and your access."
        raise StoreError(without_passwords(message)) from error


def _first_line(error: Exception) -> str:
    lines = str(getattr(error, "orig", None) or error).strip().splitlines()
    return (lines or [type(error).__name__])[0][:200].rstrip(".")


def _unreachable(error: Exception) -> StoreError:
    cause = _first_line(error)
    if os.environ.get("MLFLOW_TRACKING_URI"):
        cure = "Check that it is running, or unset MLFLOW_TRACKING_URI to keep runs on this machine."
    else:
        cure = "Restore it from a backup, or set RELIAFUSE_HOME to another folder."
    return UnreachableError(without_passwords(f"The run store at {tracking_uri()} cannot be used: {cause}. {cure}"))
