from pathlib import Path

from command_line import numbers, write_study

from reliafuse.schemas.errors import FitError


def test_every_method_that_applies_is_a_nested_run_with_the_numbers_of_assess(cli):
    done = cli("compare", write_study("s"), "runner=inline", "--json", "--out", "out")
    results = {result.pop("label"): result for result in done.json}
    assert list(results) == ["robust", "field_only", "pooled", "kl_fusion", "melding", "mixture_plan"]
    runs = cli("runs", "--json").json
    (parent,) = [run for run in runs if not run["parent_run_id"]]
    assert {run["run_id"] for run in runs if run["parent_run_id"]} == {r["run_id"] for r in results.values()}
    assert {run["status"] for run in runs} == {"finished"}
    assert cli("audit", parent["run_id"], "--json").json["replayed"]
    alone = cli("assess", "s", "method=kl_fusion", "runner=inline", "--json").json
    assert numbers(alone) == numbers(results["kl_fusion"])
    assert Path("out/report.html").read_text(encoding="utf-8").count('class="plot ') == 1


def test_a_sweep_takes_a_method_that_has_those_options(cli):
    results = cli("compare", "demo", "prior=bootstrap,boltzmann", "seed=range(0,2)", "runner=inline", "--json").json
    assert [(r["method"], r["stages"]["prior"]["option"], r["seed"]) for r in results] == [
        ("kl_fusion", prior, seed) for prior in ("bootstrap", "boltzmann") for seed in (0, 1)
    ]


def test_it_says_where_verdicts_differ(cli):
    study = write_study("s", field=[38, 52, 31, 47, 60], requirement={"limit": 41})
    out = cli("compare", study, "method=field_only,pooled", "verdict.risk=null", "runner=inline").out
    assert "The verdicts differ: continue testing by field_only; accept by pooled." in out


def test_one_failure_does_not_sink_the_rest(cli, monkeypatch):
    def fail(*_):
        raise FitError("no fit")

    monkeypatch.setattr("reliafuse.methods.robust.likelihood_prior.robust_prior", fail)
    done = cli("compare", "demo", "method=robust,pooled", "runner=inline", "--json")
    assert [result["method"] for result in done.json] == ["pooled"]
    assert "robust failed: no fit" in done.err
    statuses = {run["method"]: run["status"] for run in cli("runs", "--json").json}
    assert statuses == {"robust": "failed", "pooled": "finished", None: "finished"}


def test_a_mistake_in_a_sweep_is_refused(cli):
    assert cli("compare", "demo", "method=robust,poled").code == cli("compare", "demo", "sead=1").code == 2


def test_a_method_that_lacks_its_inputs_is_named_and_left_out(cli):
    done = cli("compare", "demo-life", "runner=inline", "--json")
    assert "similarity does not apply" in done.err
    assert [result["label"] for result in done.json] == ["robust", "field_only", "pooled"]
