"""Synthetic logs and tallies that were once misread or refused, and others of their kinds."""

import io
import re
import zipfile
from pathlib import Path

import pytest
from saved_forms import answered, as_workbook, codes, following, named_times, read, refusal, times, units
from test_exports import weibull_fit

from reliafuse.reading.tables.answers import answers_in

LOGS = Path(__file__).parent / "logs"


def log(name):
    return (LOGS / f"{name}.csv").read_text()


def rows(text):
    return text.replace(";", "\n")


def totals(table):
    """The exposure, the units or trials, and the failures."""
    frame = table.frame
    return frame["count"] @ frame["time"], frame["count"].sum(), frame["count"] @ (frame["time_upper"] < float("inf"))


@pytest.mark.parametrize("header", ["Sample size", "Samples", "Devices", "Machines", "No. on test", "Drives", "Qty"])
def test_a_number_of_units_beside_an_exposure_is_asked_about(header):
    text = log("rate-sample-size").replace("Sample size", header)
    assert header in refusal(text, "rate")
    assert [totals(answered(text, "rate", choice))[0] for choice in (0, 1)] == [174_000, 2400]


@pytest.mark.parametrize("header", ["xyz", "Fans", "Load cells", ""])
def test_any_other_whole_number_in_a_table_of_totals_is_warned_of(header):
    text = log("rate-sample-size").replace("Sample size", header)
    assert codes(read(text, "rate")) == ["possible_count"]
    assert totals(answered(text, "rate"))[0] == 174_000


@pytest.mark.parametrize("kind", ["rate", "demand"])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Lot", (17, 23, 24)),
        ("when", (2019, 2021, 2022)),
        ("Cost", (40, 900, 75)),
        ("Temperature", (85, 125, 85)),
        ("xyz", (1, 2, 3)),
    ],
)
def test_names_years_and_measures_in_a_table_of_totals_are_harmless(kind, header, cells):
    amount = "Hours" if kind == "rate" else "Trials"
    text = rows(f"{header},{amount},Failures;{cells[0]},800,0;{cells[1]},400,1;{cells[2]},1200,2")
    assert codes(read(text, kind)) == []


def test_trials_may_be_those_of_each_unit():
    text = rows("Valves,Trials,Failures;20,100,1;15,200,0")
    assert (totals(read(text, "demand"))[1], totals(answered(text, "demand"))[1]) == (300, 5000)


def test_a_tally_of_drives_is_a_rate():
    exposure, _, failures = totals(read(log("drive-tally"), "rate"))
    assert exposure / failures == pytest.approx(31_948, abs=1)
    assert [lines[0] for lines in answers_in(refusal(log("drive-tally"), "life"))[:1]] == ["kind: rate"]
    question = refusal(log("drive-tally"), "life", columns={"time": "drive_days", "count": "failed"})
    assert totals(read(log("drive-tally"), **following(question, {}))) == totals(read(log("drive-tally"), "rate"))


@pytest.mark.parametrize(
    ("name", "reading", "keys", "fit"),
    [
        ("status-minus-one", answered, {}, (1.427, 747)),
        ("returns-as-repairs", answered, {}, (4.33, 2003)),
        ("censoring-time-column", read, {}, (2.552, 621.2)),
        ("chart-two-header-rows", read, {}, (1.714, 25.29)),
        ("compact-dates", read, {"as_of": "2023-06-30", "unit": "d"}, (3.80, 759)),
    ],
)
def test_lives(name, reading, keys, fit):
    assert weibull_fit(reading(log(name), "life", **keys)) == pytest.approx(fit, rel=2e-3)


def test_columns_of_logarithms_are_no_rivals_however_the_figures_are_written():
    plain = log("censoring-time-column")
    for text in (plain.replace(",", ";").replace(".", ","), re.sub(r"(?m)^(\d+)", r"\1 h", plain)):
        assert units(read(text, "life")) == units(read(plain, "life"))


