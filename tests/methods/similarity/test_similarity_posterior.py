"""The regression and the inheritance mixture, against importance sampling written from the paper's equations."""

import numpy as np
import pytest
from scipy import special, stats

from reliafuse.methods.similarity.maths.inheritance import inherit
from reliafuse.methods.similarity.maths.regression import (
    CoefficientPrior,
    Rated,
    Regression,
    highest_density_interval,
)
from reliafuse.methods.similarity.maths.regression_importance import weigh_coefficients
from reliafuse.methods.similarity.maths.regression_nuts import sample_coefficients
from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import effective_size
from reliafuse.stats.nuts import Diagnostics, Sampling, diagnose
from reliafuse.stats.observations import Observations

DIFFUSE = CoefficientPrior(np.zeros(4), np.full(4, 100.0))
SAMPLING = Sampling(2000, 4, 0)


def by_nuts(model):
    coefficients, checks = sample_coefficients(model, SAMPLING)
    return coefficients, min(checks.ess_bulk, checks.ess_tail)


def by_weights(model):
    coefficients, weighing = weigh_coefficients(model, 2000)
    return coefficients, weighing.effective_draws


either_sampler = pytest.mark.parametrize("sampler", [by_weights, pytest.param(by_nuts, marks=pytest.mark.slow)])


def simulated(unit, sizes=(3, 12, 15), inspected=False):
    rng, sources = np.random.default_rng(1), []
    for similarity, size in zip((1.0, 0.78, 0.95), sizes, strict=True):
        times = (0.4 + 0.8 * similarity) * rng.weibull(2, size)
        lower, upper = np.minimum(times, 1.4), np.where(times < 1.4, times, np.inf)
        if inspected and similarity < 1:
            lower = np.floor(lower / 0.35 + 1e-9) * 0.35
            upper = np.where(np.isfinite(upper), lower + 0.35, np.inf)
        sources.append(Rated(similarity, Observations.between(lower * unit, upper * unit)))
    return sources


def log_likelihood(data, shape, log_rate):
    """Eq. 10, with intervals too."""
    total = 0
    for lower, upper in zip(data.lower, data.upper, strict=True):
        start, end = (np.exp(log_rate + shape * np.log(time)) for time in (lower, upper))
        if lower == upper:
            total = total + np.log(shape) + (shape - 1) * np.log(lower) + log_rate - start
        else:
            total = total + np.log(np.exp(-start) - np.exp(-end))
    return np.nan_to_num(total, nan=-np.inf, neginf=-np.inf)


def importance_sample(sources, prior, unit):
    """Weighted coefficients. A t proposal on log shape and log scale at two similarities adapts from a wide start."""
    rng, centre, spread = np.random.default_rng(2), np.log([1, 1, unit, unit]), np.eye(4) / 2
    for size in (20_000, 20_000, 20_000, 20_000, 150_000):
        proposal = stats.multivariate_t(centre, spread, df=5, seed=rng)
        points = proposal.rvs(size)
        log_shapes, log_scales = points.T[:2], points.T[2:]
        with np.errstate(all="ignore"):
            lines = np.linalg.inv([[1, 0.78], [1, 0.95]])
            coefficients = np.vstack([lines @ log_shapes, lines @ (-np.exp(log_shapes) * log_scales)])
            logs = stats.norm.logpdf(coefficients.T, *prior).sum(axis=1) + log_shapes.sum(axis=0)  # with the Jacobian
            for s, data in sources:
                alpha1, beta1, alpha2, beta2 = coefficients
                logs += log_likelihood(data, np.exp(alpha1 + beta1 * s), alpha2 + beta2 * s)
        weights = special.softmax(logs - proposal.logpdf(points))
        centre, spread = weights @ points, 1.2 * np.cov(points.T, aweights=weights**0.8)
    assert effective_size(weights) > 10_000
    return coefficients[:, weights > 0], weights[weights > 0]


def assert_same_distribution(draws, reference, weights, effective):
    """The reference's mass below each quantile of the draws, within four standard errors."""
    for share in (0.05, 0.5, 0.95):
        error = np.sqrt(share * (1 - share) * (1 / effective + 1 / effective_size(weights)))
        assert weights @ (reference < np.quantile(draws, share)) == pytest.approx(share, abs=4 * error)


@pytest.mark.parametrize(
    ("unit", "inspected", "prior"),
    [
        (1, False, DIFFUSE),
        (10_000, False, DIFFUSE),
        (10_000, True, DIFFUSE),
        (1, False, CoefficientPrior(np.array([0.5, 0, 1, -1]), np.array([1, 0.5, 2, 2]))),
    ],
)
@either_sampler
def test_the_samplers_agree_with_the_papers_equations(sampler, unit, inspected, prior):
    model = Regression(simulated(unit, inspected=inspected), prior)
    coefficients, effective = sampler(model)
    reference, weights = importance_sample(model.sources, prior, unit)
    for draws, expected in zip(coefficients, reference, strict=True):
        assert_same_distribution(draws, expected, weights, effective)
    shape, log_rate = np.exp(reference[0] + reference[1]), reference[2] + reference[3]
    log_mean_life = -log_rate / shape + special.gammaln(1 + 1 / shape)  # eq. 8
    assert_same_distribution(np.log(model.posterior_at(coefficients).mean()), log_mean_life, weights, effective)


@pytest.mark.slow
@pytest.mark.parametrize(("sizes", "inspected"), [((1, 6, 8), False), ((3, 4, 4), False), ((2, 12, 15), True)])
def test_the_fast_posterior_agrees_with_nuts_on_thin_data(sizes, inspected):
    model = Regression.of(simulated(300, sizes, inspected), DIFFUSE)
    (fast, worth), (nuts, effective) = by_weights(model), by_nuts(model)
    for percentile in (None, 0.1):
        ours, theirs = (model.posterior_at(own).metric(percentile) for own in (fast, nuts))
        assert_same_distribution(ours, theirs, np.full(len(theirs), 1 / len(theirs)), 1 / (1 / worth + 1 / effective))


