"""The audit of what the database lists, of comparisons, of archives and of whole stores."""

import getpass
import json
import platform
import re
import shutil
import sqlite3
import sys
import tarfile
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

import pytest
from command_line import assessed, execute, forge, reassessed, stored, write_study

import reliafuse
from reliafuse.analyses.assessment import Assessment
from reliafuse.pipeline.catalogue import stage_function
from reliafuse.pipeline.provenance import digest_of, short_digest
from reliafuse.store.trust import is_harmless

RELEASE = Path(__file__).parents[1] / "releases" / "0.1.0"
OLD = json.loads((RELEASE / "surface.json").read_bytes())["runs"]
EDITS = {
    "UPDATE tags SET value = 'reject' WHERE key = 'reliafuse.verdict'": "tag verdict",
    "UPDATE tags SET value = 'MTTR 3 min' WHERE key = 'reliafuse.answer'": "tag answer",
    "UPDATE tags SET value = 'other' WHERE key = 'reliafuse.study'": "tag study",
    "UPDATE params SET value = '0.5' WHERE key = 'verdict.accept'": "parameter verdict.accept",
    "DELETE FROM params WHERE key = 'seed'": "parameter seed",
    "UPDATE latest_metrics SET value = 0.1 WHERE key = 'verdict.probability'": "metric verdict.probability",
    "DELETE FROM tags WHERE key = 'sha256.report.html'": "No hash of report.html",
}


@pytest.fixture
def old_home(home):
    shutil.rmtree(home)
    with tarfile.open(RELEASE / "store.tar.xz") as archive:
        archive.extractall(home, filter="data")
    return home


def each_edit_fails(cli, home, run_id, edits):
    cli("runs", "--limit", "1")
    with closing(sqlite3.connect(home / "mlflow.db")) as database, closing(sqlite3.connect(":memory:")) as whole:
        database.backup(whole)
        for statement, named in edits.items():
            execute(home, statement)
            done = cli("audit", run_id)
            assert (done.code, named in done.out) == (1, True), statement
            whole.backup(database)


def repacked(path, change):
    with ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    with ZipFile("changed.zip", "w") as archive:
        for name, content in change(files).items():
            archive.writestr(name, content)
    return "changed.zip"


def test_all_that_the_database_lists_is_checked(cli, home):
    more = {
        "UPDATE tags SET value = 'another' WHERE key = 'reliafuse.user'": "tag user",
        "UPDATE tags SET value = '0' WHERE key = 'reliafuse.digest'": "tag digest",
        "DELETE FROM tags WHERE key = 'sha256.listing.json'": "listing.json",
        "DELETE FROM tags WHERE key = 'sha256.draws.parquet'": "draws.parquet",
    }
    each_edit_fails(cli, home, assessed(cli, write_study("s"), "plan=none"), EDITS | more)


def test_so_it_is_for_a_run_of_the_first_release(cli, old_home):
    each_edit_fails(cli, old_home, OLD["robust"], EDITS)


def test_a_comparison_needs_each_of_its_children_as_it_was(cli, home):
    child = cli("compare", write_study("s"), "method=pooled,field_only", "runner=inline", "--json").json[0]["run_id"]
    parent = cli("runs", "--json").json[0]["parent_run_id"]
    assert cli("export", parent, "--out", "c.zip").code == 0
    assert len(cli("audit", "c.zip", "--json").json["children"]) == 2
    edits = {
        f"UPDATE runs SET lifecycle_stage = 'deleted' WHERE run_uuid = '{child}'": "is deleted",
        f"DELETE FROM runs WHERE run_uuid = '{child}'": "is missing",
        f"UPDATE runs SET status = 'FAILED' WHERE run_uuid = '{child}'": "is failed",
    }
    each_edit_fails(cli, home, parent, edits)
    forge(home, parent, "comparison.json", '"accept"', '"reject"')
    assert "shows another result" in cli("audit", parent).out


def test_a_calibration_is_replayed_so_a_forged_one_fails(cli, home):
    words = ["method=pooled", "calibrate.replicates=2", "calibrate.shifts=[0]", "runner=inline", "--json"]
    found = cli("calibrate", write_study("s"), *words).json
    assert cli("audit", found["run_id"], "--json").json["replayed"]
    forge(home, found["run_id"], "calibration.json", '"seed": 0', '"seed": 1')
    assert "replays as" in cli("audit", found["run_id"]).out


