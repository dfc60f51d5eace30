"""An accelerated test's likelihood and posterior, against scipy and brute force."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from reliafuse.analyses.stress.maths.accelerated import Accelerated
from reliafuse.analyses.stress.maths.checks import line_p_value, shape_p_value
from reliafuse.analyses.stress.maths.levels import Level, fit_line
from reliafuse.analyses.stress.maths.posteriors import posterior_alone
from reliafuse.stats.arrays import weighted_quantile
from reliafuse.stats.families import EXPONENTIAL, LOGNORMAL, WEIBULL
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations
from reliafuse.stats.time_model import TimeModel

LOG_TIMES = {WEIBULL: stats.gumbel_l, LOGNORMAL: stats.norm}


def at(severity, data):
    severities = np.atleast_1d(severity).astype(float)
    return Level(tuple(severities), severities, data)


def simulated(family, rng, spreads=(0.5, 0.5, 0.5), bend=0.0, size=12):
    levels = []
    for severity, spread, off in zip((2.0, 3.0, 4.0), spreads, (0, bend, 0), strict=True):
        times = np.exp(10 - severity + off + spread * LOG_TIMES[family].rvs(size=size, random_state=rng))
        levels.append(at(severity, Observations.right_censored(np.minimum(times, 3500), times < 3500)))
    return levels


def by_scipy(family, levels, location, slope, spread):
    total = 0
    for _, (severity,), data, _ in levels:
        for time, failed in zip(data.lower, data.is_exact, strict=True):
            z = (np.log(time) - location + slope * severity) / spread
            total += LOG_TIMES[family].logpdf(z) - np.log(spread * time) if failed else LOG_TIMES[family].logsf(z)
    return total


@pytest.mark.parametrize("family", LOG_TIMES)
@pytest.mark.parametrize("stated", [None, Normal(1.2, 0.1)])
def test_the_likelihood_is_scipys_with_the_slope_integrated_out(family, stated):
    levels = simulated(family, np.random.default_rng(0))
    test = Accelerated.of(levels, [stated], fit_line(TimeModel(family), levels, [stated]))
    slopes = np.linspace(-1, 3, 4001)
    for location, spread in [(10, 0.5), (8.5, 0.4), (12, 0.9), (11, 0.3)]:
        logs = by_scipy(family, levels, location, slopes, spread) - (50 * (slopes - 1.2) ** 2 if stated else 0)
        expected = logs.max() + np.log(np.trapezoid(np.exp(logs - logs.max()), slopes))
        pair = np.array(location, float), np.array(spread)
        assert test.log_likelihood(family, *pair) == pytest.approx(expected, abs=0.01)
        assert test.discounted(0.5).log_likelihood(family, *pair) == pytest.approx(expected / 2, abs=0.01)


def test_complete_lognormal_lives_give_the_t_interval_of_a_regression():
    rng, severities = np.random.default_rng(1), np.repeat([2.0, 3.0, 4.0], 4)
    logs = 10 - severities + 0.5 * rng.standard_normal(12)
    levels = [at(x, Observations.exact(np.exp(logs[severities == x]))) for x in (2.0, 3.0, 4.0)]
    model, line = TimeModel(LOGNORMAL), stats.linregress(severities, logs)
    median = posterior_alone(model, Accelerated.of(levels, [None], fit_line(model, levels))).estimate_metric(0.5, 0.9)
    expected = stats.t(10, line.intercept, line.intercept_stderr).ppf([0.5, 0.05, 0.95])
    assert np.log(median) == pytest.approx(expected, abs=0.01)


def test_a_censored_weibull_posterior_is_that_of_a_grid_over_all_three_parameters():
    levels, model = simulated(WEIBULL, np.random.default_rng(2)), TimeModel(WEIBULL)
    axes = np.linspace(6.4, 7.6, 41), np.linspace(0.4, 1.7, 53), np.geomspace(0.2, 1.1, 31)
    middle, slope, spread = np.meshgrid(*axes)
    logs = by_scipy(WEIBULL, levels, middle + 3 * slope, slope, spread).ravel()
    log_b10 = (middle + 3 * slope + spread * stats.gumbel_l.ppf(0.1)).ravel()
    expected = weighted_quantile(log_b10, np.exp(logs - logs.max()), [0.5, 0.05, 0.95])
    found = posterior_alone(model, Accelerated.of(levels, [None], fit_line(model, levels))).estimate_metric(0.1, 0.9)
    assert np.log(found) == pytest.approx(expected, abs=0.015)


def test_with_no_failure_the_bound_is_the_classical_one_averaged_over_the_stated_factor():
    level = at(5.0, Observations.right_censored([1000.0], False, 77))
    bound = posterior_alone(TimeModel(EXPONENTIAL), Accelerated.of([level], [Normal(0.7, 0.1)], None))
    mean = bound.estimate_metric(None, 0.9).lower
    none_fail = integrate.quad(lambda b: stats.norm.pdf(b, 0.7, 0.1) * np.exp(-77e3 * np.exp(5 * b) / mean), 0, 1.4)
    assert bound.bound_only
    assert none_fail[0] == pytest.approx(0.1, abs=0.001)


def test_the_checks_find_a_changed_shape_and_a_bent_line():
    rng, model = np.random.default_rng(3), TimeModel(WEIBULL)
    assert shape_p_value(model, simulated(WEIBULL, rng, spreads=(0.25, 0.25, 1.0), size=30)) < 0.001
    assert line_p_value(model, simulated(WEIBULL, rng, bend=-1.0, size=30)) < 0.001
    assert line_p_value(model, simulated(WEIBULL, rng)[:2]) is None


def test_the_check_of_the_line_is_the_f_test_for_lack_of_fit():
    rng, severities = np.random.default_rng(4), np.repeat([2.0, 3.0, 4.0], 5)
    logs = 10 - severities + 0.5 * rng.standard_normal(15)
    within = 5 * logs.reshape(3, 5).var(axis=1).sum()
    about_line = np.polyfit(severities, logs, 1, full=True)[1][0]
    levels = [at(x, Observations.exact(np.exp(logs[severities == x]))) for x in (2.0, 3.0, 4.0)]
    expected = stats.f.sf((about_line - within) / (within / 12), 1, 12)
    assert line_p_value(TimeModel(LOGNORMAL), levels) == pytest.approx(expected, rel=1e-3)


SETTINGS = np.array([[2.0, 0.5], [2.0, 1.5], [3.0, 0.5], [3.5, 1.5]])


def under_two(family, rng, size=6):
    logs = 10 - SETTINGS @ [[1.0], [0.8]] + 0.5 * LOG_TIMES[family].rvs(size=(4, size), random_state=rng)
    times = np.minimum(np.exp(logs), 1800)
    return [
        at(setting, Observations.right_censored(row, row < 1800)) for setting, row in zip(SETTINGS, times, strict=True)
    ]


def two_by_scipy(family, levels, location, first, second, spread):
    each = ([at(level.severity[0], level.data)] for level in levels)
    return sum(
        by_scipy(family, one, location - second * x, first, spread) for one, x in zip(each, SETTINGS[:, 1], strict=True)
    )


@pytest.mark.parametrize("family", LOG_TIMES)
@pytest.mark.parametrize("stated", [None, Normal(1.2, 0.1)])
def test_two_slopes_are_integrated_out_as_on_a_grid(family, stated):
    levels = under_two(family, np.random.default_rng(5))
    test = Accelerated.of(levels, [stated, None], fit_line(TimeModel(family), levels, [stated, None]))
    first, second = np.meshgrid(np.linspace(-0.5, 2.5, 201), np.linspace(-1.5, 3, 201))
    for location, spread in [(10, 0.5), (8.5, 0.4), (12, 0.9), (11, 0.3)]:
        logs = two_by_scipy(family, levels, location, first, second, spread) - (
            50 * (first - 1.2) ** 2 if stated else 0
        )
        expected = logs.max() + np.log(np.exp(logs - logs.max()).sum() * 0.015 * 0.0225)
        assert test.log_likelihood(family, np.array(location, float), np.array(spread)) == pytest.approx(
            expected, abs=0.01
        )


def test_two_stresses_give_the_t_interval_of_a_multiple_regression():
    logs = 10 - SETTINGS @ [[1.0], [0.8]] + 0.5 * np.random.default_rng(6).standard_normal((4, 4))
    levels = [at(setting, Observations.exact(np.exp(row))) for setting, row in zip(SETTINGS, logs, strict=True)]
    design, model = np.c_[np.ones(16), SETTINGS.repeat(4, axis=0)], TimeModel(LOGNORMAL)
    terms, (squares,), *_ = np.linalg.lstsq(design, logs.ravel())
    expected = stats.t(13, terms[0], np.sqrt(squares / 13 * np.linalg.inv(design.T @ design)[0, 0]))
    found = posterior_alone(model, Accelerated.of(levels, [None, None], fit_line(model, levels)))
    assert np.log(found.estimate_metric(0.5, 0.9)) == pytest.approx(expected.ppf([0.5, 0.05, 0.95]), abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_newtons_fit_is_the_maximum_with_intervals_and_late_entry(seed):
    rng, family, levels = np.random.default_rng(seed), [WEIBULL, LOGNORMAL][seed % 2], []
    for level in under_two(family, rng, size=10):
        lower, upper = level.data.lower * np.resize([1, 0.8], 10), level.data.upper
        levels.append(level._replace(data=Observations.between(lower, upper).entering_at(lower * rng.random(10) / 3)))
    line = fit_line(TimeModel(family), levels)

    def lowness(point):
        return -sum(
            family.log_likelihood(data, point[0] - x @ point[1:3], np.exp(point[3])) for _, x, data, _ in levels
        )

    best = optimize.minimize(lowness, [10, 1, 0.8, -0.7])
    assert [line.location, *line.slopes, np.log(line.spread)] == pytest.approx(best.x, abs=1e-4)
    assert line.log_likelihood == pytest.approx(-best.fun)
