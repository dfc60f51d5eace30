"""No wrong verdict stays standing."""

import json
import os
from pathlib import Path

import pytest
from command_line import FIELD, SLOW, assessed, execute, forge, reassessed, stored, write_settled, write_study

from reliafuse.jobs.request import Request

QUICK = {"settings": {"plan": "none", "diagnostics": False}}
REJECTED, ACCEPTED = '"decision": "reject"', '"decision": "accept"'


def codes(entry):
    return [warning["code"] for warning in entry["warnings"]]


def edit(home, run_id):
    path = stored(home, run_id, "result.json")
    path.write_text(path.read_text().replace(REJECTED, ACCEPTED))


def swap(home, run_id):
    forge(home, run_id, "result.json", run_id, "0" * 32)


@pytest.mark.parametrize(
    "tamper",
    [
        edit,
        swap,
        lambda home, run_id: forge(home, run_id, "result.json", REJECTED, ACCEPTED),
        lambda home, run_id: forge(home, run_id, "result.json", '"verdict"', '"none"'),
        lambda home, run_id: stored(home, run_id, "result.json").unlink(),
        lambda home, run_id: execute(home, "DELETE FROM tags WHERE key = 'sha256.result.json'"),
        lambda home, run_id: execute(home, "UPDATE tags SET value = 'accept' WHERE key = 'reliafuse.verdict'"),
    ],
    ids=["edited", "of another run", "with its hash", "misshapen", "gone", "no hash", "tag"],
)
def test_a_damaged_result_is_never_read_back(cli, home, tamper):
    study = write_study("s", field=SLOW, **QUICK)
    run_id = reassessed(cli, study)[0]["run_id"]
    tamper(home, run_id)
    (listed,) = cli("runs", "--json").json
    assert (listed["verdict"], "cannot be trusted" in listed["damage"]) == (None, True)
    done = cli("reassess", study, "runner=inline", "--gate", "--json")
    (entry,) = json.loads(done.out)
    assert (done.code, entry["changed"], entry["verdict"]["decision"]) == (3, ["record"], "reject")
    assert "record_damaged" in codes(entry) and run_id[:8] in done.err
    for command in (["diff", run_id, entry["run_id"]], ["export", run_id], ["audit", run_id]):
        assert cli(*command).code == 1
    assert reassessed(cli, study)[0]["status"] == "unchanged"


def test_an_old_verdict_cannot_be_passed_off_as_that_of_new_data(cli, home):
    old = reassessed(cli, write_study("s", **QUICK))[0]["run_id"]
    new = reassessed(cli, study := write_study("s", field=SLOW, **QUICK))[0]["run_id"]
    rows = "(SELECT value FROM tags WHERE key = 'reliafuse.rows_hash' AND run_uuid = ?)"
    execute(home, f"UPDATE tags SET value = {rows} WHERE key = 'reliafuse.rows_hash' AND run_uuid = ?", new, old)
    execute(home, "UPDATE runs SET lifecycle_stage = 'deleted' WHERE run_uuid = ?", new)
    assert cli("reassess", study, "runner=inline", "--gate").code == 3


@pytest.mark.parametrize("what_if", [["verdict.accept=0.999"], ["method=pooled"], ["--field", "earlier"]])
def test_an_experiment_is_no_baseline(cli, what_if):
    study = write_study("s", **QUICK)
    assessed(cli, study, *what_if)
    (first,) = reassessed(cli, study)
    assert (first["status"], first["previous_run_id"]) == ("assessed", None)
    assessed(cli, study, *what_if)
    (second,) = reassessed(cli, study)
    assert (second["status"], second["previous_run_id"]) == ("unchanged", first["run_id"])


