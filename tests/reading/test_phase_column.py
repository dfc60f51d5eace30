"""The column of phases, and their order."""

import pandas as pd
import pytest

import reliafuse
from reliafuse.schemas.errors import InputError


def totals(*phases):
    rows = [
        (source, phase, 100 * (1 + place), 4) for source in ("field", *"abcd") for place, phase in enumerate(phases)
    ]
    return pd.DataFrame(rows, columns=["source", "phase", "exposure", "failures"])


def read(rows, kind="rate", **study):
    return reliafuse.assess(rows, kind, method="field_only", plan="none", diagnostics=False, **study).to_dict()


def order(result):
    phases = result["stages"]["ingest"]["phases"]
    return [*phases["earlier"], phases["judged"]]


@pytest.mark.parametrize(
    "phases",
    [
        ["2022", "2023", "2024"],
        ["build 2", "build 9", "build 10"],
        ["Q4 2022", "Q1 2023", "Q3 2023"],
        ["2022-12-01", "2023-02-01", "2023-11-01"],
        ["v1.9", "v1.10", "v2.0"],
    ],
)
def test_numbered_phases_run_in_the_order_of_their_numbers_and_the_last_is_judged(phases):
    assert order(read(totals(*phases[::-1]), columns={"phase": "phase"})) == phases


@pytest.mark.parametrize("phases", [["DT", "OT"], ["03/04/2023", "04/03/2023"], ["FY99", "FY00"]])
def test_an_order_that_the_names_do_not_show_is_not_guessed(phases):
    with pytest.raises(InputError, match="Say which to judge"):
        read(totals(*phases), columns={"phase": "phase"})


def test_later_phases_are_left_out_aloud():
    result = read(totals("rig", "DT", "OT"), phase="DT", phases=["rig", "DT", "OT"])
    assert order(result) == ["rig", "DT"]
    assert result["stages"]["ingest"]["sources"]["field"]["exposure"] == 200
    assert any(w["code"] == "phases_left_out" and "5 rows of OT" in w["message"] for w in result["warnings"])


def test_the_role_is_taken_only_where_the_study_speaks_of_phases():
    ingest = read(totals("DT", "OT"), layout="long")["stages"]["ingest"]
    assert ingest["sources"]["field"]["exposure"] == 300
    assert "phases" not in ingest


def test_phases_that_the_study_does_not_mention_are_pooled_aloud():
    warnings = read(totals("DT", "OT"), layout="long")["warnings"]
    assert any(w["code"] == "possible_groups" and "`phase`" in w["message"] for w in warnings)


def test_spellings_merge_and_a_file_may_lack_the_column(tmp_path):
    totals("dt", " ot").query("source == 'field'").to_csv(tmp_path / "field.csv", index=False)
    (tmp_path / "other.csv").write_text("exposure,failures\n900,4\n")
    (tmp_path / "study.yaml").write_text("kind: rate\nphase: OT\ndata: {field: field.csv, other: other.csv}\n")
    result = reliafuse.assess(tmp_path / "study.yaml", plan="none", diagnostics=False).to_dict()
    assert order(result) == ["dt", "OT"]
    assert "phase_assumed" in {warning["code"] for warning in result["warnings"]}


@pytest.mark.parametrize(
    ("rows", "study", "message"),
    [
        (totals("DT", "OT"), {"phase": "OTE"}, 'no row has the phase "OTE"'),
        (totals("DT", ""), {"phase": "DT"}, "the phase is empty"),
        (totals("DT", "OT"), {"phases": ["OT"]}, "does not list DT"),
        (totals("DT", "OT"), {"phase": "X", "phases": ["DT", "OT"]}, "does not list"),
        (totals("2023", "2024"), {"phase": "2020"}, "or an earlier one"),
        (totals("DT", "OT").rename(columns={"phase": "kind"}), {"phase": "OT"}, "columns: {phase: HEADER}"),
        (totals("DT", "OT"), {"phase": "OT", "sources": {"DT": {"factor": 2}}}, "It is a phase"),
    ],
)
def test_a_mistake_is_named(rows, study, message):
    with pytest.raises(InputError, match=message):
        read(rows, **study)


def history(later):
    ages = {"DT": [100, 300, 500], "OT": later}
    rows = [("truck", phase, age, "failed") for phase, each in ages.items() for age in each]
    return pd.DataFrame(rows, columns=["system", "phase", "age", "status"])


def test_a_history_runs_on_from_phase_to_phase_or_is_told_to_start_again():
    def exposure(rows, **study):
        return read(rows, phase="OT", **study)["stages"]["ingest"]["sources"]["field"]["exposure"]

    assert exposure(history([650, 900])) == 400
    with pytest.raises(InputError, match="cover the same ages"):
        exposure(history([150, 400]), layout="readings")
    assert exposure(history([150, 400]), columns={"system": ["system", "phase"], "phase": "phase"}) == 400


def test_each_phase_has_its_own_run_of_inspections():
    rows = pd.DataFrame(
        {"phase": ["DT"] * 3 + ["OT"] * 3, "time": [10, 20, 30] * 2, "failures": [1, 2, 3, 4, 3, 2]}
    ).assign(suspensions=[0, 0, 5] * 2)
    alone = read(rows[3:].drop(columns="phase"), "life")
    assert read(rows, "life", phase="OT")["metrics"] == alone["metrics"]
