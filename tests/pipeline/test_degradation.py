"""Degradation paths, against public data, exact paths and simulation."""

import re
from importlib import resources

import numpy as np
import pandas as pd
import pytest
import yaml
from outside_data import public_file

import reliafuse
from reliafuse.analyses.degradation.maths.crossings import crossings
from reliafuse.analyses.degradation.maths.paths import MODELS, Readings, fit_paths, simplest_adequate

approx = pytest.approx
LIVES, TIMES = np.array([700.0, 850, 1000, 1100, 1300, 1500]), np.linspace(0, 500, 6)
SHAPES = {
    "linear": lambda used: 50 - 10 * used,
    "power": lambda used: 8 * used**1.7,
    "exponential": lambda used: 100 * 0.7**used,
    "paris": lambda used: (1 - 0.6 * used) ** -0.7,
}


def table(shape="linear", lives=LIVES, times=TIMES):
    rows = [(f"u{place}", time, SHAPES[shape](time / life)) for place, life in enumerate(lives) for time in times]
    return pd.DataFrame(rows, columns=["unit", "time", "wear"])


def assessed(frame, threshold=40, terms=None, **options):
    degradation = {"column": "wear", "threshold": threshold} | (terms or {})
    options = {"plan": "none", "diagnostics": False} | options
    return reliafuse.assess(frame, "life", degradation=degradation, **options).to_dict()


def source(result):
    (found,) = result["degradation"]["sources"].values()
    return found


def lives(result):
    return [unit["time"] for unit in source(result)["lives"]]


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


@pytest.mark.parametrize("shape", SHAPES)
def test_exact_paths_give_their_shape_and_the_answer_of_their_lives(shape):
    result = assessed(table(shape).sample(frac=1, random_state=0), SHAPES[shape](1.0))
    assert source(result)["path"] == shape and lives(result) == approx(LIVES, rel=1e-4)
    assert source(result)["exponent"] == {"power": approx(1.7), "paris": approx(1 + 1 / 0.7)}.get(shape)
    plain = reliafuse.assess(pd.DataFrame({"time": LIVES}), "life", plan="none", diagnostics=False).to_dict()
    assert result["metrics"]["b10"] == approx(plain["metrics"]["b10"], rel=1e-3)


def test_the_lasers_keep_the_scatter_between_units():
    result = assessed(pd.read_csv(public_file("laser.csv")), 10, {"column": "increase"})
    assert (source(result)["path"], source(result)["crossed"]) == ("linear", 3)
    slopes = 10 / np.array(lives(result))
    assert [slopes.mean(), slopes.std()] == approx([0.00204665, 0.000447], rel=0.02)
    assert result["metrics"]["b10"]["estimate"] == approx(3818, rel=0.03)


def test_cracks_that_were_watched_only_at_first_predict_when_they_crossed():
    frame = pd.read_csv(public_file("alloy_a.csv"))
    crossed = [(str(name), rows) for name, rows in frame.groupby("specimen") if rows["inches"].max() >= 1.6]
    seen = [np.interp(1.6, rows["inches"], rows["megacycles"]) for _, rows in crossed]

    def errors(path):
        result = assessed(frame[frame["megacycles"] < 0.085], 1.6, {"column": "inches", "path": path})
        predicted = {unit["system"]: unit["time"] for unit in source(result)["lives"]}
        return np.abs(np.log([predicted[name] for name, _ in crossed]) - np.log(seen))

    curved, straight = errors("auto"), errors("linear")
    assert len(seen) == 12 and np.median(curved) < 0.05 and (curved < straight / 3).all()


def readings(values):
    return Readings(np.arange(len(values)).repeat(len(TIMES)), np.tile(TIMES, len(values)), values.ravel())


def test_noise_is_not_taken_for_scatter_between_units():
    rng = np.random.default_rng(0)
    true = 1000 * rng.lognormal(0, 0.15, 3000)
    fit = fit_paths(MODELS["linear"], readings(10 * TIMES / true[:, None] + rng.normal(0, 0.5, (3000, 6))), 10)
    found = crossings(fit, [], np.zeros(3000, int))
    assert np.log(fit.lives()).std() > 0.18 and np.log(found.lower).std() == approx(0.15, rel=0.06)


