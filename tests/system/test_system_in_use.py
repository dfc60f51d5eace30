"""A system through the commands, and the studies that it refuses."""

import json
import math
import shutil
from pathlib import Path

import openpyxl
import pytest
import yaml
from command_line import execute, forge, installed, reassessed, stored, write_settled
from system.systems import demands, rates, times, write_system

import reliafuse
from reliafuse.reading.study.study_file import load_study

FAST = ("runner=inline", "plan=none")


def skid(**keys):
    blocks = {"valve": demands(200, 2), "pump": rates(90_000, 6)}
    keys = {"requirement": {"at": 720, "limit": 0.9}, "trials": (10, 0), **keys}
    return write_system("s", keys.pop("structure", {"series": ["valve", {"parallel": ["pump"] * 2}]}), blocks, **keys)


def reused(home, entry):
    result = json.loads(stored(home, entry["run_id"], "result.json").read_text())
    return [own["reused"] for own in result["block_runs"].values()]


def test_assess_records_each_block_and_the_whole_can_be_audited_anywhere(cli, home):
    result = cli("assess", skid(), *FAST, "--json", "--gate", "--out", "out").json
    called = reliafuse.assess("s", plan="none").to_dict()
    assert (result["metrics"], result["verdict"]["decision"]) == (called["metrics"], "accept")
    assert 0 < result["verdict"]["wrong_accept"] <= 0.15 and "At this one look" in result["verdict"]["risk_note"]
    assert "Blocks" in openpyxl.load_workbook("out/tables.xlsx").sheetnames
    children = {run["run_id"] for run in cli("runs", "--json").json if run["parent_run_id"] == result["run_id"]}
    assert children == {own["run_id"] for own in result["block_runs"].values()} and len(children) == 2
    assert cli("export", result["run_id"], "-o", "run.zip").code == 0
    shutil.rmtree("s")
    found = cli("audit", "run.zip", "--json").json
    assert found["verified"] and found["replayed"] and set(found["children"]) == children
    forge(home, child := min(children), "result.json", '"seed": 0', '"seed": 1')
    assert f"Run {child[:8]}" in cli("audit", result["run_id"]).out
    execute(home, "UPDATE runs SET lifecycle_stage = 'deleted' WHERE run_uuid = ?", child)
    assert "is deleted" in cli("audit", result["run_id"]).out


def test_reassess_redoes_only_the_blocks_that_changed(cli, home):
    def again():
        return reassessed(cli, "s", "plan=none")[0]

    skid()
    first = again()
    assert (reused(home, first), again()["status"]) == ([False, False], "unchanged")
    write_settled(Path("s/0-demand.csv"), "trials,failures\n150,2\n")
    second = again()
    assert (second["changed"], second["rows_lost"], reused(home, second)) == (["data"], 1, [False, True])
    assert second["metrics"] == reliafuse.assess("s", plan="none").to_dict()["metrics"]
    moved = cli("diff", first["run_id"], second["run_id"]).out
    assert "0-demand.yaml › field" in moved and "reliability.estimate" in moved
    write_settled(Path("s/study.yaml"), Path("s/study.yaml").read_text().replace("720", "30000") + "trial_time: 720\n")
    third = again()
    assert (third["changed"], reused(home, third), third["verdict"]["decision"]) == (["study"], [True, True], "reject")
    write_settled(Path("s/1-rate.yaml"), Path("s/1-rate.yaml").read_text() + "settings: {seed: 3}\n")
    fourth = again()
    assert (fourth["changed"], reused(home, fourth)) == (["blocks"], [True, False])
    assert cli("audit", fourth["run_id"], "--json").json["verified"]


def test_a_block_that_fails_is_named_and_leaves_no_answer(cli):
    lives = {"life": ("time,status\n5,suspended\n7,suspended\n", {"unit": "h"})}
    done = cli("assess", write_system("s", "gear", {"gear": lives}, at=[3]), *FAST)
    assert (done.code, done.out) == (2, "") and 'Block "gear" (0-life.yaml): Every unit was suspended' in done.err
    assert [run["status"] for run in cli("runs", "--json").json] == ["failed"] * 2


@pytest.mark.parametrize("command", ["compare", "calibrate"])
def test_what_a_system_refuses(cli, command):
    done = cli(command, "demo-system")
    assert done.code == 2 and "is a system" in done.err


def nested(depth):
    return {"series": ["valve", "pump"]} if depth == 1 else {"series": [nested(depth - 1)]}


