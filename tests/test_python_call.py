from importlib import resources

import pandas as pd
import pytest

import reliafuse
from reliafuse.pipeline.case import AfterIngest
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.study_file import load_study


def test_study_keys_and_config_keys_are_both_options():
    result = reliafuse.assess("demo", at=[20], level=0.5, settings={"verdict.accept": 0.999}).to_dict()
    assert ([row["time"] for row in result["at"]], result["level"]) == ([20], 0.5)
    assert result["verdict"]["decision"] == "continue"


def test_the_frame_is_left_as_it_was():
    frame = pd.DataFrame({"Time": [3.0, 0.0, 5.0, 9.0]})
    reliafuse.assess(frame, kind="repair")
    pd.testing.assert_frame_equal(frame, pd.DataFrame({"Time": [3.0, 0.0, 5.0, 9.0]}))


@pytest.mark.parametrize(("data", "options"), [([1, 2], {"kind": "life"}), (pd.DataFrame({"time": [1, 2]}), {})])
def test_bad_arguments_are_input_errors(data, options):
    with pytest.raises(reliafuse.InputError):
        reliafuse.assess(data, **options)


def test_each_sources_bill_may_be_a_frame():
    folder, settings = resources.files("reliafuse.data") / "hao-2025", {"fusion": "inheritance", "plan": "none"}
    bills = {source: rows.drop(columns="source") for source, rows in pd.read_csv(folder / "bom.csv").groupby("source")}
    from_frames, from_files = (
        reliafuse.assess("hao-2025", **own, **settings).to_dict() for own in ({"bom": bills}, {})
    )
    assert from_frames["metrics"] == from_files["metrics"]


def test_a_mission_is_refused_by_methods_that_would_pool_its_subsystems():
    with pytest.raises(reliafuse.InputError, match="method=similarity"):
        reliafuse.assess("mission", method="robust")
    assert not advance(open_case(load_study("mission"), {}), AfterIngest).outcomes["ingest"].notices
