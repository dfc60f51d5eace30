"""`init` finds a table's kind, and its study is right as written, or once one of its answers is taken."""

from pathlib import Path

import pytest
from outside_data import public_file
from saved_forms import read

from reliafuse.cli.study_draft import draft_study
from reliafuse.reading.kind_guess import ranked_kinds
from reliafuse.reading.observations.sources import read_observations
from reliafuse.reading.study.inputs import StudyInputs, parse_study, study_keys

HERE = Path(__file__).parent


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("demand", "Shot,Result;1,Pass;2,Fail;3,Pass"),
        ("demand", "Batch,Inspected,Defective;B1,200,3;B2,180,0;B3,220,5"),
        ("demand", "Date,Trials,Failures;2024-01-15,n/a,3;2024-02-20,850,0;2024-03-25,2400,7;2024-04-18,640,1"),
        ("demand", "id,n,x;1,20,1;2,25,0;3,18,2"),
        ("demand", "Date,Payload (kg),Landing;2020-01-04,5300,Success;2020-02-04,4100,Failure;2020-03-08,6100,Success"),
        ("demand", "Flight,Temp,SealFailure;1,66,0;2,70,1;3,69,0;5,68,0;6,57,1"),
        ("demand", "Product,Shipped,Returned;A,1200,14;B,800,3;C,4000,61"),
        ("demand", "SN,Test time (s),Verdict;A,31,PASS;B,32,FAIL;C,33,PASS;D,30,PASS"),
        ("rate", "Pump,Hours,Failures;A,1000,4;B,2500,0;C,3000,6"),
        ("rate", "system,time,event;1,3,1;1,10,1;1,12,1;1,30,0;2,8,1;2,40,0"),
        ("rate", "Year,Miles flown,Accidents;2018,7400000,4;2019,8100000,2;2020,3900000,3"),
        ("rate", "Model,Drive count,Drive days,Drive failures,AFR;A,2300,810000,9,0.41%;C,400,98000,0,0.00%"),
        ("rate", "Part,Devices,Test hours,Rejects;X,77,1000,0;Y,231,1000,1;Z,77,500,0"),
        ("rate", "Line,Run time (h),Breakdowns,Downtime (h);L1,700,4,12.5;L2,650,2,3;L3,720,7,22"),
        ("life", "serial,hours,status;1,300,F;2,100,S;3,120,F"),
        ("life", "Equipment,Hours,Status;Pump,100,F;Pump,900,S;Pump,350,F;Pump,900,S"),
        ("life", "Hours,Result;310,Fail;640,Fail;1000,Pass;1000,Pass"),
        ("life", "Hours,On test,Failed;100,50,2;200,48,3;300,45,6"),
        ("rate", "Asset,Date,Work done;K1,2024-01-10,hose;K1,2024-03-02,seal;K2,2024-02-01,belt;K2,2024-05-11,seal"),
        ("repair", "Date,Machine,Duration (min);2024-01-10,K1,35;2024-03-02,K1,20;2024-02-01,K2,75;2024-05-11,K2,40"),
        ("repair", "Date,Asset,Time to fix (h:mm);2024-01-10,K1,0:35;2024-03-02,K1,1:20;2024-05-11,K2,2:40"),
        ("life", "Asset,Installed,Removed;K1,2020-01-10,2022-03-01;K1,2022-03-02,2023-05-09;K2,2021-02-01,2023-01-04"),
        ("repair", "WO,Asset,Downtime (h),Fault code;1,A,2.5,E1;2,A,1,;3,B,4,E2"),
        ("repair", "Ticket,Opened,Closed;1,2024-01-03 08:00,2024-01-03 11:30;2,2024-01-05 09:00,2024-01-06 10:15"),
    ],
)
def test_the_kind_that_accounts_for_a_table_best(kind, text):
    (best, score), (_, next_score), *_ = ranked_kinds("t.csv", text.replace(";", "\n").encode())
    assert (best, score > next_score) == (kind, True)


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("repair", "transceiver verizon pvops_example_om_data2"),
        ("life", "bearing_cage device_a fans genfan shock_absorber transformers voltage_bars stryker"),
        ("demand", "ariane placebo_arms small_launchers"),
        ("rate", "aircon pumps growth grouped_growth halfbeak cylinders valve_seats three_systems"),
    ],
)
def test_the_kinds_of_public_sets(kind, names):
    found = {name: ranked_kinds("t.csv", public_file(f"{name}.csv").read_bytes())[0][0] for name in names.split()}
    assert found == dict.fromkeys(found, kind)


@pytest.mark.parametrize(
    ("name", "kind", "answer", "keys"),
    [
        ("drive-tally", "rate", (), {}),
        ("pipe-in-cells", "demand", (), {}),
        ("censoring-time-column", "life", (), {}),
        ("chart-two-header-rows", "life", (), {}),
        ("rate-sample-size", "rate", ("columns",), {"columns": {"units": "Sample size"}}),
        ("outcome-codes", "demand", ("statuses",), {"statuses": {"O": "passed", "F": "failed"}}),
        (
            "returns-as-repairs",
            "life",
            ("columns", "statuses"),
            {"columns": {"status": "Sent for repair"}, "statuses": {"YES": "failed", "NO": "suspended"}},
        ),
        (
            "status-minus-one",
            "life",
            ("columns", "statuses"),
            {"columns": {"status": "c"}, "statuses": {"-1": "left", "0": "failed", "1": "suspended"}},
        ),
    ],
)
def test_the_first_answer_is_the_only_edit_needed(name, kind, answer, keys):
    content = (HERE / "logs" / f"{name}.csv").read_bytes()
    text = "\n".join(draft_study("t.csv", content, "study", None).lines)
    for key in answer:
        text = text.replace(f"\n# {key}: ", f"\n{key}: ", 1)
    study = parse_study(study_keys(text.encode(), "study.yaml"), "study.yaml")
    found = read_observations(StudyInputs(study, {"t.csv": content}, "test"))
    assert study.kind == kind
    assert found.frame.equals(read(content, kind, **keys).frame)
