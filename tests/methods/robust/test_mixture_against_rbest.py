"""The values printed in the documentation of RBesT 1.9-0."""

import numpy as np
import pytest
from scipy import optimize, stats

from reliafuse.stats.normal_mixture import NormalMixture

TWO_PARTS = NormalMixture.of(weights=[0.5, 0.5], means=[0, 3], sds=[2, 4])


def test_effective_sample_sizes():
    assert TWO_PARTS.elir_sample_size(10) == pytest.approx(10.82796, abs=5e-5)
    assert (10 / TWO_PARTS.sd) ** 2 == pytest.approx(8.163265, abs=5e-7)


def test_update():
    posterior = NormalMixture.of(means=-49, sds=88 / np.sqrt(20)).updated(-56.3, 10, 88)
    assert (posterior.mean, posterior.sd) == pytest.approx((-51.43333, 16.06653), abs=5e-6)


def test_decision_boundary_and_its_operating_characteristic():
    prior = NormalMixture.of(means=0, sds=100)
    boundary = optimize.brentq(lambda mean: prior.updated(mean, 233, 2).cdf(0.4) - 0.95, -1, 1)
    assert boundary == pytest.approx(0.18445, abs=2e-4)
    assert stats.norm.cdf(boundary, [0, 0.4], 2 / np.sqrt(233)) == pytest.approx([0.9204, 0.04997], abs=5e-4)


def test_a_robustified_update_is_bayes_rule_on_a_grid():
    prior = TWO_PARTS.robustified(NormalMixture.of(means=0, sds=20), 0.2)
    grid = np.linspace(-20, 40, 60_001)
    density = 0.4 * stats.norm.pdf(grid, 0, 2) + 0.4 * stats.norm.pdf(grid, 3, 4) + 0.2 * stats.norm.pdf(grid, 0, 20)
    density *= stats.norm.pdf(12, grid, 10 / 3)
    posterior = prior.updated(12, 9, 10)
    assert posterior.density(grid) == pytest.approx(density / np.trapezoid(density, grid), abs=1e-9)
    assert posterior.cdf(posterior.quantile(0.05)) == pytest.approx(0.05)
