"""Small inputs that trip other tools, published data sets, and our life example."""

import numpy as np
import pandas as pd
import pytest
from outside_data import public_file
from robust_studies import assess, interval, textbook, warned
from scipy import stats

from reliafuse.schemas.errors import InputError

NO_FAILURES = pd.DataFrame(
    [
        ("field", 500, "suspended", 12),
        *(("earlier", t, "failed", 1) for t in (610, 840, 1020, 1190, 1370, 1600, 1910, 2440)),
    ],
    columns=["source", "time", "status", "count"],
)
FITTED = {
    "heavy censoring": (
        {"time": [1, 2, 3, 4, 5, 6], "status": ["failed"] * 5 + ["suspended"], "count": [1] * 5 + [100]},
        (1.215545, 71.83222),
    ),
    "ties": ({"time": [2, 8, 9, 20, 20], "status": list("FFFFS"), "count": [1, 9, 5, 10, 75]}, (1.809364, 40.07245)),
    "inspections": (
        {"time": [0, 10, 20, 25, 30], "time_upper": [10, 20, 25, 30, None], "count": [50, 25, 15, 9, 1]},
        (1.458416, 13.74247),
    ),
}


@pytest.mark.parametrize("name", FITTED)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_awkward_lives_centre_on_their_known_fit(name):
    columns, (shape, scale) = FITTED[name]
    frame = pd.DataFrame(columns)
    result = assess(frame, "life", at=[0.001, 10, 1e4])
    found = result["stages"]["consistency"]["sources"]["field"]["fit"]
    assert (found["shape"], found["scale"]) == pytest.approx((shape, scale), rel=1e-5)
    lower, _, upper = interval(result, "b10")
    assert lower < stats.weibull_min.ppf(0.1, shape, scale=scale) < upper
    assert all(0 <= row["lower"] <= row["estimate"] <= row["upper"] <= 1 for row in result["at"])
    scaled = frame.assign(**{column: frame[column] * 1e6 for column in frame if column.startswith("time")})
    assert interval(assess(scaled, "life"))[:2] / 1e6 == pytest.approx(interval(result)[:2], rel=1e-8)
    assert ("open_ended" in warned(result)) == (interval(result)[2] is None) == (name == "heavy censoring")


def test_when_only_the_last_unit_fails_no_huge_shape_is_the_answer():
    frame = pd.DataFrame({"time": [8100, 8350, 11900, 13200, 14050], "status": ["suspended"] * 4 + ["failed"]})
    result = assess(frame, "life")
    assert "no finite Weibull fit" in warned(result)["no_field_fit"]
    assert "spread_assumed" in warned(result)
    assert interval(result, "b10")[1] < 0.6 * interval(result, "median")[1]


def test_no_failures_give_an_estimate_above_the_earlier_source():
    earlier = assess(NO_FAILURES[1:].drop(columns="source"), "life")
    assert interval(earlier)[1] < interval(assess(NO_FAILURES, "life"))[1] < np.inf
    with pytest.raises(InputError, match=r"prior\.shape=2"):
        assess(NO_FAILURES, "life", method="field_only")


def test_repairs_shorter_than_one_unit():
    result = textbook(pd.DataFrame({"time": [0.12, 0.2, 0.25, 0.31, 0.4, 0.55, 0.62, 0.9]}))
    assert np.log(interval(result, "median")[1]) == pytest.approx(-1.048088, abs=1e-3)


def test_clock_durations_are_minutes():
    result = assess(pd.DataFrame({"Repair time (h:mm)": ["0:25", "0:40", "1:05", "1:30", "0:55", "26:15"]}))
    assert result["metrics"] == assess(pd.DataFrame({"time": [25, 40, 65, 90, 55, 1575]}))["metrics"]


def test_equal_times_never_give_an_interval_of_no_width():
    equal = pd.DataFrame({"source": "field", "time": [30] * 6})
    with pytest.raises(InputError, match="show no spread"):
        assess(equal)
    result = assess(pd.concat([equal, pd.DataFrame({"source": "earlier", "time": [21, 26, 33, 38, 47]})]))
    lower, _, upper = interval(result)
    assert upper > 1.5 * lower
    assert "no_spread" in warned(result)


def test_transceiver_agrees_with_its_published_fit():
    times = pd.read_csv(public_file("transceiver.csv"))["repair_hours"]
    result = textbook(pd.DataFrame({"time": times}))
    published = np.exp(stats.t.ppf([0.05, 0.5, 0.95], 45, 0.65839, 1.11397 / np.sqrt(46)))
    assert interval(result, "median") == pytest.approx(published, rel=2e-3)
    assert interval(result, "p95")[1] == pytest.approx(12.07, rel=0.02)  # a plug-in value, not a posterior median
    assert "mean_far_from_sample" not in warned(result)


def test_verizon_gives_the_plain_average_and_disowns_a_stated_lognormal():
    frame = pd.read_csv(public_file("verizon.csv")).set_axis(["source", "time"], axis=1)
    large, small = (assess(frame, field=name) for name in ("ILEC", "CLEC"))
    assert interval(large)[1] == pytest.approx(frame["time"][frame["source"] == "ILEC"].mean(), rel=0.03)
    assert interval(small)[0] < 16.5 < interval(small)[2] < 35
    assert "236 rows" in warned(small)["zero_times"]
    assert "mean_far_from_sample" not in {*warned(large), *warned(small)}
    disowned = warned(textbook(frame, field="CLEC"))["mean_far_from_sample"]
    assert "average 16.5" in disowned and "family=weibull" in disowned


@pytest.mark.parametrize(
    ("variant", "low", "high"), [("ICV", 864, 1960), ("ESV", 344, 1043), ("CV", 1291, 5346), ("MEV", 751, 7245)]
)
def test_stryker_intervals_overlap_those_of_dickinson_2015(variant, low, high):
    raw = pd.read_csv(public_file("stryker.csv"))
    frame = pd.DataFrame(
        {
            "source": raw["VehicleVariant"] + " " + raw["TestPhase"],
            "time": raw["MilesBeforeSystemAbort"],
            "status": raw["ExactFailure"].map({1: "failed", 0: "suspended"}),
        }
    )
    result = assess(frame, "life", field=f"{variant} OT", level=0.95, diagnostics=False)
    lower, _, upper = interval(result)
    assert lower < high and low < (upper or np.inf)
    assert upper is None if variant == "MEV" else (upper or 0) < 100 * high
    assert variant != "MEV" or "prior_conflict" not in warned(result)
    assert "zero in 9 rows" in warned(result)["zero_times"]


def test_the_life_example_gains_from_its_sources():
    result = assess("demo-life", "life")
    assert result["stages"]["ingest"]["sources"]["field"]["events"] == 1
    assert interval(result, "b10")[2] < 10_000 and interval(result["field_alone"], "b10")[2] is None
    assert "few_failures" in warned(result)
