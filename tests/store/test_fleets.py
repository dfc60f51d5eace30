"""One export, and many studies that each filter it."""

import json
import re
from collections import Counter
from pathlib import Path

import pytest
from command_line import FIELD, SLOW, assessed, reassessed, write_fleet, write_settled, write_study

import reliafuse
from reliafuse.jobs import reassessment
from reliafuse.jobs.engine import Engine
from reliafuse.jobs.request import Request
from reliafuse.store.recorder import Recorder

QUICK = {"settings": {"plan": "none", "diagnostics": False}}


def statuses(entries):
    return {entry["study"]: entry["status"] for entry in entries}


def test_each_value_is_a_study_that_changes_only_with_its_own_rows(cli):
    study = write_fleet("f", {"pump": FIELD, "Valve": FIELD}, **QUICK)
    pump, valve = reassessed(cli, study)
    write_fleet("f", {"fan": FIELD, "Valve": SLOW, "pump": FIELD}, **QUICK)
    found = reassessed(cli, study)
    assert statuses(found) == {"f fan": "assessed", "f pump": "unchanged", "f Valve": "assessed"}
    assert [entry["previous_run_id"] for entry in found] == [None, pump["run_id"], valve["run_id"]]
    alone = cli("assess", write_study("s", field=SLOW, **QUICK), "runner=inline", "--json").json
    assert (found[2]["metrics"], found[2]["verdict"]) == (alone["metrics"], alone["verdict"])
    assert cli("audit", "--all").code == 0


def test_a_value_that_vanishes_has_no_verdict_until_the_study_leaves_it_out(cli):
    reassessed(cli, write_fleet("f", {"a": FIELD, "b": FIELD}, **QUICK))
    for field in (FIELD, [*FIELD, 30]):
        done = cli("reassess", write_fleet("f", {"a": field}, **QUICK), "runner=inline", "--gate", "--json")
        gone = json.loads(done.out)[1]
        assert (done.code, gone["status"], "verdict" in gone) == (3, "gone", False)
        assert 'Every row that had "b"' in done.err
    retired = write_fleet("f", {"a": field}, where={"type": {"not": "b"}}, **QUICK)
    assert statuses(reassessed(cli, retired)) == {"f a": "unchanged"}


def test_a_bad_row_fails_only_its_own_value_and_a_row_of_no_value_is_named(cli):
    done = cli("reassess", write_fleet("f", {"a": [25, -3], "b": FIELD, "": [30]}, **QUICK), "runner=inline", "--json")
    assert (done.code, statuses(json.loads(done.out))) == (2, {"f a": "failed", "f b": "assessed"})
    assert done.err.count('"type" is empty in 13 rows') == 1


def test_a_file_without_the_column_is_common_to_all(cli):
    data = {"field": "field.csv", "handbook": "handbook.csv", "trial": {"file": "trial.csv", "where": {"ok": "y"}}}
    study = write_study("f", data=data, each="type", **QUICK)
    write_settled(Path("f/field.csv"), "type,time\n" + "".join(f"{value},{time}\n" for value in "ab" for time in FIELD))
    write_settled(Path("f/handbook.csv"), "time\n24\n33\n29\n45\n")
    write_settled(Path("f/trial.csv"), "type,ok,time\nA,y,21\nA,y,38\nA,y,30\nA,n,900\n")
    found = [cli("assess", f"{study}#{value}", "runner=inline", "--json").json["stages"]["ingest"] for value in "ab"]
    sizes = [{name: source["observations"] for name, source in ingest["sources"].items()} for ingest in found]
    assert sizes == [{"field": 8, "handbook": 4, "trial": 3}, {"field": 8, "handbook": 4}]
    assert statuses(reassessed(cli, study)) == {"f A": "unchanged", "f b": "unchanged"}


def test_the_other_commands_never_pool_a_fleet(cli):
    study = write_fleet("f", {"pump #1": FIELD}, **QUICK)
    for command in ("assess", "compare", "calibrate"):
        done = cli(command, study)
        assert (done.code, "STUDY#VALUE" in done.err) == (2, True)
    with pytest.raises(reliafuse.InputError, match="reassess"):
        reliafuse.assess(study)
    assert assessed(cli, "f#Pump #1")
    assert "Did you mean pump #1?" in cli("assess", "f#pump #2").err
    assert "no `each`" in cli("assess", f"{write_study('s')}#pump").err
    assert "Did you mean type?" in reassessed(cli, write_fleet("f", {"a": FIELD}, each="typ"))[0]["error"]


def test_an_export_is_read_parsed_and_stored_once(cli, home, monkeypatch):
    from reliafuse.reading.study import snapshot
    from reliafuse.reading.tables import table

    export = write_fleet("f", {f"type {number}": FIELD for number in range(30)}).with_name("times.csv")
    studies = [Path(f"f/{number}.yaml") for number in range(3)]
    for study in studies:
        write_settled(study, f"kind: repair\ndata: times.csv\nwhere: {{type: type {study.stem}}}\n")
    calls = Counter()

    def counting(real):
        return lambda file, *rest: calls.update([(real.__name__, Path(file).name)]) or real(file, *rest)

    monkeypatch.setattr(snapshot, "_start_of", counting(snapshot._start_of))
    monkeypatch.setattr(table, "read_grid", counting(table.read_grid))
    first, *_ = reassessed(cli, *studies, "plan=none")
    assert (calls["_start_of", "times.csv"], calls["read_grid", "times.csv"]) == (1, 1)
    (copy,) = [path for path in home.rglob("*") if path.is_file() and path.read_bytes() == export.read_bytes()]
    assert cli("export", first["run_id"], "--out", "run.zip").code == cli("audit", "run.zip").code == 0
    copy.write_text("damaged")
    assert "times.csv has changed" in cli("audit", first["run_id"]).out
    assessed(cli, studies[1])
    assert cli("audit", first["run_id"]).code == 0


