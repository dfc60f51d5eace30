"""Headers, names, layouts, statuses and counts."""

from math import inf

import pytest
from saved_forms import bounds, codes, named_times, read, read_files, refusal, suspended, times

from reliafuse.schemas.errors import InputError


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("SOURCE,Time", ""),
        ("Data source,Repair Time [min]", "min"),
        ("group,repair_hours", "h"),
        ("数据来源,维修时间（小时）", "h"),
        ("Quelle,Dauer in Minuten", "min"),
        ("dataset,TTR (rounds)", "rounds"),
    ],
)
def test_headers_are_known_by_their_synonyms(header, unit):
    table = read(f"{header}\nlab,12\n")
    assert (named_times(table), table.unit, codes(table)) == ([("lab", 12)], unit, [])


def test_the_kind_chooses_between_two_times():
    text = "Time to failure,Time to repair\n900,2\n"
    assert (times(read(text, "life")), times(read(text, "repair"))) == ([900], [2])


def test_unknown_headers_are_guessed_only_aloud():
    table = read("Herkunft,Wert\nField,10\nWerk,20\n")
    assert named_times(table) == [("field", 10), ("Werk", 20)]
    assert codes(table) == ["source_column_assumed", "time_column_assumed"]


@pytest.mark.parametrize(
    "text", ["time,duration\n1,2\n", "labour_h,waiting_h\n1,2\n", "Date,Time\n2026-01-05,14:30\n", "task,note\na,b\n"]
)
def test_a_doubtful_time_column_is_asked_about(text):
    assert "`columns: {time: " in refusal(text)


def test_stated_columns_win_and_may_be_joined():
    table = read(
        "Phase,Variant,time,Hands-on\nDT,ICV,1,20\n", columns={"source": ["variant", "phase"], "time": "hands-on"}
    )
    assert named_times(table) == [("ICV DT", 20)]


def test_a_mistyped_header_or_role_gets_a_suggestion():
    assert "Did you mean Wrench?" in refusal("Wrench\n1\n", columns={"time": "Wrnch"})
    assert "Did you mean time?" in refusal("Wrench\n1\n", columns={"tme": "Wrench"})


def test_names_that_differ_in_case_or_spaces_are_one():
    table = read(
        "source,time,mode\nFIELD,1,Oil seal\n Field ,5,oilseal\nold  rig,3,\nOld Rig,4,OIL SEAL\n",
        sources={"Old rig": {}},
    )
    assert table.frame["source"].tolist() == ["field", "field", "Old rig", "Old rig"]
    assert table.frame["mode"].tolist() == ["Oil seal", "Oil seal", "", "Oil seal"]


@pytest.mark.parametrize("name", ["=1+1", "${oc.env:HOME}", "<script>x</script>", "$x^2$", "NA", "007", "1.10"])
def test_a_name_stays_as_written(name):
    assert named_times(read(f"source,time\n{name},1\n")) == [(name, 1)]


def test_a_name_loses_the_codes_that_a_terminal_would_obey():
    assert named_times(read("source,time\n\x1b[32mlab\x1b[0m\u202e,1\n")) == [("lab", 1)]


def test_one_column_for_each_source():
    table = read("No.,Field (min),Lab (h)\n1,30,1\n2,45,0.5\n3,,2+\n")
    assert named_times(table) == [("field", 30), ("field", 45), ("Lab", 60), ("Lab", 30), ("Lab", 120)]
    assert suspended(table) == [False] * 4 + [True]


def test_a_wide_table_that_does_not_name_the_field_is_asked_about():
    text = "Site A,Site D\n5,7\n"
    assert "layout: wide" in refusal(text)
    assert named_times(read(text, layout="wide", unit="h")) == [("Site A", 5), ("Site D", 7)]


def test_a_wide_table_loses_no_source():
    assert times(read("field,lab\n1,5\n2,9\n3,4\n")) == [1, 2, 3, 5, 9, 4]
    assert 'row 3: the time "x" under "lab"' in refusal("field,lab\n1,5\n7,x\n3,y\n")
    assert "cannot have a status column" in refusal("field,lab,status\n1,5,S\n")


