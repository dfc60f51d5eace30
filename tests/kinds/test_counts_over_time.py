"""Logs of failures as they are kept, and counts that scatter. The tables are synthetic."""

import io

import numpy as np
import pandas as pd
import pytest
from outside_data import public_file
from scipy import stats

import reliafuse
from reliafuse import InputError

LOG = (
    "Asset,Date,Work done;K1,2024-01-10,hose;K1,2024-03-02,seal;K1,2024-06-20,hose;"
    "K2,2024-02-01,belt;K2,2024-05-11,seal;K2,2024-08-30,belt"
)
YEAR = {"since": "2024-01-01", "as_of": "2024-12-31"}
MACHINES = pd.DataFrame(
    {"machine": [*"ABCDEFGHIJKL"], "exposure": 1000, "failures": [0, 9, 1, 0, 14, 0, 2, 0, 11, 0, 1, 2]}
)


def assessed(table, kind="rate", **keys):
    frame = pd.read_csv(io.StringIO(table.replace(";", "\n")), dtype=str) if isinstance(table, str) else table
    return reliafuse.assess(frame, kind, plan="none", **keys)


def field_of(table, **keys):
    return assessed(table, **keys).to_dict()["stages"]["consistency"]["sources"]["field"]


def codes(result):
    return {warning["code"] for warning in result.to_dict()["warnings"]}


@pytest.mark.parametrize(
    ("text", "keys", "days", "failures", "warning"),
    [
        (LOG, {}, 373, 4, "watch_assumed"),
        (LOG, YEAR, 730, 6, "assets_in_log"),
        (LOG, {"as_of": "2024-12-31"}, 356 + 334, 4, "watch_assumed"),
        (f"{LOG};K3,,", YEAR, 1095, 6, None),
        (f"{LOG};K2,2024-08-30,belt;K1,2024-01-01,hose", YEAR, 730, 8, "assets_in_log"),
        (LOG, {"since": "2024-03-01", "as_of": "2024-07-01"}, 244, 3, "outside_the_watch"),
        ("Truck,Installed,Failure date;A,2023-05-01,2024-02-01;B,2024-07-01,2024-09-01", YEAR, 365 + 183, 2, None),
        ("Asset,Date,Status;A,2024-02-01,failed;A,2024-03-01,retired;B,2024-06-01,failed", YEAR, 60 + 365, 2, None),
        ("Asset,Date,Failures;A,2024-03-01,2;B,2024-09-01,0", YEAR, 730, 2, None),
        ("Asset,Date,start;A,2024-03-01,2020-01-01;B,2024-09-01,2024-07-01", YEAR, 365 + 183, 2, None),
        ("Asset,start;A,2024-03-01;B,2024-09-01", YEAR, 730, 2, None),
        ("Date;14/02/2024;01/03/2024;05/11/2024", YEAR, 365, 3, None),
    ],
)
def test_a_dated_log_gives_the_failures_over_the_time_watched(text, keys, days, failures, warning):
    result = assessed(text, unit="d", **keys)
    field = result.to_dict()["stages"]["ingest"]["sources"]["field"]
    assert (field["exposure"], field["failures"]) == (pytest.approx(days, abs=0.01), failures)
    assert warning is None or warning in codes(result)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (f"{LOG};K3,,", {}, "needs `since` and `as_of`"),
        (f"{LOG};K3,soon,", YEAR, "is not a date"),
        (LOG, {"since": "2025-01-01", "as_of": "2024-01-01"}, "not before"),
        ("Asset,Date;A,2024-01-05;B,2024-02-01", {}, "no time was watched"),
        ("Asset,Date;A,2024-01-05;A,2024-01-05", {}, "no time was watched"),
        ("Asset,Start,End;A,2024-03-01,2024-03-02;A,2024-05-01,2024-05-03", YEAR, "may end its repairs"),
        ("system,time,end of observation;A,150,100", {}, "after the end"),
        ("when,hours,failures;spring,100,1;autumn,90,2", {"columns": {"period": "when"}}, "cannot be read"),
        ("km,failures;1000,3", {"metrics": ["fit"]}, "needs a time"),
    ],
)
def test_what_cannot_be_read_is_refused(text, keys, message):
    with pytest.raises(InputError, match=message):
        assessed(text, **keys)


