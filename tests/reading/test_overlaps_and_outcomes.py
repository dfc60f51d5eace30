"""Rows that count the same failures again, and columns that follow from the outcome. All the data are synthetic."""

from math import inf

import numpy as np
import pandas as pd
import pytest
from saved_forms import answered, codes, following, read, refusal, suspended

import reliafuse
from reliafuse.reading.tables.answers import answers_in
from reliafuse.schemas.doubt import passes_gate

MONTHS = [f"2025-{month:02}" for month in range(1, 7)]
TRIED, FAILED = [30, 70, 120, 160, 230, 300], [0, 1, 3, 3, 6, 9]
HOURS = [510, 480, 530, 490, 500, 490]


def sheet(columns):
    return pd.DataFrame(columns).to_csv(index=False)


def totals(table, kind="rate"):
    """The failures, and the trials or the exposure."""
    frame = table.frame
    amount = frame["count"] * (1 if kind == "demand" else frame["time"] - frame["entry"])
    return frame["count"][frame["time_upper"] < inf].sum(), round(amount.sum())


def under_each_answer(content, kind, **keys):
    message = refusal(content, kind, **keys)
    choices = range(len(answers_in(message)))
    return [totals(read(content, kind, **following(message, keys, choice)), kind) for choice in choices]


@pytest.mark.parametrize("order", [1, -1])
def test_counts_that_never_fall_have_an_answer_for_each_reading(order):
    content = sheet({"Month": MONTHS[::order], "Trials": TRIED[::order], "Failures": FAILED[::order]})
    assert under_each_answer(content, "demand") == [(9, 300), (22, 300), (9, 910), (22, 910)]
    content = sheet({"Month": MONTHS[::order], "Hours": HOURS, "Failures": FAILED[::order]})
    assert under_each_answer(content, "rate") == [(9, 3000), (22, 3000)]


def test_hours_and_failures_that_both_rise():
    assert under_each_answer(sheet({"Hours": TRIED, "Failures": FAILED}), "rate") == [
        *[(22, 300), (22, 910)],
        *[(9, 300), (9, 910)],
    ]
    content = sheet({"Month": MONTHS, "Hours": TRIED, "Failures YTD": FAILED})
    assert under_each_answer(content, "rate") == [(9, 300), (9, 910), (9, 300)]


def test_running_totals_by_age_by_date_and_by_site():
    by_age = sheet({"Hours": TRIED, "Failures": FAILED})
    assert under_each_answer(by_age, "rate", layout="readings") == [(9, 300), (22, 300)]
    by_date = sheet({"Date": [f"{month}-20" for month in MONTHS], "Failures": FAILED})
    watch = {"since": "2025-01-01", "as_of": "2025-07-01", "unit": "d"}
    assert under_each_answer(by_date, "rate", **watch) == [(9, 181), (22, 181)]
    by_site = sheet({"Month": MONTHS * 2, "Site": [*"NNNNNNSSSSSS"], "Hours": 500, "Failures": FAILED * 2})
    assert under_each_answer(by_site, "rate") == [(18, 6000), (44, 6000)]


@pytest.mark.parametrize(
    "columns",
    [
        {"Month": MONTHS, "Trials": [100, 101, 103, 104, 108, 110], "Failures": [1, 0, 2, 1, 0, 1]},
        {"Month": MONTHS, "Trials": 50, "Failures": 1},
        {"Month": MONTHS[:3], "Trials": 50, "Failures": [0, 1, 2]},
        {"Month": MONTHS, "Trials": TRIED, "Passed": [30, 66, 120, 155, 230, 299]},
        {"Trials": 20, "Failures": [0] * 8 + [1] * 6},
        {"Site": [*"ABCDEF"], "Trials": 90, "Failures": FAILED[::-1]},
    ],
)
def test_harmless_counts_raise_no_question(columns):
    assert codes(read(sheet(columns), "demand")) == []


