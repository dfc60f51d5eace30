"""Every promise of a plan is followed: its results are added to the data, and the study is assessed again."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliafuse

AMOUNTS = {"demand": "trials", "rate": "exposure"}


def assessed(kind, rows, limit, looks="once", **options):
    frame = pd.DataFrame(rows, columns=["source", AMOUNTS[kind], "failures"])
    settings = {"verdict.looks": looks, **options.pop("settings", {})}
    options = {"diagnostics": False, **options}
    return reliafuse.assess(frame, kind, requirement={"limit": limit}, settings=settings, **options).to_dict()


def decision_after(kind, rows, limit, looks, amount, failures):
    return assessed(kind, [*rows, ("field", amount, failures)], limit, looks, plan="none")["verdict"]["decision"]


STUDIES = {
    "a clean run at 0.99": ("demand", [("field", 50, 0)], 0.99),
    "nine of nine": ("demand", [("field", 9, 0), ("old", 60, 3), ("rig", 80, 2)], 0.85),
    "one failure": ("demand", [("field", 20, 1)], 0.9),
    "no field rows": ("demand", [("old", 60, 3), ("rig", 80, 2)], 0.85),
    "a clean exposure": ("rate", [("field", 500, 0)], 1000),
    "an excellent source": ("rate", [("field", 500, 0), ("sister", 100_000, 10)], 1000),
    "many failures": ("rate", [("field", 26_000, 20)], 1000),
}


@pytest.mark.parametrize("looks", ["once", "any"])
@pytest.mark.parametrize("name", STUDIES)
def test_the_soonest_accept_is_the_least_that_accepts_and_the_most_failures_are_accepted(name, looks):
    study, kind = STUDIES[name], STUDIES[name][0]
    plan = assessed(*study, looks)["stages"]["plan"]
    soonest, most = plan["soonest_accept"], plan[AMOUNTS[kind]]
    less = soonest - 1 if kind == "demand" else 0.988 * soonest
    assert decision_after(*study, looks, soonest, 0) == "accept"
    assert not less or decision_after(*study, looks, less, 0) == "continue"
    assert decision_after(*study, looks, most, plan["failures"]) == "accept"
    assert decision_after(*study, looks, most, plan["failures"] + 1) != "accept"
    assert soonest <= most
    assert plan.get("expected_further", most) <= most
    assert soonest == most or plan["rule"].startswith("At the soonest")


def test_the_demo_says_first_that_three_more_successes_accept():
    plan = reliafuse.assess("demo-demand").to_dict()["stages"]["plan"]
    assert plan["soonest_accept"] == 3
    assert plan["rule"].startswith("At the soonest, the verdict is accept after 3 more trials with no failure")


def test_an_excellent_source_never_puts_off_the_soonest_accept():
    alone, helped = (assessed(*STUDIES[name])["stages"]["plan"] for name in ("a clean exposure", "an excellent source"))
    assert alone["soonest_accept"] == pytest.approx(-1000 * np.log(0.1) - 500, abs=10)
    assert helped["soonest_accept"] == pytest.approx(-1000 * np.log(0.15) - 500, abs=10)


def test_the_plan_runs_to_the_first_look_that_can_accept():
    study, looks = ("demand", [("field", 12, 0), ("old", 100, 3)], 0.9), [15, 40, 60]
    plan = assessed(*study, looks)["stages"]["plan"]
    assert decision_after(*study, looks, 3, 0) == "continue"
    assert (plan["trials"], plan["soonest_accept"]) == (28, 28)
    assert decision_after(*study, looks, 28, plan["failures"]) == "accept"
    hopeless = assessed(*study, [13, 15])["stages"]["plan"]
    assert (hopeless["status"], "any of the planned looks" in hopeless["explanation"]) == ("beyond_budget", True)


def test_under_any_each_point_of_the_table_is_the_verdicts_own():
    study = STUDIES["nine of nine"]
    rows = assessed(*study, "any")["stages"]["plan"]["boundary"]
    for row in rows[::3]:
        assert decision_after(*study, "any", row["accept_at"] - 9, row["failures"]) == "accept"
    rejecting = [row for row in rows if row["reject_at"]]
    assert rejecting
    for row in rejecting[::3]:
        assert decision_after(*study, "any", row["reject_at"] - 9, row["failures"]) == "reject"


def test_the_chance_of_passing_is_the_beta_binomials():
    """With no source the posterior is Jeffreys's beta."""
    plan = assessed(*STUDIES["one failure"])["stages"]["plan"]
    assert plan["probability_pass"] == pytest.approx(
        stats.betabinom.cdf(plan["failures"], plan["trials"], 1.5, 19.5), abs=1e-3
    )
    assert plan["soonest_accept_chance"] == pytest.approx(
        stats.betabinom.pmf(0, plan["soonest_accept"], 1.5, 19.5), abs=1e-3
    )


@pytest.mark.parametrize("looks", ["once", "any", [30, 60]])
def test_no_seed_moves_the_verdict_or_the_plan_of_counts(looks):
    first, second = (assessed(*STUDIES["nine of nine"], looks, seed=seed) for seed in (0, 7))
    assert (first["verdict"], first["stages"]["plan"]) == (second["verdict"], second["stages"]["plan"])


