"""Encodings, delimiters, number formats, workbooks, frames and the limits on size."""

import datetime as dt
import json

import pandas as pd
import pytest
from saved_forms import as_parquet, as_workbook, codes, named_times, read, refusal, times

from reliafuse.reading import limits

pytestmark = pytest.mark.floors

ROWS = [["source", "time"], ["field", 12.5], ["lab", 31]]


@pytest.mark.parametrize(
    ("text", "encoding", "name"),
    [
        ("Quelle;Dauer\nPrüfstand;12,5\n", "cp1252", "Prüfstand"),
        ("source;durée\nessai d’été;12,5\n", "cp1252", "essai d’été"),
        ("来源,维修时间（分钟）\n现场,12.5\n", "gb18030", "现场"),
        ("source,time\n仿真,12.5\n", "gb18030", "仿真"),
    ],
)
def test_a_legacy_code_page_is_found_and_reported(text, encoding, name):
    table = read(text.encode(encoding))
    assert named_times(table) == [(name, 12.5)]
    assert (table.files[0]["encoding"], codes(table)) == (encoding, ["encoding_guessed"])


def test_cyrillic_is_not_taken_for_chinese():
    assert (
        read("source,time\nПолевые испытания,3\nСтендовые данные,4\n".encode("cp1251")).files[0]["encoding"]
        != "gb18030"
    )


def test_a_stated_encoding_needs_no_guess():
    table = read("source,time\nстенд,3\n".encode("cp1251"), encoding="windows-1251")
    assert (named_times(table), codes(table)) == ([("стенд", 3)], [])


def test_a_stray_byte_does_not_garble_a_utf8_file():
    assert "line 3" in refusal("source,time\nPrüfstände,1\n".encode() + b"Pr\xfcfstand,2\n")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time\n12,5\n15\n", [12.5, 15]),
        ("source;time\nfield;1,234\nfield;0,98\n", [1.234, 0.98]),
        ("source;time\nfield;1.234\nfield;2,5\n", [1234, 2.5]),
        ('source,time\nfield,"1,234"\nfield,2.5\n', [1234, 2.5]),
        ("source;time\nfield;1'234.5\n", [1234.5]),
        ("sep=;\nsource;time\nfield;1e3\n", [1000]),
        ("time\n１５\n", [15]),
        ("12\n15\n19\n", [12, 15, 19]),
    ],
)
def test_numbers_as_each_country_writes_them(text, expected):
    assert times(read(text)) == expected


@pytest.mark.parametrize(("mark", "expected"), [(".", [1.234, 980]), ("comma", [1234, 980])])
def test_a_mark_that_may_be_either_is_asked_about(mark, expected):
    text = "source;time\nfield;1.234\nfield;980\n"
    assert "`decimal" in refusal(text)
    assert times(read(text, decimal=mark)) == expected


def test_an_unquoted_decimal_comma_is_not_cut_off():
    assert "row 3: it has more cells than the header" in refusal("source,time\nfield,12\nfield,13,5\n")


def test_a_stated_delimiter():
    assert named_times(read("source  time\nfield  12\n", delimiter="space")) == [("field", 12)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xd0\xcf\x11\xe0 and so on", "xls workbook is damaged"),
        (b"PK\x03\x04 and so on", "damaged"),
        (b"PAR1\0 and so on", "damaged"),
        (b"<html><p>", "HTML"),
        (b'source,time\n"field,1\nfield,2\n', "quotation mark"),
    ],
)
def test_what_is_no_table_is_named(content, cause):
    assert cause in refusal(content)


def test_a_cover_sheet_is_passed_over():
    table = read(as_workbook(Cover=[["Gearbox report"], ["Prepared for the board"]], June=ROWS))
    assert (times(table), table.files[0]["sheet"]) == ([12.5, 31], "June")