def test_stated_running_totals_are_checked():
    content = sheet({"Month": MONTHS, "Hours": HOURS, "Failures": FAILED})
    assert "no column has that header" in refusal(content, "rate", running_totals="Failurs")
    assert "falls in row 3" in refusal(content, "rate", running_totals="Hours")
    assert codes(read(content, "rate", running_totals=["Month", "Failures"])) == ["statement_unused"]


@pytest.mark.parametrize(
    ("window", "kept"),
    [("(rolling 12m)", 1), ("TTM", 1), ("last 12 months", 1), ("(trailing 3 months)", 2), ("(moving sum)", 1)],
)
def test_windows_that_overlap_are_not_added(window, kept):
    content = sheet({"Month": MONTHS, f"Hours {window}": 6000, f"Failures {window}": [4, 5, 4, 3, 5, 4]})
    assert under_each_answer(content, "rate", unit="h") == [(4 * kept, 6000 * kept), (25, 36_000)]


def test_no_rows_are_offered_where_only_the_failures_have_a_window():
    content = sheet({"Month": MONTHS, "Hours": HOURS, "Failures (rolling 12m)": [4, 5, 4, 3, 5, 4]})
    assert answers_in(refusal(content, "rate")) == [["layout: long"]]


@pytest.mark.parametrize("label", [{"Year": [2023, 2024, 2025]}, {"Site": [*"ABC"]}, {"Machine": [1, 2, 3]}])
def test_windows_that_do_not_overlap_are_added(label):
    content = sheet({**label, "Hours (last 12 months)": 6000, "Failures (last 12 months)": [4, 2, 3]})
    assert totals(read(content, "rate")) == (9, 18_000)


def test_a_window_beside_the_periods_own_count_is_no_rival():
    table = read(sheet({"Month": MONTHS, "Hours": HOURS, "Failures": 1, "Failures (rolling 12m)": 12}), "rate")
    assert (totals(table), codes(table)) == ((6, 3000), [])


@pytest.mark.parametrize("header", ["Status", "Outcome"])
def test_a_repairs_c_beside_f(header):
    content = sheet({"Repair time": [3, 5, 4], header: [*"CCF"]})
    found = [suspended(answered(content, choice=choice)) for choice in range(3)]
    assert found == [[False] * 3, [False, False, True], [True, True, False]]
    assert suspended(read(content.replace(header, "Status (C = censored)"))) == [True, True, False]


def teardowns(header="xyz"):
    rng = np.random.default_rng(1)
    early, worn = 6000 * rng.weibull(0.7, 120), 2500 * rng.weibull(5, 120)
    hours = np.minimum(np.minimum(early, worn), 2600).round() + 1
    found = np.where(hours > 2600, "", np.where(early < worn, "board", "wear"))
    return pd.DataFrame({"Hours": hours, "Status": np.where(found == "", "S", "F"), header: found})


def test_a_column_that_only_failures_fill_is_offered_as_the_mode():
    content = sheet(teardowns())
    (notice,) = read(content, "life").notices
    assert (answers_in(notice.message)[0], "`where`" in notice.message) == (['columns: {mode: "xyz"}'], False)
    table = answered(content, "life")
    assert (len(table.frame), set(table.frame["mode"]), codes(table)) == (120, {"", "board", "wear"}, [])


def test_a_filter_on_it_puts_the_study_in_doubt():
    keys = {"where": {"xyz": "wear"}, "requirement": {"metric": "b10", "limit": 500}, "plan": "none"}
    result = reliafuse.assess(teardowns(), "life", **keys).to_dict()
    assert (result["verdict"]["decision"], passes_gate(result)) == ("accept", False)
    failed = sheet(teardowns("Root cause").query("Status == 'F'"))
    assert codes(read(failed, "life", where={"Root cause": "wear"})) == ["filtered_on_outcome"]


def test_other_filters_raise_no_doubt():
    content = sheet({"Hours": [5, 9, 7, 8, 6], "Status": [*"FFFSF"], "Site": ["N", "N", "", "S", "S"]})
    assert codes(read(content, "life", where={"Site": "N"})) == []


