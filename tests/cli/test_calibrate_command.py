from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import write_study
from scipy import stats

from reliafuse.jobs.simulated_studies import Design
from reliafuse.pipeline.case import AfterConversion, AfterIngest
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.study_file import load_study


def designed(study, **settings):
    case = advance(open_case(load_study(str(study)), settings), AfterIngest)
    return case, Design.of(case)


def test_field_only_has_the_coverage_error_and_risk_of_the_t_interval(cli):
    study = write_study("s", requirement={"metric": "median", "limit": 40})
    settings = [
        "calibrate.replicates=300",
        "calibrate.shifts=[3]",
        "calibrate.truth={family:lognormal,log_mean:3,log_sd:0.5}",
    ]
    done = cli("calibrate", study, "method=field_only,pooled", *settings, "runner=inline", "--json", "--out", "out")
    (alone,), (pooled,) = (method["shifts"] for method in done.json["methods"])
    assert done.json["true_value"] == pytest.approx(np.exp(3))
    assert alone["coverage"] == pytest.approx(0.9, abs=3 * alone["coverage_se"])
    assert alone["wrong_acceptance"] == pytest.approx(0.1, abs=3 * alone["wrong_acceptance_se"])
    assert alone["rmse"] == pytest.approx(0.5 / 8**0.5, abs=3 * alone["rmse_se"])
    # Twelve of its twenty times are three spreads too long.
    assert pooled["bias"] == pytest.approx(0.6 * 3 * 0.5, abs=3 * 0.5 / (20 * 300) ** 0.5)
    assert "Simulating: 100%" in done.err
    assert Path("out/report.html").read_text(encoding="utf-8").count("<svg") == 3


@pytest.mark.parametrize(
    ("example", "own"), [("standard-repair", {"kl_fusion", "mixture_plan", "melding"}), ("standard-life", {"evidence"})]
)
def test_it_covers_every_method(cli, example, own):
    found = cli("calibrate", example, "calibrate.replicates=2", "calibrate.shifts=[0]", "runner=inline", "--json").json
    assert {method["method"] for method in found["methods"]} >= {"robust", "field_only", "pooled", *own}
    assert not found["failed"]
    assert cli("audit", found["run_id"]).code == 0


def test_the_standard_life_scenario_is_what_it_says():
    case, design = designed("standard-life")
    tables = pd.concat(design.simulate(case, 1.5, replicate).observed.table for replicate in range(150))
    for source, rows in tables.groupby("source", observed=True):
        assert len(rows) == 150 * (10 if source == "field" else 20)
        truth = stats.weibull_min(2, scale=1000 * (1 if source == "field" else np.exp(1.5 * 0.5)))
        suspended = np.isinf(rows["time_upper"])
        assert rows["time"][suspended].to_numpy() == pytest.approx(truth.ppf(0.75), rel=0.01)
        assert stats.binomtest(int(suspended.sum()), len(rows), 0.25).pvalue > 0.001
        assert stats.kstest(truth.cdf(rows["time"][~suspended]) / 0.75, "uniform").pvalue > 0.001


def test_modes_keep_their_rows_and_their_distances(home):
    study, rng = write_study("s"), np.random.default_rng(0)
    rows = pd.DataFrame({"source": ["field", "earlier"] * 30, "mode": ["quick"] * 40 + ["slow"] * 20})
    rows.assign(time=np.where(rows["mode"] == "slow", 90, 10) * rng.lognormal(0, 0.1, 60)).to_csv(
        "s/times.csv", index=False
    )
    case, design = designed(study)
    table = design.simulate(case, 0, 0).observed.table
    assert table["mode"].tolist() == rows["mode"].tolist()
    assert table.groupby("mode", observed=True)["time"].median().tolist() == pytest.approx([10, 90], rel=0.12)
    assert design.true_value(case) == pytest.approx(10 * 2 / 3 + 90 / 3, rel=0.06)


def test_stated_priors_drift_and_stated_factors_are_taken_as_right(home):
    sources = {"earlier": {"factor": 4}, "expert": {"quantiles": {0.5: 500, 0.9: 900}, "worth": 1000}}
    case, design = designed(write_study("s", sources=sources))
    drifted = float(design.truth.quantile(0.5)[0]) * np.exp(2 * design.log_spread)
    simulated = [advance(design.simulate(case, 2, replicate), AfterConversion).converted for replicate in range(40)]
    for times in (
        [data.others["earlier"].lower for data in simulated],
        [data.stated["expert"].lower for data in simulated],
    ):
        assert np.median(np.concatenate(times)) == pytest.approx(drifted, rel=0.05)


def test_a_study_with_no_field_rows_is_refused(cli):
    done = cli("calibrate", write_study("s", field=[]))
    assert (done.code, "no field rows" in done.err) == (2, True)
