"""A mission's roll-up, against closed forms and a simulation of its phases."""

import io

import numpy as np
import pandas as pd
import pytest

import reliafuse
from reliafuse.charts import Tree
from reliafuse.methods.similarity.maths.phased_mission import PhasedMission
from reliafuse.schemas.errors import InputError
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.posterior import Posterior

PHASES = [
    {"name": "Go", "duration": 10, "functions": {"Drive": "engine"}},
    {
        "name": "Work",
        "tasks": [
            {"name": "Wait", "duration": 5},
            {"name": "Dig", "duration": 15, "functions": {"Lift": ["pump", "engine"], "Cool": "Pump"}},
        ],
    },
]
MISSION = {"name": "study", "tasks": PHASES}
PROFILE = """Task,Subtask,Duration (min),Function,Subsystem
Go,,600,Drive,engine
Work,Wait,300,,
Work,Dig,900,Lift,pump
Work,Dig,900,Lift,engine
Work,Dig,900,Cool,Pump
"""
FAST = {"posterior.sampler": "fast"}
WEIBULLS = {"engine": (1.5, 200), "pump": (2.5, 40)}


def lives(size=20):
    rng = np.random.default_rng(0)
    frames = [
        pd.DataFrame({"mode": name, "source": "field", "time": scale * rng.weibull(shape, size)})
        for name, (shape, scale) in WEIBULLS.items()
    ]
    return pd.concat(frames, ignore_index=True)


def assess(data, **options):
    options = {"mission": MISSION, "method": "similarity", "plan": "none", "diagnostics": False, **options}
    return reliafuse.assess(data, options.pop("kind", "life"), unit="h", **options).to_dict()


def frame(text):
    return pd.read_csv(io.StringIO(text))


def test_the_roll_up_matches_missions_flown_one_phase_at_a_time():
    rng = np.random.default_rng(0)
    posteriors = {
        name: Posterior.of(WEIBULL, rng.normal(np.log(scale), 0.3, 8000), 1 / shape)
        for name, (shape, scale) in WEIBULLS.items()
    }
    durations, needed = np.array([10.0, 5, 15]), np.array([[1, 0], [0, 0], [1, 1]], bool)
    phased = PhasedMission.of(posteriors, durations, needed, rng)
    left = np.array([posterior.resampled(400_000, rng).sample(rng) for posterior in posteriors.values()])
    for phase in range(3):
        left -= (durations[phase] * needed[phase])[:, None]
        expected = (left > 0).all(axis=0).mean()
        assert np.exp(phased.log_reliabilities(phase).sum(axis=0)).mean() == pytest.approx(expected, abs=2e-3)
    assert 1 - phased.on_mission_clock().cdf(30.0).mean() == pytest.approx(expected, abs=2e-3)


def test_ample_data_give_the_closed_form():
    result = assess(lives(20_000), at=[30, 60])
    engine, pump = np.exp(-((25 / 200) ** 1.5)), np.exp(-((15 / 40) ** 2.5))
    mission = result["stages"]["posterior"]["mission"]
    assert mission["reliability"]["estimate"] == pytest.approx(engine * pump, abs=0.005)
    assert {name: row["running_time"] for name, row in mission["subsystems"].items()} == {"engine": 25, "pump": 15}
    assert mission["weakest"] == "pump"
    assert result["at"][0] == pytest.approx({"time": 30, **mission["reliability"]})
    twice = np.exp(-((50 / 200) ** 1.5) - (30 / 40) ** 2.5)
    assert result["at"][1]["estimate"] == pytest.approx(twice, abs=0.01)


def test_a_profile_in_a_table_is_the_same_mission():
    written, tabled = (assess(lives(), mission=mission) for mission in (MISSION, frame(PROFILE)))
    assert tabled["stages"]["posterior"] == written["stages"]["posterior"]


