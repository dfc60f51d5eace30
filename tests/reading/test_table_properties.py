"""A table in any form reads back the same, and any bytes give a result or an InputError."""

import json
from contextlib import suppress
from math import inf

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_forms import FORMS, as_parquet, as_text, as_workbook, read, read_files

from reliafuse.reading.observations.sources import read_observations
from reliafuse.reading.study.inputs import parse_study
from reliafuse.reading.study.plain_yaml import parse_yaml
from reliafuse.reading.study.study_file import example_names, load_study
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.tables import OBSERVATIONS


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, database=None, deadline=None)


NAMES = st.sampled_from(
    ["field", "Prüfstand 2", "仿真", "a, b", "x;y", 'the "old" rig', "<b>$x$</b>", "${HOME}", "007"]
)
TIMES = st.integers(1, 10**9).map(lambda hundredths: hundredths / 100)
RECORDS = st.lists(st.tuples(NAMES, TIMES, st.booleans(), st.integers(1, 500), NAMES), min_size=1, max_size=12)
SMALL = [["source", "time", "status"], ["field", 12.5, "F"], ["lab", 31.0, "S"], ["lab", 8.25, "F"]]
PIECES = st.sampled_from(
    [
        *',,,;;\t\n\n\n\r"  .:-+<>/()',
        *"source time status count mode start end time_upper failed unit field Total (h) (mm:ss)".split(),  # noqa: SIM905
        *"0 1 12 1,234 1.5 1e400 1:30 2h F S inf nan ² ٣ １ 2026-01-31 31/12/99 合计".split(),  # noqa: SIM905
    ]
)
HEADERS = st.sampled_from(
    ["", "time\n", "source,time\n", "field;lab\n", "start,end\n", "time,time_upper,status,count\n", "time,unit\n"]
)


def reads_soundly_or_refuses(content, **keys):
    with suppress(InputError):
        table = read(content, "life", **keys)
        OBSERVATIONS.validate(table.frame)
        json.dumps(table.files, allow_nan=False)


@pytest.mark.parametrize("form", FORMS)
@seeded(10)
@given(RECORDS)
def test_any_form_reads_back_the_same(form, records):
    rows = [[source, time, "F" if failed else "S", count, mode] for source, time, failed, count, mode in records]
    frame = read(FORMS[form]([["source", "time", "status", "count", "mode"], *rows]), "life").frame
    expected = [[source, mode, time, time if failed else inf, count] for source, time, failed, count, mode in records]
    assert frame.drop(columns=["row", "entry"]).to_numpy().tolist() == expected


@pytest.mark.parametrize("form", FORMS)
def test_the_demo_reads_the_same_in_each_form(form):
    inputs = load_study("demo")
    clean = read_observations(inputs).frame
    rows = [["source", "time"], *clean[["source", "time"]].to_numpy().tolist()]
    saved = read(FORMS[form](rows), unit="min").frame
    pd.testing.assert_frame_equal(saved.drop(columns="row"), clean.drop(columns="row"))


@pytest.mark.parametrize("name", [name for name in example_names() if not load_study(name).study.is_system])
def test_each_example_reads_the_same_from_utf16(name):
    inputs = load_study(name)
    files = {file: content.decode().encode("utf-16") for file, content in inputs.files.items()}
    saved = read_files(files, **inputs.study.model_dump(exclude_unset=True))
    pd.testing.assert_frame_equal(saved.frame, read_observations(inputs).frame)


@seeded(100)
@given(st.sampled_from([b"", b"time\n1\n", b"PK\x03\x04", b"PAR1", b"\xff\xfe"]), st.binary(max_size=80))
def test_arbitrary_bytes_give_a_result_or_an_input_error(start, rest):
    reads_soundly_or_refuses(start + rest)


@seeded(200)
@given(HEADERS, st.lists(PIECES, max_size=25), st.booleans())
def test_jumbled_cells_give_a_result_or_an_input_error(header, pieces, skip):
    reads_soundly_or_refuses(header + "".join(pieces), skip_bad_rows=skip)


@pytest.mark.parametrize(
    "content", [as_text(SMALL), as_workbook(SMALL), as_parquet(SMALL)], ids=["csv", "xlsx", "parquet"]
)
@seeded(30)
@given(st.floats(0, 1), st.binary(min_size=1, max_size=4))
def test_a_damaged_file_gives_a_result_or_an_input_error(content, share, damage):
    place = int(share * len(content))
    reads_soundly_or_refuses(content[:place] + damage + content[place + len(damage) :])


YAML_PIECES = ["kind: life\n", "data: ", "at: ", "where: ", "sources: ", "requirement: ", "&a ", "*a", "<<: ", "- "]


@seeded(150)
@given(st.lists(st.sampled_from([*YAML_PIECES, *"{}[],:?!|'\"\n\t\x07 1a", ": ", "1e999", "---\n"]), max_size=14))
def test_jumbled_yaml_gives_a_study_or_an_input_error(pieces):
    with suppress(InputError):
        mapping = parse_yaml("".join(pieces), "study.yaml")
        if isinstance(mapping, dict):
            assert parse_study(mapping, "study.yaml").kind == "life"
