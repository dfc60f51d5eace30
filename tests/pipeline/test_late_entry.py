"""Lives that were watched only from some age on."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from outside_data import public_file

import reliafuse
from reliafuse.stats.observations import Observations
from reliafuse.stats.survival import kaplan_meier

ENTRY_AGES = Path(__file__).parents[1] / "reading" / "exports" / "entry-ages.csv"


def survivors(rng, size, source="field"):
    """Weibull lives of shape 2 and scale 1,000, seen only if they outlast their age at entry."""
    entry = rng.uniform(0, 1200, size)
    time = 1000 * np.sqrt((entry / 1000) ** 2 + rng.exponential(size=size))
    return pd.DataFrame({"source": source, "time": time, "entry": entry})


def test_transformers_have_their_check_values():
    found = reliafuse.assess(public_file("transformers.csv"), "life", plan="none").to_dict()
    fit = found["stages"]["consistency"]["sources"]["field"]["fit"]
    assert [fit["shape"], fit["scale"], fit["log_likelihood"]] == pytest.approx([3.46597, 81.4432, -1698.24], rel=1e-5)
    assert found["metrics"]["b10"]["estimate"] == pytest.approx(81.4432 * (-np.log(0.9)) ** (1 / 3.46597), rel=0.01)


def test_a_small_file_is_fitted_as_truncated():
    found = reliafuse.assess(ENTRY_AGES, "life", plan="none").to_dict()
    fit = found["stages"]["consistency"]["sources"]["field"]["fit"]
    assert [fit["shape"], fit["scale"]] == pytest.approx([2.088, 26.16], rel=1e-3)
    assert found["metrics"]["b10"]["lower"] is None  # no unit was seen young
    assert found["metrics"]["b10"]["upper"] > 8.9


def test_kaplan_meier_counts_a_unit_only_once_it_has_entered():
    data = Observations.right_censored([2, 4, 5, 6], [True, True, False, True]).entering_at(np.array([0, 1, 3, 3.0]))
    times, surviving = kaplan_meier(data)
    assert times.tolist() == [2, 4, 6]
    assert surviving == pytest.approx([1 / 2, 1 / 2 * 2 / 3, 0])


def test_sources_seen_late_lend_the_true_life_and_not_their_own_long_one():
    rng = np.random.default_rng(0)
    rows = pd.concat([survivors(rng, size, name) for name, size in (("field", 150), ("first", 300), ("second", 300))])
    truth = 1000 * np.sqrt(np.pi) / 2
    options = {"kind": "life", "plan": "none", "requirement": {"limit": 1.15 * truth}, "level": 0.99}
    right, blind = (reliafuse.assess(own, **options).to_dict() for own in (rows, rows.drop(columns="entry")))
    assert right["metrics"]["mean"]["lower"] < truth < right["metrics"]["mean"]["upper"]
    assert right["verdict"]["decision"] != blind["verdict"]["decision"] == "accept"
    # On its limit the equipment would outlive its sources, which can only hold an accept back.
    assert 0 < right["verdict"]["wrong_accept"] <= 0.1 <= right["verdict"]["wrong_reject"] <= 0.15


@pytest.mark.parametrize("method", ["evidence", "similarity"])
def test_a_method_that_cannot_take_them_refuses(method):
    rng = np.random.default_rng(0)
    rows = pd.concat([survivors(rng, 10), survivors(rng, 20, "first")])
    with pytest.raises(reliafuse.InputError, match=r"entry.*method=robust"):
        reliafuse.assess(rows, kind="life", method=method)
