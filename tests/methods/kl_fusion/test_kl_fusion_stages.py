"""The stages of `kl_fusion`, and those it shares with `mixture_plan`, against closed forms and odd data."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliafuse
from reliafuse.methods.kl_fusion import resampling

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FIELD = [25, 27, 29, 34, 36, 38, 40, 42, 45, 61]


def table(**sources):
    return pd.DataFrame([(name, time) for name, times in sources.items() for time in times], columns=["source", "time"])


def assessed(frame, settings=None, method="kl_fusion", **options):
    options |= {"method": method, "plan": "none", "diagnostics": False}
    return reliafuse.assess(frame, "repair", settings=settings, **options).to_dict()


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def stated(mean, variance, **more):
    return {"log_mean": {"mean": mean, "variance": variance}, **more}


def quantiles(median, spread, size=20):
    return median * np.exp(spread * stats.norm.ppf((np.arange(size) + 0.5) / size))


@pytest.mark.parametrize("size", [12, 500_000])
def test_resamplers_match_their_closed_forms(size):
    rng = np.random.default_rng(0)
    values = np.sort(rng.gamma(2, 1, size))
    middles, gaps = (values[1:] + values[:-1]) / 2, np.diff(values)
    laws = [
        (resampling.bootstrap(values, 10_000, rng), values.mean(), values.var() / size),
        (resampling.bayes_bootstrap(values, 10_000, rng), values.mean(), values.var() / (size + 1)),
        (resampling.interpolated(values, 10_000, rng), middles.mean(), (middles.var() + np.mean(gaps**2) / 12) / size),
        (resampling.boltzmann(values, 0.3, 10_000, (0,)), values.mean(), stats.logistic(scale=0.3).var() / size),
    ]
    for found, mean, variance in laws:
        assert found.mean == pytest.approx(mean, abs=0.04 * variance**0.5)
        assert found.sd == pytest.approx(variance**0.5, rel=0.03)


def test_the_sigmoid_of_a_logistic_sample_is_its_own():
    values = stats.logistic(3, 0.2).ppf((np.arange(50_000) + 0.5) / 50_000)
    assert resampling.fit_sigmoid(values) == pytest.approx((0, 1, 3, 0.2), abs=1e-3)


def test_too_few_times_for_a_sigmoid_take_another_resampler():
    frame = table(field=FIELD, other=[30, 35, 44])
    result, interpolated = assessed(frame), assessed(frame, prior="interpolated")
    assert "sigmoid_not_fitted" in codes(result)
    assert result["stages"]["prior"]["sources"]["other"] == interpolated["stages"]["prior"]["sources"]["other"]


def test_a_mode_that_the_field_lacks_takes_the_pooled_factor():
    rows = [("field", "a", 10, 1), ("field", "b", 30, 1), ("field", "d", 25, 1)]
    rows += [("old", "a", 20, 3), ("old", "b", 40, 1), ("old", "c", 50, 1), ("old", "", 22, 1)]
    old = assessed(pd.DataFrame(rows, columns=["source", "mode", "time", "count"]))["stages"]["conversion"]["sources"][
        "old"
    ]
    assert old["factors"] == pytest.approx({"a": 0.5, "b": 0.75, "c": (3 * 10 + 30) / (3 * 20 + 40)})
    assert old["rows_not_converted"] == 1


def test_a_source_that_still_differs_is_left_out_unless_it_is_converted():
    frame = table(field=FIELD, slow=quantiles(110, 0.25))
    kept = assessed(frame)
    assert codes(kept) >= {"source_excluded", "nothing_to_borrow", "field_data_used_twice"}
    assert kept["metrics"] == kept["field_alone"]["metrics"]
    converted = assessed(frame, {"conversion.without_mode": "convert"})["stages"]
    factor = np.mean(FIELD) / quantiles(110, 0.25).mean()
    assert converted["conversion"]["sources"]["slow"]["pooled_factor"] == pytest.approx(factor)
    assert converted["fusion"]["sources"]["slow"]["weight"] == 1


def test_the_update_at_a_known_variance_matches_a_grid():
    sources = {"a": stated(3.4, 0.01, weight=3), "b": stated(3.9, 0.04, weight=1)}
    result = assessed(
        table(field=FIELD), {"posterior.log_variance": 0.09, "fusion.approximate": False}, sources=sources
    )
    grid = np.linspace(2.5, 4.5, 200_001)
    density = 3 * stats.norm.pdf(grid, 3.4, 0.1) + stats.norm.pdf(grid, 3.9, 0.2)
    density *= stats.norm.pdf(np.log(FIELD).mean(), grid, 0.3 / np.sqrt(10))
    expected = np.exp(np.interp([0.5, 0.05, 0.95], np.cumsum(density) / density.sum(), grid) + 0.09 / 2)
    assert list(result["metrics"]["mean"].values()) == pytest.approx(expected, rel=2e-4)


def test_a_vague_prior_and_an_estimated_variance_give_students_interval():
    logs = np.log(FIELD[::3])
    median = assessed(table(field=FIELD[::3]), sources={"vague": stated(3.5, 1e4)})["metrics"]["median"]
    expected = stats.t.interval(0.9, len(logs) - 1, logs.mean(), stats.sem(logs))
    assert np.log([median["lower"], median["upper"]]) == pytest.approx(expected, abs=0.01)


def test_a_prior_or_a_variance_at_odds_with_the_field_is_warned_of():
    alarms = {"prior_conflict", "spread_differs"}
    assert alarms & codes(assessed(table(field=FIELD, other=quantiles(36, 0.25)))) == set()
    assert alarms & codes(assessed(table(field=FIELD), sources={"old": stated(3, 0.001)})) == {"prior_conflict"}
    assert alarms & codes(assessed(table(field=FIELD, other=quantiles(36, 0.05)))) == {"spread_differs"}
    known = assessed(table(field=FIELD, other=quantiles(36, 0.25)), {"posterior.log_variance": 2})
    assert alarms & codes(known) == {"spread_differs"}


def test_only_sources_that_all_agree_are_pooled():
    frame = table(a=quantiles(30, 0.4), b=quantiles(35, 0.4), c=quantiles(43, 0.4), d=quantiles(150, 0.4))
    stages = assessed(frame, method="mixture_plan")["stages"]
    agree = {(pair["first"], pair["second"]) for pair in stages["conversion"]["pairs"] if pair["p_value"] >= 0.05}
    assert agree == {("a", "b"), ("b", "c")}
    logs = {name: np.log(rows["time"]) for name, rows in frame.replace({"a": "a + b", "b": "a + b"}).groupby("source")}
    closeness = pd.Series({n: 1 / (1 + np.mean((own - np.log(frame["time"]).mean()) ** 2)) for n, own in logs.items()})
    weights = {name: own["weight"] for name, own in stages["fusion"]["sources"].items()}
    assert weights == pytest.approx((closeness / closeness.sum()).to_dict())


def test_pooling_does_not_lose_a_stated_credibility():
    frame = table(field=FIELD, a=quantiles(35, 0.3), b=quantiles(36, 0.3))
    options = {"method": "robust", "conversion": "pool"}
    assert assessed(frame, **options)["stages"]["conversion"]["pooled"] == ["a + b"]
    assert assessed(frame, sources={"a": {"credibility": 0.2}}, **options)["stages"]["conversion"]["pooled"] == []


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_unit_and_row_order_change_nothing(factor):
    frame = table(field=FIELD, a=quantiles(33, 0.3), b=quantiles(39, 0.2))
    first, second = assessed(frame), assessed(frame.assign(time=frame["time"] * factor)[::-1])
    for name, metric in first["metrics"].items():
        assert [value / factor for value in second["metrics"][name].values()] == pytest.approx(list(metric.values()))


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (table(field=FIELD).assign(status=["suspended"] + 9 * ["failed"]), {}, "needs exact times"),
        (table(field=FIELD), {"family": "weibull"}, "lognormal"),
        (table(field=[30] * 6), {}, "no spread"),
        (table(field=[30]), {"sources": {"old": stated(3.4, 0.1)}}, "posterior.log_variance"),
        (table(field=FIELD, a=FIELD, b=FIELD), {"sources": {"a": {"weight": 1}}}, "no weight is stated for b"),
    ],
)
def test_what_cannot_be_assessed_is_refused_with_its_cause(frame, options, message):
    with pytest.raises(reliafuse.InputError, match=message):
        assessed(frame, **options)


@pytest.mark.parametrize("seed", range(40))
def test_odd_data_give_a_sane_answer_or_say_what_they_lack(seed):
    rng = np.random.default_rng(seed)
    names = rng.choice(["field", "a", "b", "c"], rng.integers(1, 5), replace=False)
    frame = table(**{n: np.ceil(rng.lognormal(3, rng.choice([0, 0.1, 1]), rng.choice([1, 2, 5, 12]))) for n in names})
    frame = frame.assign(mode=rng.choice(["", "x", "y"], len(frame)), count=rng.choice([1, 1, 1, 40], len(frame)))
    prior = ["boltzmann", "bootstrap", "bayes_bootstrap", "interpolated"][seed % 4]
    try:
        result = assessed(frame, {"prior.resamples": 200}, prior=prior)
    except reliafuse.InputError as error:
        assert "no spread" in str(error) or "no rows" in str(error)
        return
    median = result["metrics"]["median"]
    assert 0 < median["lower"] < median["estimate"] < median["upper"] < np.inf
    assert frame["time"].min() / 3 < median["estimate"] < 3 * frame["time"].max()
    assert "field_data_used_twice" in codes(result)