@pytest.mark.usefixtures("home")
@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ({"structure": {"series": ["valve", "pmup"]}}, '"pmup", which is not among the `blocks`. Did you mean pump?'),
        ({"structure": "valve"}, '"pump" has no place'),
        ({"structure": nested(11)}, "limit of 10 levels"),
        ({"structure": {"at_least": 3, "of": ["valve", "pump"]}}, "can never work"),
        ({"structure": {"series": ["valve"], "parallel": ["pump"]}}, "write a group as"),
        ({"structure": {"serie": ["valve", "pump"]}}, "Did you mean series?"),
        ({"structure": {"series": ["valve"] + ["pump"] * 1000}}, "1,000 places"),
        ({"unit": "km"}, 'Block "pump" (1-rate.yaml): its times are in h, and the system\'s in km'),
        ({"requirement": {"limit": 0.9}}, "at: TIME"),
        ({"requirement": {"metric": "availability", "limit": 0.9}}, "Add them for: pump"),
        ({"requirement": None}, "state a time"),
        ({"sources": {"old": {}}}, "`sources` has no meaning for a system"),
        ({"settings": {"verdict": {"looks": [5]}}}, "takes no verdict.looks"),
        ({"settings": {"sed": 1}}, "Did you mean seed?"),
        ({"settings": {"dask": {"address": "somewhere"}}}, "cannot set dask.address"),
    ],
)
def test_a_bad_system_is_refused(keys, told):
    with pytest.raises(reliafuse.InputError) as refusal:
        reliafuse.assess(skid(**keys))
    assert told in str(refusal.value)


@pytest.mark.usefixtures("home")
@pytest.mark.parametrize(
    ("file", "told"),
    [
        ("study.yaml", "cannot include itself"),
        ("other.yaml", "has `kind: system`"),
        ("0-demand.yaml", "has `kind: demand`"),
        ("1-rate.csv", "names a study file"),
        ("absent.yaml", "no such file"),
    ],
)
def test_a_block_must_name_a_study_of_its_kind(file, told):
    study = skid()
    shutil.copy(study, "s/other.yaml")
    study.write_text(study.read_text().replace("1-rate.yaml", file))
    with pytest.raises(reliafuse.InputError, match=told):
        load_study(study)


@pytest.mark.usefixtures("home")
def test_trials_of_another_source_are_not_passed_over():
    study = skid()
    Path("s/trials.csv").write_text("source,trials,failures\nfield,5,0\nprototype,9,4\n")
    with pytest.raises(reliafuse.InputError, match="some are from prototype"):
        reliafuse.assess(study)


@pytest.mark.usefixtures("home")
def test_a_block_in_a_folder_of_its_own_keeps_its_settings_and_its_warnings_reach_page_one():
    gear = times("life", [310, 420, 380, 505], settings={"family": "lognormal"}, requirement={"limit": 5000})
    write_system("gear", "gear", {"gear": gear})
    study = {"kind": "system", "blocks": {"gear": {"life": "gear\\0-life.yaml"}}, "structure": "gear", "at": [2000]}
    Path("study.yaml").write_text(yaml.safe_dump(study | {"settings": {"family": "weibull", "plan": "none"}}))
    result = reliafuse.assess("study.yaml")
    assert result.case.parts["gear/0-life.yaml"].config.family == "lognormal"
    assert {"block_rejected", "beyond_block_data"} <= {own["code"] for own in result.to_dict()["warnings"]}
    assert "gear: It fails its own requirement" in result.to_html().partition("</header>")[0]


@pytest.mark.slow
@pytest.mark.servers
@pytest.mark.usefixtures("used_home")
def test_the_prefect_runner_gives_the_same_figures():
    found = installed("assess", skid(), "plan=none", "--json").json
    assert found["blocks"] == reliafuse.assess("s", plan="none").to_dict()["blocks"]


def test_trials_whose_length_is_in_their_table_need_it_stated(home):
    skid()
    Path("s", load_study("s").study.data).write_text("Run,Hours,Result\n1,24,Pass\n2,24,Pass\n")
    with pytest.raises(reliafuse.InputError, match=r"Hours.*trial_time"):
        reliafuse.assess("s", plan="none")
    assert reliafuse.assess("s", trial_time=24, plan="none").to_dict()["trials"]["time"] == 24


def test_availability_needs_the_units_of_lives_and_repairs(cli):
    block = times("life", [300, 420, 510, 640], unit=None) | times("repair", [900, 1500, 2100], unit=None)
    done = cli("assess", write_system("s", "pump", {"pump": block}), *FAST)
    assert (done.code, "No study states a unit" in done.err) == (2, True)


@pytest.mark.parametrize("kind", ["rate", "life"])
def test_a_handbook_block_is_taken_as_stated_and_says_so(tmp_path, kind):
    study = write_system(tmp_path, "relay", {"relay": {kind: ("", {})}}, at=[100])
    block = {"kind": kind, "unit": "h", "sources": {"handbook": {"rate": 0.0002, "error_factor": 3}}}
    (tmp_path / f"0-{kind}.yaml").write_text(yaml.safe_dump(block))
    result = reliafuse.assess(study, plan="none").to_dict()
    assert "prediction_only" in {warning["code"] for warning in result["warnings"]}
    hazards = [-math.log(result["at"][0][end]) for end in ("lower", "estimate", "upper")]
    assert hazards == pytest.approx([0.06, 0.02, 0.02 / 3], rel=0.005)