def test_two_sheets_of_data_need_a_choice():
    book = as_workbook(June=ROWS, July=[["time"], [7]])
    assert '`sheet: "June"` or `sheet: "July"`' in refusal(book)
    assert times(read(book, sheet="july")) == [7]
    assert 'no sheet "May"' in refusal(book, sheet="May")


def test_an_error_names_the_sheet_and_its_row():
    book = as_workbook(June=[["Log"], [], *ROWS, ["field", -28]])
    assert 'sheet "June", row 6: the time -28 is negative' in refusal(book)


def test_time_cells_pass_a_day():
    table = read(as_workbook([["time"], [dt.time(1, 30)], [dt.timedelta(hours=26, minutes=15)]]))
    assert (times(table), table.unit) == ([90, 1575], "min")


def test_time_cells_typed_as_minutes_and_seconds_are_not_read_as_hours():
    assert "0:01:30" in refusal(as_workbook([["time (mm:ss)"], [dt.time(1, 30)]]))


def test_date_cells_give_a_duration():
    book = as_workbook([["start", "end"], [dt.datetime(2026, 1, 2, 23, 15), dt.datetime(2026, 1, 3)]])
    assert times(read(book)) == [45]


def test_a_merged_source_belongs_to_each_of_its_rows():
    book = as_workbook([ROWS[0], ["lab", 5], [None, 7]], prepare=lambda sheet: sheet.merge_cells("A2:A3"))
    assert named_times(read(book)) == [("lab", 5), ("lab", 7)]


def test_formulas_are_neither_data_nor_empty():
    assert times(read(as_workbook([["time"], [5], [8], ["=SUM(A2:A3)"]]))) == [5, 8]
    assert "no saved value" in refusal(as_workbook([["time"], [5], ["=A2*2"], [8]]))


@pytest.mark.parametrize("save", [lambda frame: frame, pd.DataFrame.to_parquet], ids=["frame", "parquet"])
def test_typed_columns(save):
    frame = pd.DataFrame(
        {
            "source": pd.Categorical(["field", "lab"]),
            "time": pd.to_timedelta([90, 30], unit="min"),
            "failed": [True, False],
            "count": pd.array([2, 3], "Int64"),
        }
    )
    rows = read(save(frame.set_index("source")), "life").frame.to_numpy().tolist()
    assert rows == [["field", "", 1.5, 1.5, 2, 1, 0], ["lab", "", 0.5, float("inf"), 3, 2, 0]]


def test_a_frame_keeps_every_digit_and_is_left_unchanged():
    frame = pd.DataFrame({"time": [0.1 + 0.2, 1 / 3]})
    assert times(read(frame, unit="h")) == frame["time"].tolist() == [0.1 + 0.2, 1 / 3]


def test_the_account_says_how_a_file_was_read():
    (account,) = read("Log\nQuelle;Dauer (h);Ort\nfield;1,5;x\nlab;2;y\n", unit="min").files
    assert json.loads(json.dumps(account)) == account
    assert (account["name"], account["rows"], account["header_row"]) == ("t.csv", 2, 2)
    assert account["summary"] == (
        'Read 2 rows from semicolon-separated text in utf-8 with decimal commas; source from "Quelle", '
        'time from "Dauer (h)"; converted h to min; did not use "Ort".'
    )


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("MAX_FILE_BYTES", b"time\n1\n"),
        ("MAX_ROWS", b"time\n1\n5\n"),
        ("MAX_ROWS", as_parquet(ROWS)),
        ("MAX_COLUMNS", b"source,time\nfield,1\n"),
        ("MAX_CELLS", b"source,time\nfield,1\n"),
        ("MAX_WORKBOOK_CELLS", as_workbook(ROWS)),
        ("MAX_UNPACKED_BYTES", as_workbook(ROWS)),
        ("MAX_UNPACKED_BYTES", as_parquet(ROWS)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_past_a_limit_is_refused(monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 1)
    assert "which is the limit" in refusal(content)
