import pytest
from scipy import stats

import reliafuse
from reliafuse.schemas.requirement import metric_name


def test_any_b_life_is_a_metric_and_a_requirement():
    """With a known shape and no censoring, each B-life is a fixed multiple of the median."""
    options = {"requirement": {"metric": "B1", "limit": 50}, "metrics": ["b0.5", "L5"], "at": [0]}
    result = reliafuse.assess("standard-life", settings={"prior.shape": 2}, **options)
    found = result.to_dict()
    assert list(found["metrics"]) == ["mean", "median", "b10", "b0.5", "b5", "b1"]
    for name, share in (("b0.5", 0.005), ("b1", 0.01), ("b5", 0.05)):
        ratio = stats.weibull_min(2).ppf(share) / stats.weibull_min(2).median()
        assert found["metrics"][name]["estimate"] == pytest.approx(ratio * found["metrics"]["median"]["estimate"])
    assert found["verdict"]["requirement"].startswith("B1 life at least 50")
    assert found["at"] == [{"time": 0, "estimate": 1, "lower": 1, "upper": 1}]
    assert "B0.5 life" in result.to_html()


def test_a_percentile_requirement_is_the_same_as_one_on_maintainability():
    requirements = {"metric": "p99", "limit": 90}, {"metric": "maintainability", "at": 90, "limit": 0.99}
    first, second = (reliafuse.assess("demo", requirement=own, plan="none").to_dict() for own in requirements)
    assert first["verdict"]["probability"] == second["verdict"]["probability"]


@pytest.mark.parametrize("metric", ["b10", "p0", "p100", "reliability", "fast"])
def test_a_metric_that_a_repair_lacks_is_refused(metric):
    with pytest.raises(reliafuse.InputError, match="p95"):
        reliafuse.assess("demo", metrics=[metric])


def test_percentiles_are_named_in_words():
    names = [metric_name("repair", f"p{share}") for share in (1, 11, 92, 99, 99.1)]
    assert [name.split()[0] for name in names] == ["1st", "11th", "92nd", "99th", "99.1th"]
