"""Betas and gammas as sources, and the standard distributions that are fitted to a posterior."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from scipy import stats

import reliafuse
from reliafuse.stats.nearest import nearest_beta, nearest_gamma, nearest_lognormal

approx = pytest.approx
QUICK = {"plan": "none", "diagnostics": False}
TRIALS = pd.DataFrame({"trials": [40], "failures": [2]})
SERVICE = pd.DataFrame({"exposure": [30_000], "failures": [3]})
BETA, GAMMA = {"beta": {"failures": 1.5, "successes": 80.5}}, {"gamma": {"shape": 1.4, "rate": 52_000}}


def assessed(frame, kind, source=None, **options):
    return reliafuse.assess(frame, kind, sources={"industry": source} if source else {}, **QUICK, **options)


def test_pooled_gives_the_conjugate_update_and_fitted_gives_it_back():
    beta = assessed(TRIALS, "demand", BETA, method="pooled").to_dict()["fitted"]
    assert [beta["beta"]["failures"], beta["beta"]["successes"]] == approx([3.5, 118.5], rel=1e-3)
    assert beta["nearest"] == "beta" and beta["beta"]["distance"] < 0.003 < beta["lognormal"]["distance"]
    gamma = assessed(SERVICE, "rate", GAMMA, method="pooled").to_dict()["fitted"]["gamma"]
    assert [gamma["shape"], gamma["rate"]] == approx([4.4, 82_000], rel=1e-3)
    assert [gamma["mean"], gamma["median"]] == approx([4.4 / 82_000, stats.gamma(4.4).median() / 82_000], rel=1e-3)


def test_robust_takes_a_beta_or_gamma_as_its_counts():
    for frame, kind, amount, key in ((TRIALS, "demand", 100, "beta"), (SERVICE, "rate", 52_000, "gamma")):
        rows = pd.concat(
            [frame.assign(source="field"), pd.DataFrame([[amount, 4, "industry"]], columns=[*frame, "source"])]
        )
        counts = {"failures": 4, "successes": 96} if key == "beta" else {"shape": 4, "rate": amount}
        stated, counted = assessed(frame, kind, {key: counts}).to_dict(), assessed(rows, kind).to_dict()
        assert stated["fitted"]["posterior"] == approx(counted["fitted"]["posterior"], rel=1e-4)
        assert not stated["warnings"]


def test_a_gamma_on_lives_is_worth_its_failures():
    lives, sure = pd.DataFrame({"time": [900, 2500, 4100.0]}), {"gamma": {"shape": 20, "rate": 50_000}}
    gamma = assessed(lives, "life", sure, method="pooled", family="exponential").to_dict()["fitted"]["gamma"]
    assert [gamma["shape"], gamma["rate"]] == approx([23, 57_500], rel=0.01)


def test_with_no_failure_the_fit_is_to_the_classical_bound():
    found = assessed(TRIALS.assign(failures=0), "demand").to_dict()["fitted"]
    assert found["bound_only"] and [found["beta"]["failures"], found["beta"]["successes"]] == approx([1, 40], rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_the_fits_and_their_distance_against_scipy(seed):
    rng = np.random.default_rng(seed)
    values, weights = rng.beta(*rng.uniform(0.3, 30, 2), 2000) ** rng.uniform(0.5, 3), np.full(2000, 1 / 2000)
    beta, gamma, lognormal = (fit(values, weights) for fit in (nearest_beta, nearest_gamma, nearest_lognormal))
    assert list(beta.parameters.values()) == approx(stats.beta.fit(values, floc=0, fscale=1)[:2], rel=1e-5)
    assert [gamma.parameters["shape"], gamma.parameters["scale"]] == approx(stats.gamma.fit(values, floc=0)[::2])
    shape, median = lognormal.parameters["log_sd"], np.exp(lognormal.parameters["log_mean"])
    assert lognormal.mean == approx(stats.lognorm(shape, scale=median).mean())
    exact = nearest_lognormal(stats.lognorm(0.7, scale=3).ppf((np.arange(2000) + 0.5) / 2000), weights).parameters
    assert [exact["log_mean"], exact["error_factor"]] == approx([np.log(3), np.exp(1.644854 * 0.7)], rel=1e-5)
    expected = stats.kstest(values, stats.lognorm(shape, scale=median).cdf).statistic
    assert lognormal.distance(values, weights) == approx(expected, abs=3e-4)


@pytest.mark.parametrize("example", ["demo-prior", "demo-life", "demo-system"])
def test_the_report_the_workbook_and_arviz_have_it(example, tmp_path):
    result = reliafuse.assess(example, **QUICK)
    assert "The nearest standard distributions" in result.to_html()
    result.to_excel(tmp_path / "tables.xlsx")
    assert "Fitted" in openpyxl.load_workbook(tmp_path / "tables.xlsx").sheetnames
    pytest.importorskip("arviz")
    draws = result.to_arviz().posterior
    for name, estimate in result.to_dict()["metrics"].items():
        assert draws[name].shape == (1, 4000)
        assert np.quantile(draws[name], [0.5, 0.05, 0.95]) == approx(list(estimate.values()), rel=0.02)


@pytest.mark.parametrize(
    ("kind", "source", "told"),
    [
        ("rate", BETA, "a beta is for a demand study"),
        ("rate", {"gamma": {"shape": 2, "scale": 1e-5}}, "one over the scale"),
        ("demand", BETA | {"reliability": 0.9, "error_factor": 3}, "state one figure"),
        ("demand", {"beta": {"failures": 0, "successes": 5}}, "beta.failures"),
    ],
)
def test_a_prior_that_does_not_suit_is_refused(kind, source, told):
    with pytest.raises(reliafuse.InputError, match=told):
        assessed(SERVICE if kind == "rate" else TRIALS, kind, source)


def test_a_lone_prior_comes_back_as_it_was_stated(tmp_path):
    def alone(kind, source):
        (tmp_path / "study.yaml").write_text(yaml.safe_dump({"kind": kind, "sources": {"industry": source}}))
        return reliafuse.assess(tmp_path, plan="none").to_dict()["fitted"]

    for kind, stated in (("demand", BETA), ("rate", GAMMA)):
        ((family, parameters),) = stated.items()
        fit = alone(kind, stated)[family]
        assert {key: fit[key] for key in parameters} == approx(parameters, rel=0.002)
    repair = alone("repair", {"mean": 40, "error_factor": 2})["lognormal"]
    assert [repair["median"], repair["error_factor"]] == approx([40, 2], rel=0.002)
