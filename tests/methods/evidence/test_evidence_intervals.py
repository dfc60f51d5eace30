"""The intervals and verdict of `evidence`, against simulation and classical intervals."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliafuse
from reliafuse.methods.evidence.maths.agreement import agreed_draws
from reliafuse.stats.families import EXPONENTIAL, LOGNORMAL, WEIBULL
from reliafuse.stats.observations import Observations

TRUTH = stats.weibull_min(2, scale=1000)
EQUAL = dict.fromkeys(("field", "a", "b"), 1 / 3)


def even(distribution, size):
    return distribution.ppf((np.arange(size) + 0.5) / size)


@pytest.mark.parametrize("drift", [1, pytest.param(4.5, marks=pytest.mark.slow)])
def test_the_interval_keeps_its_level_in_the_standard_scenario(drift):
    rng, end, covered = np.random.default_rng(0), TRUTH.ppf(0.75), []
    for _ in range(200):
        lives = {name: TRUTH.ppf(rng.random(size)) for name, size in zip(EQUAL, (10, 20, 20), strict=True)}
        data = {name: Observations.right_censored(np.minimum(t, end), t < end).tallied() for name, t in lives.items()}
        data |= {name: data[name].scaled(drift) for name in "ab"}
        draws = agreed_draws(data, EQUAL, "field", [WEIBULL]).posterior
        covered.append([0.05 < draws.share_below(*own) < 0.95 for own in ((None, TRUTH.mean()), (0.1, TRUTH.ppf(0.1)))])
    assert np.mean(covered, axis=0).min() > 0.9 - 2 * np.sqrt(0.9 * 0.1 / 200)


def test_equal_sources_are_pooled():
    times = even(stats.expon(scale=9), 12)
    data = dict.fromkeys(EQUAL, Observations.exact(times))
    _, *ends = agreed_draws(data, EQUAL, "field", [EXPONENTIAL]).posterior.estimate_metric(None, 0.9)
    assert ends == pytest.approx(72 * times.mean() / stats.chi2.isf([0.05, 0.95], 72), rel=1e-3)


def test_distant_sources_each_keep_their_own_classical_interval():
    times = even(stats.expon(scale=9), 12)
    data = {name: Observations.exact(times * (1 if name == "field" else 50)) for name in EQUAL}
    _, *ends = agreed_draws(data, EQUAL, "field", [EXPONENTIAL]).posterior.estimate_metric(None, 0.9)
    expected = 24 * times.mean() * np.array([1, 50]) / stats.chi2.isf([0.05 / 0.8, 0.15 / 0.2], 24)
    assert ends == pytest.approx(expected, rel=1e-3)


def test_a_doubted_source_adds_less_to_the_pool():
    times = even(stats.expon(scale=9), 12)
    data = dict.fromkeys(("field", "a"), Observations.exact(times))
    _, *ends = agreed_draws(data, {"field": 0.8, "a": 0.2}, "field", [EXPONENTIAL]).posterior.estimate_metric(None, 0.9)
    assert ends == pytest.approx(30 * times.mean() / stats.chi2.isf([0.05, 0.95], 30), rel=1e-3)


def test_without_field_data_the_interval_spans_sources_that_differ():
    data = {"a": Observations.exact(even(TRUTH, 30)), "b": Observations.exact(5 * even(TRUTH, 30))}
    _, lower, upper = agreed_draws(data, {"a": 0.5, "b": 0.5}, "field", [WEIBULL]).posterior.estimate_metric(None, 0.9)
    assert lower < TRUTH.mean() < 5 * TRUTH.mean() < upper


@pytest.mark.parametrize(("truth", "family"), [(TRUTH, WEIBULL), (stats.lognorm(0.8), LOGNORMAL)])
def test_the_data_choose_the_family(truth, family):
    data = dict.fromkeys(EQUAL, Observations.exact(even(truth, 30)))
    assert agreed_draws(data, EQUAL, "field", [WEIBULL, LOGNORMAL]).family is family


def flattered(**settings):
    times = np.r_[even(TRUTH, 10), np.tile(3 * even(TRUTH, 20), 4)]
    frame = pd.DataFrame({"source": np.repeat(["field", *"abcd"], [10, 20, 20, 20, 20]), "time": times})
    options = {"method": "evidence", "plan": "none", "requirement": {"metric": "mean", "limit": 1000}}
    result = reliafuse.assess(frame, "life", settings=settings | {"posterior.resamples": 300}, **options).to_dict()
    return result, {warning["code"] for warning in result["warnings"]}


def test_the_verdict_does_not_rest_on_the_fit_or_its_band():
    papers = {"posterior.interval": "refits", "verdict.reruns": None, "verdict.reach": None}
    (ours, our_codes), (theirs, their_codes) = flattered(), flattered(**papers)
    assert (ours["verdict"]["decision"], theirs["verdict"]["decision"]) == ("continue", "accept")
    assert their_codes - our_codes == {"interval_without_level"}
    for name, (estimate, low, high) in ((name, row.values()) for name, row in theirs["metrics"].items()):
        assert ours["metrics"][name]["estimate"] == estimate
        assert ours["stages"]["posterior"]["refit_band"][name] == {"low": low, "high": high}


@pytest.mark.parametrize("combine", [True, False])
def test_an_estimate_that_the_data_rule_out_is_warned_of(combine):
    frame = pd.DataFrame({"source": np.repeat(list(EQUAL), 100), "time": np.tile(even(stats.weibull_min(3), 100), 3)})
    result = reliafuse.assess(
        frame, "life", method="evidence", diagnostics=False, fusion={"combine": combine}
    ).to_dict()
    assert ("estimate_outside_interval" in {warning["code"] for warning in result["warnings"]}) == combine
    assert result["metrics"]["b10"]["lower"] < stats.weibull_min(3).ppf(0.1) < result["metrics"]["b10"]["upper"]
