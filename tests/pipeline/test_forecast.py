"""The key `forecast`, as a user meets it."""

import numpy as np
import pandas as pd
import pytest
from outside_data import public_file
from scipy import stats

import reliafuse
from reliafuse.analyses.forecast.maths.failures import first_failures
from reliafuse.schemas.errors import InputError
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.posterior import Posterior

COSTS = {"planned": 1, "failure": 5}


def assessed(data, forecast, **options):
    forecast = {"drift": 0} | forecast
    return reliafuse.assess(data, "life", forecast=forecast, plan="none", diagnostics=False, **options).to_dict()


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


@pytest.mark.parametrize("seed", [0, 1])
def test_the_bearing_cages_forecast_allows_for_the_parameters_uncertainty(seed):
    result = assessed(pd.read_csv(public_file("bearing_cage.csv")), {"horizon": 300, "costs": COSTS}, seed=seed)
    forecast = result["forecast"]
    assert forecast["failures"] == {"expected": pytest.approx(4.578, rel=0.005), "estimate": 4, "lower": 1, "upper": 11}
    assert sum(own["count"] * own["chance"] for own in forecast["units"]) == pytest.approx(4.578, rel=0.005)
    assert (forecast["running"], forecast["units"][0]["row"], forecast["units"][0]["age"]) == (1697, 25, 2050)
    assert "replacement_uncertain" in codes(result)


def test_the_bearing_cages_plug_in_forecast():
    running = pd.read_csv(public_file("bearing_cage.csv")).query("failed == 0").astype(float)
    draws = Posterior.of(WEIBULL, np.full(8000, np.log(11792.2)), 1 / 2.03532)
    ages, counts = running["hours"].to_numpy(), running["count"].to_numpy()
    futures = first_failures(draws, ages, counts, 300, np.random.default_rng(0))
    assert futures.expected[0, -1] == pytest.approx(5.058, abs=5e-4)
    assert np.quantile(futures.failures[:, -1], [0.05, 0.5, 0.95]).tolist() == [2, 5, 9]


def test_exponential_lives_with_late_entry_give_the_closed_forms():
    """The rate is gamma, with the 8 failures and the running time that was watched."""
    frame = pd.DataFrame({"time": [500, 900], "entry": [100, 400], "status": ["failed", "suspended"], "count": [8, 30]})
    asked = {"horizon": 600, "new_units": 10, "confidence": 0.9, "costs": COSTS}
    forecast, watched = assessed(frame, asked, family="exponential")["forecast"], 8 * 400 + 30 * 500
    remaining = stats.lomax(8, scale=watched)
    assert forecast["failures"]["expected"] == pytest.approx(40 * remaining.cdf(600), rel=0.002)
    assert forecast["spares"] == pytest.approx(stats.nbinom(8, watched / (watched + 40 * 600)).ppf(0.9), abs=1)
    assert {own["row"] for own in forecast["units"]} == {2, None}
    for own in forecast["units"]:
        assert list(own["remaining_life"].values()) == pytest.approx(remaining.ppf([0.5, 0.05, 0.95]), rel=0.01)
    assert (forecast["replace_at"], forecast["replacement"]["policy"]) == (None, "run to failure")


def test_a_large_fleet_finds_the_true_replacement_age_and_lists_only_those_most_at_risk():
    rng = np.random.default_rng(0)
    lives, ages = 1000 * rng.weibull(2.5, 20_000), rng.uniform(0, 1500, 20_000)
    frame = pd.DataFrame({"time": np.minimum(lives, ages), "failed": lives < ages})
    forecast = assessed(frame, {"horizon": 100, "costs": COSTS})["forecast"]
    assert forecast["replace_at"] == pytest.approx(493.047, rel=0.02)
    assert forecast["replacement"]["cost_rate"] == pytest.approx(0.00346204, rel=0.02)
    assert forecast["failures"]["expected"] == pytest.approx(np.sum((ages < lives) & (lives < ages + 100)), rel=0.08)
    oldest = frame[~frame["failed"]].nlargest(200, "time")
    assert [own["row"] for own in forecast["units"]] == (oldest.index + 1).tolist()
    assert forecast["rows_not_listed"] == forecast["running"] - 200


def test_with_no_failure_there_is_only_an_upper_bound():
    frame = pd.DataFrame({"time": [1000], "status": "suspended", "count": 200})
    forecast = assessed(frame, {"horizon": 2000, "costs": COSTS}, family="exponential")["forecast"]
    most = stats.nbinom(1, 1 / 3).ppf(0.9)
    assert forecast["failures"] == {"expected": None, "estimate": None, "lower": None, "upper": most}
    assert forecast["units"][0]["chance_at_most"] == pytest.approx(1 - 0.1**0.01, rel=0.01)
    assert forecast["units"][0]["remaining_life"]["upper"] is None
    assert forecast["replacement"] == {"policy": "unknown"}


