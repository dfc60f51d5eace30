"""A study written for a table, and what the first stage settles: zeros, and sources that are left out."""

import re
import shutil
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from saved_forms import following, refusal

import reliafuse
from reliafuse.pipeline.case import AfterIngest
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.bills.files import SideFiles
from reliafuse.reading.bills.parts import read_bills
from reliafuse.reading.study.study_file import load_study
from reliafuse.reading.tables.merging import Spellings
from reliafuse.schemas.errors import InputError

EXPORTS = Path(__file__).parent / "exports"


def ingested(reference, **keys):
    return advance(open_case(load_study(reference, **keys), {}), AfterIngest)


def drafted(cli, name, *words):
    shutil.copy(EXPORTS / name, name)
    done = cli("init", name, *words)
    assert done.code == 0, done.err
    return Path("study.yaml").read_text(encoding="utf-8")


def uncomment(study, *starts):
    for start in starts:
        study = re.sub(f"(?m)^# (?={re.escape(start)})", "", study, count=1)
    Path("study.yaml").write_text(study, encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "kind", "size"),
    [
        ("xcn.xlsx", "life", 14),
        ("warranty-chart.csv", "life", 4200),
        ("mode-none.csv", "life", 10),
        ("entry-ages.csv", "life", 12),
        ("work-orders.csv", "repair", 5),
        ("portuguese.csv", "repair", 3),
        ("old-excel.xls", "repair", 4),
    ],
)
def test_init_writes_a_study_that_reads_the_table(cli, name, kind, size):
    assert "# Guess: read " in drafted(cli, name)
    case = ingested("study.yaml")
    assert (case.study.kind, case.observed.field.size) == (kind, size)


@pytest.mark.parametrize(
    ("name", "line", "mean"),
    [
        ("meter-readings.csv", "columns: {system", 7480 / 15),
        ("planned-duration.csv", "columns: {start", 5.125 * 60),
        ("planned-duration.csv", "columns: {time", 2),
        ("mostly-zeros.csv", "settings: {ingest: {zeros: drop", 4.65),
    ],
)
def test_init_leaves_a_question_open_until_a_line_answers_it(cli, name, line, mean):
    study = drafted(cli, name)
    with pytest.raises(InputError):
        ingested("study.yaml")
    uncomment(study, line)
    assert ingested("study.yaml").observed.table["time"].mean() == pytest.approx(mean)


def test_init_shows_every_question_and_keeps_names_as_text(cli):
    Path("my: log #1.csv").write_text('source,Hours,status,Units\n"a`b: ""c""",5,1,4\nrig,9,0,2\n')
    assert cli("init", "my: log #1.csv", "--kind", "LIFE").code == 0
    uncomment(Path("study.yaml").read_text(), "statuses:", "columns:", 'field: "a')
    data = ingested("study.yaml").observed
    assert (data.field_name, data.field.events) == ('a`b: "c"', 4)


def test_init_overwrites_nothing_and_needs_a_table(cli):
    Path("study.yaml").write_text("mine")
    assert drafted(cli, "calc.ods") == "mine"
    assert ingested("calc.yaml").observed.field.size == 4
    Path("scan.pdf").write_bytes(b"%PDF-1.4")
    assert [cli("init", name).code for name in ("calc.ods", "absent.csv", "scan.pdf", "study.yaml")] == [2] * 4
    assert not Path("absent.csv").exists()


@pytest.mark.parametrize(("choice", "size"), [(0, 6), (1, 30)])
def test_mostly_zeros_are_asked_about(choice, size):
    with pytest.raises(InputError, match="24 of 30 times are zero") as caught:
        ingested(EXPORTS / "mostly-zeros.csv", kind="repair")
    keys = following(str(caught.value), {"kind": "repair"}, choice)
    assert ingested(EXPORTS / "mostly-zeros.csv", **keys).observed.field.size == size


FIELD = {"source": ["field"] * 6 + ["rig"] * 8, "time": [34, 27, 45, 31, 38, 24, 29, 41, 26, 33, 22, 37, 30, 48]}


@pytest.mark.parametrize("method", ["robust", "pooled", "kl_fusion"])
def test_a_source_of_no_credibility_is_as_if_absent(method):
    options = {"kind": "repair", "method": method, "plan": "none", "diagnostics": False}
    more = pd.concat([pd.DataFrame(FIELD), pd.DataFrame({"source": "old", "time": [300, 410, 280]})])
    left = reliafuse.assess(more, sources={"OLD": {"credibility": 0}}, **options).to_dict()
    assert left["metrics"] == reliafuse.assess(pd.DataFrame(FIELD), **options).to_dict()["metrics"]
    assert left["stages"]["ingest"]["left_out_sources"] == ["OLD"]
    assert "source_left_out" in [warning["code"] for warning in left["warnings"]]


@pytest.mark.parametrize(("name", "cause"), [("rigg", "Did you mean rig"), ("field", "cannot have a credibility of 0")])
def test_what_cannot_be_left_out(name, cause):
    with pytest.raises(InputError, match=cause):
        reliafuse.assess(pd.DataFrame(FIELD), kind="repair", sources={name: {"credibility": 0}})


def test_a_study_pasted_from_a_page(tmp_path):
    lines = ["```yaml", "kind:_LIFE_", "name: a_b", "requirement:", "__limit:_5_# h", "at: [1,_2]", "```"]
    (tmp_path / "study.yaml").write_bytes("\r\n".join(lines).replace("_", "\xa0").encode())
    study = load_study(tmp_path).study
    assert (study.kind, study.name, study.requirement.limit, study.at) == ("life", "a\xa0b", 5, [1, 2])


def test_a_signalling_nan_is_a_bad_number():
    for content in ("time\n5\nsNaN\n", pd.DataFrame({"time": [Decimal(5), Decimal("sNaN")]})):
        assert 'the time "sNaN" under "time" cannot be read' in refusal(content)
    with pytest.raises(InputError, match="sNaN"):
        reliafuse.assess(content, kind="repair")


def bills(**contents):
    files = SideFiles(contents)
    return read_bills(files, {name: name for name in contents}, Spellings(), Spellings()), files.notices


def test_a_flat_list_of_parts_is_a_bill_of_one_level():
    found, notices = bills(a=(EXPORTS / "flat-bill-a.csv").read_bytes(), b=(EXPORTS / "flat-bill-b.csv").read_bytes())
    first, second = (set(bill.parts) for bill in found.values())
    assert (len(first & second), len(first | second), {notice.code for notice in notices}) == (3, 5, {"bill_flat"})
    assert np.array_equal(found["a"].totals[-4:], [2, 4, 1, 2])


@pytest.mark.parametrize(
    ("header", "cells", "role"), [("Depth", "122", "level"), ("Goes into", ["", "A", "A"], "parent")]
)
def test_a_bill_is_not_flattened_in_silence(header, cells, role):
    rows = "".join(f"{cell},{part},2\n" for cell, part in zip(cells, "ABC", strict=True))
    with pytest.raises(InputError, match=f'{role}: "{header}"'):
        bills(a=f"{header},Part,Qty\n{rows}".encode())
