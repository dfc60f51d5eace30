"""The plans against published and recomputed values."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliafuse
from reliafuse.designs.maths.fixed_plans import Hypotheses, mean_plan, percentile_plan
from reliafuse.designs.maths.life_plans import matched_gamma
from reliafuse.designs.maths.lognormal_mean import mean_ratio_cdf

REPAIRS = pd.DataFrame({"time": [21.0, 34, 28, 45, 30]})
LIVES = pd.DataFrame({"time": [310.0, 720, 95, 1300, 480]})


def plan_of(data, **options):
    settings = {f"plan.{key}": value for key, value in options.pop("terms", {}).items()}
    return reliafuse.assess(data, settings=settings, **options).to_dict()["stages"]["plan"]


def test_zhang_2010_from_its_printed_priors():
    plan = plan_of("zhang-2010")
    assert plan["probability_good"] == pytest.approx(0.5780, abs=5e-5)
    assert plan["prior_odds"] == pytest.approx(0.8618, abs=5e-5)
    assert (plan["exact_size"], plan["size"]) == (pytest.approx(19.873, abs=5e-4), 20)
    classical = plan["classical"]["log_mean"]
    assert (classical["exact_size"], classical["size"]) == (pytest.approx(33.1995, abs=5e-4), 34)
    assert plan["tests_saved"] == 14
    assert plan["log_threshold"] == pytest.approx(4.9877, abs=5e-5)
    assert plan["risks"]["prior_weighted"] == pytest.approx({"producer": 0.0526, "consumer": 0.0471}, abs=5e-5)
    assert plan["risks"]["conditional"] == pytest.approx({"producer": 0.091, "consumer": 0.112}, abs=5e-4)
    assert np.log(plan["thresholds_holding"]) == pytest.approx([4.9919, 4.9931], abs=5e-5)


def test_zhang_2010_from_its_tables():
    stages = reliafuse.assess("zhang-2010-fitted").to_dict()["stages"]
    assert stages["conversion"]["pairs"][0]["p_value"] == pytest.approx(9.9e-6, abs=5e-8)
    assert stages["conversion"]["pooled"] == []
    assert all(test["p_value"] > 0.05 for test in stages["consistency"]["chi_square"].values())
    priors = stages["prior"]["sources"].values()
    assert [prior["mean"] for prior in priors] == pytest.approx([4.4104, 4.7725], abs=5e-5)
    assert [prior["sd"] ** 2 for prior in priors] == pytest.approx([0.131, 0.128], abs=5e-4)
    weights = [source["weight"] for source in stages["fusion"]["sources"].values()]
    assert weights == pytest.approx([0.4994, 0.5006], abs=5e-5)


def test_cutting_by_risks_holds_both_of_zhangs_risks():
    plan = plan_of("zhang-2010", terms={"cut": "risks"})
    assert plan["size"] == 20
    assert 4.9919 < plan["log_threshold"] < 4.9931
    assert max(plan["risks"]["prior_weighted"].values()) <= 0.05


@pytest.mark.parametrize(
    ("metric", "terms", "exact_size"),
    [
        ("mean", {"good": 30, "bad": 45, "producer_risk": 0.05, "consumer_risk": 0.05, "log_variance": 0.6}, 55.61),
        ("p95", {"good": 1.5, "bad": 2, "log_variance": 1}, 186.76),
    ],
)
def test_classical_repair_sizes(metric, terms, exact_size):
    requirement = {"metric": metric, "limit": terms["bad"]}
    plan = plan_of(REPAIRS, kind="repair", plan="classical", requirement=requirement, terms=terms)
    assert (plan["exact_size"], plan["size"]) == (pytest.approx(exact_size, abs=5e-3), np.ceil(exact_size))


@pytest.mark.parametrize(
    ("length", "failures", "ratio", "producer", "consumer"),
    [(45.0, 36, 1.5, 0.1196, 0.0994), (4.3, 2, 3, 0.1746, 0.1974)],
)
def test_fixed_duration_risks(length, failures, ratio, producer, consumer):
    terms = {"bad": 100, "good": 100 * ratio, "units": 1, "hours": 100 * length, "failures": failures}
    plan = plan_of(LIVES, kind="life", family="exponential", plan="classical", terms=terms)
    assert plan["risks"]["conditional"] == pytest.approx({"producer": producer, "consumer": consumer}, abs=5e-5)


def test_fixed_duration_is_the_shortest_by_the_chi_square_ratio():
    plan = plan_of(LIVES, kind="life", plan="classical", terms={"bad": 100, "good": 200, "consumer_risk": 0.2})
    degrees = 2 * np.arange(1, 100)
    fewest = np.argmax(stats.chi2.ppf(0.8, degrees) / stats.chi2.ppf(0.1, degrees) <= 2)
    assert plan["failures"] == fewest
    assert plan["total_time"] == pytest.approx(100 * stats.chi2.ppf(0.8, degrees[fewest]) / 2)


def test_gamma_prior_time_of_the_nist_handbook():
    terms = {"bad": 500, "a": 2.863, "b": 1522.46, "failures": 2, "consumer_risk": 0.2}
    assert plan_of(LIVES, kind="life", plan="gamma_prior", terms=terms)["total_time"] == pytest.approx(
        1756.12, abs=5e-3
    )


def test_gamma_prior_is_matched_to_the_conjugate_posterior():
    plan = plan_of(LIVES, kind="life", family="exponential", plan="gamma_prior", terms={"bad": 500})
    assert (plan["a"], plan["b"]) == pytest.approx((len(LIVES), LIVES["time"].sum()), rel=2e-3)


def test_matched_gamma_recovers_scipys_gamma():
    rates = stats.gamma(0.7, scale=1 / 40).ppf((np.arange(5000) + 0.5) / 5000)
    assert matched_gamma(rates, np.ones(5000)) == pytest.approx((0.7, 40), rel=1e-4)


def test_assurance_risks_of_medlin_2023():
    data = pd.DataFrame({"time": [300 / 65], "count": [65]})
    terms = {"bad": 4.2, "good": 6, "units": 1, "hours": 50, "failures": 8}
    plan = plan_of(data, kind="life", family="exponential", terms=terms)
    assert plan["risks"]["posterior"] == pytest.approx({"consumer": 0.0907, "producer": 0.0128}, abs=2e-4)
    assert plan["probability_pass"] == pytest.approx(0.267, abs=5e-4)


def test_zero_failure_is_the_success_run_formula():
    requirement = {"metric": "reliability", "at": 100, "limit": 0.9}
    plan = plan_of(LIVES, kind="life", plan="zero_failure", requirement=requirement)
    assert (plan["size"], plan["hours"]) == (np.ceil(np.log(0.1) / np.log(0.9)), 100)
    longer = plan_of(LIVES, kind="life", plan="zero_failure", requirement=requirement, terms={"units": 5, "shape": 2})
    assert 0.9 ** (5 * (longer["hours"] / 100) ** 2) == pytest.approx(0.1)


@pytest.mark.parametrize(("sd", "size"), [(0.02, 3), (0.5, 1), (0.5, 2), (0.8, 30), (1.5, 5), (1.5, 300)])
def test_law_of_a_lognormal_mean_against_simulation(sd, size):
    means = np.random.default_rng(0).lognormal(-(sd**2) / 2, sd, (20_000, size)).mean(axis=1)
    assert stats.kstest(means, mean_ratio_cdf(sd, size)).pvalue > 0.001


def test_percentile_plan_against_the_noncentral_t():
    terms = Hypotheses(3.0, 3.4, 0.6, 0.1, 0.05)
    plan = percentile_plan(terms, 0.95)
    centrality = (np.log(plan.threshold) - np.array([3.0, 3.4])) * plan.size**0.5 / 0.6
    expected = stats.nct.sf(stats.norm.ppf(0.95) * plan.size**0.5, plan.size - 1, centrality)
    assert plan.passing(np.array([3.0, 3.4])) == pytest.approx(expected, abs=5e-4)


def test_a_very_large_mean_plan_reaches_its_nominal_risks():
    plan = mean_plan(Hypotheses(3.0, 3.002, 0.5, 0.1, 0.05))
    assert plan.passing(np.array([3.0, 3.002])) == pytest.approx([0.9, 0.05], abs=1e-3)


def test_sources_that_agree_are_pooled_before_the_plan():
    quantiles = np.exp(0.4 * stats.norm.ppf((np.arange(25) + 0.5) / 25))
    medians = {"a": 100, "b": 104, "c": 170}
    data = pd.concat(pd.DataFrame({"source": name, "time": median * quantiles}) for name, median in medians.items())
    options = {"kind": "repair", "method": "mixture_plan", "requirement": {"metric": "median", "limit": 150}}
    stages = reliafuse.assess(data, **options).to_dict()["stages"]
    assert stages["conversion"]["pooled"] == ["a + b"]
    logs = np.log(data["time"].to_numpy())
    groups = logs[:50], logs[50:]
    closeness = [1 / (1 + np.mean((group - logs.mean()) ** 2)) for group in groups]
    below = [stats.norm.cdf(np.log(125), group.mean(), group.std(ddof=1)) for group in groups]
    assert stages["plan"]["probability_good"] == pytest.approx(np.average(below, weights=closeness))


@pytest.mark.parametrize(("metric", "log_sd"), [("mean", np.log(2) ** 0.5), ("p95", np.log(np.log2(20)) / 1.6449)])
def test_an_exponential_is_planned_for_as_the_lognormal_that_matches_it(metric, log_sd):
    options = {"kind": "repair", "family": "exponential", "requirement": {"metric": metric, "limit": 40}}
    result = reliafuse.assess(REPAIRS, plan="classical", settings={"plan.budget": 500}, **options).to_dict()
    assert result["stages"]["plan"]["log_variance"] ** 0.5 == pytest.approx(log_sd, rel=0.02)
    assert "lognormal_assumed" in [warning["code"] for warning in result["warnings"]]
