import json
import time
from pathlib import Path
from threading import Thread

import pytest
from command_line import SLOW, reassessed, write_settled, write_study

from reliafuse.pipeline.provenance import versions


def test_only_what_changed_is_assessed_and_it_says_what_moved(cli):
    studies = [write_study("a"), write_study("b")]
    first = reassessed(cli, *studies)
    assert [entry["status"] for entry in first + reassessed(cli, *studies)] == ["assessed"] * 2 + ["unchanged"] * 2
    write_study("b", field=SLOW)
    same, moved = reassessed(cli, *studies)
    assert (same["status"], moved["changed"], moved["previous_run_id"]) == ("unchanged", ["data"], first[1]["run_id"])
    assert "The verdict changed from accept to reject" in moved["summary"]
    assert moved["previous"]["metrics"] == first[1]["metrics"]
    runs = cli("runs", "--json").json
    assert (len(runs), runs[0]["previous_run_id"]) == (3, first[1]["run_id"])
    assert cli("reassess", *studies, "runner=inline", "--gate").code == 3


def test_the_study_the_config_and_the_version_each_count(cli, monkeypatch):
    study = write_study("a")
    cli("assess", study, "runner=inline")
    cli("compare", study, "method=pooled,field_only", "level=0.8", "seed=0,1", "runner=inline")
    assert reassessed(cli, study)[0]["status"] == "unchanged"
    assert reassessed(cli, write_study("a", at=[30]))[0]["changed"] == ["study"]
    assert reassessed(cli, study, "seed=1")[0]["changed"] == ["config"]
    monkeypatch.setitem(versions(), "reliafuse", "99")
    assert reassessed(cli, study, "seed=1")[0]["changed"] == ["version"]


def test_a_bad_file_fails_its_own_run_and_the_last_good_run_stays_the_reference(cli):
    studies = [write_study(name) for name in "abc"]
    good = reassessed(cli, studies[1])[0]["run_id"]
    write_study("b", field=[25, -3])
    done = cli("reassess", *studies, "runner=inline", "--json")
    assert (done.code, [entry["status"] for entry in json.loads(done.out)]) == (2, ["assessed", "failed", "assessed"])
    assert [run["status"] for run in cli("runs", "--json").json] == ["finished", "failed", "finished", "finished"]
    (repaired,) = reassessed(cli, write_study("b"))
    assert (repaired["status"], repaired["previous_run_id"]) == ("unchanged", good)


@pytest.mark.parametrize(
    ("cut", "pause"),
    [("field,4", 0.7), pytest.param("field,", 3, marks=pytest.mark.slow)],
    ids=["valid half", "broken half"],
)
def test_a_file_caught_in_mid_write_is_read_again(cli, cut, pause):
    study, table = write_study("a"), Path("a/times.csv")
    reassessed(cli, study)
    whole = table.read_text()
    table.write_text(whole[: whole.index("field,40")] + cut)
    writer = Thread(target=lambda: (time.sleep(pause), write_settled(table, whole)))
    writer.start()
    (entry,) = reassessed(cli, study)
    writer.join()
    assert entry["status"] == "unchanged"
