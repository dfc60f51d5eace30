"""Tables of accept and reject points, against tabled plans and against tests that are run step by step."""

import numpy as np
import pandas as pd
import pytest
from outside_data import public_file
from scipy import stats

import reliafuse
from reliafuse.charts import Chart


def planned(rows, kind, limit, plan="sequential", family=None, **terms):
    settings = {f"plan.{key}": value for key, value in terms.items()}
    study = {"requirement": {"limit": limit}, "diagnostics": False, "family": family}
    return reliafuse.assess(pd.DataFrame(rows), kind, plan=plan, settings=settings, **study)


def figures(result):
    return result.to_dict()["stages"]["plan"]


def codes(result):
    return [warning["code"] for warning in result.to_dict()["warnings"]]


def run_table(boundary, failure_times):
    """For each row of failure times: whether the table accepts, and when it stops."""
    reject, accept = (np.array([row[key] or np.nan for row in boundary]) for key in ("reject_at", "accept_at"))
    times = failure_times[:, : len(boundary) - 1]
    accepted = np.where(times > accept[:-1], accept[:-1], np.inf).min(axis=1)
    rejected = np.where(times <= reject[1:], times, np.inf).min(axis=1)
    return accepted < rejected, np.minimum(accepted, rejected)


@pytest.mark.parametrize(
    ("number", "risks", "expected"), [(3, (0.1283, 0.1282), (10.24, 7.67)), (4, (0.2231, 0.2250), (4.82, 3.72))]
)
def test_a_tabled_plan_has_its_known_risks_and_length(number, risks, expected):
    table = pd.read_csv(public_file("sequential_plans.csv")).query(f"plan == {number}").iloc[:, 1:]
    boundary = [[int(count), *(None if np.isnan(t) else 100 * t for t in times)] for count, *times in table.to_numpy()]
    plan = figures(planned({"exposure": [50], "failures": [0]}, "rate", 100, "stated", boundary=boundary, good=200))
    assert list(plan["risks"]["conditional"].values()) == pytest.approx(risks, abs=6e-5)
    assert list(plan["expected_size"].values()) == pytest.approx(100 * np.array(expected), abs=0.6)


def test_a_fixed_table_has_the_poisson_risks():
    result = planned(
        {"exposure": [4300], "failures": [2]}, "rate", 1000, "stated", boundary=[[2, None, 4300]], good=3000
    )
    plan = figures(result)
    assert plan["risks"]["conditional"] == pytest.approx(
        {"producer": stats.poisson.sf(2, 4.3 / 3), "consumer": stats.poisson.cdf(2, 4.3)}
    )
    assert (plan["decision"], result.to_dict()["verdict"]["decision"]) == ("accept", "continue")
    assert {"plan_differs_from_verdict", "plan_risk_exceeded"} <= set(codes(result))


@pytest.mark.parametrize(
    ("kind", "rows", "bad", "good", "fixed"),
    [
        ("demand", {"trials": [1], "failures": [0]}, 0.8, 0.9, 86),
        ("demand", {"trials": [1], "failures": [0]}, 0.9, 0.97, 78),
        ("rate", {"exposure": [1], "failures": [0]}, 1000, 2000, 500 * stats.chi2.ppf(0.9, 30)),
    ],
)
def test_a_designed_plan_holds_its_risks_in_under_two_thirds_of_the_fixed_test(kind, rows, bad, good, fixed):
    plan, rng, size = figures(planned(rows, kind, bad, good=good)), np.random.default_rng(0), 40_000
    assert plan["fixed_size"] == pytest.approx(fixed)
    for name, level, party in (("good", good, "producer"), ("bad", bad, "consumer")):
        shape = size, len(plan["boundary"])
        gaps = rng.geometric(1 - level, shape) if kind == "demand" else rng.exponential(level, shape)
        accepted, lengths = run_table(plan["boundary"], np.cumsum(gaps, axis=1))
        risk = plan["risks"]["conditional"][party]
        assert risk <= 0.1
        assert np.mean(accepted == (name == "bad")) == pytest.approx(risk, abs=4 * (0.09 / size) ** 0.5)
        assert lengths.mean() == pytest.approx(plan["expected_size"][name], abs=4 * lengths.std() / size**0.5)
        assert plan["expected_size"][name] <= 0.65 * fixed
    saved = plan["fixed_size"] - max(plan["expected_size"].values())
    assert plan["saved"] == {"by_stopping_early": pytest.approx(saved), "by_related_data": 0}


def test_a_plan_for_lives_that_wear_out_holds_its_risks_on_whole_studies():
    """Each of 400 units runs until the table decides, so their clock must be that of the Weibull's hazard."""
    first = planned({"time": [900.0, 1100, 1300]}, "life", 1000, shape=2, good=1500)
    plan, rng, size = figures(first), np.random.default_rng(1), 4000
    lives = np.sort(1000 / stats.weibull_min(2).mean() * rng.weibull(2, (size, 400)), axis=1)[:, :40] ** 2 / 1000
    clocks = np.cumsum(lives, axis=1) + lives * (399 - np.arange(40))
    accepted, _ = run_table(plan["boundary"], clocks)
    assert accepted.mean() == pytest.approx(plan["risks"]["conditional"]["consumer"], abs=4 * (0.09 / size) ** 0.5)
    assert plan["judged"] == {"amount": pytest.approx((900**2 + 1100**2 + 1300**2) / 1000), "failures": 3}


TABLE = [[0, None, 5], [1, None, 9], [2, 3, 12], [3, 12, None]]


@pytest.mark.parametrize(
    ("outcomes", "decision", "at"),
    [
        ("sssssfff", "accept", 5),
        ("ssssf", "continue", 5),
        ("fsfsssssssss", "reject", 3),
        ("fssfssssssss", "accept", 12),
        ("fssfsssssssf", "reject", 12),
    ],
)
def test_a_table_follows_the_trials_in_their_order(outcomes, decision, at):
    rows = {"trials": 1, "failures": [int(outcome == "f") for outcome in outcomes]}
    result = planned(rows, "demand", 0.7, "stated", boundary=TABLE)
    assert (figures(result)["decision"], figures(result)["judged"]["amount"]) == (decision, at)
    chart = next(chart for chart in result.case.plan.charts if isinstance(chart, Chart))
    assert next(mark for mark in chart.marks if mark.label == "field test").x[-1] == at


def test_a_total_that_runs_past_the_table_is_not_judged_by_it():
    result = planned({"exposure": [100_000], "failures": [20]}, "rate", 100, "stated", boundary=[[2, None, 430]])
    assert (figures(result)["decision"], result.to_dict()["verdict"]["decision"]) == (None, "accept")


@pytest.mark.parametrize(
    ("boundary", "cause"),
    [
        (None, "needs the table"),
        ([[0, 5, None]], "may be swapped"),
        ([[1, 3, None]], "never accepts"),
        ([[0, None, 9], [1, None, 5]], "smaller accept_at"),
        ([[0, None, 5], [0, None, 6]], "stands twice"),
        ([[0, None, 5.5]], "not whole"),
        ([[0, None, 5], [2, 5, None]], "does not close"),
        ([[0, 5]], "plan.boundary cannot be"),
    ],
)
def test_a_table_that_cannot_be_followed_is_refused(boundary, cause):
    with pytest.raises(reliafuse.InputError, match=cause):
        planned({"trials": [4], "failures": [0]}, "demand", 0.7, "stated", boundary=boundary)