def test_the_example_assesses_each_subsystem_with_its_own_sources():
    result = reliafuse.assess("mission", plan="none", diagnostics=False, settings=FAST)
    stages = result.to_dict()["stages"]
    factors = stages["conversion"]["subsystems"]["hydraulics"]["sources"]
    assert [row["similarity"] for row in factors.values()] == [0.87, 0.84, 0.81, 0.80, 0.76]
    assert stages["posterior"]["mission"]["weakest"] == "hydraulics"
    assert result.case.answer.in_series
    assert sorted(result.draws()["component"].unique()) == ["hydraulics", "powertrain", "radio"]
    (tree,) = (chart for chart in result.case.posterior.charts if isinstance(chart, Tree))
    work_the_arm = tree.root.branches[1].branches[1].branches[0].branches[0]
    marked = {leaf.label: leaf.stressed for leaf in work_the_arm.branches}
    assert marked == {"hydraulics": True, "powertrain": False}


@pytest.mark.parametrize("sampler", ["fast", pytest.param("nuts", marks=pytest.mark.slow)])
def test_a_mission_is_the_same_in_minutes(sampler):
    def result(factor):
        data = pd.concat([lives(4), lives(9).tail(6).assign(source="a"), lives(7).tail(7).assign(source="b")])
        phases = frame(PROFILE).rename(columns={"Duration (min)": "Duration"})
        return assess(
            data.assign(time=data["time"] * factor),
            mission=phases.assign(Duration=phases["Duration"] / 60 * factor),
            subsystems={"pump": {"similarity": {"a": 0.9, "b": 0.7}}},
            at=[30 * factor],
            settings={"posterior.sampler": sampler},
        )

    hours, minutes = result(1), result(60)
    assert minutes["at"][0] == pytest.approx(hours["at"][0] | {"time": 1800}, rel=1e-6)
    assert minutes["metrics"]["mean"]["upper"] == pytest.approx(60 * hours["metrics"]["mean"]["upper"], rel=1e-6)


def test_what_is_left_out_or_approximate_is_said():
    data = pd.concat([lives(), lives().head(3).assign(mode="winch")])
    warnings = {warning["code"]: warning["message"] for warning in assess(data, at=[12])["warnings"]}
    assert "winch" in warnings["subsystem_unused"]
    assert {"part_of_a_mission", "nothing_borrowed"} <= warnings.keys()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (lives().drop(columns="mode"), {}, "each row names its subsystem"),
        (lives().replace("pump", "pumps"), {}, 'needs the subsystem "pump".*Did you mean pumps'),
        (lives(), {"subsystems": {"pomp": {}}}, "subsystems.pomp.*Did you mean pump"),
        (lives(), {"subsystems": {"pump": {"similarity": {"old": 0.9}}}}, 'Subsystem "pump".*"old", which has no rows'),
        (pd.concat([lives(), lives().assign(source="old")]), {}, 'Subsystem "engine": similarity needs to know'),
        (lives().assign(status="suspended"), {}, 'Subsystem "engine"'),
        (lives(), {"mission": {"name": "idle", "duration": 3}}, "needs no subsystem"),
        (lives(), {"mission": {"name": "m", "tasks": [{"name": "Go"}]}}, '"Go" a duration'),
        (lives(), {"mission": {**MISSION, "duration": 3}}, "has tasks of its own"),
        (lives(), {"mission": None, "subsystems": {"pump": {}}}, "goes with a `mission`"),
        (lives(), {"kind": "repair"}, "kind: life"),
        (lives(), {"bom": frame(PROFILE)}, "for each of `subsystems`"),
        (lives(), {"mission": frame(PROFILE.replace("900,Cool", "800,Cool"))}, "row 5: .*another duration"),
        (lives(), {"mission": frame(PROFILE.replace("600", "-1"))}, "row 1: the duration -1 is not positive"),
        (lives(), {"mission": frame(PROFILE.replace("Wait", ""))}, "is divided in one"),
        (lives(), {"mission": frame(PROFILE.replace("Drive", ""))}, "without the other"),
        (lives(), {"mission": frame(PROFILE.replace("(min)", "(km)"))}, "the lives are in h"),
    ],
)
def test_a_bad_mission_is_refused_with_the_cause(data, options, message):
    with pytest.raises(InputError, match=message):
        assess(data, **options)
