"""The key `stress`, as a user meets it."""

import shutil
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from outside_data import public_file

import reliafuse
from reliafuse.analyses.stress.conversion import converted_tests
from reliafuse.jobs.calibration.design import Design
from reliafuse.pipeline.case import AfterIngest
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.study_file import load_study
from reliafuse.schemas.errors import InputError

STRESS = {"column": "celsius", "model": "arrhenius", "use": 45}
DEMO = resources.files("reliafuse.data") / "demo-stress"
LIVES = pd.read_csv(DEMO / "lives.csv")
FIELD, OVEN = LIVES[LIVES["source"] == "field"], LIVES[LIVES["source"] == "oven"]


def assessed(frame, stress=None, **options):
    return reliafuse.assess(frame, "life", stress=STRESS | (stress or {}), plan="none", **options).to_dict()


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def b10(result):
    return list(result["metrics"]["b10"].values())


def only_test(result):
    (test,) = result["stress"]["tests"].values()
    return test


def test_device_a_has_its_published_fit_and_no_verdict():
    frame, requirement = pd.read_csv(public_file("device_a.csv")), {"metric": "b10", "limit": 10_000}
    result = assessed(frame, {"use": 10}, family="lognormal", requirement=requirement)
    test = only_test(result)
    fit = test["maximum_likelihood"]
    assert [test["slope"]["estimate"], fit["log_sd"]] == pytest.approx([0.627879, 0.977823], rel=1e-5)
    assert fit["log_likelihood"] == pytest.approx(-321.703, abs=5e-4)
    assert [fit["metrics"]["b10"], fit["metrics"]["median"]] == pytest.approx([60_536, 211_953], rel=2e-5)
    assert [test["slope"]["se"], fit["location_se"]] == pytest.approx([0.08284, 0.5355], rel=2e-4)
    assert fit["location_se_if_slope_known"] == pytest.approx(0.156, abs=5e-4)
    median = result["metrics"]["median"]
    assert abs(np.log(median["estimate"] / 211_953)) < 0.5355 / 3
    assert np.log(median["upper"] / median["lower"]) == pytest.approx(2 * 1.645 * 0.5355, rel=0.15)
    assert result["metrics"] == test["metrics"]
    assert result["verdict"]["probability"] > 0.99
    assert result["verdict"]["decision"] == "continue"
    assert codes(result) == {"use_level_in_test", "no_field_data", "long_extrapolation"}


def test_the_motorettes_have_their_published_fit():
    result = assessed(pd.read_csv(public_file("motorettes.csv")), {"use": 130}, family="lognormal")
    test = only_test(result)
    assert test["slope"]["estimate"] * 11.604518 == pytest.approx(9.92486, rel=1e-5)
    assert test["maximum_likelihood"]["log_sd"] == pytest.approx(0.596787, rel=1e-5)
    assert test["maximum_likelihood"]["metrics"]["median"] == pytest.approx(47_135, rel=2e-5)
    assert {"shapes_differ", "other_family_fits"} <= codes(result)


@pytest.mark.parametrize(("model", "axis"), [("power", np.log), ("exponential", np.asarray)])
def test_the_other_laws_are_regressions_on_their_own_axes(model, axis):
    volts = np.repeat([20.0, 30, 45], 6)
    times = 1e7 * volts**-3 * np.random.default_rng(0).lognormal(0, 0.4, 18)
    stress = {"column": "Volts", "model": model, "use": 12}
    test = only_test(assessed(pd.DataFrame({"volts": volts, "time": times}), stress, family="lognormal"))
    line = np.polyfit(axis(volts), np.log(times), 1)
    assert test["slope"]["estimate"] == pytest.approx(-line[0], rel=1e-4)
    assert test["maximum_likelihood"]["log_mean"] == pytest.approx(np.polyval(line, axis(12)), rel=1e-5)


def test_a_sure_factor_borrows_as_a_stated_factor_does_and_an_unsure_one_less():
    frame, trusting = pd.concat([FIELD, OVEN[OVEN["celsius"] == 105]]), {"fusion": {"weight": 1}}
    scaled = reliafuse.assess(frame.drop(columns="celsius"), "life", sources={"oven": {"factor": 40}}, **trusting)
    sure, unsure = (assessed(frame, {"factor": ends}, **trusting) for ends in ([39.99, 40.01], [4, 400]))
    assert b10(sure) == pytest.approx(b10(scaled.to_dict()), rel=0.005)
    worth = [own["stages"]["fusion"]["effective_sample_size"] for own in (sure, unsure)]
    assert worth[1] < worth[0] / 2


def test_field_data_overrule_a_test_that_promised_too_much():
    times = 3000 * np.random.default_rng(1).weibull(2, 25)
    result = assessed(
        pd.concat([pd.DataFrame({"source": "field", "time": times, "status": "failed", "count": 1}), OVEN])
    )
    assert "field_differs_from_test" in codes(result)
    assert b10(result)[0] == pytest.approx(result["field_alone"]["metrics"]["b10"]["estimate"], rel=0.15)
    assert b10(result)[2] < only_test(result)["metrics"]["b10"]["lower"] / 3