@pytest.mark.parametrize("header", ["xyz", "Cause of failure"])
@pytest.mark.parametrize("wanted", [{"not": "board"}, ["wear", ""]])
def test_a_cause_that_is_left_out_is_offered_as_suspensions(header, wanted):
    units = teardowns(header)
    (notice,) = read(sheet(units), "life", where={header: wanted}).notices
    assert notice.code == "filtered_on_outcome"
    table = read(sheet(units), "life", **following(notice.message, {}))
    assert (suspended(table), codes(table)) == (list(units[header] != "wear"), [])


@pytest.mark.parametrize(
    ("kind", "header", "cells", "wanted", "is_doubted"),
    [
        ("life", "Status", "Failed,Running", "Failed", True),
        ("life", "Status", "Failed,Running", "Running", True),
        ("life", "Status", "Failed,Running", {"not": "Running"}, True),
        ("life", "Failed", "1,0", "1", True),
        ("life", "Disposition", "Failed,Running", "Failed", True),
        ("life", "Status", "Failed,Running,Cancelled", ["Failed", "Running"], False),
        ("life", "Side", "Left,Right", "Left", False),
        ("repair", "Status", "Done,Open", "Done", True),
        ("repair", "Status", "Done,Awaiting parts", "Done", True),
        ("repair", "Status", "Done,Training entry", {"not": "Training entry"}, False),
        ("repair", "Status", "Done,Cancelled,Preventive", "Done", False),
        ("demand", "Result", "Pass,Fail", "Pass", True),
        ("demand", "Result", "Pass,Fail,Void", {"not": "Void"}, False),
    ],
)
def test_a_filter_on_the_status(kind, header, cells, wanted, is_doubted):
    amounts = {"Trial": range(1, 7)} if kind == "demand" else {"Hours": HOURS}
    content = sheet({**amounts, header: (cells.split(",") * 3)[:6]})
    assert ("filtered_on_outcome" in codes(read(content, kind, where={header: wanted}))) == is_doubted


def test_rows_that_another_filter_drops_are_not_missed():
    content = sheet({"Hours": HOURS, "Status": [*"FFFFSS"], "Site": [*"NNNSSS"]})
    assert codes(read(content, "life", where={"Status": "F", "Site": "N"})) == []


NEW = np.array([0, 3, 2, 2, 3, 1, 2, 0, 2, 2, 1, 1, 1, 3, 0, 1, 2, 2, 0, 1, 3, 1, 0, 2])
RUN = np.array(HOURS * 4)


def to_date(figures, starts=(12,)):
    return np.concatenate([part.cumsum() for part in np.split(figures, starts)])


def months(first="2023-01"):
    return pd.period_range(first, periods=24, freq="M").astype(str)


@pytest.mark.parametrize("header", ["Failures", "Failures YTD"])
@pytest.mark.parametrize("hours", [RUN, to_date(RUN)])
@pytest.mark.parametrize("when", [{"Month": months()}, {"Month": months("2023-04")}, {}])
def test_totals_that_start_again_each_year(header, hours, when):
    content = sheet({**when, "Hours": hours, header: to_date(NEW)})
    assert "start again, in row 14" in refusal(content, "rate")
    assert under_each_answer(content, "rate")[0] == (NEW.sum(), RUN.sum())


def test_restarts_that_are_irregular_or_show_no_fall():
    content = sheet({"Month": months(), "Hours": to_date(RUN, (7, 17)), "Failures": to_date(NEW, (7, 17))})
    assert under_each_answer(content, "rate")[0] == (NEW.sum(), RUN.sum())
    few = np.isin(range(24), [3, 12, 20]).astype(int)
    content = sheet({"Month": months(), "Hours": to_date(RUN), "Failures": to_date(few)})
    assert under_each_answer(content, "rate")[0] == (3, RUN.sum())
    content = sheet({"Month": months(), "Hours": to_date(RUN), "Failures": NEW.cumsum()})
    assert under_each_answer(content, "rate")[0] == (NEW.sum(), RUN.sum())


