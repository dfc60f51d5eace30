"""Tests at several stresses, the laws of Eyring and Peck, and a constant that is stated as known."""

from importlib import resources

import numpy as np
import pandas as pd
import pytest
import yaml
from outside_data import public_file

import reliafuse

approx = pytest.approx
HEAT, DAMP = {"column": "celsius", "model": "arrhenius", "use": 40}, {"column": "humidity", "model": "peck", "use": 50}
LIVES = pd.read_csv(resources.files("reliafuse.data") / "demo-two-stresses" / "lives.csv")
CHAMBER = LIVES[LIVES["source"] == "chamber"]


def assessed(frame, *stresses, **options):
    options = {"plan": "none", "diagnostics": False} | options
    return reliafuse.assess(frame, "life", stress=list(stresses), **options).to_dict()


def only_test(result):
    (test,) = result["stress"]["tests"].values()
    return test


def slopes(result):
    return [slope["estimate"] for slope in only_test(result)["slopes"]]


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def test_temperature_and_humidity_have_their_published_fit():
    stresses = (
        {"column": "kelvin", "model": "arrhenius", "use": 358},
        {"column": "humidity", "model": "reciprocal", "use": 0.3},
    )
    result = assessed(pd.read_csv(public_file("temp_humidity.csv")), *stresses)
    fit = only_test(result)["maximum_likelihood"]
    assert slopes(result) == approx([5630.33 / 11604.518, 0.280598], rel=5e-6)
    assert [fit["shape"], fit["log_likelihood"]] == approx([5.87445, -62.2425], rel=2e-6)


def test_the_glass_capacitors_have_their_published_fit():
    stresses = ({"column": column, "model": "exponential", "use": 150} for column in ("celsius", "volts"))
    result = assessed(pd.read_csv(public_file("glass_capacitors.csv")), *stresses)
    fit = only_test(result)["maximum_likelihood"]
    assert [*slopes(result), 1 / fit["shape"]] == approx([0.028905, 0.005911, 0.363809], abs=1e-6)
    assert fit["log_likelihood"] == approx(-244.242, abs=5e-4)


def test_eyring_peck_and_a_power_are_one_regression():
    settings = np.array([[c, h, v] for c in (85, 125) for h in (60, 85) for v in (12, 20)], float).repeat(3, axis=0)
    kelvin, (_, humidity, volts) = settings[:, 0] + 273.15, settings.T
    design = np.c_[np.ones(24), 11604.518 * (1 / kelvin - 1 / 313.15), -np.log(humidity / 50), -np.log(volts / 5)]
    logs = design @ [14, 0.5, 2.5, 1.5] + np.random.default_rng(0).normal(0, 0.3, 24)
    frame = pd.DataFrame(settings, columns=["celsius", "humidity", "volts"]).assign(time=np.exp(logs) * 313.15 / kelvin)
    stresses = HEAT | {"model": "eyring"}, DAMP, {"column": "volts", "model": "power", "use": 5}
    result, terms = assessed(frame, *stresses, family="lognormal"), np.linalg.lstsq(design, logs)[0]
    assert [only_test(result)["maximum_likelihood"]["log_mean"], *slopes(result)] == approx(terms, rel=1e-5)
    assert np.log(result["metrics"]["median"]["estimate"]) == approx(terms[0], abs=0.01)


def test_a_list_of_one_is_the_map():
    dry = CHAMBER[CHAMBER["humidity"] == 85].drop(columns="humidity")
    assert assessed(dry, HEAT) == reliafuse.assess(dry, "life", stress=HEAT, plan="none", diagnostics=False).to_dict()


def test_the_order_of_the_stresses_changes_nothing():
    first, second = assessed(LIVES, HEAT, DAMP), assessed(LIVES, DAMP, HEAT)
    assert first["metrics"]["b10"] == approx(second["metrics"]["b10"], rel=2e-3)
    assert slopes(first) == approx([0.6, 2.5], rel=0.1)
    assert only_test(first)["levels"][0]["stress"] == {"celsius": 65, "humidity": 85}


def test_a_known_activation_energy_is_a_plain_factor_and_is_warned_of():
    rows = CHAMBER[(CHAMBER["celsius"] == 105) & (CHAMBER["humidity"] == 85)].drop(columns=["humidity", "source"])
    known = assessed(rows, HEAT | {"activation_energy": 0.6})
    scaled = rows.drop(columns="celsius").assign(
        time=rows["time"] * np.exp(0.6 * 11604.518 * (1 / 313.15 - 1 / 378.15))
    )
    assert known["metrics"]["b10"] == approx(reliafuse.assess(scaled, "life").to_dict()["metrics"]["b10"], rel=2e-3)
    assert "acceleration_taken_as_known" in codes(known) and only_test(known)["slope"]["se"] == 0


TOGETHER = CHAMBER[CHAMBER["celsius"] > 70].assign(humidity=lambda rows: rows["celsius"] - 20)


def test_stresses_that_move_together_serve_once_one_is_stated():
    assert slopes(assessed(TOGETHER, HEAT | {"activation_energy": 0.4}, DAMP))[0] == approx(0.4)


def test_clean_units_at_two_stated_stresses_give_a_bound():
    rows = pd.DataFrame({"celsius": [85], "humidity": 85, "time": 1000, "status": "suspended", "count": 77})
    found = assessed(rows, HEAT | {"activation_energy": 0.7}, DAMP | {"exponent": 3}, family="exponential")
    factor = np.exp(0.7 * 11604.518 * (1 / 313.15 - 1 / 358.15)) * 1.7**3
    assert found["metrics"]["mean"]["lower"] == approx(77_000 * factor / np.log(10), rel=2e-3)


@pytest.mark.parametrize(
    ("frame", "stresses", "told"),
    [
        (TOGETHER, (HEAT, DAMP), 'cannot tell "celsius" from "humidity"'),
        (CHAMBER[CHAMBER["humidity"] == 85], (HEAT, DAMP), 'failures at 1 level of "humidity"'),
        (CHAMBER, (HEAT, DAMP | {"use": 0.5}), "both as percentages"),
        (CHAMBER, (HEAT, HEAT), "one column twice"),
        (CHAMBER.drop(columns="humidity"), (HEAT, DAMP | {"column": "damp"}), 'column "damp", which no file has'),
        (CHAMBER.assign(humidity=[None, *CHAMBER["humidity"][1:]]), (HEAT, DAMP), 'has no "humidity"'),
        (CHAMBER, (HEAT, DAMP | {"modle": "power"}), "Did you mean model"),
    ],
)
def test_what_cannot_be_converted_is_refused(frame, stresses, told):
    with pytest.raises(reliafuse.InputError, match=told):
        assessed(frame, *stresses)


def test_a_file_that_lacks_one_stress_ran_at_its_use_level(tmp_path):
    CHAMBER.drop(columns="source").to_csv(tmp_path / "chamber.csv", index=False)
    CHAMBER[CHAMBER["humidity"] == 60].drop(columns=["source", "humidity"]).to_csv(tmp_path / "oven.csv", index=False)
    study = {"kind": "life", "stress": [HEAT, DAMP], "data": {name: f"{name}.csv" for name in ("chamber", "oven")}}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    tests = reliafuse.assess(tmp_path, plan="none", diagnostics=False).to_dict()["stress"]["tests"]
    assert [len(test["slopes"]) for test in tests.values()] == [2, 1]
