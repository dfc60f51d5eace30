"""Estimates for each mode, and their roll-up."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from robust_studies import assess, interval, warned
from scipy import special, stats

from reliafuse.methods.robust.maths.hierarchy import Borrowing
from reliafuse.methods.robust.maths.mode_drift import drifted_modes
from reliafuse.methods.robust.maths.predictive_grid import PriorSource
from reliafuse.methods.robust.maths.update import combine
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.stats.families import LOGNORMAL
from reliafuse.stats.observations import Observations
from reliafuse.stats.time_model import TimeModel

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


def test_a_mode_that_the_field_never_met_drifts_with_those_that_it_did():
    frame = repairs_by_mode({"seal": 8, "pump": 8}, dict.fromkeys(MEDIANS, 15))
    frame.loc[frame["source"] == "field", "time"] *= 3
    mean = assess(frame)["stages"]["posterior"]["modes"]["shaft"]["mean"]
    assert mean["estimate"] == pytest.approx(3 * 200 * np.exp(0.045), rel=0.1)
    assert 200 * np.exp(0.045) < mean["lower"] < mean["upper"] < 2000


@pytest.mark.parametrize("family", ["lognormal", "weibull", "normal", "exponential"])
def test_the_roll_up_of_every_family_centres_on_the_rated_average(family):
    frame = repairs_by_mode({"seal": 30, "shaft": 30}, dict.fromkeys(MEDIANS, 30))
    result = assess(frame, family=family, modes={mode: {"rate": 1} for mode in MEDIANS})
    assert interval(result)[1] == pytest.approx(90 * np.exp(0.045), rel=0.06)


def test_the_shared_drift_against_importance_sampling_of_the_model_as_written():
    rng, size, model = np.random.default_rng(0), 1_000_000, TimeModel(LOGNORMAL)
    past = {"a": [14, 18, 21, 25, 33], "b": [40, 46, 55, 71], "c": [90, 130, 150, 210]}
    field = {"a": [26, 39], "b": [84], "c": []}
    histories = {mode: {"past": PriorSource.of(model, Observations.exact(times))} for mode, times in past.items()}
    fields = {mode: Observations.exact(times) for mode, times in field.items()}
    settings = Borrowing(0.35, 1, 0.2, 1.75, 0.8)
    drifted = drifted_modes(model, histories, fields, replace(settings, mode_shift_power=1), 20_000, rng)
    doubted = drifted_modes(model, histories, fields, settings, 20_000, np.random.default_rng(2))
    assert stats.iqr(doubted.drifts[1][0]) > stats.iqr(drifted.drifts[1][0])
    found = {
        mode: combine(*(part[mode] for part in drifted.draws), 0.35, drifted.log_bayes_factor).posterior.resampled(
            20_000, np.random.default_rng(1)
        )
        for mode in past
    }

    summaries = {mode: history["past"].summary for mode, history in histories.items()}
    unit = np.exp(np.mean([own.log_spread.mean for own in summaries.values()]))
    borrows, between = rng.random(size) < 0.35, np.sqrt(2) * rng.standard_t(4, (2, size)) * rng.normal(size=(2, size))
    stretch = np.clip(np.where(borrows, 0.2 * between[0], 0.8 * rng.standard_t(3, size)), -9, 9)
    shift = unit * np.where(borrows, between[1], np.hypot(1.75, np.exp(stretch)) * rng.standard_t(3, size))
    logs, parameters = 0, {}
    for mode, (location, log_spread, *_) in summaries.items():
        scores = rng.standard_t(5, (2, size)) / stats.t.std(5)
        mu = location.mean + shift + np.hypot(location.sd, 0.4 * unit) * scores[0]
        sigma = np.exp(log_spread.mean + stretch + np.hypot(log_spread.sd, 0.2) * scores[1])
        logs += sum(stats.norm.logpdf(np.log(time), mu, sigma) for time in field[mode])
        parameters[mode] = mu, sigma
    weights = special.softmax(logs)

    # The last pair tests that the modes' draws move together.
    pairs = [(parameters[mode][1], found[mode].components[0].spread) for mode in past]
    pairs += [(parameters[mode][0], found[mode].components[0].location) for mode in past]
    pairs.append((pairs[-1][0] - pairs[-2][0], pairs[-1][1] - pairs[-2][1]))
    for theirs, ours in pairs:
        shares = [weights @ (theirs < value) for value in np.quantile(ours, [0.05, 0.5, 0.95])]
        assert shares == pytest.approx([0.05, 0.5, 0.95], abs=0.025)


def test_a_rare_unmet_mode_does_not_hand_the_answer_to_the_historys_mix():
    frame = repairs_by_mode({"seal": 10, "shaft": 20}, {"seal": 300, "shaft": 100, "pump": 2})
    assert assess(frame)["metrics"] == assess(frame.drop(columns="mode"))["metrics"]
    assert "shaft is 66.7%" in warned(assess(frame, settings={"posterior.modes": "lead"}))["mode_mix_differs"]
    assert "mode_mix_differs" in warned(assess(frame, method="melding"))


def test_credibility_discounts_a_sources_counts_of_modes():
    frame = repairs_by_mode({"seal": 5, "pump": 5}, {"seal": 40, "pump": 10})
    modes = assess(frame, sources={"history": {"credibility": 0.2}})["stages"]["posterior"]["modes"]
    assert modes["seal"]["weight"] == pytest.approx(13 / 20)


def test_modes_that_cannot_be_fitted_stop_the_roll_up_aloud_and_not_the_assessment(monkeypatch):
    def fail(*_):
        raise FitError("no spread was found")

    monkeypatch.setattr("reliafuse.methods.robust.roll_up.drifted_modes", fail)
    frame = repairs_by_mode({"seal": 5, "pump": 5}, {"seal": 15, "pump": 15})
    result = assess(frame)
    assert "no spread was found" in warned(result)["no_roll_up"]
    assert result["metrics"] == assess(frame.drop(columns="mode"))["metrics"]
