"""A small seeded run of benchmarks/real_fleets.py, and large samples that no one family fits."""

import numpy as np
import pandas as pd
import pytest
from outside_data import public_file
from real_fleets import rates
from robust_studies import assess

REPLICATES = 60


@pytest.mark.slow
def test_real_repairs_and_lives_keep_their_targets():
    """Each target is met to within two Monte Carlo errors of the average over the sets."""
    for kind, names in (
        ("repair", ["telephone", "computers", "computers-by-cause", "subway"]),
        ("life", ["computers", "yarn"]),
    ):
        found = [rates(public_file(f"fleets/{kind}-{name}.csv.gz"), REPLICATES, 0, 10, {}) for name in names]
        covered, accepted, rejected = np.mean(found, axis=0).T[:3]
        slack = 2 * np.sqrt(0.13 * 0.87 / (REPLICATES * len(names)))
        assert covered.min() >= 0.88 - slack
        assert max(accepted[0], rejected[0]) <= 0.14 + slack


@pytest.mark.slow
def test_many_times_of_two_kinds_of_job_keep_the_coverage_of_their_mean():
    rng, size, studies = np.random.default_rng(0), 300, 80
    truth, covered = 0.8 * np.exp(0.08) + 0.2 * 20 * np.exp(0.125), []
    for _ in range(studies):
        times = np.where(rng.random(size) < 0.8, rng.lognormal(0, 0.4, size), 20 * rng.lognormal(0, 0.5, size))
        mean = assess(pd.DataFrame({"time": times}), diagnostics=False)["metrics"]["mean"]
        assert mean["estimate"] == pytest.approx(times.mean(), rel=0.1)
        covered.append(mean["lower"] <= truth <= mean["upper"])
    assert np.mean(covered) >= 0.9 - 2 * np.sqrt(0.09 / studies)
