"""A system's figures against stated values, closed forms and brute force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats
from system.systems import QUICK, demands, rates, times, write_system

import reliafuse
from reliafuse.schemas.system import places
from reliafuse.stats.count_families import BINOMIAL
from reliafuse.stats.posterior import Posterior

approx = pytest.approx


@pytest.fixture
def assess(tmp_path):
    def run(structure, blocks, trials=None, limit=None, settings=None, **keys):
        keys |= {"requirement": {"limit": limit}} if limit else {}
        return reliafuse.assess(write_system(tmp_path, structure, blocks, trials, **keys), **QUICK, **(settings or {}))

    return run


def with_betas(result, *shapes):
    """The same system, with these Beta distributions for its blocks' posteriors."""
    levels = (np.arange(20_000) + 0.5) / 20_000
    betas = (Posterior.of(BINOMIAL, special.logit(stats.beta(*own).ppf(levels)), 1.0) for own in shapes)
    assessed = {file: replace(own, answer=next(betas)) for file, own in result.assessed.items()}
    return replace(result, assessed=assessed).to_dict()


def blocks_named(names):
    return dict.fromkeys(names, demands(10, 2))


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def is_up(structure, states):
    """`states` gives each place's in turn."""
    if isinstance(structure, str):
        return next(states)
    return sum(1 * is_up(member, states) for member in structure.members) >= structure.needed


def test_two_betas_in_series(assess):
    found = with_betas(assess({"series": ["a", "b"]}, blocks_named("ab"), settings={"level": 0.8}), (9, 3), (11, 1))
    assert found["moments"]["reliability"]["mean"] == approx(0.6875, abs=0.001)
    assert [found["metrics"]["reliability"][end] for end in ("lower", "upper")] == approx([0.5184, 0.8428], abs=0.003)


def test_trials_update_three_betas(assess):
    shapes = (9, 3), (8, 3), (4, 2)
    before, after = (
        with_betas(assess({"series": [*"abc"]}, blocks_named("abc"), trials), *shapes) for trials in (None, (12, 2))
    )
    assert before["moments"]["reliability"]["mean"] == approx(0.3636, abs=0.001)
    assert after["moments"]["reliability"] == approx({"mean": 0.5951, "sd": 0.0970}, abs=0.004)
    assert [own["mean"] for own in after["blocks"].values()] == approx([0.8427, 0.8341, 0.8484], abs=0.004)
    assert "system_conflict" in codes(after)


def test_copies_share_one_draw(assess):
    copies = with_betas(assess({"at_least": 2, "of": [*"aaa"]}, blocks_named("a")), (9, 3))
    apart = with_betas(assess({"at_least": 2, "of": [*"abc"]}, blocks_named("abc")), *[(9, 3)] * 3)
    assert copies["moments"]["reliability"]["mean"] == approx(0.824176, abs=0.0005)
    assert apart["moments"]["reliability"]["mean"] == approx(0.84375, abs=0.001)


def test_blocks_that_name_one_study_share_its_draw(tmp_path):
    study = write_system(tmp_path, {"series": ["a", "b"]}, blocks_named("ab"))
    study.write_text(study.read_text().replace("1-demand", "./0-demand"))
    found = reliafuse.assess(study, **QUICK).to_dict()
    assert found["moments"]["reliability"]["mean"] == approx(stats.beta(8.5, 2.5).moment(2), abs=0.002)


def test_availability_of_exponential_times_in_different_units(assess):
    shares, own = np.linspace(0.1, 1.9, 10), {"settings": {"family": "exponential"}}
    pump = times("life", 999 * shares, **own) | times("repair", 60 * shares, unit="min", **own)
    found = assess("pump", {"pump": pump}, settings={"level": 0.95}).to_dict()["metrics"]["availability"]
    assert [1 - found["lower"], 1 - found["upper"]] == approx([1 - 0.997539, 1 - 0.999594], rel=0.015)