def test_each_source_may_have_a_file_with_options_of_its_own():
    files = {"a.csv": "time\n30\n", "b.csv": "Wert;Art\n1,5;K\n9;P\n"}
    entry = {"file": "b.csv", "columns": {"time": "Wert"}, "time_unit": "h", "where": {"Art": "K"}}
    table = read_files(files, unit="min", data={"field": "a.csv", "lab": entry})
    assert named_times(table) == [("field", 30), ("lab", 90)]


def test_a_file_of_several_sources_is_not_pooled_in_silence():
    files = {"a.csv": "source,time\nx,1\ny,2\n"}
    with pytest.raises(InputError, match='it names "x", "y"'):
        read_files(files, data={"field": "a.csv"})
    chosen = read_files(files, data={"field": {"file": "a.csv", "where": {"source": "y"}}})
    assert named_times(chosen) == [("field", 2)]


@pytest.mark.parametrize(
    ("header", "failure", "suspension"),
    [
        ("status", "Failed", "Right-censored"),
        ("F/S", "F", "S"),
        ("State", "f", "c"),
        ("状态", "失效", "截尾"),
        ("failed", "1", "0"),
        ("Failed?", "Yes", "No"),
        ("event", "1.0", "0.0"),
        ("censored", "0", "1"),
        ("is_censored", "F", "T"),
        ("status (1 = censored)", "0", "1"),
        ("status (1=suspended; 2=failed)", "2", "1"),
    ],
)
def test_statuses(header, failure, suspension):
    assert suspended(read(f"time,{header}\n10,{failure}\n25,{suspension}\n", "life")) == [False, True]


@pytest.mark.parametrize("header", ["status", "cens", "censor"])
def test_a_bare_zero_or_one_is_asked_about(header):
    text = f"time,{header}\n10,1\n25,0\n"
    assert 'statuses: {"1": failed, "0": suspended}' in refusal(text, "life", skip_bad_rows=True)
    assert suspended(read(text, "life", statuses={1: "suspended", 0: "failed"})) == [True, False]


def test_a_repair_may_be_closed_or_open():
    assert suspended(read("time,status\n10,Closed\n25,In progress\n")) == [False, True]
    assert "completed repair or a censored one" in refusal("time,status\n10,C\n")


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("time,DidFail\n10,1\n25,0\n", "status: "),
        ("time,count,suspensions\n10,1,0\n25,1,3\n", "failures: "),
        ("time,Number failed\n10,4\n25,2\n", "count: "),
        ("time,n\n10,1\n25,2\n31,3\n", "count: "),
    ],
)
def test_a_column_that_may_change_the_meaning_is_asked_about(text, cure):
    assert f"columns: {{{cure}" in refusal(text, "life")


def test_an_unexplained_flag_is_pointed_out_until_it_is_dismissed():
    text = "time,delta\n10,1\n25,0\n"
    assert codes(read(text, "life")) == ["possible_status"]
    assert codes(read(text, "life", ignore_columns="delta")) == []


def test_bounds_from_upper_times_and_signs():
    text = "time,time_upper,status\n10,,failed\n5,8,\n9,,S\n,4,\n6,inf,\n3,,left\n0,0,F\n"
    assert bounds(read(text, "life")) == [(10, 10), (5, 8), (9, inf), (0, 4), (6, inf), (0, 3), (0, 0)]
    assert bounds(read("time\n20+\n> 30\n<5\n", "life")) == [(20, inf), (30, inf), (0, 5)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,time_upper\n9,5\n", "below its time"),
        ("time,time_upper,status\n5,9,S\n", "suspended, yet"),
        ("time,status\n5,interval\n", "no upper time"),
        ("time,status\n>5,F\n", "contradicts"),
        ("time,status\n5,F\n6,\n", "status is empty"),
        ("time,status\n5,scrapped\n", '"scrapped" is not known'),
        ("time,failed\n5,1\n7,2\n", '"2" is not known'),
        ("time,count\n5,2.5\n", "whole number"),
        ("time,count\n5,-1\n", "whole number"),
        ("time,count\n5,1e12\n", "whole number"),
    ],
)
def test_a_row_that_makes_no_sense_is_refused(text, cause):
    assert cause in refusal(text, "life")


def test_empty_and_zero_counts_are_reported():
    table = read("time,count\n5,3\n6,\n7,0\n", "life")
    assert (table.frame["count"].tolist(), codes(table)) == ([3, 1], ["empty_counts", "zero_counts"])
