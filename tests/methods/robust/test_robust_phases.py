"""Studies with phases, as a user runs them."""

import numpy as np
import pandas as pd
import pytest
from outside_data import public_file
from scipy import stats

import reliafuse
from reliafuse.jobs.calibration.backtest import Backtest
from reliafuse.jobs.calibration.design import Design
from reliafuse.schemas.errors import InputError

MTBFS = {"field": 100, "a": 40, "b": 70, "c": 150, "d": 260, "e": 400, "f": 55}


def fleet(field=(150, 3), siblings=6, later=None, phases=("DT", "OT")):
    """Each source fails 100 times in each phase, and the step halves its MTBF, unless the `later` ones are given."""
    rows = [("field", phases[1], *field)] if field else []
    for index, (name, mtbf) in enumerate([*MTBFS.items()][: siblings + 1]):
        rows.append((name, phases[0], 100 * mtbf, 100))
        if index:
            rows.append((name, phases[1], 100 * (later[index - 1] if later else mtbf / 2), 100))
    return pd.DataFrame(rows, columns=["source", "phase", "exposure", "failures"])


def assess(rows, kind="rate", **options):
    return reliafuse.assess(rows, kind, **{"phase": "OT", "diagnostics": False, "plan": "none", **options}).to_dict()


def interval(result, metric="mean"):
    return [result["metrics"][metric][key] for key in ("lower", "estimate", "upper")]


def learned(result):
    return result["stages"]["fusion"]["phases"]


def warned(result):
    return {warning["code"] for warning in result["warnings"]}


def test_the_record_accepts_where_the_field_alone_cannot_and_says_at_what_risk():
    result = assess(fleet(), requirement={"limit": 35})
    factor, verdict = learned(result)["factor"], result["verdict"]
    assert 0.4 < factor["lower"] < 0.5 < factor["upper"] < 0.6
    assert interval(result)[1] == pytest.approx(50, rel=0.05)
    assert (verdict["decision"], result["field_alone"]["verdict"]["decision"]) == ("accept", "continue")
    assert verdict["hold"] == "record"
    assert verdict["wrong_accept"] <= 0.15 < verdict["worst_wrong_accept"]
    assert f"{verdict['worst_wrong_accept']:.0%}" in verdict["risk_note"]

    worst = assess(fleet(), requirement={"limit": 35}, verdict={"hold": "worst_case"})["verdict"]
    assert (worst["hold"], worst["decision"]) == ("worst_case", "continue")
    assert worst["wrong_accept"] <= 0.15


@pytest.mark.parametrize("looks", ["once", "any", [150, 300]])
def test_a_conflict_switches_the_record_off(looks):
    result = assess(fleet(field=(150, 30)), requirement={"limit": 35}, verdict={"looks": looks})
    assert result["stages"]["posterior"]["borrowing"]["posterior_weight"] < 0.1
    assert interval(result) == pytest.approx(interval(result["field_alone"]), rel=0.08)
    assert "prior_conflict" in warned(result)
    assert result["verdict"]["decision"] == "reject"


def test_the_fields_judged_rows_do_not_shape_its_prior():
    first, second = (assess(fleet(field))["stages"]["fusion"] for field in ((150, 3), (900, 70)))
    assert (first["phases"], first["typical"]) == (second["phases"], second["typical"])


def test_with_no_judged_rows_it_predicts_and_never_decides():
    result = assess(fleet(field=None), requirement={"limit": 10})
    assert interval(result)[1] == pytest.approx(50, rel=0.05)
    assert result["verdict"]["decision"] == "continue"
    assert "no_field_data" in warned(result)


def test_a_test_with_no_failure_keeps_its_estimate():
    assert 50 < interval(assess(fleet(field=(60, 0))))[1] < 60


def test_where_the_earlier_phase_predicts_nothing_the_siblings_later_one_counts():
    result = assess(fleet(field=None, later=[310, 290, 300, 320, 285, 305]))
    assert learned(result)["lead_kept"] < 0.05
    assert interval(result)[1] == pytest.approx(300, rel=0.05)


