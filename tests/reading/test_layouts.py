"""Failures beside suspensions, inspections, warranty charts, and times from dates."""

import datetime as dt
from math import inf

import pytest
from saved_forms import answered, as_workbook, bounds, codes, read, refusal, suspended, times, units


@pytest.mark.parametrize(
    "headers",
    [
        "Failed,Suspended",
        "failures,right_censored",
        "Time to failure (h),Censored (h)",
        "Ausfälle,Zensiert",
        "Défaillances,Suspensions",
        "Fallos,Censurados",
        "Falhas,Suspensões",
        "失效时间,截尾时间",
        "Failure hours,Survivors",
        "Failure time,Censoring time",
        "Failed units (km),Unfailed units (km)",
    ],
)
def test_failures_beside_suspensions(headers):
    assert units(read(f"{headers}\n410,700\n620,1500\n,1500\n", "life")) == {
        (410, 410): 1,
        (620, 620): 1,
        (700, inf): 1,
        (1500, inf): 2,
    }


@pytest.mark.parametrize("other", ["Current hours", "Running hours", "Censoring time"])
def test_a_unit_with_no_time_of_failure_has_its_age_so_far(other):
    text = f"Serial,Hours at failure,{other}\nA,410,900\nB,,1500\nC,620,800\n"
    assert units(read(text, "life")) == {(410, 410): 1, (620, 620): 1, (1500, inf): 1}


def test_units_withdrawn_at_each_failure_are_asked_about():
    expected = {(100, 100): 1, (200, 200): 1, (200, inf): 5}
    assert units(answered("Failure time,Withdrawn\n100,0\n200,5\n", "life")) == expected
    assert units(answered("time,count,suspensions\n100,1,0\n200,1,5\n", "life")) == expected
    assert units(answered("time,Failed\n100,1\n200,5\n", "life")) == {(100, 100): 1, (200, 200): 5}


def test_sides_may_be_stated():
    table = read("a,b\n410,700\n,900\n", "life", columns={"failure_time": "a", "suspension_time": "b"})
    assert (bounds(table), codes(table)) == ([(410, 410), (700, inf), (900, inf)], [])


@pytest.mark.parametrize(
    "headers",
    [
        "time,failures,suspensions",
        "Hours,Failed,Censored",
        "Failure time,Number failed,Withdrawn",
        "时间,失效数,截尾数",
    ],
)
def test_counts_of_both_at_each_time(headers):
    assert units(read(f"{headers}\n100,2,0\n200,1,5\n", "life")) == {(100, 100): 2, (200, 200): 1, (200, inf): 5}


@pytest.mark.parametrize(
    "text",
    [
        "Age,Units tested,Units failed\n100,20,2\n200,30,6\n",
        "Hours,No. examined,No. cracked\n100,20,2\n200,30,6\n",
        "Stunden,Geprüft,Ausgefallen\n100,20,2\n200,30,6\n",
        "Horas,Inspeccionados,Fallos\n100,20,2\n200,30,6\n",
        "时间,检查数,失效数\n100,20,2\n200,30,6\n",
        "Hours,Passed,Failed\n100,18,2\n200,24,6\n",
        "Hours,Inspected,Passed,Failed\n100,20,18,2\n200,30,24,6\n",
    ],
)
def test_units_that_were_inspected_once(text):
    assert units(read(text, "life")) == {(0, 100): 2, (100, inf): 18, (0, 200): 6, (200, inf): 24}


@pytest.mark.parametrize("header", ["Sample size", "Quantity", "Total"])
def test_a_total_that_may_be_of_inspected_units(header):
    text = f"Hours,{header},Failed\n100,20,2\n200,30,6\n"
    assert header in refusal(text, "life")
    assert units(answered(text, "life"))[0, 200] == 6


def test_one_group_inspected_again_and_again():
    text = "Hours,Inspected,Failed\n100,20,2\n200,18,6\n300,10,1\n"
    expected = {(0, 100): 2, (100, 200): 6, (200, inf): 2, (200, 300): 1, (300, inf): 9}
    assert units(answered(text, "life")) == expected
    assert sum(units(answered(text, "life", choice=1)).values()) == 48
    assert units(read("time,n.risk,n.event\n5,10,2\n8,7,1\n", "life")) == {
        (5, 5): 2,
        (5, inf): 1,
        (8, 8): 1,
        (8, inf): 6,
    }
    assert "more failures than units" in refusal("Hours,Inspected,Failed\n100,2,3\n", "life")


CHART = {(0, 1): 5, (1, 2): 11, (2, 3): 7, (2, inf): 191, (3, inf): 86}


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        ("Month,Units sold,2026-01,2026-02,2026-03", "2025-12", "2026-01"),
        ("Period,Qty,Jan-26,Feb-26,Mar-26", "Dec-25", "Jan-26"),
        ("Monat,Ausgeliefert,01/2026,02/2026,03/2026", "12/2025", "01/2026"),
        ("Lot,Size,January,February,March", "December", "January"),
        ("月份,发货量,2026年1月,2026年2月,2026年3月", "2025年12月", "2026年1月"),
        ("Mes,Vendidos,ene 2026,feb 2026,mar 2026", "dic 2025", "ene 2026"),
        ("Ship date,Shipped,2026-01-31,2026-02-28,2026-03-31", "2025-12-31", "2026-01-31"),
        (",Shipped,2026-01-01,2026-02-01,2026-03-01", "2025-12-01", "2026-01-01"),
        ("Build,Number built,2026-01,2026-02,2026-03", "2026-01", "2026-02"),
    ],
)
def test_warranty_charts(headers, first, second):
    table = read(f"{headers}\n{first},100,2,5,7\n{second},200,,3,6\n", "life")
    assert (units(table), table.unit) == (CHART, "months")


