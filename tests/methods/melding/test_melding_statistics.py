"""The statistics of melding, against the paper's priors, scipy and brute force."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from reliafuse.methods.melding.maths.conflict import ConflictCheck, PsiMixture, Tilted
from reliafuse.methods.melding.maths.conjugate import GammaRate, NormalInverseGamma, Statistic
from reliafuse.methods.melding.maths.conjugate_priors import discounted_prior, moment_prior, vague_prior
from reliafuse.methods.melding.maths.pooling import Tilt, meld, system_log_density
from reliafuse.stats.arrays import effective_size, systematic_resample
from reliafuse.stats.families import EXPONENTIAL, LOGNORMAL, NORMAL
from reliafuse.stats.observations import Observations

TABLE_2 = [(33.55, 1, 8.50, 49.87), (74.62, 1, 4.21, 75.17), (44.90, 1, 6.45, 45.98)]
OPERATIONS = [NormalInverseGamma.of(NORMAL, *row) for row in TABLE_2]
SYSTEM = NormalInverseGamma.of(LOGNORMAL, 3.22, 1, 13.06, 1.97)
SHARES = np.array([132, 24, 96]) / 252
RATE = GammaRate(EXPONENTIAL, 5.0, 60.0)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def plain_draws(rng, size, mean, worth, degrees, squares):
    sd = np.sqrt(squares / rng.chisquare(degrees, size))
    return rng.normal(mean, sd / np.sqrt(worth)), sd


def statistic(family, times):
    return Statistic.of(family, Observations.exact(times))


def plain_melding(rng, size, time):
    """The paper's recipe with a histogram on the probit scale, sharing no code with the product."""
    draws = [plain_draws(rng, size, *row) for row in TABLE_2]
    induced = stats.norm.ppf(SHARES @ [stats.norm.cdf(time, *each) for each in draws])
    log_mean, log_sd = plain_draws(rng, size, 3.22, 1, 13.06, 1.97)
    edges = np.linspace(-6, 6, 121)
    ours, theirs = (np.histogram(values, edges)[0] for values in (induced, (np.log(time) - log_mean) / log_sd))
    weights = np.r_[0, np.sqrt(theirs / np.maximum(ours, 1)), 0][np.searchsorted(edges, induced)]
    return draws, weights / weights.sum()


@pytest.mark.parametrize(
    ("time", "induced", "system", "melded"), [(25, 0.0096, 0.499, 0.099), (35, 0.352, 0.724, 0.374)]
)
def test_table_2_gives_the_reference_prior_means(rng, time, induced, system, melded):
    found = meld(OPERATIONS, SHARES, SYSTEM, time, 0.5, 100_000, rng)
    assert found.induced.mean == pytest.approx(induced, abs=0.0003 if time == 25 else 0.002)
    assert found.system.mean == pytest.approx(system, abs=0.002)
    assert found.melded.mean == pytest.approx(melded, abs=0.01)


@pytest.mark.parametrize("time", [10, 45, 60, 300])
def test_weights_suffice_far_from_the_centre(rng, time):
    found = meld(OPERATIONS, SHARES, SYSTEM, time, 0.5, 10_000, rng)
    assert found.effective_draws >= 5000
    assert found.unreached < 0.01


def test_system_density_agrees_with_scipys_integral():
    gap = np.log(40) - 3.22
    variance = stats.invgamma(13.06 / 2, scale=1.97 / 2)
    probits = np.array([-3.0, 0.0, 1.2, 5.0])
    exact = [
        integrate.quad(lambda v, z=z: variance.pdf(v) * stats.norm.pdf(z, gap / v**0.5), 0, 20)[0] for z in probits
    ]
    assert np.exp(system_log_density(SYSTEM, 40, probits)) == pytest.approx(exact, rel=0.01)  # the kernel's blur


def test_pooling_weight_zero_gives_the_system_prior(rng):
    found = meld([NormalInverseGamma.of(LOGNORMAL, 3.6, 1, 6, 1.0)], np.ones(1), SYSTEM, 30, 0.0, 20_000, rng)
    assert found.induced.mean < found.system.mean - 0.2
    assert found.melded.mean == pytest.approx(found.system.mean, abs=0.005)


def test_each_operation_gets_the_margin_of_the_plainly_melded_prior(rng):
    draws, weights = plain_melding(rng, 1_000_000, 30)
    tilts = meld(OPERATIONS, SHARES, SYSTEM, 30, 0.5, 20_000, rng).tilts
    for prior, tilt, plain in zip(OPERATIONS, tilts, draws, strict=True):
        own = Tilted.sampled(prior, tilt, 20_000, rng)
        found = own.weights @ stats.norm.cdf(30, own.location, own.spread)
        assert found == pytest.approx(weights @ stats.norm.cdf(30, *plain), abs=0.005)


def test_moment_priors_have_the_moments_of_their_history(rng):
    times = 50 + 3 * rng.standard_t(6, 400)
    prior = moment_prior(NORMAL, Observations.exact(times))
    predictive = stats.t(2 * prior.shape, prior.mean, np.sqrt(prior.rate / prior.shape * (1 + 1 / prior.worth)))
    assert predictive.stats("mvk") == pytest.approx((times.mean(), times.var(), stats.kurtosis(times)))
    times = stats.lomax.rvs(4, scale=30, size=400, random_state=rng)
    prior = moment_prior(EXPONENTIAL, Observations.exact(times))
    assert stats.lomax(prior.shape, scale=prior.rate).stats("mv") == pytest.approx((times.mean(), times.var()))


