"""Opens MLflow: our own SQLite file, a shared database or a tracking server."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import quote, unquote, urlsplit

from reliafuse.pipeline.provenance import digest
from reliafuse.progress import announce
from reliafuse.store.home import StoreError, file_uri, home, sole_use
from reliafuse.store.privacy import stay_on_this_machine
from reliafuse.store.upkeep import follow_move, stamp, upgrade_if_needed

if TYPE_CHECKING:
    from mlflow import MlflowClient

FORMAT_TAG = "reliafuse.format"
STORE_FORMAT = 1
_NAME = "reliafuse"
_ADVISORY_LOCK = 0x72656C66


class Connection(NamedTuple):
    client: "MlflowClient"
    experiment_id: str


def own_database() -> Path:
    return home() / "mlflow.db"


def tracking_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or sqlite_uri(own_database())


def sqlite_uri(database: Path, driver: str = "sqlite") -> str:
    """Only some releases of SQLAlchemy undo percent escapes."""
    path = database.as_posix()
    if "%" in path or "?" in path:
        from sqlalchemy import make_url

        path = quote(path) if make_url("sqlite:///%41").database == "A" else path
    return f"{driver}:///{path}"


def is_tracking_server(uri: str) -> bool:
    return not urlsplit(uri).scheme.startswith(("sqlite", "postgresql", "mysql", "mssql"))


def connect() -> Connection:
    stay_on_this_machine()
    # MLflow's own retries would keep a user waiting for minutes on a server that is down.
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "1")
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", "30")
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    os.environ["MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT"] = "true"
    uri, files = tracking_uri(), os.environ.get("RELIAFUSE_ARTIFACTS") or str(home() / "artifacts")
    if share := re.fullmatch(r"file:(//(?!localhost/)[^/].*)", files):
        files = file_uri(PurePosixPath(unquote(share[1])))
    files = files if "://" in files else file_uri(Path(files).expanduser().resolve())
    if not os.environ.get("MLFLOW_TRACKING_URI"):
        return _own_store(uri, file_uri(home() / "artifacts"))
    if is_tracking_server(uri):
        if urlsplit(uri).scheme in ("", "file") or len(urlsplit(uri).scheme) == 1:
            raise StoreError(
                "MLFLOW_TRACKING_URI names a folder. Give a database, such as sqlite:///runs.db, or a server."
            )
        return _experiment(uri, _NAME, None)
    with _alone_in(uri):
        # An experiment has one place for its files, so each place has an experiment.
        return _experiment(uri, f"{_NAME}-{digest(files.encode())[:8]}", files)


def _own_store(uri: str, files: str) -> Connection:
    database = own_database()
    if database.exists() and not os.access(database.parent, os.W_OK):
        return _experiment(uri, _NAME, files)  # a read-only backup can still be listed and audited
    with sole_use(database):
        if not database.exists():
            announce("Creating the run store", slow=True)
            stamp(database)
        upgrade_if_needed(database, uri)
        connection = _experiment(uri, _NAME, files)
        follow_move(database, connection.experiment_id, files)
    return connection


def _experiment(uri: str, name: str, files: str | None) -> Connection:
    from mlflow import MlflowClient
    from mlflow.exceptions import MlflowException

    client = MlflowClient(uri)
    if (found := client.get_experiment_by_name(name)) is None:
        try:
            return Connection(client, client.create_experiment(name, files, {FORMAT_TAG: str(STORE_FORMAT)}))
        except MlflowException:
            if (found := client.get_experiment_by_name(name)) is None:  # else another process just made it
                raise
    if int(found.tags.get(FORMAT_TAG, STORE_FORMAT)) > STORE_FORMAT:
        raise StoreError("The run store was written by a newer reliafuse. Upgrade reliafuse to open it.")
    if FORMAT_TAG not in found.tags:
        client.set_experiment_tag(found.experiment_id, FORMAT_TAG, str(STORE_FORMAT))
    if found.lifecycle_stage == "deleted":
        client.restore_experiment(found.experiment_id)
    return Connection(client, found.experiment_id)


@contextmanager
def _alone_in(uri: str) -> Iterator[None]:
    """Two first runs that both create MLflow's tables can ruin them. This also fails fast on a dead server."""
    import sqlalchemy

    url = sqlalchemy.make_url(uri)
    if url.get_backend_name() == "sqlite":
        with sole_use(Path(url.database or "")):
            yield
        return
    postgres = url.get_backend_name() == "postgresql"
    try:
        arguments = {"connect_timeout": 10} if postgres else {}
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, connect_args=arguments)
    except ImportError as error:
        raise StoreError(f"The database needs the driver {error.name}. Install reliafuse's postgres extra.") from None
    with engine.connect() as session:
        if postgres:
            session.execute(sqlalchemy.select(sqlalchemy.func.pg_advisory_lock(_ADVISORY_LOCK)))
            session.commit()
        yield
