"""What the plan stage decides and says, in ordinary and in awkward cases."""

import pickle

import numpy as np
import pandas as pd
import pytest

import reliafuse
from reliafuse.charts import Chart
from reliafuse.schemas.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

HISTORY = pd.DataFrame({"source": "history", "time": np.random.default_rng(1).lognormal(np.log(30), 0.5, 30)})
LIVES = pd.DataFrame({"time": [310.0, 720, 595, 1300, 480, 910, 1050, 660]})
REPAIR_PLANS = ["assurance", "classical", "posterior_odds", "sequential"]
LIFE_PLANS = ["assurance", "classical", "gamma_prior", "zero_failure"]


def assess(data, kind, plan, terms=None, **options):
    settings = {f"plan.{key}": value for key, value in (terms or {}).items()}
    return reliafuse.assess(data, kind=kind, unit="h", plan=plan, diagnostics=False, settings=settings, **options)


def with_field(times, **columns):
    return pd.concat([HISTORY, pd.DataFrame({"source": "field", "time": times, **columns})], ignore_index=True)


def repairs(plan, times=(), terms=None, limit=36, **options):
    data = with_field(times) if len(times) else HISTORY
    return assess(data, "repair", plan, terms, requirement={"metric": "median", "limit": limit}, **options)


def figures(result):
    return result.to_dict()["stages"]["plan"]


def said(result):
    return " ".join(result.to_dict()["findings"]["plan"])


def codes(result):
    return [warning["code"] for warning in result.to_dict()["warnings"]]


@pytest.mark.parametrize(("kind", "plan"), [*(("repair", p) for p in REPAIR_PLANS), *(("life", p) for p in LIFE_PLANS)])
def test_every_plan_without_a_requirement_says_what_it_needs(kind, plan):
    result = assess(with_field([25.0, 31, 40]), kind, plan)
    assert figures(result) == {"option": plan, "status": "no_requirement", "size": None}
    assert "state a requirement" in said(result)


@pytest.mark.parametrize(("kind", "plan"), [*(("repair", p) for p in REPAIR_PLANS), *(("life", p) for p in LIFE_PLANS)])
def test_every_plan_works_before_field_data_and_scales_with_the_unit(kind, plan):
    limit = 40 if kind == "repair" else 30
    one, other = (
        assess(HISTORY.assign(time=HISTORY["time"] * factor), kind, plan, requirement={"limit": limit * factor})
        for factor in (1, 3600)
    )
    first, second = figures(one), figures(other)
    assert first["status"] == "planned"
    assert one.to_dict()["findings"]["plan"][0] == first["rule"]
    assert (first["size"], first.get("failures")) == (second["size"], second.get("failures"))
    for key in {"good", "bad", "threshold", "hours", "total_time"} & set(first):
        assert second[key] == pytest.approx(3600 * first[key], rel=1e-6)
    for basis in {"conditional", "prior_weighted", *first["risks"]}:
        assert second["risks"][basis] == pytest.approx(first["risks"][basis], abs=1e-6)
    assert set(first["classical"]) == ({"log_mean", "mean", "percentile"} if kind == "repair" else {"fixed_duration"})

    outcome = pickle.loads(pickle.dumps(one.case.plan))
    curve = next(
        c for c in outcome.charts if isinstance(c, Chart) and c.title == "OC curve: the chance of passing the test"
    ).marks[0]
    assert (np.diff(curve.y) * (-1 if kind == "repair" else 1) >= -1e-9).all()
    assert np.interp(first["bad"], curve.x, curve.y) == pytest.approx(
        first["risks"]["conditional"]["consumer"], abs=0.02
    )


@pytest.mark.parametrize(
    ("kind", "terms", "levels"),
    [
        ("repair", {}, (30, 36)),
        ("repair", {"bad": 50}, (36, 50)),
        ("repair", {"bad": 24}, (20, 24)),
        ("repair", {"good": 25}, (25, 36)),
        ("life", {}, (54, 36)),
        ("life", {"bad": 20}, (36, 20)),
    ],
)
def test_default_levels(kind, terms, levels):
    plan = figures(assess(HISTORY, kind, "classical", terms, requirement={"limit": 36}))
    assert (plan["good"], plan["bad"]) == pytest.approx(levels)


def test_an_unlikely_default_for_good_moves_but_a_stated_one_stands():
    times = np.random.default_rng(2).lognormal(np.log(30), 0.5, 60)
    limit = 1.02 * np.exp(np.log(times).mean())
    moved = repairs("assurance", times, limit=limit, family="lognormal")
    assert figures(moved)["probability_good"] == pytest.approx(moved.to_dict()["verdict"]["probability"] / 2, abs=0.005)
    assert "the good level was moved" in said(moved)
    stated = repairs("assurance", times, {"good": limit / 1.2}, limit=limit, family="lognormal")
    assert (figures(stated)["status"], figures(stated)["good"]) == ("prior_too_strong", limit / 1.2)
    assert "The verdict is continue because" in said(stated)


