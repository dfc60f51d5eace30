"""Which rows are data: titles, totals, filters and bad rows."""

import pytest
from saved_forms import codes, read, read_files, refusal, times

from reliafuse.schemas.errors import InputError
from reliafuse.schemas.tables import OBSERVATIONS

LOG = "source,time\nfield,10\nfield,12\nfield,17\n"
EXPORT = (
    "Type,Cost,Opened,time\nCorrective,5,2026-01-05,10\nPreventive,50,2026-01-31 14:00,bad\n"
    "corrective ,500,2026-01-31 15:00,30\nInspection,7,2026-02-01,45\n"
)


def test_rows_are_numbered_as_the_editor_numbers_them():
    table = read("Repair log\nExported 2026-01-01\n\nsource,time\nfield,10\n\nfield,11\n\nExported by the depot\n")
    assert table.frame["row"].tolist() == [5, 7]
    assert table.files[0]["note_rows"] == [9]


def test_a_repeated_header_and_a_row_of_units_are_not_data():
    assert times(read(LOG + "source,time\nlab,3\n")) == [10, 12, 17, 3]
    assert times(read("source,time\n,h\nfield,2\n", unit="min")) == [120]


@pytest.mark.parametrize(
    "ending", ["Total,39", "TOTAL:,40", "合计,39", "Summe,39", ",39", "field total,39", "Mean,13\nSD,3.6"]
)
def test_a_totals_row_is_left_out_and_reported(ending):
    table = read(LOG + ending)
    assert (times(table), codes(table)) == ([10, 12, 17], ["totals_left_out"])


def test_subtotals_are_left_out():
    assert times(read(LOG + "Subtotal,39\nlab,5\nlab,6\nSubtotal,11\nGrand total,50\n")) == [10, 12, 17, 5, 6]


@pytest.mark.parametrize("text", ["time\n10\n20\n35\n7\n9\n81\n", LOG + "lab,21\nlab,21\nEverything,81\n"])
def test_an_unlabelled_sum_is_asked_about(text):
    assert "row 7: it looks like a total" in refusal(text)
    assert times(read(text, keep_totals=True))[-1] == 81


def test_data_that_only_resemble_a_total_are_kept():
    assert times(read("source,time\nfield,10\nfield,20\nfield,30\n")) == [10, 20, 30]
    assert times(read("source,time,mode\nfield,10,Seal\nfield,12,Total loss\n")) == [10, 12]
    assert times(read("field,lab\n10,20\n12,25\n,45\n")) == [10, 12, 20, 25, 45]


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"type": "CORRECTIVE"}, [10, 30]),
        ({"Type": ["Corrective", "Inspection"]}, [10, 30, 45]),
        ({"Type": {"not": "Preventive"}, "Cost": {"max": 7}}, [10, 45]),
        ({"Opened": {"min": "2026-01-31 14:30", "max": "2026-01-31"}}, [30]),
    ],
)
def test_filters_choose_rows_before_they_are_judged(where, expected):
    table = read(EXPORT, where=where)
    assert (times(table), table.files[0]["rows_filtered"]) == (expected, 4 - len(expected))


def test_a_mistyped_filter_does_not_pass_unseen():
    assert "Did you mean Type?" in refusal(EXPORT, where={"Typ": "Corrective"})
    assert "no row passes" in refusal(EXPORT, where={"Type": "Corective"})
    assert codes(read(EXPORT, where={"Type": ["Corrective", "Inspecton"]})) == ["filter_unmatched", "similar_values"]


def test_one_error_lists_twenty_bad_rows_and_counts_the_rest():
    message = refusal("source,time\nfield,5\n" + "field,-1\nfield,soon\nfield,\n" * 10)
    assert message.count("t.csv, row ") == 20
    for part in ("row 3: the time -1 is negative", 'row 4: the time "soon"', "row 5: the time is empty", "30 bad rows"):
        assert part in message


def test_one_error_covers_every_file():
    with pytest.raises(InputError, match=r"(?s)a\.csv, row 2.*b\.csv, row 3"):
        read_files({"a.csv": "time\n-1\n", "b.csv": "time\n1\nx\n"}, data={"field": "a.csv", "lab": "b.csv"})


def test_skipped_rows_are_listed():
    table = read(LOG + "lab,-28\n,5\n", skip_bad_rows=True)
    assert (times(table), codes(table)) == ([10, 12, 17], ["rows_skipped"])
    assert table.files[0]["skipped"] == [
        {"row": 5, "reason": "the time -28 is negative"},
        {"row": 6, "reason": "the source is empty"},
    ]
    assert list(table.frame["source"].cat.categories) == ["field"]


def test_skipping_cannot_hide_a_file_that_is_all_bad():
    assert "row 2" in refusal("source,time\nfield,x\n", skip_bad_rows=True)


@pytest.mark.parametrize("cell", ["inf", "nan", "1e400", "1e-300", "#DIV/0!", "12..5", "10²", "1:75", "2026-01-01"])
def test_what_is_no_time_is_a_bad_row(cell):
    assert "row 5" in refusal(f"{LOG}field,{cell}\n", unit="min")


@pytest.mark.parametrize("text", ["source,time\n", "time,status,count\n", "field,lab\n", "start,end\n"])
def test_a_table_may_have_no_rows(text):
    assert OBSERVATIONS.validate(read(text).frame).empty


def test_a_study_may_have_no_table():
    assert OBSERVATIONS.validate(read_files({}).frame).empty
