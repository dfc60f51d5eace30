"""Columns with no known header: read where that is settled, else asked about, warned of, or left in peace."""

from math import inf

import pytest
from outside_data import public_file
from saved_forms import answered, bounds, codes, read, refusal, suspended, times, units

LIVES = [820, 3000, 1460, 3100, 2950, 2210]
SURVIVED = [False, True, False, True, True, False]


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [columns, *rows])


def beside(header, cells, time="Hours"):
    return table(**{time: LIVES, header: cells})


def marked(header, failed, survived):
    failures = iter(failed if isinstance(failed, list) else [failed] * 3)
    return beside(header, [survived if is_running else next(failures) for is_running in SURVIVED])


def grouped(header):
    return table(time=[300, 520, 760, 1000], status="FFFS", **{header: [1, 3, 2, 40]})


@pytest.mark.parametrize(
    "header",
    [
        "n_units",
        "NumEvents",
        "No. of items",
        "# of units",
        "Unit count",
        "Number of specimens",
        "N obs",
        "Occurrences",
        "Stückzahl",
        "Anzahl Einheiten",
        "Nombre d'unités",
        "Número de unidades",
        "Quantidade",
        "QTDE",
        "件数",
        "台数",
        "cnt",
        "Qty of units",
        "event_count",
    ],
)
def test_a_header_that_settles_a_count(header):
    found = read(grouped(header), "life")
    assert (found.frame["count"].sum(), codes(found)) == (46, ["column_recognised"])


@pytest.mark.parametrize(
    "header", ["Units", "weight", "Number", "Number of failures", "Number of pumps", "Total", "Pieces"]
)
def test_a_header_that_suggests_a_count(header):
    assert f'column "{header}"' in refusal(grouped(header), "life")
    assert answered(grouped(header), "life").frame["count"].sum() == 46
    assert codes(answered(grouped(header), "life", choice=1)) == []


@pytest.mark.parametrize("header", ["k", "xyz", ""])
def test_cells_alone_that_suggest_a_count(header):
    assert codes(read(grouped(header), "life")) == ["possible_count"]
    assert answered(grouped(header), "life").frame["count"].sum() == 46


@pytest.mark.parametrize("header", ["Number of repairs", "n_events", "Occurrences"])
def test_a_count_of_repairs_is_asked_about(header):
    text = table(Downtime=[30, 45, 20], **{header: [4, 1, 2]})
    assert header in refusal(text)
    assert answered(text).frame["count"].sum() == 7


DATES = ["2025-03-02", "2025-04-11", "2025-06-30"]
MODES = ["Seal", "Spring", "Seal"]


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [
        ("Reason for removal", "Failure", "Planned"),
        ("REMOVAL_CAUSE", ["Cracked", "Worn out", "Unscheduled"], "Time expired"),
        ("Why removed", "Leaking", "Preventive maintenance"),
        ("Ausbaugrund", "Ausfall", "Planmäßig"),
        ("Motif de dépose", "Panne", "Préventif"),
        ("Motivo", "Avería", "Programado"),
        ("Motivo da remoção", "Falha", "Preventiva"),
        ("拆换原因", "故障", "定期更换"),
        ("Disposition", "Failed", "Still in service"),
        ("Status", "Failed in service", "Removed for upgrade"),
        ("Type", "F", "S"),
        ("xyz", "failed", "running"),
        ("Date failed", DATES, ""),
        ("FAIL_DT", DATES, "N/A"),
        ("Ausfalldatum", ["02.03.2025", "11.04.2025", "30.06.2025"], ""),
        ("Fecha de fallo", ["2 Mar 2025", "11 Apr 2025", "30 Jun 2025"], "-"),
        ("Failure Date", [45718, 45758, 45838], ""),
        ("故障日期", DATES, ""),
        ("Failure mode", MODES, "No failure"),
        ("Failure cause", MODES, "none"),
        ("Fehlerart", MODES, "keine"),
        ("Mode", MODES, "Censored"),
        ("Failed component", MODES, "OK"),
    ],
)
def test_a_column_that_settles_the_status(header, failed, survived):
    found = read(marked(header, failed, survived), "life")
    assert (suspended(found), codes(found)) == (SURVIVED, ["status_assumed"])
    assert header in found.notices[0].message


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [
        ("Removal reason", MODES, "Scheduled"),
        ("Cause", ["Bearing", "Seal", "Motor"], "PM"),
        ("Failure mode", MODES, ""),
        ("Failure mode", MODES, "N/A"),
        ("Fault code", ["E1", "E7", "E2"], ""),
        ("Return date", DATES, ""),
        ("Claim number", [7001, 7004, 7009], ""),
        ("Replaced?", "Y", "N"),
        ("DidFail", 1, 0),
        ("Broke", "yes", "no"),
        ("Defective", "x", ""),
        ("Still running", "no", "yes"),
        ("In service", 0, 1),
        ("Survivor", "", "x"),
        ("status", 1, 0),
        ("Event code", 2, 1),
    ],
)
def test_a_column_that_suggests_the_status(header, failed, survived):
    text = marked(header, failed, survived)
    assert f'column "{header}"' in refusal(text, "life")
    found = answered(text, "life")
    assert (suspended(found), codes(found)) == (SURVIVED, [])


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [("delta", 1, 0), ("xyz", MODES, ""), ("When", DATES, ""), ("Notes", MODES, "still running"), ("Mode", MODES, "")],
)
def test_cells_alone_that_suggest_a_status(header, failed, survived):
    text = marked(header, failed, survived)
    found = read(text, "life")
    assert (codes(found), any(suspended(found))) == (["possible_status"], False)
    assert header in found.notices[0].message
    assert suspended(answered(text, "life")) == SURVIVED
    assert codes(answered(text, "life", choice=-1)) == []


