"""The two engines share the model and nothing of its integration. Each kind compiles once."""

import numpy as np
import pandas as pd
import pytest
from robust_studies import lives, repairs
from scipy import stats

import reliafuse
from reliafuse.methods.robust.maths.hierarchy_nuts import bridge


def inspected_lives():
    """Every kind of row, counts, late entries, and a source that never failed."""
    exact = lives(sizes=(8, 15))
    exact["time_upper"] = exact["time"].where(exact.pop("status") == "failed")
    exact["entry"] = np.where(exact.index % 2, 0.5 * exact["time"].clip(upper=600), 0)
    inspected = [("first", 0, 400, 2), ("first", 400, 900, 5), ("field", 300, 700, 2), ("second", 600, None, 6)]
    return pd.concat(
        [exact.assign(count=1), pd.DataFrame(inspected, columns=["source", "time", "time_upper", "count"])]
    )


def life_without_field_failure():
    frame = inspected_lives()
    return frame.assign(time_upper=frame["time_upper"].mask(frame["source"] == "field"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "frame", "method"),
    [
        ("repair", repairs(shift=1), "robust"),
        ("repair", repairs(sizes=(10, 150, 150)), "robust"),
        ("life", inspected_lives(), "robust"),
        ("life", life_without_field_failure(), "robust"),
        ("life", lives(), "field_only"),
    ],
    ids=["repairs", "large sources", "lives", "no field failure", "flat prior"],
)
def test_they_agree_within_monte_carlo_error(kind, frame, method, capfd):
    options = {"kind": kind, "method": method, "plan": "none", "diagnostics": False, "prior": {"open_ends": False}}
    exact, sampled = (reliafuse.assess(frame, posterior=name, **options) for name in ("quadrature", "nuts"))
    assert capfd.readouterr() == ("", "")
    figures = sampled.to_dict()["stages"]["posterior"]
    effective = min(figures["sampler"]["ess_bulk"], figures["sampler"]["ess_tail"])

    def assert_share(found, expected):
        assert found == pytest.approx(expected, abs=4 * np.sqrt(expected * (1 - expected) / effective))

    for percentile in (None, 0.1, 0.95):
        ends = exact.case.answer.estimate_metric(percentile, 0.9)
        for time, share in zip(ends, (0.5, 0.05, 0.95), strict=True):
            assert_share(sampled.case.answer.share_below(percentile, time), share)
    if method == "robust":
        expected = exact.to_dict()["stages"]["posterior"]["borrowing"]["posterior_weight"]
        assert_share(figures["borrowing"]["posterior_weight"], expected)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_draws():
    options = {"kind": "life", "method": "field_only", "posterior": "nuts", "plan": "none", "diagnostics": False}
    first, again, other = (reliafuse.assess(lives(), seed=seed, **options).draws() for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_the_bridge_finds_a_known_ratio_of_integrals():
    rng, first, second = np.random.default_rng(0), stats.norm(1, 0.3), stats.norm(0, 2)
    draws = (each.rvs(50_000, random_state=rng) for each in (first, second))
    assert bridge(*(first.logpdf(x) + 3 - second.logpdf(x) for x in draws)) == pytest.approx(3, abs=0.03)
