"""Durations, stamps and units."""

import pytest
from saved_forms import bounds, codes, read, refusal, times


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("1:30", 90),
        ("26:15", 1575),
        ("0:01:30", 1.5),
        ("1h 30m", 90),
        ("1h30", 90),
        ("1,5 Std.", 90),
        ("0.125 h", 7.5),
        ("2 hours and 5 minutes", 125),
        ("1 days 02:00:00", 1560),
        ("PT1H30M", 90),
        ("1小时30分钟", 90),
    ],
)
def test_durations(cell, minutes):
    table = read(f"source;time\nfield;{cell}\n")
    assert (times(table), table.unit) == ([minutes], "min")


def test_what_a_clock_reading_means():
    assert codes(read("time\n1:30\n")) == ["clock_assumed"]
    assert times(read("time (mm:ss)\n1:30\n")) == [1.5]
    assert times(read("time (h)\n1:30\n2.5\n")) == [1.5, 2.5]
    assert "`time_unit: h:mm` or `time_unit: mm:ss`" in refusal("time (min)\n1:30\n")
    assert times(read("time (min)\n1:30\n", time_unit="mm:ss")) == [1.5]


def test_plain_numbers_among_durations_need_a_unit():
    assert "Set `unit`" in refusal("time\n1h 30m\n45\n")
    assert times(read("time\n1h 30m\n45\n", unit="min")) == [90, 45]
    assert "row 3" in refusal("time (h:mm)\n1:30\n45\n", unit="min")


@pytest.mark.parametrize(
    "text",
    [
        "start,end\n2026-01-31 23:00,2026-02-01T00:30:00\n",
        "start,end\n2026-03-29T00:30+01:00,2026-03-29T03:00+02:00\n",
        "Beginn;Ende\n01.02.2026 23:00;02.02.2026 00:30\n",
        "Started,Finished\n1/31/2026 11:00 PM,2/1/2026 12:30 AM\n",
        "start,end\n31-Jan-26 23:00,01-Feb-26 00:30\n",
        "开始时间,结束时间\n2026年1月31日 23:00,2026年2月1日 0:30\n",
        "Start date,Start time,End date,End time\n31/01/2026,23:00,01/02/2026,00:30\n",
        "start,end\n01/02/2026 8:00,01/02/2026 9:30\n",
        "start,end\n8:00,9:30\n",
    ],
)
def test_a_start_and_an_end_give_a_duration(text):
    assert times(read(text)) == [90]


@pytest.mark.parametrize(("order", "days"), [("dmy", 1), ("mdy", 31)])
def test_a_date_order_that_matters_is_asked_about(order, days):
    text = "start,end\n01/02/2026,02/02/2026\n"
    assert "`date_order: dmy`" in refusal(text)
    assert times(read(text, date_order=order, unit="days")) == [days]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2026-01-05 10:00,2026-01-05 09:00", "is before the start"),
        ("2026-01-05 10:00,", "the end is empty"),
        ("2026-02-30 10:00,2026-03-05 09:00", "is not a date"),
        ("10:00,2026-01-05 11:00", "has a date"),
        ("2026-01-05 10:00Z,2026-01-05 11:00", "has a time zone"),
        ("0,10", "time_upper: "),
    ],
)
def test_bad_stamps(row, cause):
    assert cause in refusal(f"start,end\n{row}\n")


def test_units_by_header_by_source_and_by_row():
    assert times(read("time (h)\n1.5\n", unit="minutes")) == [90]
    assert times(read("miles\n100\n", "life", unit="km")) == [pytest.approx(160.9344)]
    assert times(read("source,time\nfield,10\nlab,2\n", unit="min", time_unit={"Lab": "h"})) == [10, 120]
    assert times(read("time,unit\n10,min\n2,Hours\n")) == [10, 120]
    assert bounds(read("time (h),upper\n1,2\n", "life", unit="min")) == [(60, 120)]


def test_a_column_of_serial_numbers_is_not_taken_for_units():
    assert times(read("unit,time\nA,10\nB,2\nC,5\nD,7\n", unit="h")) == [10, 2, 5, 7]


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("km\n5\n", {"unit": "h"}, "cannot be converted"),
        ("time (1000 h)\n5\n", {"unit": "h"}, "not a known unit"),
        ("source,time\nfield,1\nlab,2\n", {"time_unit": {"lab": "h"}}, "Set `unit`"),
        ("source,time\nlab,2\n", {"unit": "min", "time_unit": {"lba": "h"}}, "Did you mean lab?"),
        ("time,unit\n1,h\n2,h\n4,shifts\n", {}, 'row 4: the unit "shifts"'),
    ],
)
def test_units_that_do_not_agree_are_refused(text, keys, cause):
    assert cause in refusal(text, **keys)