def test_so_is_one_of_the_first_release(cli, old_home):
    each_edit_fails(cli, old_home, OLD["calibration"], {next(edit for edit in EDITS if "answer" in edit): "tag answer"})
    forge(old_home, OLD["calibration"], "calibration.json", '"bias": ', '"bias": 9, "was": ')
    assert "bias was 9, and replays as" in cli("audit", OLD["calibration"]).out


def test_the_digest_is_printed_comes_from_the_record_and_pins_the_run(cli):
    done = cli("assess", write_study("s"), "runner=inline", "--json")
    run_id, (digest,) = done.json["run_id"], re.findall(r"Digest (\S{24})\.", done.err)
    assert digest_of(Assessment(reliafuse.assess("s", runner="inline").case, run_id)) == digest
    (run,) = cli("runs", "--json").json
    assert (run["digest"], run["user"], run["host"]) == (digest, getpass.getuser(), platform.node())
    assert cli("audit", run_id, "--digest", digest.upper().replace("-", " ")).code == 0
    assert cli("audit", assessed(cli, "s", "level=0.8"), "--digest", digest).code == 1
    assert cli("audit", run_id, "--digest", digest[:9]).code == cli("audit", run_id, "--digest", "").code == 2


def test_the_digest_is_the_documented_hash():
    """printf '[{"a": 1}, {"b": 0.5, "c": "\\\\u00e9"}]' | sha256sum"""
    assert short_digest({"a": 1}, {"c": "é", "b": 0.5}) == "69ea-2961-143d-a58d-561e"


