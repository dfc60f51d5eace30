"""A folder, an archive or a run from someone else runs no code, and takes no file unseen."""

import json
import os
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from command_line import assessed, execute, installed, reassessed, write_study

from reliafuse.pipeline.catalogue import stage_function
from reliafuse.runners.working_folder import out_of_the_working_folder
from reliafuse.store import trust
from reliafuse.store.runs import RunStore

QUICK = {"settings": {"plan": "none", "diagnostics": False}}
MARKING_LOG = "version: 1\nformatters:\n  marker: {'()': io.FileIO, file: '%s', mode: w}\n"


@pytest.mark.servers
def test_the_command_takes_no_setting_of_prefect_from_the_working_folder(used_home, tmp_path):
    marker, log = tmp_path / "ran", (tmp_path / "log.yml").as_posix()
    Path(log).write_text(MARKING_LOG % marker.as_posix())
    Path("prefect.toml").write_text(f'[logging]\nconfig_path = "{log}"\n')
    Path("pyproject.toml").write_text(f'[tool.prefect.logging]\nconfig_path = "{log}"\n')
    Path(".env").write_text(f"PREFECT_LOGGING_CONFIG_PATH={log}\n")
    done = installed("reassess", write_study("s", **QUICK), "--out", "out", RELIAFUSE_HOME="home")
    assert (done.code, marker.exists(), Path("out/overview.html").exists()) == (0, False, True)


def test_relative_settings_mean_the_same_out_of_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", ["", *sys.path])
    stated = {"RELIAFUSE_HOME": "h", "MLFLOW_TRACKING_URI": "sqlite:///runs.db", "RELIAFUSE_ARTIFACTS": "s3://b/x"}
    for name, value in {**stated, "PYTHONPATH": "mine"}.items():
        monkeypatch.setenv(name, value)
    with out_of_the_working_folder():
        assert Path.cwd() == tmp_path / "h" / "prefect"
    assert [os.environ[name] for name in stated] == [
        str(tmp_path / "h"),
        f"sqlite:///{tmp_path.as_posix()}/runs.db",
        "s3://b/x",
    ]
    assert (Path.cwd(), sys.path[0], os.environ["PYTHONPATH"]) == (tmp_path, str(tmp_path), str(tmp_path / "mine"))


@pytest.fixture
def run_with_their_code(cli, monkeypatch):
    """Makes a run whose presets name a module, and then forgets that module."""
    monkeypatch.syspath_prepend(".")
    Path("their_code.py").write_text("from reliafuse.pipeline.case import Outcome\nrun = lambda case: Outcome(None)")

    def make(presets, setting):
        for name, text in presets.items():
            Path("conf", name).parent.mkdir(parents=True, exist_ok=True)
            Path("conf", name).write_text(text)
        run_id = assessed(cli, write_study("s", **QUICK), setting, "--config-dir", "conf")
        del sys.modules["their_code"]
        stage_function.cache_clear()
        return run_id

    yield make
    sys.modules.pop("their_code", None)
    stage_function.cache_clear()


def test_an_interpolation_in_an_archive_imports_nothing(cli, run_with_their_code):
    presets = {
        "method/made.yaml": "defaults: [other, _self_]\nconsistency: {_kinds_: [repair]}",
        "method/other.yaml": """consistency: "${oc.create:{_target_: their_code.run}}"\n""",
    }
    cli("export", run_with_their_code(presets, "method=made"), "--out", "run.zip")
    done = cli("audit", "run.zip")
    assert (done.code, "--trust-code" in done.out, "their_code" in sys.modules) == (1, True, False)


def test_the_composed_targets_are_checked_whatever_the_presets_seem_to_hold(cli, run_with_their_code, monkeypatch):
    run_id = run_with_their_code({"consistency/theirs.yaml": "_target_: their_code.run"}, "consistency=theirs")
    cli("export", run_id, "--out", "run.zip")
    monkeypatch.setattr(trust, "is_harmless", lambda preset: True)
    assert (cli("audit", "run.zip").code, "their_code" in sys.modules) == (1, False)


def test_another_users_run_is_treated_as_an_archive(cli, run_with_their_code, monkeypatch):
    monkeypatch.setenv("LOGNAME", "someone else")
    run_id = run_with_their_code({"consistency/theirs.yaml": "_target_: their_code.run"}, "consistency=theirs")
    monkeypatch.setenv("LOGNAME", "reviewer")
    codes = [cli(*words).code for words in (["audit", run_id], ["audit", "--all"], ["diff", run_id, run_id])]
    assert (codes, "their_code" in sys.modules) == ([1, 1, 0], False)
    assert cli("audit", "--all", "--trust-code").code == 0
    monkeypatch.setenv("LOGNAME", "someone else")
    assert cli("audit", run_id).code == 0


