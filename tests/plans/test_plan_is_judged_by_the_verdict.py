"""Plan, run the test on equipment drawn from what is known, add its rows, and assess again."""

import numpy as np
import pandas as pd
import pytest

import reliafuse

TESTS = 150


def first_rows(kind):
    rng, sources = np.random.default_rng(3), np.repeat(["field", "first", "second"], [10, 20, 20])
    times = rng.lognormal(3.4, 0.4, 50) if kind == "repair" else 1000 * rng.weibull(2, 50)
    return pd.DataFrame({"source": sources, "time": times, "status": "failed"})


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "limit"), [("repair", 36), ("life", 760)])
def test_the_plan_passes_as_often_as_the_verdict_then_accepts(kind, limit):
    rows, study = first_rows(kind), {"kind": kind, "requirement": {"limit": limit}, "diagnostics": False}
    first, rng = reliafuse.assess(rows, **study), np.random.default_rng(0)
    plan = first.to_dict()["stages"]["plan"]
    assert (plan["status"], plan["judged_by"]) == ("planned", "verdict")
    truths, outcomes = first.case.answer.resampled(TESTS, rng), []
    for index in range(TESTS):
        times, end = truths.at(np.full(plan["size"], index)).sample(rng), plan.get("hours") or np.inf
        status = np.where(times < end, "failed", "suspended")
        further = pd.DataFrame({"source": "field", "time": np.minimum(times, end), "status": status})
        decision = reliafuse.assess(pd.concat([rows, further]), plan="none", **study).case.rule.decide()
        guided = times.mean() <= plan["threshold"] if kind == "repair" else (times < end).sum() <= plan["failures"]
        outcomes.append((decision == "accept", guided))
    accepted, guided = np.transpose(outcomes)
    error = np.hypot(accepted.std() / TESTS**0.5, plan["standard_error"])
    assert accepted.mean() == pytest.approx(plan["probability_pass"], abs=3 * error)
    assert guided.any()
    assert accepted[guided].mean() > 0.95  # the plan's "expect that if" is enough, though not needed
    is_bad = truths.mean() > limit if kind == "repair" else truths.mean() < limit
    assert is_bad[accepted].mean() <= 0.1


def test_a_classical_plan_says_that_it_keeps_its_own_rule():
    found = reliafuse.assess("demo", plan="classical").to_dict()
    assert found["stages"]["plan"]["judged_by"] != "verdict"
    assert "own pass rule" in str(found["findings"])