@pytest.mark.parametrize("looks", ["once", "any"])
@pytest.mark.parametrize("family", [None, "exponential"])
def test_the_soonest_accept_of_lives_holds(family, looks):
    rows = pd.DataFrame({"time": [700.0, 1500, 900, 2100, 2500, 2500], "status": ["failed"] * 4 + ["suspended"] * 2})
    study = {"requirement": {"limit": 1700}, "family": family, "diagnostics": False, "verdict": {"looks": looks}}
    soonest = reliafuse.assess(rows, "life", **study).to_dict()["stages"]["plan"]["soonest_accept"]

    def after(amount):
        units = max(round(amount / 1700), 1)
        further = pd.DataFrame({"time": [amount / units] * units, "status": "suspended"})
        return reliafuse.assess(pd.concat([rows, further]), "life", plan="none", **study).case.decision

    assert (after(soonest), after(0.5 * soonest)) == ("accept", "continue")


def test_a_saving_is_against_the_same_search_on_the_field_data_alone():
    rows, levels = [("field", 20, 1), ("old", 200, 8), ("rig", 150, 7)], {"plan.good": 0.95}
    plan, alone = (
        assessed("demand", rows, 0.9, method=method, diagnostics=True, settings=levels)["stages"]["plan"]
        for method in ("robust", "field_only")
    )
    early = plan["trials"] - plan["expected_further"]
    assert plan["saved"] == pytest.approx(
        {"by_related_data": alone["trials"] - plan["trials"], "by_stopping_early": early}
    )
    assert plan["tests_saved"] == pytest.approx(alone["trials"] - plan["expected_further"])
    assert alone["saved"]["by_related_data"] == 0


def test_a_decided_study_claims_no_saving():
    rejected = assessed("rate", [("field", 1000, 30)], 1000, diagnostics=True)
    assert rejected["stages"]["plan"]["time_saved"] is None
    assert "save" not in " ".join(rejected["findings"]["plan"])


def test_far_from_a_decision_the_soonest_accept_is_given_even_with_no_plan():
    study = ("rate", [("field", 33_000, 30)], 1000)
    plan = assessed(*study, "any")["stages"]["plan"]
    assert plan["status"] == "beyond_budget"
    assert decision_after(*study, "any", plan["soonest_accept"], 0) == "accept"


def lives(times, status, source="field"):
    return pd.DataFrame({"source": source, "time": times, "status": status})


def test_a_plan_for_lives_reaches_its_planned_look():
    rows = lives([700.0, 1500, 900, 2100, 1003.7], "failed")
    study = {"requirement": {"limit": 1000}, "diagnostics": False, "verdict": {"looks": [30_000, 60_000]}}
    plan = reliafuse.assess(rows, "life", **study).to_dict()["stages"]["plan"]
    further = lives([float(f"{plan['hours']:.4g}")] * plan["size"], "suspended")
    assert reliafuse.assess(pd.concat([rows, further]), "life", plan="none", **study).case.decision == "accept"


def test_a_stated_test_that_ends_between_looks_is_no_plan():
    plan = assessed("demand", [("field", 5, 0), ("old", 100, 3)], 0.8, [30, 60], settings={"plan.units": 15})
    assert "cannot decide. The next takes 10 more trials" in plan["stages"]["plan"]["explanation"]


def test_under_any_a_test_of_lives_passes_at_least_as_often_as_its_clean_run():
    rows = lives(6000 * stats.weibull_min(2).ppf((np.arange(30) + 0.5) / 30), "failed", "old")
    study = {"requirement": {"metric": "b10", "limit": 1000}, "diagnostics": False, "verdict": {"looks": "any"}}
    plan = reliafuse.assess(rows, "life", settings={"plan.units": 120, "plan.hours": 1000}, **study)
    plan = plan.to_dict()["stages"]["plan"]
    assert plan["probability_pass"] >= plan["soonest_accept_chance"]
    assert 0.02 < plan["risks"]["conditional"]["consumer"] <= 0.15


@pytest.mark.parametrize(("units", "decision"), [(5, "continue"), (30, "accept")])
def test_clean_lives_of_known_shape_have_the_binomials_risk(units, decision):
    """At the limit, each unit comes through with probability 0.9."""
    study = {"requirement": {"metric": "b10", "limit": 1000}, "prior": {"shape": 2}}
    verdict = reliafuse.assess(lives([1000.0] * units, "suspended"), "life", plan="none", **study).to_dict()["verdict"]
    assert verdict["decision"] == decision
    assert (verdict["wrong_accept"] == 0) if units == 5 else (0.9**units <= verdict["wrong_accept"] <= 0.15)


def test_before_any_field_trial_the_plan_gives_its_chance_on_both_beliefs():
    result = assessed("demand", [("a", 4000, 4), ("b", 6000, 9), ("c", 5000, 6)], 0.95)
    plan, predicted = result["stages"]["plan"], result["metrics"]["reliability"]
    at_ends = [stats.binom.cdf(plan["failures"], plan["trials"], 1 - predicted[end]) for end in ("lower", "upper")]
    assert plan["probability_pass"] < at_ends[0] < plan["probability_pass_if_sources_apply"] < at_ends[1]
    words = " ".join(result["findings"]["plan"])
    assert "If the related sources apply" in words
    assert "iven the data so far" not in words
    tried = assessed("demand", [("field", 5, 0), ("a", 4000, 4)], 0.95)
    assert "probability_pass_if_sources_apply" not in tried["stages"]["plan"]


def test_the_soonest_accept_holds_when_it_is_added_as_a_row_that_shows_scatter():
    def assessed(exposures, failures):
        frame, settings = pd.DataFrame({"exposure": exposures, "failures": failures}), {"verdict.looks": "any"}
        return reliafuse.assess(frame, "rate", unit="h", requirement={"limit": 1000}, settings=settings).to_dict()

    soonest = assessed([2000] * 4, [4, 1, 0, 2])["stages"]["plan"]["soonest_accept"]
    assert assessed([2000] * 4 + [soonest], [4, 1, 0, 2, 0])["verdict"]["decision"] == "accept"
