"""Runs the installed command, and writes small synthetic studies for it."""

import json
import os
import socket
import subprocess
import sysconfig
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil
import yaml

COMMAND = str(Path(sysconfig.get_path("scripts"), "reliafuse"))
FIELD = [25, 31, 28, 40, 22, 35, 30, 27]
EARLIER = [24, 33, 29, 45, 21, 38, 32, 26, 30, 36, 19, 41]


class Done(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


def installed(*words, **environment):
    done = subprocess.run(
        [COMMAND, *map(str, words)], capture_output=True, encoding="utf-8", env=_environment(environment), timeout=600
    )
    return Done(done.returncode, done.stdout, done.stderr)


def _environment(extra):
    return {**os.environ, "PYTHONUTF8": "1", **extra}


@contextmanager
def started(*command, **environment):
    """A process in the background, whose `output()` is all that it has printed so far."""
    with TemporaryDirectory() as folder, Path(folder, "log").open("wb") as log:
        process = psutil.Popen([*map(str, command)], stdout=log, stderr=log, env=_environment(environment))
        process.output = lambda: Path(folder, "log").read_text(encoding="utf-8")
        try:
            yield process
        finally:
            with suppress(psutil.Error):
                for member in [*process.children(recursive=True), process]:
                    with suppress(psutil.Error):
                        member.kill()
            process.wait()


def eventually(condition, explain=str, seconds=300):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.2)
    return value


def processes_of(home):
    """The live processes that were started for this home."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.pid != os.getpid() and process.environ().get("RELIAFUSE_HOME") == str(home):
                found.append(process)
    return found


@contextmanager
def dead_port():
    """A loopback port that we hold and do not listen on."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


def write_study(folder, field=FIELD, **keys):
    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    rows = [*(f"field,{time}" for time in field), *(f"earlier,{time}" for time in EARLIER)]
    study = {"name": folder.name, "kind": "repair", "unit": "min", "data": "times.csv"}
    study |= {"requirement": {"metric": "mean", "limit": 40}, **keys}
    write_settled(folder / "times.csv", "\n".join(["source,time", *rows, ""]))
    write_settled(folder / "study.yaml", yaml.safe_dump({key: value for key, value in study.items() if value}))
    return folder / "study.yaml"


def write_settled(path, text):
    """Dated a minute ago, so that reassess need not wait to see whether it is still being written."""
    path.write_text(text, encoding="utf-8")
    os.utime(path, (time.time() - 60,) * 2)


def numbers(result):
    return {key: value for key, value in result.items() if key != "run_id"}