def test_a_failure_on_the_first_day_counts_as_at_noon():
    days = np.array([0.5, 60, 121, 182])
    law = field_of("Date;2024-01-01;2024-03-01;2024-05-01;2024-07-01", unit="d", **YEAR)["power_law"]
    assert law["beta"] == pytest.approx(4 / np.log(365 / days).sum(), rel=1e-3)


def test_a_column_may_end_each_watch():
    field = field_of("system,time,end of observation;A,150,3000;A,420,3000;B,80,2000;C,,1000")
    assert (field["exposure"], field["failures"], field["systems"]) == (6000, 3, 3)


@pytest.mark.parametrize(
    "text",
    [
        "Cumulative hours,Failures;500,21;1000,9;1500,7;2000,5;2500,5",
        "Cumulative hours,Cumulative failures;500,21;1000,30;1500,37;2000,42;2500,47",
    ],
)
def test_counts_by_period_show_growth(text):
    law = field_of(text)["power_law"]
    assert [law["beta"], law["mtbf"]] == pytest.approx([0.497, 107], rel=1e-3)


def test_the_published_grouped_growth_test():
    law = field_of(pd.read_csv(public_file("grouped_growth.csv")), layout="readings", columns={"time": "end"})[
        "power_law"
    ]
    assert [law["beta"], law["lambda"], law["mtbf"]] == pytest.approx([0.813609, 0.445854, 8.77923], rel=1e-5)


def test_a_flat_rate_counted_by_period_shows_no_wear():
    result = assessed("Hours,Failures;500,10;1000,10;1500,10;2000,10;2500,10", layout="readings", family="power_law")
    assert result.to_dict()["stages"]["consistency"]["sources"]["field"]["power_law"]["beta"] == pytest.approx(1)
    assert not codes(result)


@pytest.mark.parametrize(
    ("text", "starts", "ends", "counts"),
    [
        ("time,failures;100,9;300,0;600,6;1000,4", [0, 100, 300, 600], [100, 300, 600, 1000], [9, 0, 6, 4]),
        ("entry,time,failures;200,300,30;200,600,40;200,1000,25", [200, 300, 600], [300, 600, 1000], [30, 40, 25]),
    ],
)
def test_the_power_laws_posterior_is_that_of_poisson_counts_on_a_grid(text, starts, ends, counts):
    result = assessed(text, layout="readings", family="power_law")
    mtbf, beta = np.geomspace(3, 3000, 900)[:, None, None], np.geomspace(0.01, 5, 400)[:, None]
    means = 1000 / (beta * mtbf) * ((np.array(ends) / 1000) ** beta - (np.array(starts) / 1000) ** beta)
    prior = stats.norm(0, 0.6).pdf(np.log(beta[:, 0])) if starts[0] else 1
    mass = (stats.poisson.pmf(counts, means).prod(axis=2) * prior).sum(axis=1)
    expected = np.interp([0.5, 0.05, 0.95], (mass.cumsum() - mass / 2) / mass.sum(), mtbf.ravel())
    assert list(result.to_dict()["metrics"]["mean"].values()) == pytest.approx(expected, rel=0.01)


def test_the_mean_cumulative_function_runs_on_age_under_late_entry():
    text = "system,time,status,entry;A,100,F,0;A,1000,S,0;B,850,F,700;B,900,F,700;B,950,F,700;B,1000,S,700"
    curve = field_of(text)["mean_cumulative"]
    assert (curve["time"], curve["value"]) == ([100, 850, 900, 950], [1, 1.5, 2, 2.5])


@pytest.mark.parametrize(
    ("header", "labels", "months"),
    [
        ("month", "2023-11;2023-12;2024-01", 1),
        ("Month", "Nov 2023;Dec 2023;Jan 2024", 1),
        ("Month", "Nov-23;Dec-23;Jan-24", 1),
        ("Month", "Nov;Dec;Jan", 1),
        ("period", "202311;202312;202401", 1),
        ("Year,Month", "2023,11;2023,12;2024,1", 1),
        ("quarter", "2023Q3;2023 Q4;Q1 2024", 3),
        ("Quarter", "1;2;3", 3),
        ("Week", "2023-W52;2024-W01;2024-W02", 0.25),
        ("Year", "2021;2022;2023", 12),
        ("Date", "30/11/2023;31/12/2023;31/01/2024", 1),
    ],
)
def test_periods_are_read_as_they_are_written(header, labels, months):
    rows = [f"{label},{hours},1" for label, hours in zip(labels.split(";"), (700, 650, 720), strict=True)]
    table = assessed(";".join([f"{header},hours,failures", *rows]), diagnostics=False).case.observed.table
    assert np.diff(table["period"]) == pytest.approx(30.44 * months, rel=0.12)


