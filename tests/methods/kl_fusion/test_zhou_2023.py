"""The printed values of Zhou, Xu and Wang 2023, and those recomputed where the paper slips."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliafuse
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.normal_weights import closeness_weights, symmetric_kl


@cache
def example(**options):
    return reliafuse.assess("zhou-2023", plan="none", **options).to_dict()


def test_conversion_factors_and_rank_sum_tests():
    historical = example()["stages"]["conversion"]["sources"]["historical"]
    printed = [0.9259, 0.9153, 0.9206, 0.9107, 0.9114, 0.9580, 0.9091, 0.9130, 0.9278, 0.8592]
    assert historical["factors"] == pytest.approx({f"FM{i}": k for i, k in enumerate(printed, 1)}, abs=5e-5)
    assert (historical["p_value_before"], historical["p_value_after"]) == pytest.approx((0.3108, 0.9474), abs=5e-5)
    assert example()["stages"]["consistency"]["sources"]["historical"]["p_value"] == historical["p_value_before"]


def test_classical_estimates_with_90_percent_intervals():
    classical = example()["stages"]["prior"]["sources"]["historical"]["classical"]
    assert (classical["log_mean"], classical["log_sd"]) == pytest.approx((3.6073, 0.2429), abs=5e-5)
    assert classical["log_mean_interval"] == pytest.approx([3.5133, 3.7012], abs=5e-5)
    assert classical["log_sd_interval"] == pytest.approx([0.1928, 0.3328], abs=5e-5)


@pytest.mark.parametrize(
    ("prior", "sd", "rounding"),
    [
        ("bootstrap", 0.053, 5e-4),
        ("bayes_bootstrap", 0.052, 5e-4),
        ("interpolated", 0.048, 5e-4),
        ("boltzmann", 0.0433, 5e-5),
    ],
)
def test_sd_of_the_mean(prior, sd, rounding):
    # Three standard errors of an sd from 10,000 resamples.
    monte_carlo = 3 * sd / np.sqrt(2 * 10_000)
    assert example(prior=prior)["stages"]["prior"]["sources"]["historical"]["sd"] == pytest.approx(
        sd, abs=rounding + monte_carlo
    )


def test_boltzmann_fit():
    prior = example()["stages"]["prior"]
    expected = {"floor": 0.0858, "rise": 0.9059, "centre": 3.6087, "width": 0.1067}
    assert prior["sigmoids"]["historical"] == pytest.approx(expected, abs=5e-5)
    assert prior["sources"]["historical"]["mean"] == pytest.approx(3.6073, abs=3 * 0.0433 / 100)


def test_normal_approximation_of_the_printed_mixture():
    sources = {
        "historical": {"log_mean": {"mean": 3.6070, "variance": 0.0434**2}, "weight": 0.571},
        "similar": {"log_mean": {"mean": 3.5511, "variance": 0.0466**2}, "weight": 0.429},
    }
    stages = reliafuse.assess("zhou-2023", plan="none", sources=sources).to_dict()["stages"]
    one = stages["fusion"]["normal_approximation"]
    assert (one["mean"], one["sd"]) == pytest.approx((3.5890, 0.0535), abs=5e-5)
    assert one["threshold"] == pytest.approx(0.745, abs=5e-4)

    def density(x):
        return 0.571 * stats.norm.pdf(x, 3.6070, 0.0434) + 0.429 * stats.norm.pdf(x, 3.5511, 0.0466)

    def gap_with_the_peak_on(grid):
        peak, fine = grid[density(grid).argmax()], np.linspace(3.3, 3.9, 6001)
        return np.abs(density(fine) - stats.norm.pdf(fine, peak, 1 / (np.sqrt(2 * np.pi) * density(peak)))).max()

    # The gap's third digit depends on where a grid puts the peak. We find the peak itself.
    assert gap_with_the_peak_on(np.linspace(3.4113, 3.7379, 1001)) == pytest.approx(0.412, abs=5e-4)
    assert one["largest_gap"] == pytest.approx(gap_with_the_peak_on(np.linspace(3.58, 3.6, 20_001)), abs=2e-4)
    assert one["accepted"] and one["used"]
    assert len(stages["posterior"]["components"]) == 1


def test_values_that_the_paper_prints_otherwise():
    sources = example()["stages"]["prior"]["sources"]
    assert sources["field"]["classical"]["log_mean"] == pytest.approx(3.5974, abs=5e-5)
    assert (sources["field"]["sd"], sources["similar"]["sd"]) == pytest.approx((0.071, 0.087), rel=0.025)
    assert example(prior="interpolated")["stages"]["prior"]["sources"]["similar"]["sd"] == pytest.approx(
        0.047, rel=0.03
    )
    divergences = [
        symmetric_kl(own, Normal(3.5875, 0.0432)) for own in (Normal(3.6070, 0.0434), Normal(3.5511, 0.0466))
    ]
    assert divergences == pytest.approx([0.2029, 0.6716], abs=5e-5)
    assert closeness_weights(divergences) == pytest.approx([0.5815, 0.4185], abs=5e-5)


def test_weights_follow_from_the_priors():
    stages = example()["stages"]
    normals = {name: Normal(own["mean"], own["sd"]) for name, own in stages["prior"]["sources"].items()}
    grid = np.linspace(3, 4.2, 4001)
    logs = {name: -0.5 * ((grid - m) / sd) ** 2 - np.log(sd * np.sqrt(2 * np.pi)) for name, (m, sd) in normals.items()}
    fused = pd.DataFrame(stages["fusion"]["sources"]).T
    for name, divergence in fused["divergence"].items():  # eq. 8, by quadrature
        integrand = (np.exp(logs[name]) - np.exp(logs["field"])) * (logs[name] - logs["field"])
        assert divergence == pytest.approx(np.trapezoid(integrand, grid))
    assert (fused["weight"] * (1 + fused["divergence"])).std() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"diagnostics": False},
        {"conversion": "none"},
        {"prior": "bayes_bootstrap", "fusion": "dispersion"},
        {"prior": "normal"},
        {"field": "not yet tested"},
    ],
    ids=str,
)
def test_every_run_warns_once_of_double_counting(options):
    result = example(**options)
    assert [warning["code"] for warning in result["warnings"]].count("field_data_used_twice") == 1
    mean = result["metrics"]["mean"]
    assert 25 < mean["lower"] < mean["estimate"] < mean["upper"] < 61


def test_rows_with_no_mode_are_not_converted():
    assert example()["stages"]["conversion"]["sources"]["similar"]["rows_not_converted"] == 20
    assert any("20 rows of similar" in warning["message"] for warning in example()["warnings"])
