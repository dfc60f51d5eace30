"""Trials, rates and histories against published values and closed forms."""

import numpy as np
import pandas as pd
import pytest
from outside_data import public_file
from scipy import special, stats

import reliafuse
from reliafuse.stats.arrays import weighted_quantile

pytestmark = pytest.mark.floors

# The hierarchy of RBesT's examples, with no wide part.
TEXTBOOK = {"fusion.weight": 1, "fusion.half_normal": True}
ON_LOGITS = {**TEXTBOOK, "fusion.common_location": [0, 2]}


def assess(data, kind, settings=None, **options):
    return reliafuse.assess(data, kind=kind, settings=settings, **{"plan": "none", **options})


def ends(result, metric):
    return [result.to_dict()["metrics"][metric][key] for key in ("lower", "estimate", "upper")]


def failure_moments(result):
    draws = result.draws()
    chance = special.expit(-draws["location"])
    mean = draws["weight"] @ chance
    return mean, np.sqrt(draws["weight"] @ (chance - mean) ** 2)


def of_field(result):
    return result.to_dict()["stages"]["consistency"]["sources"]["field"]


def test_the_predictive_prior_of_the_placebo_arms():
    result = assess(public_file("placebo_arms.csv"), "demand", ON_LOGITS, level=0.95)
    assert failure_moments(result) == pytest.approx((0.2583, 0.0874), abs=0.001)
    assert ends(result, "reliability") == pytest.approx([1 - 0.4715, 1 - 0.2486, 1 - 0.1108], abs=0.002)
    assert result.to_dict()["stages"]["fusion"]["effective_sample_size"] == pytest.approx(37.0, abs=1.5)


def test_the_placebo_arms_mixed_with_a_uniform_prior():
    field = pd.DataFrame({"source": ["field"], "trials": 6, "failures": 1})
    frame = pd.concat([pd.read_csv(public_file("placebo_arms.csv")), field])
    result = assess(frame, "demand", {**ON_LOGITS, "fusion.weight": 0.8})
    assert result.to_dict()["stages"]["posterior"]["borrowing"]["posterior_weight"] == pytest.approx(0.9026, abs=0.001)
    assert failure_moments(result) == pytest.approx((0.2415, 0.0791), abs=0.001)


def test_ariane():
    result = assess(public_file("ariane.csv"), "demand", ON_LOGITS, field="Ariane 5ECA")
    assert 1 - np.array(ends(result, "reliability")) == pytest.approx([0.0696, 0.0349, 0.0104], rel=0.015)


@pytest.mark.parametrize(("reliability", "risk", "trials"), [(0.9, 0.1, 22), (0.95, 0.05, 59), (0.99, 0.05, 299)])
def test_the_success_run_and_the_binomial_plan(reliability, risk, trials):
    frame, settings = pd.DataFrame({"trials": [5], "failures": [1]}), {"plan.consumer_risk": risk}
    result = assess(frame, "demand", settings, requirement={"limit": reliability}, plan="classical")
    plan = result.to_dict()["stages"]["plan"]
    assert plan["classical"]["success_run"]["size"] == trials
    passes = lambda size, value: stats.binom.cdf(plan["failures"], size, 1 - value)  # noqa: E731
    assert passes(plan["size"], reliability) <= risk < passes(plan["size"] - 1, reliability)
    assert plan["risks"]["conditional"]["producer"] == pytest.approx(1 - passes(plan["size"], plan["good"]))
    assert plan["risks"]["conditional"]["producer"] <= 0.1


def test_the_pumps():
    frame = pd.read_csv(public_file("pumps.csv"), dtype={"source": str})
    result = assess(frame, "rate", TEXTBOOK, field="2")
    test = result.to_dict()["stages"]["consistency"]["homogeneity"]
    assert (test["chi_square"], test["degrees_of_freedom"]) == (pytest.approx(257.10, abs=0.005), 9)
    assert ends(result, "rate") == pytest.approx([0.02325, 0.09451, 0.2572], rel=0.01)
    prior = assess(frame[frame["source"] != "2"], "rate", TEXTBOOK)
    assert ends(prior, "rate") == pytest.approx([0.03325, 0.3616, 3.964], rel=0.015)


