from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import write_study
from scipy import stats

from reliafuse.jobs.calibration.design import Design
from reliafuse.jobs.calibration.job import _batches
from reliafuse.jobs.calibration.scoring import run_batch
from reliafuse.pipeline.case import AfterConversion, AfterIngest, AfterPosterior
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.study_file import load_study
from reliafuse.stats.observations import Observations
from reliafuse.verdict.simulation import SimulatedTests


def designed(study, **settings):
    case = advance(open_case(load_study(str(study)), settings), AfterIngest)
    return case, Design.of(case)


@pytest.mark.slow
def test_field_only_has_the_coverage_error_and_risk_of_the_t_interval(cli):
    study = write_study("s", requirement={"metric": "median", "limit": 40})
    settings = [
        "family=lognormal",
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
    assert Path("out/report.html").read_text(encoding="utf-8").count('class="plot ') == 4


@pytest.mark.parametrize(
    ("example", "published"),
    [("standard-repair", {"kl_fusion", "mixture_plan", "melding"}), ("standard-life", {"evidence"})],
)
def test_it_covers_every_method(cli, example, published):
    found = cli("calibrate", example, "calibrate.replicates=2", "calibrate.shifts=[0]", "runner=inline", "--json").json
    assert {method["method"] for method in found["methods"]} >= {"robust", "field_only", "pooled", *published}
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
    drifted = float(design.sampler.truth.quantile(0.5)[0]) * np.exp(2 * design.sampler.log_spread)
    simulated = [advance(design.simulate(case, 2, replicate), AfterConversion).converted for replicate in range(40)]
    for times in (
        [data.others["earlier"].lower for data in simulated],
        [data.stated["expert"].lower for data in simulated],
    ):
        assert np.median(np.concatenate(times)) == pytest.approx(drifted, rel=0.05)


def test_a_study_with_no_field_rows_takes_the_size_of_its_test(cli):
    study, brief = write_study("s", field=[]), ["calibrate.replicates=2", "calibrate.shifts=[0]", "runner=inline"]
    done = cli("calibrate", study)
    assert (done.code, "calibrate.field_size=10" in done.err) == (2, True)
    found = cli("calibrate", study, "method=robust", "calibrate.field_size=7", *brief, "--json").json
    assert found["methods"][0]["shifts"][0]["answered"] == 2
    case, design = designed("standard-life", **{"calibrate.field_size": 40, "calibrate.field_time": 500})
    field = design.simulate(case, 0, 0).observed.field
    assert (field.size, field.lower.max(), 0 < field.events < 20) == (40, 500, True)


def test_a_missions_subsystems_are_simulated_on_their_own_clocks(cli):
    case, design = designed("mission")
    rows = pd.concat(design.simulate(case, 0, replicate).observed.table for replicate in range(60))
    running = {"hydraulics": 24, "powertrain": 44, "radio": 22}
    survival = 1.0
    for name, life in design.sampler.lives.items():
        survival *= 1 - life.cdf(running[name])
        of_mode = rows[(rows["mode"] == name) & (rows["source"] == "field")]
        early = (
            of_mode["time"][np.isinf(of_mode["time_upper"])].min() if np.isinf(of_mode["time_upper"]).any() else np.inf
        )
        time = min(early, life.quantile(0.5))
        assert (
            stats.binomtest(int((of_mode["time_upper"] < time).sum()), len(of_mode), float(life.cdf(time))).pvalue
            > 0.001
        )
    assert 1 - design.sampler.truth.cdf(48)[0] == pytest.approx(survival)
    found = cli(
        "calibrate", "mission", "calibrate.replicates=2", "calibrate.shifts=[0]", "runner=inline", "--json"
    ).json
    assert [method["shifts"][0]["answered"] for method in found["methods"]] == [2]


def test_late_entries_are_simulated_as_survivors(home):
    study = write_study("s", kind="life", requirement={"limit": 900})
    rows = pd.DataFrame({"entry": 800.0, "time": np.linspace(850, 2000, 30)})
    rows.to_csv("s/times.csv", index=False)
    case, design = designed(study, **{"calibrate.truth": {"family": "weibull", "shape": 2, "scale": 1000}})
    tables = pd.concat(design.simulate(case, 0, replicate).observed.table for replicate in range(30))
    assert (tables["entry"] == 800).all()
    assert stats.kstest(tables["time"], stats.truncweibull_min(2, 0.8, np.inf, scale=1000).cdf).pvalue > 0.001


def test_a_backtest_draws_each_large_source_against_its_own_average(cli):
    study, rng = write_study("s"), np.random.default_rng(3)
    rows = pd.DataFrame({"source": np.repeat(["field", "depot", "rig", "few"], [8, 200, 200, 9])})
    rows["time"] = rng.lognormal(3, 0.5, len(rows)) * np.where(rows["source"] == "rig", 2, 1)
    rows.to_csv("s/times.csv", index=False)
    settings = ["family=lognormal", "calibrate.replicates=50", "runner=inline"]
    found = cli("calibrate", study, "--backtest", *settings, "--json", "--out", "out").json
    assert found["true_values"] == pytest.approx(rows.groupby("source")["time"].mean()[["depot", "rig"]].to_dict())
    assert ([method["method"] for method in found["methods"]], found["field_size"]) == (["robust", "field_only"], 8)
    alone = found["methods"][1]["overall"]
    assert alone["coverage"] == pytest.approx(0.9, abs=3 * alone["coverage_se"])
    assert alone["wrong_rejection"] == pytest.approx(0.1, abs=3 * 0.03)
    assert "Source by source" in Path("out/report.html").read_text(encoding="utf-8")
    assert cli("audit", found["run_id"], "--json").json["replayed"]
    assert "calibrate.field_size" in cli("calibrate", write_study("t"), "--backtest").err


@pytest.mark.parametrize(
    ("study", "settings"),
    [
        *(("demo", {"method": method}) for method in ("robust", "pooled", "kl_fusion", "melding", "mixture_plan")),
        ("demo", {"method": "kl_fusion", "conversion": "none"}),
        ("demo-life", {"method": "robust"}),
        ("mixed-operations", {"method": "robust"}),
        ("zhou-2023", {"method": "kl_fusion"}),
    ],
)
def test_the_short_cuts_of_a_simulation_change_no_answer(study, settings):
    case, design = designed(study, **settings)
    quick = replace(case, config=case.config.for_simulation())
    whole = replace(quick, config=quick.config.model_copy(update={"simulating": False}))
    for shift in (-1.5, 0, 3):
        first, second = (advance(design.simulate(case, shift, 0), AfterPosterior) for case in (quick, whole))
        assert first.answer.estimate_metric(0.1, 0.9) == pytest.approx(second.answer.estimate_metric(0.1, 0.9))
        if first.rule.refit:
            assert first.rule.accept_at == pytest.approx(second.rule.accept_at)
        # A method that is rerun has its threshold on another scale in a simulation, so its decisions are compared.
        for level in (0.7, 0.85, 0.95):
            end = first.answer.estimate_metric(first.target.percentile, level)[2 if first.target.at_most else 1]
            target = replace(first.target, limit=end)
            assert replace(first.rule, target=target).decide() == replace(second.rule, target=target).decide()


@pytest.mark.parametrize(
    ("study", "variants"),
    [
        ("demo", [*({"method": method} for method in ("field_only", "pooled", "kl_fusion", "melding")), {"seed": 1}]),
        ("demo", [{"method": "pooled"}, {"method": "pooled", "family": "weibull"}, {"verdict.simulations": 600}]),
        ("demo-prior", [{"method": method} for method in ("robust", "pooled", "field_only")]),
    ],
)
def test_methods_that_share_a_batch_score_as_they_would_alone(study, variants):
    shifts = {"calibrate.shifts": [-1, 1]}
    design = designed(study, **shifts)[1]
    cases = [designed(study, **shifts, **settings)[0] for settings in variants]
    work = [(replace(case, config=case.config.for_simulation()), range(2 + n % 2)) for n, case in enumerate(cases)]
    for each, together in zip(work, run_batch(design, work), strict=True):
        assert together.first_error is None
        np.testing.assert_array_equal(together.tally, run_batch(design, [each])[0].tally)


@pytest.mark.parametrize("counts", [[2], [200] * 6, [200, 30, 7], [5] * 20 + [300]])
def test_the_batches_hold_each_replicate_once_and_in_order(counts):
    batches = _batches(counts)
    for index, count in enumerate(counts):
        assert [replicate for batch in batches for replicate in batch.get(index, ())] == list(range(count))


def test_the_field_alone_is_simulated_once_for_all_shifts(monkeypatch):
    case, design = designed("demo", method="pooled", seed=20)
    case, calls, simulate = replace(case, config=case.config.for_simulation()), [], SimulatedTests.of
    monkeypatch.setattr(SimulatedTests, "of", lambda *given: calls.append(given) or simulate(*given))
    rules = [advance(design.simulate(case, shift, 0), AfterPosterior).rule for shift in (-1, 0, 1)]
    assert len({rule.thresholds for rule in rules}) == 3 and len(calls) == 1


def test_observations_are_equal_only_if_every_row_and_entry_is():
    times = np.arange(1.0, 9)
    data = Observations.exact(times)
    assert len({data, Observations.exact(times.copy())}) == 1
    others = [
        Observations.exact([*times[:-1], 9]),
        Observations.right_censored(times, times < 8),
        data.discounted(0.5),
        data.entering_at(times / 2),
        replace(data, grouped=Observations.between([0], [8], 8)),
    ]
    assert len({data, *others}) == 6
