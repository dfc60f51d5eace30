"""What `robust` promises of any study: invariances, borrowing that yields to conflict, and true diagnostics."""

import numpy as np
import pandas as pd
import pytest
from robust_studies import STUDIES, assess, interval, lives, repairs, textbook, warned, width
from scipy import stats

import reliafuse
from reliafuse.schemas.errors import FitError, InputError


def borrowing(result):
    return result["stages"]["posterior"]["borrowing"]


@pytest.mark.parametrize("factor", [1e6, 1e-6])
@pytest.mark.parametrize("family", [None, "normal", "exponential"])
@pytest.mark.parametrize("kind", STUDIES)
def test_results_scale_with_the_unit(kind, family, factor):
    frame = STUDIES[kind]()
    plain, scaled = (
        assess(frame.assign(time=frame["time"] * each), kind, family=family, at=[40 * each], diagnostics=False)
        for each in (1, factor)
    )
    for metric in plain["metrics"]:
        assert interval(scaled, metric) / factor == pytest.approx(interval(plain, metric), rel=1e-8)
    assert scaled["at"][0]["lower"] == pytest.approx(plain["at"][0]["lower"], rel=1e-8)
    assert borrowing(scaled) == pytest.approx(borrowing(plain), rel=1e-8)


@pytest.mark.parametrize("kind", STUDIES)
def test_row_order_changes_nothing_and_a_rerun_is_the_same(kind):
    frame = STUDIES[kind]().assign(mode=["a", "b"] * 25)
    first, again, shuffled = (assess(each, kind) for each in (frame, frame, frame.sample(frac=1, random_state=0)))
    assert first == again
    assert (shuffled["metrics"], shuffled["stages"]["posterior"]) == (first["metrics"], first["stages"]["posterior"])


def test_a_count_is_a_repeated_row():
    frame = lives()
    assert assess(frame.assign(count=2), "life")["metrics"] == assess(pd.concat([frame, frame]), "life")["metrics"]


@pytest.mark.parametrize("family", ["lognormal", "weibull", "normal", "exponential"])
@pytest.mark.parametrize("kind", STUDIES)
def test_sources_that_agree_narrow_the_interval(kind, family):
    field = STUDIES[kind](sizes=[10])
    frame = pd.concat([field, field.assign(source="a"), field.assign(source="b")])
    result = assess(frame, kind, family=family, settings={"fusion.weight": 0.35})
    assert width(result) < 0.9 * width(result["field_alone"])
    assert borrowing(result)["posterior_weight"] > 0.6
    assert "prior_conflict" not in warned(result)


@pytest.mark.parametrize("shift", [-8, 8, 40])
def test_a_conflict_in_location_switches_borrowing_off(shift):
    result = textbook(repairs(shift=shift))
    assert borrowing(result)["posterior_weight"] < 0.15
    assert "prior_conflict" in warned(result)
    assert interval(result, "median") == pytest.approx(interval(result["field_alone"], "median"), rel=0.08)


def test_a_conflict_in_spread_is_reported_and_does_not_narrow_the_interval():
    frame = repairs()
    frame["time"] = frame["time"].where(frame["source"] == "field", 30 * (frame["time"] / 30) ** 0.1)
    result = assess(frame)
    assert "prior_conflict" in warned(result)
    assert width(result, "median") > 0.8 * width(result["field_alone"], "median")


def test_the_field_data_do_not_shape_the_prior():
    frame = repairs()
    other = frame.assign(time=frame["time"].where(frame["source"] != "field", frame["time"] ** 2))
    assert assess(frame)["stages"]["fusion"] == assess(other)["stages"]["fusion"]


def test_leave_one_out_is_the_study_without_that_source():
    frame, requirement = repairs(shift=1), {"metric": "p95", "limit": 90}
    result = assess(frame, requirement=requirement)
    rows = result["stages"]["posterior"]["leave_one_out"]
    assert [row["without"] for row in rows] == ["first", "second"]
    for row in rows:
        rerun = assess(frame[frame["source"] != row["without"]], requirement=requirement)
        assert [row["lower"], row["estimate"], row["upper"]] == pytest.approx(interval(rerun, "p95"))
        assert row["probability"] == pytest.approx(rerun["verdict"]["probability"])
        assert row["change"] == pytest.approx(interval(rerun, "p95")[1] / interval(result, "p95")[1] - 1)


