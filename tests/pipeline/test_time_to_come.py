"""Drift, retired units, a hazard that bends and the backtest in time, as a user meets them. The data are synthetic."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from outside_data import public_file
from scipy import stats

import reliafuse
from reliafuse.jobs.calibration.in_time import cuts_of, forecast_at
from reliafuse.pipeline.case import AfterIngest


def assessed(data, kind, **options):
    return reliafuse.assess(data, kind, **{"plan": "none", "diagnostics": False, **options})


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def monthly(counts):
    months = pd.period_range("2020-01", periods=len(counts), freq="M").astype(str)
    return pd.DataFrame({"month": months, "hours": 10_000, "failures": counts})


def dated_lives(lives, rng):
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 700, len(lives)), unit="D")
    end = start + pd.to_timedelta(np.ceil(np.minimum(lives, 5000)), unit="D")
    return pd.DataFrame({"start": start, "end": end.where(end < "2024-01-01")})


@pytest.mark.parametrize(("stated", "sd", "origin"), [({}, 0.35, "default"), ({"drift": 0.8}, 0.8, "stated")])
def test_a_rates_forecast_is_poisson_gamma_and_lognormal(stated, sd, origin):
    frame, rng = pd.DataFrame({"hours": [1e6], "failures": [400]}), np.random.default_rng(0)
    result = assessed(frame, "rate", forecast={"horizon": 5e5, **stated}).to_dict()
    counts = rng.poisson(rng.gamma(400.5, 0.5, 200_000) * rng.lognormal(-(sd**2) / 2, sd, 200_000))
    found = [*result["forecast"]["failures"].values(), result["forecast"]["spares"]]
    assert found == pytest.approx([200.25, *np.quantile(counts, [0.5, 0.05, 0.95, 0.95])], rel=0.025)
    assert (result["drift"]["sd"], result["drift"]["origin"]) == (pytest.approx(sd), origin)


def test_steady_periods_cost_little_width():
    frame = monthly(np.random.default_rng(0).poisson(20, 60))
    learned, still = (
        assessed(frame, "rate", forecast={"horizon": 120_000, "drift": drift}).to_dict() for drift in (None, 0)
    )
    widths = [
        np.log(each["forecast"]["failures"]["upper"] / each["forecast"]["failures"]["lower"])
        for each in (learned, still)
    ]
    assert learned["drift"]["origin"] == "periods"
    assert widths[0] < 1.3 * widths[1]


def test_a_rate_that_has_risen_is_forecast_from_its_latest_level_and_its_accept_is_warned_of():
    frame = monthly(np.random.default_rng(0).poisson(np.r_[np.full(30, 20), np.linspace(20, 50, 12), np.full(6, 50)]))
    keys = {"forecast": {"horizon": 120_000}, "requirement": {"limit": 270}}
    assert "grow more frequent" in assessed(frame, "rate", **keys).to_dict()["verdict"]["reason"]
    result = assessed(frame, "rate", verdict={"misfit": None}, **keys)  # which lets even so clear a rise be accepted
    document = result.to_dict()
    assert document["forecast"]["failures"]["estimate"] == pytest.approx(600, rel=0.15)
    assert document["verdict"]["decision"] == "accept"
    assert "accept_may_not_last" in codes(document)
    page_one = result.to_html().partition("Prepared by")[0]
    assert all(words in page_one for words in ("prediction interval", "is for the service so far", "coming period is"))


def test_dated_totals_have_a_drift_and_a_plot_with_no_forecast():
    result = assessed(monthly([5, 9, 4, 7, 6, 8, 3, 6]), "rate", diagnostics=True, metrics=["afr"])
    (chart,) = result.case.consistency.charts
    assert chart.marks[1].y[:2] == pytest.approx([438.3, 788.94])
    assert result.to_dict()["drift"]["periods"] == 8
    assert "drift" not in assessed("demo-rate", None).to_dict()


@pytest.mark.parametrize(
    ("status", "keys"), [("retired", {}), ("X", {"statuses": {"X": "retired"}}), ("scheduled removal", {})]
)
def test_units_that_are_said_to_be_retired_do_not_run_on(status, keys):
    rows = pd.DataFrame(
        {"time": [300, 700, 900, 800, 600], "status": [*"FFF", "running", status], "count": [1, 1, 1, 20, 30]}
    )
    forecast = assessed(rows, "life", forecast={"horizon": 100}, **keys).to_dict()["forecast"]
    assert (forecast["running"], forecast["retired"]) == (20, 30)


def test_units_last_seen_long_ago_do_not_run_on_unless_they_are_said_to():
    ends = ["2021-03-01", "2022-02-01", "2022-09-01", "2022-05-01", "2022-06-01", "2023-12-20", None]
    rows = pd.DataFrame({"start": "2020-01-01", "end": ends, "status": [*"FFFS", "running", *"SS"]})
    result = assessed(rows, "life", unit="d", as_of="2024-01-01", forecast={"horizon": 100}).to_dict()
    assert (result["forecast"]["running"], result["forecast"]["retired"]) == (3, 1)
    assert "retired_units" in codes(result)


def test_the_share_of_a_forecast_beyond_the_data():
    rows = pd.DataFrame({"time": [1000, 900], "status": ["F", "S"], "count": [500, 4000]})
    result = assessed(rows, "life", family="exponential", forecast={"horizon": 400, "drift": 0}).to_dict()
    life = stats.expon(scale=8200)
    assert result["forecast"]["share_beyond_data"] == pytest.approx(1 - life.cdf(100) / life.cdf(400), abs=0.002)
    assert "forecast_extrapolated" in codes(result)


def test_a_forecast_follows_early_failures_and_then_wear_unless_a_family_is_stated():
    rng = np.random.default_rng(0)
    lives, ages = np.minimum(2e6 * rng.weibull(0.4, 4000), 1800 * rng.weibull(5, 4000)), rng.uniform(300, 1400, 4000)
    frame, followed = (
        pd.DataFrame({"time": np.minimum(lives, ages), "failed": lives < ages}),
        np.sum((ages < lives) & (lives < ages + 365)),
    )
    bent, plain = (
        assessed(frame, "life", forecast={"horizon": 365}, family=family).to_dict()["forecast"]
        for family in (None, "weibull")
    )
    assert (bent["hazard_bends_in"], plain["hazard_bends_in"]) == (["field"], [])
    assert bent["failures"]["expected"] == pytest.approx(followed, rel=0.2)
    assert plain["failures"]["upper"] < followed < bent["spares"]


def test_a_mixture_finds_the_early_failures_of_the_voltage_bars():
    bars = pd.read_csv(public_file("voltage_bars.csv"))[["hours", "status"]].rename(columns={"status": "failed"})
    result = assessed(bars, "life", family="mixture", requirement={"metric": "b10", "limit": 8}).to_dict()
    assert result["metrics"]["b10"]["estimate"] == pytest.approx(29, rel=0.15)
    assert result["stages"]["posterior"]["populations"]["long-lived"]["shape"]["lower"] > 2
    assert result["verdict"]["wrong_accept"] <= 0.15


def test_a_mixture_is_refused_where_it_cannot_be_fitted():
    with pytest.raises(reliafuse.InputError, match="five parameters"):
        assessed(pd.DataFrame({"time": [10, 30, 50]}), "life", family="mixture")
    with pytest.raises(reliafuse.InputError, match="for robust or its baselines"):
        assessed("demo-life", None, family="mixture", method="evidence")


def test_a_past_forecast_of_totals_is_that_of_the_rows_then_known():
    frame = monthly(np.random.default_rng(0).poisson(15, 36))
    case = assessed(frame, "rate").case
    cuts = cuts_of(case)
    assert [(cut.horizon, cut.followed) for cut in cuts] == [
        (pytest.approx(120_000), frame["failures"][first : first + 12].sum()) for first in (12, 18, 24)
    ]
    then = assessed(frame[:18], "rate", forecast={"horizon": 120_000}).to_dict()["forecast"]
    found = forecast_at(read_only(case), cuts[1])
    assert (found["date"], found["failures"]) == ("2021-07", pytest.approx(then["failures"]))


def test_a_past_forecast_of_lives_knows_nothing_that_came_later():
    rng = np.random.default_rng(0)
    units = dated_lives(2000 * rng.weibull(1.5, 400), rng)
    case = read_only(assessed(units, "life", unit="d", as_of="2024-01-01").case)
    cut = cuts_of(case)[-1]
    date = pd.Timestamp(cut.date, unit="D")
    assert cut.followed == (units["end"] > date).sum()
    known = units.assign(end=units["end"].where(units["end"] <= date))
    then = assessed(known, "life", unit="d", as_of=str(date.floor("s")), forecast={"horizon": cut.horizon}).to_dict()
    assert forecast_at(case, cut)["failures"] == pytest.approx(then["forecast"]["failures"], rel=0.02)


def read_only(case):
    return AfterIngest(case.inputs, case.config, case.ingest)


def test_the_backtest_in_time_is_plotted_and_audited(cli):
    found = cli("calibrate", "demo-drift", "--backtest", "runner=inline", "--json", "--out", "out").json
    assert [cut["date"] for cut in found["in_time"]["cuts"]][-2:] == ["2024-07", "2025-01"]
    assert "Each forecast against what followed" in Path("out/report.html").read_text(encoding="utf-8")
    assert cli("audit", found["run_id"]).code == 0
