"""Shared parts, common causes, standby, plain figures, inner systems and logistics delays."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import yaml
from command_line import reassessed, stored, write_settled
from scipy import integrate, stats
from system.systems import QUICK, demands, rates, times, write_system

import reliafuse
from reliafuse.analyses.system.maths.formula import Formula
from reliafuse.analyses.system.part import GRID
from reliafuse.schemas.system import Group, places

approx = pytest.approx
BRIDGE = {"parallel": [{"series": [*path]} for path in ("ad", "be", "ace", "bcd")]}
RATE = rates(1e9, 1_000_000)  # an MTBF of 1,000 h, as good as known


@pytest.fixture
def assess(tmp_path):
    def run(structure, blocks, trials=None, **keys):
        return reliafuse.assess(write_system(tmp_path, structure, blocks, trials, **keys), **QUICK).to_dict()

    return run


def value(result, metric="reliability"):
    return result["metrics"][metric]["estimate"]


@pytest.mark.parametrize(("shared", "expected"), [(True, 0.97848), (False, 0.99735)])
def test_a_bridge_written_as_its_paths(assess, shared, expected):
    found = assess(BRIDGE, {name: {"reliability": 0.9, "shared": shared} for name in "abcde"})
    assert value(found) == approx(expected, abs=5e-6)
    assert found["blocks"]["a"]["copies"] == (1 if shared else 2)


def test_paths_that_do_not_say_what_is_shared_are_warned_of(assess):
    def warned(structure, **keys):
        found = assess(structure, {name: {"reliability": 0.9, **keys} for name in "abcde"})
        return [warning["code"] for warning in found["warnings"]]

    assert warned(BRIDGE) == ["repeated_block_copied"]
    assert warned(BRIDGE, shared=False) == warned({"parallel": [{"series": [*"abcde"]}] * 2}) == []


def test_a_bridge_of_tested_parts(assess):
    found = assess(BRIDGE, {name: demands(100_000, 10_000) | {"shared": True} for name in "abcde"})
    assert value(found) == approx(0.97848, abs=2e-5)


@pytest.mark.parametrize("seed", range(25))
def test_any_structure_with_shared_parts_against_every_state(seed):
    rng = np.random.default_rng(seed)

    def drawn(depth):
        if not depth or (depth < 2 and rng.random() < 0.3):
            return str(rng.choice([*"abcde"]))
        size = int(rng.integers(2, 4))
        return Group(at_least=int(rng.integers(1, size + 1)), of=[drawn(depth - 1) for _ in range(size)])

    def is_up(structure, states):
        if isinstance(structure, str):
            return next(states)
        return sum(is_up(member, states) for member in structure.members) >= structure.needed

    structure, shared = drawn(2), set("abcd"[: seed % 5])
    chances = {name: rng.random(3) for name in "abcde"}
    parts = [(name, 0 if name in shared else place) for place, name in enumerate(places(structure))]
    expected = 0
    for states in product([True, False], repeat=len(distinct := sorted(set(parts)))):
        state = dict(zip(distinct, states, strict=True))
        if is_up(structure, (state[part] for part in parts)):
            expected += np.prod([chances[name] if up else 1 - chances[name] for (name, _), up in state.items()], axis=0)
    assert Formula.of(structure, shared).chance_of_working(chances) == approx(expected)


def test_a_long_chain_of_overlapping_pairs_is_exact():
    """No two neighbours of 60 parts may both fail."""
    names = [f"p{place}" for place in range(60)]
    chain = Group(series=[Group(parallel=names[place : place + 2]) for place in range(59)])
    expected = np.array([0.9, 0.1]) @ np.linalg.matrix_power(np.array([[0.9, 0.1], [0.9, 0]]), 59) @ np.ones(2)
    assert Formula.of(chain, names).chance_of_working(dict.fromkeys(names, np.array(0.9))) == approx(expected)


def test_a_structure_too_interwoven_is_refused(assess):
    rng, names = np.random.default_rng(0), [f"p{place}" for place in range(60)]
    paths = [{"series": rng.choice(names, 5, replace=False).tolist()} for _ in range(150)]
    with pytest.raises(reliafuse.InputError, match="too interwoven"):
        assess({"parallel": paths}, {name: {"reliability": 0.9, "shared": True} for name in names})


def test_a_beta_factor_and_a_range_of_them(assess):
    def pair(beta, reliability=0.9):
        return assess({"parallel": ["a", "a"], "common_cause": beta}, {"a": {"reliability": reliability}})

    assert value(pair(0.1)) == approx(0.981981, abs=1e-6)
    ends = pair([0.02, 0.2])["metrics"]["reliability"]
    assert [ends["lower"], ends["upper"]] == approx([value(pair(0.2)), value(pair(0.02))], abs=1e-5)
    assert value(pair(0.1, reliability=1e-9)) < 3e-9


@pytest.mark.parametrize("shape", [0.6, 1.5, 6])
def test_cold_standby_against_quadrature(shape):
    life = stats.weibull_min(shape, scale=1000)
    inputs, timing = {"a": life.sf([1000.0])}, lambda name: life.cdf(1000 * GRID) / life.cdf(1000)
    found = Formula.of(Group(standby=["a", "a"])).chance_of_working(inputs, timing)
    expected = life.sf(1000) + integrate.quad(lambda time: life.pdf(time) * life.sf(1000 - time), 0, 1000)[0]
    assert found == approx(0.821186 if shape == 1.5 else expected, abs=1e-6 if shape > 1 else 2e-4)


def test_a_standby_train_that_may_not_start_against_simulated_missions(assess):
    levels, rng, size = (np.arange(3000) + 0.5) / 3000, np.random.default_rng(0), 400_000
    life = stats.weibull_min(2.5, scale=700)
    blocks = {"main": times("life", life.ppf(levels)), "spare": RATE, "starter": {"reliability": 0.9}}
    structure = {"standby": ["main", {"series": ["starter", "spare"]}, "main"], "switch": "relay"}
    found = assess(structure, blocks | {"relay": demands(1_000_000, 50_000)}, at=[1200])
    first, second = rng.random((2, size)) < 0.95
    spare = rng.exponential(1000, size) * (rng.random(size) < 0.9)
    lasts = life.rvs(size, random_state=rng) + first * (spare + second * life.rvs(size, random_state=rng))
    assert value(found) == approx(np.mean(lasts > 1200), abs=0.003)


def test_operational_availability_of_a_unit_and_of_a_standby_pair(assess):
    block = RATE | times("repair", np.linspace(9.99, 10.01, 200))
    alone = assess("a", {"a": block | {"logistics_delay": 240}})
    assert value(alone, "availability") == approx(1000 / 1250, abs=2e-4)
    assert "inherent availability is about 99.01%" in " ".join(alone["findings"]["assumptions"])
    rates_between = np.array([[-1, 1, 0], [4, -5, 1], [0, 8, -8]])  # per 1,000 h, by the number of units down
    steady = np.linalg.lstsq(np.vstack([rates_between.T, np.ones(3)]), [0, 0, 0, 1], rcond=None)[0]
    pair = assess({"standby": ["a", "a"]}, {"a": block}, logistics_delay=240)
    assert value(pair, "availability") == approx(1 - steady[2], abs=1e-4)


def nest(folder, structure, shared=False, **keys):
    outer = {"kind": "system", "blocks": {"skid": {"system": "inner/study.yaml", "shared": shared}}}
    write_settled(folder / "outer.yaml", yaml.safe_dump(outer | {"structure": structure} | keys))
    return folder / "outer.yaml"


@pytest.mark.parametrize("shared", [False, True])
def test_each_copy_of_an_inner_system_has_its_own_shared_parts(tmp_path, shared):
    write_system(tmp_path / "inner", BRIDGE, {name: {"reliability": 0.9, "shared": True} for name in "abcde"})
    found = reliafuse.assess(nest(tmp_path, {"parallel": ["skid", "skid"]}, shared)).to_dict()
    assert value(found) == approx(0.97848 if shared else 1 - 0.02152**2)
    assert found["subsystems"]["skid"]["reliability"]["estimate"] == approx(0.97848)
    assert found["blocks"]["skid/a"]["copies"] == (1 if shared else 2)


def test_an_inner_system_keeps_its_trials_its_unit_and_its_delay(tmp_path):
    blocks = {"a": rates(9000, 4) | times("repair", [3, 4, 6, 9]), "b": demands(40, 2)}
    inner = write_system(tmp_path / "inner", {"series": [*"ab"]}, blocks, (30, 3), at=[120], logistics_delay=48)
    alone = reliafuse.assess(inner, **QUICK).to_dict()
    nested = reliafuse.assess(nest(tmp_path, "skid", unit="days", at=[5]), **QUICK).to_dict()
    for metric, estimate in alone["metrics"].items():
        assert nested["metrics"][metric] == approx(estimate, abs=0.002)
    assert nested["subsystems"]["skid"]["trials"]["time"] == approx(5)


def test_reassess_sees_a_change_to_an_inner_system_and_audit_replays_it(cli, home):
    write_system("inner", {"series": [*"ab"]}, {"a": demands(40, 2), "b": {"reliability": 0.99}}, (10, 0))
    outer, inner = nest(Path(), {"parallel": ["skid"] * 2}), Path("inner/study.yaml")
    first = reassessed(cli, outer, "plan=none")[0]
    write_settled(inner, inner.read_text().replace("0.99", "0.8"))
    second = reassessed(cli, outer, "plan=none")[0]
    assert second["changed"] == ["blocks"] and value(second) < value(first)
    assert "skid/b" in json.loads(stored(home, second["run_id"], "result.json").read_text())["blocks"]
    assert cli("audit", second["run_id"], "--json").json["verified"]


def test_the_demo_draws_each_arrangement():
    page = reliafuse.assess("demo-station", **QUICK).to_html()
    for words in ("cold standby", "common cause 2% to 10%", ", shared", 'class="framed"', "logistics delay of 24 h"):
        assert words in page


PAIR = {"a": rates(9000, 4), "b": {"reliability": 0.9, "shared": True}}
REFUSED = {
    "goes only with `standby`": ({"parallel": [*"ab"], "switch": 0.9}, {}),
    "a changeover works": ({"standby": [*"ab"], "switch": 99}, {}),
    "member to spare": ({"series": [*"ab"], "common_cause": 0.1}, {}),
    "from low to high": ({"parallel": [*"ab"], "common_cause": [0.2, 0.1]}, {}),
    "Take it out of the group": ({"standby": [{"series": [*"ab"]}] * 2}, {}),
    'the switch "a" works or fails': ({"standby": [*"ab"], "switch": "a"}, {}),
    "cannot hold another": ({"standby": ["b", {"standby": [*"aa"]}]}, {}),
    "no block names a `repair`": ({"series": [*"ab"]}, {"logistics_delay": 5}),
    "only for copies of one block": ({"standby": [*"ab"]}, {"requirement": {"metric": "availability", "limit": 0.9}}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_has_no_meaning_is_refused(assess, message):
    structure, keys = REFUSED[message]
    with pytest.raises(reliafuse.InputError, match=message):
        assess(structure, PAIR, at=[100], **keys)


def test_systems_that_include_each_other_are_refused(tmp_path):
    for name, other in ("ab", "bc", "cb"):
        study = {"kind": "system", "blocks": {"x": {"system": f"{other}.yaml"}}, "structure": "x"}
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(study))
    with pytest.raises(reliafuse.InputError, match="cannot include itself"):
        reliafuse.assess(tmp_path / "a.yaml")
