"""The five families and their maximum-likelihood fits, against scipy and against their own invariances."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from reliafuse import FitError
from reliafuse.stats.families import EXPONENTIAL, FAMILIES, GAMMA, LOGNORMAL, WEIBULL
from reliafuse.stats.fits.fitting import fit, fit_many
from reliafuse.stats.observations import Observations

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
each_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
each_censoring = pytest.mark.parametrize("censoring", ["none", "right", "left", "interval", "all"])

SCIPY = {
    "weibull": (stats.weibull_min, lambda p: (p["shape"], 0, p["scale"])),
    "lognormal": (stats.lognorm, lambda p: (p["log_sd"], 0, np.exp(p["log_mean"]))),
    "normal": (stats.norm, lambda p: (p["mean"], p["sd"])),
    "exponential": (stats.expon, lambda p: (0, p["mean"])),
    "gamma": (stats.gamma, lambda p: (p["shape"], 0, p["scale"])),
}


def in_scipy(family, location, spread):
    distribution, arguments = SCIPY[family.name]
    return distribution(*arguments(family.describe(location, spread)))


def sample(censoring, size=24, seed=0):
    rng = np.random.default_rng(seed)
    times = 10 * rng.weibull(2.5, size)
    kinds = ["none", "right", "left", "interval"]
    kind = rng.choice(kinds if censoring == "all" else ["none", censoring], size)
    lower = np.select([kind == "left", kind == "none"], [0, times], 0.8 * times)
    upper = np.select([kind == "right", kind == "none"], [np.inf, times], 1.3 * times)
    return Observations.between(lower, upper, rng.integers(1, 4, size))


def written_out(data):
    return [np.repeat(bound, data.count.astype(int)) for bound in (data.lower, data.upper)]


def scipy_log_likelihood(family, data, location, spread):
    frozen, rest = in_scipy(family, location, spread), data.where(~data.is_exact)
    between = np.where(rest.lower > 0, frozen.sf(rest.lower), 1) - frozen.sf(rest.upper)
    return frozen.logpdf(data.lower[data.is_exact]) @ data.count[data.is_exact] + np.log(between) @ rest.count


@each_family
def test_family_matches_scipy(family):
    location, spread = (2.0, family.fixed_spread or 0.4) if family.on_log_time else (8.0, 2.0)
    frozen, times, levels = in_scipy(family, location, spread), np.array([0.5, 5, 9, 30]), np.array([0.01, 0.5, 0.99])
    assert family.cdf(times, location, spread) == pytest.approx(frozen.cdf(times), rel=1e-9)
    assert family.log_density(times, location, spread) == pytest.approx(frozen.logpdf(times), rel=1e-9)
    assert family.log_survival(times, location, spread) == pytest.approx(frozen.logsf(times), rel=1e-6)
    assert family.quantile(levels, location, spread) == pytest.approx(frozen.ppf(levels))
    assert (family.mean(location, spread), family.sd(location, spread)) == pytest.approx((frozen.mean(), frozen.std()))
    assert family.parse(family.describe(location, spread)) == pytest.approx((location, spread))
    data = sample("all")
    expected = scipy_log_likelihood(family, data, location, spread)
    assert family.log_likelihood(data, location, spread) == pytest.approx(expected)


def test_far_tails_keep_their_digits():
    assert LOGNORMAL.log_between(0.0, np.exp(-50), 0.0, 1.0) == pytest.approx(stats.norm.logcdf(-50))
    assert WEIBULL.log_between(0.25, 0.5, 0.0, 1 / 2000) == pytest.approx(2000 * np.log(0.5))
    # A gamma of shape 4 has the tails of a Poisson count.
    assert GAMMA.log_survival(250.0, 0.0, 0.5) == pytest.approx(special.logsumexp(stats.poisson.logpmf(range(4), 1000)))
    assert GAMMA.log_between(0.0, 1e-80, 0.0, 0.5) == pytest.approx(stats.poisson.logpmf(4, 4e-80))


@each_family
@each_censoring
def test_fit_matches_scipy(family, censoring):
    data = sample(censoring)
    lower, upper = written_out(data)
    censored = stats.CensoredData.interval_censored(np.where(lower > 0, lower, -np.inf), upper)

    def tightly(function, start, args=(), disp=0):
        with np.errstate(divide="ignore"):  # scipy's own first guess can be impossible
            return optimize.fmin(function, start, args, xtol=1e-7, ftol=1e-10, disp=disp)

    distribution, arguments = SCIPY[family.name]
    expected = distribution.fit(censored, optimizer=tightly, **({"floc": 0} if family.on_log_time else {}))
    found = fit(family, data)
    assert arguments(found.parameters) == pytest.approx(expected, rel=1e-5)
    peak = scipy_log_likelihood(family, data, found.location, found.spread)
    assert found.log_likelihood == pytest.approx(peak)
    assert found.bic == pytest.approx(-2 * peak + len(found.parameters) * np.log(len(lower)))


@each_family
@each_censoring
def test_standard_errors_match_a_numerical_hessian(family, censoring):
    data = sample(censoring)
    found, steps = fit(family, data), 1e-3 * np.eye(2)[: 1 if family.fixed_spread else 2]

    def at(shift):
        return scipy_log_likelihood(family, data, found.location + shift[0], found.spread * np.exp(shift[1]))

    hessian = [[(at(a + b) - at(a - b) - at(b - a) + at(-a - b)) / 4e-6 for a in steps] for b in steps]
    expected = [*np.sqrt(np.diag(np.linalg.inv(-np.array(hessian)))), 0][:2]
    assert [found.location_se, found.log_spread_se] == pytest.approx(expected, rel=1e-4)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.sampled_from(list(FAMILIES.values())),
    st.sampled_from(["none", "right", "all"]),
    st.integers(0, 1000),
    st.sampled_from([1e-6, 60, 1e6]),
)
def test_unit_order_and_counts_change_nothing(family, censoring, seed, factor):
    data = sample(censoring, 16, seed)
    repeated = Observations.between(*(bound[::-1] for bound in written_out(data)))
    first, second = fit(family, data), fit(family, repeated.scaled(factor))
    levels = np.array([0.5, 0.9])
    expected = factor * family.quantile(levels, first.location, first.spread)
    assert family.quantile(levels, second.location, second.spread) == pytest.approx(expected, rel=1e-7, abs=0)
    assert second.log_spread_se == pytest.approx(first.log_spread_se, rel=1e-4)


@each_family
@each_censoring
def test_many_fits_at_once_equal_single_fits(family, censoring):
    samples = [*(sample(censoring, 12, seed) for seed in range(4)), Observations.right_censored(np.ones(12), False)]
    columns = (np.array([getattr(data, name) for data in samples]) for name in ("lower", "upper", "count"))
    location, spread, exists = fit_many(family, *columns)
    assert exists.tolist() == [True] * 4 + [False]
    singles = [fit(family, data) for data in samples[:4]]
    assert location[:4] == pytest.approx([found.location for found in singles])
    assert spread[:4] == pytest.approx([found.spread for found in singles])


@each_family
def test_merging_many_rows_leaves_the_fit_where_it_was(family):
    stray = Observations.right_censored([1e-9], [False])
    rng = np.random.default_rng(1)
    times, gaps = 10 * rng.weibull(2.5, 3000), rng.uniform(0.5, 5, 3000)
    inspected = Observations.between(gaps * (times // gaps), gaps * (times // gaps + 1))
    data = Observations.joined([sample("all", 24_000), inspected, stray])
    assert len(data.thinned) < len(data.finely_thinned) < len(data)
    assert data.thinned.size == pytest.approx(data.size)
    location, spread, _ = fit_many(family, data.lower[None], data.upper[None], data.count[None])
    for found in (fit(family, data), fit(family, data.thinned)):
        assert abs(found.location - location[0]) < 0.01 * found.location_se
        assert abs(np.log(found.spread / spread[0])) <= 0.01 * found.log_spread_se


@each_family
def test_a_few_failures_among_a_million(family):
    data = Observations.right_censored([110, 250, 370, 420, 500], [1, 1, 1, 1, 0], [1, 1, 1, 1, 1e6])
    found = fit(family, data)

    def loss(shift):
        spread = family.fixed_spread or found.spread * np.exp(shift[1])
        return -scipy_log_likelihood(family, data, found.location + shift[0] * found.spread, spread)

    assert -optimize.minimize(loss, [0.01, 0.01], method="Nelder-Mead").fun < found.log_likelihood + 1e-6


@pytest.mark.parametrize("name", ["weibull", "lognormal", "normal", "gamma"])
@pytest.mark.parametrize(
    ("lower", "upper", "cause"),
    [
        ([5, 6], [np.inf, np.inf], "no failure"),
        ([0, 0], [5, 6], "bounded below"),
        ([0.3, 0.1 + 0.2], [0.3, 0.1 + 0.2], "all times are equal"),
        ([5, 9], [np.inf, 9], "one single failure time"),
        ([0, 10], [10, 20], "one single failure time"),
        ([0, 20], [10, np.inf], "no clear maximum"),
    ],
)
def test_data_with_no_maximum_say_why(name, lower, upper, cause):
    with pytest.raises(FitError, match=cause):
        fit(FAMILIES[name], Observations.between(lower, upper))


def test_the_exponential_needs_only_one_failure():
    assert fit(EXPONENTIAL, Observations.right_censored([5, 9], [0, 1])).parameters == pytest.approx({"mean": 14})
