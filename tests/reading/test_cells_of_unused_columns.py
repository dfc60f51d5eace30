"""What the cells of an unused column show, whatever its header. All the data are simulated."""

import numpy as np
import pandas as pd
import pytest
from saved_forms import answered, codes, read, refusal, suspended
from scipy import stats

from reliafuse.reading.unused.evidence import Observed, contrast, expected_failures


def simulated(kind, rng, ratio, size=60):
    """A table in which the rows of group B fail `ratio` times as fast."""
    group = rng.choice(["A", "B", "C"], size)
    rate = np.where(group == "B", ratio, 1.0)
    if kind == "rate":
        columns = {"exposure": (hours := rng.uniform(500, 2000, size)), "failures": rng.poisson(rate * hours / 500)}
    elif kind == "demand":
        columns = {"trials": 40, "failures": rng.binomial(40, 0.03 * rate)}
    else:
        lives = 100 * (rng.exponential(size=size) / rate) ** 0.5
        columns = {"time": np.minimum(lives, 150), "status": np.where(lives < 150, "failed", "suspended")}
    return pd.DataFrame({**columns, "Supplier": group})


@pytest.mark.parametrize("kind", ["repair", "life", "demand", "rate"])
def test_a_column_that_explains_the_failures_is_warned_of_and_an_idle_one_is_not(kind):
    rng = np.random.default_rng(1)
    assert all(codes(read(simulated(kind, rng, 8), kind)) == ["possible_groups"] for _ in range(5))
    assert not any(codes(read(simulated(kind, rng, 1), kind)) for _ in range(20))
    assert codes(read(simulated(kind, rng, 8), kind, ignore_columns=["Supplier"])) == []


def test_rows_that_only_scatter_are_no_groups():
    rng = np.random.default_rng(2)
    for _ in range(15):
        frame = simulated("rate", rng, 1).assign(failures=rng.poisson(rng.gamma(1, 30, 60)))
        assert "possible_groups" not in codes(read(frame, "rate"))


def test_a_column_that_only_follows_the_source_or_the_outcome_explains_nothing():
    frame = simulated("life", np.random.default_rng(3), 8)
    assert codes(read(frame.assign(source=frame["Supplier"]), "life")) == []
    action = np.where(frame["status"] == "failed", "swapped", "kept")
    assert codes(read(frame.assign(Supplier=action), "life")) == []


def test_a_measure_that_goes_with_the_lives():
    rng = np.random.default_rng(4)
    level = rng.uniform(1, 3, 80)
    frame = pd.DataFrame({"time": rng.weibull(3, 80) * 1000 / level**2})
    found = {header: codes(read(frame.assign(**{header: level + 0.001}), "life")) for header in ("xyz", "Load", "Cost")}
    assert found == {"xyz": ["possible_groups"], "Load": ["possible_stress"], "Cost": []}


def lives_beside(header, failed, survived):
    cells = [*[failed] * 4, *[survived] * 3]
    return pd.DataFrame({"time": [310, 820, 455, 690, 1000, 1000, 1000], header: cells})


@pytest.mark.parametrize(("failed", "survived"), [("worn", "whole"), (7, 3), ("K1", "K2")])
def test_a_value_that_marks_off_the_longest_times(failed, survived):
    assert "longest times" in refusal(lives_beside("xyz", failed, survived), "life")
    assert codes(read(lives_beside("Category", failed, survived), "life")) == ["possible_status"]
    for header in ("xyz", "Category"):
        assert suspended(answered(lives_beside(header, failed, survived), "life")) == [False] * 4 + [True] * 3


@pytest.mark.parametrize("cells", [(2, 1, 2, 2, 1), (0, 1, 2, 1, 0), (1, -1, 1, 1, -1), ("D", "A", "D", "D", "A")])
def test_a_small_code(cells):
    assert codes(read(pd.DataFrame({"time": [31, 82, 45, 69, 12], "xyz": cells}), "life")) == ["possible_status"]


def test_the_expected_failures_are_those_of_the_log_rank_test():
    rng = np.random.default_rng(5)
    time, group, failed = rng.integers(1, 30, 80) * 1.0, rng.integers(0, 2, 80), rng.random(80) < 0.7
    time[group == 1] *= 1.5
    rows = Observed(np.arange(80), np.zeros(80, int), time, np.where(failed, time, np.inf), np.zeros(80), np.ones(80))
    expected = expected_failures(rows, group >= 0, has_times=True)
    by_hand = sum(np.mean(group[time >= moment] == 0) for moment in time[failed])
    assert (expected.sum(), expected[group == 0].sum()) == pytest.approx((failed.sum(), by_hand))
    seen, due = np.bincount(group, failed), np.bincount(group, expected)
    reference = stats.power_divergence(seen, due, lambda_="log-likelihood").pvalue
    assert contrast(rows, group, has_times=True).p_value == pytest.approx(reference)
