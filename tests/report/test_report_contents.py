import json
import re
from html import unescape
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from command_line import EARLIER, FIELD, write_study
from hypothesis import given, settings
from hypothesis import strategies as st

import reliafuse
from reliafuse.analyses import assessment as addenda
from reliafuse.charts import Chart, Listing, Mark
from reliafuse.pipeline.case import Outcome
from reliafuse.report.axis import Axis
from reliafuse.report.drawing import svg
from reliafuse.report.pens import Pen
from reliafuse.report.sentences import chance
from reliafuse.report.terminal import summary

FORMULAS = ["=1+1", "+cmd|' /C calc'!A0", "-2+3", "@SUM(A1)", "#N/A"]


def words(html):
    return " ".join(unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", html, flags=re.DOTALL)).split())


def test_page_one_the_console_and_the_stored_files_tell_one_story(cli):
    done = cli("assess", "demo", "runner=inline", "--verbose", "--out", "out")
    result, sensitivity = (json.loads(Path(f"out/{name}.json").read_bytes()) for name in ("result", "sensitivity"))
    (run,) = cli("runs", "--json").json
    sheet = words(Path("out/report.html").read_text(encoding="utf-8").partition("</header>")[0])
    for sentence in (result["borrowing_worth"]["sentence"], sensitivity["sentence"], result["verdict"]["risk_note"]):
        assert sentence in sheet and sentence in " ".join(done.out.split())
    for needed in (run["run_id"], run["digest"], "MTTR at most 40 min", "Continue testing", "favour lognormal"):
        assert needed in sheet
    assert result["stages"]["plan"]["rule"] in sheet
    assert Path(run["folder"], "sensitivity.json").read_bytes() == Path("out/sensitivity.json").read_bytes()
    assert ("Digest", run["digest"]) in openpyxl.load_workbook("out/tables.xlsx")["Summary"].values


@pytest.mark.parametrize("command", [["compare"], ["calibrate", "calibrate.replicates=2", "calibrate.shifts=[0]"]])
def test_the_other_pages_bear_their_digest_and_have_a_workbook(cli, command):
    cli(command[0], write_study("s"), *command[1:], "method=field_only,pooled", "runner=inline", "--out", "out")
    (run,) = [run for run in cli("runs", "--json").json if not run["parent_run_id"]]
    assert f"<dd>{run['digest']}</dd>" in Path("out/report.html").read_text(encoding="utf-8")
    assert {"field_only", "pooled"} <= {row[0] for row in openpyxl.load_workbook("out/tables.xlsx")["Methods"].values}


def test_what_was_read_gives_each_spelling_that_was_taken_for_a_name():
    sources = ["Field", "FIELD", *["field"] * (len(FIELD) - 2)]
    result = reliafuse.assess(pd.DataFrame({"source": sources, "time": FIELD}), "repair", plan="none")
    assert "Names taken as one “Field” as “field”, “FIELD” as “field”" in words(result.to_html())


def test_what_was_read_names_each_column_and_what_was_left_out(tmp_path):
    rows = [f"field,{time},Ann" for time in [*FIELD, -4]]
    (tmp_path / "log.csv").write_text("\n".join(["Source,Repair time (h),Mechanic", *rows]))
    result = reliafuse.assess(tmp_path / "log.csv", "repair", unit="min", skip_bad_rows=True, plan="none")
    told = words(result.to_html())
    assert "Column for time “Repair time (h)”" in told
    assert "h, converted to min" in told
    assert "Columns left out “Mechanic”" in told
    assert "Row 10 left out the time -4 is negative" in told


def test_an_addendum_has_its_section_its_line_and_its_sheet(monkeypatch, capsys, tmp_path):
    outcome = Outcome(
        None, {"spares": 3}, findings=["Hold three spares."], charts=[Listing("Stock", ["Part"], [["seal"]])]
    )
    monkeypatch.setitem(addenda._ADDENDA, "stock", lambda case: outcome)
    result = reliafuse.assess("demo-rate", plan="none")
    summary(result.to_dict())
    result.to_excel(tmp_path / "t.xlsx")
    assert "Stock Hold three spares. Stock Part seal" in words(result.to_html())
    assert "Stock: Hold three spares." in capsys.readouterr().out
    assert ("spares", 3) in openpyxl.load_workbook(tmp_path / "t.xlsx")["Stock"].values


@pytest.mark.floors
def test_in_the_workbook_numbers_are_numbers_and_names_are_text(tmp_path):
    rows = [("field", time) for time in FIELD] + [(name, time) for name in FORMULAS for time in EARLIER]
    result = reliafuse.assess(pd.DataFrame(rows, columns=["source", "time"]), "repair", name="=2+2\x07", unit="=3")
    result.to_excel(tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "b"}
    assert {"=2+2\\x07", *FORMULAS} <= {cell.value for cell in cells if cell.quotePrefix}
    (mean,) = (row for row in book["Estimates"].values if row[0] == "MTTR")
    assert mean[2:5] == pytest.approx(list(result.to_dict()["metrics"]["mean"].values()))


def test_the_notebook_view_is_page_one_with_names_as_text():
    result = reliafuse.assess("demo", name="<img src=x>", plan="none")
    view = result._repr_html_()
    assert "<img" not in view and view.count("<div") == view.count("</div")
    for needed in ("<img src=x>", "Continue testing", "34 min", result.to_dict()["borrowing_worth"]["sentence"]):
        assert needed in words(view)


@pytest.mark.parametrize(
    ("probability", "shown"), [(0.8998, "just under 90%"), (0.9001, "90%"), (0.1002, "just over 10%")]
)
def test_a_probability_is_not_rounded_on_to_a_threshold_that_it_misses(probability, shown):
    assert chance(probability, {"accept_at": 0.9, "reject_at": 0.1}) == shown


def test_series_differ_without_their_colour():
    tones = [*range(8), "field", "answer"]
    lines = {(pen.dashes, pen.width) for pen in (Pen.of(Mark("line", tone=tone)) for tone in tones)}
    points = {(pen.symbol, pen.width) for pen in (Pen.of(Mark("points", tone=tone)) for tone in tones)}
    assert len(lines) == len(points) == len(tones)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.floats(1e-12, 1e12), st.floats(1.001, 1e12), st.booleans())
def test_an_axis_has_a_few_distinct_ticks_within_it(low, ratio, log):
    axis = Axis.around([[low, low * ratio]], log=log)
    ticks = axis.ticks()
    assert 2 <= len(set(ticks.values())) == len(ticks) <= 7
    assert np.all(np.abs(axis.place(list(ticks)) - 50) <= 50.01)


def test_a_point_is_drawn_where_its_axes_say():
    chart = Chart("", "x", "y", [Mark("points", x=[10], y=[0.5])], log_x=True, x_range=(1, 10_000), y_range=(0, 1))
    assert 'x="25.00%" y="50.00%"' in svg(chart)
    assert '<text class="x" x="25.00%" y="100%">10</text>' in svg(chart)
