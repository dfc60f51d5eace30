import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliafuse

QUICK = {"plan": "none", "settings": {"verdict.risk": None}}


def repairs(**sizes):
    """Each source holds evenly spaced quantiles of one lognormal, so that they agree exactly."""
    rows = [
        (source, time)
        for source, size in sizes.items()
        for time in stats.lognorm.ppf((np.arange(size) + 0.5) / size, 0.4, scale=30)
    ]
    return pd.DataFrame(rows, columns=["source", "time"])


def worth(frame, kind="repair", **options):
    return reliafuse.assess(frame, kind=kind, **QUICK, **options).to_dict()["borrowing_worth"]


@pytest.mark.parametrize(("field", "related"), [(20, 20), (15, 60)])
def test_pooled_repairs_count_by_their_credibility(field, related):
    found = worth(
        repairs(field=field, rig=related), method="pooled", family="lognormal", sources={"rig": {"credibility": 0.5}}
    )
    assert (found["unit"], found["field"]) == ("repairs", field)
    assert found["count"] == pytest.approx(related / 2, rel=0.25)


@pytest.mark.parametrize(
    ("kind", "columns", "count"),
    [
        ("rate", {"exposure": [1000, 4000], "failures": [10, 40]}, 20),
        ("demand", {"trials": [50, 200], "failures": [5, 20]}, 100),
        ("demand", {"trials": [20, 200], "failures": [0, 0]}, 100),
    ],
)
def test_pooled_counts_count_by_their_credibility(kind, columns, count):
    frame = pd.DataFrame({"source": ["field", "rig"], **columns})
    found = worth(frame, kind, method="pooled", sources={"rig": {"credibility": 0.5}})
    assert found["count"] == pytest.approx(count, rel=0.1)


def test_so_many_more_field_repairs_would_narrow_the_answer_as_much():
    def width(frame):
        mean = reliafuse.assess(frame, kind="repair", family="lognormal", level=0.68, **QUICK).to_dict()["metrics"][
            "mean"
        ]
        return np.log(mean["upper"] / mean["lower"])

    borrowing = repairs(field=12, first=40, second=40, third=40)
    count = worth(borrowing, family="lognormal")["count"]
    assert width(repairs(field=12 + round(count))) == pytest.approx(width(borrowing), rel=0.06)


def test_the_caution_of_robust_is_not_counted_against_borrowing():
    result = reliafuse.assess(repairs(field=10, rig=10), kind="repair", **QUICK).to_dict()
    fused, alone = result["metrics"]["mean"], result["field_alone"]["metrics"]["mean"]
    assert fused["upper"] / fused["lower"] > alone["upper"] / alone["lower"]
    assert 0.5 < result["borrowing_worth"]["count"] < 10


def test_a_source_in_conflict_is_worth_less_than_one_repair():
    frame = repairs(field=10, rig=40)
    assert worth(frame)["count"] > 2
    frame.loc[frame["source"] == "rig", "time"] *= 30  # it still shares the field's spread
    assert "less than one more repair" in worth(frame)["sentence"]


def test_it_is_never_more_than_the_related_data_hold():
    found = reliafuse.assess("mixed-operations", **QUICK).to_dict()["borrowing_worth"]
    assert (found["count"], "assumptions" in found["sentence"]) == (216, True)


def test_with_nothing_to_compare_there_is_no_count():
    assert worth(repairs(field=10)) is None
    assert worth(repairs(field=10, rig=10), method="field_only") is None
    for frame in (repairs(rig=10), repairs(field=1, rig=10)):
        found = worth(frame)
        assert (found["count"], "cannot be counted" in found["sentence"]) == (None, True)