def test_the_demo_against_simulated_missions():
    """Each simulated skid draws its blocks' parameters, then a life for each place. Those like the trials stay."""
    result, rng, size = reliafuse.assess("demo-system", **QUICK), np.random.default_rng(1), 60_000
    names = {"valve": "valve.yaml", "controller": "controller-rate.yaml", "pump": "pump-life.yaml"}
    truths = {name: result.assessed[file].answer.resampled(size, rng) for name, file in names.items()}
    structure = result.case.system.structure

    def missions():
        lives = (truths[name].sample(rng) > (1 if name == "valve" else 720) for name in places(structure))
        return is_up(structure, lives)

    matches = sum(~missions() for _ in range(14)) == 1
    assert result.to_dict()["moments"]["reliability"]["mean"] == approx(missions()[matches].mean(), abs=0.005)


def test_availability_against_simulated_service(assess):
    """With so many data, the parameters are as good as known."""
    levels, rng = (np.arange(400) + 0.5) / 400, np.random.default_rng(2)
    life, repair = stats.weibull_min(2, scale=100), stats.lognorm(0.5, scale=25)
    pump = times("life", life.ppf(levels)) | times("repair", repair.ppf(levels), settings={"family": "lognormal"})
    found = assess({"at_least": 2, "of": ["pump"] * 3}, {"pump": pump}).to_dict()["metrics"]["availability"]
    moments = rng.uniform(0, 2e6, 100_000)
    changes = (np.cumsum(spells(life, repair, rng)) for _ in range(3))
    running = sum(np.searchsorted(own, moments) % 2 == 0 for own in changes)
    assert found["estimate"] == approx(np.mean(running >= 2), abs=0.005)


def spells(life, repair, rng):
    return np.c_[life.rvs(20_000, random_state=rng), repair.rvs(20_000, random_state=rng)].ravel()


def test_lives_that_may_never_end_give_no_availability(assess):
    lives = "time,status,count\n3,failed,2\n5,failed,3\n8,failed,2\n90,suspended,30\n"
    pump = {"life": (lives, {"unit": "h", "settings": {"family": "limited"}})} | times("repair", [1, 2, 3, 5])
    with pytest.raises(reliafuse.InputError, match="no mean life"):
        assess("pump", {"pump": pump})


def test_the_limiting_block_need_not_be_the_one_to_test(assess):
    found = assess({"series": ["weak", "vague"]}, {"weak": demands(2000, 400), "vague": demands(20, 1)}).to_dict()
    weak, vague = stats.beta(1600.5, 400.5), stats.beta(19.5, 1.5)
    variance = weak.moment(2) * vague.moment(2) - (weak.mean() * vague.mean()) ** 2
    assert (found["limiting_block"], found["test_next"]["block"]) == ("weak", "vague")
    share = found["blocks"]["vague"]["studies"]["demand"]["variance_share"]
    assert share == approx(weak.mean() ** 2 * vague.var() / variance, abs=0.02)
    spared = 1 - (1 - vague.mean()) / (1 - weak.mean() * vague.mean())
    assert found["blocks"]["weak"]["failure_share"] == approx(spared, abs=0.005)


@pytest.mark.parametrize(("structure", "copies"), [("a", 1), ({"parallel": ["a", "a"]}, 2)])
def test_a_block_with_no_failure_gives_the_classical_bound_alone(assess, structure, copies):
    found = assess(structure, {"a": demands(10, 0)}, limit=0.99999).to_dict()
    bound = 1 - (1 - 0.1**0.1) ** copies
    assert found["metrics"]["reliability"] == {"estimate": None, "lower": approx(bound, abs=0.001), "upper": None}
    assert (found["verdict"]["decision"], found["moments"]["reliability"]) == ("continue", None)
    assert {"lower_bound_only", "block_bound_only"} <= codes(found)


def test_a_short_flawless_test_never_rejects_but_a_weak_block_beside_it_does(assess):
    blocks = {"a": rates(100, 0), "b": demands(200, 10)}
    found = [
        assess({"series": ["a", "b"]}, blocks, requirement={"at": 100, "limit": limit}).to_dict()
        for limit in (0.9, 0.99)
    ]
    assert [own["verdict"]["decision"] for own in found] == ["continue", "reject"]
    assert found[0]["verdict"]["probability"] < 0.1
    assert found[0]["metrics"]["reliability"]["estimate"] is None
    assert found[0]["metrics"]["reliability"]["upper"] == approx(stats.beta(190.5, 10.5).ppf(0.95), abs=0.001)