@pytest.mark.parametrize(("siblings", "weight"), [(0, 0.3), (2, 0.7)])
def test_too_few_siblings_fall_back_to_the_worst_case(siblings, weight):
    result = assess(fleet(siblings=siblings), requirement={"limit": 35})
    assert result["stages"]["fusion"]["prior_weight"] == pytest.approx(weight)
    assert (result["verdict"]["hold"], result["verdict"]["decision"]) == ("worst_case", "continue")
    assert "conversion_not_learned" in warned(result)


def test_a_field_with_no_record_earns_no_trust():
    rows = fleet().query("source != 'field' or phase == 'OT'")
    result = assess(rows, requirement={"limit": 35})
    assert (result["stages"]["fusion"]["prior_weight"], result["verdict"]["hold"]) == (0.3, "worst_case")


def with_field_phase(phase, exposure, failures):
    rows = fleet()
    rows.loc[len(rows)] = "field", phase, exposure, failures
    return rows


@pytest.mark.parametrize("order", [{}, {"phases": ["DT", "retest", "OT"]}])
@pytest.mark.parametrize(("failures", "limit"), [(60, 35), (1, 75)])
def test_a_change_in_a_phase_that_no_sibling_has_costs_the_record_its_trust(order, failures, limit):
    assert assess(fleet(), requirement={"limit": limit})["verdict"]["decision"] != "continue"
    result = assess(
        with_field_phase("retest", 1000 if failures > 1 else 2000, failures), requirement={"limit": limit}, **order
    )
    assert (result["verdict"]["decision"], result["verdict"]["hold"]) == ("continue", "worst_case")
    assert "record_broken" in warned(result)


def test_an_unshared_phase_that_agrees_or_is_older_keeps_the_trust():
    agreeing = assess(with_field_phase("retest", 7000, 100))
    assert learned(agreeing)["learned"]
    assert "phase_not_shared" in warned(agreeing)
    older = assess(with_field_phase("rig", 1000, 60), phases=["rig", "DT", "OT"])
    assert learned(older)["learned"]
    assert not warned(older) & {"phase_not_shared", "record_broken"}


@pytest.mark.parametrize("stated", [1.5, [1.499, 1.501]])
def test_siblings_overrule_an_exact_factor(stated):
    result = assess(fleet(), sources={"field": {"factor": stated}})
    assert learned(result)["factor"]["estimate"] == pytest.approx(0.5, rel=0.1)
    assert interval(result)[1] == pytest.approx(50, rel=0.1)


@pytest.mark.parametrize(("hours", "failures"), [(25, 0), (150, 3), (400, 3)])
def test_after_an_accept_the_saving_is_what_the_chi_square_bound_still_needs(hours, failures):
    plan = assess(fleet((hours, failures)), requirement={"limit": 35}, plan="assurance")["stages"]["plan"]
    needed = 35 * stats.chi2.ppf(0.9, 2 * failures + 2) / 2
    assert plan["saved_by_record"] == pytest.approx(max(needed - hours, 0), abs=0.5)


def test_one_phase_alone_is_a_study_without_phases():
    rows = fleet().query("phase == 'OT'")
    assert assess(rows)["metrics"] == assess(rows.drop(columns="phase"), phase=None)["metrics"]


def test_siblings_update_a_stated_range():
    stated = {"field": {"factor": [1.1, 1.6]}}
    alone, taught = (learned(assess(fleet(siblings=count), sources=stated))["factor"] for count in (0, 6))
    assert [alone["lower"], alone["upper"]] == pytest.approx([1.1, 1.6], rel=0.01)
    assert 0.45 < taught["estimate"] < 0.6


