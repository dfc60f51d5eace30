"""The printed values of Yang, Wei and Zhou 2025."""

import numpy as np
import pytest

import reliafuse
from reliafuse.methods.evidence.maths.envelope import fuse, relative_error
from reliafuse.stats.families import NORMAL, WEIBULL, Distribution


def example(settings=None, **options):
    return reliafuse.assess("yang-2025", plan="none", settings=settings, **options).to_dict()


def weibull(shape, scale):
    return Distribution(WEIBULL, np.log(scale), 1 / shape)


@pytest.fixture(scope="module")
def stages():
    return example()["stages"]


def test_table_2_sources(stages):
    printed = {
        "simulation": {"family": "weibull", "scale": 11.2991, "shape": 2.7992},
        "semi_physical": {"family": "weibull", "scale": 10.0762, "shape": 12.7223},
        "field": {"family": "normal", "mean": 13.1150, "sd": 0.6850},
    }
    for name, expected in printed.items():
        assert stages["prior"]["sources"][name] == pytest.approx(expected, abs=5e-5)


def test_table_3_fits_and_rho1(stages):
    posterior = stages["posterior"]
    assert posterior["points"] == pytest.approx({"first": 5.6191, "last": 14.6097, "count": 30}, abs=5e-5)
    first, second = posterior["candidates"]
    assert posterior["best"] == first
    assert first == pytest.approx({"family": "weibull", "scale": 12.25, "shape": 9.8195, "rho1": 0.1557}, abs=5e-5)
    assert (second["mean"], second["sd"]) == pytest.approx((11.4860, 1.6366), abs=5e-5)
    # The exact area is 0.15841: the paper's last digit depends on a quadrature that it does not state.
    assert second["rho1"] == pytest.approx(0.1585, abs=1e-4)


def test_table_3_bayes_comparator():
    sources = [weibull(2.7992, 11.2991), weibull(12.7223, 10.0762), Distribution(NORMAL, 13.115, 0.685)]
    envelope = fuse(sources, np.full(3, 1 / 3), np.linspace(0, 33.7147, 31), 2)
    assert envelope.area_outside(Distribution(NORMAL, 11.35, 6.85)) == pytest.approx(3.032, abs=5e-4)


def test_table_4_deviation_ratios(stages):
    printed = {
        "simulation": [0.1152, 0.2387, 0.3879, 2.8880],
        "semi_physical": [0.0000, 0.0076, 0.9955, 1.0000],  # the first is printed as 0.00022436, ten times too large
        "field": [0.0003, 0.0051, 0.7716, 2.9604],
    }
    for name, expected in printed.items():
        assert stages["posterior"]["deviation_ratios"]["sources"][name] == pytest.approx(expected, abs=5e-5)


def test_table_5_rho2():
    assert relative_error(weibull(9.2583, 35.8237), weibull(6, 37.2)) == pytest.approx(0.1102, abs=1e-4)
    fused, truth = Distribution(NORMAL, 25.2494, 4.0994), Distribution(NORMAL, 25, 6)
    assert relative_error(fused, truth) == pytest.approx(0.1224, abs=1e-4)


def test_rho2_against_a_stated_truth():
    rows = example({"posterior.truth": {"family": "normal", "mean": 12.486, "sd": 1.6366}})["stages"]["posterior"]
    # Two normals of one sd enclose the distance between their means.
    assert rows["candidates"][1]["rho2"] == pytest.approx(1 / (12.486 / 2), abs=1e-4)


def test_the_three_sigma_rule_ends_elsewhere():
    assert example({"fusion.upper": None})["stages"]["fusion"]["range"] == pytest.approx([0, 21.73], abs=5e-3)


def test_the_field_picks_lognormal_when_it_may():
    stages = example({"consistency.candidates": ["weibull", "normal", "lognormal"]})["stages"]
    assert stages["prior"]["sources"]["field"]["family"] == "lognormal"


def test_rho1_grows_with_the_cells(stages):
    assert (
        example({"fusion.cells": 120})["stages"]["posterior"]["best"]["rho1"] > 2 * stages["posterior"]["best"]["rho1"]
    )


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({}, "evidence_narrows"),
        ({"diagnostics": False}, "evidence_narrows"),
        ({"fusion.combine": False}, "evidence_average"),
    ],
)
def test_every_run_warns(settings, code):
    assert code in {warning["code"] for warning in example(settings)["warnings"]}