@pytest.mark.parametrize(
    ("plan", "terms", "limit", "status"),
    [
        *((plan, {"good": 36}, 36, "equal_hypotheses") for plan in REPAIR_PLANS[1:]),
        *(
            (plan, {"good": 35.9, "budget": 20, "consumer_risk": 0.005, "producer_risk": 0.005}, 36, "beyond_budget")
            for plan in REPAIR_PLANS
        ),
        ("sequential", {"truncate": 2}, 36, "beyond_budget"),
        *((plan, {}, limit, "prior_too_strong") for plan in REPAIR_PLANS if plan != "classical" for limit in (1, 900)),
        ("posterior_odds", {"producer_risk": 0.3, "consumer_risk": 0.3}, 36, "prior_too_strong"),
    ],
)
def test_repair_plans_that_do_not_exist_are_explained(plan, terms, limit, status):
    result = repairs(plan, terms=terms, limit=limit)
    assert (figures(result)["status"], figures(result)["size"]) == (status, None)
    assert said(result).startswith(figures(result)["explanation"])


@pytest.mark.parametrize(
    ("plan", "terms", "status"),
    [
        ("classical", {"good": 700}, "equal_hypotheses"),
        ("gamma_prior", {"good": 700}, "equal_hypotheses"),
        ("classical", {"good": 701}, "beyond_budget"),
        ("assurance", {"good": 701, "budget": 5}, "beyond_budget"),
        ("assurance", {"units": 2}, "beyond_budget"),
        ("assurance", {"units": 2, "hours": 10, "rule": "own"}, "beyond_budget"),
        ("zero_failure", {"hours": 1}, "beyond_budget"),
        ("gamma_prior", {"a": 10, "b": 50_000}, "prior_too_strong"),
    ],
)
def test_life_plans_that_do_not_exist_are_explained(plan, terms, status):
    result = assess(LIVES, "life", plan, terms, requirement={"limit": 700})
    assert (figures(result)["status"], figures(result)["size"]) == (status, None)
    assert said(result).startswith(figures(result)["explanation"])


def test_odds_that_the_test_could_not_overturn_give_no_rule():
    settings = {"prior.variance_of": "mean"}
    assert figures(reliafuse.assess("zhang-2010-fitted", settings=settings))["status"] == "prior_too_strong"
    mended = figures(reliafuse.assess("zhang-2010-fitted", settings={**settings, "plan.cut": "risks"}))
    assert max(mended["risks"]["prior_weighted"].values()) <= 0.05


@pytest.mark.parametrize(("limit", "verdict"), [(60, "accept"), (15, "reject")])
def test_a_decided_verdict_needs_no_further_test(limit, verdict):
    result = repairs("assurance", [22.0, 35, 28, 41, 30, 26], limit=limit)
    assert result.to_dict()["verdict"]["decision"] == verdict
    plan = figures(result)
    assert (plan["status"], plan["size"]) == ("no_test_needed", None)
    assert plan["tests_saved"] is None  # the classical test would hold another kind of risk


def test_a_stricter_plan_says_that_the_verdict_is_already_in():
    result = repairs("assurance", [22.0, 35, 28, 41, 30, 26], {"consumer_risk": 0.01}, limit=38)
    assert figures(result)["status"] == "planned"
    assert "The verdict is already accept" in said(result)


@pytest.mark.parametrize("plan", ["assurance", "gamma_prior"])
def test_a_bound_gives_no_posterior_risks(plan):
    unfailed = pd.DataFrame({"time": [300.0] * 5, "status": "suspended"})
    found = figures(assess(unfailed, "life", plan, family="exponential", requirement={"limit": 900}))
    assert (found["status"], found["probability_good"]) == ("bound_only", None)
    assert list(found["classical"]["fixed_duration"]["risks"]) == ["conditional"]


def test_a_bound_that_already_clears_the_limit_needs_no_test():
    unfailed = pd.DataFrame({"time": [300.0] * 5, "status": "suspended"})
    found = figures(assess(unfailed, "life", "assurance", family="exponential", requirement={"limit": 600}))
    assert found["status"] == "no_test_needed"


@pytest.mark.parametrize(
    ("median", "size", "decision"), [(140, 20, "accept"), (150, 20, "reject"), (140, 19, "continue")]
)
def test_zhangs_rule_decides_on_field_data(median, size, decision):
    times = median * np.exp(np.linspace(-0.9, 0.9, size))
    sources = {
        "one": {"log_mean": {"mean": 4.4109, "variance": 0.966}, "weight": 0.4998},
        "two": {"log_mean": {"mean": 4.7707, "variance": 0.9669}, "weight": 0.5002},
    }
    terms = {"bad": 176, "log_variance": 0.45, "producer_risk": 0.05, "consumer_risk": 0.05}
    options = {"method": "mixture_plan", "sources": sources, "requirement": {"metric": "median", "limit": 120}}
    result = assess(pd.DataFrame({"time": times}), "repair", "posterior_odds", terms, **options)
    plan = figures(result)
    assert (plan["decision"], plan["further"], plan["tests_saved"]) == (decision, 20 - size, 14)
    assert ("plan_differs_from_verdict" in codes(result)) == (decision == "accept")