@either_sampler
def test_many_rows_give_the_maximum_likelihood_fit(sampler):
    rng = np.random.default_rng(3)
    times = [50 * rng.weibull(1.5, 20_000), 30 * rng.weibull(3, 20_000)]
    sources = [Rated(s, Observations.exact(own)) for s, own in zip((1.0, 0.8), times, strict=True)]
    model = Regression.of(sources, DIFFUSE)
    shape, _, scale = stats.weibull_min.fit(times[0], floc=0)
    (weibull,) = model.posterior_at(sampler(model)[0]).components
    assert (np.median(1 / weibull.spread), np.exp(np.median(weibull.location))) == pytest.approx((shape, scale), 1e-3)


def two_peaked():
    """At long times, a middle source that outlives both others is explained by a shape that either rises or falls."""
    quantiles = stats.weibull_min.ppf((np.arange(150) + 0.5) / 150, 2)
    scales = {1.0: 10_000, 0.9: 25_000, 0.8: 10_000}
    model = Regression([Rated(s, Observations.exact(scale * quantiles)) for s, scale in scales.items()], DIFFUSE)
    assert sorted(np.sign(peak.centre[1]) for peak in model.peaks if peak.share > 0.1) == [-1, 1]
    return model


def test_the_fast_posterior_weighs_both_of_two_fits():
    """The data are the same at either end, so only the weak prior can favour one slope."""
    assert np.mean(by_weights(two_peaked())[0][1] > 0) == pytest.approx(0.5, abs=0.1)


@pytest.mark.slow
def test_nuts_never_passes_off_two_separate_fits_as_one():
    with pytest.raises(FitError, match="no estimate or verdict"):
        sample_coefficients(two_peaked(), Sampling(11_000, 2, 0))


@pytest.mark.slow
def test_a_seed_fixes_the_draws():
    model = Regression(simulated(1), DIFFUSE)
    first, again, other = (sample_coefficients(model, Sampling(1000, 4, seed))[0] for seed in (5, 5, 6))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.slow
def test_too_short_a_run_is_refused():
    with pytest.raises(FitError, match=r"effective draws.*posterior.draws"):
        sample_coefficients(Regression(simulated(1), DIFFUSE), Sampling(100, 2, 0))


def test_each_check_can_fail():
    chains = np.random.default_rng(0).standard_normal((4, 1000))
    assert diagnose({"x": chains, "fixed": np.ones((4, 1000))}, 0).faults() == []
    assert diagnose({"x": chains}, 3).faults() == ["3 of its steps diverged"]
    assert "R-hat" in diagnose({"x": chains + np.arange(4)[:, None]}, 0).faults()[0]
    assert len(diagnose({"x": np.zeros((4, 1000))}, 0).faults()) == 2
    assert len(Diagnostics(np.nan, 1000, np.nan, 0).faults()) == 2


def test_the_highest_density_interval_of_an_exponential_starts_at_zero():
    draws = stats.expon.ppf((np.arange(10_000) + 0.5) / 10_000)
    assert highest_density_interval(draws, 0.9) == pytest.approx((0, np.log(10)), abs=2e-3)


def test_own_share_is_the_leverage_of_least_squares():
    sources = simulated(1)
    similarity = np.concatenate([np.full(int(data.events), s) for s, data in sources])
    design = np.c_[np.ones(len(similarity)), similarity]
    leverage = np.diag(design @ np.linalg.pinv(design))
    assert Regression(sources, DIFFUSE).own_share == pytest.approx(leverage[similarity == 1].sum())


def test_the_lack_of_fit_test_is_uniform_under_the_model():
    rng = np.random.default_rng(4)

    def p_value():
        sources = [Rated(s, Observations.exact(np.exp(s / 2) * rng.weibull(2, 40))) for s in (1.0, 0.9, 0.8, 0.7)]
        return Regression(sources, DIFFUSE).lack_of_fit_p_value()

    assert stats.kstest([p_value() for _ in range(60)], "uniform").pvalue > 0.001


@pytest.mark.parametrize("field_factor", [1, 4])
def test_the_inheritance_mixture_agrees_with_sampling_its_box(field_factor):
    (_, field), *related = simulated(300, sizes=(3, 6, 8))
    field = field.scaled(field_factor)
    before, after = inherit(related, field, np.random.default_rng(0))

    times = np.concatenate([field.lower, *(source.data.lower for source in related)])
    low, high = np.log([times.min() / 100, 0.2]), np.log([times.max() * 100, 20])
    log_scale, log_shape = stats.qmc.scale(stats.qmc.Sobol(2, seed=0).random(2**18), low, high).T
    with np.errstate(all="ignore"):
        own, *others = (
            special.softmax(log_likelihood(data, np.exp(log_shape), -np.exp(log_shape) * log_scale))
            for data in (field, *(source.data for source in related))
        )
    parts = np.array([0.78 / 2 * others[0], 0.95 / 2 * others[1], np.full(len(own), 0.135 / len(own))]) * own
    parts /= parts.sum()
    assert before.weights == pytest.approx([0.39, 0.475, 0.135])
    assert after.weights == pytest.approx(parts.sum(axis=1), abs=0.005)
    (weibull,) = after.posterior.components
    assert_same_distribution(weibull.location, log_scale, parts.sum(axis=0), len(after.posterior))
    assert_same_distribution(-np.log(weibull.spread), log_shape, parts.sum(axis=0), len(after.posterior))
