"""Serves the page on loopback, under a secret that is new at each start."""

import socket
import webbrowser
from pathlib import Path
from secrets import token_urlsafe
from tempfile import TemporaryDirectory
from typing import Self

import uvicorn

from reliafuse.runners.local_server import LOOPBACK, free_port
from reliafuse.ui.app import application
from reliafuse.ui.desk import Desk
from reliafuse.ui.folder import Folder
from reliafuse.ui.guard import Guard


class PageServer:
    """It listens from the start, so its address can be opened before `run` is called."""

    def __init__(self, folder: Path, port: int = 0, runner: str | None = None) -> None:
        self._socket = socket.create_server((LOOPBACK, free_port(port)))
        port, secret = self._socket.getsockname()[1], token_urlsafe(24)
        self.url = f"http://{LOOPBACK}:{port}/{secret}/"
        self.desk = Desk(Folder(folder.resolve()), f"/{secret}/", runner)
        self._private = TemporaryDirectory(prefix="reliafuse-page-")
        config = uvicorn.Config(
            Guard(application(self.desk), port, secret),
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,  # it would hold the secret
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        self._server = uvicorn.Server(config)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()
        self.desk.close()
        self._private.cleanup()

    def open_browser(self) -> None:
        """Through a file that only this user can read, since all users can see a browser's command line."""
        opener = Path(self._private.name, "open.html")
        opener.write_text(f'<!doctype html><meta http-equiv="refresh" content="0;url={self.url}">', encoding="utf-8")
        webbrowser.open(opener.as_uri())

    def run(self) -> None:
        self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True