def test_two_schedules_with_their_own_settings_do_not_disturb_each_other(cli):
    study = write_study("s", **QUICK)
    first = [reassessed(cli, study, *settings)[0] for settings in ([], ["method=pooled"])]
    again = [reassessed(cli, study, *settings)[0] for settings in ([], ["method=pooled"])]
    assert [(entry["status"], entry["previous_run_id"]) for entry in again] == [
        ("unchanged", entry["run_id"]) for entry in first
    ]


@pytest.mark.parametrize("entered", [False, True], ids=["named through the link", "started inside it"])
def test_a_schedule_follows_a_link_that_moves_and_keeps_its_line(cli, monkeypatch, entered):
    write_study("may", name="pump", **QUICK)
    write_study("june", field=SLOW, name="pump", **QUICK)
    first = assessed(cli, "may")
    (link := Path("current").absolute()).symlink_to("may")
    with monkeypatch.context() as shell:
        if entered:
            shell.chdir(link)
            shell.setenv("PWD", str(link))
        (fired,) = Request("study.yaml" if entered else "current/study.yaml").anchored().studies
    assert reassessed(cli, fired)[0]["status"] == "unchanged"
    link.unlink()
    link.symlink_to("june")
    (entry,) = reassessed(cli, fired)
    assert (entry["previous_run_id"], entry["verdict"]["decision"]) == (first, "reject")


def test_rows_that_vanish_are_counted_even_past_an_assess(cli):
    reassessed(cli, write_study("s", field=SLOW, **QUICK))
    assessed(cli, study := write_study("s", field=SLOW[:-2], **QUICK))
    assert reassessed(cli, study)[0]["rows_lost"] == 2
    done = cli("reassess", write_study("s", field=[33, *FIELD], **QUICK), "runner=inline")
    assert "Warning: s: The data have lost 5 rows" in done.err
    (entry,) = reassessed(cli, study)
    assert (entry["status"], entry["rows_lost"], codes(entry)[0]) == ("unchanged", 5, "rows_lost")


def test_new_rows_that_fall_into_the_places_of_lost_ones_do_not_hide_them(cli):
    reassessed(cli, write_study("s", **QUICK))
    assert reassessed(cli, write_study("s", field=[51, 52, 53, *FIELD[2:]], **QUICK))[0]["rows_lost"] == 2


def test_a_correction_a_new_filter_and_a_unit_that_aged_are_no_loss(cli):
    def lives(*rows, **keys):
        study = write_study("s", kind="life", requirement={"limit": 50}, **QUICK, **keys)
        lines = ["field,100,failed", "field,140,failed", "field,210,failed", *rows]
        write_settled(study.with_name("times.csv"), "\n".join(["source,time,status", *lines]))
        (entry,) = reassessed(cli, study)
        return entry["status"], entry["rows_lost"]

    lives("field,77,failed", "field,300,suspended", "field,320,suspended")
    aged = ["field,78,failed", "other,90,failed", "other,95,failed", "field,330,failed", "field,350,suspended"]
    assert lives(*aged) == lives(*aged, "other,9,failed", where={"source": "field"}) == ("assessed", 0)
    assert lives(*aged[:-1], where={"source": "field"}) == ("assessed", 1)


@pytest.mark.parametrize(("plan", "status"), [("none", "unchanged"), ("sequential", "assessed")])
def test_the_order_of_rows_counts_only_where_it_can_change_the_result(cli, plan, status):
    reassessed(cli, write_study("s", settings={"plan": plan}))
    assert reassessed(cli, write_study("s", field=FIELD[::-1], settings={"plan": plan}))[0]["status"] == status


def test_a_fresh_table_beside_a_linked_study_is_waited_for(home, monkeypatch):
    from reliafuse.jobs import settled_study

    write_study("here").unlink()
    Path("here/study.yaml").symlink_to(write_study("template").absolute())
    os.utime("here/times.csv")
    waits = []
    monkeypatch.setattr("time.sleep", lambda _: waits.append(os.utime("here/times.csv", (0, 0))))
    settled_study.settled("here", Request("here"))
    assert len(waits) == 1
