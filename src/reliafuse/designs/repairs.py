"""Tests of repair times: the lognormal that the classical ones assume, and their rules in words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np
from scipy import special

from reliafuse.designs.goal import Goal
from reliafuse.designs.maths import fixed_plans
from reliafuse.designs.maths.fixed_plans import FixedPlan, Hypotheses, matched_log_sd
from reliafuse.designs.maths.repair_assurance import repair_assurance
from reliafuse.designs.maths.risks import Graded
from reliafuse.designs.plan import (
    POSTERIOR_RISKS,
    NoPlan,
    Plan,
    Progress,
    beyond_budget,
    conditional_risks,
    equal_hypotheses,
)
from reliafuse.designs.testing import Further, Known, Stated, Testing, sizes_up_to
from reliafuse.phrasing import counted, number
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats
from reliafuse.stats.observations import Observations

_LOG_SDS = 1e-6, 5.0


@dataclass(frozen=True)
class Statistic:
    """A sample's own estimate of the mean (`percentile` None) or of a quantile."""

    percentile: float | None

    @property
    def key(self) -> str:
        return {None: "mean", 0.5: "geometric_mean"}.get(self.percentile, "percentile")

    @property
    def words(self) -> str:
        if self.percentile is None or self.percentile == 0.5:
            return f"their {self.key.replace('_', ' ')}"
        z = float(special.ndtri(self.percentile))
        return f"exp(mean {'+' if z > 0 else '-'} {number(abs(z), 4)} sd) of their log times"

    def of(self, data: Observations) -> float:
        return float(self.of_counts(data.lower, data.count))

    def of_counts(self, times: Floats, counts: Floats) -> Floats:
        """For each row of counts of these times."""
        size, logs = counts.sum(axis=-1), np.log(times / times[0])
        if self.percentile is None:
            return counts @ times / size
        mean = counts @ logs / size
        sd = np.sqrt(np.maximum(counts @ logs**2 - size * mean**2, 0) / np.maximum(size - 1, 1))
        return times[0] * np.exp(mean + special.ndtri(self.percentile) * sd)

    def within(self, goal: Goal, size: int, threshold: float) -> str:
        return f"{'it takes' if size == 1 else f'{self.words} is'} at most {goal.time(threshold)}"

    def rule(self, goal: Goal, size: int, threshold: float, *, more: bool = False, by_mode: bool = False) -> str:
        observe = repairs_to_observe(size, more=more, by_mode=by_mode)
        return f"{observe}, and accept if {self.within(goal, size, threshold)}."


def repairs_to_observe(size: int, item: str = "repair", *, more: bool, by_mode: bool) -> str:
    shared = ", picked among the modes by failure rate" if by_mode else ""
    return f"Observe {counted(size, f'more {item}' if more else item)}{shared}"


@dataclass(frozen=True)
class LognormalModel:
    """Repair times whose log sd is known, so that the metric fixes the log mean."""

    goal: Goal
    sd: float

    def log_mean(self, metric: Floats | float) -> Floats:
        percentile = self.goal.percentile
        return np.log(metric) - (self.sd**2 / 2 if percentile is None else special.ndtri(percentile) * self.sd)

    @property
    def hypotheses(self) -> Hypotheses:
        goal = self.goal
        return Hypotheses(float(self.log_mean(goal.good)), float(self.log_mean(goal.bad)), self.sd, *goal.allowed)

    def plan(self, fixed: FixedPlan, statistic: Statistic) -> Plan:
        def passing(metric: Floats) -> Floats:
            return fixed.passing(self.log_mean(metric))

        figures = {
            "exact_size": fixed.exact_size,
            "statistic": statistic.key,
            "threshold": fixed.threshold,
            "log_variance": self.sd**2,
        }
        rule = statistic.rule(self.goal, fixed.size, fixed.threshold)
        return Plan(rule, fixed.size, passing, conditional_risks(self.goal, passing), figures)


def lognormal_model(goal: Goal, known: Known) -> LognormalModel:
    stated = known.log_variance
    sd = stated**0.5 if stated else matched_log_sd(known.posterior, goal.percentile, known.rng("planning sd"))
    return LognormalModel(goal, float(np.clip(sd, *_LOG_SDS)))


def over_budget(goal: Goal, field: Observations, size: int) -> NoPlan | None:
    """The budget is for the repairs still to come."""
    if size - field.size <= goal.budget:
        return None
    return beyond_budget(f"The test takes {counted(size, 'repair')}, and the budget is {goal.budget:,}")


