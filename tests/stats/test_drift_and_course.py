"""Drift, the course of a hazard, scatter and the mixture of two Weibulls, against closed forms and simulation."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from reliafuse.analyses.forecast.maths.drift import DriftPrior, Periods, Shift, filtered, learned_drift
from reliafuse.analyses.forecast.maths.failures import first_failures
from reliafuse.analyses.forecast.maths.hazard_course import FittedCurve, Hazards, banded
from reliafuse.analyses.forecast.maths.remaining_life import chance_of_failing
from reliafuse.analyses.forecast.maths.spares import with_replacements
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.scatter import scatter
from reliafuse.stats.single_source import reference_posterior
from reliafuse.stats.time_model import TimeModel
from reliafuse.stats.weibull_mixture import MixtureSampler

PRIOR = DriftPrior(0.35, 0.7, 0.7, 0.5)


def months(counts):
    return Periods(np.arange(len(counts)) / 12, 1 / 12, np.ones(len(counts)), np.asarray(counts, float))


def test_with_no_drift_the_filter_gives_the_gamma_of_jeffreys_prior():
    level = filtered(months([3, 0, 7, 2]))
    assert level.mean[0, 0] == pytest.approx(special.digamma(12.5) - np.log(4))
    assert level.variance[0, 0] == pytest.approx(special.polygamma(1, 12.5))
    exact = stats.nbinom.logpmf([0, 7, 2], [3.5, 3.5, 10.5], [1 / 2, 2 / 3, 3 / 4]).sum()
    assert level.log_likelihood[0, 0] - special.gammaln([1, 8, 3]).sum() == pytest.approx(exact)


@pytest.mark.parametrize("yearly", [0, 0.15, 0.6])
def test_the_drift_of_simulated_walks_is_recovered(yearly):
    rng = np.random.default_rng(0)
    walks = np.cumsum(rng.normal(0, yearly * np.sqrt(1.5 / 12), (6, 72)), axis=1)
    field, *siblings = map(months, rng.poisson(100 * np.exp(walks)))
    assert learned_drift(field, siblings, PRIOR).yearly == pytest.approx(yearly, rel=0.3, abs=0.02)


def test_the_shift_holds_the_next_year_of_a_walk_whose_size_is_known():
    prior = DriftPrior(0.4, 0, 0.1, 0.1)
    rng, held = np.random.default_rng(1), []
    for _ in range(60):
        rates = 60 * np.exp(np.cumsum(rng.normal(0, 0.4 * np.sqrt(1.5 / 12), 42)))
        counts = rng.poisson(rates[:30])
        ends = np.quantile(learned_drift(months(counts), [], prior).shift(1).factors(2000, rng), [0.05, 0.95])
        held.append(ends[0] < rates[30:].mean() / counts.mean() < ends[1])
    assert np.mean(held) > 0.8


def test_a_stated_drift_is_lognormal_and_keeps_the_mean():
    factors = Shift.lognormal(0.5).factors(8000, np.random.default_rng(0))
    assert (factors.mean(), np.log(factors).std()) == pytest.approx((1, 0.5), rel=1e-3)


def bathtub(size, rng):
    return np.min([2e6 * rng.weibull(0.4, size), 2e4 * rng.exponential(size=size), 1800 * rng.weibull(5, size)], axis=0)


def bathtub_chance(age, further):
    def hazard(time):
        return (time / 2e6) ** 0.4 + time / 2e4 + (time / 1800) ** 5

    return -np.expm1(hazard(age) - hazard(age + further))


def fleet(lives, oldest, rng):
    ages = rng.uniform(0.2 * oldest, oldest, len(lives))
    return Observations.right_censored(np.minimum(lives, ages), lives < ages).tallied()


def fitted(field, rng):
    return reference_posterior(TimeModel(WEIBULL), field).resampled(1000, rng)


def test_the_course_follows_early_failures_a_flat_stretch_and_wear():
    rng = np.random.default_rng(0)
    field, ages = fleet(bathtub(20_000, rng), 1500, rng), np.array([0.0, 400, 1200])
    draws = fitted(field, rng)
    hazards, truth = Hazards.of(draws, field, [], 1700), bathtub_chance(ages, 200)
    assert hazards.log_odds_of_a_bend[0] > 50
    assert chance_of_failing(hazards.course(draws, rng), ages[:, None], 200).mean(axis=1) == pytest.approx(
        truth, rel=0.15
    )
    assert chance_of_failing(draws, ages[-1:], 200).mean() < truth[-1] / 3


def test_older_siblings_teach_wear_that_the_field_has_not_reached():
    rng = np.random.default_rng(0)
    field, siblings = fleet(bathtub(4000, rng), 700, rng), [fleet(bathtub(4000, rng), 1900, rng) for _ in range(3)]
    draws = fitted(field, rng)
    course = Hazards.of(draws, field, siblings, 1500).course(draws, rng)
    taught, plain = (
        np.quantile(chance_of_failing(each, np.array([700.0]), 700), [0.05, 0.95]) for each in (course, draws)
    )
    assert plain[1] < taught[0] < bathtub_chance(700, 700) < taught[1]


def test_true_weibulls_seldom_seem_to_bend():
    rng, odds = np.random.default_rng(0), []
    for shape in np.tile([0.7, 1.5, 4], 10):
        field = fleet(1000 * rng.weibull(shape, 400), 1200, rng)
        odds.append(Hazards.of(fitted(field, rng), field, [], 1500).log_odds_of_a_bend[0])
    assert np.mean(np.exp(odds) > 3) <= 0.1


def test_a_failure_between_inspections_is_shared_among_the_bands():
    life, edges = stats.weibull_min(2, scale=100), np.array([0.0, 50, 100, 200])
    curve = FittedCurve.of(Posterior.of(WEIBULL, np.log(100), 0.5), 200)
    failures, expected = banded(Observations.between([20], [150]), curve, edges)
    whole = life.cdf(150) - life.cdf(20)
    assert failures == pytest.approx(np.diff(life.cdf([20, 50, 100, 150])) / whole, rel=1e-4)

    def at_risk(age):
        return 2 * age / 100**2 * np.clip((life.cdf(150) - life.cdf(age)) / whole, 0, 1)

    assert expected == pytest.approx([integrate.quad(at_risk, *edges[k : k + 2])[0] for k in range(3)], rel=1e-4)


@pytest.mark.parametrize(("shape", "horizon", "oldest"), [(20, 3950, 0), (50, 2970, 0), (12, 2900, 900)])
def test_spares_for_steep_lives_are_those_of_simulating_each_unit(shape, horizon, oldest):
    rng = np.random.default_rng(0)
    ages, counts = rng.uniform(0, oldest, 200), np.ones(200)
    ends = 1000 * ((ages / 1000) ** shape + rng.exponential(size=(2000, 200))) ** (1 / shape) - ages
    later = np.cumsum(1000 * rng.weibull(shape, (5, 2000, 200)), axis=0)
    used = (ends <= horizon).sum(axis=1) + (ends + later <= horizon).sum(axis=(0, 2))
    draws = Posterior.of(WEIBULL, np.full(4000, np.log(1000)), 1 / shape)
    first = first_failures(draws, ages, counts, horizon, rng).failures[:, -1]
    found = with_replacements(draws, ages, counts, first, horizon, rng)
    assert np.quantile(found, [0.5, 0.95]) == pytest.approx(np.quantile(used, [0.5, 0.95]), abs=2)


def test_scatter_among_equal_groups_is_pearsons():
    failures = np.array([0.0, 9, 1, 0, 14, 3])
    rates, trials = (scatter(np.full(6, 40.0), failures, of_trials=flag) for flag in (False, True))
    assert (rates.chi_square, rates.degrees_of_freedom) == pytest.approx((stats.chisquare(failures).statistic, 5))
    assert trials.chi_square == pytest.approx(stats.chi2_contingency([failures, 40 - failures]).statistic)


@pytest.mark.parametrize(("groups", "failures"), [(2, 6), (5, 30), (40, 60), (1000, 10)])
def test_chance_alone_seldom_passes_for_scatter(groups, failures):
    rng = np.random.default_rng(0)
    amounts = rng.lognormal(0, 0.7, groups)
    found = [
        scatter(amounts, 1.0 * counts, of_trials=False)
        for counts in rng.poisson(failures * amounts / amounts.sum(), (1000, groups))
    ]
    assert np.mean([among is not None and among.p_value < 0.05 for among in found]) < 0.07


def test_the_mixtures_posterior_is_that_of_importance_sampling_from_its_prior():
    rng = np.random.default_rng(0)
    times, failed = np.array([3.0, 9, 20, 210, 260, 300, 330, 350]), np.array([1, 1, 1, 1, 1, 1, 1, 0], bool)
    sampler = MixtureSampler(Observations.right_censored(times, failed))
    logit, *points = (sampler.prior_means + sampler.prior_sds * rng.standard_normal((300_000, 5))).T[:, :, None]
    shares = special.expit([logit, -logit])
    each = stats.weibull_min(np.exp(-np.array(points[2:])), scale=np.exp(points[:2]))
    with np.errstate(over="ignore", invalid="ignore"):
        weights = np.nan_to_num((shares * np.where(failed, each.pdf(times), each.sf(times))).sum(axis=0).prod(axis=1))
        expected = weights @ (shares * each.cdf([10, 100, 300])).sum(axis=0) / weights.sum()
    assert sampler.posterior(rng).cdf(np.array([[10.0], [100], [300]])).mean(axis=1) == pytest.approx(
        expected, abs=0.015
    )