def test_rates_are_shown_in_the_forms_asked_for():
    result = assessed(
        "days,failures;500000,40", metrics=["fit", "fpmh"], requirement={"metric": "afr", "limit": 4}
    ).to_dict()
    per_hour = stats.gamma(40.5, scale=1 / 12e6)
    shown = [result["metrics"][name]["estimate"] for name in ("fit", "fpmh", "afr")]
    assert shown == pytest.approx(per_hour.median() * np.array([1e9, 1e6, 876_600]), rel=1e-3)
    assert result["verdict"]["probability"] == pytest.approx(per_hour.cdf(4 / 876_600), abs=0.005)


def test_machines_that_differ_widen_the_interval_and_withhold_the_accept():
    result, pooled = (assessed(MACHINES, requirement={"limit": 220}, scatter=level).to_dict() for level in (0.05, None))
    found, mtbf = result["stages"]["conversion"]["scatter"]["field"], result["metrics"]["mean"]
    assert (found["chi_square"], found["degrees_of_freedom"]) == pytest.approx((82.4, 11))
    assert np.log(mtbf["upper"] / mtbf["lower"]) == pytest.approx(
        2 * stats.t(11 / 2).ppf(0.95) * np.sqrt(82.4 / 11 / 40), rel=0.02
    )
    assert [each["verdict"]["decision"] for each in (result, result["field_alone"], pooled)] == [
        "continue",
        "continue",
        "accept",
    ]


@pytest.mark.parametrize("looks", ["once", "any"])
def test_a_plan_takes_further_lots_at_the_discount_of_those_so_far(looks):
    lots = pd.DataFrame({"lot": range(20), "trials": 100, "failures": [0, 2, 3, 8, 12] * 4})
    keys = {"requirement": {"limit": 0.94}, "verdict": {"looks": looks}, "diagnostics": False}
    keys["running_totals"] = []  # or so regular a pattern would bring a question
    plan = reliafuse.assess(lots, "demand", plan={"units": 8000}, **keys)
    plan = plan.to_dict()["stages"]["plan"]
    assert "will probably pass" in plan["rule"]
    assert plan["soonest_accept"] is None

    def verdict_after(failures):
        more = pd.DataFrame({"lot": range(20, 100), "trials": 100, "failures": np.tile(lots["failures"], 4)})
        more["failures"] = np.diff((np.r_[0, more["failures"].cumsum()] * failures / 400).round())
        return reliafuse.assess(pd.concat([lots, more]), "demand", plan="none", **keys).to_dict()["verdict"]["decision"]

    assert [verdict_after(plan["failures"] * share) for share in (0.97, 1.1)] == ["accept", "continue"]
    # Beta-binomial lots with this dispersion, about a mean as uncertain as 20 of them leave it.
    rng = np.random.default_rng(0)
    means = rng.beta(100 / 4.6 + 0.5, 1900 / 4.6 + 0.5, (4000, 1))
    totals = rng.binomial(100, rng.beta(29 * means, 29 * (1 - means), (4000, 80))).sum(axis=1)
    assert plan["probability_pass"] == pytest.approx(np.mean(totals <= plan["failures"]), abs=0.04)


def test_lots_of_trials_scatter_but_single_outcomes_do_not():
    failed = np.arange(240) % 60 < np.repeat([0, 1, 16, 0], 60)
    trials = pd.DataFrame({"lot": np.repeat([*"ABCD"], 60), "result": np.where(failed, "fail", "pass")})
    assert "scatter" in codes(assessed(trials, "demand"))
    assert "scatter" not in codes(assessed(trials[["result"]], "demand"))
    assert "scatter" not in codes(assessed("result,count;pass,120;fail,9;pass,103;fail,8", "demand"))


def test_splitting_a_total_into_parts_that_agree_changes_nothing():
    whole, parts = (
        assessed(text).to_dict() for text in ("hours,failures;6000,31", "hours,failures;3000,14;1000,7;2000,10")
    )
    assert parts["metrics"]["mean"] == pytest.approx(whole["metrics"]["mean"])