def test_the_weights_give_the_variance_that_repeated_tests_show():
    """The shape's error moves every life together, and is most of the error here."""
    rng, means, stated = np.random.default_rng(1), [], []
    for _ in range(150):
        values = 8 * (TIMES / rng.lognormal(np.log(4000), 0.2, (12, 1))) ** 0.6 + rng.normal(0, 0.07, (12, 6))
        found = crossings(fit_paths(MODELS["power"], readings(values), 8), [], np.zeros(12, int))
        means.append(np.log(found.lower).mean())
        stated.append(np.log(found.lower).var(ddof=1) / found.weight.sum())
    assert np.var(means) > 1.4 * 0.2**2 / 12 and np.mean(stated) == approx(np.var(means), rel=0.3)


def test_a_unit_that_does_not_wear_gives_only_a_least_life():
    found = source(assessed(table(lives=[*LIVES, np.inf])))["lives"]
    assert (found[-1]["time_upper"], found[-1]["time"] >= 1499) == (None, True)


@pytest.mark.parametrize("longest", [np.inf, 1e5])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_unit_that_hardly_wears_does_not_shorten_the_low_percentiles(longest, noise):
    frame = table(lives=[*LIVES, longest])
    frame["wear"] += np.random.default_rng(0).normal(0, noise, len(frame))
    result, without = assessed(frame, requirement={"metric": "b10", "limit": 500}), assessed(table())
    assert result["metrics"]["b10"]["estimate"] == approx(without["metrics"]["b10"]["estimate"], rel=0.15)
    assert result["verdict"]["decision"] != "reject" and "paths_far_outlast" in codes(result)


def test_one_unit_that_wears_among_still_ones_keeps_the_bound_near_its_life():
    frame = table(lives=[1000, *[np.inf] * 11])
    frame["wear"] += np.tile([0.01, -0.01, 0, 0, -0.01, 0.01], 12)
    result = assessed(frame)
    assert 300 < result["metrics"]["b10"]["lower"] < 2000 and "paths_far_outlast" in codes(result)


def test_units_that_hardly_wear_never_bring_about_a_reject():
    frame = table(lives=[*LIVES, *np.linspace(1e5, 2e5, 6)])
    mean, b10 = (assessed(frame, requirement={"metric": name, "limit": 20_000})["verdict"] for name in ("mean", "b10"))
    assert (mean["decision"], mean["reject_needs"], b10["decision"]) == ("continue", None, "reject")
    assert mean["probability"] < 0.1 and "the paths themselves meet" in mean["reason"]


def noisy(scale, noise, rng, units=10):
    """Straight paths to a threshold of 2, for Weibull lives of shape 5, watched until 1,000."""
    times, true = np.linspace(0, 1000, 6), scale * rng.weibull(5, (units, 1))
    wear = 2 * times / true + rng.normal(0, noise, (units, 6))
    return pd.DataFrame({"unit": np.arange(units).repeat(6), "time": np.tile(times, units), "wear": wear.ravel()})


def test_auto_keeps_the_straight_line_where_nothing_moves():
    rng = np.random.default_rng(0)
    for _ in range(60):
        still = readings(rng.normal(5, 0.03, (10, 6)))
        assert simplest_adequate([fit_paths(model, still, 7) for model in MODELS.values()]).model.name == "linear"


@pytest.mark.parametrize("units", [10, 300])
def test_still_paths_give_a_bound_that_allows_for_their_shape(units):
    frame = noisy(1e9, 0.03, np.random.default_rng(0), units)
    unknown, straight = (assessed(frame, 2, {"path": path}, prior={"shape": 5}) for path in ("auto", "linear"))
    assert max(lives(unknown)) < 1000 * (2 / 0.03) ** (1 / 6) and 5000 < min(lives(straight)) == max(lives(straight))
    assert unknown["metrics"]["b10"]["upper"] is straight["metrics"]["b10"]["upper"] is None


