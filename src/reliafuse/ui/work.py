"""Long work is the command itself, in a process of its own. So it is tracked alike, and can be stopped at any point."""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from secrets import token_hex
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from reliafuse.runners.tethered import kill_tree
from reliafuse.ui.folder import Folder
from reliafuse.ui.worker import PROGRESS

_GRACE_SECONDS = 8  # for a cancelled command to mark its run as stopped


class Work:
    """With `delivers`, the command is given a folder for its files. `back` is the page that it came from."""

    def __init__(self, title: str, words: Sequence[str], folder: Folder, back: str, *, delivers: bool = True) -> None:
        self.id, self.title, self.words, self.back, self.is_cancelled = token_hex(4), title, list(words), back, False
        self._started, self._scratch = time.monotonic(), TemporaryDirectory(prefix="reliafuse-page-")
        scratch = Path(self._scratch.name)
        self._delivered = scratch / "out"
        self._delivered.mkdir()
        command = [sys.executable, "-P", "-m", "reliafuse.runners.tethered", "reliafuse.ui.worker"]
        command += [str(scratch), str(folder.root), *words, *(["--out", str(self._delivered)] if delivers else [])]
        with (scratch / "output").open("wb") as output, (scratch / "errors").open("wb") as errors:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=errors,
                env={**os.environ, "PYTHONIOENCODING": "utf-8", "NO_COLOR": "1"},
                start_new_session=True,  # Ctrl-C reaches the page first, which then cancels
            )

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    @property
    def has_succeeded(self) -> bool:
        return self._process.poll() == 0

    def progress(self) -> dict[str, Any]:
        found = {"running": self.is_running, "step": "Starting", "share": None}
        for line in self._text(PROGRESS).splitlines(keepends=True):
            if line.endswith("\n"):
                found |= json.loads(line)
        if self.is_cancelled:
            found["step"] = "Stopping"
        return found | {"seconds": round(time.monotonic() - self._started)}

    @property
    def output(self) -> str:
        return self._text("output").replace(f"{self._delivered}{os.sep}", "").strip()

    @property
    def errors(self) -> str:
        """From the error on, if the command ended with one: what comes before is its progress."""
        text = self._text("errors").replace(f"{self._delivered}{os.sep}", "")
        error = f"\n{text}".partition("\nError: ")[2].strip()
        # A page that was delivered tells of the studies that failed.
        return error or ("" if self.files else text.strip())

    @property
    def files(self) -> dict[str, Path]:
        return {} if self.is_running else {path.name: path for path in sorted(self._delivered.iterdir())}

    def cancel(self) -> None:
        if self.is_running and not self.is_cancelled:
            self.is_cancelled = True
            self._process.terminate()
            threading.Thread(target=self._end, daemon=True).start()

    def close(self) -> None:
        self.cancel()
        self._end()
        self._process.communicate()
        self._scratch.cleanup()

    def _end(self) -> None:
        try:
            self._process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            with suppress(psutil.Error):
                kill_tree(psutil.Process(self._process.pid))

    def _text(self, name: str) -> str:
        path = Path(self._scratch.name, name)
        return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