def test_a_warranty_chart_by_age_by_quarter_and_with_totals():
    assert units(read("Ship month,Shipped,1,2,3\nJan,100,2,5,7\nFeb,200,3,6,\n", "life")) == CHART
    quarters = (
        "Quarter,Shipped,Q2 2025,Q3 2025,Q4 2025,Total\nQ1 2025,100,2,5,7,14\nQ2 2025,200,,3,6,9\nTotal,300,2,8,13,23\n"
    )
    assert units(read(quarters, "life")) == {(3 * low, 3 * high): size for (low, high), size in CHART.items()}
    months = [dt.datetime(2026, month, 1) for month in range(1, 5)]
    book = as_workbook(
        [["Returns"], ["Month", "Shipped", *months[1:]], [months[0], 100, 2, 5, 7], [months[1], 200, None, 3, 6]]
    )
    assert units(read(book, "life")) == CHART


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Month,Shipped,Feb 2026,Mar 2026\nJan 2026,5,2,4\n", "more returns than were shipped"),
        ("Month,Shipped,Feb 2026,Mar 2026,Jun 2026\nJan 2026,50,2,4,1\n", "does not follow evenly"),
        ("Month,Shipped,Feb 2026,Mar 2026\nOct 2025,50,2,4\n", "lacks its first periods"),
        ("Month,Shipped,Feb 2026,Mar 2026\nJan 2026,50,2,4\nMay 2026,50,1,\n", "before it was shipped"),
    ],
)
def test_a_warranty_chart_that_cannot_be_right(text, cause):
    assert cause in refusal(text, "life")


@pytest.mark.parametrize(
    "headers",
    [
        "Installed,Failed",
        "In-service date,Failure date",
        "DATE_FITTED,DATE_REMOVED",
        "Start date,End date",
        "Einbaudatum,Ausbaudatum",
        "Mise en service,Date de panne",
        "Fecha de instalación,Fecha de fallo",
        "Data de instalação,Data da falha",
        "安装日期,失效日期",
        "Commissioned,Replaced",
        "Install time,Failure time",
    ],
)
def test_lives_from_two_dates(headers):
    text = f"Serial,{headers},Cost\n701,2025-01-01,2025-01-21,40\n655,2025-02-01,,95\n"
    assert bounds(read(text, "life", unit="d", as_of=dt.date(2025, 3, 1))) == [(20, 20), (28, inf)]
    assert suspended(answered(text, "life")) == [False, True]


def test_a_life_may_end_in_one_of_two_columns():
    text = (
        "Installed,Failure date,Removal date\n2025-01-01,2025-01-21,2025-01-25\n2025-01-01,,2025-01-11\n2025-02-01,,\n"
    )
    assert bounds(read(text, "life", unit="d", as_of="2025-03-01")) == [(20, 20), (10, inf), (28, inf)]


def test_an_entry_from_the_date_at_which_watching_began():
    text = (
        "Installed,Monitoring start,Failure date\n2024-12-22,2025-01-01,2025-01-21\n2025-01-05,2025-01-01,2025-01-11\n"
    )
    frame = read(text, "life", unit="d").frame
    assert frame[["entry", "time"]].to_numpy().tolist() == [[10, 30], [0, 6]]


def test_the_order_of_a_date_matters_to_an_open_life():
    assert "date_order" in refusal(
        "Installed,Removed\n01/02/2025,\n01/01/2025,01/01/2026\n", "life", as_of="2026-06-01"
    )


@pytest.mark.parametrize(
    "headers",
    [
        "Start date,Start time,End date,End time",
        "Failure date,Failure time,Restored date,Restored time",
        "Date down,Time down,Date up,Time up",
        "Date opened,Start time,Date closed,End time",
        "Date,Start time,Completion date,End time",
        "Störungsbeginn,Uhrzeit,Störungsende,Uhrzeit",
        "Malfunct. start,Malf. start (T),Malfunct. end,Malf. end (T)",
        "Date début,Heure début,Date fin,Heure fin",
        "Fecha inicio,Hora inicio,Fecha fin,Hora fin",
        "Data de início,Hora de início,Data de término,Hora de término",
        "开始日期,开始时间,结束日期,结束时间",
        "Start date,Time,End date,Time",
    ],
)
def test_dates_and_clocks_in_columns_of_their_own(headers):
    text = f"{headers}\n2025-01-13,08:00,2025-01-14,10:30\n2025-01-15,23:00,2025-01-16,01:15\n"
    assert times(read(text)) == [1590, 135]


