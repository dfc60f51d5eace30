"""Rounding, and what the console and page one leave out."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import FIELD

import reliafuse
from reliafuse.report.document import what_varies
from reliafuse.report.leading import span
from reliafuse.report.rounding import rounded
from reliafuse.report.sentences import chance
from reliafuse.report.study_syntax import without_syntax
from reliafuse.report.terminal import summary


def figures(estimate, lower, upper):
    return {"estimate": estimate, "lower": lower, "upper": upper}


@pytest.mark.parametrize(
    ("estimate", "limit", "shown"),
    [
        ((126_669, 61_234, 301_500), None, "130,000 (61,000 to 300,000)"),
        ((34.4, 27.2, 43.6), None, "34 (27 to 44)"),
        ((2_106, 1_914, 2_320), None, "2,110 (1,910 to 2,320)"),
        ((None, 1_975, None), None, "at least 1,900"),
        ((4_289, 1_978, 9_000), 2_000, "4,300 (1,980 to 9,000)"),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_bears(estimate, limit, shown):
    assert span(rounded(figures(*estimate), limit)) == shown


def test_rounding_keeps_each_figure_near_and_on_its_side_of_the_limit():
    rng = np.random.default_rng(0)
    for size, width in zip(10 ** rng.uniform(-6, 8, 2000), 10 ** rng.uniform(-3, 0.5, 2000), strict=True):
        exact = figures(size, size * np.exp(-width), size * np.exp(width))
        limit = float(f"{exact['lower']:.2g}")
        for key, value in rounded(exact, limit).items():
            assert abs(value / exact[key] - 1) <= min(0.05, width / 5) + 1e-9
            assert np.sign(value - limit) == np.sign(exact[key] - limit)


def test_the_field_data_are_not_set_beside_themselves(capsys):
    table = pd.DataFrame({"time": FIELD})
    result = reliafuse.assess(table, "repair", requirement={"metric": "mean", "limit": 40}, plan="none")
    summary(result.to_dict(), verbose=True)
    sheet = result.to_html().partition("</header>")[0]
    assert "data alone" not in " ".join(capsys.readouterr().out.split()) + sheet


def test_advice_in_study_syntax_moves_overleaf():
    text = "The fit is poor (p = 0.01). Try family=weibull. It leans on log.csv. plan.budget sets it. Or `at: [1]`."
    assert without_syntax(text) == "The fit is poor (p = 0.01). It leans on log.csv."
    sheet, _, rest = reliafuse.assess("demo-rate", settings={"plan.budget": 1}).to_html().partition("</header>")
    assert ("discrimination ratio" in sheet, "plan.budget" in sheet, "Raise plan.budget" in rest) == (True, False, True)


def test_a_sweep_of_seeds_is_not_one_of_methods():
    assert what_varies([{"method": "robust"}] * 2) == "variant"
    assert what_varies([{"method": "robust"}, {"method": "pooled"}]) == "method"


def test_a_probability_near_certainty_is_told_from_its_threshold():
    assert chance(0.9994, {"accept_at": 0.9995, "reject_at": 0.1}) == "99.94%"


def test_what_was_read_counts_the_earlier_phases():
    table = pd.read_csv(Path(__file__).parents[2] / "data/demo-phases/tests.csv")
    read = reliafuse.assess("demo-phases", plan="none").to_dict()["read"]
    for _, rows in table.groupby("phase"):
        assert f"{rows['failures'].sum()} failures in {rows['miles'].sum():,} mi" in read
