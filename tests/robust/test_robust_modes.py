"""Estimates for each mode, and their roll-up."""

import numpy as np
import pandas as pd
import pytest
from robust_studies import assess, interval, warned
from scipy import stats

from reliafuse.schemas.errors import InputError

MEDIANS = {"seal": 20, "pump": 50, "shaft": 200}


def repairs_by_mode(field, history):
    """Evenly spaced quantiles of a lognormal for each mode, as many as each mapping says."""
    rows = [
        (source, mode, time)
        for source, sizes in (("field", field), ("history", history))
        for mode, size in sizes.items()
        for time in stats.lognorm.ppf((np.arange(size) + 0.5) / size, 0.3, scale=MEDIANS[mode])
    ]
    return pd.DataFrame(rows, columns=["source", "mode", "time"])


def test_stated_rates_weigh_the_modes_whatever_mix_the_test_met():
    rates, sizes = {"seal": 6, "pump": 3, "shaft": 1}, dict.fromkeys(MEDIANS, 200)
    result = assess(
        repairs_by_mode(sizes, sizes), modes={mode: {"rate": rate} for mode, rate in rates.items()}, at=[40]
    )
    truths = [(rate / 10, stats.lognorm(0.3, scale=MEDIANS[mode])) for mode, rate in rates.items()]
    assert result["stages"]["posterior"]["roll_up"]["leads"]
    assert interval(result)[1] == pytest.approx(sum(share * truth.mean() for share, truth in truths), rel=0.01)
    assert result["at"][0]["estimate"] == pytest.approx(sum(share * truth.cdf(40) for share, truth in truths), abs=0.01)
    p95 = interval(result, "p95")[1]
    assert sum(share * truth.cdf(p95) for share, truth in truths) == pytest.approx(0.95, abs=0.003)


def test_a_mode_that_the_field_never_met_keeps_its_prior_and_its_weight():
    frame = repairs_by_mode({"seal": 5, "pump": 5}, {"seal": 15, "pump": 15, "shaft": 10})
    result = assess(frame)
    figures = result["stages"]["posterior"]
    assert (figures["modes"]["shaft"]["weight"], figures["modes"]["shaft"]["field_events"]) == (0.2, 0)
    assert figures["modes"]["shaft"]["mean"]["estimate"] == pytest.approx(200 * np.exp(0.045), rel=0.05)
    assert "shaft (20% by weight)" in warned(result)["mode_not_in_field"]
    lower, estimate, upper = interval(result)
    assert lower < (0.4 * 20 + 0.4 * 50 + 0.2 * 200) * np.exp(0.045) < upper
    assert estimate > 1.4 * figures["roll_up"]["ignoring_modes"]["estimate"]
    assert assess(frame, diagnostics=False)["metrics"] == result["metrics"]
    scaled = assess(frame.assign(time=frame["time"] * 1e-6))
    assert interval(scaled) * 1e6 == pytest.approx(interval(result), rel=1e-8)


def test_the_setting_chooses_which_estimate_is_the_answer():
    frame = repairs_by_mode({"seal": 5, "pump": 5}, {"seal": 15, "pump": 15})
    auto, lead, ignore = (assess(frame, settings={"posterior.modes": use}) for use in ("auto", "lead", "ignore"))
    assert auto["metrics"] == ignore["metrics"] == assess(frame.drop(columns="mode"))["metrics"]
    assert lead["metrics"]["mean"] == auto["stages"]["posterior"]["roll_up"]["rolled_up"]


def test_a_mode_met_once_and_only_in_the_field_takes_the_spread_within_other_modes():
    result = assess(repairs_by_mode({"seal": 5, "shaft": 1}, {"seal": 15, "pump": 15}))
    mean = result["stages"]["posterior"]["modes"]["shaft"]["mean"]
    assert 100 < mean["lower"] < 200 < mean["upper"] < 450


def test_a_rated_mode_with_no_times_in_use_stops_the_roll_up_aloud():
    frame = repairs_by_mode({"seal": 5, "pump": 5}, dict.fromkeys(MEDIANS, 5))
    result = assess(frame, method="field_only", modes={mode: {"rate": 1} for mode in MEDIANS})
    assert "shaft" in warned(result)["no_roll_up"]
    with pytest.raises(InputError, match="no rate is stated for"):
        assess(frame, modes={"seal": {"rate": 1}})


def test_modes_of_failure_compete():
    """With constant rates the modes' rates add, and each is its failures over the whole exposure."""
    times = np.random.default_rng(0).exponential([300, 900], (400, 2))
    frame = pd.DataFrame({"time": times.min(axis=1), "mode": np.where(times[:, 0] < times[:, 1], "wear", "leak")})
    figures = assess(frame, "life", family="exponential")["stages"]["posterior"]
    for mode, failures in frame["mode"].value_counts().items():
        expected = frame["time"].sum() / stats.gamma.median(failures)
        assert figures["modes"][mode]["mean"]["estimate"] == pytest.approx(expected, rel=1e-3)
    assert figures["roll_up"]["rolled_up"] == pytest.approx(figures["roll_up"]["ignoring_modes"], rel=0.005)
