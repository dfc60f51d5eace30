"""With a flat prior, `field_only` and `pooled` must give the classical intervals."""

import numpy as np
import pandas as pd
import pytest
from robust_studies import assess, interval, lives, repairs, textbook, warned
from scipy import stats

import reliafuse
from reliafuse.stats.arrays import weighted_quantile

TAILS = np.array([0.05, 0.5, 0.95])


def assert_t_quantiles(found, values):
    """The nodes are discrete, so compare probabilities: a quantile may be off by 0.002 in level."""
    assert stats.t.cdf(found, len(values) - 1, np.mean(values), stats.sem(values)) == pytest.approx(TAILS, abs=0.002)


@pytest.mark.parametrize("size", [2, 3, 10, 5000])
def test_the_lognormal_median_has_the_t_interval(size):
    frame = repairs(sizes=[size])
    assert_t_quantiles(np.log(interval(textbook(frame, method="field_only"), "median")), np.log(frame["time"]))


def test_the_normal_mean_has_the_t_interval():
    frame = repairs(sizes=[12])
    assert_t_quantiles(interval(assess(frame, method="field_only", family="normal")), frame["time"])


def test_the_spread_has_the_chi_square_interval():
    frame = repairs(sizes=[10])
    draws = reliafuse.assess(frame, kind="repair", family="lognormal", method="field_only", plan="none").draws()
    by_spread = draws.groupby("spread")["weight"].sum()
    found = weighted_quantile(by_spread.index.to_numpy(), by_spread.to_numpy(), TAILS)
    assert found == pytest.approx(np.log(frame["time"]).std() * np.sqrt(9 / stats.chi2.isf(TAILS, 9)), rel=0.003)


def test_the_95th_percentile_has_the_noncentral_t_interval():
    frame = repairs(sizes=[10])
    logs = np.log(frame["time"])
    found = (np.log(interval(textbook(frame, method="field_only"), "p95")) - logs.mean()) / logs.sem()
    assert stats.nct.cdf(found, 9, stats.norm.ppf(0.95) * np.sqrt(10)) == pytest.approx(TAILS, abs=0.002)


@pytest.mark.parametrize(("options", "shape"), [({"family": "exponential"}, 1), ({"settings": {"prior.shape": 2}}, 2)])
def test_a_known_shape_has_the_chi_square_interval(options, shape):
    frame = lives(sizes=[10])
    exposure, failures = (frame["time"] ** shape).sum(), (frame["status"] == "failed").sum()
    scales = (2 * exposure / stats.chi2.isf(TAILS, 2 * failures)) ** (1 / shape)
    found = interval(assess(frame, "life", method="field_only", **options), "median")
    assert found == pytest.approx(stats.weibull_min.median(shape, scale=scales), rel=1e-3)


def test_no_failure_gives_the_weibayes_bound_and_never_rejects():
    frame = pd.DataFrame({"time": [500], "status": "suspended", "count": 12})
    requirement = {"metric": "b10", "limit": 5000}
    result = assess(frame, "life", method="field_only", requirement=requirement, settings={"prior.shape": 2})
    bound = stats.weibull_min.ppf(0.1, 2, scale=np.sqrt(12 * 500**2 / np.log(10)))
    assert result["metrics"]["b10"] == {"estimate": None, "lower": pytest.approx(bound, rel=1e-3), "upper": None}
    assert result["verdict"]["decision"] == "continue"
    assert "lower_bound_only" in warned(result)


def test_pooled_has_the_t_interval_of_all_rows():
    frame = repairs(shift=1)
    result = textbook(frame, method="pooled")
    assert_t_quantiles(np.log(interval(result, "median")), np.log(frame["time"]))
    assert "full_pooling" in warned(result)


def test_field_only_ignores_the_other_sources_and_robust_needs_none():
    frame = repairs(shift=3)
    alone = assess(frame[frame["source"] == "field"])
    assert assess(frame, method="field_only")["metrics"] == alone["metrics"]


def test_many_censored_lives_give_the_maximum_likelihood_answer():
    """So many rows are merged before they are integrated, and that must not show."""
    rng = np.random.default_rng(0)
    times, ends = 1000 * rng.weibull(1.5, 20_000), rng.uniform(100, 2000, 20_000)
    frame = pd.DataFrame({"time": np.minimum(times, ends), "status": np.where(times < ends, "failed", "suspended")})
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(frame["time"], times >= ends), floc=0)
    lower, estimate, upper = interval(assess(frame, "life", diagnostics=False), "b10")
    assert estimate == pytest.approx(stats.weibull_min.ppf(0.1, shape, scale=scale), abs=0.02 * (upper - lower))
