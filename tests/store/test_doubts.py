"""A study in doubt fails the gate until its data are mended, or the doubt is acknowledged."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from command_line import FIELD, reassessed, write_fleet, write_settled, write_study

from reliafuse.reading.observations.sources import read_observations
from reliafuse.reading.study.inputs import StudyInputs, parse_study
from reliafuse.schemas.errors import InputError

EXPORTS = Path(__file__).parent / "exports"
QUICK = {"settings": {"plan": "none", "diagnostics": False}}


def copied(name):
    shutil.copytree(EXPORTS / name, ".", dirs_exist_ok=True)
    add_to_study("settings: {plan: none, diagnostics: false, verdict: {looks: once}}")


def add_to_study(line):
    write_settled(Path("fleet.yaml"), f"{Path('fleet.yaml').read_text()}\n{line}\n")


def gated(cli, export, extra=""):
    write_settled(Path("export.csv"), Path(export).read_text() + extra)
    done = cli("reassess", "fleet.yaml", "runner=inline", "--gate", "--json", "--out", "out")
    doubts = {entry["study"]: [doubt["code"] for doubt in entry["in_doubt"]] for entry in json.loads(done.out)}
    return done, {study: codes for study, codes in doubts.items() if codes}


def offered(done):
    return re.search(r"`(acknowledged: .*?)`", " ".join(done.err.split()))[1]


def test_rows_appended_again_fail_the_gate_of_both_commands(cli):
    copied("fleet-duplicate-rows")
    assert gated(cli, "export1.csv")[1] == {}
    done, doubts = gated(cli, "export2.csv")
    assert (done.code, doubts) == (3, {"fleet valve": ["rows_repeated"]})
    assert "1 in doubt" in Path("out/overview.html").read_text()
    alone = cli("assess", "fleet.yaml#valve", "runner=inline", "--gate")
    assert alone.code == 3
    add_to_study(offered(alone))
    assert gated(cli, "export2.csv")[0].code == cli("assess", "fleet.yaml#valve", "runner=inline", "--gate").code == 0


def test_lost_rows_fail_the_gate_through_later_runs_until_they_are_acknowledged(cli):
    copied("fleet-lost-rows-gate")
    gated(cli, "export1.csv")
    for extra in ("", "", "valve,100,0\n", "valve,100,0\npump,50,0\n"):
        done, doubts = gated(cli, "export2.csv", extra)
        assert (done.code, doubts) == (3, {"fleet pump": ["rows_lost"]})
    add_to_study(offered(done))
    assert [gated(cli, "export2.csv", extra)[0].code for _ in range(2)] == [0, 0]
    assert gated(cli, "export2.csv", "valve,100,0\n")[1] == {"fleet pump": ["rows_lost"]}  # a further loss


def test_lost_rows_that_return_end_the_doubt(cli):
    copied("fleet-lost-rows-gate")
    assert [bool(gated(cli, f"export{number}.csv")[1]) for number in (1, 2, 1)] == [False, True, False]


def test_a_value_that_looks_like_another_puts_both_in_doubt(cli):
    copied("fleet-lookalike")
    done, doubts = gated(cli, "export.csv")
    assert (done.code, doubts) == (3, {"fleet Pump A": ["similar_values"], "fleet Pump-A": ["similar_values"]})
    assert cli("assess", "fleet.yaml#Pump A", "runner=inline", "--gate").code == 3
    add_to_study("acknowledged: similar_values")
    assert gated(cli, "export.csv")[1] == {}


def test_a_system_is_in_doubt_with_its_block(cli):
    copied("fleet-duplicate-rows")
    Path("valve.yaml").write_text("{kind: demand, data: export2.csv, settings: {plan: none, diagnostics: false}}")
    blocks = "blocks: {valve: {demand: valve.yaml}}, structure: {series: [valve]}"
    Path("system.yaml").write_text(f"{{kind: system, {blocks}, requirement: {{metric: reliability, limit: 0.5}}}}")
    done = cli("assess", "system.yaml", "runner=inline", "--gate")
    assert (done.code, "to valve.yaml" in " ".join(done.err.split())) == (3, True)


def test_only_a_doubt_can_be_acknowledged():
    with pytest.raises(InputError, match="Did you mean rows_lost"):
        parse_study({"kind": "repair", "acknowledged": ["row_lost"]}, "study.yaml")


def codes_of(lines, kind, **keys):
    study = parse_study({"kind": kind, "unit": "h" if kind != "demand" else None, "data": "t.csv", **keys}, "")
    read = read_observations(StudyInputs(study, {"t.csv": "\n".join(lines).encode()}, ""))
    return {notice.code for notice in read.notices}


TIMES = [f"{time}" for time in (31, 27.5, 44, 29, 52, 36, 23, 40, 33, 61, 26, 38)]
DAYS = [f"2026-03-{day:02}" for day in range(1, 13)]


@pytest.mark.parametrize(
    ("kind", "lines", "is_repeated"),
    [
        ("repair", ["work order,time", "W1,30", "W2,41", "W2,41", "W3,28"], True),
        ("repair", ["time", *TIMES, *TIMES], True),
        ("repair", ["time", *TIMES, "35", *TIMES[2:], "47"], True),
        ("demand", ["date,status", *(f"{day},pass" for day in [*DAYS, *DAYS[3:]])], True),
        ("demand", ["when,status", *(f"{day} 10:15,pass" for day in [*DAYS, DAYS[4]])], True),
        ("rate", ["exposure,failures", "9000,3", "3000,1", "9000,3", "3000,1"], True),
        ("repair", ["time", *sorted(TIMES * 3)], False),
        ("demand", ["status", *["pass"] * 40], False),
        ("demand", ["serial,status", *[f"S{unit},pass" for unit in range(20)] * 3], False),
        ("demand", ["date,status", *(f"{day},pass" for day in sorted(DAYS * 2))], False),
        ("rate", ["exposure,failures", *["720,0"] * 12], False),
    ],
)
def test_which_equal_rows_are_repeats(kind, lines, is_repeated):
    assert ("rows_repeated" in codes_of(lines, kind)) == is_repeated


def test_rounded_times_in_random_order_are_no_repeats():
    rng = np.random.default_rng(0)
    for size in [*rng.integers(4, 60, 60), 1000, 20_000]:
        times = 5 * np.ceil(rng.lognormal(1.5, 0.5, size))
        assert "rows_repeated" not in codes_of(["time", *map(str, times)], "repair")


@pytest.mark.parametrize(
    ("kept", "other", "are_alike"),
    [
        *(("Pump A", other, True) for other in ("Pump-A", "pump_a.", "Pmup A", "Pumps A", "Pümp A")),
        ("P-07", "P7", True),
        *(("Pump A", other, False) for other in ("pumpa", "Pump B", "Pump A2", "Pump A+")),
        *(("1.5", "15", False), ("M 1-12", "M 11-2", False), ("AB1", "BA1", False)),
    ],
)
def test_which_values_look_alike(kept, other, are_alike):
    lines = ["model,time", f"{kept},30", f"{kept},41", f"{other},28"]
    assert ("similar_values" in codes_of(lines, "repair", where={"model": kept})) == are_alike


def test_a_failed_run_keeps_its_study_and_its_link(cli):
    study, fleet = write_study("s", name="Pump", **QUICK), write_fleet("f", {"a": FIELD, "b": FIELD}, **QUICK)
    before = reassessed(cli, study, fleet)
    write_study("s", field=[25, -3], name="Pump", **QUICK)
    Path("f/times.csv").unlink()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("reliafuse.jobs.settled_study.QUIET_SECONDS", 0.01)
        after = reassessed(cli, study, fleet)
    assert [(entry["study"], entry["previous_run_id"]) for entry in after] == [
        (entry["study"], entry["run_id"]) for entry in before
    ]
    for entry in before:
        newest = cli("runs", "--study", entry["study"], "--json").json[0]
        assert (newest["status"], newest["previous_run_id"]) == ("failed", entry["run_id"])


def test_totals_that_only_move_in_the_export_are_no_change(cli):
    copied("fleet-lost-rows-gate")
    gated(cli, "export1.csv")
    entries = json.loads(gated(cli, "export2.csv")[0].out)
    assert [(entry["study"], entry["status"]) for entry in entries] == [
        ("fleet pump", "assessed"),
        ("fleet valve", "unchanged"),
    ]
