"""Tests of fit and of agreement, against scipy and by their rates of rejection in simulation."""

import numpy as np
import pytest
from scipy import optimize, stats

from reliafuse.stats.families import EXPONENTIAL, GAMMA, LOGNORMAL, NORMAL, WEIBULL
from reliafuse.stats.fits.anderson_darling import censored_distance, complete_distance
from reliafuse.stats.fits.fitting import fit
from reliafuse.stats.fits.goodness import bootstrap_p_value, pearson_chi_square
from reliafuse.stats.observations import Observations
from reliafuse.stats.survival import empirical_cdf, kaplan_meier, log_rank_p_value, outliers, rank_sum_p_value

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def stopped(times, ends):
    return Observations.right_censored(np.minimum(times, ends), times <= ends)


def stopped_at_failure(times, failures):
    return stopped(times, np.sort(times)[failures - 1])


def inspected(times, visits):
    edges = np.r_[0, visits, np.inf]
    cell = np.searchsorted(edges, times)
    return Observations.between(edges[cell - 1], edges[cell]).tallied()


def p_values(family, draw, replicates):
    rng = np.random.default_rng(0)
    samples = [draw(rng).tallied() for _ in range(replicates)]
    found = [bootstrap_p_value(fit(family, data), data, rng) for data in samples if data.shows_spread]
    return np.array([p for p in found if p is not None])


def assert_rate(rejected, rate):
    assert stats.binomtest(int(rejected.sum()), len(rejected), rate).pvalue > 0.001


@pytest.mark.parametrize(
    ("family", "draw", "replicates"),
    [
        pytest.param(LOGNORMAL, lambda r: Observations.exact(r.lognormal(3, 1, 5)), 600, id="5 times"),
        pytest.param(NORMAL, lambda r: Observations.exact(r.normal(50, 3, 300)), 600, id="300 times"),
        pytest.param(WEIBULL, lambda r: Observations.exact(r.weibull(2, 8)), 600, id="8 lives"),
        pytest.param(GAMMA, lambda r: Observations.exact(r.gamma(3, 1, 8)), 120, id="gamma"),
        pytest.param(WEIBULL, lambda r: stopped(r.weibull(2, 10), 1.18), 300, id="stopped at a time"),
        pytest.param(WEIBULL, lambda r: stopped_at_failure(r.weibull(2, 20), 8), 300, id="stopped at a failure"),
        pytest.param(EXPONENTIAL, lambda r: stopped(r.exponential(1, 12), r.uniform(0, 3, 12)), 300, id="staggered"),
        pytest.param(WEIBULL, lambda r: inspected(r.weibull(2, 25), [0.4, 0.7, 1, 1.3]), 100, id="inspected"),
    ],
)
def test_a_true_family_is_rejected_at_the_stated_rate(family, draw, replicates):
    found = p_values(family, draw, replicates)
    assert len(found) > 0.9 * replicates
    assert_rate(found < 0.05, 0.05)
    assert_rate(found < 0.3, 0.3)


@pytest.mark.parametrize(
    ("family", "draw"),
    [
        (LOGNORMAL, lambda r: Observations.exact(r.weibull(2, 60))),
        (EXPONENTIAL, lambda r: stopped(r.weibull(2, 20), 1.18)),
        (WEIBULL, lambda r: stopped(r.lognormal(0, 0.5, 200), 1.5)),
    ],
)
def test_a_wrong_family_is_mostly_rejected(family, draw):
    assert np.mean(p_values(family, draw, 60) < 0.05) > 0.5


def test_rounding_is_not_taken_for_a_poor_fit():
    found = p_values(LOGNORMAL, lambda r: Observations.exact(5 * np.round(r.lognormal(3.5, 0.25, 100) / 5)), 200)
    assert np.mean(found < 0.05) <= 0.05


def test_the_complete_test_matches_scipy():
    rng = np.random.default_rng(0)
    times = rng.gamma(6, 1, 25)
    data = Observations.exact(times)
    fitted = fit(NORMAL, data)
    statistic = stats.goodness_of_fit(
        stats.norm, times, known_params={"loc": fitted.location, "scale": fitted.spread}, n_mc_samples=1, rng=rng
    ).statistic
    assert complete_distance(fitted.cdf(times)[None])[0] == pytest.approx(statistic)
    expected = stats.goodness_of_fit(stats.norm, times, rng=rng).pvalue
    assert bootstrap_p_value(fitted, data, rng) == pytest.approx(expected, abs=0.04)


