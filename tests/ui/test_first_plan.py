"""A plan before any data exist."""

import re

import numpy as np
import pytest
from scipy import stats
from ui.visitor import words

from reliafuse.jobs import first_plan as planning
from reliafuse.schemas.kinds import KIND_NAMES, terms_of

STATED = {"plan.log_variance": 0.3, "plan.shape": 2}


def test_the_plan_for_trials_holds_the_risks_that_it_shows(visitor):
    asked = {"kind": "demand", "limit": "0.8", "plan.good": "0.95", "plan.consumer_risk": "0.2"}
    page = visitor.get("plan", params=asked).text
    trials, failures = map(int, re.search(r"(\d+) trials\D+(\d+) failure", words(page)).groups())
    producer, consumer = stats.binom.sf(failures, trials, 0.05), stats.binom.cdf(failures, trials, 0.2)
    shown = re.search(r"Producer's risk ([\d.]+)%.*Consumer's risk ([\d.]+)%", words(page)).groups()
    assert list(map(float, shown)) == pytest.approx([100 * producer, 100 * consumer], abs=0.05)
    assert producer <= 0.1
    assert consumer <= 0.2
    assert "operating characteristic" in page or "OC curve" in page


@pytest.mark.parametrize(("kind", "plan"), [(kind, plan) for kind in KIND_NAMES for plan in planning.first_plans(kind)])
def test_no_part_of_a_plan_depends_on_the_source_that_the_stages_run_on(kind, plan, monkeypatch):
    limit = 1000 if terms_of(kind).has_times else 0.8

    def shown():
        settings = {key: STATED[key] for key in planning.stated_beforehand(kind, plan)}
        found = planning.first_plan(kind, "h", {"limit": limit}, plan, settings)
        assert found.risks["consumer"] < 0.12
        with np.printoptions(precision=6):
            return re.sub(r"(\.\d{6})\d+", r"\1", repr(found))

    first = shown()
    monkeypatch.setattr(planning, "_ANY_SOURCE", {"quantiles": {0.05: 0.9 * limit, 0.95: 1.2 * limit}})
    assert shown() == first


def test_what_is_lacking_or_wrong_is_said_and_the_entries_stay(visitor):
    assert "Still to enter: variance of log time" in words(visitor.get("plan?kind=repair&limit=40").text)
    page = visitor.get("plan?kind=rate&limit=1000&plan.consumer_risk=10").text
    assert "plan.consumer_risk cannot be 10" in words(page)
    assert 'value="10"' in page
