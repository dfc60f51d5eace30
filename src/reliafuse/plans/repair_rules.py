"""What the repair plans share: the lognormal that they assume, and their rules in words."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reliafuse.phrasing import counted, number
from reliafuse.pipeline.case import AfterConversion, AfterPosterior
from reliafuse.pipeline.dataset import observations
from reliafuse.plans.goal import Goal
from reliafuse.plans.maths.fixed_plans import FixedPlan, Hypotheses, matched_log_sd
from reliafuse.plans.plan_types import NoPlan, Plan, Progress, beyond_budget, conditional_risks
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


def repairs_to_observe(size: int, *, more: bool, by_mode: bool) -> str:
    shared = ", picked among the modes by failure rate" if by_mode else ""
    return f"Observe {counted(size, 'more repair' if more else 'repair')}{shared}"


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


def lognormal_model(case: AfterPosterior, goal: Goal) -> LognormalModel:
    stated = case.config.plan.log_variance
    sd = stated**0.5 if stated else matched_log_sd(case.answer, goal.percentile, case.rng("planning sd"))
    return LognormalModel(goal, float(np.clip(sd, *_LOG_SDS)))


def field_repairs(case: AfterConversion) -> Observations:
    """In the order of the file."""
    return observations(case.converted.rows_of(case.converted.field_name))


def over_budget(case: AfterConversion, goal: Goal, size: int) -> NoPlan | None:
    """The budget is for the repairs still to come."""
    if size - case.converted.field.size <= goal.budget:
        return None
    return beyond_budget(f"The test takes {counted(size, 'repair')}, and the budget is {goal.budget:,}")


def fixed_progress(case: AfterConversion, goal: Goal, size: int, statistic: Statistic, threshold: float) -> Progress:
    """The field repairs count towards the test. Once there are enough, all of them are judged."""
    field = case.converted.field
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
