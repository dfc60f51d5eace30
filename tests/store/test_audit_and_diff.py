import json
import shutil
from hashlib import sha256
from pathlib import Path

import pytest
from command_line import FIELD, assessed, execute, stored, write_study

from reliafuse.store.connection import connect


def test_a_run_replays_with_its_files_gone_and_its_home_moved(cli, home, monkeypatch):
    sources = {"expert": {"quantiles": {0.5: 30, 0.9: 50}}}
    study = write_study("s", sources=sources, where={"source": {"not": "none"}}, settings={"seed": 5})
    run_id = assessed(cli, study, "level=0.8")
    shutil.rmtree("s")
    moved = home.rename(home.with_name("moved hôme #1"))
    monkeypatch.setenv("RELIAFUSE_HOME", str(moved))
    found = cli("audit", run_id[:6], "--json").json
    assert (found["verified"], found["replayed"]) == (True, True)
    assert "report.html" in [file.path for file in connect().client.list_artifacts(run_id)]
    assert stored(moved, assessed(cli, "demo"), "result.json").is_file()
    assert not home.exists()


def test_a_backup_is_audited_on_its_own_files(cli, home, monkeypatch):
    run_id = assessed(cli, "demo")
    backup = Path(shutil.copytree(home, home.with_name("backup")))
    stored(backup, run_id, "result.json").write_text("{}")
    assert cli("audit", run_id).code == 0
    monkeypatch.setenv("RELIAFUSE_HOME", str(backup))
    assert cli("audit", run_id).code == 1


def test_any_changed_or_missing_file_fails_the_audit(cli, home):
    run_id = assessed(cli, write_study("s"))
    files = [path for path in stored(home, run_id, "").rglob("*") if path.is_file()]
    assert len(files) == 10
    for path in files:
        content = path.read_bytes()
        path.write_bytes(content + b" ")
        done = cli("audit", run_id)
        assert (done.code, path.name in done.out) == (1, True)
        path.unlink()
        assert "missing" in cli("audit", run_id).out
        path.write_bytes(content)
    assert cli("audit", run_id).code == 0


def test_the_replay_catches_a_forged_result_whose_hash_was_forged_too(cli, home):
    run_id = assessed(cli, write_study("s"))
    path = stored(home, run_id, "result.json")
    result = json.loads(path.read_bytes())
    result["verdict"]["decision"] = "reject"
    result["metrics"]["mean"]["upper"] *= 1.001
    path.write_text(json.dumps(result))
    execute(home, "UPDATE tags SET value = ? WHERE key = 'sha256.result.json'", sha256(path.read_bytes()).hexdigest())
    done = cli("audit", run_id)
    assert done.code == 1
    assert "verdict.decision was reject" in done.out
    assert "metrics.mean.upper was" in done.out


def test_a_failed_run_does_not_verify_and_an_unknown_one_is_bad_input(cli):
    cli("assess", write_study("s", field=[30] * 5), "method=field_only", "runner=inline")
    assert cli("audit", cli("runs", "--json").json[0]["run_id"]).code == 1
    assert cli("audit", "' OR 1=1").code == cli("audit", "0" * 32).code == cli("diff", "", "").code == 2


def test_a_store_from_a_newer_release_is_refused(cli, home):
    execute(home, "UPDATE experiment_tags SET value = '2' WHERE key = 'reliafuse.format'")
    done = cli("runs")
    assert (done.code, "Upgrade reliafuse" in done.err) == (1, True)


def test_diff_names_the_rows_and_settings_that_changed_and_what_moved(cli):
    first = assessed(cli, write_study("s"))
    field = [FIELD[0], 131, *FIELD[2:], 95]
    second = assessed(cli, write_study("s", field=field, requirement={"limit": 35}), "seed=4")
    found = cli("diff", first, second, "--json").json
    assert found["rows"]["counts"] == {"added": 1, "removed": 0, "changed": 1}
    (changed,), (added,) = found["rows"]["changed"], found["rows"]["added"]
    assert (changed["row"], changed["time_before"], changed["time"], added["time"]) == (3, 31, 131, 95)
    assert found["settings"] == {"seed": {"before": 0, "after": 4}}
    assert found["study"] == {"requirement.limit": {"before": 40, "after": 35}}
    assert found["moved"]["verdict.decision"]["before"] == "accept"
    assert "field, row 3: 31 -> 131" in cli("diff", first, second).out


def test_diff_sees_no_rows_change_when_a_file_is_sorted_and_names_a_new_version(cli, monkeypatch):
    from reliafuse.pipeline.provenance import versions

    first = assessed(cli, write_study("s"))
    monkeypatch.setitem(versions(), "numpy", "99.0")
    found = cli("diff", first, assessed(cli, write_study("s", field=sorted(FIELD))), "--json").json
    assert list(found["files"]) == ["times.csv"]
    assert not any(found["rows"]["counts"].values())
    assert (list(found["versions"]), found["moved"]) == (["numpy"], {})


@pytest.mark.parametrize(("flags", "studies"), [([], "bba"), (["--study", "a"], "a"), (["--limit", "1"], "b")])
def test_runs_lists_the_newest_first(cli, flags, studies):
    for name in "abb":
        assessed(cli, write_study(name), "plan=none")
    assert "".join(run["study"] for run in cli("runs", "--json", *flags).json) == studies