def test_two_readings_of_noise_give_no_lives():
    frame = noisy(1e9, 0.03, np.random.default_rng(0), 30).query("time in (0, 1000)")
    assert assessed(frame, 2, prior={"shape": 5})["metrics"]["b10"]["upper"] is None


@pytest.mark.parametrize(
    ("scale", "shape", "message"),
    [(20_000, 5, "move too little"), (20_000, None, "move too little"), (10_000, 5, "curvature is too uncertain")],
)
def test_faint_paths_are_refused(scale, shape, message):
    frame = noisy(scale, 0.06 if scale > 10_000 else 0.04, np.random.default_rng(0), 30 if scale > 10_000 else 10)
    with pytest.raises(reliafuse.InputError, match=f"{message}.* Watch them for longer"):
        assessed(frame, 2, prior={"shape": shape})


def test_noise_does_not_lengthen_the_scale_under_a_stated_shape():
    fit = fit_paths(
        MODELS["linear"],
        Readings(*(rows.to_numpy() for _, rows in noisy(1e4, 0.03, np.random.default_rng(0), 3000).items())),
        2,
    )
    found = crossings(fit, [], np.zeros(3000, int), 1 / 5)
    scale = (np.sum(found.lower**5) / np.isfinite(found.upper).sum()) ** (1 / 5)
    assert np.mean(fit.lives() ** 5) ** (1 / 5) > 1.1e4 and scale == approx(1e4, rel=0.02)


def test_least_lives_are_not_offered_as_trials():
    with pytest.raises(reliafuse.InputError, match="measure more finely") as refusal:
        assessed(noisy(1e9, 0.03, np.random.default_rng(0)), 2, requirement={"metric": "b10", "limit": 1100})
    assert "trials" not in str(refusal.value)


def test_weighted_failures_are_rounded():
    still = table(lives=[np.inf] * 14, times=10 * TIMES)
    frame = pd.concat([table(lives=LIVES[:5]), still.assign(unit="still " + still["unit"])])
    frame["wear"] += np.random.default_rng(0).normal(0, 0.3, len(frame))
    (message,) = (
        each["message"]
        for each in assessed(frame, terms={"path": "linear"}, diagnostics=True)["warnings"]
        if each["code"] == "open_ended"
    )
    assert re.match(r"With the equivalent of \d(\.\d)? failures", message)


def test_lives_that_were_spread_for_an_open_shape_reject_only_what_no_shape_would_meet():
    frame = table("exponential", 1000 * np.exp(np.linspace(-0.4, 0.4, 12)), np.linspace(0, 150, 11))
    errors = np.random.default_rng(0).normal(0, 0.1, len(frame))
    with pytest.raises(reliafuse.InputError, match="curvature is too uncertain"):
        assessed(frame.assign(wear=frame["wear"] + errors), 0.7)
    frame["wear"] += errors / 5
    shortest = 1000 * np.exp(-0.4) * np.log(0.007) / np.log(0.7)
    limits = 1.6 * shortest, 100 * shortest  # the shape's error is a factor of 1.85
    met, unmet = (assessed(frame, 0.7, requirement={"metric": "b10", "limit": at}) for at in limits)
    assert "path_shape_uncertain" in codes(met) and "shape of the paths is so open" in met["verdict"]["reason"]
    assert (met["verdict"]["decision"], unmet["verdict"]["decision"]) == ("continue", "reject")


def test_the_summary_does_not_call_paths_failures():
    options = {"plan": "none", "diagnostics": False}
    alone = reliafuse.assess(table(), "life", degradation={"column": "wear", "threshold": 40}, **options)
    assert alone.to_dict()["read"].startswith("The paths of 6 units") and "6 failures" not in alone.to_html()
    assert "with 1 failure, and the paths of" in reliafuse.assess("demo-degradation", **options).to_dict()["read"]


