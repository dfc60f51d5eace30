"""Melding as a user meets it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliafuse
from reliafuse.schemas.errors import FitError, InputError

TABLE_2 = {
    "1": {"rate": 132, "family": "normal", "prior": {"mean": 33.55, "worth": 1, "degrees": 8.5, "squares": 49.87}},
    "2": {"rate": 24, "family": "normal", "prior": {"mean": 74.62, "worth": 1, "degrees": 4.21, "squares": 75.17}},
    "4": {"rate": 96, "family": "normal", "prior": {"mean": 44.9, "worth": 1, "degrees": 6.45, "squares": 45.98}},
}
SYSTEM = {"log_mean": 3.22, "worth": 1, "degrees": 13.06, "squares": 1.97}


def even(distribution, size):
    return distribution.ppf((np.arange(size) + 0.5) / size)


def table(*groups):
    return pd.concat(
        [pd.DataFrame({"source": source, "mode": mode, "time": times}) for source, mode, times in groups],
        ignore_index=True,
    )


def assess(data, **options):
    kind = "repair" if isinstance(data, pd.DataFrame) else None
    return reliafuse.assess(data, kind, **{"method": "melding", "plan": "none", "diagnostics": False, **options})


def warnings_of(document):
    return {warning["code"]: warning["message"] for warning in document["warnings"]}


QUICK, SLOW = stats.norm(20, 3), stats.lognorm(0.3, scale=60)
HISTORY = [("old", "quick", even(QUICK, 30)), ("old", "slow", even(SLOW, 20))]
FIELD = [("field", "quick", even(QUICK, 8)), ("field", "slow", even(SLOW, 5))]
FLEET = ("fleet", "", np.r_[even(QUICK, 60), even(SLOW, 40)])
STUDY = table(*HISTORY, *FIELD, FLEET)


def test_table_2_stated_in_the_study_gives_the_reference_prior_means():
    document = assess("pei-2025", modes=TABLE_2, settings={"prior.system_prior": SYSTEM}).to_dict()
    means = document["stages"]["fusion"]["prior_means"]
    assert means["induced"] == pytest.approx(0.0096, abs=0.0005)
    assert means["system"] == pytest.approx(0.499, abs=0.002)
    assert means["melded"] == pytest.approx(0.099, abs=0.01)
    assert {"history_replaced", "levels_disagree"} <= set(warnings_of(document))


def test_pooling_one_and_psi_zero_give_the_conjugate_closed_forms():
    normal, logs, waits = even(stats.norm(45, 4), 6), even(stats.norm(4, 0.3), 5), even(stats.expon(scale=9), 7)
    modes = {
        "a": {"family": "normal", "prior": {"mean": 35, "worth": 2, "degrees": 6, "squares": 50}},
        "b": {"family": "lognormal", "prior": {"log_mean": 3.5, "worth": 1, "degrees": 5, "squares": 0.8}},
        "c": {"family": "exponential", "prior": {"mean": 15, "worth": 4}},
    }
    data = table(("field", "a", normal), ("field", "b", np.exp(logs)), ("field", "c", waits), FLEET)
    draws = assess(data, modes=modes, settings={"fusion.pooling": 1, "fusion.psi": 0}).draws()
    a, b, c = (draws[draws["component"] == name] for name in "abc")
    for own, values, (mean, k, r, squares) in ((a, normal, (35, 2, 6, 50)), (b, logs, (3.5, 1, 5, 0.8))):
        n = len(values)
        squares += n * values.var() + n * k / (n + k) * (values.mean() - mean) ** 2
        location = stats.t(r + n, (k * mean + values.sum()) / (k + n), np.sqrt(squares / (r + n) / (k + n)))
        assert stats.kstest(own["location"], location.cdf).statistic < 0.005
        assert stats.kstest(own["spread"] ** 2, stats.invgamma((r + n) / 2, scale=squares / 2).cdf).statistic < 0.005
    assert stats.kstest(np.exp(-c["location"]), stats.gamma(11, scale=1 / (60 + waits.sum())).cdf).statistic < 0.005


def test_shifting_the_field_away_raises_psi_and_ends_the_borrowing():
    studies = [table(*HISTORY, FLEET, ("field", "quick", even(QUICK, 8) + shift)) for shift in (0, 21, 27, 60)]
    modes = {"quick": {"family": "normal"}}
    documents = [assess(data, modes=modes, settings={"prior.worth": 1}).to_dict() for data in studies]
    checks = [document["stages"]["fusion"]["operations"]["quick"] for document in documents]
    psis, measures = [check["psi"] for check in checks], [check["conflict"] for check in checks]
    assert 0 == psis[0] < psis[1] < min(psis[2:])  # far out, ψ levels off: the vague part alone explains the data
    vague = [document["stages"]["posterior"]["operations"]["quick"]["vague_weight"] for document in documents]
    assert vague == sorted(vague)
    assert measures == sorted(measures, reverse=True)
    assert checks[-1]["conflict_after"] >= 0.05
    assert "prior_data_conflict" in warnings_of(documents[-1])
    assert documents[-1]["stages"]["posterior"]["operations"]["quick"]["mean"]["estimate"] == pytest.approx(80, abs=0.3)


def test_a_stated_psi_that_leaves_a_conflict_is_warned_of():
    data = table(*HISTORY, ("field", "quick", even(QUICK, 8) + 60))
    found = warnings_of(assess(data, diagnostics=True, settings={"fusion.psi": 0}).to_dict())
    assert {"conflict_remains", "history_differs"} <= set(found)


@pytest.mark.slow
@pytest.mark.parametrize("example", ["pei-2025", "mixed-operations"])
def test_ten_seeds_move_the_curve_by_less_than_a_hundredth(example):
    times = [10, 25, 30, 35, 45, 60, 75, 120, 150]
    posteriors = [assess(example, seed=seed).case.answer for seed in range(10)]
    curves = [[each.estimate_probability(t, 0.9, surviving=False).estimate for t in times] for each in posteriors]
    assert 0 < np.ptp(curves, axis=0).max() < 0.01


def test_the_curve_and_its_band_never_fall():
    points = assess("mixed-operations", at=np.geomspace(0.01, 3000, 80).tolist()).to_dict()["at"]
    curve = np.array([[point[key] for key in ("lower", "estimate", "upper")] for point in points])
    assert (np.diff(curve, axis=0) >= 0).all()
    assert 0 <= curve.min() < 0.01
    assert 0.99 < curve.max() <= 1


def test_the_mixed_example_finds_its_truth_and_says_how():
    result = reliafuse.assess("mixed-operations", plan="none")
    document = result.to_dict()
    truth = np.array([9, 7, 3, 1]) @ [12, 35 * 2, 70 * np.exp(0.045), 150] / 20
    assert document["metrics"]["mean"]["lower"] < truth < document["metrics"]["mean"]["upper"]
    assert document["stages"]["prior"]["operations"]["adjust"]["family"] == "exponential"
    assert document["stages"]["prior"]["system"]["sources"] == ["fleet log"]
    found = warnings_of(document)
    assert "overhaul" in found["mode_not_in_field"]
    assert "diagnose" in found["one_field_time"]
    assert "replace" in found["prior_data_conflict"]
    assert "levels_disagree" not in found
    titles = {
        chart.title for outcome in pickle.loads(pickle.dumps(result.case)).outcomes.values() for chart in outcome.charts
    }
    assert {"Operations", "What the two levels of history predict"} <= titles


def test_row_order_changes_nothing():
    first, second = (assess(data).to_dict() for data in (STUDY, STUDY.sample(frac=1, random_state=0)))
    assert first["metrics"] == second["metrics"]


@pytest.mark.parametrize("factor", [1e-4, 3600])
def test_results_scale_with_the_unit(factor):
    data = pd.concat([STUDY, table(("old", "wait", even(stats.expon(scale=9), 30)), ("field", "wait", [90.0, 200.0]))])
    modes = {"quick": {"family": "normal"}}
    plain, scaled = (
        assess(data.assign(time=data["time"] * by), modes=modes).to_dict()["metrics"] for by in (1, factor)
    )
    for name, estimate in plain.items():
        assert scaled[name] == pytest.approx({key: factor * value for key, value in estimate.items()}, rel=1e-5)


@pytest.mark.parametrize(
    ("family", "distribution"),
    [("exponential", stats.expon(scale=9)), ("normal", stats.norm(30, 9)), ("lognormal", stats.lognorm(0.6))],
)
def test_the_data_choose_the_family(family, distribution):
    document = assess(table(("old", "a", even(distribution, 80)), ("field", "a", even(distribution, 4)))).to_dict()
    assert document["stages"]["prior"]["operations"]["a"]["family"] == family


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([("old", "rare", [88.0, 95, 100, 104, 113])], "mode_not_in_field"),
        ([("old", "rare", [88.0, 95, 100, 104, 113]), ("field", "rare", [100.0])], "one_field_time"),
        ([("old", "rare", [88.0, 95, 100, 104, 113]), ("field", "rare", [100.0] * 6)], "one_field_time"),
        ([("field", "rare", [90.0, 100, 111])], "no_history"),
        ([("field", "rare", [100.0])], "no_history"),
        ([("old", "rare", [100.0])], "spread_assumed"),
    ],
)
@pytest.mark.parametrize("system", [[FLEET], []], ids=["melded", "no system level"])
def test_a_thin_operation_is_handled_and_named(rows, code, system):
    document = assess(table(*HISTORY, *FIELD, *system, *rows)).to_dict()
    assert "rare" in warnings_of(document)[code]
    assert ("no_system_level" in warnings_of(document)) == (not system)
    mean = document["stages"]["posterior"]["operations"]["rare"]["mean"]
    assert 10 < mean["lower"] < 100 < mean["upper"] < 1000


def test_without_modes_the_equipment_is_one_operation():
    data = table(("field", "", even(SLOW, 10)), ("a", "", even(SLOW, 20)), ("b", "", even(SLOW, 20)))
    document = assess(data.drop(columns="mode")).to_dict()
    assert [row["history"] for row in document["stages"]["prior"]["operations"].values()] == [40]
    assert document["stages"]["prior"]["system"] is None
    assert document["metrics"]["mean"]["estimate"] == pytest.approx(SLOW.mean(), rel=0.02)


def test_a_field_without_modes_sets_the_historys_aside():
    assert "modes_not_used" in warnings_of(assess(table(*HISTORY, ("field", "", even(SLOW, 6)))).to_dict())


def test_without_field_rows_the_answer_is_the_prior():
    document = assess(table(*HISTORY, FLEET), requirement={"limit": 500}).to_dict()
    assert document["verdict"]["decision"] == "continue"
    assert document["metrics"]["mean"]["estimate"] == pytest.approx(0.6 * 20 + 0.4 * SLOW.mean(), rel=0.1)


def test_the_system_level_pulls_the_answer_its_way():
    def at_30(median):
        sources = {"expert": {"distribution": {"family": "lognormal", "log_mean": np.log(median), "log_sd": 0.5}}}
        data = table(("old", "a", even(stats.lognorm(0.5, scale=30), 9)), ("field", "a", [25.0, 36.0]))
        return assess(data, sources=sources, at=[30], settings={"fusion.time": 30}).to_dict()["at"][0]["estimate"]

    assert at_30(15) > 0.53
    assert at_30(60) < 0.47


def test_a_partly_labelled_source_is_pointed_out():
    data = table(*HISTORY, *FIELD, ("old", "", even(SLOW, 10)))
    assert "system_is_part_of_source" in warnings_of(assess(data).to_dict())
    assert assess(data, settings={"prior.system": "OLD"}).to_dict()["stages"]["prior"]["system"]["history"] == 60


def test_weights_come_from_counts_or_rates():
    def quick(**options):
        draws = assess(STUDY, **options).draws()
        return draws["share"][draws["component"] == "quick"]

    assert stats.kstest(quick(), stats.beta(38, 25).cdf).statistic < 0.02
    assert set(quick(modes={"quick": {"rate": 1}, "slow": {"rate": 3}})) == {0.25}


def test_the_comparators_are_scipys_fits():
    def at_40(**options):
        modes = {"quick": {"family": "normal", "rate": 3}, "slow": {"family": "lognormal", "rate": 1}}
        return assess(STUDY, at=[40], modes=modes, **options).to_dict()["at"][0]["estimate"]

    def lognormal(times):
        return stats.lognorm.cdf(40, *stats.lognorm.fit(times, floc=0))

    assert at_40(fusion="system_fit") == pytest.approx(lognormal(FLEET[2]))
    field = 0.75 * stats.norm.cdf(40, *stats.norm.fit(FIELD[0][2])) + 0.25 * lognormal(FIELD[1][2])
    assert at_40(fusion="field_fit") == pytest.approx(field)
    assert at_40(fusion="operations_only") == at_40(settings={"fusion.pooling": 1})


def test_the_pointwise_curve_is_melding_at_each_time():
    quick = {"fusion.draws": 4000, "posterior.draws": 4000}
    data = table(HISTORY[0], FIELD[0], FLEET)
    document = assess(data, at=[22], settings={**quick, "posterior.pointwise": True}).to_dict()
    point = next(point for point in document["stages"]["posterior"]["pointwise"] if point["time"] == 22)
    assert (
        point["estimate"] == assess(data, at=[22], settings={**quick, "fusion.time": 22}).to_dict()["at"][0]["estimate"]
    )
    assert document["metrics"] == assess(data, settings=quick).to_dict()["metrics"]


def test_a_pool_that_the_draws_cannot_reach_is_warned_of():
    settings = {"prior.system_prior": SYSTEM, "fusion.pooling": 0, "fusion.draws": 2000}
    assert "weights_collapsed" in warnings_of(assess("pei-2025", modes=TABLE_2, settings=settings).to_dict())


def test_priors_that_share_no_ground_give_no_answer():
    modes = {"a": {"family": "normal", "prior": {"mean": 30, "worth": 1000, "degrees": 1000, "squares": 1000}}}
    system = {"log_mean": 0, "worth": 1000, "degrees": 1000, "squares": 250}
    with pytest.raises(FitError, match=r"fusion\.time"):
        assess(table(("field", "a", [29.0, 31.0])), modes=modes, settings={"prior.system_prior": system})


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (table(*FIELD, ("field", "", [9.0])), {}, "no mode is named"),
        (STUDY.assign(status=["suspended"] + ["failed"] * (len(STUDY) - 1)), {}, "needs exact times"),
        (STUDY, {"family": "weibull"}, "no prior for family=weibull"),
        (STUDY, {"settings": {"prior.system": "flet"}}, "Did you mean fleet"),
        (STUDY, {"settings": {"prior.system_prior": {"mean": 3, "worth": 1}}}, "takes log_mean"),
        (STUDY, {"settings": {"fusion.pooling": 1.5}}, "fusion.pooling"),
        (STUDY, {"modes": {"quick": {"prior": {"mean": 3, "worth": 1}}}}, "needs a family"),
        (STUDY, {"modes": {"quick": {"rate": 1}}}, "no rate is stated for slow"),
        (table(*HISTORY, *FIELD), {"fusion": "system_fit"}, "needs system-level times"),
        (table(*HISTORY), {"fusion": "field_fit"}, "needs field times"),
        (table(FLEET), {"settings": {"prior.system": "fleet"}}, "only system-level"),
        (table(*(("field", f"m{index}", [9.0]) for index in range(101))), {}, "at most 100"),
    ],
)
def test_bad_input_names_its_cause(data, options, message):
    with pytest.raises(InputError, match=message):
        assess(data, **options)


def test_the_two_biases_of_the_method_are_named():
    def codes(modes, size, **settings):
        scores = stats.t.ppf((np.arange(size) + 0.5) / size, 8)
        rows = [("past", f"m{mode}", time) for mode in range(modes) for time in 30 * np.exp(0.5 * scores)]
        frame = pd.DataFrame([*rows, ("field", "m0", 30)], columns=["source", "mode", "time"])
        options = {"method": "melding", "family": "lognormal", "plan": "none", "settings": settings}
        return {warning["code"] for warning in reliafuse.assess(frame, kind="repair", **options).to_dict()["warnings"]}

    assert "moment_prior_narrow" in codes(2, 200, **{"prior.moments": True})
    assert "moment_prior_narrow" not in codes(2, 200)
    assert "mean_far_from_sample" in codes(20, 5)


@pytest.mark.slow
@pytest.mark.parametrize(("settings", "safe"), [({}, True), ({"prior.moments": True}, False)])
def test_only_the_papers_prior_accepts_too_often(settings, safe):
    """A long history, heavy enough in its tails to have a moment prior; five field times; p95 on its limit."""
    truth, rng = stats.lognorm(0.5, scale=30), np.random.default_rng(0)
    scores = even(stats.t(20), 200)
    history = ("old", "", 30 * np.exp(0.5 * scores / scores.std()))
    settings = settings | {"fusion.draws": 2000, "fusion.samples": 1000, "posterior.draws": 2000}
    settings["verdict.reruns"] = None  # the cap would hide the prior's fault
    options = {"family": "lognormal", "requirement": {"metric": "p95", "limit": truth.ppf(0.95)}, "settings": settings}
    results = (assess(table(history, ("field", "", truth.ppf(rng.random(5)))), **options) for _ in range(150))
    accepted = np.mean([result.to_dict()["verdict"]["decision"] == "accept" for result in results])
    assert (accepted <= 0.12) == safe


def test_a_history_counts_for_little_only_where_the_field_can_stand_in():
    operations = assess(table(*HISTORY, FIELD[0], ("field", "slow", [60.0]))).to_dict()["stages"]["prior"]["operations"]
    assert {name: row["prior"]["worth"] for name, row in operations.items()} == {"quick": 0.25, "slow": 1}


def test_the_papers_example_uses_the_papers_prior():
    prior = assess("pei-2025").to_dict()["stages"]["prior"]
    assert "moments" in {row["prior_from"] for row in [*prior["operations"].values(), prior["system"]]}