def test_reasons_in_a_code_of_the_sites_own_are_listed():
    text = marked("Removal code", "U1", "S4")
    assert '"U1", "S4"' in refusal(text, "life")
    assert (
        suspended(
            read(text, "life", columns={"status": "Removal code"}, statuses={"S4": "suspended", "(other)": "failed"})
        )
        == SURVIVED
    )


def test_an_unknown_status_is_never_a_row_to_skip():
    text = marked("Status", "Removed", "Installed")
    assert "skip_bad_rows" not in refusal(text, "life")
    assert suspended(answered(text, "life")) == SURVIVED


@pytest.mark.parametrize(
    ("header", "done", "open_"),
    [("Completed?", "Y", "N"), ("WO Status", "COMP", "INPRG"), ("Job state", "Signed", "Open")],
)
def test_repairs_still_under_way(header, done, open_):
    text = marked(header, done, open_)
    found = read(text) if header == "WO Status" else answered(text)
    assert suspended(found) == SURVIVED


def test_cancelled_work_is_filtered_out():
    assert times(answered("time,status\n5,COMP\n0,CAN\n7,CLOSE\n")) == [5, 7]


AGES = [0, 2100, 900, 0, 2500, 1400]


@pytest.mark.parametrize(
    "header",
    [
        "entry",
        "Age at entry",
        "ENTRY_AGE",
        "Hours at entry",
        "left truncation",
        "truncation time",
        "tl",
        "Start age",
        "Age at start of observation",
        "Observed from (h)",
        "Eintrittsalter",
        "Âge d'entrée",
        "Edad de entrada",
        "Idade inicial",
        "进入年龄",
    ],
)
def test_a_header_that_settles_the_entry(header):
    found = read(beside(header, AGES), "life")
    assert (times(found), found.frame["entry"].tolist()) == (LIVES, AGES)


@pytest.mark.parametrize("header", ["Start", "t0", "Initial", "Prior use", "Hours at installation", "From"])
def test_a_header_that_suggests_an_entry_or_an_interval(header):
    text = beside(header, AGES, "time")
    assert f'column "{header}"' in refusal(text, "life")
    assert answered(text, "life").frame["entry"].tolist() == AGES
    assert bounds(answered(text, "life", choice=1)) == list(zip(AGES, LIVES, strict=True))
    assert codes(answered(text, "life", choice=2)) == []


def test_cells_alone_that_suggest_an_entry():
    assert codes(read(beside("xyz", AGES), "life")) == ["possible_entry"]


