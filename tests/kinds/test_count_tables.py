"""Tables of counts that could be misread. Each is read rightly, or asked about with answers that work."""

import pytest
from saved_forms import following

import reliafuse
from reliafuse import InputError
from reliafuse.reading.tables.answers import answers_in


@pytest.fixture
def assess(tmp_path):
    def run(text, kind, **keys):
        (tmp_path / "t.csv").write_text(text.replace(";", "\n"), encoding="utf-8")
        return reliafuse.assess(tmp_path / "t.csv", kind, **{"plan": "none", **keys}).to_dict()

    return run


def counted(result):
    own = result["stages"]["ingest"]["sources"]["field"]
    return own.get("trials", own.get("exposure")), own["failures"]


SEEN_LATE = "system,entry,time,status;A,10000,10500,failed;A,10000,11000,failed;A,10000,12000,suspended"


@pytest.mark.parametrize(
    ("kind", "text", "keys", "expected"),
    [
        ("rate", SEEN_LATE, {}, (2000, 2)),
        ("rate", "system,entry,time,status;A,0,100,failed;A,100,150,suspended;A,400,500,failed", {}, (250, 2)),
        ("rate", "Pump,Hours,Breakdowns;A,1000,4;B,2000,0;C,3000,6", {}, (6000, 10)),
        ("rate", "TBF;100;200;300;350", {}, (950, 4)),
        ("rate", "Failure,Hours;1,100;2,250;3,700;4,900;5,1500", {}, (1500, 5)),
        ("rate", "Hours (thousands),Failures;20,3", {"unit": "h"}, (20_000, 3)),
        ("rate", "Hours (x1000),Failures;20,3", {}, (20_000, 3)),
        ("rate", "Operating hours ('000),Failures;20,3", {}, (20_000, 3)),
        ("rate", "Exposure (10^6 h),Failures;2,3", {"time_unit": "h"}, (2e6, 3)),
        ("demand", "Demands (thousands),Failures;2.5,3", {}, (2500, 3)),
        ("demand", "trials,Failures (%),Failures;200,1,2", {}, (200, 2)),
        ("demand", "Lot,Tested,Rejects,Result;A,20,1,Pass;B,20,3,Pass;C,20,3,Pass", {}, (60, 7)),
        ("demand", "Lot,Qty,Failed;A,20,2;B,20,0", {}, (40, 2)),
        ("demand", "Failure free;yes;yes;no", {"columns": {"status": "Failure free"}}, (3, 1)),
        ("demand", "Test,Result;1,Pass;2,;3,Fail", {"statuses": {"(empty)": "passed"}}, (3, 1)),
        ("demand", "Result;Pass;jam;dud", {"statuses": {"(other)": "failed"}}, (3, 2)),
    ],
)
def test_what_the_headers_settle_is_read(assess, kind, text, keys, expected):
    assert counted(assess(text, kind, **keys)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("rate", "Pump,Hours,Repairs;A,1000,4;B,2000,0;C,3000,6", [(6000, 10), (6000, 3)]),
        ("rate", "Month,Hours,Failed;Jan,700,1;Feb,710,0;Mar,720,1;Apr,730,0", [(2860, 2), (730, 2)]),
        ("rate", "Hours,Status;100,F;200,F;1000,S;1000,S;1000,S", [(3300, 2), (1000, 2)]),
        ("rate", "Pump,Hours,Failures;A,1000,1;A,2000,1;A,3000,0;B,500,1;B,3000,0", [(6000, 3), (9500, 3)]),
        ("rate", "time;300;120;450;80", [(450, 4), (950, 4)]),
        ("rate", "system,Start hours,hours;A,900,1000;A,900,1500", [(600, 2), (1500, 2)]),
        ("demand", "N,Result;1,Fail;2,Pass;3,Pass;4,Pass", [(10, 1), (4, 1)]),
        ("demand", "Lot,Tested,Aborts,Result;A,20,1,Pass;B,20,3,Pass", [(40, 4), (40, 0)]),
        ("demand", "Lot,Qty,Failed;A,20,1;B,20,0;C,20,1", [(60, 2), (60, 40)]),
        ("demand", "Result,Rounds;Pass,48;Fail,2", [(50, 2), (2, 1)]),
        ("demand", "trials,failures,count;10,0,5;10,1,2", [(70, 2), (20, 1)]),
    ],
)
def test_what_they_leave_open_is_asked_and_each_answer_works(assess, kind, text, expected):
    with pytest.raises(InputError) as asked:
        assess(text, kind)
    question = str(asked.value)
    answers = [following(question, {}, choice) for choice in range(len(answers_in(question)))]
    assert [counted(assess(text, kind, **keys)) for keys in answers] == expected


