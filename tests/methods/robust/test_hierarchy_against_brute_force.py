"""The quadrature against importance sampling of the model as written, with scipy's densities."""

import numpy as np
import pytest
from robust_studies import STUDIES
from scipy import special, stats

import reliafuse

DRAWS = 1_500_000


def log_likelihood(kind, rows, location, log_spread):
    """Up to a constant, at each pair of parameters."""
    spread, total = np.exp(np.clip(log_spread, -20, 20)), 0
    for row in rows.itertuples():
        score = np.clip((np.log(row.time) - location) / spread, -1e6, 500)
        if kind == "repair":
            total += -(score**2) / 2 - np.log(spread)
        else:
            total += -np.exp(score) + (row.status == "failed") * (score - np.log(spread))
    return total


def half_t(scale, rng):
    return scale * np.abs(rng.standard_t(4, DRAWS))


@pytest.mark.parametrize(("kind", "factor"), [("repair", 1), ("repair", 2.5), ("life", 1.5)])
def test_the_posterior_and_the_weight_on_borrowing(kind, factor):
    frame = STUDIES[kind](sizes=(3, 3, 3))
    frame.loc[frame["source"] != "field", "time"] *= factor
    result = reliafuse.assess(
        frame, kind=kind, plan="none", diagnostics=False, family={"life": "weibull"}.get(kind, "lognormal")
    )
    prior, rng = result.case.fusion.value.hierarchy, np.random.default_rng(1)

    # The common location is flat, so it is drawn from a Student t and weighted by the inverse of that density.
    proposal = stats.t(3, prior.centre, prior.spread)
    common = proposal.rvs(DRAWS, random_state=rng), rng.normal(*prior.hyperprior.common_log_spread, DRAWS)
    between = half_t(1.0 * prior.spread, rng), half_t(0.2, rng)
    log_weights = -proposal.logpdf(common[0])
    for name in ("first", "second"):
        log_weights += log_likelihood(kind, frame[frame["source"] == name], *rng.normal(common, between))
    borrows = rng.random(DRAWS) < 0.3
    own = np.minimum(np.log(prior.spread) + prior.wide_spread_scale * rng.standard_t(3, DRAWS), 20)
    wide = prior.centre + np.hypot(prior.wide_location_scale, np.exp(own)) * rng.standard_t(3, DRAWS), own
    location, log_spread = np.where(borrows, rng.normal(common, between), wide)
    weights = special.softmax(
        log_weights + log_likelihood(kind, frame[frame["source"] == "field"], location, log_spread)
    )

    def assert_probability(event, expected):
        error = np.sqrt(weights**2 @ (event - expected) ** 2)
        assert error < 0.01
        assert weights @ event == pytest.approx(expected, abs=4 * error)

    document, spread = result.to_dict(), np.exp(np.minimum(log_spread, 20))
    assert_probability(borrows, document["stages"]["posterior"]["borrowing"]["posterior_weight"])
    log_mean = location + (spread**2 / 2 if kind == "repair" else special.gammaln(1 + spread))
    for key, share in (("lower", 0.05), ("estimate", 0.5), ("upper", 0.95)):
        assert_probability(log_mean < np.log(document["metrics"]["mean"][key]), share)
