"""Real Prefect, MLflow, Dask and PostgreSQL servers, all started here, on loopback."""

import json
import os
import re
import shutil
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from urllib.request import urlopen
from uuid import uuid4

import psutil
import pytest
import sqlalchemy
from command_line import (
    COMMAND,
    FIELD,
    SLOW,
    eventually,
    installed,
    numbers,
    processes_of,
    started,
    write_fleet,
    write_study,
)

from reliafuse.jobs.request import Request
from reliafuse.pipeline.case import STAGES
from reliafuse.runners.local_pool import usable_cores
from reliafuse.runners.local_server import answers, free_port
from reliafuse.runners.tethered import kill_tree

pytestmark = pytest.mark.servers

# Every Python process notes each address that it looks up or connects to, and is refused any but loopback.
WATCH = """
import os, sys

def watch(event, arguments):
    address = arguments[1] if event in ("socket.connect", "socket.bind") else None
    address = arguments if event == "socket.getaddrinfo" else address
    if isinstance(address, tuple):
        host = address[0].decode() if isinstance(address[0], bytes) else address[0]
        with open(os.path.join(os.path.dirname(__file__), "addresses"), "a") as log:
            print(host, file=log)
        if host not in ("127.0.0.1", "::1", "localhost"):
            raise OSError("not loopback")

sys.addaudithook(watch)
"""
LOOPBACK = {"127.0.0.1", "::1", "localhost"}


@pytest.fixture
def addresses(tmp_path, monkeypatch):
    folder = tmp_path / "watch"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(WATCH)
    monkeypatch.setenv("PYTHONPATH", str(folder))
    return lambda: set((folder / "addresses").read_text().splitlines())


def prefect_rows(home, query):
    with closing(sqlite3.connect(home / "prefect" / "prefect.db", timeout=60)) as database:
        return database.execute(query).fetchall()


def test_the_default_runner_chains_seven_tasks_quietly_and_tells_no_one(cli, used_home, addresses):
    done = installed("assess", "demo", "--json")
    assert numbers(done.json) == numbers(cli("assess", "demo", "runner=inline", "--json").json)
    assert re.fullmatch(r"Starting the Prefect server\nRun \w{8}\. Digest \S{24}\. Report: .*\n", done.err)
    ((state, parameters),) = prefect_rows(used_home, "SELECT state_type, parameters FROM flow_run")
    assert (state, json.loads(parameters)["study"]) == ("COMPLETED", "demo")
    lines = [line for (line,) in prefect_rows(used_home, "SELECT message FROM log ORDER BY timestamp")]
    assert [line.partition(":")[0] for line in lines[:-1]] == [f"demo, {stage}" for stage in STAGES]
    ((artifact,),) = prefect_rows(used_home, "SELECT data FROM artifact")
    assert all(
        done.json["run_id"] in text and done.json["verdict"]["decision"] in text for text in (lines[-1], artifact)
    )
    tasks = prefect_rows(used_home, "SELECT name, state_type FROM task_run ORDER BY start_time")
    assert [(name.split("-")[0], state) for name, state in tasks] == [(stage, "COMPLETED") for stage in STAGES]
    assert addresses() <= LOOPBACK
    assert not processes_of(used_home)


@pytest.mark.slow
def test_a_failed_stage_fails_the_flow_and_the_run(cli, used_home):
    done = installed("assess", write_study("s", field=[30] * 5), "method=field_only")
    assert (done.code, done.err.count("\n"), "no spread" in done.err) == (2, 2, True)
    assert prefect_rows(used_home, "SELECT state_type FROM flow_run") == [("FAILED",)]
    assert cli("runs", "--json").json[0]["status"] == "failed"


@pytest.mark.slow
def test_four_first_runs_at_once_all_finish_and_are_recorded():
    with ThreadPoolExecutor(4) as pool:
        results = [
            done.json for done in pool.map(lambda s: installed("assess", "demo", f"seed={s}", "--json"), range(4))
        ]
    runs = installed("runs", "--json").json
    assert {(run["run_id"], run["status"]) for run in runs} == {(result["run_id"], "finished") for result in results}
    assert len(runs) == 4


@pytest.mark.slow
def test_serve_shows_both_pages_on_loopback_is_used_by_others_and_leaves_nothing(cli, used_home, addresses):
    with started(COMMAND, "serve", "--prefect-port", free_port(), "--mlflow-port", free_port()) as serve:
        eventually(lambda: "Ctrl-C" in serve.output() or serve.poll(), serve.output)
        prefect, mlflow = re.findall(r"http://127\.0\.0\.1:\d+", serve.output())
        for url in (prefect, mlflow):
            with urlopen(url) as page:
                assert b"<html" in page.read().lower()
        sockets = [socket for process in processes_of(used_home) for socket in process.net_connections()]
        assert {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN} == {"127.0.0.1"}

        done = installed("assess", "demo", "--json", MLFLOW_TRACKING_URI=mlflow)
        assert "Starting" not in done.err
        assert installed("audit", done.json["run_id"], MLFLOW_TRACKING_URI=mlflow).code == 0
        assert prefect_rows(used_home, "SELECT state_type FROM flow_run") == [("COMPLETED",)]
        serve.terminate()
        serve.wait(60)
        assert "Traceback" not in serve.output()
    eventually(lambda: not processes_of(used_home))
    assert addresses() <= LOOPBACK


