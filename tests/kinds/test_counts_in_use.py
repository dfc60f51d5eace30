"""The kinds `demand` and `rate` through the reader, the verdict, the plan and the commands."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliafuse
from reliafuse import InputError

METER = Path(__file__).parents[1] / "reading" / "exports" / "meter-readings.csv"


def assess(text, kind, **options):
    frame = text if isinstance(text, pd.DataFrame) else pd.read_csv(io.StringIO(text.replace(";", "\n")), dtype=str)
    return reliafuse.assess(frame, kind=kind, **{"plan": "none", **options}).to_dict()


def counted(result):
    own = result["stages"]["ingest"]["sources"]["field"]
    return own.get("trials", own.get("exposure")), own["failures"]


def totals(kind, *rows):
    return pd.DataFrame(rows, columns=["source", "trials" if kind == "demand" else "exposure", "failures"])


@pytest.mark.parametrize(
    ("kind", "text", "options", "expected"),
    [
        ("demand", "Launches,Successes;6,6;4,3", {}, (10, 1)),
        ("demand", "Passed,Failed;6,0;3,1", {}, (10, 1)),
        ("demand", "Trial,Result;1,Pass;2,FAIL;3,ok", {}, (3, 1)),
        ("demand", "serial,success;a,1;b,1;c,0", {}, (3, 1)),
        ("demand", "serial,failed;a,no;b,no;c,yes", {}, (3, 1)),
        ("demand", "status,count;pass,19;fail,2", {}, (21, 2)),
        ("demand", "status;P;P;F", {}, (3, 1)),
        ("demand", "status;green;amber", {"statuses": {"green": "passed", "amber": "failed"}}, (2, 1)),
        ("rate", "Operating hours,Failures;12000,2;8000,1", {}, (20_000, 3)),
        ("rate", "exposure (days),failures;10,0", {"unit": "h"}, (240, 0)),
        ("rate", "hours,units,failures;1000,20,3", {"columns": {"units": "units"}}, (20_000, 3)),
        ("rate", "system,time,status;a,10,failed;a,10,failed;a,50,suspended;b,30,suspended", {}, (80, 2)),
        ("rate", "system,age,failed;a,10,1;a,50,0;b,30,1", {}, (80, 2)),
        ("rate", "system,age;a,30;a,10;a,50", {"layout": "readings"}, (50, 3)),
    ],
)
def test_the_layouts(kind, text, options, expected):
    assert counted(assess(text, kind, **options)) == pytest.approx(expected)


def test_meter_readings_are_a_history():
    assert counted(reliafuse.assess(METER, kind="rate").to_dict()) == pytest.approx((7480, 15))


@pytest.mark.parametrize(
    ("kind", "text", "options", "cause"),
    [
        ("demand", "trials,failures;9,0;3,4", {}, r"row \d: 4 failures exceed 3 trials"),
        ("demand", "trials,failures;9,0.5", {}, "0.5 is not a whole number of failures"),
        ("demand", "trials,failures,successes;9,1,9", {}, "do not add up"),
        ("demand", "status;1;0", {}, 'outcome "1" is not known'),
        ("demand", "trials;9", {}, "no column holds the failures"),
        ("demand", "trials,failures;9,0", {"requirement": {"limit": 90}}, "below 1"),
        ("demand", "trials,failures;9,0", {"method": "evidence"}, "does not assess demand"),
        ("demand", "trials,failures;9,0", {"family": "weibull"}, "does not serve demand"),
        ("rate", "exposure,failures;100,1;-5,0", {}, r"row \d: the .* -5 is negative"),
        ("rate", "exposure,failures;0,2", {}, "2 failures have no exposure"),
        ("rate", "hours,units,failures;1000,20,3", {}, "may count units"),
        ("rate", "time;300;120;450;80", {}, "times between failures"),
        ("rate", "system,time,status;a,50,suspended;a,60,failed", {}, "after the end"),
        ("rate", "exposure,failures;100,4", {"family": "power_law"}, "only totals"),
        ("rate", "exposure,failures;100,4", {"sources": {"book": {"rate": 0.1}}}, "error_factor"),
        ("life", "time;100;200", {"family": "power_law"}, "does not serve life"),
    ],
)
def test_what_cannot_be_right_is_refused(kind, text, options, cause):
    with pytest.raises(InputError, match=cause):
        assess(text, kind, **options)


def test_sources_that_never_failed_lend_but_cannot_accept_a_short_test():
    verdicts = [
        assess(
            totals("demand", ("field", size, 0), ("a", 200, 0), ("b", 150, 0)), "demand", requirement={"limit": 0.9}
        )["verdict"]
        for size in (14, 21)
    ]
    assert [own["decision"] for own in verdicts] == ["continue", "accept"]
    assert verdicts[0]["probability"] > 0.9 and f"{0.9**14:.0%} of the time" in verdicts[0]["reason"]
    rate = assess(totals("rate", ("field", 1000, 0), ("a", 50_000, 0)), "rate")
    assert rate["field_alone"]["metrics"]["mean"]["lower"] < rate["metrics"]["mean"]["lower"] < 50_000 / 2.3
    assert "prior_conflict" not in [warning["code"] for warning in rate["warnings"]]


@pytest.mark.parametrize(("kind", "amount", "limit"), [("demand", 40, 0.85), ("rate", 6000, 1000)])
def test_the_stated_risks_are_those_of_every_outcome_summed(kind, amount, limit):
    outcomes = stats.binom(amount, 1 - limit) if kind == "demand" else stats.poisson(amount / limit)
    others = [(name, 8 * amount, 20) for name in "ab"]
    verdicts = [
        assess(totals(kind, ("field", amount, count), *others), kind, requirement={"limit": limit}, diagnostics=False)[
            "verdict"
        ]
        for count in range(18)
    ]
    for decision in ("accept", "reject"):
        real = sum(outcomes.pmf(count) for count, own in enumerate(verdicts) if own["decision"] == decision)
        if decision == "reject":  # as is any larger count
            real += outcomes.sf(17)
        assert real <= 0.15
        assert verdicts[6][f"wrong_{decision}"] == pytest.approx(real, abs=1e-7)


@pytest.mark.parametrize("example", ["demo-demand", "demo-rate"])
def test_the_plans_most_failures_are_accepted_and_a_few_more_are_not(example):
    first = reliafuse.assess(example)
    plan, study = first.to_dict()["stages"]["plan"], first.case.study
    rows = pd.read_csv(io.BytesIO(first.case.inputs.files[study.data]))

    def after(failures):
        more = totals(study.kind, ("field", plan.get("trials", plan.get("exposure")), failures))
        stated = study.model_dump(include={"requirement", "sources"}, exclude_unset=True)
        return assess(pd.concat([rows, more]), study.kind, **stated)

    assert after(plan["failures"] - 1)["verdict"]["decision"] == "accept"
    assert after(plan["failures"] + 3)["verdict"]["decision"] != "accept"


def test_a_rate_requirement_is_the_mtbf_requirement_turned_over():
    mean, rate = (
        reliafuse.assess("demo-rate", requirement=own, plan="none").to_dict()
        for own in ({"limit": 5000}, {"metric": "rate", "limit": 2e-4})
    )
    assert mean["verdict"]["probability"] == pytest.approx(rate["verdict"]["probability"])
    assert rate["metrics"]["rate"]["upper"] == pytest.approx(1 / mean["metrics"]["mean"]["lower"])
    assert "at most" in rate["verdict"]["requirement"]


def test_a_power_law_borrows_from_other_histories_and_scales_with_the_unit():
    rng = np.random.default_rng(0)
    ages = [np.r_[1000 * np.sort(rng.random(size)) ** 2, 1000] for size in (8, 9, 8)]
    frame = pd.concat(
        pd.DataFrame({"source": name, "time": own, "status": ["failed"] * (len(own) - 1) + ["suspended"]})
        for name, own in zip(["field", "a", "b"], ages, strict=True)
    )
    plain, scaled = (assess(frame.assign(time=frame["time"] * each), "rate", family="power_law") for each in (1, 1e4))
    ours, alone = (own["metrics"]["mean"] for own in (plain, plain["field_alone"]))
    assert ours["upper"] / ours["lower"] < alone["upper"] / alone["lower"]
    assert scaled["metrics"]["mean"]["lower"] == pytest.approx(1e4 * ours["lower"], rel=1e-6)


@pytest.mark.parametrize("example", ["demo-demand", "demo-rate", "demo-growth"])
def test_the_commands_serve_each_kind(cli, example):
    brief = ["calibrate.replicates=3", "calibrate.shifts=[0,1]", "runner=inline", "--json"]
    (entry,) = cli("reassess", example, "runner=inline", "--json").json
    assert cli("audit", entry["run_id"]).code == 0
    assert [own["method"] for own in cli("compare", example, *brief[2:]).json] == ["robust", "field_only", "pooled"]
    for flags in [[]] if example == "demo-growth" else [[], ["--backtest"]]:
        found = cli("calibrate", example, "method=robust", *brief, *flags).json
        assert found["methods"][0]["first_failure"] is None


@pytest.mark.parametrize(("kind", "row"), [("demand", "field,9,1"), ("rate", "field,900,1")])
def test_init_writes_a_template_and_knows_such_a_table(cli, kind, row):
    assert cli("init", "new", "--kind", kind).code == 0
    (table,) = Path("new").glob("*.csv")
    table.write_text(f"{table.read_text()}{row}\n")
    assert cli("assess", "new", "runner=inline", "--json").json["kind"] == kind
    Path("new/study.yaml").unlink()
    assert cli("init", table).code == 0
    assert f"kind: {kind}" in Path("new/study.yaml").read_text()


@pytest.mark.parametrize("worse", [20, 400])
def test_far_worse_sources_neither_raise_a_rates_bound_nor_gain_trust(worse):
    sources = ("a", 20_000 / worse, 20), ("b", 20_000 / worse, 20)
    clean, failed = (
        assess(totals("rate", ("field", 1000 * size, count), *sources), "rate") for size, count in ((2, 0), (5, 5))
    )
    assert clean["metrics"]["mean"]["lower"] <= clean["classical"]["lower"]
    trust = failed["stages"]["posterior"]["borrowing"]
    assert trust["posterior_weight"] < trust["prior_weight"]
    assert "prior_conflict" in [warning["code"] for warning in failed["warnings"]]
    assert failed["metrics"]["mean"]["lower"] < 1000 < failed["metrics"]["mean"]["upper"]
