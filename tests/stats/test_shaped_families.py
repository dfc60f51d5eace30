"""Families with a third parameter, against scipy."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import reliafuse
from reliafuse.stats.extended_weibull import Limited, Threshold
from reliafuse.stats.generalised_gamma import GeneralisedGamma
from reliafuse.stats.observations import Observations
from reliafuse.stats.shapes import ShapeAverage

LOCATION, SPREAD = 2.0, 0.4


def like_scipy(q):
    """Stacy's form, with the median and the 16th to 84th percentile range that ours has."""
    low, middle, high = np.log(stats.gamma(q**-2).ppf(special.ndtr([-1, 0, 1])))
    power = np.sign(q) * (high - low) / 2 / SPREAD
    return stats.gengamma(q**-2, power, scale=np.exp(LOCATION - middle / power))


@pytest.mark.parametrize("q", [-1.0, -0.5, 0.5, 1.0, 2.0])
def test_the_generalised_gamma_is_that_of_scipy(q):
    family, law = GeneralisedGamma(q), like_scipy(q)
    levels = np.array([0.001, 0.16, 0.5, 0.9, 0.999])
    times = law.ppf(levels)
    assert family.quantile(levels, LOCATION, SPREAD) == pytest.approx(times)
    assert family.cdf(times, LOCATION, SPREAD) == pytest.approx(levels, rel=1e-4)
    assert family.log_density(times, LOCATION, SPREAD) == pytest.approx(law.logpdf(times))
    assert family.mean(LOCATION, SPREAD) == pytest.approx(integrate.quad(law.sf, 0, times[-1])[0], rel=1e-4)
    data = Observations.between([5, 9, 8, 0, 6], [5, 9, np.inf, 4, 7])
    expected = law.logpdf([5, 9]).sum() + law.logsf(8) + law.logcdf(4) + np.log(law.cdf(7) - law.cdf(6))
    assert family.log_likelihood(data, LOCATION, SPREAD) == pytest.approx(expected, rel=1e-4)


def test_the_average_over_shapes_of_exact_times_is_that_of_scipy():
    shapes, times, counts = np.array([-1.0, 0.0, 1.0, 2.0]), np.array([4.0, 6.5, 8, 13]), np.array([1, 2, 0.5, 1])
    average = ShapeAverage(GeneralisedGamma, shapes, np.array([0.1, 0.2, 0.3, 0.4]))
    laws = [like_scipy(q) if q else stats.lognorm(SPREAD, scale=np.exp(LOCATION)) for q in shapes]
    each = np.exp([law.logpdf(times) @ counts for law in laws]) * average.weights_at(np.array(SPREAD))
    # Long enough to be taken as runs of one spread.
    at = Observations.exact(times, counts), np.full(300, LOCATION), np.repeat([0.1, SPREAD], 150)
    assert average.log_likelihood(*at)[-1] == pytest.approx(np.log(each.sum()))
    assert average.chances(*at)[:, 150] == pytest.approx(each / each.sum())


def weak_units(seed=0, size=400):
    """A fifth of the units can fail, and all are watched for 1,000 h."""
    rng = np.random.default_rng(seed)
    lives = np.where(rng.random(size) < 0.2, 150 * rng.weibull(1.5, size), np.inf)
    return pd.DataFrame({"time": np.minimum(lives, 1000), "status": np.where(lives < 1000, "failed", "suspended")})


def late_starters(seed=0, size=120):
    return pd.DataFrame({"time": 500 + 200 * np.random.default_rng(seed).weibull(1.6, size)})


def test_a_limited_population_has_the_maximum_that_a_general_search_finds():
    rows = weak_units()
    failed = rows["status"] == "failed"

    def misfit(point):
        law, share = stats.weibull_min(point[0], scale=point[1]), point[2]
        return -np.log(np.where(failed, share * law.pdf(rows["time"]), 1 - share * law.cdf(rows["time"]))).sum()

    best = optimize.minimize(misfit, [1, 100, 0.3], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9})
    found = Limited.best_fit(Observations.right_censored(rows["time"], failed))
    assert list(found.family.describe(found.location, found.spread).values()) == pytest.approx(best.x, rel=1e-3)
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-5)


def test_a_threshold_is_scipys_three_parameter_weibull():
    times = late_starters()["time"].to_numpy()
    shape, threshold, scale = stats.weibull_min.fit(times, 1.5, loc=490, scale=200)
    found = Threshold.best_fit(Observations.exact(times))
    described = found.family.describe(found.location, found.spread)
    assert described == pytest.approx({"shape": shape, "scale": scale, "threshold": threshold}, rel=1e-3)


@pytest.mark.parametrize(
    ("family", "rows", "b10"),
    [
        ("limited", weak_units(), 150 * np.log(2) ** (1 / 1.5)),
        ("threshold", late_starters(), 500 + 200 * (-np.log(0.9)) ** (1 / 1.6)),
    ],
)
def test_the_warning_names_the_family_and_that_family_holds_the_true_life(family, rows, b10):
    plain, cured = (reliafuse.assess(rows, kind="life", plan="none", family=own).to_dict() for own in (None, family))
    assert f"family={family}" in str(plain["warnings"])
    assert cured["metrics"]["b10"]["lower"] < b10 < cured["metrics"]["b10"]["upper"]
    assert cured["metrics"]["b10"]["upper"] < 2 * cured["metrics"]["b10"]["lower"]
    if family == "limited":
        assert cured["metrics"]["mean"]["estimate"] is None