def test_a_second_stress_is_asked_about():
    stress = {"column": "temperature", "model": "arrhenius", "use": 50}
    assert 'column "voltage" may be the level' in refusal(log("second-stress"), "life", stress=stress)
    assert "may be the level" in refusal(log("second-stress").replace("voltage", "xyz"), "life", stress=stress)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (log("pipe-in-cells"), (18, 3)),
        (rows("Batch,Inspected,Defective;B1,200,3;B2,180,0"), (380, 3)),
        (rows("Units tested,Units failed;40,1;35,0;50,1"), (125, 2)),
        (rows("Diesel,Demands,Failures to start;A,120,1;B,98,0;C,143,2"), (361, 3)),
        (rows("Flight,Seal failure;1,0;2,1;3,0;5,0;6,1"), (5, 2)),
        (rows("Shot,Site,Result;n/a,North,Pass;2,South,Fail;3,North,Pass"), (3, 1)),
        (rows("Serial,Verdict;A1,Pass;A2,Fail;A3,Pass"), (3, 1)),
        (rows("Status,Landing;Retired,Success;Active,Failure;Active,Success"), (3, 1)),
    ],
)
def test_trials_under_headers_that_are_not_listed(text, expected):
    assert totals(read(text, "demand"))[1:] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (log("outcome-codes"), [(8, 1)]),
        (rows("outcome;A;B;B"), [(3, 1), (3, 2)]),
        (rows("Result;Success;Partial failure;Success;Failure"), [(4, 2)]),
        (rows("id,a,b;x,20,1;y,25,0"), [(45, 1), (45, 44)]),
        (rows("outcome;A;B;C"), []),
    ],
)
def test_every_line_offered_for_trials_is_one_that_could_be_meant(text, expected):
    question = refusal(text, "demand").splitlines()[0]
    answers = (following(question, {}, choice) for choice in range(len(answers_in(question))))
    assert [totals(read(text, "demand", **keys))[1:] for keys in answers] == expected


@pytest.mark.parametrize("cells", ["Scrapped,Sold on,Kept", "3,5,8", "Failed,Running,Lent,Lost"])
def test_a_line_with_no_ground_for_a_guess_has_blanks_and_is_refused(cells):
    text = "time,status\n" + "".join(f"{10 + row},{cell}\n" for row, cell in enumerate(cells.split(",")))
    line = re.search("`(statuses: [^`]*STATUS[^`]*)`", refusal(text, "life"))[1]
    pasted = dict(re.findall(r'"([^"]+)": (\w+)', line))
    assert '"STATUS"' in refusal(text, "life", statuses=pasted)


def test_the_end_of_a_watch_is_not_offered_as_a_count_of_failures():
    text = log("end-of-watch-column").replace("end of observation", "xyz")
    assert answers_in(refusal(text, "rate"))[0] == ['columns: {end: "xyz"}']


@pytest.mark.parametrize(("start", "end"), [("03FEB21", "5feb21"), ("03FEB2021:08:30:00", "05FEB2021:08:30:00")])
def test_compact_dates(start, end):
    assert times(read(f"start,end\n{start},{end}\n", unit="d")) == [2]


def test_a_header_of_two_rows():
    assert times(read(rows("Job,Repair,;,Start,End;1,08:00,09:30;2,10:00,10:20"))) == [90, 20]
    assert times(read(rows("Serial,Hours,;,500,x;B,700,y"))) == [500, 700]


def test_a_workbook_whose_markup_has_a_prefix():
    def prepare(sheet):
        sheet.merge_cells("A2:A3")
        sheet.row_dimensions[3].hidden = True

    plain = as_workbook(
        [["source", "time"], ["rig", 5], [None, 7], ["field", 9], ["all", "=SUM(B2:B4)"]], prepare=prepare
    )
    with zipfile.ZipFile(io.BytesIO(plain)) as old, zipfile.ZipFile(prefixed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            markup = old.read(name)
            if "worksheets/" in name:
                markup = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", markup).replace(b"xmlns=", b"xmlns:x=")
            new.writestr(name, markup)
    found = read(prefixed.getvalue())
    assert named_times(found) == [("rig", 5), ("rig", 7), ("field", 9)]
    assert (units(found), codes(found)) == (units(read(plain)), ["hidden_rows", "totals_left_out"])