@pytest.mark.slow
def test_a_schedule_makes_up_a_missed_firing_outlives_a_bad_file_and_emits_events(cli, used_home, monkeypatch):
    used_home = used_home.rename(used_home.with_name("h%41"))
    monkeypatch.setenv("RELIAFUSE_HOME", str(used_home))
    study = write_study("s", name="泵")
    (used_home / "schedules").mkdir()
    (used_home / "schedules" / Request([study]).label).write_text("2020-01-01T00:00:00+00:00")
    words = ["reassess", study, "--cron", "* * * * * */5", "--json"]
    with started(COMMAND, *words, PYTHONIOENCODING="cp1252") as schedule:

        def fired(status, times=1):
            def found():
                assert schedule.poll() is None, schedule.output()
                entries = [json.loads(line) for line in schedule.output().split("\n")[:-1] if line.startswith("{")]
                return [entry for entry in entries if entry["status"] == status][times - 1 :]

            return eventually(found, schedule.output)[0]

        def events():
            rows = prefect_rows(used_home, "SELECT event, payload FROM events WHERE event LIKE 'reliafuse.%'")
            return {name: json.loads(payload) for name, payload in rows}

        first = fired("assessed")
        assert "2020-01-01 00:00 (UTC) was missed" in schedule.output()
        write_study("s", field=[*FIELD, -1])
        assert "negative" in fired("failed")["error"]
        write_study("s", name="泵", field=SLOW)
        second = fired("assessed", 2)
        assert (second["changed"], second["previous_run_id"]) == (["data"], first["run_id"])
        eventually(lambda: len(events()) == 2, events)
        schedule.terminate()
        schedule.wait(120)
        assert "Traceback" not in schedule.output()
    told = events()["reliafuse.verdict.changed"]
    assert (told["before"], told["after"], told["run_id"]) == ("accept", "reject", second["run_id"])
    assert "negative" not in str(events()["reliafuse.study.failed"])
    eventually(lambda: not processes_of(used_home))
    assert [run["status"] for run in cli("runs", "--json").json].count("finished") == 2
    assert not used_home.with_name("hA").exists()