def test_a_range_without_phases_is_a_factor_that_says_less():
    rows = fleet().query("phase == 'OT'").drop(columns="phase")

    def width(factor):
        sources = {name: {"factor": factor} for name in "abcdef"}
        rest = rows.assign(exposure=5000).query("source != 'field'")
        lower, middle, upper = interval(assess(rest, phase=None, sources=sources, fusion={"weight": 1}))
        assert middle == pytest.approx(100, rel=0.01)
        return np.log(upper / lower)

    assert width([1.999, 2.001]) == pytest.approx(width(2), rel=0.01)
    assert width([0.5, 8]) > 3 * width(2)
    with pytest.raises(InputError, match="low to high"):
        width([2, 1])


def test_older_phases_help_and_siblings_may_lack_some():
    rows = fleet(field=None, phases=(2023, 2024))
    older = rows.query("phase == 2023 and source != 'b'").assign(phase=2022, exposure=lambda r: 3 * r["exposure"])
    rows.loc[0, ["exposure", "failures"]] = 30, 1  # the field's latest phase is thin, and unlucky
    rows = rows.query("source != 'c' or phase != 2023")
    two, three = assess(rows, phase=2024), assess(pd.concat([rows, older]), phase=2024)
    assert learned(three)["factors_to_base"]["2022"]["estimate"] == pytest.approx(1 / 3, rel=0.1)
    assert interval(three)[1] == pytest.approx(50, rel=0.1)
    assert interval(two)[1] < 42


def times(kind):
    """Evenly spaced quantiles. Lives are suspended at the 30th percentile, where location and spread trade off."""
    rows = []
    for name, scale in MTBFS.items():
        for phase, factor, size in (("DT", 1, 80), ("OT", 0.5, 4 if name == "field" else 80)):
            levels = (np.arange(size) + 0.5) / size
            ended = levels < (0.3 if kind == "life" else 1)
            values = scale * factor * (-np.log1p(-np.where(ended, levels, 0.3))) ** 0.5
            rows += [(name, phase, t, "failed" if e else "suspended") for t, e in zip(values, ended, strict=True)]
    return pd.DataFrame(rows, columns=["source", "phase", "time", "status"])


@pytest.mark.parametrize("kind", ["repair", "life"])
def test_times_are_converted_whatever_their_unit_and_order(kind):
    rows = times(kind) if kind == "life" else times(kind).drop(columns="status")
    result = assess(rows, kind)
    lower, middle, upper = interval(result)
    assert learned(result)["factor"]["estimate"] == pytest.approx(0.5, rel=0.05)
    assert middle == pytest.approx(50 * 0.8862, rel=0.08)
    without = interval(assess(rows.query("phase == 'OT'").drop(columns="phase"), kind, phase=None))
    assert np.log(upper / lower) < 0.6 * np.log((without[2] or np.inf) / without[0])
    scaled = assess(rows.assign(time=rows["time"] * 60)[::-1], kind)
    assert np.array(interval(scaled)) / 60 == pytest.approx([lower, middle, upper], rel=1e-4)


def test_trials_carry_over_on_the_odds():
    rows = fleet(field=(10, 0)).assign(trials=lambda r: r["exposure"] + r["failures"]).drop(columns="exposure")
    result = assess(rows, "demand")
    assert learned(result)["factor"]["estimate"] == pytest.approx(0.5, rel=0.05)
    assert interval(result, "reliability")[1] == pytest.approx(50 / 51, abs=0.002)


def test_sources_that_never_failed_earn_no_trust():
    rows = fleet(field=(5, 0)).assign(trials=[5] + [30] * 13, failures=0).drop(columns="exposure")
    assert assess(rows, "demand", requirement={"limit": 0.9})["verdict"]["decision"] == "continue"


def test_each_source_and_the_fields_record_are_left_out_in_turn():
    result = assess(fleet(siblings=3), diagnostics=True)
    rows = {row["without"]: row["estimate"] for row in result["stages"]["posterior"]["leave_one_out"]}
    assert rows.keys() == {"a", "b", "c", "the earlier phases of field"}
    assert rows["a"] == pytest.approx(interval(assess(fleet(siblings=3).query("source != 'a'")))[1], rel=0.01)