def test_without_its_only_source_the_field_stands_alone():
    result = assess(repairs(sizes=(10, 20)))
    (row,) = result["stages"]["posterior"]["leave_one_out"]
    assert row["estimate"] == result["field_alone"]["metrics"]["mean"]["estimate"]


@pytest.mark.parametrize(("kind", "end"), [("repair", 2), ("repair", 0), ("life", 0)])
@pytest.mark.parametrize("weight", [0.2, 0.9])
def test_the_verdict_turns_at_the_tipping_weight(kind, end, weight):
    frame = STUDIES[kind]()
    # An 80% interval's end is a limit at which the verdict is about to turn.
    limit = interval(assess(frame, kind, level=0.8, diagnostics=False))[end]

    def at_weight(each):
        return assess(frame, kind, requirement={"limit": limit}, settings={"fusion.weight": each, "verdict.risk": None})

    result = at_weight(weight)
    tipping = borrowing(result)["tipping_point"]
    step = 0.005 * np.sign(tipping["weight"] - weight)
    assert at_weight(tipping["weight"] - step)["verdict"]["decision"] == result["verdict"]["decision"]
    assert at_weight(tipping["weight"] + step)["verdict"]["decision"] == tipping["verdict"]
    assert tipping["verdict"] != result["verdict"]["decision"]


def test_with_no_tipping_weight_both_extremes_agree():
    results = [assess(repairs(), requirement={"limit": 70}, settings={"fusion.weight": w}) for w in (0, 0.5, 1)]
    assert {result["verdict"]["decision"] for result in results} == {"accept"}
    assert [borrowing(result)["tipping_point"] for result in results] == [None] * 3
    assert [borrowing(result)["posterior_weight"] for result in results[::2]] == [0, 1]


def test_without_heterogeneity_the_prior_is_worth_the_sources_and_pools_them():
    frame = repairs()
    settings = {"fusion.weight": 1, "fusion.location_heterogeneity": 0.02, "fusion.spread_heterogeneity": 0.02}
    result = textbook(frame, settings=settings)
    # The location is then near a Student t of 39 degrees, whose information is (39 + 1) / (39 + 3) of a normal's.
    typical = result["stages"]["fusion"]["typical"]["log_sd"]
    # The least heterogeneity adds its variance, twice the half-t's squared scale, for the field and two sources.
    variance = np.log(frame["time"][10:]).sem() ** 2 + (1 + 1 / 2) * 2 * (0.02 * typical) ** 2
    expected = 40 / 42 * typical**2 / variance
    assert borrowing(result)["effective_sample_size"] == pytest.approx(expected, rel=0.1)
    assert interval(result) == pytest.approx(interval(textbook(frame, method="pooled")), rel=0.01)


def test_with_no_field_rows_the_answer_is_the_prior_and_gives_no_verdict():
    frame = repairs()
    related = frame[frame["source"] != "field"]
    mixed = assess(related, settings={"fusion.predict_as_borrowed": False})
    prior = reliafuse.assess(frame, kind="repair", plan="none").case.posterior.value.prior
    assert mixed["metrics"]["mean"] == pytest.approx(prior.estimate_metric(None, 0.9)._asdict())
    result = assess(related, requirement={"limit": 5000})
    assert interval(result) == pytest.approx(interval(assess(related, settings={"fusion.weight": 1})), rel=1e-6)
    assert result["verdict"]["probability"] > 0.9
    assert result["verdict"]["decision"] == "continue"
    with pytest.raises(InputError, match="field_only needs field data"):
        assess(frame[frame["source"] != "field"], method="field_only")


@pytest.mark.parametrize("failures", [0, 1])
def test_more_running_time_with_few_failures_raises_the_life(failures):
    history = lives(sizes=(0, 20, 20))

    def after(hours):
        status = ["failed"] * failures + ["suspended"] * 10
        field = pd.DataFrame({"source": "field", "time": [250] * failures + [hours] * 10, "status": status})
        return assess(pd.concat([field, history]), "life", settings={"prior.open_ends": False})

    short, long = after(300), after(900)
    assert (interval(long) > interval(short)).all()
    assert "few_failures" in warned(long)


@pytest.mark.parametrize("sizes", [(1, 1), (1, 1, 1, 1), (1, 2)])
def test_single_times_never_give_a_narrow_interval(sizes):
    """The spread's heavy tail once reached so near zero that rounding put all the mass there."""
    assert width(assess(repairs(shift=6, sizes=sizes)), "median") > 0.1