def test_an_entry_has_its_own_unit_and_lies_below_the_time():
    assert read("Life (h),Entry (days)\n100,2\n90,\n", "life").frame["entry"].tolist() == [48, 0]
    assert "row 3: its age at entry, 95, is not below its time" in refusal("time,entry\n100,2\n90,95\n80,3\n", "life")
    assert bounds(read("time,entry\n<50,20\n70,10\n", "life")) == [(20, 50), (70, 70)]
    assert "no role" in refusal("time,entry\n5,1\n", columns={"entry": "entry"})


@pytest.mark.parametrize(
    "header",
    [
        "Last inspection (h)",
        "LAST_OK",
        "Last known good",
        "Previous check",
        "Interval start",
        "Letzte Inspektion",
        "Última inspección",
        "上次检查",
    ],
)
def test_a_header_that_settles_the_start_of_an_interval(header):
    assert bounds(read(beside(header, AGES), "life")) == list(zip(AGES, LIVES, strict=True))


@pytest.mark.parametrize("headers", ["left,right", "Interval start,Interval end", "Last OK (h),Found failed (h)"])
def test_two_ends_of_an_interval(headers):
    assert bounds(read(f"{headers}\n0,10\n10,25\n25,\n", "life")) == [(0, 10), (10, 25), (25, inf)]


@pytest.mark.parametrize("headers", ["start,stop", "From,To", "Hours at install,Hours at removal"])
def test_two_rising_columns_are_asked_about(headers):
    text = f"{headers},event\n5,12,1\n20,26,0\n3,30,1\n"
    assert answered(text, "life").frame[["entry", "time"]].to_numpy().tolist() == [[5, 12], [20, 26], [3, 30]]
    assert bounds(answered(text, "life", choice=2)) == [(7, 7), (6, inf), (27, 27)]
    assert bounds(answered(f"{headers}\n5,12\n20,26\n", "life")) == [(5, 12), (20, 26)]


READINGS = [410, 930, 1380, 520, 1010, 1560, 1950]
MACHINES = ["T1"] * 3 + ["T2"] * 4
STEPS = [410, 520, 450, 520, 490, 550, 390]


@pytest.mark.parametrize(
    ("machine", "meter"),
    [
        ("Truck", "Odometer (km)"),
        ("Asset ID", "Cumulative hours"),
        ("Unit", "Hour meter"),
        ("Fahrzeug", "Kilometerstand"),
        ("Máquina", "Horímetro"),
        ("设备", "累计时间"),
    ],
)
def test_a_header_that_settles_meter_readings(machine, meter):
    assert times(read(table(**{machine: MACHINES, meter: READINGS}), "life")) == STEPS
    assert times(read(table(**{machine: MACHINES[::-1], meter: READINGS[::-1]}), "life")) == STEPS[::-1]


@pytest.mark.parametrize("machine", ["Serial No", "equipment", "Pump", "Anlage", "Équipement", "Tail number"])
def test_a_machine_whose_times_only_rise(machine):
    text = table(**{machine: MACHINES, "Hours": READINGS, "status": "FFSFFFS"})
    assert f'column "{machine}"' in refusal(text, "life")
    assert bounds(answered(text, "life"))[1:4] == [(520, 520), (450, inf), (520, 520)]


def test_readings_that_rise_by_date_or_under_an_unknown_header():
    days = [f"2025-01-1{day}" for day in (3, 1, 2, 4, 6, 5)]
    assert "meter" in refusal(table(Machine="AAABBB", Date=days, Hours=[900, 300, 700, 200, 800, 450]), "life")
    text = table(xyz=MACHINES + ["T3"] * 3, Hours=[*READINGS, 300, 800, 1500])
    assert codes(read(text, "life")) == ["possible_readings"]
    assert times(answered(text, "life"))[:7] == STEPS


def test_the_readings_of_one_machine():
    text = table(**{"Cumulative hours": [410, 930, 1380, 1990]})
    assert times(answered(text, "life")) == [410, 520, 450, 610]
    assert codes(answered(text, "life", choice=1)) == []


def test_a_bad_reading_is_never_skipped():
    assert "row 3" in refusal("Machine,Hours\nA,5\nA,x\nA,20\n", "life", layout="readings", skip_bad_rows=True)