def test_services_in_a_history_are_named_and_can_be_set_aside(assess):
    text = "Truck,Hour meter,Type;T1,500,PM;T1,1000,PM;T1,1100,Failure;T1,1500,PM;T1,2000,PM"
    warned = {own["code"]: own["message"] for own in assess(text, "rate")["warnings"]}
    assert counted(assess(text, "rate", **following(warned["possible_status"], {}))) == (2000, 1)


def test_a_share_is_no_count(assess):
    with pytest.raises(InputError, match="holds a share"):
        assess("Lot,trials,Failures (%);A,200,1;B,300,2", "demand")


def test_the_trend_of_a_late_history_is_that_of_its_watch(assess):
    late, new = (
        assess(f"entry,time;{';'.join(f'{start},{start + age}' for age in (90, 210, 280, 420, 500, 590))}", "rate")
        for start in (5000, 0)
    )
    trends = [own["stages"]["consistency"]["sources"]["field"]["trend"]["laplace"] for own in (late, new)]
    assert trends[0] == pytest.approx(trends[1])


def test_a_multiplier_serves_lives_too(assess):
    scaled, plain = (assess(text, "life") for text in ("Miles (thousands);12;31;20", "Miles;12000;31000;20000"))
    assert scaled["metrics"] == plain["metrics"]


@pytest.mark.parametrize("header", ["Temp (°F),hours", "Temp (F) oven,hours", "Temp,hours;°F,h"])
def test_fahrenheit_is_never_taken_for_celsius(assess, header):
    text = f"{header};" + ";".join(
        f"{level},{life}" for level, life in [(200, 900), (200, 700), (240, 300), (240, 200)] * 2
    )
    stress = {"column": "Temp oven" if "oven" in header else "Temp", "model": "arrhenius", "use": 150}
    with pytest.raises(InputError, match="degrees: fahrenheit"):
        assess(text, "life", stress=stress)
    assert assess(text, "life", stress=stress | {"degrees": "fahrenheit"})["metrics"]["b10"]["lower"] > 0


@pytest.mark.parametrize(
    ("text", "limit", "look"),
    [("trials,failures;40,1", 0.85, 60), ("source,trials,failures;field,50,0;old,100,3", 0.9, 100)],
)
def test_a_plans_guide_is_accepted_even_at_its_edge(assess, text, limit, look):
    keys = {"requirement": {"limit": limit}, "settings": {"verdict.looks": [look]}}
    plan = assess(text, "demand", plan="assurance", **keys)["stages"]["plan"]
    after = [
        assess(f"{text};{'field,' * ('source' in text)}{plan['trials']},{plan['failures'] + more}", "demand", **keys)
        for more in (0, 2)
    ]
    assert [own["verdict"]["decision"] for own in after] == ["accept", "continue"]


@pytest.mark.parametrize(
    ("kind", "key", "amount", "limit"), [("demand", "trials", 15, 0.9), ("rate", "exposure", 900, 1000)]
)
def test_after_no_failure_the_plan_is_the_least_clean_run_that_accepts(assess, kind, key, amount, limit):
    text, keys = f"{key},failures;{amount},0", {"requirement": {"limit": limit}}
    more = assess(text, kind, plan="assurance", **keys)["stages"]["plan"][key]
    assert more == (7 if kind == "demand" else pytest.approx(1000 * 2.302585 - 900, rel=0.012))
    after = [assess(f"{text};{own},0", kind, **keys)["verdict"]["decision"] for own in (more, int(0.97 * more))]
    assert after == ["accept", "continue"]
