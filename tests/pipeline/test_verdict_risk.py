"""The stated chances of a wrong decision, against closed forms and against field tests that are really assessed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliafuse
from reliafuse.pipeline.case import AfterPosterior, Case
from reliafuse.pipeline.stages import advance

SPREAD, MEDIAN = 0.5, 30.0
MEAN = MEDIAN * np.exp(SPREAD**2 / 2)
SCORES = stats.norm.ppf((np.arange(20) + 0.5) / 20)


def repairs(field, drift=0.0):
    """Beside two sources that are exactly lognormal, `drift` spreads away."""
    sources = np.repeat(["field", "first", "second"], [len(field), 20, 20])
    related = MEDIAN * np.exp(SPREAD * (np.tile(SCORES, 2) + drift))
    return pd.DataFrame({"source": sources, "time": np.r_[field, related]})


def typical(size):
    return MEDIAN * np.exp(SPREAD * stats.norm.ppf((np.arange(size) + 0.5) / size))


def assessed(frame, limit=MEAN, kind="repair", **options):
    return reliafuse.assess(frame, kind=kind, requirement={"limit": limit}, plan="none", diagnostics=False, **options)


def verdict(*arguments, **options):
    return assessed(*arguments, **options).to_dict()["verdict"]


def test_a_flat_prior_errs_as_often_as_the_t_test():
    frame = pd.DataFrame({"time": typical(10)})
    options = {"method": "field_only", "family": "lognormal", "plan": "none", "verdict": {"risk": None}}
    found = reliafuse.assess(frame, kind="repair", requirement={"metric": "median", "limit": 30}, **options)
    found = found.to_dict()["verdict"]
    assert [found["wrong_accept"], found["wrong_reject"]] == pytest.approx([0.1, 0.1], abs=3 * found["risk_se"])


@pytest.mark.slow
@pytest.mark.parametrize("risk", [None, 0.15])
def test_the_stated_risk_is_that_of_tests_really_assessed(risk):
    """The sources are optimistic and trusted, which is when the probability alone accepts too often."""
    settings = {"family": "lognormal", "fusion": {"weight": 0.9}, "verdict": {"risk": risk}}
    first = assessed(repairs(typical(10), -0.7), **settings)
    stated, rng, size = first.to_dict()["verdict"], np.random.default_rng(0), 400
    case, accepted = first.case, []
    spreads = case.answer.resampled(size, rng).components[0].spread
    for spread in spreads:
        field = MEAN * np.exp(spread * rng.standard_normal(10) - spread**2 / 2)
        inputs = replace(case.inputs, files={"data": repairs(field, -0.7)})
        again = advance(Case(inputs, case.config.for_simulation()), AfterPosterior)
        accepted.append(again.rule.decide() == "accept")
    error = np.hypot(np.std(accepted) / size**0.5, stated["risk_se"])
    assert np.mean(accepted) == pytest.approx(stated["wrong_accept"], abs=3 * error)
    assert (stated["wrong_accept"] <= 0.15) if risk else (stated["wrong_accept"] > 0.2)


def test_a_decision_that_would_break_the_cap_is_withheld_with_its_reason():
    frame, settings = repairs(0.86 * typical(10), -0.7), {"family": "lognormal", "fusion": {"weight": 0.9}}
    free, capped = (verdict(frame, verdict={"risk": risk}, **settings) for risk in (None, 0.15))
    assert (free["decision"], capped["decision"]) == ("accept", "continue")
    assert 0.9 < capped["probability"] < capped["accept_needs"]
    assert f"{free['wrong_accept']:.0%} of the time, above the cap of 15%" in capped["reason"]


@pytest.mark.parametrize(("hours", "decision"), [(100, "continue"), (260, "accept")])
def test_no_failure_accepts_only_where_equipment_on_its_limit_would_seldom_do_as_well(hours, decision):
    """Ten units at a constant rate all survive with probability exp(-10 hours / limit)."""
    related = 8000 * stats.expon.ppf((np.arange(30) + 0.5) / 30)
    frame = pd.DataFrame(
        {
            "source": ["field"] * 10 + ["first"] * 30,
            "time": np.r_[[hours] * 10, related],
            "status": ["suspended"] * 10 + ["failed"] * 30,
        }
    )
    found = verdict(frame, 1000, "life", family="exponential", fusion={"weight": 0.9})
    assert found["probability"] > 0.9
    assert found["decision"] == decision
    if decision == "accept":
        assert np.exp(-hours / 100) <= found["wrong_accept"] <= 0.15  # some tests with one failure pass too
    else:
        assert f"without a failure {np.exp(-hours / 100):.0%} of the time" in found["reason"]


def test_a_look_before_the_deciding_one_is_interim():
    early, due = (verdict(repairs(0.4 * typical(size)), verdict={"looks": 12}) for size in (8, 12))
    assert (early["decision"], early["interim"]) == ("continue", True)
    assert "next decides at 12 repairs. So far the data point to accept" in early["reason"]
    assert (due["decision"], due["interim"]) == ("accept", False)


def test_the_cap_holds_over_all_the_planned_looks():
    """Under a flat prior, the probability that the median meets its limit is that of the t test."""
    looks, frame = [5, 8, 10, 20, 30], pd.DataFrame({"time": typical(10)})
    options = {"method": "field_only", "family": "lognormal", "plan": "none", "verdict": {"looks": looks}}
    found = reliafuse.assess(frame, kind="repair", requirement={"metric": "median", "limit": 30}, **options)
    found = found.to_dict()["verdict"]
    scores = np.random.default_rng(1).standard_normal((20_000, 32))
    sizes = [*looks, 21, 32]  # a look lasts for a tenth more
    best = np.max([stats.ttest_1samp(scores[:, :n], 0, axis=1, alternative="greater").pvalue for n in sizes], axis=0)
    assert np.mean(best >= 0.9) > 0.22
    real = np.mean(best >= found["accept_needs"])
    assert real <= 0.15 + 2 * found["risk_se"]
    assert real == pytest.approx(found["wrong_accept"], abs=3 * found["risk_se"])


@pytest.mark.parametrize("method", ["kl_fusion", "pooled"])
def test_a_method_that_cannot_refit_states_and_caps_its_risks_unless_told_not_to(method):
    found = reliafuse.assess("demo", method=method, plan="none").to_dict()["verdict"]
    assert 0 < found["wrong_accept"] <= 0.15
    assert found["wrong_reject"] <= 0.15
    found = reliafuse.assess("demo", method=method, plan="none", verdict={"reruns": None}).to_dict()["verdict"]
    assert (found["wrong_accept"], found["wrong_reject"]) == (None, None)
    assert "not computed" in found["risk_note"]


def test_a_method_that_counts_its_field_data_twice_accepts_no_more_than_the_t_test_at_the_cap():
    """For a median of lognormal times, the t test is exact."""
    rng = np.random.default_rng(0)
    logs = rng.normal(3, 0.5, 30)
    frame = pd.DataFrame({"source": np.repeat(["field", "past"], [10, 20]), "time": np.exp(logs), "mode": "all"})
    error = stats.sem(logs[:10])
    for p_value, decision in ((0.2, "continue"), (0.1, "accept")):
        requirement = {"metric": "median", "limit": np.exp(logs[:10].mean() + error * stats.t.isf(p_value, 9))}
        result = reliafuse.assess(frame, kind="repair", method="kl_fusion", plan="none", requirement=requirement)
        found = result.to_dict()["verdict"]
        assert (found["probability"] > 0.9, found["decision"]) == (True, decision)


def test_no_other_prior_is_said_to_accept_a_test_that_is_too_short():
    """Equipment at 0.85 comes through nine trials 23% of the time."""
    result = reliafuse.assess("demo-demand", plan="none")
    found = result.to_dict()
    assert (found["verdict"]["accept_needs"], found["stages"]["posterior"]["borrowing"]["tipping_point"]) == (
        None,
        None,
    )
    assert max(row["probability"] for row in result.sensitivity()["rows"]) > 0.9
    assert result.sensitivity()["survives"]
