"""With no field failure the prior speaks, and must not flatter the equipment unnoticed."""

import pandas as pd
import pytest
from robust_studies import assess, interval, warned

import reliafuse
from reliafuse.schemas.errors import InputError


def study(units, hours, *sources):
    rows = [("field", hours, "suspended")] * units
    rows += [(name, time, "failed") for name, times in zip("ab", sources, strict=False) for time in times]
    return pd.DataFrame(rows, columns=["source", "time", "status"])


def test_distrust_of_a_bad_record_never_turns_it_into_an_accept():
    frame, requirement = study(3, 100, [400, 700]), {"limit": 1000}
    for credibility in (1, 0.5):
        result = assess(frame, "life", requirement=requirement, sources={"a": {"credibility": credibility}})
        assert result["verdict"]["decision"] == "continue"
    with pytest.raises(InputError, match="worth at least one failure"):
        assess(frame, "life", requirement=requirement, sources={"a": {"credibility": 0.1}})


def test_a_source_of_next_to_no_credibility_is_next_to_absent():
    good = range(500, 1500, 100)
    faint = assess(study(8, 600, good, [400, 700]), "life", sources={"b": {"credibility": 0.001}})
    assert interval(faint, "b10")[:2] == pytest.approx(
        interval(assess(study(8, 600, good), "life"), "b10")[:2], rel=0.05
    )


@pytest.mark.parametrize(("units", "hours", "untested"), [(1, 1, True), (10, 1500, False)])
def test_an_accept_that_the_field_test_could_not_have_refused_is_named(units, hours, untested):
    frame, requirement = study(units, hours, range(3000, 6000, 150)), {"limit": 1000}
    trusting = {"fusion.weight": 0.95, "verdict.on_one_observation": True}
    result = assess(frame, "life", requirement=requirement, settings={"verdict.risk": None, **trusting})
    assert result["verdict"]["decision"] == "accept"
    assert ("accepted_on_prior" in warned(result)) == untested
    capped = assess(frame, "life", requirement=requirement, settings=trusting)["verdict"]
    assert capped["decision"] == ("continue" if untested else "accept")
    assert ("without a failure" in (capped["reason"] or "")) == untested


def test_a_plan_that_equipment_on_the_limit_would_pass_says_so():
    frame = study(1, 1000, range(100, 2000, 200))
    result = reliafuse.assess(
        frame,
        kind="life",
        family="exponential",
        requirement={"limit": 1000},
        settings={"plan.rule": "own", "fusion.weight": 0.35, "fusion.full_doubt": False},
    ).to_dict()
    assert result["stages"]["plan"]["risks"]["conditional"]["consumer"] > 0.5
    assert "plan_leans_on_prior" in warned(result)