def test_the_sequential_test_follows_the_file_and_expands_counts():
    terms = {"log_variance": 0.25, "hold": "conditional"}
    quick, slow = [15.0] * 5, [80.0] * 5
    first, second = (figures(repairs("sequential", times, terms)) for times in (quick + slow, slow + quick))
    assert (first["decision"], second["decision"]) == ("accept", "reject")
    step = np.log(36 / 30) * np.log(15 / np.sqrt(30 * 36)) / 0.25
    start = np.log(first["prior_odds"])
    assert first["repairs_judged"] == np.ceil((first["log_odds"]["accept"] - start) / step)
    assert first["log_odds"]["now"] == pytest.approx(start + first["repairs_judged"] * step)
    tallied = with_field([15.0, 80.0], count=5).fillna({"count": 1})
    counted = figures(assess(tallied, "repair", "sequential", terms, requirement={"metric": "median", "limit": 36}))
    assert (counted["decision"], counted["repairs_judged"]) == ("accept", first["repairs_judged"])


def test_censored_field_repairs_are_not_judged_as_exact():
    data = with_field([30.0, 5, 5, 5], status=["failed", "suspended", "failed", "failed"]).fillna({"status": "failed"})
    result = assess(data, "repair", "sequential", {"hold": "conditional"}, requirement={"limit": 36})
    assert figures(result)["repairs_judged"] == 1
    assert "plan_path_censored" in codes(result)
    assert figures(assess(data, "repair", "classical", requirement={"limit": 36}))["decision"] is None


@pytest.mark.parametrize("plan", ["posterior_odds", "sequential"])
def test_odds_plans_with_nothing_to_borrow_hold_the_conditional_risks(plan):
    data = pd.DataFrame({"time": [22.0, 35, 28, 41]})
    result = assess(data, "repair", plan, requirement={"metric": "median", "limit": 36})
    assert "plan_without_prior" in codes(result)
    assert max(figures(result)["risks"]["conditional"].values()) <= 0.1


def test_tasks_follow_the_stated_failure_rates():
    data = HISTORY.assign(mode=["seal", "pump", "wiring"] * 10)
    modes = {"seal": {"rate": 6}, "pump": {"rate": 3}, "wiring": {"rate": 1}}
    plan = figures(assess(data, "repair", "classical", modes=modes, requirement={"limit": 36}))
    assert sum(plan["tasks"].values()) == plan["size"]
    assert plan["tasks"] == pytest.approx(
        {mode: plan["size"] * own["rate"] / 10 for mode, own in modes.items()}, abs=0.99
    )


@pytest.mark.parametrize(
    ("kind", "plan", "terms", "options", "cause"),
    [
        ("repair", "assurance", {"good": 50}, {}, "plan.good .* is worse than the limit"),
        ("life", "classical", {"good": 20, "bad": 30}, {}, "is worse than plan.bad"),
        ("repair", "assurance", {"units": 3}, {}, "plan.units is for life tests"),
        ("life", "assurance", {"units": 3, "hours": 9, "failures": 3}, {}, "cannot be failed"),
        ("life", "gamma_prior", {"a": 2}, {}, "both plan.a and plan.b"),
        ("repair", "sequential", {}, {"family": "weibull"}, "lognormal"),
    ],
)
def test_settings_that_cannot_work_are_refused(kind, plan, terms, options, cause):
    with pytest.raises(InputError, match=cause):
        assess(HISTORY, kind, plan, terms, requirement={"limit": 36}, **options)


@pytest.mark.parametrize("seed", range(24))
def test_any_study_gets_a_sound_plan_or_a_reason(seed):
    rng = np.random.default_rng(seed)
    kind, plans = ("repair", REPAIR_PLANS) if seed % 2 else ("life", LIFE_PLANS)
    plan, scale, sd = plans[seed // 2 % 4], 10 ** rng.uniform(-3, 6), 10 ** rng.uniform(-1.7, 0.4)
    sources = ["history"] * rng.integers(2, 30) + ["field"] * rng.choice([0, 1, 3, 20])
    data = pd.DataFrame({"source": sources, "time": scale * rng.lognormal(0, sd, len(sources))})
    families = ["lognormal"] if plan in REPAIR_PLANS[2:] else ["lognormal", "weibull", "exponential", "normal"]
    requirement = {"metric": str(rng.choice(["mean", "median"])), "limit": scale * rng.lognormal(0, sd / 2)}
    terms = {party: 10 ** rng.uniform(-2, -0.4) for party in ("producer_risk", "consumer_risk")}
    result = assess(
        data, kind, plan, {**terms, "budget": 60}, family=str(rng.choice(families)), requirement=requirement
    )
    found = figures(result)
    assert 1 <= len(result.to_dict()["findings"]["plan"]) <= 3
    assert not {"nan", "inf"} & set(said(result).split())
    if found["status"] == "planned":
        assert found["size"] >= 1
        assert all(0 <= risk <= 1 for risks in found["risks"].values() for risk in risks.values())
    else:
        assert found["size"] is None
        assert found["explanation"]
