"""Records as engineers keep them, whose totals are known. All the data are synthetic."""

from math import inf

import pandas as pd
import pytest
from saved_forms import answered, codes, read, refusal, times

import reliafuse
from reliafuse.reading.kind_guess import ranked_kinds
from reliafuse.reading.wording import with_short_names

MONTHS = [f"2025-{month:02}" for month in range(1, 7)]
NEW, SO_FAR = [2, 1, 2, 1, 2, 1], [2, 3, 5, 6, 8, 9]
TRIED_SO_FAR = [100, 200, 300, 400, 500, 600]
LIVES = [338, 474, 373, 910, 655, 1179, 756, 471, 1306, 586, 820, 243]


def sheet(columns):
    return pd.DataFrame(columns).to_csv(index=False)


def failures(table):
    return table.frame["count"][table.frame["time_upper"] < inf].sum()


def trials(table):
    return table.frame["count"].sum()


def exposure(table):
    return ((table.frame["time"] - table.frame["entry"]) * table.frame["count"]).sum()


@pytest.mark.parametrize("header", ["Failures YTD", "Failures to date", "Cum failures"])
@pytest.mark.parametrize("order", [1, -1])
def test_running_totals_of_failures_are_not_added(header, order):
    table = read(sheet({"Month": MONTHS[::order], "Hours": 1000, header: SO_FAR[::order]}), "rate")
    assert (failures(table), exposure(table)) == (9, 6000)


def test_running_totals_of_trials_are_not_added():
    content = sheet({"Cumulative trials": TRIED_SO_FAR, "Cumulative failures": SO_FAR})
    assert (failures(table := read(content, "demand")), trials(table)) == (9, 600)
    assert (failures(table := read(content, "demand", layout="long")), trials(table)) == (33, 2100)


def test_running_totals_run_within_each_machine():
    columns = {"Machine": [*"AAABBB"], "Month": MONTHS[:3] * 2, "Hours": 500, "Failures YTD": [2, 3, 5, 0, 2, 2]}
    assert failures(read(sheet(columns), "rate")) == 7
    register = {"Serial": [*"ABCDEF"], "Hours": 500, "Failures to date": SO_FAR}
    assert failures(read(sheet(register), "rate")) == 33


def test_a_running_total_that_falls_is_asked_about():
    content = sheet({"Month": MONTHS, "Hours": 1000, "Failures YTD": [2, 3, 5, 0, 2, 4]})
    assert "start again, in row 5" in refusal(content, "rate")
    content = sheet({"Month": MONTHS, "Hours": 1000, "Failures YTD": [2, 3, 5, 4, 6, 7]})
    assert "falls in row 5" in refusal(content, "rate")


def test_a_running_total_beside_its_counts_is_no_rival():
    table = read(sheet({"Month": MONTHS, "Hours": 1000, "Failures": NEW, "Failures YTD": SO_FAR}), "rate")
    assert (failures(table), codes(table)) == (9, [])


def test_ages_and_failures_that_both_run_on():
    table = answered(sheet({"Month": MONTHS, "Hours YTD": TRIED_SO_FAR, "Failures YTD": SO_FAR}), "rate")
    assert (failures(table), exposure(table)) == (9, 600)


def test_a_meter_that_ran_before_the_counts_began():
    content = sheet({"Month": MONTHS, "Hour meter": [12_000 + hours for hours in TRIED_SO_FAR], "Failures": NEW})
    assert "first_readings_long" in codes(answered(content, "rate"))
    assert "first_readings_long" not in codes(answered(content, "rate", columns={"entry": []}))


@pytest.mark.parametrize(("lot", "sample"), [("Lot qty", "Sample"), ("Lot size", "Qty inspected")])
def test_the_trials_are_the_sample_and_not_its_lot(lot, sample):
    table = read(sheet({lot: [2000, 5000, 3500], sample: 100, "Defects": [1, 0, 3]}), "demand")
    assert (failures(table), trials(table), set(codes(table))) == (4, 300, {"column_recognised"})


@pytest.mark.parametrize("sample", ["Checked", "Pulled"])
def test_a_possible_sample_is_offered_as_the_trials(sample):
    table = answered(sheet({"Quantity": [2000, 5000, 3500], sample: 100, "Failed": [1, 0, 3]}), "demand")
    assert (failures(table), trials(table), codes(table)) == (4, 300, [])