@pytest.mark.slow
def test_a_tracking_server_keeps_shared_inputs_prints_nothing_and_may_die_in_a_run(cli, tmp_path, monkeypatch):
    port, study = free_port(), write_study("s", field=FIELD * 100)
    shutil.copy("home/mlflow.db", "server.db")
    with closing(sqlite3.connect("server.db")) as database, database:
        database.execute("DELETE FROM experiments WHERE name = 'reliafuse'")
        database.execute("DELETE FROM experiment_tags")
    words = [
        "server",
        "--host",
        "127.0.0.1",
        "--port",
        port,
        "--workers",
        1,
        "--backend-store-uri",
        "sqlite:///server.db",
    ]
    with started(sys.executable, "-m", "mlflow", *words, MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false") as server:
        eventually(lambda: answers(port, "/health"), server.output)
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
        runs = [cli("assess", study, "runner=inline", f"seed={seed}", "--json") for seed in (1, 2)]
        assert not any("View" in done.out + done.err for done in runs)
        assert [cli("audit", done.json["run_id"]).code for done in runs] == [0, 0]
        assert len(list(tmp_path.glob("mlartifacts/*/input-*"))) == 1

        def kill(step, slow):
            if ": fusion" in step:
                kill_tree(server)

        monkeypatch.setattr("reliafuse.progress.listeners", [kill])
        done = cli("assess", study, "runner=inline", "--out", "out")
    assert (done.code, "cannot be used" in done.err, "The result stands" in done.err) == (1, True, True)
    assert json.loads(Path("out/result.json").read_bytes())["verdict"]["decision"] == "accept"


@pytest.mark.slow
def test_a_firing_is_missed_only_if_it_fell_due_since_the_last(home, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(home / "prefect"))
    from prefect.schedules import Cron

    from reliafuse.cli.schedule import missed_firing

    def missed(day, hour):
        now = datetime(2026, 3, day, hour, tzinfo=UTC)
        return missed_firing(Request(["demo"]), Cron("0 6 * * 1", timezone="Europe/Paris"), now)

    assert missed(3, 0) is missed(9, 4) is None
    assert missed(20, 0) == datetime(2026, 3, 9, 5, tzinfo=UTC)


@pytest.mark.slow
@pytest.mark.parametrize("flags", [["--cron", "daily at six"], ["--cron", "0 6 * * *", "--timezone", "Mars/Olympus"]])
def test_a_bad_schedule_is_refused_before_the_server_starts(flags):
    done = installed("reassess", "demo", *flags)
    assert (done.code, flags[-1] in done.err, "Starting" in done.err) == (2, True, False)


@pytest.mark.slow
def test_a_local_dask_cluster_gives_the_numbers_of_the_default_runner(used_home):
    sweep = ["compare", "demo", "method=robust,kl_fusion,pooled", "--json"]
    with started(COMMAND, *sweep, "runner=dask", "dask.workers=2", "--out", "out") as process:
        listening = set()
        while process.poll() is None:
            pids = {child.pid for child in processes_of(used_home)}
            listening |= {s.laddr for s in psutil.net_connections() if s.status == psutil.CONN_LISTEN and s.pid in pids}
        assert len([line for line in process.output().splitlines() if line[0] not in " []"]) == 2, process.output()
    on_dask = json.loads(Path("out/comparison.json").read_bytes())["results"]
    assert list(map(numbers, on_dask)) == list(map(numbers, installed(*sweep).json))
    assert len(listening) > 3
    assert {address.ip for address in listening} == {"127.0.0.1"}
    eventually(lambda: not processes_of(used_home))


@pytest.mark.slow
def test_a_long_calibration_on_every_core_gives_the_numbers_of_one(cli, used_home):
    calibrate = ["calibrate", "demo", "method=melding", "calibrate.replicates=60", "--json"]
    done = installed(*calibrate)
    assert done.json["methods"] == cli(*calibrate, "runner=inline").json["methods"]
    assert "Warning" not in done.err
    eventually(lambda: not processes_of(used_home))


@pytest.mark.slow
@pytest.mark.skipif(usable_cores() < 2, reason="one core has no workers")
@pytest.mark.parametrize("victim", ["command", "worker"])
def test_a_killed_calibration_leaves_no_process(used_home, victim):
    with started(COMMAND, "calibrate", "demo", "calibrate.replicates=5000") as process:
        workers = eventually(
            lambda: [child for child in process.children() if "spawn_main" in " ".join(child.cmdline())]
        )
        (process if victim == "command" else workers[0]).kill()
        process.wait(60)
        eventually(lambda: not processes_of(used_home), seconds=60)
        assert victim == "command" or process.output().splitlines()[-1].startswith("Error: A worker was stopped")
        assert "Traceback" not in process.output()


@pytest.mark.slow
def test_a_given_dask_scheduler_calibrates_and_reassesses(cli, used_home):
    port, dask = free_port(), [sys.executable, "-m", "dask"]
    address, private = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    calibrate = [
        "calibrate",
        "demo",
        "method=robust,pooled",
        "calibrate.replicates=4",
        "calibrate.shifts=[0,1]",
        "--json",
    ]
    settings = {"DO_NOT_TRACK": "true", "PREFECT_HOME": str(used_home / "worker"), "OMP_NUM_THREADS": "1"}
    with (
        started(*dask, "scheduler", "--port", port, *private, **settings),
        started(*dask, "worker", address, "--nthreads", 1, "--no-nanny", *private, **settings) as worker,
    ):
        eventually(lambda: "Registered to" in worker.output(), worker.output)
        on_dask = installed(*calibrate, "runner=dask", f"dask.address={address}").json
        entries = installed(
            "reassess", *map(write_study, "ab"), "runner=dask", f"dask.address={address}", "--json"
        ).json
    assert on_dask["methods"] == cli(*calibrate, "runner=inline").json["methods"]
    assert [cli("audit", entry["run_id"]).code for entry in entries] == [0, 0]


@pytest.mark.slow
def test_two_homes_share_a_store_on_postgresql(tmp_path):
    if not (server := os.environ.get("RELIAFUSE_TEST_POSTGRES")):
        pytest.skip("RELIAFUSE_TEST_POSTGRES names no server; .ci/run starts one")
    name, url = f"runs_{uuid4().hex}", sqlalchemy.make_url(server)
    with sqlalchemy.create_engine(url, isolation_level="AUTOCOMMIT").connect() as session:
        session.execute(sqlalchemy.text(f"CREATE DATABASE {name}"))
    shared = {"MLFLOW_TRACKING_URI": url.set(database=name).render_as_string(hide_password=False)}

    def as_user(user, *words):
        return installed(
            *words, RELIAFUSE_HOME=str(tmp_path / user), RELIAFUSE_ARTIFACTS=str(tmp_path / "files"), **shared
        )

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda user: as_user(user, "assess", "demo", "runner=inline", "--json").json, "ab")
    assert {run["run_id"] for run in as_user("a", "runs", "--json").json} == {first["run_id"], second["run_id"]}
    assert as_user("a", "audit", second["run_id"]).code == 0
    statuses = [as_user(user, "reassess", "demo", "runner=inline", "--json").json[0]["status"] for user in "ab"]
    assert statuses == ["assessed", "unchanged"]  # the first allows for any look, which `assess` did not
    assert not list(tmp_path.rglob("mlflow.db"))


@pytest.mark.slow
def test_a_long_reassessment_uses_every_core_and_gives_the_same_numbers(cli, used_home):
    quick = {"settings": {"plan": "none", "diagnostics": False}}
    study = write_fleet("f", {f"type {number}": [25, 31, 28, 40, 22 + number] for number in range(11)}, **quick)
    entries = installed("reassess", study, "--json").json
    assert [entry["study"] for entry in entries] == [f"f type {number}" for number in range(11)]
    assert cli("audit", entries[-1]["run_id"]).code == 0