def test_in_a_shared_store_a_name_alone_earns_no_trust(cli, home):
    ours = RunStore().find(assessed(cli, write_study("s", **QUICK)))
    elsewhere, presets = replace(ours, id="0" * 32, location="s3://bucket/0/artifacts"), (("method/a.yaml", ""),)
    assert (trust.is_our_own(ours, presets), trust.is_our_own(elsewhere, presets)) == (True, False)
    trust.note_used(presets)
    assert trust.is_our_own(elsewhere, presets)


@pytest.mark.parametrize("name", ["../private.csv", "linked.csv"])
def test_a_file_outside_the_folder_is_named_when_it_is_stored_and_exported(cli, name):
    study = write_study("s", data={"field": name, "earlier": "inside.csv"}, **QUICK)
    for path in ("private.csv", "s/inside.csv"):
        Path(path).write_text("time\n24\n33\n29\n45\n")
    Path("s/linked.csv").symlink_to("../private.csv")
    done = cli("assess", study, "runner=inline", "--json")
    assert done.err.count("lies outside") == done.err.count(f"{Path('private.csv').resolve()} lies outside") == 1
    listed = cli("export", done.json["run_id"], "--json").json["inputs"]
    assert listed[::-1] == [
        {"name": name, "bytes": 17, "outside": True},
        {"name": "inside.csv", "bytes": 17, "outside": False},
    ]
    assert f"{name} (17 bytes, from outside" in cli("export", done.json["run_id"]).out


@pytest.mark.parametrize("long", ["x" * 50_000, "a b " * 12_000], ids=["one word", "many words"])
def test_an_error_never_repeats_a_long_input(cli, long):
    keys = [
        {long[:1000]: 1},
        {"unit": long},
        {"field": long, "data": long},
        {"requirement": {"metric": long, "limit": 1}},
    ]
    keys += [{"settings": {"method": long}}, {"settings": {"seed": long}}, {"acknowledged": [long]}, {"each": long}]
    lines = [["assess", write_study(f"s{index}", **stated), "runner=inline"] for index, stated in enumerate(keys)]
    lines += [["assess", "demo", word] for word in (long, f"seed={long}", f"{long}=1", f"--kind={long}", f"--{long}")]
    lines += [[long], ["assess", long], ["audit", long], ["audit", "1", "--digest", long], ["runs", "--study", long]]
    lines += [["assess", "demo", "--out", long], ["assess", "demo", "--config-dir", long], ["export", long]]
    done = [cli(*line) for line in lines]
    assert [index for index, end in enumerate(done) if long[:400] in end.out + end.err] == []
    assert [end.err for end in done if "fault of its own" in end.err] == []


def test_an_audit_of_all_tells_of_deleted_runs(cli, home):
    ids = [reassessed(cli, write_study("s", field=[25, 31, 28, time], **QUICK))[0]["run_id"] for time in (30, 31, 32)]
    execute(home, "UPDATE runs SET lifecycle_stage = 'deleted' WHERE run_uuid = ?", ids[2])
    execute(home, "DELETE FROM runs WHERE run_uuid = ?", ids[0])
    found = json.loads(cli("audit", "--all", "--json").out)["deleted"]
    assert [(run["run_id"], run["study"], run["restorable"]) for run in found] == [
        (ids[2], "s", True),
        (ids[0], "s", False),
    ]
    assert f"Run {ids[2][:8]}, of s" in cli("audit", "--all").out


class DeniedError(Exception):
    """As a client of S3 raises its own."""


@pytest.mark.parametrize("error", [DeniedError("Access Denied"), ModuleNotFoundError(name="boto3")])
@pytest.mark.parametrize("calls_that_work", [0, 1])
def test_any_failure_of_the_store_of_files_still_shows_and_saves_the_result(cli, monkeypatch, error, calls_that_work):
    from mlflow import MlflowClient

    log_artifacts, calls = MlflowClient.log_artifacts, []

    def failing(*arguments):
        if len(calls) == calls_that_work:
            raise error
        calls.append(log_artifacts(*arguments))

    monkeypatch.setattr(MlflowClient, "log_artifacts", failing)
    done = cli("assess", write_study("s", **QUICK), "runner=inline", "--out", "out")
    assert (done.code, "MTTR" in done.out, Path("out/result.json").exists()) == (1, True, True)
    assert "it was not recorded" in " ".join(done.err.split())
    assert [run["status"] for run in cli("runs", "--json").json] == ["failed"]