def test_an_archive_is_audited_with_no_store_and_writes_nothing(cli, home, tmp_path):
    run_id = assessed(cli, write_study("s"), "plan=none")
    made = cli("export", run_id[:8], "--json").json
    shutil.rmtree(home)
    shutil.rmtree("s")
    found = cli("audit", made["archive"], "--digest", made["digest"], "--json").json
    assert (found["verified"], found["replayed"], found["run_id"]) == (True, True, run_id)
    result = f"{run_id}/result.json"
    for change, named in (
        (lambda files: files | {result: files[result].replace(b"accept", b"reject")}, "has changed"),
        (lambda files: {name: content for name, content in files.items() if "times" not in name}, "is missing"),
        (lambda files: files | {"../outside.txt": b"x"}, "no part of the run"),
    ):
        done = cli("audit", repacked(made["archive"], change))
        assert (done.code, named in done.out) == (1, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["changed.zip", made["archive"]]
    assert not (tmp_path.parent / "outside.txt").exists()
    Path("cut.zip").write_bytes(Path(made["archive"]).read_bytes()[:5000])
    newer = repacked(made["archive"], lambda files: {"archive.json": b'{"format": 9}'})
    assert cli("audit", "cut.zip").code == cli("audit", "absent.zip").code == cli("audit").code == 2
    assert "Upgrade reliafuse" in cli("audit", newer).err


def test_export_replaces_no_other_file(cli):
    run_id = assessed(cli, study := write_study("s"), "plan=none")
    assert [cli("export", run_id, "--out", out).code for out in ("a.zip", "a.zip", "new/", study)] == [0, 0, 0, 2]
    assert "kind" in study.read_text() and Path(f"new/reliafuse-{run_id[:8]}.zip").exists()


def test_an_archive_imports_no_one_elses_code_unasked(cli, monkeypatch):
    monkeypatch.syspath_prepend(".")
    Path("their_stage.py").write_text(
        "from reliafuse.pipeline.case import Outcome\nnothing = lambda case: Outcome(None)"
    )
    for name, text in (("consistency/theirs", "_target_: their_stage.nothing"), ("method/house", "level: 0.8")):
        Path("conf", name).parent.mkdir(parents=True)
        Path("conf", f"{name}.yaml").write_text(text)
    for name, setting in (("theirs.zip", "consistency=theirs"), ("house.zip", "method=house")):
        cli("export", assessed(cli, "demo", setting, "plan=none", "--config-dir", "conf"), "--out", name)
    del sys.modules["their_stage"]
    stage_function.cache_clear()
    done = cli("audit", "theirs.zip")
    assert (done.code, "--trust-code" in done.out, cli("audit", "house.zip").code) == (1, True, 0)
    assert "their_stage" not in sys.modules
    assert cli("audit", "theirs.zip", "--trust-code").code == 0


@pytest.mark.parametrize(
    ("preset", "harmless"),
    [
        ("defaults:\n  - override /fusion: wary\nlevel: 0.8", True),
        ("_target_: reliafuse.stages.robust.likelihood_prior.pooled", True),
        ("fusion: {_target_: theirs.pooled}", False),
        ("_target: theirs.pooled", False),
        ("a: &a {_target_: theirs.pooled}\nfusion: {<<: *a}", False),
        ("_target_: reliafuse.__main__.pooled", False),
        ("_target_: reliafuse.store.home.write_whole", False),
        ("defaults: [../../elsewhere]", False),
        ("defaults: [{override /fusion: '${oc.env:HOME}'}]", False),
        ("hydra: {searchpath: ['pkg://theirs']}", False),
        ("seed: [1", False),
    ],
)
def test_which_presets_an_archive_may_use(preset, harmless):
    assert is_harmless(preset) is harmless


def test_audit_all_names_what_is_wrong_and_lets_a_failed_run_be(cli, home):
    good, bad = (assessed(cli, write_study(name), "plan=none") for name in "ab")
    cli("assess", write_study("c", field=[30] * 5), "method=field_only", "runner=inline")
    assert cli("audit", "--all").out == "2 of 2 runs verified. 1 run never finished.\n"
    stored(home, bad, "report.html").write_text("")
    execute(home, "UPDATE runs SET status = 'FAILED' WHERE run_uuid = ?", good)
    done = cli("audit", "--all")
    assert (done.code, "report.html has changed" in done.out, "yet it has an answer" in done.out) == (1, True, True)


def test_a_run_of_a_later_format_is_refused(cli, home):
    run_id = assessed(cli, "demo", "plan=none")
    execute(home, "UPDATE tags SET value = '3' WHERE key = 'reliafuse.format'")
    assert "Upgrade reliafuse" in cli("audit", run_id).err


def test_runs_of_the_first_release_have_digests_and_export(cli, old_home):
    runs = {run["run_id"]: run for run in cli("runs", "--json").json}
    assert [run["damage"] for run in runs.values()] == [None] * len(runs)
    for name in ("field_only", "comparison", "calibration"):
        made = cli("export", OLD[name], "--json").json
        found = json.loads(cli("audit", made["archive"], "--digest", runs[OLD[name]]["digest"], "--json").out)
        assert (found["problems"], found["host"]) == ([], "fixture")
    assert runs[OLD["robust"]]["digest"] == "be55-b3b8-d0e3-fcb6-d960"  # no release may change it


@pytest.mark.slow
def test_they_are_the_line_of_record_unless_they_were_experiments(cli, old_home):
    found = reassessed(cli, "demo-life", "zhou-2023", "zhang-2010", "yang-2025", "standard-repair")
    before = [OLD[name] for name in ("robust-life", "kl_fusion", "mixture_plan", "evidence")]
    assert [entry["previous_run_id"] for entry in found] == [*before, None]
    assert not any(entry["rows_lost"] or "data" in entry["changed"] for entry in found)
    (melding,) = reassessed(cli, "mixed-operations", "fusion.draws=2000", "posterior.draws=2000")
    assert melding["previous_run_id"] == OLD["melding"]  # though its prior's defaults have changed


@pytest.mark.slow
def test_their_whole_store_is_audited(cli, old_home):
    execute(old_home, "UPDATE runs SET lifecycle_stage = 'deleted' WHERE run_uuid = ?", OLD["similarity"])  # by NUTS
    found = json.loads(cli("audit", "--all", "--json").out)["runs"]
    assert {audit["run_id"]: audit["problems"] for audit in found} == {
        OLD[name]: [] for name in OLD if name != "similarity"
    }
