"""Tables and options that can be read, though probably not as they were meant."""

import pandas as pd
import pytest

import reliafuse

STARTS = [f"2026-06-0{day} 08:00" for day in range(1, 5)]
ENDS = [f"2026-06-0{day} 08:{minutes}" for day, minutes in zip(range(1, 5), (30, 45, 54, 36), strict=True)]
TIMES = [34, 27, 45, 31, 29, 41]


def codes(table, kind="repair", **options):
    result = reliafuse.assess(pd.DataFrame(table), kind=kind, plan="none", diagnostics=False, **options)
    return {warning["code"] for warning in result.to_dict()["warnings"]}


def test_hours_that_are_not_the_span_between_the_stamps():
    labour, stamps = [0.25, 0.5, 0.3, 0.2], {"Start": STARTS, "End": ENDS}
    assert codes({"Reported": STARTS, "Restored": ENDS, "Labour hours": labour}) == {"time_column_assumed"}
    assert codes({**stamps, "Hours": labour}) == {"stamps_disagree"}
    assert not codes({**stamps, "Hours": labour}, columns={"time": "Hours"})
    assert not codes({**stamps, "Hours": [0.5, 0.75, 0.9, 0.6]})


@pytest.mark.parametrize("name", ["feild", "Field test", "field 2", "factory."])
def test_a_source_that_looks_like_another(name):
    table = {"source": ["field"] * 3 + ["factory"] * 2 + [name], "time": TIMES}
    assert "similar_names" in codes(table)
    assert "similar_names" not in codes(table, sources={name: {}, "factory": {}})


def test_sources_of_one_series_are_not_lookalikes():
    assert "similar_names" not in codes({"source": ["field"] * 2 + ["rig 1", "rig 2"] * 2, "time": TIMES})


def test_a_misspelt_field_option_is_not_a_prediction():
    with pytest.raises(reliafuse.InputError, match="Did you mean field"):
        codes({"source": "field", "time": TIMES}, field="feild")


@pytest.mark.parametrize(("header", "word"), [("Remarks", "still running"), ("Mode", "none")])
def test_survivors_that_only_a_remark_marks(header, word):
    assert "possible_status" in codes({"hours": TIMES, header: ["seal", "bearing", word] * 2}, "life")


def test_a_job_with_no_end_is_not_left_out_lightly():
    table = {"Start": STARTS, "End": [*ENDS[:3], None]}
    with pytest.raises(reliafuse.InputError, match="date of the export"):
        codes(table)
    assert "open_rows_skipped" in codes(table, skip_bad_rows=True)


def test_another_unit_cannot_change_what_a_studys_limit_means():
    with pytest.raises(reliafuse.InputError, match="would change what its requirement means"):
        reliafuse.assess("demo", unit="h")
    assert reliafuse.assess("demo", unit="minutes").to_dict()["verdict"] is not None


def test_a_bill_that_the_method_does_not_read():
    warnings = reliafuse.assess("hao-2025", method="robust", plan="none").to_dict()["warnings"]
    assert any("method=similarity" in warning["message"] for warning in warnings)


def test_the_metric_may_be_written_as_the_report_names_it():
    first, second = (reliafuse.assess("demo", requirement={"metric": name, "limit": 40}) for name in ("MTTR", "mean"))
    assert first.to_dict() == second.to_dict()
