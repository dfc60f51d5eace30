"""The laws of common sense, on seeded studies of every kind, with and without sources, from tiny to huge."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from reliafuse.pipeline.case import AfterPosterior
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.inputs import StudyInputs, parse_study

RANK = {"reject": 0, "continue": 1, "accept": 2}
EVENTS = {"tiny": 4, "small": 15, "huge": 3000}  # that the field expects
END = 1200.0  # of a life test


@dataclass(frozen=True)
class Study:
    """`quality` multiplies the times between failures, or the odds of success; it divides repair times."""

    kind: str
    rows: pd.DataFrame
    limit: float
    seed: int = 0

    def plus(self, rows):
        return replace(self, rows=pd.concat([self.rows, rows], ignore_index=True))

    def plus_field(self, cells):
        """Counts join the field's total: as a row apart, unlike the others, they would be evidence of drift."""
        if "time" in cells:
            return self.plus(pd.DataFrame([{"source": "field", **cells}]))
        is_field = self.rows["source"] == "field"
        return replace(
            self, rows=self.rows.assign(**{key: self.rows[key] + is_field * more for key, more in cells.items()})
        )

    def assessed(self):
        metric = "reliability" if self.kind == "demand" else "mean"
        stated = {"kind": self.kind, "data": "rows", "requirement": {"metric": metric, "limit": self.limit}}
        case = open_case(StudyInputs(parse_study(stated, ""), {"rows": self.rows}, ""), {"seed": self.seed})
        return advance(replace(case, config=case.config.for_simulation()), AfterPosterior)


def drawn(kind, source, events, rng, quality=1.0):
    if kind == "demand":
        failures = rng.binomial(10 * events, 1 / (1 + 9 * quality))
        return pd.DataFrame({"source": [source], "trials": 10 * events, "failures": failures})
    if kind == "rate":
        return pd.DataFrame({"source": [source], "exposure": 1e3 * events, "failures": rng.poisson(events / quality)})
    if kind == "repair":
        return pd.DataFrame({"source": source, "time": rng.lognormal(np.log(30 / quality), 0.5, events), "count": 1})
    lives = 1000 * quality * rng.weibull(2, 2 * events)
    status = np.where(lives < END, "failed", "suspended")
    return pd.DataFrame({"source": source, "time": np.minimum(lives, END), "status": status, "count": 1})


def success(kind, events):
    return {
        "demand": {"trials": 3 * events, "failures": 0},
        "rate": {"exposure": 300.0 * events, "failures": 0},
        "repair": {"time": 22.0, "count": 1 + events // 10},
        "life": {"time": END, "status": "suspended", "count": 1 + events // 10},
    }[kind]


def failure(kind, rng):
    return {
        "demand": {"trials": 1, "failures": 1},
        "rate": {"exposure": 0, "failures": 1},
        "repair": {"time": rng.uniform(80, 200), "count": 1},
        "life": {"time": END * 10 ** rng.uniform(-4, -0.7), "status": "failed", "count": 1},
    }[kind]


def near_the_line(study):
    """With the limit where the probability is about 0.9, so that any push could move the verdict."""
    case = study.assessed()
    _, lower, upper = case.scale.estimate(case.answer, 0.8)
    return replace(study, limit=upper if study.kind == "repair" else lower)


def width(case):
    low, high = np.quantile(
        case.answer.resampled(4000, np.random.default_rng(0)).metric(case.scale.percentile), [0.1, 0.9]
    )
    return np.log(high / low)


def made(kind, size, related, seed=0):
    rng = np.random.default_rng([seed, len(kind), EVENTS[size], related])
    rows = [drawn(kind, "field", EVENTS[size], rng), *(drawn(kind, name, 20, rng) for name in "ab"[:related])]
    study = near_the_line(Study(kind, pd.concat(rows, ignore_index=True), 0.5))
    return study, study.assessed(), EVENTS[size], rng


@pytest.fixture(
    scope="module",
    params=product(("demand", "rate", "repair", "life"), EVENTS, (0, 2)),
    ids=lambda design: "-".join(map(str, design)),
)
def given(request):
    return made(*request.param)


def test_more_success_never_hurts(given):
    study, before, events, _ = given
    after = study.plus_field(success(study.kind, events)).assessed()
    assert after.rule.probability >= before.rule.probability - 0.005
    assert RANK[after.decision] >= RANK[before.decision]


def test_one_more_failure_never_turns_a_verdict_toward_accept(given):
    study, before, _, rng = given
    assert RANK[study.plus_field(failure(study.kind, rng)).assessed().decision] <= RANK[before.decision]


def test_a_worse_source_never_helps(given):
    study, _, _, rng = given
    alone = replace(study, rows=study.rows[study.rows["source"] == "field"])
    alone = near_the_line(alone)
    worse = alone.plus(drawn(study.kind, "worse", 20, rng, quality=rng.uniform(0.05, 0.3)))
    assert RANK[worse.assessed().decision] <= max(RANK[alone.assessed().decision], RANK["continue"])


def test_agreeing_evidence_never_widens_an_answer_much(given):
    study, before, _, _ = given
    twin = study.rows[study.rows["source"] == "field"].assign(source="twin")
    assert width(study.plus(twin).assessed()) <= 1.25 * width(before)


def test_the_unit_the_order_of_rows_and_the_splitting_of_a_total_change_nothing(given):
    study, before, _, _ = given
    rows, factor = study.rows.iloc[::-1], 1 if study.kind == "demand" else 60
    if study.kind in ("demand", "rate"):
        totals = rows.columns.drop("source")
        half = rows.assign(**{key: rows[key] // 2 for key in totals})
        rows = pd.concat([half, rows.assign(**{key: rows[key] - half[key] for key in totals})])
    else:
        rows = rows.groupby(list(rows.columns.drop("count")), sort=False, as_index=False)["count"].sum()
    rows = rows.assign(**{key: rows[key] * factor for key in ("time", "exposure") if key in rows})
    after = replace(study, rows=rows.reset_index(drop=True), limit=study.limit * factor).assessed()
    assert after.rule.probability == pytest.approx(before.rule.probability, abs=1e-4)
    assert after.decision == before.decision


def test_the_seed_moves_no_probability_and_no_clear_verdict(given):
    study, before, _, _ = given
    assert replace(study, seed=7).assessed().rule.probability == before.rule.probability
    lenient = (
        1 - 4 * (1 - study.limit) if study.kind == "demand" else study.limit * (3 if study.kind == "repair" else 0.3)
    )
    clear = replace(study, limit=max(lenient, 0.1))
    assert clear.assessed().decision == replace(clear, seed=7).assessed().decision == "accept"