def test_sources_without_a_failure_leave_the_field_alone():
    frame = lives()
    result = assess(frame.assign(status=frame["status"].where(frame["source"] == "field", "suspended")), "life")
    assert result["metrics"] == result["field_alone"]["metrics"]
    assert "nothing_to_borrow" in warned(result)


def test_a_stated_factor_multiplies_the_times():
    frame = repairs()
    by_hand = frame.assign(time=frame["time"] * np.where(frame["source"] == "first", 1.7, 1))
    assert interval(assess(frame, sources={"first": {"factor": 1.7}})) == pytest.approx(interval(assess(by_hand)))


@pytest.mark.parametrize("method", ["robust", "pooled"])
def test_half_the_credibility_halves_the_counts(method):
    frame = repairs()
    doubled = frame.assign(count=np.where(frame["source"] == "first", 2, 1))
    halved = assess(doubled, method=method, sources={"first": {"credibility": 0.5}})
    assert interval(halved) == pytest.approx(interval(assess(frame, method=method)))


def test_a_source_of_no_credibility_moves_the_location_little():
    result = assess(repairs(shift=3, sizes=(10, 20)), sources={"first": {"credibility": 0.001}})
    assert interval(result, "median")[1] == pytest.approx(interval(result["field_alone"], "median")[1], rel=0.02)


@pytest.mark.parametrize(
    ("kind", "stated", "truth"),
    [
        ("repair", {"family": "lognormal", "log_mean": 3.2, "log_sd": 0.4}, stats.lognorm(0.4, scale=np.exp(3.2))),
        ("life", {"family": "weibull", "shape": 3, "scale": 800}, stats.weibull_min(3, scale=800)),
    ],
)
def test_quantiles_and_a_distribution_state_the_same_source(kind, stated, truth):
    field, quantiles = STUDIES[kind](sizes=[6]), {share: float(truth.ppf(share)) for share in (0.1, 0.5, 0.95)}
    first, second = (
        assess(field, kind, sources={"expert": s}) for s in ({"distribution": stated}, {"quantiles": quantiles})
    )
    assert interval(first) == pytest.approx(interval(second), rel=1e-6)
    sure = assess(field, kind, method="pooled", sources={"expert": {"distribution": stated, "worth": 1e5}})
    assert interval(sure)[1] == pytest.approx(truth.mean(), rel=0.005)


@pytest.mark.parametrize(
    "stated",
    [{"quantiles": {0.1: 29, 0.5: 30, 0.9: 200}}, {"distribution": {"family": "normal", "mean": 30, "sd": 30}}],
)
def test_a_statement_that_cannot_be_met_is_reported(stated):
    assert "expert" in warned(assess(repairs(), sources={"expert": stated}))["statement_approximated"]


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_odd_small_studies_give_a_sane_answer_or_our_own_error(seed):
    rng, rows = np.random.default_rng(seed), []
    for source in ["field", "a", "b"][int(rng.integers(8) == 0) : rng.integers(2, 4)]:
        centre, spread, forms = np.exp(rng.normal(0, 3)), rng.choice([0, 0.01, 0.5, 3]), rng.dirichlet([0.4] * 4)
        for time in centre * np.exp(spread * rng.standard_normal(rng.choice([1, 2, 3, 8]))):
            bounds = [(time, time), (time, np.nan), (0, time), (time, 2 * time)][rng.choice(4, p=forms)]
            rows.append((source, *bounds, rng.choice([1, 1, 50])))
    frame = pd.DataFrame(rows, columns=["source", "time", "time_upper", "count"])
    options = {"family": rng.choice([None, None, "normal", "exponential"]), "at": [1], "diagnostics": False}
    options["requirement"] = {"metric": "median", "limit": 1}
    try:
        result = assess(frame, str(rng.choice(list(STUDIES))), **options)
    except (InputError, FitError) as error:
        assert len(str(error).split()) > 8
        return
    assert all(0 <= value <= 1 for value in result["at"][0].values() if value is not None)
    assert all(0 <= (result["verdict"][key] or 0) <= 0.15 for key in ("wrong_accept", "wrong_reject"))
    lower, estimate, upper = interval(result, "median")
    if upper is None:
        assert 0 <= lower <= (estimate or np.inf)
    else:
        assert 0 <= lower <= estimate <= upper < np.inf
        assert lower < upper
