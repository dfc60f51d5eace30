"""Accepts that are withheld since they stand on soft ground. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliafuse
from reliafuse.stats.distribution_free import confidence
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.fits.stalled import stalled_p_value
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

UNGUARDED = {"verdict.reach": None, "verdict.misfit": None, "verdict.on_one_observation": True}


def verdict(frame, kind, limit, settings=None, metric="mean", **options):
    requirement = {"metric": metric, "limit": limit}
    result = reliafuse.assess(
        frame,
        kind=kind,
        unit="h",
        requirement=requirement,
        plan="none",
        diagnostics=False,
        settings=settings,
        **options,
    )
    return result.to_dict()["verdict"]


def withheld(frame, kind, limit, **options):
    """The reason, where only a guard stands in the way."""
    assert verdict(frame, kind, limit, UNGUARDED, **options)["decision"] == "accept"
    found = verdict(frame, kind, limit, **options)
    assert found["decision"] == "continue"
    return found["reason"]


def units(failures, end=3000, running=26, source="field"):
    rows = [*((source, age, "failed", 1) for age in failures), (source, end, "suspended", running)]
    return pd.DataFrame(rows, columns=["source", "time", "status", "count"])


def history(failures, end=1000):
    rows = [*(("A", age, "failed") for age in failures), ("A", end, "suspended")]
    return pd.DataFrame(rows, columns=["system", "time", "status"])


FIVE = units([100, 1500, 2100, 2500, 2900])


def test_a_mean_life_beyond_every_unit_is_not_accepted_and_a_b_life_is_offered():
    reason = withheld(FIVE, "life", 5000)
    assert "beyond the data" in reason
    share = reason.split("show a B")[1].split()[0]
    assert verdict(FIVE, "life", 3000, metric=f"b{np.ceil(float(share)) + 3:.0f}")["decision"] == "accept"


def test_a_b_life_far_beyond_the_oldest_unit_is_not_accepted():
    assert "beyond the data" in withheld(units([100, 900, 2500], running=3000), "life", 6000, metric="b10")


def test_to_vouch_for_the_curve_or_to_have_seen_it_in_a_source_lifts_that_guard():
    assert verdict(FIVE, "life", 5000, family="exponential")["decision"] == "accept"
    older = units(stats.weibull_min.ppf((np.arange(19) + 0.5) / 20, 1.3, scale=12_000), 30_000, 1, "older")
    assert verdict(pd.concat([FIVE, older]), "life", 5000)["decision"] == "accept"


def test_neither_a_handbook_mean_nor_a_refuted_source_lifts_it():
    assert "beyond the data" in withheld(FIVE, "life", 5000, sources={"handbook": {"mean": 20_000, "error_factor": 3}})
    far = units(stats.weibull_min.ppf((np.arange(19) + 0.5) / 20, 3, scale=3e6), 5e6, 1, "far")
    assert "beyond the data" in withheld(pd.concat([FIVE, far]), "life", 5000)


@pytest.mark.parametrize("early", [[0.5], [0.5, 1, 2]])
def test_early_failures_do_not_turn_a_power_law_to_accept(early):
    later = [150, 420, 610, 880]
    assert verdict(history(later), "rate", 200, family="power_law")["decision"] == "continue"
    assert "An accept would rest on" in withheld(history([*early, *later]), "rate", 200, family="power_law")


def test_one_field_repair_is_not_accepted_on():
    frame = pd.DataFrame({"source": ["field"] + ["past"] * 12, "time": [25, *np.geomspace(20, 40, 12)]})
    assert "one observation" in withheld(frame, "repair", 300, family="lognormal")


def test_a_family_that_the_data_reject_accepts_only_what_they_show_by_themselves():
    levels = (np.arange(30) + 0.5) / 30
    frame = pd.DataFrame({"time": np.r_[20 + 4 * levels, 20 + 4 * levels, 100 + 20 * levels[::4]]})
    assert "data reject" in withheld(frame, "repair", 85, metric="p95", family="lognormal")
    assert verdict(frame, "repair", 130, metric="p95", family="lognormal")["decision"] == "accept"


def test_a_stated_shape_that_the_data_reject_is_not_accepted_on():
    frame = units(stats.weibull_min.ppf((np.arange(15) + 0.5) / 100, 4, scale=1570), 1000, 85)
    assert "data reject" in withheld(frame, "life", 3000, prior={"shape": 1})


def test_a_constant_rate_is_not_accepted_on_where_failures_grow_more_frequent():
    frame = history(1000 * ((np.arange(20) + 0.5) / 20) ** (1 / 3))
    assert "more frequent" in withheld(frame, "rate", 33)
    assert verdict(frame, "rate", 12)["decision"] == "accept"


def test_the_confidence_with_no_family_is_the_binomials_and_near_students():
    times = np.random.default_rng(0).lognormal(3, 0.5, 200)
    data, within = Observations.exact(times).tallied(), np.count_nonzero(times <= 40)
    assert confidence(data, 0.9, 40, at_most=True) == pytest.approx(stats.binom.cdf(within - 1, 200, 0.9))
    assert confidence(data, 0.95, 40, at_most=False) == pytest.approx(stats.binom.sf(within, 200, 0.95))
    student = stats.ttest_1samp(times, 24, alternative="greater").pvalue
    assert confidence(data, None, 24, at_most=True) == pytest.approx(student, abs=0.01)


def test_the_restricted_mean_against_scipy():
    shapes = np.array([0.5, 1, 3, 60])
    found = Posterior.of(WEIBULL, np.log(1000), 1 / shapes).restricted_mean(1500, 700)
    laws = [stats.weibull_min(shape, scale=1000) for shape in shapes]
    assert found == pytest.approx([law.expect(ub=1500) + 1500 * law.sf(1500) for law in laws], rel=1e-3)


def test_the_plan_runs_units_long_enough_to_lift_the_guard():
    options = {"kind": "life", "unit": "h", "requirement": {"limit": 5000}, "diagnostics": False}
    plan = reliafuse.assess(FIVE, **options).to_dict()["stages"]["plan"]
    assert plan["status"] == "planned"
    assert 1.5 * plan["hours"] > 5000
    short = reliafuse.assess(FIVE, settings={"plan.hours": 3000, "plan.units": 20}, **options).to_dict()
    assert short["stages"]["plan"]["status"] == "beyond_budget"


def survivors(entry):
    """Wear-out, seen only in the units that reached the age of entry."""
    times = stats.weibull_min.ppf((np.arange(60) + 0.5) / 60, 4, scale=2000)
    return pd.DataFrame({"time": times[times > entry], "status": "failed", "entry": float(entry), "count": 1})


def with_new(frame, count, age):
    return pd.concat([frame, pd.DataFrame([{"time": age, "status": "suspended", "entry": 0.0, "count": count}])])


@pytest.mark.parametrize(("metric", "limit"), [("b10", 500), ("mean", 1400)])
def test_late_entry_shows_nothing_of_the_ages_before_it(metric, limit):
    assert "before the data" in withheld(survivors(800), "life", limit, metric=metric)
    assert verdict(survivors(100), "life", limit, metric=metric)["decision"] == "accept"


def test_the_units_that_the_reason_and_the_plan_ask_for_lift_the_guard_on_late_entry():
    late = survivors(800)
    assert "Add 16 units" in verdict(late, "life", 500, metric="b10")["reason"]  # 0.9^16 < 0.2 < 0.9^15
    decisions = [verdict(with_new(late, count, 500), "life", 500, metric="b10")["decision"] for count in (15, 16)]
    assert decisions == ["continue", "accept"]
    result = reliafuse.assess(late, "life", requirement={"metric": "b10", "limit": 500}, diagnostics=False)
    plan = result.to_dict()["stages"]["plan"]
    assert plan["size"] >= 16
    assert plan["soonest_accept"] == 16 * 500


def test_a_mean_repair_time_must_bear_its_unfinished_repairs_running_on():
    frame = units(stats.lognorm.ppf((np.arange(20) + 0.5) / 20, 0.3, scale=7.4), 15, 3)
    assert "3 repairs are unfinished" in withheld(frame, "repair", 11.5)
    assert "may have stalled" in withheld(frame, "repair", 16)
    assert verdict(frame, "repair", 100)["decision"] == "accept"


def test_unfinished_repairs_that_are_the_tail_of_the_rest_do_not_hold_up_an_accept():
    times = stats.lognorm.ppf((np.arange(25) + 0.5) / 25, 0.6, scale=8)
    assert verdict(units(times[times < 15], 15, int((times >= 15).sum())), "repair", 18)["decision"] == "accept"


def test_the_test_for_stalled_repairs_keeps_its_level_and_finds_them():
    rng = np.random.default_rng(0)

    def share_found(spread, stalled):
        times = np.where(rng.random((150, 40)) < stalled, np.inf, rng.lognormal(np.log(8), spread, (150, 40)))
        samples = (Observations.right_censored(np.minimum(row, 15), row < 15) for row in times if row.max() > 15)
        return np.mean([stalled_p_value(sample) <= 0.1 for sample in samples])

    assert share_found(0.6, 0) == pytest.approx(0.1, abs=0.07)  # three standard errors
    assert share_found(0.3, 0.15) > 0.8


def test_totals_by_period_are_held_to_a_constant_rate_as_a_history_is():
    def months(failures):
        periods = pd.period_range("2024-01", periods=24, freq="M").astype(str)
        return pd.DataFrame({"period": periods, "exposure": 10_000, "failures": failures})

    rising = np.linspace(1, 10, 24).round() + np.tile([1, -1], 12)
    assert "Judge only the latest periods" in withheld(months(rising), "rate", 1400)
    assert verdict(months(rising[::-1]), "rate", 1400)["decision"] == "accept"
    assert verdict(months(rising), "rate", 700)["decision"] == "accept"  # which the latest third shows too
    improved = verdict(months(rising[::-1]), "rate", 3000)
    assert (improved["decision"], "grow rarer" in improved["reason"]) == ("continue", True)
    assert [
        verdict(months(rising[::-1]), "rate", 20_000)["decision"],
        verdict(months(rising), "rate", 3000)["decision"],
    ] == ["reject"] * 2


def test_no_test_is_promised_to_pass_on_a_model_that_the_data_contradict():
    frame = history(1000 * ((np.arange(20) + 0.5) / 20) ** (1 / 3))
    plan = reliafuse.assess(frame, "rate", unit="h", requirement={"limit": 33}).to_dict()["stages"]["plan"]
    assert (plan["status"], plan["soonest_accept"]) == ("model_in_doubt", None)
