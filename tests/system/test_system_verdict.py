"""A system's verdict is a study's: it states its risks, and holds its cap at one look or at any."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats
from system.systems import QUICK, demands, rates, times, write_system

import reliafuse
from reliafuse.analyses.system.maths.equivalent_test import Counts, equivalent_test, tangents

approx = pytest.approx
AWKWARD = Path(__file__).parent / "awkward"
FLATTERING = "old,400,2\nolder,400,3\noldest,400,2\n"


@pytest.fixture
def verdict(tmp_path):
    def run(structure, blocks, limit, trials=None, at=None, seed=0, looks="once"):
        study = write_system(tmp_path, structure, blocks, trials, requirement={"limit": limit, "at": at})
        return reliafuse.assess(study, **QUICK, seed=seed, verdict={"looks": looks}).to_dict()["verdict"]

    return run


def flattered(trials, failures):
    return {"demand": (f"source,trials,failures\nfield,{trials},{failures}\n{FLATTERING}", {})}


@pytest.mark.parametrize("looks", ["once", "any"])
def test_a_system_of_one_block_is_that_block(looks):
    block, system = (
        reliafuse.assess(AWKWARD / "system-skips-cap" / name, **QUICK, verdict={"looks": looks}).to_dict()["verdict"]
        for name in ("block.yaml", "system.yaml")
    )
    assert block["decision"] == "continue"
    assert {key: system[key] for key in block} == block


def test_copies_of_one_block_get_its_verdict_on_the_limit_that_they_imply(verdict):
    lives = times("life", stats.weibull_min(2, scale=1000).ppf((np.arange(14) + 0.5) / 14))
    pair, one = verdict({"parallel": [*"aa"]}, {"a": lives}, 0.96, at=300), verdict("a", {"a": lives}, 0.8, at=300)
    keys = ("decision", "probability", "wrong_accept", "wrong_reject")
    assert [pair[key] for key in keys] == [one[key] for key in keys]
    assert pair["requirement"] == "reliability at least 0.96 at 300 h"


def test_clean_trials_of_clean_blocks_accept():
    found = reliafuse.assess(AWKWARD / "system-clean-trials-fail", **QUICK).to_dict()["verdict"]
    assert found["decision"] == "accept"
    assert (found["equivalent_test"]["trials"], found["equivalent_test"]["failures"]) == approx((600, 0))


def test_a_system_has_every_key_of_a_studys_verdict(verdict):
    study = reliafuse.assess("demo-demand", **QUICK).to_dict()["verdict"]
    found = verdict({"series": [*"ab"]}, {"a": demands(90, 1), "b": demands(200, 3)}, 0.9)
    assert study.keys() <= found.keys()
    assert found["decision"] == "accept" and 0 < found["wrong_accept"] <= 0.15 and 0 < found["wrong_reject"] <= 0.15


@pytest.mark.parametrize(("trials", "decision"), [(15, "continue"), (25, "accept")])
def test_the_least_tested_block_sets_the_cap_whatever_its_sources_say(verdict, trials, decision):
    found = verdict({"series": [*"ab"]}, {"a": flattered(trials, 0), "b": demands(5000, 0)}, 0.9)
    assert found["probability"] > 0.9 and found["decision"] == decision
    assert found["equivalent_test"]["p_values"]["accept"] == approx(0.9**trials, rel=1e-3)


def test_any_look_needs_more_than_one_look_and_says_so(verdict):
    blocks = {"a": flattered(60, 2), "b": demands(5000, 5)}
    once, repeated = (verdict({"series": [*"ab"]}, blocks, 0.91, looks=looks) for looks in ("once", "any"))
    assert (once["decision"], once["decision_at_any_look"], repeated["decision"]) == ("accept", "continue", "continue")
    assert repeated["looks"] == "any" and "However often you look" in repeated["risk_note"]
    assert verdict({"series": [*"ab"]}, blocks, 0.85, looks="any")["decision"] == "accept"
    assert verdict({"series": [*"ab"]}, blocks | {"b": demands(500, 90)}, 0.9, looks="any")["decision"] == "reject"


def test_no_seed_moves_the_equivalent_test_of_counts(verdict):
    blocks = {"a": demands(60, 2), "b": rates(40_000, 3)}
    first, second = (verdict({"parallel": [*"ab"]}, blocks, 0.99, at=900, seed=seed) for seed in (1, 2))
    assert first["equivalent_test"] == second["equivalent_test"]


def test_no_accept_rests_on_a_blocks_curve_beyond_its_oldest_unit(verdict):
    young = {"life": ("time,status,count\n20,failed,2\n45,failed,2\n80,failed,2\n100,suspended,20000\n", {"unit": "h"})}
    beyond, within = (verdict({"series": [*"ab"]}, {"a": young, "b": demands(900, 1)}, 0.9, at=at) for at in (300, 100))
    assert (beyond["decision"], within["decision"]) == ("continue", "accept")
    assert "beyond the data" in beyond["reason"]


def test_no_availability_is_accepted_on_a_mean_life_beyond_the_data(tmp_path):
    lives = {"life": ("time,status,count\n20,failed,3\n45,failed,3\n80,failed,3\n100,suspended,900\n", {"unit": "h"})}

    def verdict(limit):
        block, requirement = lives | times("repair", np.linspace(2, 4, 20)), {"metric": "availability", "limit": limit}
        study = write_system(tmp_path, "a", {"a": block}, requirement=requirement)
        return reliafuse.assess(study, **QUICK).to_dict()["verdict"]

    beyond, within = verdict(0.99), verdict(0.95)
    assert beyond["probability"] > 0.9 and "beyond the data" in beyond["reason"]
    assert (beyond["decision"], within["decision"]) == ("continue", "accept")


def test_plain_figures_never_decide_alone_but_may_doom_a_tested_system(verdict):
    figures = {"a": {"reliability": 0.8}, "b": {"reliability": 0.99}}
    assert verdict({"series": [*"ab"]}, figures, 0.5)["decision"] == "continue"
    assert verdict({"series": [*"ab"]}, figures | {"b": demands(50, 1)}, 0.9)["decision"] == "reject"
    assert verdict({"series": [*"ab"]}, figures, 0.5, trials=(20, 4))["decision"] == "accept"


def p_values(failures, exposure, hazard, limit):
    counts = Counts(np.array(failures, float), np.array(exposure, float), np.ones(len(failures), bool))
    found = tangents(counts, hazard, limit)
    good, bad = ([equivalent_test(counts, each, to_accept=side) for each in found] for side in (True, False))
    return max(test.as_good for test in good), max(test.as_bad for test in bad)


def in_series(each):
    return each.sum(axis=0)


def in_parallel(each):
    return -np.log1p(-np.minimum(np.prod(-np.expm1(-each), axis=0), 1 - 1e-12))


def test_equal_exposures_in_series_give_the_exact_poisson_tails():
    expected = stats.poisson(5).cdf(3), stats.poisson(5).sf(2)
    assert p_values([1, 0, 2], [50] * 3, in_series, 0.1) == approx(expected, rel=1e-3)


def test_clean_blocks_in_parallel_get_the_greatest_chance_of_a_clean_run():
    def log_clean(first):
        return 30 * np.log1p(-first) + 80 * np.log1p(-0.002 / first)

    best = optimize.minimize_scalar(lambda first: -log_clean(first), bounds=(0.003, 0.9))
    assert p_values([0, 0], [30, 80], in_parallel, -np.log(0.998))[0] == approx(np.exp(-best.fun), rel=0.05)


@pytest.mark.parametrize(("hazard", "limit"), [(in_series, 0.2), (in_parallel, 0.02)])
def test_the_cap_holds_all_along_the_limit_summed_over_every_outcome(hazard, limit):
    exposure, counts = np.array([15, 45]), np.arange(14)
    found = np.array([p_values(pair, exposure, hazard, limit) for pair in product(counts, counts)]).reshape(14, 14, 2)
    for first in np.linspace(0.01, 0.19, 7) if hazard is in_series else np.linspace(0.12, 0.4, 7):
        second = optimize.brentq(lambda rate, first=first: hazard(np.array([first, rate])) - limit, 0, 5)
        each = [stats.poisson(mean) for mean in exposure * [first, second]]
        masses = np.outer(*(np.r_[law.pmf(counts[:-1]), law.sf(12)] for law in each))
        accepted, rejected = (masses[found[..., side] <= 0.14].sum() for side in (0, 1))
        assert accepted <= 0.15 and rejected <= 0.15