def test_failures_in_several_columns_are_added():
    columns = {"Operating hours": 5000, "Electrical failures": [1, 0, 1, 0, 0, 1], "Mechanical failures": NEW}
    assert (failures(table := answered(sheet(columns), "rate")), codes(table)) == (12, [])
    negative = sheet({"Hours": 100, "Major": [3, 2], "Minor": [-1, 0]})
    assert "row 2" in refusal(negative, "rate", columns={"failures": ["Major", "Minor"]})


def test_a_time_in_parts_is_added():
    steps = sheet({"Diagnose (min)": [20, 12], "Repair (min)": [300, 150]})
    assert times(answered(steps, choice=-1)) == [320, 162]
    clock = sheet({"Repair hours": [2, 1], "Minutes": [30, 0]})
    assert times(answered(clock, choice=-1, unit="h")) == pytest.approx([2.5, 1])


def test_hours_for_each_unit_are_multiplied():
    content = sheet({"Month": MONTHS, "Trucks": 20, "Avg hours per truck": 250, "Failures": NEW})
    assert exposure(answered(content, "rate")) == 30_000
    assert ranked_kinds("t.csv", content.encode())[0][0] == "rate"


@pytest.mark.parametrize("mark", ["*", "S", " s", " (S)", " susp"])
def test_a_marked_life_is_neither_seconds_nor_to_be_skipped(mark):
    message = refusal(sheet({"Hours": [410, f"338{mark}", 620]}), "life")
    assert "500+" in message and "skip_bad_rows" not in message


@pytest.mark.parametrize(
    ("header", "cells"), [("Disp", [10, 20]), ("Code", ["BRK", "EOT"]), ("End", ["burst", "lent"])]
)
def test_two_values_under_a_bare_header_may_be_the_status(header, cells):
    assert codes(read(sheet({"Life (h)": LIVES, header: cells * 6}), "life")) == ["possible_status"]
    assert codes(read(sheet({"Life (h)": LIVES, "Colour": cells * 6}), "life")) == []


def test_harmless_whole_numbers_raise_no_warning():
    assert not codes(read(sheet({"Hours": 5000, "Failures": NEW, "Work orders": [9, 14, 7, 22, 8, 11]}), "rate"))
    assert not codes(read(sheet({"Trials": 200, "Failures": NEW, "Size (in)": [2, 4, 6] * 2}), "demand"))
    assert not codes(read(sheet({"Ambient C": [18, 22, 25] * 2, "Result": ["pass"] * 5 + ["fail"]}), "demand"))


@pytest.mark.parametrize("header", ["WO", "Job", "Notification", "Beleg"])
def test_a_work_order_that_comes_twice_is_a_repeat(header):
    rows = [f"WO-{1000 + number},{time}" for number, time in enumerate(LIVES)]
    assert codes(read("\n".join([f"{header},time", *rows, rows[4]]))) == ["rows_repeated"]


@pytest.mark.parametrize(("other", "is_alike"), [("Compresor", True), ("Compresser", True), ("Condenser", False)])
def test_a_misspelt_value_is_a_lookalike(other, is_alike):
    content = sheet({"Type": ["Compressor", other] * 6, "time": LIVES})
    assert ("similar_values" in codes(read(content, where={"Type": "Compressor"}))) == is_alike


@pytest.mark.parametrize(
    ("kind", "columns"),
    [
        ("rate", {"Lot": [*"ABC"], "SS": 77, "Test hrs": 1000, "Rej": [1, 0, 3]}),
        ("demand", {"Started OK?": [*"YYNYYY"], "Crank time (s)": [2.1, 3.4, 4.9, 2.8, 3.3, 2.2]}),
        ("repair", {"WO": [101, 102, 103], "Diagnose (min)": [20, 31, 12], "Repair (min)": [35, 18, 52]}),
        ("life", {"Hours": [*LIVES, "n/a"], "Flag": [*[0, 1] * 6, 1]}),
    ],
)
def test_the_kind_is_guessed(kind, columns):
    assert ranked_kinds("t.csv", sheet(columns).encode())[0][0] == kind


def test_a_warning_cuts_a_long_source_name_short():
    name = "bench " * 80 + "tests"
    frame = pd.DataFrame({"source": ["field"] * 6 + [name] * 6, "time": LIVES})
    result = reliafuse.assess(frame, "repair", unit="min", plan="none", sources={name: {"credibility": 0}}).to_dict()
    (message,) = (warning["message"] for warning in result["warnings"] if warning["code"] == "source_left_out")
    assert "bench bench" in message and len(message) < 250
    assert name in with_short_names(f"Set `field: {name}`.", [name])