@pytest.mark.parametrize(
    "text",
    [
        table(Model=MACHINES, Hours=READINGS),
        table(Machine=MACHINES, TBF=READINGS),
        table(Machine=MACHINES, Hours=STEPS),
        table(Vehicle="ABCDEFG", **{"Odometer (km)": READINGS}),
    ],
)
def test_lives_that_are_no_readings(text):
    assert codes(read(text, "life")) == []


@pytest.mark.parametrize("header", ["Actual duration", "Actual hours", "Ist-Dauer", "Duración real"])
def test_a_better_duration_is_asked_about(header):
    text = table(Duration=[2, 2, 3], **{header: [5, 4, 3.5]})
    assert header in refusal(text)
    assert times(answered(text)) == [5, 4, 3.5]


def test_measured_times_win_over_planned_ones():
    assert times(read("Planned duration (h),Actual duration (h)\n2,5\n2,4\n")) == [5, 4]
    stamps = "Est. hours,Work started,Work completed\n2,2026-01-05 08:00,2026-01-05 13:00\n"
    assert times(read(stamps, unit="h")) == [5]
    assert codes(read("Planned hours\n2\n3\n")) == ["possible_time"]


HARMLESS = {
    "Serial": ["A1", "A2", "A3", "A4", "A5", "A6"],
    "Serial number": [100234, 100871, 100455, 100902, 100111, 100560],
    "Cost": [410, 2250, 1300, 95, 1800, 2000],
    "Repair cost (EUR)": [1, 1, 2, 1, 40, 1],
    "Failure cost": [410, 2250, 1300, 95, 1800, 2000],
    "Order number": [45001, 45002, 45007, 45010, 45011, 45019],
    "WO": [1, 2, 3, 4, 5, 6],
    "Event ID": [11, 14, 15, 19, 22, 23],
    "Failure no.": [3, 4, 7, 8, 9, 12],
    "Technician": ["Ann", "Bo", "Ann", "", "Bo", "Cy"],
    "Crew size": [1, 2, 1, 1, 3, 2],
    "Number of technicians": [1, 2, 1, 1, 3, 2],
    "Parts used": [1, 4, 1, 1, 12, 1],
    "Entry date": DATES * 2,
    "Date of entry": DATES * 2,
    "Entered by": ["Ann", "Bo"] * 3,
    "Entry": [1, 2, 3, 4, 5, 6],
    "Entry no.": [17, 18, 25, 31, 32, 40],
    "Last inspection date": DATES * 2,
    "Shift": [1, 2, 3, 1, 2, 1],
    "Priority": [1, 1, 2, 3, 1, 2],
    "Temperature": [40, 60, 80, 40, 60, 80],
    "Year": [2019, 2020, 2020, 2021, 2021, 2022],
    "Site": ["North", "South"] * 3,
    "Supplier": ["Acme", "Acme", "Bolt", "Bolt", "Cog", "Cog"],
    "Comments": ["", "noisy", "", "see photo", "", ""],
    "Cause": ["Wear", "Fatigue", "Dirt", "Wear", "Dirt", "Wear"],
    "Labour hours": [2, 3.5, 1, 4, 2, 2.5],
    "Kosten": [410, 2250, 1300, 95, 1800, 2000],
    "工单号": [45001, 45002, 45007, 45010, 45011, 45019],
}


@pytest.mark.parametrize("kind", ["repair", "life"])
@pytest.mark.parametrize("lives", [LIVES, sorted(LIVES)])
def test_harmless_columns_cause_no_message(kind, lives):
    for columns in [HARMLESS, *({header: cells} for header, cells in HARMLESS.items())]:
        found = read(table(time=lives, **columns), kind)
        assert (units(found), found.notices) == ({(time, time): 1 for time in lives}, []), columns


@pytest.mark.parametrize("name", ["device_a.csv", "motorettes.csv", "transformers.csv", "fleets/life-yarn.csv.gz"])
def test_public_lives_cause_no_message_but_that_of_their_stress(name):
    found = [notice.code for notice in read(public_file(name).read_bytes(), "life").notices]
    assert found == (["possible_stress"] if name in ("device_a.csv", "motorettes.csv") else [])