def test_the_overview_has_each_verdict_its_movement_and_its_history_as_text(cli):
    name = "<script>&"
    for field in (FIELD, [*FIELD, 30], [*FIELD, 30, *SLOW[8:]]):
        fleet = {"steady": FIELD, name: field, "broken": FIELD if field is FIELD else [-1]}
        cli("reassess", write_fleet("f", fleet, **QUICK), "runner=inline", "--out", "out")
    page = Path("out/overview.html").read_text(encoding="utf-8")
    broken, turned, steady = re.findall(r"<tr><td>f .*", page)
    assert "failed" in broken and "accept" not in broken
    assert "&lt;script&gt;&amp;" in turned and ">reject<" in turned and "Was accept" in turned
    assert [row.count("<circle") for row in (broken, turned, steady)] == [1, 3, 1]
    assert "Nothing since" in steady and "3 studies: 1 failed, 1 reject, 1 accept." in page
    assert "<script" not in page and "://" not in page


def test_a_changed_verdict_is_told_once_whoever_saw_it_first(cli):
    def events():
        found = []
        with Recorder() as recorder:
            engine = Engine(emit=lambda name, origin, payload: found.append((name, payload.get("after"))))
            reassessment.prepare(Request(["s"])).run(recorder, engine)
        return found

    write_study("s", **QUICK)
    assert events() == []
    write_study("s", field=SLOW, **QUICK)
    assert (events(), events()) == ([("verdict.changed", "reject")], [])
    write_study("s", field=[-1], **QUICK)
    assert events() == [("study.failed", None)]
    assessed(cli, write_study("s", **QUICK))
    lost_rows = ("study.in_doubt", None)
    assert (events(), events()) == ([lost_rows, ("verdict.changed", "accept")], [lost_rows])


def timed_rows(name, times, unit):
    return "".join(f"{name},{time},{unit}\n" for time in times)


def test_values_in_different_units_need_the_unit_of_the_limit(cli):
    rows = "type,time,unit\n" + timed_rows("pump", FIELD, "min") + timed_rows("valve", [2.1, 2.5, 1.9, 2.8, 2.4], "h")
    for unit, verdicts in ((None, None), ("min", ["accept", "reject"])):
        study = write_study("f", each="type", unit=unit, **QUICK)
        write_settled(Path("f/times.csv"), rows)
        found = reassessed(cli, study)
        if verdicts:
            assert [entry["verdict"]["decision"] for entry in found] == verdicts
        else:
            assert re.search("in h, min.*State `unit`", found[0]["error"])


def test_an_export_that_changes_its_unit_cannot_change_the_limit(cli):
    study, slow = write_study("s", unit=None, **QUICK), timed_rows("field", [120, 150, 135, 160, 110], "min")
    write_settled(Path("s/times.csv"), "source,time,unit\n" + slow)
    assert reassessed(cli, study)[0]["verdict"]["decision"] == "reject"
    write_settled(Path("s/times.csv"), "source,time,unit\nfield,2.5,h\n" + slow)
    (entry,) = reassessed(cli, study)
    assert (entry["status"], "were in min, and are now in h" in entry["error"]) == ("failed", True)
    assert "unit_assumed" in {warning["code"] for warning in reliafuse.assess(study).to_dict()["warnings"]}
    write_settled(study, study.read_text() + "unit: min\n")
    assert reassessed(cli, study)[0]["verdict"]["decision"] == "reject"


@pytest.mark.parametrize("odd", ["field", "factory"])
def test_a_file_with_another_header_for_the_column_is_not_pooled_in_silence(cli, odd):
    study = write_study("f", data={name: f"{name}.csv" for name in ("field", "factory")}, each="type", **QUICK)
    for name in ("field", "factory"):
        rows = "".join(f"{value},{time}\n" for value in ("pump", "valve") for time in FIELD)
        write_settled(Path(f"f/{name}.csv"), f"{'equipment' if name == odd else 'type'},time\n{rows}")
    done = cli("reassess", study, "runner=inline")
    assert done.code == (2 if odd == "field" else 0)
    assert f'{odd}.csv has no column "type"' in " ".join(done.err.split())


def test_a_value_named_total_is_a_study_and_a_total_is_reported(cli):
    study = write_fleet("f", {"Shell": FIELD, "Total": SLOW, "BP": FIELD}, **QUICK)
    export = study.with_name("times.csv")
    write_settled(
        export, "\n".join(line for line in export.read_text().splitlines() if "earlier" not in line) + "\nSum,,999\n"
    )
    done = cli("reassess", study, "runner=inline", "--gate", "--json")
    assert {entry["study"]: entry["verdict"]["decision"] for entry in json.loads(done.out)}["f Total"] == "reject"
    assert (done.code, "left out as totals" in " ".join(done.err.split())) == (3, True)
