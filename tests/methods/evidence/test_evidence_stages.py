"""`evidence` beyond the paper's example: its rule, its intervals and odd data."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliafuse
from reliafuse.methods.evidence.maths.envelope import fuse
from reliafuse.methods.evidence.maths.refits import parameter_draws
from reliafuse.stats.families import EXPONENTIAL, GAMMA, NORMAL, WEIBULL, Distribution
from reliafuse.stats.fits.fitting import fit
from reliafuse.stats.observations import Observations

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def table(**sources):
    return pd.DataFrame([(name, time) for name, times in sources.items() for time in times], columns=["source", "time"])


def lives(scale, shape=4, size=12):
    return stats.weibull_min(shape, scale=scale).ppf((np.arange(size) + 0.5) / size)


def assessed(frame, settings=None, **options):
    options = {"method": "evidence", "plan": "none", "diagnostics": False} | options
    return reliafuse.assess(frame, "life", settings=settings, **options).to_dict()


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def numbers(result):
    return np.array([list(metric.values()) for metric in result["metrics"].values()])


def draws(family, data, size, rng):
    found = fit(family, data)
    return parameter_draws(Distribution(family, found.location, found.spread), data, size, rng)


def test_fusion_is_dempsters_rule_written_out():
    edges, weights = np.linspace(0, 12, 7), np.array([0.5, 0.3, 0.2])
    average = weights @ [np.diff(stats.norm.cdf(edges, mean, 2)) for mean in (4, 6, 7)]
    agreed = np.zeros(6)
    for cells in product(range(6), repeat=3):
        if len(set(cells)) == 1:  # any other choice of cells has an empty intersection
            agreed[cells[0]] += average[list(cells)].prod()
    sources = [Distribution(NORMAL, mean, 2) for mean in (4, 6, 7)]
    assert fuse(sources, weights, edges, 2).masses == pytest.approx(agreed / agreed.sum())
    assert fuse(sources, weights, edges, 0).masses == pytest.approx(average / average.sum())


@pytest.mark.parametrize(("shape", "bias"), [(1.5, 10), (3, 31), (6, 19)])
def test_self_combination_overstates_b10(shape, bias):
    source, edges = Distribution(WEIBULL, 0.0, 1 / shape), np.linspace(0, 6, 5001)
    b10 = np.interp(0.1, fuse([source] * 3, np.full(3, 1 / 3), edges, 2).plausibility, edges[1:])
    # Under the cubed density, life to the power of the shape has a gamma distribution.
    assert b10 == pytest.approx(stats.gamma.ppf(0.1, 3 - 2 / shape, scale=1 / 3) ** (1 / shape), rel=1e-4)
    assert 100 * (b10 / source.quantile(0.1) - 1) == pytest.approx(bias, abs=1)


def test_the_plain_average_of_equal_sources_gives_them_back():
    source = {"distribution": {"family": "weibull", "shape": 3, "scale": 100}}
    settings = {"fusion.combine": False, "fusion.cells": 1000, "fusion.sigmas": 6, "posterior.resamples": 100}
    best = assessed(table(), settings, sources=dict.fromkeys("abc", source))["stages"]["posterior"]["best"]
    assert (best["shape"], best["scale"]) == pytest.approx((3, 100), rel=0.005)


def test_mirrored_refits_give_the_classical_intervals():
    times, rng, tails = lives(10, size=6), np.random.default_rng(0), [0.05, 0.95]
    _, mean, sd = draws(NORMAL, Observations.exact(times), 20_000, rng)
    assert np.quantile(mean, tails) == pytest.approx(stats.t.ppf(tails, 5, times.mean(), stats.sem(times)), rel=0.01)
    assert np.quantile(sd, tails) == pytest.approx(np.sqrt(6 * times.var() / stats.chi2.isf(tails, 5)), rel=0.03)
    _, log_mean, _ = draws(EXPONENTIAL, Observations.exact(times), 20_000, rng)
    assert np.exp(np.quantile(log_mean, tails)) == pytest.approx(2 * times.sum() / stats.chi2.isf(tails, 12), rel=0.03)


@pytest.mark.parametrize(
    ("family", "size", "watched"), [(WEIBULL, 10, 0.75), (GAMMA, 10, 1), (WEIBULL, 600, 0.5), (WEIBULL, 10_000, 0.002)]
)
def test_intervals_for_a_sources_b10_cover(family, size, watched):
    rng, truth, covered = np.random.default_rng(0), Distribution(family, 0.0, 0.5), []
    for _ in range(150):
        times, end = truth.quantile(rng.random(size)), truth.quantile(watched)
        data = Observations.right_censored(np.minimum(times, end), times <= end).tallied()
        lower, upper = np.nanquantile(draws(family, data, 200, rng).quantile(0.1), [0.05, 0.95])
        covered.append(lower <= truth.quantile(0.1) <= upper)
    assert stats.binomtest(sum(covered), len(covered), 0.9).pvalue > 0.001


@pytest.mark.parametrize("interval", ["agreement", "refits"])
def test_more_data_or_more_worth_narrow_the_interval(interval):
    def width(frame, **options):
        # Coarse cells would add a scatter of their own, which no amount of data removes.
        mean = assessed(frame, {"fusion.cells": 300, "posterior.interval": interval}, **options)["metrics"]["mean"]
        return mean["upper"] - mean["lower"]

    assert width(table(field=lives(10, size=50))) == pytest.approx(4 * width(table(field=lives(10, size=800))), rel=0.2)
    expert = {"distribution": {"family": "weibull", "shape": 4, "scale": 10}}
    narrow, wide = (width(table(), sources={"expert": {**expert, "worth": worth}}) for worth in (800, 50))
    assert wide == pytest.approx(4 * narrow, rel=0.2)


def test_credibility_weighs_the_sources():
    frame = table(field=lives(10), rig=lives(14))
    doubted = assessed(frame, sources={"rig": {"credibility": 0.25}})
    assert doubted["stages"]["fusion"]["weights"] == pytest.approx({"field": 0.8, "rig": 0.2})
    assert doubted["metrics"]["mean"]["estimate"] < assessed(frame)["metrics"]["mean"]["estimate"]


def test_a_stated_factor_applies_to_rows_and_to_stated_distributions():
    def run(factor):
        expert = {"distribution": {"family": "normal", "mean": 10 / factor, "sd": 2 / factor}, "factor": factor}
        frame = table(field=lives(10), rig=lives(11) / factor)
        return numbers(assessed(frame, conversion="stated", sources={"rig": {"factor": factor}, "expert": expert}))

    assert run(4) == pytest.approx(run(1))


def test_the_least_bic_among_the_families_that_pass_is_chosen():
    rng = np.random.default_rng(0)
    frame = table(**{f"rig {index}": 10 * rng.weibull(3, 10) for index in range(15)})
    sources = assessed(frame, {"consistency.significance": 0.5}, diagnostics=True)["stages"]["consistency"]["sources"]
    passed_over = 0
    for source in sources.values():
        ranked = sorted(source["candidates"], key=lambda row: row["bic"])
        passing = [row for row in ranked if row["p_value"] >= 0.5]
        assert (source["best"], source["best_passed"]) == ((passing or ranked)[0]["family"], bool(passing))
        passed_over += source["best"] != ranked[0]["family"]
    assert passed_over > 0


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_unit_row_order_and_diagnostics_change_nothing(factor):
    frame = table(field=lives(10, size=8), rig=lives(12, 3), model=lives(9, 2, 20))
    frame = frame.assign(status=np.where(frame["time"] < 12, "failed", "suspended"), time=frame["time"].clip(upper=12))
    other = assessed(frame.assign(time=frame["time"] * factor)[::-1], diagnostics=True)
    assert numbers(other) / factor == pytest.approx(numbers(assessed(frame)), rel=1e-5)


def test_a_source_with_no_fit_is_left_out_with_a_warning():
    result = assessed(table(field=lives(10), single=[7]))
    assert "source_excluded" in codes(result)
    assert result["stages"]["fusion"]["weights"] == {"field": 1}


def test_a_normal_with_many_negative_lives_is_never_the_answer():
    frame, plain = table(field=lives(10, 1.1, 40)), {"fusion.combine": False}
    rows = assessed(frame, plain)["stages"]["posterior"]["candidates"]
    assert [row["family"] for row in rows if "problem" in row] == ["normal"]
    with pytest.raises(reliafuse.InputError, match="negative"):
        assessed(frame, plain | {"posterior.candidates": ["normal"]})


@pytest.mark.parametrize(
    ("settings", "code"),
    [({"fusion.upper": 10}, "range_cuts_mass"), ({"fusion.cells": 5}, "coarse_cells")],
)
def test_a_poor_range_is_warned_of(settings, code):
    assert code in codes(assessed(table(field=lives(10)), settings))
    assert code not in codes(assessed(table(field=lives(10))))


@pytest.mark.parametrize(
    ("frame", "settings", "message"),
    [
        (table(field=[30] * 6), {}, "all times are equal"),
        (table(rig=[30]), {}, "none has a fit"),
        (table(field=lives(10)), {"fusion.lower": 20, "fusion.upper": 5}, "holds none"),
        (table(field=lives(10)), {"fusion.lower": 500, "fusion.upper": 600}, "holds none"),
        (table(field=lives(10)), {"fusion.upper": 5000}, "Raise fusion.cells"),
    ],
)
def test_what_cannot_be_assessed_is_refused_with_its_cause(frame, settings, message):
    with pytest.raises(reliafuse.InputError, match=message):
        assessed(frame, settings)


@pytest.mark.parametrize("seed", range(40))
def test_odd_data_give_a_sane_answer_or_our_own_error(seed):
    rng = np.random.default_rng(seed)
    names = rng.choice(["field", "a", "b", "c"], rng.integers(1, 4), replace=False)
    frame = table(**{n: np.ceil(rng.lognormal(3, rng.choice([0.02, 0.3, 1.5]), rng.choice([1, 3, 9]))) for n in names})
    frame["time_upper"] = frame["time"] * rng.choice([1, 1, 1, 1.5, np.nan], len(frame))
    try:
        result = assessed(frame, {"posterior.resamples": 100}, at=[20], diagnostics=seed < 10)
    except reliafuse.ReliafuseError as error:
        assert "method=robust" in str(error)
        return
    for metric in result["metrics"].values():
        assert 0 <= metric["lower"] < metric["upper"] < np.inf
        assert frame["time"].min() / 100 < metric["estimate"] < 100 * frame["time"].max()
    assert 0 <= result["at"][0]["lower"] <= result["at"][0]["upper"] <= 1
    assert "evidence_narrows" in codes(result)
