"""Modes of failure that strike at different ages give the answer in series. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from robust_studies import assess, interval, warned
from scipy import integrate, stats

from reliafuse.stats.observations import Observations
from reliafuse.stats.survival import modes_differ_p_value


def two_modes(seed, size=200, shapes=(0.5, 5), scales=(40_000, 4200), end=3500):
    each = scales * np.random.default_rng(seed).weibull(shapes, (size, 2))
    failed = each.min(axis=1) < end
    mode = np.where(failed, np.array(["seal", "bearing"])[each.argmin(axis=1)], "")
    status = np.where(failed, "failed", "suspended")
    return pd.DataFrame({"time": np.minimum(each.min(axis=1), end), "status": status, "mode": mode})


def leads(result):
    return result["stages"]["posterior"].get("roll_up", {}).get("leads", False)


def test_the_test_of_modes_against_scipys_kruskal_wallis():
    rng = np.random.default_rng(0)
    ages = {mode: np.ceil(scale * rng.weibull(2, 12)) for mode, scale in (("a", 10), ("b", 14), ("c", 11))}
    found = modes_differ_p_value([{mode: Observations.exact(times).tallied() for mode, times in ages.items()}])
    assert found == pytest.approx(stats.kruskal(*ages.values()).pvalue)


def test_early_seals_do_not_hide_bearings_that_wear_out():
    truth = integrate.quad(lambda age: np.exp(-((age / 40_000) ** 0.5) - (age / 4200) ** 5), 0, 20_000)[0]
    frame, options = two_modes(1), {"requirement": {"limit": 1.2 * truth}, "diagnostics": False}
    result, ignoring = assess(frame, "life", **options), assess(frame.drop(columns="mode"), "life", **options)
    assert interval(result)[0] < truth < interval(result)[2] < interval(ignoring)[0]
    assert result["verdict"]["decision"] != "accept"


def test_the_forecast_and_the_replacement_age_follow_the_modes():
    frame = two_modes(2, 300, (0.8, 6), (900, 480), 450)
    asked = {"horizon": 100, "costs": {"planned": 1, "failure": 10}}
    result = assess(frame, "life", forecast=asked, diagnostics=False)

    def survival(age):
        return np.exp(-((age / 900) ** 0.8) - (age / 480) ** 6)

    def cost_rate(age):
        return (10 - 9 * survival(age)) / integrate.quad(survival, 0, age)[0]

    running = np.count_nonzero(frame["status"] == "suspended")
    failures = result["forecast"]["failures"]
    assert failures["lower"] <= running * (1 - survival(550) / survival(450)) <= failures["upper"]
    assert cost_rate(result["forecast"]["replace_at"]) < 1.02 * min(map(cost_rate, range(100, 600, 10)))


def test_a_blank_mode_or_a_rare_one_does_not_bring_one_weibull_back():
    frame = two_modes(3)
    first, second = frame.index[frame["mode"] == "seal"][:2]
    frame.loc[first, "mode"], frame.loc[second, "mode"] = "", "cable"
    result = assess(frame, "life", diagnostics=False)
    assert leads(result)
    assert "no_roll_up" not in warned(result)
    assert interval(result) == pytest.approx(interval(assess(two_modes(3), "life", diagnostics=False)), rel=0.05)


def test_modes_that_strike_at_the_same_ages_leave_one_weibull_the_answer():
    ages = stats.weibull_min.ppf((np.arange(20) + 0.5) / 20, 2, scale=1000)
    frame = pd.DataFrame({"time": ages, "mode": np.resize(["seal", "bearing", "bearing", "seal"], 20)})
    result = assess(frame, "life")
    assert not leads(result)
    assert result["metrics"] == assess(frame.drop(columns="mode"), "life")["metrics"]


def test_a_short_clean_test_does_not_take_a_doubted_roll_up_for_its_own():
    past = two_modes(4).assign(source="past", count=1)
    clean = pd.DataFrame([{"source": "field", "time": 10, "status": "suspended", "mode": "", "count": 5}])
    result = assess(pd.concat([past, clean]), "life", requirement={"limit": 1000}, diagnostics=False)
    assert leads(result)
    assert interval(result)[0] < 100
    assert result["verdict"]["decision"] == "continue"