def test_restarts_beside_ages():
    content = sheet({"Hours": RUN.cumsum(), "Failures": to_date(NEW)})
    assert under_each_answer(content, "rate", layout="readings")[0] == (NEW.sum(), RUN.sum())


def test_a_slip_is_no_restart():
    content = sheet({"Month": MONTHS, "Trials": [30, 70, 120, 16, 230, 300], "Failures": 0})
    assert "falls in row 5" in refusal(content, "demand", running_totals="Trials")


def spans(starts, ends, form="%Y-%m-%d", **more):
    dates = {"From": starts.strftime(form), "To": ends.strftime(form)}
    return sheet({**more, **dates, "Hours": 6000, "Failures": [4, 5, 4, 3, 5, 4]})


STARTS = pd.date_range("2023-01-01", periods=6, freq="MS")


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%b %Y"])
@pytest.mark.parametrize(("length", "kept"), [(12, (4, 6000)), (3, (8, 12_000))])
def test_windows_between_two_dates(form, length, kept):
    content = spans(STARTS, STARTS + pd.offsets.MonthEnd(length), form)
    assert under_each_answer(content, "rate") == [kept, (25, 36_000)]


@pytest.mark.parametrize(
    "content",
    [
        spans(STARTS, STARTS + pd.offsets.MonthEnd(1)),
        spans(STARTS, STARTS + pd.offsets.MonthBegin(1), "%d/%m/%Y"),
        spans(STARTS[[0] * 6], STARTS[[5] * 6]),
        spans(STARTS, STARTS[[5] * 6] + pd.offsets.MonthEnd(9)),
        spans(STARTS, STARTS + pd.offsets.MonthEnd(12), Machine=range(6)),
        spans(STARTS, STARTS + pd.offsets.MonthEnd(12), Site=[*"ABCDEF"]),
    ],
)
def test_spans_side_by_side_or_end_to_end_are_added(content):
    table = read(content, "rate")
    assert (totals(table), codes(table)) == ((25, 36_000), [])


LOG = """Asset,Date,WO Type
A,2025-02-01,Preventive
A,2025-03-01,Corrective
B,2025-04-01,Corrective
B,2025-05-01,Preventive
"""


@pytest.mark.parametrize(("more", "key"), [("C,,Corrective\n", "where"), ("C,2025-06-01,Preventive\n", "columns")])
def test_preventive_work_is_left_out_and_its_assets_are_kept(more, key):
    watch = {"since": "2025-01-01", "as_of": "2026-01-01", "unit": "d"}
    message = next(each.message for each in read(LOG + more, "rate", **watch).notices if each.code == "possible_status")
    assert key in (keys := following(message, watch))
    assert totals(read(LOG + more, "rate", **keys)) == (2, 3 * 365)


def test_the_filter_offered_for_a_log_raises_no_doubt():
    content = LOG.replace("Preventive", "OK").replace("Corrective", "Failed")
    watch = {"since": "2025-01-01", "as_of": "2026-01-01", "unit": "d"}
    assert "filtered_on_outcome" not in codes(read(content, "rate", where={"WO Type": {"not": "OK"}}, **watch))


@pytest.mark.parametrize("header", ["Bias (V)", "Drive (mA)", "xyz", "Lot"])
def test_a_second_stress_is_asked_about_whatever_its_header(header):
    heat, level = np.repeat([85, 110], 24), np.tile([18, 30], 24)
    hours = np.random.default_rng(2).weibull(3, 48) * 1e9 / heat**2 / level**2
    content = sheet({"Temp": heat, header: level, "Hours": hours})
    stress = {"column": "Temp", "model": "arrhenius", "use": 40}
    if header == "Lot":
        assert codes(read(content, "life", stress=stress)) == ["possible_groups"]
    else:
        assert "may be the level" in refusal(content, "life", stress=stress)
