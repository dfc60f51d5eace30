"""Holds a plan to its word, by adding the promised results to the data and assessing again."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, floor, log10

import numpy as np
import pandas as pd

from reliafuse.designs.goal import Goal
from reliafuse.designs.maths.life_assurance import has_constant_rate
from reliafuse.designs.testing import Further, Stated
from reliafuse.pipeline.case import AfterIngest, AfterPosterior
from reliafuse.pipeline.stages import advance
from reliafuse.plans.outlook import outlook_of
from reliafuse.reading.counts.rows import as_rows
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.schemas.stress import STRESS_COLUMNS
from reliafuse.stats.arrays import floats

_MOST_STEPS = 14
_TOLERANCE = 0.08  # of the amount, where each assessment is a simulation


@dataclass(frozen=True)
class Soonest:
    """The least further test that accepts if nothing fails, and the chance of that, given the data so far.

    With no field rows, the chance `is_doubting` where it allows that the related sources may not apply.
    """

    test: Further
    chance: float | None
    is_doubting: bool = False


def soonest_accept(case: AfterPosterior, goal: Goal, stated: Stated | None = None) -> Soonest | None:
    """None once the verdict is accept; for repairs, which cannot go without a failure; and where none is found."""
    rule, testing = case.rule, case.kind.testing
    if rule is None or rule.refit is None or goal.smaller_is_better or case.study.mission or case.decision == "accept":
        return None
    if case.field_discount > 1:  # what a clean run is worth then depends on the machines, lots or periods that make it
        return None
    if case.observed.field_name in case.observed.paths:  # and here on the paths that its units take
        return None
    stated = stated or testing.checked(Stated())
    renewed, hours = has_constant_rate(case.answer), stated.hours or rule.target.limit
    # At a constant rate only the total matters. Otherwise it is so many units, each run for the plan's hours.
    is_total = renewed or case.kind.counts_failures

    def test_of(amount: float) -> Further:
        return testing.of_amount(goal, stated if is_total else Stated(hours=hours), amount, renewed)

    def accepts(amount: float) -> bool:
        return accepts_after(case, test_of(amount), 0)

    amount = next(filter(accepts, rule.looks.to_come), None)
    if not amount and (guess := outlook_of(case, rule, goal, goal.graded(case.answer)).clean_run(hours)):
        guess, tolerance = max(guess, *rule.looks.to_come, 0), 0.0 if case.kind.counts_failures else _TOLERANCE
        amount = least_accepting(accepts, guess, grain_of(case, guess) if is_total else hours, tolerance)
    test = test_of(amount) if amount else None
    if test is None or case.answer.bound_only:
        return test and Soonest(test, None)
    through = np.exp(test.size * np.fmax(case.answer.log_survival(test.hours), -1e3))
    return Soonest(test, float(case.answer.weights @ through))


def least_accepting(accepts: Callable[[float], bool], guess: float, grain: float, tolerance: float) -> float | None:
    """The least multiple of `grain` that accepts, to within that grain or this share of itself.

    It gallops from the guess until it has a failing and a passing amount, and then bisects.
    """
    failing, passing = 0, max(ceil(guess / grain - 1e-9), 1)
    stride = max(int(passing * tolerance), 1)
    for doubling in range(_MOST_STEPS):
        if accepts(passing * grain):
            break
        failing, passing = passing, passing + stride * 2**doubling
    else:
        return None
    while not failing and passing > 1:
        trial, stride = max(passing - stride, 1), 2 * stride
        failing, passing = (0, trial) if accepts(trial * grain) else (trial, passing)
    while passing - failing > max(tolerance * passing, 1):
        trial = (failing + passing) // 2
        failing, passing = (failing, trial) if accepts(trial * grain) else (trial, passing)
    return passing * grain


def grain_of(case: AfterPosterior, amount: float) -> float:
    """One trial, or the third significant digit of a time."""
    return 1.0 if case.kind.testing.item else 10.0 ** (floor(log10(amount)) - 2)


def accepts_after(case: AfterPosterior, test: Further, failures: int) -> bool:
    """Whether the verdict is accept once this test has been run. Only counts may have failures."""
    data = case.observed
    extended = data.with_table(pd.concat([data.table, _rows(case, test, failures)], ignore_index=True))
    again = AfterIngest(case.inputs, case.config.for_simulation(), case.ingest.giving(extended))
    try:
        return advance(again, AfterPosterior).decision == "accept"
    except ReliafuseError:
        return False


def _rows(case: AfterPosterior, test: Further, failures: int) -> pd.DataFrame:
    """In all else, they are like the field's last row."""
    data = case.observed
    field = data.rows_of(data.field_name)
    place = (field if len(field) else data.table).tail(1).reset_index(drop=True).reindex([0])
    place = place.assign(source=data.field_name, mode="", row=int(data.numbers("row").max(initial=0)) + 1, entry=0.0)
    place = place.assign(**{key: np.nan for key in STRESS_COLUMNS if key in place})
    if "total" in place:  # a row of its own, as the user will add it, which may then show scatter
        place["total"] += np.nanmax(data.numbers("total"), initial=0) + 1
    if case.family.has_trend and len(field):  # the oldest system runs on
        oldest = field.nlargest(1, "time")
        return oldest.assign(entry=oldest["time"], time=oldest["time"] + test.amount, time_upper=np.inf, count=1.0)
    if case.kind.counts_failures:
        return as_rows(case.kind.name, place, floats([test.amount]), floats([failures]))
    return place.assign(time=test.hours, time_upper=np.inf, count=float(test.size))