def test_dates_that_may_belong_to_the_clocks_are_asked_about():
    text = "Day A,Start,Day B,End\n2025-01-13,08:00,2025-01-14,10:30\n"
    assert (times(answered(text)), times(answered(text, choice=1))) == ([1590], [150])
    assert codes(read("Date,Start,End,Date entered\n2025-01-13,08:00,10:30,2025-01-20\n")) == []


@pytest.mark.parametrize(
    "cells", ["45658.25,45658.375", "1735711200,1735722000", "2025-01-01 06:00,45658.375", '"45658,25","45658,375"']
)
def test_numbered_dates(cells):
    assert times(read(f"Start,End\n{cells}\n")) == [180]


def test_numbers_that_may_be_dates_or_an_hour_meter():
    assert times(read("Install date,Failure date\n20250101,20250203\n", "life", unit="d")) == [33]
    assert times(answered("Start,End\n45000,45400\n", "life", unit="h")) == [400 * 24]
    assert times(answered("Start,End\n45000,45400\n", "life", choice=2, unit="h")) == [400]


def test_work_orders_are_timed_by_what_was_actually_done():
    headers = "Order,Created on,Scheduled Start,Scheduled Finish,Actual Start,Act Finish Date,Est hours,Labor Hours"
    stamps = ",".join(f"2025-01-13 {hour:02}:00" for hour in (5, 6, 7, 9, 12))
    assert times(read(f"{headers}\n7001,{stamps},1,6\n", unit="h")) == [3]


def test_a_row_of_units_may_have_unknown_ones():
    assert times(read("Job,Downtime,Flow,Where\n,h,m3/day,text\nA,2,50,x\n", unit="min")) == [120]


def test_a_wide_table_with_statuses_is_refused():
    assert "cannot have a status column" in refusal("field,field failed,lab\n5,1,7\n9,0,8\n", "life")


def test_survivors_that_are_counted_again_in_each_row():
    expected = {(0, 100): 2, (100, 200): 3, (200, 300): 1, (300, inf): 14}
    assert units(read("Inspection (h),Failed,Surviving\n100,2,18\n200,3,15\n300,1,14\n", "life")) == expected
    assert sum(units(answered("Hours,Failed,Surviving\n100,2,18\n200,3,12\n", "life")).values()) == 20


def test_one_failure_among_a_sample_is_not_a_failed_sample():
    expected = {(0, 100): 1, (100, inf): 19, (200, inf): 30}
    assert units(answered("Hours,Sample size,Failed\n100,20,1\n200,30,0\n", "life", choice=1)) == expected
    assert units(answered("Hours,Units on test,Failures\n100,20,1\n200,30,0\n", "life")) == expected


def test_a_failure_that_an_inspection_found():
    assert bounds(answered("Inspected at (h),Status\n100,F\n250,S\n", "life")) == [(0, 100), (250, inf)]


@pytest.mark.parametrize(
    "text", ["Week,Shipped,W2,W3,W4\nW1,100,2,5,7\nW2,200,,3,6\n", "Week,Shipped,1,2,3\n1,100,2,5,7\n2,200,0,3,6\n"]
)
def test_a_warranty_chart_of_numbered_weeks(text):
    assert (units(read(text, "life")), read(text, "life").unit) == (CHART, "weeks")


def test_zeros_for_periods_that_may_be_yet_to_come():
    assert "possible_unobserved" in codes(
        read("Month,Shipped,1,2,3\nJan,90,2,5,7\nFeb,90,3,6,0\nMar,90,1,0,0\n", "life")
    )


def test_each_side_may_have_its_counts_beside_it():
    assert units(read("Failures,Qty,Suspensions,Qty\n410,2,700,5\n", "life")) == {(410, 410): 2, (700, inf): 5}
    assert units(answered("Units,Failures,Suspensions\n2,410,700\n", "life")) == {(410, 410): 2, (700, inf): 1}


def test_an_age_at_entry_beside_dates_or_signed_times():
    text = "Installed,Failed,Entry\n2025-01-01,2025-01-21,9\n2025-01-05,2025-01-11,2\n"
    assert read(text, "life", unit="d").frame["entry"].tolist() == [9, 2]
    assert read("time,entry\n50+,20\n70+,30\n90,40\n", "life").frame["entry"].tolist() == [20, 30, 40]


def test_a_count_in_the_row_of_units_heads_no_counts():
    assert units(read("JOB,OUTAGE,CUSTOMERS\n-,minutes,count\nA,95,12\n")) == {(95, 95): 1}


def test_dates_with_named_months_are_no_header():
    assert times(
        read("Serial,Installed,Failed\nP1,10 Jan 2021,1 Mar 2021\nP2,1 Feb 2021,3 Feb 2021\n", "life", unit="d")
    ) == [50, 2]


def test_a_time_of_day_beside_a_serial_date_is_no_duration():
    assert times(read("Inicio,Inicio (hora),Duración de parada\n45670,08:10:00,2.5\n")) == [2.5]


def test_a_row_of_units_may_be_all_dashes():
    assert times(read("source,time\n,-\nfield,5\n")) == [5]
