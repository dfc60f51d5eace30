"""Each plan's stated risks against a simulation of its rule, read from the sentence that the user gets."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import reliafuse
from reliafuse.pipeline.case import AfterPlan, AfterPosterior, Beliefs, Outcome
from reliafuse.pipeline.stages import advance
from reliafuse.stats.families import EXPONENTIAL, GAMMA, LOGNORMAL, NORMAL, WEIBULL
from reliafuse.stats.posterior import Component, Posterior

RUNS = 60_000
NUMBER = r"-?\d[\d,]*(?:\.\d+)?"
REPAIRS = pd.DataFrame({"time": [21.0, 34, 28, 45, 30, 62, 19, 38]})
LIVES = pd.DataFrame({"time": [310.0, 720, 595, 1300, 480, 910, 1050, 660]})


@pytest.fixture
def rng():
    return np.random.default_rng(2010)


def assessed(data, posterior=None, **options):
    """The plan's figures and the posterior, which may be put in place of the data's own."""
    settings = {f"plan.{key}": value for key, value in options.pop("terms", {}).items()}
    if options.get("plan", "assurance") == "assurance":
        settings["plan.rule"] = "own"
    options.setdefault("family", "lognormal" if options.get("kind") == "repair" else None)
    case = reliafuse.assess(data, settings=settings, **options).case
    if posterior:
        earlier = [*case.outcomes.values()][:-2]
        case = advance(AfterPosterior(case.inputs, case.config, *earlier, Outcome(Beliefs(posterior))), AfterPlan)
    return case.plan.figures, case.answer


def read(pattern, rule):
    return float(re.search(pattern.replace("#", f"({NUMBER})"), rule)[1].replace(",", ""))


def agrees(stated, events, stated_error=0.0):
    """Within four standard errors of the share of simulated events."""
    error = np.hypot(np.sqrt(max(stated * (1 - stated), 1e-4) / len(events)), stated_error)
    assert stated == pytest.approx(events.mean(), abs=4 * error)


def check_posterior_risks(plan, passed, good, bad, allowed=0.1):
    risks, error = plan["risks"]["posterior"], plan.get("standard_error", 0.0)
    agrees(risks["producer"], good[~passed], error)
    agrees(risks["consumer"], bad[passed], error)
    agrees(plan["probability_pass"], passed, error)
    assert max(risks.values()) <= allowed


def check_conditional_risks(plan, passes_at, error=0.0):
    agrees(plan["risks"]["conditional"]["producer"], ~passes_at(plan["good"]), error)
    agrees(plan["risks"]["conditional"]["consumer"], passes_at(plan["bad"]), error)


def repairs_pass(rule, times):
    assert times.shape[1] == read("Observe #", rule)
    logs = np.log(times)
    if "geometric mean" in rule:
        statistic = np.exp(logs.mean(axis=1))
    elif "sd)" in rule:
        statistic = np.exp(logs.mean(axis=1) + read(r"\+ # sd", rule) * logs.std(axis=1, ddof=1))
    else:
        statistic = times.mean(axis=1)
    return statistic <= read("at most #", rule)


def log_mean_at(metric, value, sd):
    return np.log(value) - {"mean": sd**2 / 2, "median": 0, "p95": stats.norm.ppf(0.95) * sd}[metric]


def parameters(posterior, rng):
    chosen = rng.choice(len(posterior), RUNS, p=posterior.weights)
    return posterior.components[0].location[chosen, None], posterior.components[0].spread[chosen, None]


@pytest.mark.parametrize("name", ["log_mean", "mean", "percentile"])
def test_classical_repair_plans(name, rng):
    terms = {"good": 30, "bad": 45, "log_variance": 0.6, "producer_risk": 0.05}
    found, _ = assessed(REPAIRS, kind="repair", plan="classical", terms=terms)
    plan = {**found, **found["classical"][name]}
    noise = rng.lognormal(-0.3, 0.6**0.5, (RUNS, plan["size"]))
    check_conditional_risks(plan, lambda mean: repairs_pass(plan["rule"], mean * noise))


def test_posterior_odds_plan(rng):
    plan, _ = assessed("zhang-2010", plan="posterior_odds")
    noise = rng.lognormal(0, 0.45**0.5, (RUNS, plan["size"]))
    check_conditional_risks(plan, lambda median: repairs_pass(plan["rule"], median * noise))
    is_good = rng.normal(np.where(rng.random(RUNS) < 0.4998, 4.4109, 4.7707), 0.983) <= np.log(120)
    passed = repairs_pass(plan["rule"], np.where(is_good, 120, 176)[:, None] * noise)
    agrees(plan["risks"]["prior_weighted"]["producer"], is_good & ~passed)
    agrees(plan["risks"]["prior_weighted"]["consumer"], ~is_good & passed)


def run_sequential(rule, times):
    """Whether each row of times passes, and at which repair it stops."""
    sums = np.log(times / read("time / #", rule)).cumsum(axis=1)
    accepts, rejects = sums <= read("sum is at most #", rule), sums >= read("at least #", rule)
    accepts[:, -1], rejects[:, -1] = stats.gmean(times, axis=1) <= read("mean is at most #", rule), True
    stop = (accepts | rejects).argmax(axis=1)
    return accepts[np.arange(len(times)), stop], stop + 1


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"hold": "conditional", "producer_risk": 0.2, "consumer_risk": 0.02},
        {"truncate": 20},
        {"bad": 600},
        {"producer_risk": 0.35},
    ],
)
def test_sequential_plan(terms, rng):
    plan, _ = assessed("zhang-2010", plan="sequential", terms=terms)
    noise = rng.lognormal(0, 0.45**0.5, (RUNS, int(read("repair # ends", plan["rule"]))))
    check_conditional_risks(plan, lambda median: run_sequential(plan["rule"], median * noise)[0])
    for level, expected in plan["expected_size"].items():
        sizes = run_sequential(plan["rule"], plan[level] * noise)[1]
        assert expected == pytest.approx(sizes.mean(), abs=4 * stats.sem(sizes) + 1e-6)
    for party, risk in plan["risks"][terms.get("hold", "prior_weighted")].items():
        allowed = terms.get(f"{party}_risk", 0.05)
        assert 0.9 * allowed < risk <= allowed


def test_sequential_repairs_to_expect_under_the_prior(rng):
    plan, _ = assessed("zhang-2010", plan="sequential")
    log_means = rng.normal(np.where(rng.random(RUNS) < 0.4998, 4.4109, 4.7707), 0.983)
    sizes = run_sequential(plan["rule"], rng.lognormal(log_means[:, None], 0.45**0.5, (RUNS, plan["size"])))[1]
    assert plan["further"] == round(sizes.mean())


@pytest.mark.parametrize(("metric", "limit"), [("mean", 40), ("median", 35), ("p95", 75)])
def test_repair_assurance(metric, limit, rng):
    plan, posterior = assessed(REPAIRS, kind="repair", requirement={"metric": metric, "limit": limit})
    location, sd = parameters(posterior, rng)
    noise = np.exp(sd * rng.standard_normal((RUNS, plan["size"])))
    passed = repairs_pass(plan["rule"], np.exp(location) * noise)
    good, bad = location <= log_mean_at(metric, plan["good"], sd), location > log_mean_at(metric, limit, sd)
    check_posterior_risks(plan, passed, good[:, 0], bad[:, 0])

    def passes_at(value):
        return repairs_pass(plan["rule"], np.exp(log_mean_at(metric, value, sd)) * noise)

    check_conditional_risks(plan, passes_at, plan["standard_error"])


def test_repair_assurance_is_near_the_exact_fewest():
    """With a normal log mean and a known sd, the risks at every size and threshold have a closed form."""
    location = np.log(40) + 0.2 * special.ndtri((np.arange(4000) + 0.5) / 4000)
    good, bad = location <= np.log(37), location > np.log(40)

    def possible(size):
        passing = stats.norm.cdf((np.log(np.linspace(33, 45, 200))[:, None] - location) * size**0.5 / 0.5)
        producer, consumer = (1 - passing) @ good / (1 - passing).sum(axis=1), passing @ bad / passing.sum(axis=1)
        return np.maximum(producer, consumer).min() <= 0.1

    fewest = next(size for size in range(1, 200) if possible(size))
    options = {"requirement": {"metric": "median", "limit": 40}, "terms": {"good": 37}}
    plan, _ = assessed(REPAIRS, Posterior.of(LOGNORMAL, location, 0.5), kind="repair", **options)
    assert fewest <= plan["size"] <= 1.15 * fewest


@pytest.mark.parametrize("named", [True, False])
def test_repair_assurance_of_a_mixture_of_families(named, rng):
    """Named components are modes, whose tasks are fixed in advance; unnamed ones come at random."""
    size, names = 3000, ["seal", "pump", "wiring"] if named else [""] * 3
    seal, pump, wiring = rng.normal([[np.log(10)], [60], [np.log(30)]], [[0.2], [12], [0.2]], (3, size))
    parts = [(EXPONENTIAL, seal, 1.0, 0.5), (NORMAL, np.maximum(pump, 30), 5.0, 0.3), (GAMMA, wiring, 0.5, 0.2)]
    components = [Component(f, m, np.full(size, s), w, name) for (f, m, s, w), name in zip(parts, names, strict=True)]
    data = REPAIRS.assign(mode=[*names, *names, *names[:2]]) if named else REPAIRS
    posterior = Posterior(tuple(components), np.full(size, 1 / size))
    plan, _ = assessed(data, posterior, kind="repair", requirement={"limit": 31})
    seal, pump, wiring = (c.location[:, None].repeat(RUNS // size, axis=0) for c in components)
    shape = RUNS, plan["size"]
    if named:
        assert list(plan["tasks"].values()) == pytest.approx(plan["size"] * np.array([0.5, 0.3, 0.2]), abs=0.999)
        mode = np.repeat(range(3), list(plan["tasks"].values()))
    else:
        mode = rng.choice(3, shape, p=[0.5, 0.3, 0.2])
    each = rng.exponential(np.exp(seal), shape), rng.normal(pump, 5, shape), rng.gamma(4, np.exp(wiring) / 4, shape)
    mean = (0.5 * np.exp(seal) + 0.3 * pump + 0.2 * np.exp(wiring))[:, 0]
    check_posterior_risks(plan, repairs_pass(plan["rule"], np.choose(mode, each)), mean <= plan["good"], mean > 31)


def lives_pass(rule, new_lives):
    """`new_lives(units)` draws a life for each run and unit."""
    units, hours = int(read("Run #", rule)), read("for #", rule)
    allowed = 0 if "no failure" in rule else read("at most #", rule)
    age = new_lives(units)
    failures = (age <= hours).sum(axis=1)
    while "replacing" in rule and ((age <= hours).any(axis=1) & (failures <= allowed)).any():
        age = age + new_lives(units)
        failures += (age <= hours).sum(axis=1)
    return failures <= allowed


def weibull_lives(scale, shape, rng):
    return lambda units: scale * rng.exponential(size=(RUNS, units)) ** (1 / shape)


@pytest.mark.parametrize(
    ("family", "metric", "limit", "terms"),
    [
        ("weibull", "mean", 650, {}),
        ("weibull", "b10", 220, {"hours": 400}),
        ("weibull", "mean", 630, {"units": 25}),
        ("exponential", "mean", 620, {}),
        ("exponential", "median", 430, {"units": 3}),
    ],
)
def test_life_assurance(family, metric, limit, terms, rng):
    requirement = {"metric": metric, "limit": limit}
    plan, posterior = assessed(LIVES, kind="life", family=family, requirement=requirement, terms=terms)
    assert plan["renewed"] == (family == "exponential")
    location, spread = parameters(posterior, rng)
    law = stats.weibull_min(1 / spread)
    standard = special.gamma(1 + spread) if metric == "mean" else law.ppf({"b10": 0.1, "median": 0.5}[metric])
    value = (np.exp(location) * standard)[:, 0]
    passed = lives_pass(plan["rule"], weibull_lives(np.exp(location), 1 / spread, rng))
    check_posterior_risks(plan, passed, value >= plan["good"], value < limit)
    check_conditional_risks(plan, lambda at: lives_pass(plan["rule"], weibull_lives(at / standard, 1 / spread, rng)))


def test_life_assurance_of_parts_in_series(rng):
    size = 2000
    wear, shock = rng.normal([[np.log(900)], [np.log(4000)]], [[0.3], [0.5]], (2, size))
    parts = Component(WEIBULL, wear, np.full(size, 1 / 3)), Component(EXPONENTIAL, shock, np.ones(size))
    requirement = {"metric": "reliability", "at": 350, "limit": 0.8}
    posterior = Posterior(parts, np.full(size, 1 / size), in_series=True)
    plan, _ = assessed(LIVES, posterior, kind="life", requirement=requirement)
    wear, shock = np.exp([wear, shock]).repeat(RUNS // size, axis=1)[..., None]
    passed = lives_pass(
        plan["rule"], lambda n: np.minimum(wear * rng.weibull(3, (RUNS, n)), rng.exponential(shock, (RUNS, n)))
    )

    def reliability(time):
        return np.exp(-((time / wear) ** 3) - time / shock)[:, 0]

    check_posterior_risks(plan, passed, reliability(plan["good"]) >= 0.8, reliability(350) < 0.8)


@pytest.mark.parametrize(("family", "limit"), [("weibull", 640), ("weibull", 680), ("exponential", 600)])
def test_life_assurance_has_the_fewest_units_by_brute_force(family, limit):
    plan, posterior = assessed(LIVES, kind="life", family=family, requirement={"limit": limit})
    mean, weights, failing = posterior.mean(), posterior.weights, posterior.cdf(limit)

    def possible(units):
        counts = np.arange(3 * units + 5 if family == "exponential" else units)[:, None]
        law = stats.poisson(units * limit / mean) if family == "exponential" else stats.binom(units, failing)
        passed = law.pmf(counts).cumsum(axis=0) * weights
        failed = weights - passed
        holds_consumer = passed @ (mean <= limit) <= 0.1 * passed.sum(axis=1)
        return (holds_consumer & (failed @ (mean > plan["good"]) <= 0.1 * failed.sum(axis=1))).any()

    assert plan["size"] == next(units for units in range(1, 200) if possible(units))


def test_fixed_duration_plan(rng):
    requirement = {"metric": "b10", "limit": 50}
    plan, _ = assessed(LIVES, kind="life", plan="classical", requirement=requirement, terms={"good": 125, "units": 8})
    check_conditional_risks(plan, lambda b10: lives_pass(plan["rule"], weibull_lives(-b10 / np.log(0.9), 1, rng)))
    assert max(plan["risks"]["conditional"].values()) <= 0.1 + 1e-12


def test_gamma_prior_plan(rng):
    terms = {"bad": 500, "good": 1100, "a": 2.863, "b": 1522.46}
    plan, _ = assessed(LIVES, kind="life", plan="gamma_prior", terms=terms)
    mean = 1522.46 / rng.gamma(2.863, size=RUNS)
    passed = lives_pass(plan["rule"], weibull_lives(mean[:, None], 1, rng))
    check_posterior_risks(plan, passed, mean >= 1100, mean < 500)
    check_conditional_risks(plan, lambda at: lives_pass(plan["rule"], weibull_lives(at, 1, rng)))
    agrees(plan["probability_good"], mean >= 1100)


@pytest.mark.parametrize("terms", [{}, {"units": 4}, {"hours": 300}, {"units": 2, "hours": 500}])
def test_zero_failure_plan(terms, rng):
    plan, _ = assessed(LIVES, kind="life", plan="zero_failure", terms={"bad": 600, "shape": 2.5, **terms})
    mean_at_scale_one = stats.weibull_min(2.5).mean()
    check_conditional_risks(
        plan, lambda mean: lives_pass(plan["rule"], weibull_lives(mean / mean_at_scale_one, 2.5, rng))
    )
