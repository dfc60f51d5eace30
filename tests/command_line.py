"""Runs the installed command, and writes small synthetic studies for it."""

import json
import os
import socket
import sqlite3
import subprocess
import sysconfig
import time
from contextlib import closing, contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil
import yaml

COMMAND = str(Path(sysconfig.get_path("scripts"), "reliafuse"))
FIELD = [25, 31, 28, 40, 22, 35, 30, 27]
SLOW = [*FIELD, 90, 120, 150, 100, 140]  # rejected, where FIELD is accepted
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
    study["settings"] = {"verdict": {"looks": "once"}} | keys.get(
        "settings", {}
    )  # so that reassess judges as assess does
    write_settled(folder / "times.csv", "\n".join(["source,time", *rows, ""]))
    write_settled(folder / "study.yaml", yaml.safe_dump({key: value for key, value in study.items() if value}))
    return folder / "study.yaml"


def write_fleet(folder, fleet, **keys):
    """One export with a `type` for each key of `fleet`, whose value is its field times, and a study of them all."""
    study = write_study(folder, **({"each": "type"} | keys))
    rows = [f"{name},field,{time}" for name, times in fleet.items() for time in times]
    rows += [f"{name},earlier,{time}" for name in fleet for time in EARLIER]
    write_settled(study.with_name("times.csv"), "\n".join(["type,source,time", *rows, ""]))
    return study


def reassessed(cli, *words):
    return json.loads(cli("reassess", *words, "runner=inline", "--json").out)


def assessed(cli, study, *settings):
    return cli("assess", study, "runner=inline", "--json", *settings).json["run_id"]


def stored(home, run_id, name):
    return home / "artifacts" / run_id / "artifacts" / name


def execute(home, statement, *values):
    with closing(sqlite3.connect(home / "mlflow.db")) as database, database:
        assert database.execute(statement, values).rowcount


def forge(home, run_id, name, old, new):
    """Edits a stored file and its hash, as someone who can write to the database could."""
    path = stored(home, run_id, name)
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_bytes(content := text.replace(old, new).encode())
    update = "UPDATE tags SET value = ? WHERE key = ? AND run_uuid = ?"
    execute(home, update, sha256(content).hexdigest(), f"sha256.{name}", run_id)


def write_settled(path, text):
    """Dated a minute ago, so that reassess need not wait to see whether it is still being written."""
    path.write_text(text, encoding="utf-8")
    os.utime(path, (time.time() - 60,) * 2)


def numbers(result):
    return {key: value for key, value in result.items() if key != "run_id"}