@pytest.mark.parametrize(
    ("failures", "hours", "level", "bound"), [(7, 19_520, 0.9, 1658.32), (0, 10_000, 0.95, 3338.08)]
)
def test_the_classical_bound_on_the_mtbf(failures, hours, level, bound):
    result = assess(pd.DataFrame({"exposure": [hours], "failures": failures}), "rate", level=level)
    assert result.to_dict()["classical"]["lower"] == pytest.approx(bound, abs=0.005)
    if not failures:
        assert ends(result, "mean") == [pytest.approx(bound, rel=1e-3), None, None]
        assert ends(result, "rate") == [None, None, pytest.approx(1 / bound, rel=1e-3)]


@pytest.mark.parametrize(("trials", "failures"), [(9, 0), (20, 3), (4, 4), (10**6, 12)])
def test_the_field_alone_has_jeffreys_interval_and_clopper_and_pearsons_bound(trials, failures):
    result = assess(pd.DataFrame({"trials": [trials], "failures": failures}), "demand")
    exact = stats.binomtest(trials - failures, trials, alternative="greater").proportion_ci(0.9).low
    assert result.to_dict()["classical"]["lower"] == pytest.approx(exact)
    if failures:
        beta = stats.beta(trials - failures + 0.5, failures + 0.5)
        assert beta.cdf(ends(result, "reliability")) == pytest.approx([0.05, 0.5, 0.95], abs=0.002)
    else:
        assert ends(result, "reliability") == [pytest.approx(exact, rel=1e-4), None, None]


def test_the_growth_test():
    steady = assess(public_file("growth.csv"), "rate")
    law, trend = of_field(steady)["power_law"], of_field(steady)["trend"]
    assert [law["beta"], law["lambda"], law["mtbf"]] == pytest.approx([0.61421, 0.423942, 45.883], rel=2e-5)
    assert trend["laplace"] == pytest.approx(-2.78316, abs=1e-5)
    assert "growth" in {own["code"]: own["message"] for own in steady.to_dict()["warnings"]}["trend"]
    grown = assess(public_file("growth.csv"), "rate", family="power_law", level=0.8)
    draws = grown.draws()
    below = [draws["weight"] @ (np.exp(draws["location"]) <= point) for point in (32.67, 47.66, 71.31)]
    assert below == pytest.approx([0.1, 0.5, 0.9], abs=0.002)
    assert not grown.to_dict()["warnings"]


def test_three_systems():
    law = of_field(assess(public_file("three_systems.csv"), "rate"))["power_law"]
    assert [law["beta"], law["lambda"]] == pytest.approx([0.615336, 0.460547], rel=1e-5)
    assert law["beta_interval"] == pytest.approx([0.4569, 0.7932], abs=1e-4)


def test_the_mean_cumulative_function_of_the_valve_seats():
    curve = pd.DataFrame(of_field(assess(public_file("valve_seats.csv"), "rate"))["mean_cumulative"]).set_index("time")
    assert curve["value"][[377, 586, 653]].tolist() == pytest.approx([0.658537, 1.01426, 1.54269], rel=1e-5)
    assert curve["se"][[377, 586, 653]].tolist() == pytest.approx([0.131842, 0.173844, 0.311656], rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "stated", "percentile", "quantiles"),
    [
        ("rate", {"rate": 1e-3, "error_factor": 2}, None, [500, 1000, 2000]),
        ("rate", {"quantiles": {0.05: 800, 0.95: 1800}}, None, [800, 1200, 1800]),
        ("demand", {"reliability": {0.05: 0.9, 0.95: 0.975}}, 0.5, [9, 18.7, 39]),
        ("life", {"rate": 1e-3, "error_factor": 1.3}, None, [769, 1000, 1300]),
        ("repair", {"mean": 40, "error_factor": 1.1}, None, [36.4, 40, 44]),
    ],
)
def test_a_stated_figure_taken_in_full_gives_back_its_quantiles(kind, stated, percentile, quantiles):
    """A gamma or a beta is more skewed than the lognormal that was stated, so the ends differ a little."""
    empty = pd.DataFrame(
        columns={"rate": ["exposure", "failures"], "demand": ["trials", "failures"]}.get(kind, ["time"])
    )
    answer = assess(empty, kind, sources={"handbook": stated}, method="pooled").case.answer
    found = weighted_quantile(answer.metric(percentile), answer.weights, [0.05, 0.5, 0.95])
    assert found == pytest.approx(quantiles, rel=0.13)