def fixed_progress(goal: Goal, field: Observations, size: int, statistic: Statistic, threshold: float) -> Progress:
    """The field repairs count towards the test. Once there are enough, all of them are judged."""
    seen, further = counted(field.size, "repair"), max(size - int(field.size), 0)
    if not field.is_complete:
        return Progress(None, size, "The rule cannot judge the field repairs, since some of their times are censored.")
    if further:
        return Progress("continue", further, f"With {seen} observed, {further:,} to go." if len(field) else "")
    value = statistic.of(field)
    accepted = value <= threshold
    sentence = (
        f"The rule {'accepts' if accepted else 'rejects'} on the {seen} observed: "
        f"{goal.time(value)} against a threshold of {goal.time(threshold)}."
    )
    return Progress("accept" if accepted else "reject", 0, sentence)


class RepairTesting(Testing):
    assumption = "lognormal times of known spread"

    def __init__(self, item: str) -> None:
        self._item = item

    @property
    def item(self) -> str:
        return self._item

    def checked(self, stated: Stated) -> Stated:
        if given := [key for key, value in stated._asdict().items() if value is not None]:
            raise InputError(f"plan.{given[0]} is for life tests, and this study is of {self.item}s. Remove it.")
        return stated

    def rows(self, test: Further) -> Observations:
        return Observations.exact([1.0], test.size)

    def ladders(self, goal: Goal, stated: Stated, renewed: bool) -> list[Sequence[Further]]:
        return [[Further(size) for size in sizes_up_to(goal.budget)]]

    def of_amount(self, goal: Goal, stated: Stated, amount: float, renewed: bool) -> Further:
        return Further(ceil(amount - 1e-9))

    def more(self, goal: Goal, amount: float) -> str:
        return counted(round(amount), f"more {self.item}")

    def run_words(self, goal: Goal, test: Further, known: Known) -> str:
        return repairs_to_observe(test.size, self.item, more=bool(len(known.field)), by_mode=known.has_modes)

    def figures(self, test: Further, failures: int | None) -> dict[str, Any]:
        return {}

    def classical_name(self, goal: Goal) -> str:
        return {None: "mean", 0.5: "log_mean"}.get(goal.percentile, "percentile")

    def classical_plans(self, goal: Goal, known: Known) -> dict[str, Plan]:
        if goal.is_equal:
            return {}
        model = lognormal_model(goal, known)
        terms = model.hypotheses
        percentile = goal.percentile if goal.percentile and self.classical_name(goal) == "percentile" else 0.95
        return {
            "log_mean": model.plan(fixed_plans.log_mean_plan(terms, terms.divide), Statistic(0.5)),
            "mean": model.plan(fixed_plans.mean_plan(terms), Statistic(None)),
            "percentile": model.plan(fixed_plans.percentile_plan(terms, percentile), Statistic(percentile)),
        }

    def classical_plan(self, goal: Goal, known: Known, stated: Stated) -> Plan | NoPlan:
        if goal.is_equal:
            return equal_hypotheses(goal)
        plan = self.classical_plans(goal, known)[self.classical_name(goal)]
        if refusal := over_budget(goal, known.field, plan.size):
            return refusal
        progress = fixed_progress(goal, known.field, plan.size, Statistic(goal.percentile), plan.figures["threshold"])
        message = "This plan's risks hold for one lognormal, which the assessment does not assume. See plan=assurance."
        notices = [] if fixed_plans.is_lognormal(known.posterior) else [Notice("lognormal_assumed", message)]
        return replace(plan, progress=progress, notices=notices)

    def assured_by_own_rule(self, goal: Goal, known: Known, graded: Graded, stated: Stated) -> Plan | NoPlan:
        order = known.mode_order(goal.budget) if known.mode_order else None
        test = repair_assurance(graded, goal.allowed, goal.budget, known.rng("assurance"), order)
        if test is None:
            return beyond_budget(f"No test of up to {self.more(goal, goal.budget)} holds both posterior risks")
        statistic = Statistic(goal.percentile)
        return Plan(
            statistic.rule(goal, test.size, test.threshold, more=bool(len(known.field)), by_mode=known.has_modes),
            test.size,
            test.passing,
            conditional_risks(goal, test.passing),
            {"statistic": statistic.key, "threshold": test.threshold, "standard_error": test.standard_error},
            POSTERIOR_RISKS,
            test.assurance,
        )
