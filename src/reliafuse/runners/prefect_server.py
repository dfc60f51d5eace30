"""Finds or starts the Prefect server: PREFECT_API_URL, else that of `reliafuse serve`, else one of our own."""

import json
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import psutil

from reliafuse.progress import announce
from reliafuse.runners.local_server import LOOPBACK, LocalServer, answers, free_port
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.store.connection import sqlite_uri
from reliafuse.store.home import home, sole_use, unwritable, write_whole
from reliafuse.store.privacy import stay_on_this_machine, without_passwords

_HEALTH = "/api/health"
_ANNOUNCEMENT = "server.json"
_APPLICATION = [
    "uvicorn",
    "--factory",
    "prefect.server.api.server:create_app",
    "--log-level",
    "error",
    "--lifespan",
    "on",
]


@dataclass(frozen=True)
class PrefectServer:
    api_url: str
    process: LocalServer | None = None  # if we started it

    def in_use(self) -> AbstractContextManager[object]:
        from prefect.settings import PREFECT_API_URL, temporary_settings

        return temporary_settings({PREFECT_API_URL: self.api_url})

    def wait(self) -> None:
        if self.process:
            return self.process.wait()
        from prefect import get_client

        try:
            with self.in_use(), get_client(sync_client=True) as client:
                client.hello().raise_for_status()
        except Exception as error:
            raise self.lost(error) from error
        return None

    def lost(self, error: BaseException) -> ReliafuseError:
        cause = (str(error).splitlines() or [type(error).__name__])[0][:200]
        cure = "Run it again" if self.process else "Start it, unset PREFECT_API_URL"
        message = f"The Prefect server at {self.api_url} cannot be reached: {cause}. {cure}, or use runner=inline."
        return ReliafuseError(without_passwords(message))


def prepare_prefect() -> Path:
    """Call this before Prefect is imported. It gives Prefect's folder."""
    stay_on_this_machine()
    # Our own folder, so that a profile logged in to Prefect Cloud is not used unasked.
    return Path(os.environ.setdefault("PREFECT_HOME", str(home() / "prefect")))


@contextmanager
def prefect_server(lasting_port: int | None = None) -> Iterator[PrefectServer]:
    """Ours starts in the background, so that other work can overlap.

    With `lasting_port` it is a full server, with pages and a scheduler, which other commands will use.
    """
    folder = prepare_prefect()
    with ExitStack() as stack:
        if url := os.environ.get("PREFECT_API_URL") or _announced():
            server = PrefectServer(url)
        else:
            try:
                process = _start(folder, lasting_port, stack)
            except OSError as error:
                raise unwritable(folder, error) from error
            server = PrefectServer(f"{process.url}/api", process)
        os.environ["PREFECT_API_URL"] = server.api_url
        yield server


def _announced() -> str | None:
    with suppress(OSError, ValueError, KeyError, psutil.Error):
        told = json.loads((home() / _ANNOUNCEMENT).read_bytes())
        # A note left by a killed server must not send us to whatever took its port.
        if abs(psutil.Process(told["pid"]).create_time() - told["started"]) < 5 and answers(told["port"], _HEALTH):
            return f"http://{LOOPBACK}:{told['port']}/api"
    return None


def _start(folder: Path, lasting_port: int | None, stack: ExitStack) -> LocalServer:
    database, migrated = folder / "prefect.db", folder / f"migrated-{version('prefect')}"
    with sole_use(database):
        first = not (database.exists() and migrated.exists())
        port = free_port(lasting_port or 0)
        settings = {
            "PREFECT_API_DATABASE_MIGRATE_ON_START": str(first),
            "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
            "PREFECT_API_DATABASE_TIMEOUT": "60",
            "PREFECT_API_URL": f"http://{LOOPBACK}:{port}/api",
            # By default any web page that the user visits could drive the server.
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://{LOOPBACK}:{port},http://localhost:{port}",
            "PREFECT_UI_STATIC_DIRECTORY": str(folder / "pages"),
            "PREFECT__SERVER_FINAL": "1",
        }
        if "%" in str(folder) and not any("DATABASE_CONNECTION_URL" in name for name in os.environ):
            settings["PREFECT_API_DATABASE_CONNECTION_URL"] = sqlite_uri(database, "sqlite+aiosqlite")
        if lasting_port is None:
            settings |= {"PREFECT_UI_ENABLED": "0", "PREFECT__SERVER_EPHEMERAL": "1"}
        announce(f"Starting the Prefect server{' (slower the first time)' if first else ''}", slow=True)
        server = stack.enter_context(LocalServer("Prefect", _APPLICATION, port, _HEALTH, settings))
        if first:
            server.wait()
            migrated.touch()
    if lasting_port is not None:
        told = {"port": port, "pid": os.getpid(), "started": psutil.Process().create_time()}
        write_whole(home(), {_ANNOUNCEMENT: json.dumps(told).encode()})
        stack.callback((home() / _ANNOUNCEMENT).unlink, missing_ok=True)
    return server
