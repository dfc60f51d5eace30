"""Kills, dead servers and folders that cannot be written."""

import io
import json
import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from unittest import mock

import pytest
from command_line import SLOW, assessed, dead_port, eventually, installed, processes_of, write_study

from reliafuse import progress
from reliafuse.pipeline.case import STAGES
from reliafuse.store.home import sole_use

KILLED_AT = """
import sys, psutil
from reliafuse import progress
from reliafuse.cli.main import main

progress.listeners.append(lambda step, slow: sys.argv[1] in step and psutil.Process().kill())
main(["assess", "demo", "--out", "out", *sys.argv[2:]])
"""


def killed_at(step, *settings):
    assert subprocess.run([sys.executable, "-c", KILLED_AT, step, *settings], capture_output=True).returncode != 0


@pytest.mark.slow
def test_a_run_killed_in_any_stage_harms_nothing(cli):
    earlier = cli("assess", "demo", "runner=inline", "--out", "out", "--json").json
    steps = [*(f": {stage}" for stage in STAGES), "Writing the report"]
    for step in steps:
        killed_at(step, "runner=inline", "seed=1", "--json")
    # Ingest comes before the run is recorded.
    assert [run["status"] for run in cli("runs", "--json").json] == ["killed"] * (len(steps) - 1) + ["finished"]
    assert json.loads(Path("out/result.json").read_bytes()) == earlier
    assert cli("audit", earlier["run_id"]).code == cli("assess", "demo", "runner=inline").code == 0


def test_an_inline_verdict_is_shown_before_the_store_is_opened_and_then_recorded_as_any_other(cli, capsys, monkeypatch):
    shown = []
    monkeypatch.setattr(
        progress, "listeners", [lambda step, slow: "store" in step and shown.append(capsys.readouterr())]
    )
    done = cli("assess", write_study("s"), "runner=inline")
    assert ("MTTR" in shown[0].out, "MTTR" in done.out, "Digest" in done.out) == (True, False, True)
    (run,) = cli("runs", "--json").json
    assert cli("audit", run["run_id"]).code == 0


@pytest.mark.slow
@pytest.mark.servers
def test_a_killed_flow_takes_its_server_with_it(cli, used_home):
    killed_at(": fusion")
    eventually(lambda: not processes_of(used_home))
    assert installed("assess", "demo").code == 0
    assert [run["status"] for run in cli("runs", "--json").json] == ["finished", "killed"]