def test_paths_at_raised_stress_give_their_activation_energy():
    def oven(celsius):
        factor = np.exp(0.6 * 11604.518 * (1 / 313.15 - 1 / (celsius + 273.15)))
        return table("power", LIVES / factor, TIMES / 20).assign(celsius=celsius)

    stress = {"column": "celsius", "model": "arrhenius", "use": 40}
    result = assessed(pd.concat(map(oven, (60, 75, 90))), 8, stress=stress, family="lognormal")
    (test,) = result["stress"]["tests"].values()
    assert test["slope"]["estimate"] == approx(0.6, rel=1e-3)
    assert result["metrics"]["median"]["estimate"] == approx(np.exp(np.log(LIVES).mean()), rel=0.01)


def test_the_fields_own_paths_accept_only_within_their_reach():
    brief, requirement = table(times=TIMES / 10), {"metric": "b10", "limit": 300}
    far, allowed = (assessed(brief, terms={"reach": reach}, requirement=requirement) for reach in (5, 7))
    assert (far["verdict"]["decision"], allowed["verdict"]["decision"]) == ("continue", "accept")
    assert "watched for only 50" in far["verdict"]["reason"] and "long_path_extrapolation" in codes(far)


def test_a_stated_path_that_fits_badly_is_warned_of():
    assert "path_misfit" in codes(assessed(table("power"), 8, {"path": "linear"}))


def test_the_demo_borrows_from_its_rig_and_can_be_audited(cli):
    result = cli("assess", "demo-degradation", "runner=inline", "plan=none", "diagnostics=false", "--json").json
    assert source(result)["path"] == "power" and result["borrowing_worth"]["count"] > 1
    assert cli("audit", result["run_id"], "--json").json["verified"]


def test_the_studys_key_leaves_a_file_without_the_column_as_lives(tmp_path):
    demo = resources.files("reliafuse.data") / "demo-degradation"
    study = yaml.safe_load((demo / "study.yaml").read_text())
    study["degradation"] = study["data"]["rig"]["degradation"]
    study["data"] = {name: str(demo / f"{name}.csv") for name in study["data"]}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    moved, stated = (reliafuse.assess(each, plan="none", diagnostics=False) for each in (tmp_path, "demo-degradation"))
    assert moved.to_dict()["metrics"] == stated.to_dict()["metrics"]


REFUSED = {
    "move away from the threshold": (table(), 60, {}, {}),
    "starts at or past the threshold": (
        table().assign(wear=lambda rows: rows["wear"].mask(rows.index == 0, 39)),
        40,
        {},
        {},
    ),
    "it takes 3 to show how units differ": (table(lives=LIVES[:2]), 40, {}, {}),
    "row 31: its unit has readings at only one age": (table()[:31], 40, {}, {}),
    "the measurement is empty": (table().replace({"wear": {50: None}}), 40, {}, {}),
    "Did you mean wear": (table(), 40, {"column": "waer"}, {}),
    "no column holds the system": (table().drop(columns="unit"), 40, {}, {}),
    "takes no status column": (table().assign(status="running"), 40, {}, {}),
    "every reading above zero": (table("power"), 8, {"path": "exponential"}, {}),
    "may be a level of stress": (table().assign(celsius=np.repeat([60, 90], 18)), 40, {}, {}),
    "evidence cannot carry": (table(), 40, {}, {"method": "evidence"}),
    "needs the ages of running units": (table(), 40, {}, {"forecast": {"horizon": 100}}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_fitted_is_refused_with_its_cause(message):
    frame, threshold, terms, options = REFUSED[message]
    with pytest.raises(reliafuse.InputError, match=message):
        assessed(frame, threshold, terms, **options)


def test_a_field_of_paths_is_promised_no_accept_on_a_clean_run():
    result = assessed(table(), requirement={"metric": "b10", "limit": 600}, plan="assurance")
    assert (result["verdict"]["decision"], result["stages"]["plan"]["soonest_accept"]) == ("continue", None)
    assert "Measured paths may tell more or less" in result["findings"]["plan"][0]