LAYOUTS = {
    "field rows at the use level": (LIVES.fillna({"celsius": 45}), {}),
    "no source column": (LIVES.drop(columns="source"), {}),
    "a source for each level": (
        LIVES.assign(source=LIVES["celsius"].map("{:g} C".format).replace("nan C", "field")),
        {},
    ),
    "shuffled": (LIVES.sample(frac=1, random_state=0), {}),
    "kelvin by the header": (
        LIVES.assign(celsius=LIVES["celsius"] + 273.15).rename(columns={"celsius": "T (K)"}),
        {"column": "T (K)", "use": 318.15},
    ),
    "fahrenheit": (LIVES.assign(celsius=LIVES["celsius"] * 1.8 + 32), {"degrees": "fahrenheit", "use": 113}),
    "a header that suggests another role": (LIVES.rename(columns={"celsius": "quantity"}), {"column": "quantity"}),
}


@pytest.fixture(scope="module")
def usual():
    return assessed(LIVES, diagnostics=False)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_answer_and_asks_nothing(usual, layout):
    result = assessed(*LAYOUTS[layout], diagnostics=False)
    assert b10(result) == pytest.approx(b10(usual), rel=1e-4)
    assert codes(result) - {"levels_joined", "blank_stress_is_field"} == codes(usual)


def test_the_fields_own_file_needs_no_stress_column(usual, tmp_path):
    FIELD.drop(columns=["source", "celsius"]).to_csv(tmp_path / "field.csv", index=False)
    OVEN.drop(columns="source").to_csv(tmp_path / "oven.csv", index=False)
    (tmp_path / "study.yaml").write_text("kind: life\ndata: {field: field.csv, oven: oven.csv}")
    result = assessed(tmp_path / "study.yaml", diagnostics=False)
    assert b10(result) == pytest.approx(b10(usual))


def test_each_level_has_its_own_run_of_inspections():
    counts = {"at risk": [50, 49, 45, 50, 44, 25], "failures": [1, 4, 8, 6, 19, 18]}
    frame = pd.DataFrame({"celsius": [80] * 3 + [100] * 3, "inspection time": [100, 500, 1000] * 2, **counts})
    levels = only_test(assessed(frame))["levels"]
    assert [(own["units"], own["failures"]) for own in levels] == [(50, 13), (50, 43)]


