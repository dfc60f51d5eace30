"""`similarity` from a study to a result."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reliafuse
from reliafuse.schemas.errors import FitError, InputError

EXAMPLE = Path(__file__).parents[3] / "data" / "hao-2025"
BOM = pd.read_csv(EXAMPLE / "bom.csv")


def lives(**sizes):
    rng = np.random.default_rng(0)
    return pd.concat([pd.DataFrame({"source": name, "time": 100 * rng.weibull(2, n)}) for name, n in sizes.items()])


def assess(data, stated=None, sampler="fast", settings=None, **options):
    sources = {name: {"similarity": value} for name, value in (stated or {}).items()}
    options = {"method": "similarity", "plan": "none", "diagnostics": False, **options}
    settings = {"posterior.sampler": sampler, **(settings or {})}
    return reliafuse.assess(data, "life", sources=sources, settings=settings, **options).to_dict()


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


@pytest.mark.slow
def test_the_example_gives_the_papers_figures(capfd):
    result = reliafuse.assess("hao-2025", plan="none")
    document = result.to_dict()
    variant = document["stages"]["conversion"]["sources"]["variant"]
    figures = [variant[key] for key in ("distance", "largest_distance", "similarity")]
    assert figures == pytest.approx([36.0717, 329.2617, 0.8904], abs=5e-5)
    assert [row["part"] for row in variant["parts"][:3]] == ["P10", "P13", "P5"]
    assert len(variant["mapping"]) == 10
    assert document["stages"]["posterior"]["sampler"]["divergences"] == 0
    assert "extrapolated" in codes(document)
    assert pickle.loads(pickle.dumps(result.case)).posterior.value.prior is not None
    assert "Life against similarity" in result.to_html()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "similarity"),
    [({"settings": {"conversion.solver": "mip"}}, 0.8904), ({"conversion": "jaccard"}, 6 / 9)],
)
def test_the_comparators_run_on_the_example(options, similarity):
    stages = reliafuse.assess("hao-2025", plan="none", fusion="inheritance", **options).to_dict()["stages"]
    assert stages["conversion"]["sources"]["variant"]["similarity"] == pytest.approx(similarity, abs=5e-5)
    assert stages["fusion"]["weights"]["variant"] == pytest.approx(similarity / 3, abs=5e-5)


def test_order_of_rows_and_names_of_assemblies_change_no_number():
    data = lives(field=4, variant=8, older=8)
    plain = assess(data, {"older": 0.7}, bom=BOM)
    disguised = assess(data[::-1], {"older": 0.7}, bom=BOM[::-1].replace({"A1": "Z", "A7": "B"}))
    assert disguised["metrics"] == plain["metrics"]


def test_one_related_source_lends_nothing_and_the_result_says_so():
    data = lives(field=30, variant=8)
    result = assess(data, bom=BOM)
    assert "nothing_borrowed" in codes(result)
    moved = assess(data.assign(time=data["time"].where(data["source"] == "field", data["time"] / 3)), bom=BOM)
    assert moved["metrics"]["mean"] == pytest.approx(result["metrics"]["mean"], rel=0.015)


def test_without_field_rows_it_predicts_and_gives_no_verdict():
    result = assess(lives(a=20, b=20), {"a": 0.95, "b": 0.7}, requirement={"metric": "mean", "limit": 10})
    assert {"no_field_data", "extrapolated"} <= codes(result)
    assert result["verdict"]["decision"] == "continue"


def test_ample_field_data_are_no_extrapolation():
    assert "extrapolated" not in codes(assess(lives(field=30, a=10, b=10), {"a": 0.9, "b": 0.8}))


def test_sources_far_off_the_line_are_set_aside_or_else_warned_of():
    data = lives(field=15, a=15, b=15)
    data["time"] *= np.where(data["source"] == "a", 0.03, 0.01)
    guarded = assess(data, {"a": 0.9, "b": 0.8})
    kept = assess(data, {"a": 0.9, "b": 0.8}, diagnostics=True, settings={"posterior.misfit": None})
    assert "poor_regression_fit" in codes(guarded) & codes(kept)
    assert guarded["metrics"] == guarded["field_alone"]["metrics"] != kept["metrics"]


def test_a_firm_prior_on_the_slope_lets_one_source_lend_its_shape():
    result = assess(lives(field=1, a=40), {"a": 0.8}, settings={"prior.sd": [100, 0.01, 100, 100]})
    assert result["stages"]["posterior"]["shape"] == pytest.approx(2, abs=0.6)


@pytest.mark.parametrize(
    "options", [{}, {"fusion": "inheritance"}, pytest.param({"sampler": "nuts"}, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("seed", range(4))
def test_the_time_unit_changes_nothing(seed, options):
    rng = np.random.default_rng(seed)
    data, factor = lives(field=rng.integers(1, 9), a=rng.integers(5, 15), b=8), 10 ** rng.uniform(-6, 6)
    data["time_upper"] = data["time"] * rng.choice([1, 1, 1, np.nan, 1.5 if seed % 2 else 1], len(data))
    scaled = data.assign(time=data["time"] * factor, time_upper=data["time_upper"] * factor)
    plain, other = (assess(own, {"a": 0.9, "b": 0.75}, **options)["metrics"] for own in (data, scaled))
    for name, estimate in plain.items():
        assert other[name] == pytest.approx({key: factor * value for key, value in estimate.items()}, rel=1e-9)


def test_a_reference_time_is_the_papers_form_in_that_unit():
    def b10(factor, **settings):
        data = lives(field=2, a=8, b=8)
        result = assess(data.assign(time=data["time"] * factor), {"a": 0.9, "b": 0.75}, settings=settings)
        return result["metrics"]["b10"]["estimate"] / factor

    paper = {"fusion.reference_time": 1}
    assert b10(60, **{"fusion.reference_time": 60}) == pytest.approx(b10(1, **paper), rel=1e-3)
    assert b10(60, **paper) != pytest.approx(b10(1, **paper), rel=1e-2)
    stated = {"prior.mean": [0, 0, -9, 0]}
    assert b10(1, **stated) == b10(1, **stated, **paper)


def test_the_fast_posterior_takes_no_seed():
    first, second = (assess(lives(field=4, a=8, b=8), {"a": 0.9, "b": 0.8}, seed=seed) for seed in (1, 2))
    assert first["metrics"] == second["metrics"]


def test_one_shape_is_shared_where_only_one_shows():
    result = assess(lives(field=1, a=40, b=1), {"a": 0.9, "b": 0.8})
    assert "spread_assumed" in codes(result)
    assert result["stages"]["posterior"]["shape"] == pytest.approx(2, abs=0.6)


def test_the_fast_posterior_answers_where_nuts_fails(monkeypatch):
    def diverging(*_):
        raise FitError("3 of its steps diverged")

    monkeypatch.setattr("reliafuse.methods.similarity.posterior.sample_coefficients", diverging)
    rescued, fast = (assess(lives(field=4, a=8, b=8), {"a": 0.9, "b": 0.8}, sampler) for sampler in ("nuts", "fast"))
    assert codes(rescued) - codes(fast) == {"sampler_replaced"}
    assert (rescued["metrics"], rescued["stages"]["posterior"]["sampler"]["name"]) == (fast["metrics"], "fast")


@pytest.mark.slow
def test_a_run_too_short_to_pass_its_checks_gives_no_result():
    with pytest.raises(FitError, match="no estimate or verdict"):
        assess(lives(field=4, a=8, b=8), {"a": 0.9, "b": 0.8}, "nuts", {"posterior.draws": 100, "posterior.chains": 2})


TWINS = pd.concat([BOM[BOM["source"] == "field"].assign(source=name) for name in ("field", "a")])


@pytest.mark.parametrize(
    ("data", "stated", "options", "message"),
    [
        (lives(field=4, a=8), {}, {}, r"needs to know how like the field each source is \(a\)"),
        (lives(field=4), {}, {}, "needs the lives of similar equipment"),
        (lives(field=4, variant=8, a=8), {}, {"bom": BOM}, 'source "a" has no bill.*bills for field, variant'),
        (lives(field=4, variant=8), {}, {"bom": BOM[BOM["source"] != "field"]}, 'source "field" has no bill'),
        (lives(field=4, a=8, b=8), {"a": 0.9}, {}, 'source "b" has no bill'),
        (lives(field=4, a=8), {}, {"bom": TWINS}, "similarity factors are all equal"),
        (lives(a=8, b=8), {"a": 0.9, "b": 0.9}, {}, "similarity factors are all equal"),
        (lives(field=1, a=1), {"a": 0.9}, {}, "similarity factors are all equal"),
        (lives(field=1, a=1, b=1), {"a": 0.9, "b": 0.8}, {}, "a longer life too.*field has 1 failure at 1"),
        (lives(field=4, a=8), {"a": 1.2}, {}, "similarity"),
        (lives(field=4, a=8), {"a": 0.9, "field": 0.9}, {}, "field source .* is 1"),
        (lives(field=4, a=8), {"a": 0.9}, {"environment": BOM}, "Add bom"),
        (lives(field=4, a=8), {"a": 0.9}, {"family": "lognormal"}, "Weibull"),
        (lives(field=4, a=8), {"a": 0.9}, {"settings": {"prior.sd": [1, 2]}}, "prior.sd"),
    ],
)
def test_a_study_that_it_cannot_serve_is_refused_with_the_cause(data, stated, options, message):
    with pytest.raises(InputError, match=message):
        assess(data, stated, **options)


@pytest.mark.slow
def test_a_study_with_no_similarity_is_refused_before_pymc_is_imported():
    script = """
import sys, reliafuse
from reliafuse.schemas.errors import InputError
try:
    reliafuse.assess("yang-2025", method="similarity", plan="none")
except InputError:
    print(sorted({"pymc", "nutpie", "arviz", "pulp"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"
