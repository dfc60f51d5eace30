"""The cap over repeated looks, and the exact risks of counts, against sums that share no code with them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import reliafuse
from reliafuse.pipeline.case import AfterPosterior, Case
from reliafuse.pipeline.stages import advance

SOURCES = {"none": [], "hopeful": [("old", 400, 1), ("rig", 300, 0)], "gloomy": [("old", 100, 50), ("rig", 80, 35)]}


def counted(rows, limit, kind="demand", looks="once"):
    frame = pd.DataFrame(rows, columns=["source", "trials" if kind == "demand" else "exposure", "failures"])
    return reliafuse.assess(
        frame, kind, requirement={"limit": limit}, plan="none", diagnostics=False, verdict={"looks": looks}
    )


def deciding(first, sources):
    """The decision on other field totals, by the real stages."""
    case, columns = first.case, first.case.inputs.files["data"].columns

    def decide(amount, failures):
        inputs = replace(
            case.inputs, files={"data": pd.DataFrame([("field", amount, failures), *sources], columns=columns)}
        )
        return advance(Case(inputs, case.config.for_simulation()), AfterPosterior).decision

    return decide


def test_one_failure_in_33_is_accepted_at_its_exact_risk():
    verdict = counted([("field", 33, 1)], 0.9).to_dict()["verdict"]
    assert (verdict["decision"], verdict["risk_se"]) == ("accept", 0)
    assert verdict["wrong_accept"] == pytest.approx(stats.binom.cdf(1, 33, 0.1))


def test_a_huge_exposure_has_the_risks_of_the_normal_limit():
    verdict = counted([("field", 1e9, 998_000)], 1000, "rate").to_dict()["verdict"]
    assert verdict["decision"] == "accept"
    assert (verdict["wrong_accept"], verdict["wrong_reject"]) == pytest.approx((0.1, 0.1), abs=0.002)


def test_planned_looks_at_trials_have_the_risk_that_their_paths_give():
    looks, sizes = [20, 40], [20, 21, 40, 43]  # a look lasts for a tenth more
    verdict = counted([("field", 20, 1)], 0.8, looks=looks).to_dict()["verdict"]
    running, wrong = np.ones(1), 0.0
    for size, added in zip(sizes, np.diff([0, *sizes]), strict=True):
        running, failures = np.convolve(running, stats.binom.pmf(np.arange(added + 1), added, 0.2)), np.arange(size + 1)
        probability = np.r_[1 - 0.8**size, stats.beta.cdf(0.2, failures[1:] + 0.5, size - failures[1:] + 0.5)]
        accepted = probability >= verdict["accept_needs"]
        wrong, running = wrong + running[accepted].sum(), running * ~accepted
    assert verdict["wrong_accept"] == pytest.approx(wrong)
    assert 0.1 < wrong <= 0.15


def test_the_evidence_of_a_rate_is_the_closed_form():
    """An exponential margin on logs is a uniform prior on the rate, below its limit."""
    evidence = counted([("field", 9000, 4)], 1000, "rate", looks="any").to_dict()["verdict"]["evidence"]
    assert evidence["accept"] == pytest.approx(special.gammainc(5, 9) / 9 / stats.poisson.pmf(4, 9), rel=2e-3)


@pytest.mark.parametrize("sources", SOURCES)
def test_a_look_after_every_trial_keeps_both_risks_whatever_the_sources(sources):
    """Each trial moves a boundary by at most one failure, so only the counts at the edges need assessing."""
    decide = deciding(counted([("field", 9, 0), *SOURCES[sources]], 0.85, looks="any"), SOURCES[sources])
    running, wrong, accepted, rejected = np.ones(1), {"accept": 0.0, "reject": 0.0}, -1, 1
    for trials in range(1, 61):
        running = np.convolve(running, [0.85, 0.15])
        accepted += decide(trials, accepted + 1) == "accept"
        rejected += decide(trials, rejected) != "reject"
        wrong["accept"] += running[: accepted + 1].sum()
        wrong["reject"] += running[rejected:].sum()
        running[: accepted + 1] = running[rejected:] = 0
    assert 0.02 < min(wrong.values()) <= max(wrong.values()) <= 0.15


def test_one_look_says_what_any_would_decide():
    once, always = (counted([("field", 15, 0)], 0.85, looks=looks).to_dict()["verdict"] for looks in ("once", "any"))
    assert (once["looks"], once["decision"], once["decision_at_any_look"]) == ("once", "accept", "continue")
    assert "At this one look" in once["risk_note"]
    assert (always["looks"], always["decision"]) == ("any", "continue")
    assert "However often you look" in always["risk_note"]
    assert "6.7 times as likely" in always["reason"]
    assert counted([("field", 19, 0)], 0.85, looks="any").case.decision == "accept"


def test_looks_at_lives_keep_the_risk_and_still_accept_better_equipment():
    rng, truth = np.random.default_rng(0), stats.weibull_min(2, scale=1000)
    study = {"requirement": {"limit": truth.mean()}, "plan": "none", "diagnostics": False, "verdict": {"looks": "any"}}
    rule = reliafuse.assess(pd.DataFrame({"time": truth.rvs(5, random_state=rng)}), "life", **study).case.rule

    def ever_evident(times):
        looks = (type(rule.field).exact(times[:size]) for size in (2, 4, 7, 12, 20, 30))
        return any(replace(rule.evidence, field=field).now(rule.target)[0] >= 1 / 0.15 for field in looks)

    samples = truth.rvs((150, 30), random_state=rng)
    assert np.mean([ever_evident(times) for times in samples]) <= 0.15
    assert np.mean([ever_evident(1.5 * times) for times in samples[:30]]) >= 0.8


@pytest.mark.parametrize("example", ["demo", "demo-life", "demo-growth", "demo-stress", "zhou-2023", "yang-2025"])
def test_any_serves_every_model_and_is_never_the_bolder(example):
    study = {} if example != "yang-2025" else {"requirement": {"limit": 10}}
    once, always = (
        reliafuse.assess(example, plan="none", diagnostics=False, verdict={"looks": looks}, **study).to_dict()[
            "verdict"
        ]
        for looks in ("once", "any")
    )
    assert always["decision"] == once["decision_at_any_look"]
    assert always["decision"] in ("continue", once["decision"])


def test_reassess_allows_for_any_look_unless_the_study_says_otherwise(cli, tmp_path):
    (tmp_path / "t.csv").write_text("trials,failures\n15,0\n")
    study = "kind: demand\ndata: t.csv\nrequirement: {limit: 0.85}\n"
    for name, settings in (
        ("plain", ""),
        ("once", "settings: {verdict: {looks: once}}"),
        ("listed", "settings: {verdict.looks: []}"),
    ):
        (tmp_path / f"{name}.yaml").write_text(study + settings)
    entries = cli(
        "reassess", "plain.yaml", "once.yaml", "listed.yaml", "runner=inline", "plan=none", "--out", "out", "--json"
    ).json
    verdicts = [(entry["verdict"]["looks"], entry["verdict"]["decision"]) for entry in entries]
    assert verdicts == [("any", "continue"), ("once", "accept"), ("once", "accept")]
    overview = (tmp_path / "out" / "overview.html").read_text(encoding="utf-8")
    assert ("any look" in overview, "one look" in overview) == (True, True)
    assert cli("assess", "plain.yaml", "runner=inline", "plan=none", "--json").json["verdict"]["decision"] == "accept"