def test_no_method_pools_phases_in_silence():
    rows = times("repair").drop(columns="status")
    alone = assess(
        rows.query("source == 'field' and phase == 'OT'")[["time"]], "repair", phase=None, method="field_only"
    )
    assert assess(rows, "repair", method="field_only")["metrics"] == alone["metrics"]
    for options in ({"method": "pooled"}, {"method": "kl_fusion"}, {"method": "melding"}, {"posterior": "nuts"}):
        with pytest.raises(InputError, match="cannot tell one phase from another"):
            assess(rows, "repair", **options)


def test_in_a_backtest_a_sibling_brings_its_own_record():
    case = reliafuse.assess(fleet(), "rate", phase="OT", diagnostics=False, plan="none").case
    played = Backtest.of(case).simulate(case, "e", 0).observed
    assert played.field.running_time == pytest.approx(150)
    assert played.earlier["DT"].field.running_time == pytest.approx(100 * MTBFS["e"])
    assert "e" not in {*played.sources, *played.earlier["DT"].sources}


def test_a_calibration_shifts_the_whole_record_from_the_field():
    case = reliafuse.assess(fleet((5000, 100)), "rate", phase="OT", diagnostics=False, plan="none").case
    drawn = Design.of(case).simulate(case, -1, 0).observed
    mtbfs = [rows.running_time / rows.events for rows in (drawn.field, drawn.sources["e"], drawn.earlier["DT"].field)]
    assert mtbfs == pytest.approx([50, 50 / np.e, 50 / np.e], rel=0.25)


@pytest.mark.parametrize(("variant", "published"), [("ICV", (864, 1960)), ("ESV", (344, 1043))])
def test_the_stryker_study_overlaps_the_published_intervals(variant, published):
    columns = {"source": "VehicleVariant", "phase": "TestPhase", "time": "MilesBeforeSystemAbort"}
    result = assess(pd.read_csv(public_file("stryker.csv")), "life", columns=columns, field=variant)
    assert published[0] < interval(result)[1] < published[1]


def test_no_record_carries_a_test_too_short_to_contradict_it():
    short, longer = (assess(fleet((hours, 0)), requirement={"limit": 30})["verdict"] for hours in (20, 22))
    assert short["probability"] > 0.9
    assert (short["decision"], longer["decision"]) == ("continue", "accept")  # 30 ln 2 is 20.8
    assert "contradict the record" in short["reason"]


def test_a_plan_from_the_record_keeps_its_promise_and_is_shorter_than_the_classical_test():
    plan = assess(fleet(field=None), requirement={"limit": 35}, plan="assurance")["stages"]["plan"]
    assert plan["saved_by_record"] > plan["exposure"]
    outcomes = [
        (plan["exposure"], plan["failures"]),
        (plan["exposure"], plan["failures"] + 1),
        (plan["soonest_accept"], 0),
    ]
    decisions = [assess(fleet(outcome), requirement={"limit": 35})["verdict"]["decision"] for outcome in outcomes]
    assert decisions == ["accept", "continue", "accept"]


def test_failures_counted_by_period_are_not_taken_for_the_same_ones_at_exact_ages():
    """The fit is cached on its rows, and both layouts put each failure at the end of its period."""
    ages = [(name, phase, age * size) for size, name in enumerate("abc", 1) for phase in "12" for age in (20, 90, 400)]
    rows = pd.DataFrame(ages, columns=["source", "phase", "age"]).assign(system=lambda rows: rows["phase"])
    options = {"field": "a", "phase": "2", "family": "power_law"}
    counted = learned(assess(rows.assign(failures=2), layout="readings", **options))["factor"]
    timed = learned(assess(pd.concat([rows, rows]), layout="readings", **options))["factor"]
    assert counted != timed
