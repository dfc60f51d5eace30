"""The least further test that holds both posterior risks when the verdict itself judges it."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from reliafuse.phrasing import counted
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.plans.goal import Goal
from reliafuse.plans.life_rules import Stated, life_figures, life_run
from reliafuse.plans.maths.life_assurance import LifeTest, has_constant_rate
from reliafuse.plans.maths.preview import TESTS, Preview, Previewed, guide
from reliafuse.plans.maths.risks import Flags, Graded
from reliafuse.plans.plan_types import NoPlan, Plan, beyond_budget, conditional_risks
from reliafuse.plans.repair_rules import Statistic, repairs_to_observe
from reliafuse.plans.task_shares import task_shares
from reliafuse.stats.count_families import as_renewed
from reliafuse.stats.observations import Observations
from reliafuse.stats.tempering import UNTEMPERED
from reliafuse.verdict.rule import Rule

_THEN = "Add the results to the data and assess again: the test is passed if the verdict is accept."


class _Test(NamedTuple):
    """So many repairs, or so many units that each run for `hours`."""

    size: int
    hours: float | None = None
    renewed: bool = False

    @property
    def rows(self) -> Observations:
        if self.hours is None:
            return Observations.exact([1.0], self.size)
        if self.renewed:
            return as_renewed(0, self.size * self.hours)
        return Observations.right_censored([self.hours], [False], self.size)


def verdict_plan(case: AfterPosterior, rule: Rule, goal: Goal, graded: Graded, stated: Stated) -> Plan | NoPlan:
    power = rule.refit.tempering if rule.refit else UNTEMPERED
    preview = Preview(graded, rule.target, rule.field, power, int(case.rng("assurance").integers(2**62)))
    previewed, needed = (
        cache(lambda test: preview.after(test.rows)),
        cache(lambda test: rule.accept_at_after(test.rows)),
    )

    def holds(test: _Test, accept_at: float) -> bool:
        accepted = previewed(test).probabilities >= accept_at
        # Where good equipment is unlikely, failing everything would hold both risks.
        is_fair = 2 * np.count_nonzero(accepted & preview.truths.good) >= np.count_nonzero(preview.truths.good)
        return bool(is_fair and preview.assurance(accepted).holds(goal.allowed))

    for ladder in _ladders(rule, goal, stated, has_constant_rate(graded.posterior)):
        # The threshold moves slowly with the size and costs far more to find, so it is only checked at the end.
        place, accept_at = 0, rule.terms.accept
        while len(ladder) > 1 and place < len(ladder):
            place = bisect_left(ladder, True, lo=place, key=lambda test: holds(test, accept_at))
            if place == len(ladder) or holds(ladder[place], accept_at := needed(ladder[place])):
                break
            place, accept_at = place + 1, accept_at if accept_at <= 1 else rule.terms.accept
        if place < len(ladder):
            test = ladder[place]
            return _plan(case, goal, preview, test, previewed(test), needed(test))
    most = counted(stated.units or goal.budget, f"more {goal.item}" if goal.item else "unit")
    most = goal.hours(goal.bad * goal.budget) if goal.kind == "rate" else most
    return beyond_budget(f"No test of up to {most} holds both posterior risks")


def _ladders(rule: Rule, goal: Goal, stated: Stated, renewed: bool) -> list[Sequence[_Test]]:
    """Tests in rising order. A ladder of one is not searched: its test is fixed, and only its risks are wanted."""
    to_come = rule.looks.next_look and rule.looks.next_look - rule.looks.amount
    sizes = np.unique(
        np.ceil(np.geomspace(1, goal.budget, 17 * ceil(np.log(goal.budget + 1))) - 1e-9).astype(int)
    ).tolist()
    if goal.kind == "repair":
        return [[_Test(size) for size in ([ceil(to_come)] if to_come else sizes)]]
    if stated.units and stated.hours:
        return [[_Test(stated.units, stated.hours, renewed)]]
    if to_come and goal.kind == "demand":
        return [[_Test(ceil(to_come), 1.0)]]
    if to_come:
        units = stated.units or ceil(to_come / (stated.hours or goal.bad))
        return [[_Test(units, to_come / units, renewed)]]
    if stated.units:
        return [
            [
                _Test(stated.units, hours, renewed)
                for hours in (goal.bad * np.geomspace(1e-3, goal.budget, 250)).tolist()
            ]
        ]
    # Few units fail by a low percentile, so a longer run may succeed where one to the limit does not.
    tried = [stated.hours] if stated.hours else [goal.bad * multiple for multiple in (1, 2, 4)]
    return [[_Test(size, hours, renewed) for size in sizes] for hours in tried]


def _plan(case: AfterPosterior, goal: Goal, preview: Preview, test: _Test, seen: Previewed, accept_at: float) -> Plan:
    accepted = seen.probabilities >= accept_at
    words, figures = (
        _repairs(case, goal, test, seen, accepted) if test.hours is None else _lives(goal, test, seen, accepted)
    )
    passing = preview.passing(test.rows, accept_at, goal.good, goal.bad)
    figures |= {"standard_error": 0.5 / TESTS**0.5}
    risks, assurance = conditional_risks(goal, passing), preview.assurance(accepted)
    return Plan(words, test.size, passing, risks, figures, ("posterior", "posterior"), assurance, by_verdict=True)


def _repairs(
    case: AfterPosterior, goal: Goal, test: _Test, seen: Previewed, accepted: Flags
) -> tuple[str, dict[str, Any]]:
    statistic, edges = Statistic(goal.percentile), seen.table.edges
    ends = np.log(np.r_[edges[0] ** 2 / edges[1], edges, edges[-1] ** 2 / edges[-2]])
    values = statistic.of_counts(np.exp((ends[1:] + ends[:-1]) / 2), np.c_[seen.failures, seen.counts[:, -1]])
    threshold = guide(values, accepted)
    words = (
        repairs_to_observe(test.size, more=bool(len(case.observed.field)), by_mode=bool(task_shares(case)))
        + f". {_THEN}"
    )
    words += f" Expect that if {statistic.within(goal, test.size, threshold)}." if threshold else ""
    return words, {"statistic": statistic.key, "threshold": threshold}


def _lives(goal: Goal, test: _Test, seen: Previewed, accepted: Flags) -> tuple[str, dict[str, Any]]:
    most = guide(seen.failures.sum(axis=1), accepted)
    run = LifeTest(test.size, test.hours or 0, int(most or 0), test.renewed)
    words = f"{life_run(goal, run)}{', replacing any that fails' * (test.renewed and goal.kind == 'life')}. {_THEN}"
    if most is not None:
        words += f" Expect that with at most {counted(most, 'failure')}." if most else " Expect that with no failure."
    return words, life_figures(goal, run) | {"failures": None if most is None else int(most)}
