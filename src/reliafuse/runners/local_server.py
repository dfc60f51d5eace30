"""A server process of our own, on loopback."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from tempfile import TemporaryFile
from typing import Any, Self

import psutil

from reliafuse.runners.tethered import kill_tree
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.store.privacy import without_passwords

LOOPBACK = "127.0.0.1"
_START_SECONDS = 240
_CREATE_NEW_PROCESS_GROUP = 0x200  # subprocess names it only on Windows


def free_port(wanted: int = 0) -> int:
    """The wanted port if it is free, else any that is."""
    with socket.socket() as probe:
        if sys.platform != "win32":  # where this would share a port in use, not just one lately closed
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, wanted))
        except OSError:
            probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def answers(port: int, path: str) -> bool:
    with suppress(OSError, HTTPException), closing(HTTPConnection(LOOPBACK, port, timeout=10)) as connection:
        connection.request("GET", path)
        return connection.getresponse().status == 200
    return False


def apart_from_the_console(platform: str) -> dict[str, Any]:
    """Popen's arguments by which Ctrl-C reaches us and not the server, so that the run's end is still recorded."""
    return {"creationflags": _CREATE_NEW_PROCESS_GROUP} if platform == "win32" else {"start_new_session": True}


class LocalServer:
    """Starts at once; `wait` blocks until it answers."""

    def __init__(self, name: str, module: Sequence[str], port: int, health: str, settings: Mapping[str, str]) -> None:
        self.name, self.port, self._health = name, port, health
        self._log = TemporaryFile()  # noqa: SIM115
        # -P: a file in the working folder, which may have come with a study, must never shadow a module.
        command = [
            sys.executable,
            "-P",
            "-m",
            "reliafuse.runners.tethered",
            *module,
            "--host",
            LOOPBACK,
            "--port",
            str(port),
        ]
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            env={**os.environ, "PYTHONSAFEPATH": "1", **settings},
            **apart_from_the_console(sys.platform),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # SQLite commits are atomic, and a graceful stop takes seconds.
        if self._process.poll() is None:
            kill_tree(psutil.Process(self._process.pid))
        self._process.communicate()
        self._log.close()

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.port}"

    def check_alive(self) -> None:
        if self._process.poll() is not None:
            self._log.seek(0)
            last = (self._log.read().decode(errors="replace").strip().splitlines() or ["no reason given"])[-1]
            raise ReliafuseError(f"The {self.name} server stopped: {without_passwords(last)[:300]}")

    def wait(self) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not answers(self.port, self._health):
            self.check_alive()
            if time.monotonic() > deadline:
                raise ReliafuseError(f"The {self.name} server did not start in {_START_SECONDS} s. Try runner=inline.")
            time.sleep(0.05)