def test_the_censored_distance_is_the_classical_one_when_nothing_is_censored():
    probabilities = np.random.default_rng(0).beta(2, 2, (5, 200))
    found = censored_distance(probabilities, probabilities, np.zeros((5, 200), dtype=bool))
    assert 200 * np.pi / 40 * found == pytest.approx(complete_distance(probabilities), rel=0.05)


@pytest.mark.parametrize("data", [stopped(np.array([1.0, 2, 9, 9]), 5), inspected(np.arange(1.0, 30), [10, 20])])
def test_too_little_to_test_gives_no_p_value(data):
    assert bootstrap_p_value(fit(WEIBULL, data), data, np.random.default_rng(0)) is None


def test_pearson_matches_scipy():
    times = np.round(np.random.default_rng(0).lognormal(4, 0.4, 50))
    data = Observations.exact(times).tallied()
    edges = stats.norm.ppf(np.linspace(0, 1, 11), np.log(times).mean(), np.log(times).std())
    expected = stats.chisquare(np.histogram(np.log(times), edges)[0], ddof=2)
    assert pearson_chi_square(fit(LOGNORMAL, data), data) == pytest.approx((expected.statistic, 7, expected.pvalue))


def tied_sample(rng, scale):
    return np.ceil(scale * rng.weibull(2, 25)), rng.random(25) < 0.7


@pytest.mark.parametrize("seed", range(5))
def test_rank_tests_and_kaplan_meier_match_scipy(seed):
    rng = np.random.default_rng(seed)
    samples = tied_sample(rng, 8), tied_sample(rng, 10)
    ours = [Observations.right_censored(*own).tallied() for own in samples]
    theirs = [stats.CensoredData.right_censored(times, ~failed) for times, failed in samples]
    assert log_rank_p_value(*ours) == pytest.approx(stats.logrank(*theirs).pvalue)
    times, surviving = kaplan_meier(ours[0])
    assert surviving == pytest.approx(stats.ecdf(theirs[0]).sf.evaluate(times))
    first, second = (Observations.exact(times).tallied() for times, _ in samples)
    expected = stats.mannwhitneyu(samples[0][0], samples[1][0], method="asymptotic").pvalue
    assert rank_sum_p_value(first, second) == pytest.approx(expected)
    assert rank_sum_p_value(first.scaled(0.1).scaled(3), second.scaled(0.3)) == pytest.approx(expected)


def test_data_that_cannot_differ():
    assert rank_sum_p_value(Observations.exact([3.0]), Observations.exact([3.0], 4)) == 1
    assert log_rank_p_value(stopped(np.array([9.0]), 2), Observations.exact([3.0, 4.0])) is None


def test_inspection_times_alone_do_not_part_two_sources():
    rng = np.random.default_rng(0)

    def rejections(factor):
        pairs = [(factor * rng.weibull(2, 60), rng.weibull(2, 60)) for _ in range(100)]
        found = [log_rank_p_value(inspected(a, [1.2, 2.4]), inspected(b, np.arange(1, 12) / 5)) for a, b in pairs]
        return np.mean(np.array(found) < 0.05)

    assert rejections(1) < 0.1
    assert rejections(1.5) > 0.6


def test_turnbull_maximises_the_likelihood():
    data = Observations.between([0, 1, 2, 2.5, 0, 3, 4], [2, 3, 4, 2.5, 1, np.inf, 5], [3, 1, 2, 1, 2, 2, 1])
    support = np.array([1, 2, 2.5, 3, 4, 5, 6])
    upper, lower = data.upper[:, None], data.lower[:, None]
    inside = (support <= upper) & ((support > lower) | (support == upper))

    def masses(free):
        return free**2 / (free @ free)

    best = optimize.minimize(lambda free: -data.count @ np.log(inside @ masses(free)), np.ones(7))
    times, failed = empirical_cdf(data)
    assert failed == pytest.approx(np.cumsum(masses(best.x))[np.searchsorted(support, times)], abs=1e-3)


def test_outliers_are_far_out_on_log_time():
    data = Observations.exact([20, 25, 28, 30, 33, 36, 41, 45, 3300])
    assert data.lower[outliers(data, symmetric=True)].tolist() == [3300]