@pytest.mark.parametrize("options", [{"method": "evidence"}, {"method": "pooled"}, {"family": "limited"}])
def test_other_draws_give_a_like_forecast(options):
    asked = {"horizon": 1000, "costs": COSTS}
    usual, other = (assessed("demo-forecast", asked, **own)["forecast"]["failures"] for own in ({}, options))
    assert other["expected"] == pytest.approx(usual["expected"], rel=0.25)
    assert other["lower"] < other["expected"] < other["upper"]


def test_a_fleet_with_nothing_running_is_told_so():
    result = assessed(pd.DataFrame({"time": [100, 180, 250, 400]}), {"horizon": 50})
    assert result["forecast"]["failures"] is None
    assert "nothing_running" in codes(result)


def test_a_horizon_of_many_lives_fails_every_unit_and_counts_no_spares():
    result = assessed("demo-forecast", {"horizon": 1e6})
    assert result["forecast"]["failures"]["lower"] == result["forecast"]["running"]
    assert result["forecast"]["spares"] is None
    assert {"no_spares_count", "forecast_extrapolated"} <= codes(result)


def test_a_rate_forecasts_a_negative_binomial_count():
    """Under Jeffreys's prior the rate is gamma, with half a failure more than was seen."""
    frame, exact = pd.DataFrame({"exposure": [19_520], "failures": [7]}), stats.nbinom(7.5, 19_520 / 49_520)
    result = reliafuse.assess(
        frame, "rate", forecast={"horizon": 30_000, "confidence": 0.99, "drift": 0}, plan="none"
    ).to_dict()
    expected, *counts = result["forecast"]["failures"].values()
    assert expected == pytest.approx(exact.mean(), rel=0.002)
    assert [*counts, result["forecast"]["spares"]] == exact.ppf([0.5, 0.05, 0.95, 0.99]).tolist()


def test_a_trend_is_forecast_at_its_latest_rate_and_says_so():
    result = reliafuse.assess("demo-growth", forecast={"horizon": 1e6, "drift": 0}, plan="none").to_dict()
    assert result["forecast"]["failures"]["estimate"] == pytest.approx(
        1e6 / result["metrics"]["mean"]["estimate"], rel=0.01
    )
    assert "trend_not_continued" in codes(result)


def test_a_rate_with_no_field_rows_has_no_expected_count():
    failures = reliafuse.assess("demo-rate", field="new", forecast={"horizon": 1e5}).to_dict()["forecast"]["failures"]
    assert failures["expected"] is None
    assert failures["lower"] < failures["estimate"] < failures["upper"]


@pytest.mark.parametrize(
    ("example", "message"),
    [("demo", "`kind: repair`"), ("demo-demand", "`kind: demand`"), ("mission", "a mission"), ("demo-rate", "no ages")],
)
def test_a_forecast_is_refused_where_it_has_no_meaning(example, message):
    with pytest.raises(InputError, match=message):
        reliafuse.assess(example, forecast={"horizon": 10, "costs": COSTS})


def test_units_that_have_yet_to_run_are_forecast_as_new_ones():
    rows = pd.DataFrame({"time": [600, 900, 1400, 1000, 0], "status": [*"FFFSS"], "count": [1, 1, 1, 10, 100]})
    listed, stated = assessed(rows, {"horizon": 1000}), assessed(rows[:4], {"horizon": 1000, "new_units": 100})
    assert listed["forecast"]["running"] == 110
    assert listed["forecast"]["failures"] == stated["forecast"]["failures"]


def test_a_table_that_also_suspends_removed_units_is_warned_of():
    rows = pd.DataFrame({"hours": [500, 1000, 1500], "at risk": [100, 80, 50], "failed": [2, 5, 9]})
    assert "removed_units_counted" in codes(assessed(rows, {"horizon": 500}))


@pytest.mark.parametrize(("shape", "is_rough"), [(20, False), (2000, True)])
def test_spares_for_lives_that_end_in_waves_are_called_rough(shape, is_rough):
    rows = pd.DataFrame({"time": 1000 * stats.weibull_min(shape).ppf((np.arange(100) + 0.5) / 100)})
    assert ("spares_rough" in codes(assessed(rows, {"horizon": 4000, "new_units": 100}))) == is_rough


def test_early_failures_that_hide_wear_from_one_curve_give_no_advice_to_run_to_failure():
    rng = np.random.default_rng(0)
    ages = rng.uniform(100, 5000, 3000)
    lives = np.where(rng.random(3000) < 0.05, 200 * rng.weibull(0.7, 3000), 6000 * rng.weibull(6, 3000))
    frame = pd.DataFrame({"time": np.minimum(ages, lives), "status": np.where(lives < ages, "failed", "suspended")})
    result = assessed(frame, {"horizon": 1000, "costs": COSTS})
    assert result["forecast"]["replacement"] == {"policy": "unknown"}
    assert "replacement_uncertain" in codes(result)
