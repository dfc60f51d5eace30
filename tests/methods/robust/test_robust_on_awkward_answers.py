"""Studies whose answer once defied common sense. All data are synthetic."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from robust_studies import assess, interval, warned
from scipy import stats

from reliafuse.report.time_charts import curve_chart
from reliafuse.schemas.errors import InputError

HANDBOOK = {"handbook": {"mean": 1e6, "error_factor": 3}}


def rates(*rows):
    return pd.DataFrame(rows, columns=["source", "exposure", "failures"])


def trials(*rows):
    return pd.DataFrame(rows, columns=["source", "trials", "failures"])


def units(failures, end, running):
    rows = [*((age, "failed", 1) for age in failures), (end, "suspended", running)]
    return pd.DataFrame(rows, columns=["time", "status", "count"])


@pytest.mark.parametrize("failures", [0, 1, 4])
def test_a_doubted_handbook_figure_leaves_a_rates_bound_near_the_fields_own(failures):
    result = assess(rates(("field", 500, failures)), "rate", sources=HANDBOOK, forecast={"horizon": 10_000})
    alone = assess(rates(("field", 500, failures)), "rate", forecast={"horizon": 10_000})
    assert interval(result)[0] == pytest.approx(interval(alone)[0], rel=0.25)
    assert result["forecast"]["spares"] == pytest.approx(alone["forecast"]["spares"], rel=0.25)


def test_with_no_failure_the_doubted_part_is_the_chi_square_bound():
    result = assess(rates(("field", 500, 0)), "rate", sources=HANDBOOK)
    doubt = 1 - result["stages"]["posterior"]["borrowing"]["posterior_weight"]
    assert interval(result)[0] == pytest.approx(2 * 500 / stats.chi2.isf(0.1 / doubt, 2), rel=0.01)
    assert interval(result)[1] is None
    assert "fusion.weight=1" in warned(result)["few_failures"]


@pytest.mark.parametrize("failures", [[], [30], [20, 40]])
def test_a_doubted_handbook_figure_leaves_a_lifes_bound_near_the_fields_own(failures):
    frame = units(failures, 50, 10)
    alone = interval(assess(frame, "life", family="exponential"))[0]
    assert interval(assess(frame, "life", family="exponential", sources=HANDBOOK))[0] < 1.35 * alone
    assert interval(assess(frame, "life", sources=HANDBOOK))[0] < 1.35 * alone


@pytest.mark.parametrize("size", [21, 300])
def test_a_source_that_fails_half_its_trials_raises_no_bound(size):
    requirement = {"metric": "reliability", "limit": 0.9}
    result = assess(trials(("field", size, 0), ("old", 200, 100)), "demand", requirement=requirement)
    assert interval(result, "reliability")[0] <= 0.1 ** (1 / size)
    assert result["verdict"]["decision"] == ("continue" if size == 21 else "accept")


def test_before_the_field_test_the_answer_is_what_the_sources_predict():
    result = assess(trials(("a", 10_000, 10), ("b", 10_000, 12), ("c", 10_000, 9)), "demand")
    assert interval(result, "reliability")[0] > 0.995
    assert "no field datum bears that out" in warned(result)["prediction_only"]
    result = assess(rates(("a", 1e6, 500), ("b", 1e6, 510)), "rate", forecast={"horizon": 10_000})
    assert interval(result)[1] == pytest.approx(2000, rel=0.05)
    assert stats.poisson.ppf(0.95, 5) <= result["forecast"]["spares"] <= 20


def test_a_million_good_units_are_no_short_test():
    frame = units([960, 3792, 4176, 4272, 4392, 4560, 5976, 6768, 7272, 8088, 8544], 8760, 999_989)
    assert assess(frame, "life", requirement={"metric": "b10", "limit": 8760})["verdict"]["decision"] == "accept"


def test_late_entry_that_leaves_the_life_unbounded_below_says_so():
    rows = [(300, "left", 45), *((age, "failed", 1) for age in (310, 325, 350, 380, 440, 520, 690))]
    frame = pd.DataFrame(rows, columns=["time", "status", "count"]).assign(entry=150)
    result = assess(frame, "life", family="lognormal", at=[100])
    lower, estimate, upper = interval(result)
    assert (lower, estimate, result["at"][0]["lower"]) == (None, None, None)
    assert 50 < upper < 300
    assert "from below" in warned(result)["open_below"]


@pytest.mark.parametrize("failures", [3, 4, 6])
def test_no_upper_end_lies_hundreds_of_times_beyond_its_estimate(failures):
    result = assess(units(np.geomspace(100, 2900, failures), 3000, 40), "life")
    for found in result["metrics"].values():
        assert found["upper"] is None or found["upper"] <= 30 * found["estimate"]
    assert "open_ended" in warned(result)


def test_a_life_far_beyond_every_unit_is_called_the_curves_alone():
    frame = units([50, 300, 700], 1000, 1_000_000)
    assert "only 1,000" in warned(assess(frame, "life"))["beyond_the_data"]
    assert "beyond_the_data" not in warned(assess(frame, "life", family="exponential"))
    assert "beyond_the_data" not in warned(assess(units([50, 300, 700], 1000, 5), "life"))


def test_clean_lives_of_no_known_shape_are_sent_to_the_success_run():
    with pytest.raises(InputError, match=r"100 units that reached 800.*kind=demand"):
        assess(units([], 1000, 100), "life", requirement={"metric": "b10", "limit": 800})


@pytest.mark.parametrize(("drawn", "left_open"), [("lower", "upper"), ("upper", "lower")])
def test_a_curve_with_one_bound_draws_the_one_that_its_legend_names(drawn, left_open):
    life = SimpleNamespace(smaller_is_better=False)
    case = SimpleNamespace(config=SimpleNamespace(level=0.9), kind=life, target=None, unit="h")
    band = {"curve": "reliability", "time": [1, 2], "estimate": [None] * 2, drawn: [0.9, 0.5], left_open: [None] * 2}
    (mark,) = curve_chart(case, band, with_data=False).marks
    assert (mark.label, mark.y) == (f"90% {drawn} bound", [0.9, 0.5])
    marks = curve_chart(case, band | {"estimate": [0.8, 0.4]}, with_data=False).marks
    assert [mark.label for mark in marks] == ["estimate", f"90% {drawn} bound"]