def test_a_long_flawless_test_leaves_the_estimate(assess):
    found = assess({"series": ["a", "b"]}, {"a": demands(5000, 0), "b": demands(50, 5)}).to_dict()
    assert found["metrics"]["reliability"]["estimate"] == approx(stats.beta(45.5, 5.5).median(), abs=0.001)


def test_failed_trials_bound_flawless_blocks_from_above(assess):
    found = assess({"series": ["a", "b"]}, {"a": demands(8, 0), "b": demands(8, 0)}, (20, 3)).to_dict()
    assert stats.beta(18, 3).ppf(0.95) - 0.01 < found["metrics"]["reliability"]["upper"] < 0.98


def test_many_thin_blocks_do_not_reject_a_system_that_did_well(assess):
    names = [f"b{place}" for place in range(14)]
    found = assess({"series": names}, dict.fromkeys(names, demands(200, 1)), limit=0.93).to_dict()
    assert found["verdict"]["probability"] < 0.1 and 0.995**14 > 0.93
    assert found["verdict"]["decision"] == "continue"
    assert found["metrics"]["reliability"]["upper"] > 0.995**14
    assert "thin_blocks_add_up" in codes(found)


def test_a_few_thin_blocks_do_not_reject_on_what_their_priors_add(assess):
    """Four failures in these trials are no rarity at the limit."""
    blocks = {"a": demands(30, 1), "b": demands(30, 1), "c": demands(30, 2)}
    found = [
        assess({"series": [*"abc"]}, blocks, limit=0.97**3, settings={"verdict": {"risk": risk}}).to_dict()["verdict"]
        for risk in (0.15, None)
    ]
    assert stats.binom(90, 0.03).sf(3) > 0.25
    assert [own["decision"] for own in found] == ["continue", "reject"]


def test_a_system_cannot_accept_on_a_test_too_short_for_its_block(assess):
    block = {"a": {"demand": ("source,trials,failures\nfield,10,0\nold,200,4\nolder,200,5\n", {})}}
    verdict = assess("a", block, limit=0.85).to_dict()["verdict"]
    assert verdict["probability"] > 0.9 and verdict["decision"] == "continue"
    assert f"{0.85**10:.0%} of the time" in verdict["reason"]
    assert assess("a", block, limit=0.85, settings={"verdict": {"risk": 0.3}}).to_dict()["verdict"]["reason"] is None


def test_related_data_alone_do_not_decide(assess):
    blocks = {"a": {"demand": ("source,trials,failures\nold,200,4\nolder,200,5\n", {})}, "b": demands(900, 3)}
    found = assess({"series": ["a", "b"]}, blocks, limit=0.3, settings={"verdict": {"accept": 0.6}}).to_dict()
    assert found["verdict"]["decision"] == "continue" and "no field data (a)" in found["verdict"]["reason"]
    assert "no_field_data" in codes(found)


def test_trials_that_conflict_hold_back_an_accept(assess):
    found = assess({"series": ["a", "b"]}, dict.fromkeys("ab", demands(300, 2)), (8, 2), limit=0.9).to_dict()
    assert found["verdict"]["probability"] > 0.9 and found["verdict"]["decision"] == "continue"
    assert found["trials"]["conflict"]


def test_trials_that_leave_too_few_draws_give_no_answer(assess):
    with pytest.raises(reliafuse.FitError, match=r"conflict with the blocks.*Too few effective draws"):
        assess({"series": ["a", "b"]}, dict.fromkeys("ab", demands(300, 2)), (100, 50))


@pytest.mark.parametrize("trials", [500, 100_000])
def test_many_clean_trials_on_clean_blocks_accept(assess, trials):
    found = assess({"series": [*"abcde"]}, dict.fromkeys("abcde", demands(100, 0)), (trials, 0), limit=0.9).to_dict()
    assert found["verdict"]["decision"] == "accept"
    bound = -np.log(found["metrics"]["reliability"]["lower"])
    assert bound == approx(stats.gamma(5, scale=1 / (100 + trials)).ppf(0.9), rel=0.02)


def test_trials_too_good_to_follow_count_in_part(assess):
    found = assess({"series": [*"ab"]}, dict.fromkeys("ab", demands(300, 30)), (10**7, 0), limit=0.7).to_dict()
    assert found["verdict"]["decision"] == "accept" and found["metrics"]["reliability"]["upper"] is None
    assert {"trials_count_in_part", "system_conflict"} <= codes(found)