def test_ctrl_c_marks_the_run_as_killed(cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("reliafuse.methods.robust.likelihood_prior.robust_prior", interrupt)
    assert cli("compare", "demo", "runner=inline").code == 130
    assert [run["status"] for run in cli("runs", "--json").json] == ["killed", "killed"]


def test_a_database_whose_creation_was_cut_short_starts_anew_but_a_whole_one_is_kept(tmp_path):
    database = tmp_path / "any.db"
    with pytest.raises(KeyboardInterrupt), sole_use(database):
        database.write_text("half")
        raise KeyboardInterrupt
    with sole_use(database):
        assert (database.exists(), (tmp_path / "any.db.cut-short").read_text()) == (False, "half")
        database.write_text("whole")
    with pytest.raises(KeyboardInterrupt), sole_use(database):
        raise KeyboardInterrupt
    with sole_use(database):
        assert database.read_text() == "whole"


@pytest.mark.parametrize("uri", ["http://127.0.0.1:{}", "postgresql+psycopg2://me:secret@127.0.0.1:{}/runs"])
def test_an_unreachable_store_does_not_lose_the_result(cli, monkeypatch, uri):
    with dead_port() as port:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", uri.format(port))
        done = cli("assess", "demo", "runner=inline", "--out", "out")
    assert done.code == 1
    assert "The MTTR is" in done.out
    assert "MLFLOW_TRACKING_URI" in done.err
    assert "secret" not in done.err
    assert json.loads(Path("out/result.json").read_bytes())["run_id"] is None


def test_an_unwritable_home_does_not_lose_the_result(cli, monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("RELIAFUSE_HOME", "file/home")
    done = cli("assess", "demo", "runner=inline", "--json")
    assert (done.code, "Set RELIAFUSE_HOME" in done.err) == (1, True)
    (rescued,) = Path(re.search(r"Its files are in (.*)\.$", done.err)[1]).rglob("result.json")
    assert json.loads(rescued.read_bytes()) == json.loads(done.out)
    assert "Set RELIAFUSE_HOME" in cli("assess", "demo").err


def test_a_store_that_fails_at_the_end_leaves_no_finished_run(cli, home, monkeypatch):
    def block_the_report(step, slow):
        for folder in home.glob("artifacts/*/artifacts") if step == "Writing the report" else []:
            folder.rename(folder.with_name("gone"))
            folder.touch()

    monkeypatch.setattr("reliafuse.progress.listeners", [block_the_report])
    done = cli("assess", "demo", "runner=inline", "--out", "out")
    assert (done.code, "was not recorded" in done.err, Path("out/result.json").exists()) == (1, True, True)
    assert cli("runs", "--json").json[0]["status"] == "failed"


@pytest.mark.slow
def test_an_unreachable_prefect_or_dask_server_gets_a_clear_message(home):
    with dead_port() as port:
        api = f"http://127.0.0.1:{port}/api"
        prefect = installed("assess", "demo", PREFECT_API_URL=api)
        dask = installed("compare", "demo", "runner=dask", f"dask.address=tcp://127.0.0.1:{port}", PREFECT_API_URL=api)
    assert (prefect.code, dask.code) == (1, 1)
    assert re.fullmatch(f"Error: The Prefect server at {api} cannot be reached: .*runner=inline.\n", prefect.err)
    assert re.fullmatch("Error: The Dask scheduler .* cannot be reached: .*\n", dask.err)


@pytest.mark.slow
@pytest.mark.servers
def test_a_module_in_the_working_folder_is_never_imported(used_home):
    Path("uvicorn.py").write_text("open('imported', 'w')")
    assert installed("assess", "demo", "plan=none").code == 0
    assert not Path("imported").exists()


def test_a_home_whose_name_holds_a_percent_escape_works(cli, home, tmp_path, monkeypatch):
    monkeypatch.setenv("RELIAFUSE_HOME", str(odd := home.rename(tmp_path / "a%41 b")))
    run_id = assessed(cli, write_study("s", field=SLOW * 60), "plan=none")
    assert cli("audit", run_id).code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == [odd.name, "s"]


def test_nothing_breaks_on_a_cp1252_console(home, monkeypatch):
    from reliafuse.cli.main import main

    study = str(write_study("s", name="泵 ≥ é"))
    for words in (["reassess", study], ["assess", study], ["compare", study, "method=pooled,field_only"], ["runs"]):
        monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
        with mock.patch.dict(os.environ, RELIAFUSE_DEBUG="1"), mock.patch("signal.signal"):
            assert main([*words, *["runner=inline"] * (words != ["runs"])]) == 0
        console.flush()
        assert words[0] == "compare" or b"\\u6cf5 \\u2265 \xe9" in console.buffer.getvalue()


def test_a_store_that_dies_in_a_reassessment_is_tried_no_more_and_no_result_is_lost(cli, monkeypatch):
    calls = []

    def dead(*_, **__):
        calls.append(1)
        raise ConnectionError("refused")

    def die(step, slow):
        for call in ("log_artifacts", "log_batch", "search_runs", "get_run") if step == "Writing the report" else ():
            monkeypatch.setattr(f"mlflow.MlflowClient.{call}", dead)

    monkeypatch.setattr("reliafuse.progress.listeners", [die])
    done = cli("reassess", *map(write_study, "abc"), "plan=none", "runner=inline", "--json", "--gate")
    first, *rest = json.loads(done.out)
    assert (done.code, len(calls), [entry["status"] for entry in rest]) == (1, 1, ["failed"] * 2)
    (rescued,) = Path(re.search(r"Its files are in (.*)\.$", done.err)[1]).rglob("result.json")
    assert json.loads(rescued.read_bytes())["verdict"] == first["verdict"]


def as_if_from_another_mlflow(home, *statements):
    with closing(sqlite3.connect(home / "mlflow.db", isolation_level=None)) as session:
        for statement in ("PRAGMA user_version = 1", *statements):
            session.execute(statement)
    return (home / "mlflow.db").read_bytes()


@pytest.mark.slow
def test_a_store_from_another_mlflow_is_upgraded_once_and_no_backup_is_overwritten(cli, home):
    run_id = cli("assess", "demo", "runner=inline", "--json").json["run_id"]
    before = as_if_from_another_mlflow(home)
    (home / "mlflow.db.before-upgrade").write_text("an earlier backup")
    done = cli("audit", run_id)
    assert (done.code, "Upgrading" in done.err) == (0, True)
    assert (home / "mlflow.db.before-upgrade").read_text() == "an earlier backup"
    assert (home / "mlflow.db.before-upgrade-2").read_bytes() == before
    assert "Upgrading" not in cli("runs").err


def test_a_backup_restored_after_a_first_run_was_cut_short_is_kept(cli, home):
    run_id = assessed(cli, "demo", "plan=none")
    (home / "mlflow.db.unfinished").touch()
    (home / "mlflow.db-journal").write_text("of the creation that was cut short")
    assert cli("audit", run_id).code == 0


@pytest.mark.slow
def test_a_store_from_a_newer_mlflow_is_left_as_it_is(cli, home):
    before = as_if_from_another_mlflow(home, "UPDATE alembic_version SET version_num = 'future'")
    done = cli("runs")
    assert (done.code, "Upgrade MLflow" in done.err) == (1, True)
    assert (home / "mlflow.db").read_bytes() == before


def test_a_closed_pipe_does_not_cost_the_run_its_report(cli, monkeypatch):
    def closed(*arguments, **options):
        raise BrokenPipeError

    monkeypatch.setattr("reliafuse.report.terminal.summary", closed)
    cli("assess", "demo", "plan=none", "diagnostics=false", "runner=inline", "--out", "out")
    assert Path("out/report.html").is_file()
