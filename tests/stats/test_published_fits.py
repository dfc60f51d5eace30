"""Known fits, as a user finds them in the result."""

import io

import pandas as pd
import pytest
from outside_data import public_file

import reliafuse

pytestmark = pytest.mark.floors

AWKWARD = {
    "heavy censoring": "time,status,count\n1,F,1\n2,F,1\n3,F,1\n4,F,1\n5,F,1\n6,S,100",
    "ties": "time,status,count\n2,F,1\n8,F,9\n9,F,5\n20,F,10\n20,S,75",
    "inspections": "time,time_upper,count\n0,10,50\n10,20,25\n20,25,15\n25,30,9\n30,,1",
    "last one fails": "time,status\n8100,S\n8350,S\n11900,S\n13200,S\n14050,F",
    "no failures": "source,time,status,count\nfield,500,S,12\n"
    + "\n".join(f"earlier,{time},F,1" for time in (610, 840, 1020, 1190, 1370, 1600, 1910, 2440)),
}


def assessed(table, kind="life", **options):
    frame = pd.read_csv(io.StringIO(AWKWARD[table])) if isinstance(table, str) else table
    return reliafuse.assess(frame, kind, plan="none", **options).to_dict()


def field(result):
    return result["stages"]["consistency"]["sources"]["field"]


def public(name):
    frame = pd.read_csv(public_file(name))
    return frame.rename(columns={frame.columns[0]: "time"})


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [
        ("shock_absorber.csv", 3.16047, 27718.7),
        ("genfan.csv", 1.058446, 26296.8),
        ("bearing_cage.csv", 2.03532, 11792.2),
    ],
)
def test_published_weibull_fits(name, shape, scale):
    fit = field(assessed(public(name)))["fit"]
    assert (fit["shape"], fit["scale"]) == pytest.approx((shape, scale), rel=5e-6)
    assert fit["p_value"] > 0.05


def test_shock_absorber_likelihood_and_lognormal():
    found = field(assessed(public("shock_absorber.csv")))
    assert found["fit"]["log_likelihood"] == pytest.approx(-123.9954, abs=5e-5)
    lognormal = next(row for row in found["candidates"] if row["family"] == "lognormal")
    assert (lognormal["log_mean"], lognormal["log_sd"]) == pytest.approx((10.144771, 0.530068), abs=1e-6)


def test_transceiver_repairs():
    fit = field(assessed(public("transceiver.csv"), "repair"))["fit"]
    assert (fit["log_mean"], fit["log_sd"] * (46 / 45) ** 0.5) == pytest.approx((0.65839, 1.11397), abs=5e-6)


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [("heavy censoring", 1.215545, 71.83222), ("ties", 1.809364, 40.07245), ("inspections", 1.458416, 13.74247)],
)
def test_awkward_lives(name, shape, scale):
    found = field(assessed(name))
    assert (found["fit"]["shape"], found["fit"]["scale"]) == pytest.approx((shape, scale), rel=1e-6)
    assert found["best"] == min(found["candidates"], key=lambda row: row["bic"])["family"]


@pytest.mark.parametrize(("name", "cause"), [("last one fails", "no finite Weibull"), ("no failures", "no failure")])
def test_a_missing_fit_is_explained(name, cause):
    result = assessed(name)
    assert cause in field(result)["fit"]["problem"]
    assert "shape" not in field(result)["fit"]
    assert "no_field_fit" in {warning["code"] for warning in result["warnings"]}
    with pytest.raises(reliafuse.InputError, match=cause):
        assessed(name, method="evidence")


def test_a_family_that_fails_does_not_sink_the_others():
    rows = {row["family"]: row for row in field(assessed("last one fails"))["candidates"]}
    assert "problem" in rows["gamma"]
    assert rows["exponential"]["mean"] == pytest.approx(55_600)


def test_two_clusters_are_a_poor_fit():
    times = [10 + 0.1 * step for step in range(15)] + [100 + step for step in range(15)]
    assert "poor_fit" in {warning["code"] for warning in assessed(pd.DataFrame({"time": times}), "repair")["warnings"]}


@pytest.mark.parametrize(
    ("kind", "first_row", "test"),
    [
        ("repair", (3, 3), "rank_sum"),
        ("repair", (0, 3), "rank_sum"),
        ("repair", (3, 30), "log_rank"),
        ("repair", (3, None), "log_rank"),
        ("life", (3, 3), "log_rank"),
    ],
)
def test_ranks_are_used_only_where_times_have_an_order(kind, first_row, test):
    rows = [("other", *first_row), *((source, t, t) for source in ("field", "other") for t in (5, 8, 13))]
    result = assessed(pd.DataFrame(rows, columns=["source", "time", "time_upper"]), kind, diagnostics=False)
    assert result["stages"]["consistency"]["sources"]["other"]["test"] == test