ONE_LEVEL = OVEN[OVEN["celsius"] == 105]
REFUSED = {
    "takes two to show the acceleration": (ONE_LEVEL, {}, {}),
    r"as \[LOW, HIGH\]": (ONE_LEVEL, {"factor": 20}, {}),
    "from low to high": (ONE_LEVEL, {"activation_energy": [0.9, 0.5]}, {}),
    "only with `model: power`": (OVEN, {"exponent": [2, 3]}, {}),
    "beyond 1e26": (ONE_LEVEL, {"activation_energy": [50, 70]}, {}),
    "Did you mean celsius": (OVEN, {"column": "celcius"}, {}),
    'row 1: the stress "hot" is not a number': (OVEN.assign(celsius=["hot", *OVEN["celsius"][1:]]), {}, {}),
    'row 1: this is of an accelerated test, and has no "celsius"': (
        OVEN.assign(celsius=[None, *OVEN["celsius"][1:]]),
        {},
        {},
    ),
    "each level stands once": (
        OVEN.drop(columns="source").assign(celsius=OVEN["celsius"].mask(OVEN["celsius"].duplicated())),
        {},
        {},
    ),
    "is field data": (OVEN.assign(source="field"), {}, {}),
    "not above -273.15": (OVEN.assign(celsius=-3 * OVEN["celsius"]), {}, {}),
    "may be in kelvin": (OVEN.assign(t=OVEN["celsius"] + 273), {"column": "t", "use": 318}, {}),
    "set point": (OVEN.assign(celsius=OVEN["celsius"] + np.arange(len(OVEN)) / 100), {}, {}),
    "too few or too alike": (pd.DataFrame({"celsius": [100, 125], "time": [900, 500]}), {}, {}),
    "under a known shape": (ONE_LEVEL.assign(status="suspended"), {"factor": [10, 40]}, {}),
    "pooled cannot carry": (LIVES, {}, {"method": "pooled"}),
    "evidence cannot carry": (LIVES, {}, {"method": "evidence"}),
    "conversion=none cannot carry": (LIVES, {}, {"conversion": "none"}),
    "nuts cannot carry": (LIVES, {}, {"posterior": "nuts"}),
    "cannot be fitted across levels": (LIVES, {}, {"family": "normal"}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_converted_is_refused_with_its_cause(message):
    frame, stress, options = REFUSED[message]
    with pytest.raises(InputError, match=message):
        assessed(frame, stress, **options)


WARNED = {
    "no_acceleration": (OVEN.assign(celsius=210 - OVEN["celsius"]), {}),
    "stated_acceleration_conflict": (OVEN, {"activation_energy": [1.2, 1.4]}),
    "law_misfit": (OVEN.assign(time=OVEN["time"] / np.where(OVEN["celsius"] == 105, 4, 1)), {}),
    "modes_share_acceleration": (OVEN.assign(mode=np.resize(["seal", "board"], len(OVEN))), {}),
    "statement_unused": (FIELD.assign(celsius=45), {}),
}


@pytest.mark.parametrize("code", WARNED)
def test_a_doubtful_test_is_warned_of(code):
    assert code in codes(assessed(*WARNED[code]))


def test_the_demos_field_agrees_with_its_test():
    result = assessed(LIVES)
    assert only_test(result)["p_values"]["agrees_with_field"] > 0.05
    assert codes(result) == {"long_extrapolation"}


def test_levels_that_no_key_converts_are_warned_of_only_if_lives_differ_with_them():
    def warned(frame, **options):
        return "possible_stress" in codes(reliafuse.assess(frame, "life", plan="none", **options).to_dict())

    assert warned(LIVES)
    assert not warned(LIVES, ignore_columns="celsius")
    units = OVEN.loc[OVEN.index.repeat(OVEN["count"])].assign(count=1)
    assert not warned(units.assign(celsius=np.resize([20, 25], len(units))))


def test_a_test_of_little_credibility_gives_a_wider_answer():
    full, slight = (assessed(OVEN, sources={"oven": {"credibility": share}}) for share in (1, 0.05))
    assert b10(slight)[1] < b10(full)[1] / 2
    assert "spread_assumed" in codes(slight)


def test_a_use_level_near_the_test_is_no_long_extrapolation():
    assert codes(assessed(OVEN, {"use": 75})) == {"no_field_data"}


def test_a_calibration_draws_each_level_faster_by_its_factor():
    case = advance(open_case(load_study("demo-two-stresses"), {}), AfterIngest)
    design, real = Design.of(case), converted_tests(case, case.observed)["chamber"]
    drawn = [design.simulate(case, shift, replicate) for shift in (0, 1) for replicate in range(12)]
    lines = [converted_tests(each, each.observed)["chamber"].line for each in drawn]
    assert [*drawn[0].observed.tests["chamber"]] == [*case.observed.tests["chamber"]]
    assert np.mean([line.slopes for line in lines[:12]], axis=0) == pytest.approx(real.slopes, rel=0.12)
    assert lines[12].location - lines[0].location == pytest.approx(design.sampler.log_spread, abs=1e-4)


def test_calibrate_serves_stress(cli):
    settings = ["method=robust", "calibrate.replicates=3", "calibrate.shifts=[0]", "runner=inline"]
    (method,) = cli("calibrate", "demo-stress", *settings, "--json").json["methods"]
    assert method["shifts"][0]["coverage"] > 0.5


@pytest.mark.slow
def test_reassess_sees_a_changed_level_and_audit_replays_it(cli):
    folder = Path(shutil.copytree(DEMO, "study"))

    def reassessed():
        return cli("reassess", folder / "study.yaml", "runner=inline", "--json").json[0]

    assert [reassessed()["status"], reassessed()["status"]] == ["assessed", "unchanged"]
    LIVES.replace({"celsius": {125: 130}}).to_csv(folder / "lives.csv", index=False)
    again = reassessed()
    assert (again["status"], again["changed"]) == ("assessed", ["data"])
    assert cli("audit", again["run_id"], "--json").json["verified"]


def test_a_second_test_with_another_header_for_its_levels_is_asked_about(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    oven = OVEN.drop(columns="source")
    files = {"first": oven, "second": oven.rename(columns={"celsius": "Oven temp"})}
    with pytest.raises(InputError, match=r'"Oven temp" may be the level of stress.*its header to "celsius"'):
        assessed_files(files)


def assessed_files(files):
    for name, rows in files.items():
        rows.to_csv(f"{name}.csv", index=False)
    study = {"kind": "life", "stress": STRESS, "data": {name: f"{name}.csv" for name in files}}
    Path("study.yaml").write_text(yaml.safe_dump(study))
    return reliafuse.assess("study.yaml")


def test_a_second_test_that_agrees_narrows_the_answer_and_one_that_differs_widens_it():
    folder = Path(__file__).parent / "stress-second-source"
    one, two = (reliafuse.assess(folder / f"{name}.yaml", plan="none").to_dict() for name in ("one", "two"))
    (_, low, high), (middle, lower, upper) = b10(one), b10(two)
    assert low < middle < high and upper / lower < high / low
    assert "prediction_only" in codes(two) and two["verdict"]["decision"] == "continue"
    rows = pd.read_csv(folder / "two.csv")
    rows.loc[rows["source"] == "lab2", "time"] /= 20
    _, lower, upper = b10(assessed(rows, diagnostics=False))
    assert upper / lower > 20