@pytest.mark.parametrize("family", [EXPONENTIAL, NORMAL, LOGNORMAL])
@pytest.mark.parametrize("times", [[5.0], [5.0] * 9, np.linspace(20, 30, 40)])
def test_light_tails_have_no_moment_prior(family, times):
    assert moment_prior(family, Observations.exact(times)) is None


def test_a_moment_prior_is_never_firmer_than_its_history(rng):
    priors = [moment_prior(NORMAL, Observations.exact(rng.normal(50, 3, 24))) for _ in range(300)]
    assert 4 < max(2 * prior.shape for prior in priors if prior) <= 24


def test_an_undiscounted_history_gives_the_t_interval(rng):
    times = rng.normal(50, 3, 12)
    location, _ = discounted_prior(NORMAL, Observations.exact(times), np.inf).draw(100_000, rng)
    expected = stats.t.interval(0.9, 11, times.mean(), stats.sem(times))
    assert np.quantile(location, [0.05, 0.95]) == pytest.approx(expected, abs=0.005)


def test_conflict_of_one_time_is_the_two_sided_t_tail(rng):
    field = statistic(NORMAL, [41.0])
    check = ConflictCheck(Tilted.sampled(OPERATIONS[0], None, 10_000, rng), vague_prior(NORMAL, field), field, rng)
    exact = 2 * stats.t.sf((41 - 33.55) / np.sqrt(2 * 49.87 / 8.5), 8.5)
    assert check.measure() == pytest.approx(exact, abs=0.008)


@pytest.mark.parametrize("case", ["exponential", "lognormal", "melded"])
@pytest.mark.slow
def test_conflict_is_uniform_for_data_drawn_from_the_prior(rng, case):
    count, tilt = 120, None
    if case == "exponential":
        prior, samples = RATE, rng.exponential(60 / rng.gamma(5, size=count), (6, count))
    elif case == "lognormal":
        prior, samples = SYSTEM, rng.lognormal(*plain_draws(rng, count, 3.22, 1, 13.06, 1.97), (6, count))
    else:
        draws, weights = plain_melding(rng, 300_000, 25)
        chosen = rng.choice(len(weights), count, p=weights)
        prior, samples = OPERATIONS[0], rng.normal(draws[0][0][chosen], draws[0][1][chosen], (6, count))
        tilt = meld(OPERATIONS, SHARES, SYSTEM, 25, 0.5, 10_000, rng).tilts[0]
    informed = Tilted.sampled(prior, tilt, 10_000, rng)
    fields = [statistic(prior.family, np.abs(times)) for times in samples.T]
    measures = [ConflictCheck(informed, vague_prior(prior.family, field), field, rng).measure() for field in fields]
    assert stats.kstest(measures, "uniform").pvalue > 0.01


@pytest.mark.parametrize("family", [EXPONENTIAL, NORMAL, LOGNORMAL])
@pytest.mark.parametrize("size", [1, 2, 3, 4, 30, 3000])
def test_the_vague_prior_is_free_of_conflict(rng, family, size):
    field = statistic(family, rng.gamma(9, 4, size))
    vague = vague_prior(family, field)
    assert ConflictCheck(Tilted.sampled(vague, None, 10_000, rng), vague, field, rng).measure() > 0.2


def test_psi_is_the_least_weight_that_removes_the_conflict(rng):
    field = statistic(NORMAL, rng.normal(60, 4, 10))
    check = ConflictCheck(Tilted.sampled(OPERATIONS[0], None, 10_000, rng), vague_prior(NORMAL, field), field, rng)
    psi = check.smallest_psi(0.1)
    assert check.measure(psi) >= 0.1
    assert all(check.measure(less) < 0.1 for less in np.linspace(0, psi - 0.002, 30))


def test_tilted_mixture_posterior_agrees_with_weighting_by_the_likelihood(rng):
    times = np.array([38.0, 41.5, 44.0, 40.2])
    field, tilt = statistic(NORMAL, times), Tilt(35.0, np.array([-4.0, 4.0]), np.array([-3.0, 3.0]))
    vague = NormalInverseGamma.of(NORMAL, 41, 0.2, 2, 30)
    after = PsiMixture(Tilted.sampled(OPERATIONS[0], tilt, 20_000, rng), vague, 0.1).updated(field, 20_000, rng)

    size = 1_000_000
    informed, wide = plain_draws(rng, size, *TABLE_2[0]), plain_draws(rng, size, 41, 0.2, 2, 30)
    lean = np.exp(0.75 * np.clip((35 - informed[0]) / informed[1], -4, 4))
    mean, sd = np.hstack([informed, wide])
    weights = np.r_[0.9 * lean / lean.mean(), np.full(size, 0.1)] * stats.norm.pdf(times[:, None], mean, sd).prod(
        axis=0
    )
    weights /= weights.sum()
    assert after.psi == pytest.approx(weights[size:].sum(), abs=0.01)
    drawn = after.resampled(20_000, rng)
    expected = weights @ special.ndtr((40 - mean) / sd)
    assert special.ndtr((40 - drawn.location) / drawn.spread).mean() == pytest.approx(expected, abs=0.004)


def test_the_papers_splitting_changes_no_draw_and_only_flatters_the_effective_size(rng):
    weights = rng.lognormal(0, 3, 2000)
    pieces = np.floor(weights / np.quantile(weights, 0.8) + 1).astype(int)
    split, owner = np.repeat(weights / pieces, pieces), np.repeat(np.arange(2000), pieces)
    with_split = owner[systematic_resample(split, 500, np.random.default_rng(1))]
    assert with_split.tolist() == systematic_resample(weights, 500, np.random.default_rng(1)).tolist()
    assert effective_size(split) > 20 * effective_size(weights)
