"""Forecasts from draws, against closed forms and the simulation of each unit."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from reliafuse.analyses.forecast.maths.failures import STEPS, first_failures, poisson_failures
from reliafuse.analyses.forecast.maths.remaining_life import chance_of_failing, remaining_life
from reliafuse.analyses.forecast.maths.replacement import age_replacement
from reliafuse.analyses.forecast.maths.spares import with_replacements
from reliafuse.stats.families import EXPONENTIAL, LOGNORMAL, NORMAL, WEIBULL
from reliafuse.stats.posterior import Component, Posterior

SIZE = 8000
SHARES = [0.05, 0.5, 0.95]


def known(family, location, spread, size=SIZE):
    return Posterior.of(family, np.full(size, location), spread)


def quantiles(counts):
    return np.quantile(counts, SHARES, method="inverted_cdf")


def test_units_of_one_age_fail_as_a_binomial():
    life = stats.weibull_min(2, scale=1000)
    draws, rng = known(WEIBULL, np.log(1000), 0.5), np.random.default_rng(0)
    futures = first_failures(draws, np.array([400.0]), np.array([60.0]), 300, rng)
    exact = stats.binom(60, 1 - life.sf(700) / life.sf(400))
    assert futures.expected[:, -1] == pytest.approx(exact.mean())
    assert [np.mean(futures.failures[:, -1] <= k) for k in range(40)] == pytest.approx(exact.cdf(range(40)), abs=2e-4)


@pytest.mark.parametrize(("units", "shape", "horizon"), [(40, 3, 400), (300, 3, 2500), (150, 0.7, 1500)])
def test_failures_and_spares_are_those_of_simulating_each_unit(units, shape, horizon):
    rng = np.random.default_rng(1)
    ages = rng.uniform(0, 1200, units)
    scales, shapes = 1000 * np.exp(0.15 * rng.standard_normal(SIZE)), shape * np.exp(0.1 * rng.standard_normal(SIZE))
    ends = scales * ((ages[:, None] / scales) ** shapes + rng.exponential(size=(units, SIZE))) ** (1 / shapes)
    ends -= ages[:, None]
    first, halfway, used = (ends <= horizon).sum(axis=0), (ends <= horizon / 2).sum(axis=0), np.zeros(SIZE)
    while (due := np.nonzero(ends <= horizon))[0].size:
        used += np.bincount(due[1], minlength=SIZE)
        ends[due] += scales[due[1]] * rng.weibull(shapes[due[1]])

    draws = Posterior.of(WEIBULL, np.log(scales), 1 / shapes)
    futures = first_failures(draws, ages, np.ones(units), horizon, rng)
    assert futures.expected[:, -1].mean() == pytest.approx(first.mean(), rel=0.005)
    assert quantiles(futures.failures[:, -1]) == pytest.approx(quantiles(first), abs=1)
    assert quantiles(futures.failures[:, STEPS // 2 - 1]) == pytest.approx(quantiles(halfway), abs=1, rel=0.01)
    assert quantiles(
        with_replacements(draws, ages, np.ones(units), futures.failures[:, -1], horizon, rng)
    ) == pytest.approx(quantiles(used), abs=1, rel=0.015)


def test_spares_at_a_constant_rate_are_poisson_even_over_several_lives():
    draws, rng = known(EXPONENTIAL, np.log(100), 1), np.random.default_rng(2)
    futures = first_failures(draws, np.array([0.0]), np.array([10.0]), 400, rng)
    assert quantiles(
        with_replacements(draws, np.zeros(1), np.array([10.0]), futures.failures[:, -1], 400, rng)
    ) == pytest.approx(stats.poisson(40).ppf(SHARES), abs=1)


@pytest.mark.parametrize("horizon", [3000, 300_000])
def test_failures_at_a_gamma_rate_are_negative_binomial(horizon):
    rates = stats.gamma(7, scale=1 / 5000).ppf((np.arange(SIZE) + 0.5) / SIZE)
    futures = poisson_failures(1 / rates, horizon, np.random.default_rng(5))
    for column, exposure in ((-1, horizon), (STEPS // 2 - 1, horizon / 2)):
        exact = stats.nbinom(7, 5000 / (5000 + exposure))
        assert futures.expected[:, column].mean() == pytest.approx(exact.mean(), rel=1e-3)
        assert quantiles(futures.failures[:, column]) == pytest.approx(exact.ppf(SHARES), rel=0.015)


def test_many_ages_merge_without_moving_the_expected_failures():
    rng = np.random.default_rng(3)
    ages, life = rng.lognormal(5, 1.2, 100_000), stats.weibull_min(0.6, scale=5000)
    futures = first_failures(known(WEIBULL, np.log(5000), 1 / 0.6, 5), ages, np.ones(len(ages)), 50, rng)
    assert futures.expected[0, -1] == pytest.approx(np.sum(1 - life.sf(ages + 50) / life.sf(ages)), rel=5e-4)


def test_remaining_life_is_the_conditional_quantile():
    life, ages = stats.lognorm(0.8, scale=500), np.array([0.0, 300, 4000])
    expected = life.isf(life.sf(ages) * (1 - np.array(SHARES)[:, None])) - ages
    found = remaining_life(known(LOGNORMAL, np.log(500), 0.8, 1), ages, np.array(SHARES), 100)
    assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("in_series", [True, False])
def test_the_chance_of_failing_takes_series_and_mixtures(in_series):
    parts = tuple(Component(WEIBULL, np.log([scale]), np.array([0.5]), 0.5) for scale in (100.0, 300.0))
    each = np.array([stats.weibull_min(2, scale=scale).sf([80, 130]) for scale in (100, 300)])
    before, after = each.prod(axis=0) if in_series else each.mean(axis=0)
    found = chance_of_failing(Posterior(parts, np.ones(1), in_series), np.array([[80.0], [1e5]]), 50)
    assert found[:, 0] == pytest.approx([1 - after / before, 1])


def test_the_replacement_age_of_a_known_weibull():
    policy = age_replacement(known(WEIBULL, np.log(1000), 0.4, 1), 1, 5)
    assert policy.best_age == pytest.approx(493.047, rel=5e-4)
    assert policy.at_best[0] == pytest.approx(0.00346204, rel=1e-5)


def test_the_replacement_age_of_a_normal_life_is_scipys():
    life = stats.norm(1000, 400)
    best = optimize.minimize_scalar(lambda t: (5 - 4 * life.sf(t)) / integrate.quad(life.sf, 0, t)[0], bounds=(1, 2000))
    assert age_replacement(known(NORMAL, 1000.0, 400, 1), 1, 5).best_age == pytest.approx(best.x, rel=0.005)


def test_the_cost_over_uncertain_draws_is_that_of_simulated_renewals():
    rng, scales, shapes = np.random.default_rng(4), np.array([700.0, 1500.0]), np.array([3.0, 1.5])
    policy = age_replacement(Posterior.of(WEIBULL, np.log(scales), 1 / shapes), 1, 5)
    lives = scales * rng.weibull(shapes, (200_000, 2))

    def cost(age):
        return np.mean(np.where(lives < age, 5, 1).sum(axis=0) / np.minimum(lives, age).sum(axis=0))

    assert policy.at_best.mean() == pytest.approx(cost(policy.best_age), rel=0.005)
    assert policy.to_failure.mean() == pytest.approx(cost(np.inf), rel=0.005)
    assert cost(policy.best_age) < min(cost(0.8 * policy.best_age), cost(1.25 * policy.best_age))


@pytest.mark.parametrize(("shape", "planned"), [(1, 1), (0.5, 1), (3, 5), (3, 8)])
def test_replacement_saves_nothing_without_wear_or_a_cheaper_planned_job(shape, planned):
    assert age_replacement(known(WEIBULL, np.log(1000), 1 / shape, 1), planned, 5).saving < 1e-4
