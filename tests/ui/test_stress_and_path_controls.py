"""The page's controls for accelerated tests and degradation, on the synthetic examples."""

import pytest
import yaml

from reliafuse.ui.controls import Form
from reliafuse.ui.draft import Draft
from reliafuse.ui.edits import Edit, apply
from reliafuse.ui.reading import read


def controls(draft):
    return {control.label: control for control in Form(read(draft)).rare()["Further questions"]}


def enter(draft, entries):
    for label, value in entries.items():
        apply(draft, Edit(**controls(draft)[label].edit, value=value))
    return yaml.safe_load(draft.text)


@pytest.mark.parametrize("example", ["demo-two-stresses", "demo-degradation", "demo-station", "demo-prior"])
def test_the_example_has_a_preview(visitor, example):
    assert "Probability that it is met" in visitor.preview(visitor.open("example", example))


def test_a_second_stress_can_be_removed_and_added_again(server):
    draft = Draft.of_example(server.desk.folder, "demo-two-stresses")
    stated = yaml.safe_load(draft.text)
    second = {"Second stress column": "humidity", "Second stress model": "peck", "Second stress in use": "50"}
    assert {label: controls(draft)[label].value for label in second} == second
    assert enter(draft, dict.fromkeys(second, ""))["stress"] == stated["stress"][0]
    assert "Third stress column" not in controls(draft)
    assert enter(draft, second) == stated and not read(draft).problem
    assert [stress["use"] for stress in enter(draft, {"Stress in use": "35"})["stress"]] == [35, 50]


def test_a_files_own_threshold_is_shown_and_changed_where_it_stands(server):
    draft = Draft.of_example(server.desk.folder, "demo-degradation")
    assert controls(draft)["Failure threshold (rig)"].value == "8"
    study = enter(draft, {"Failure threshold (rig)": "9"})
    assert study["data"]["rig"]["degradation"] == {"column": "wear", "threshold": 9} and "degradation" not in study


def test_a_dropped_table_of_readings_becomes_a_study_of_paths(visitor):
    rows = [f"u{life},{hours},{8 * hours / life:.3f}\n" for life in range(800, 1400, 100) for hours in (0, 300, 600)]
    draft = visitor.drop("wear.csv", "unit,hours,wear\n" + "".join(rows))
    assert "Degradation: measured column" in visitor.edit(draft, "kind", value="life")
    visitor.edit(draft, "text", "degradation", "column", value="wear")
    assert "Failure threshold" in visitor.get(draft).text
    visitor.edit(draft, "figure", "degradation", "threshold", value="8")
    assert "he paths of 6 units" in visitor.preview(draft)
