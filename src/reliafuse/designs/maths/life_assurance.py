"""Life tests that allow some failures, and the least that hold both posterior risks (Hamada et al. 2008).

For a given number of allowed failures, more testing lowers the consumer's risk and raises the producer's.
So the least test is the first number of failures whose producer's risk holds where the consumer's just does.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from math import ceil

import numpy as np
import scipy
from scipy import special

from reliafuse.designs.maths.life_plans import MOST_FAILURES, mean_over_metric
from reliafuse.designs.maths.risks import Assurance, Graded, Risks, assurance_of
from reliafuse.stats.arrays import Floats
from reliafuse.stats.families import EXPONENTIAL
from reliafuse.stats.posterior import Posterior

_GROUPS_PER_LOG_HAZARD = 60


def has_constant_rate(posterior: Posterior) -> bool:
    exponential = all(component.family is EXPONENTIAL for component in posterior.components)
    return exponential and (posterior.in_series or len(posterior.components) == 1)


@dataclass(frozen=True)
class LifeTest:
    """Units that each run for `hours`. With `renewed`, one that fails is replaced and the rate is constant."""

    units: float  # whole, except during a search
    hours: float
    failures: int
    renewed: bool

    def chance(self, hazard: Floats) -> Floats:
        """Of passing, at each cumulative hazard that one unit meets in its hours."""
        if self.renewed:
            return special.pdtr(self.failures, self.units * hazard)
        if self.failures >= self.units:
            return np.ones_like(hazard)
        return special.betainc(self.units - self.failures, self.failures + 1, np.exp(-hazard))

    def assurance(self, graded: Graded) -> Assurance:
        return assurance_of(self.chance(_hazard(graded, self.hours)), graded.masses)

    def passing(self, graded: Graded, metric: float) -> float:
        """The chance of passing when every draw is scaled to have this metric."""
        # A mean that overflowed comes of a shape so small that, scaled down to the metric, every unit fails.
        hours = np.where(graded.metric > 1e250, np.inf, self.hours * graded.metric / metric)
        hazards, masses = _grouped(graded, hours)
        return min(float(masses[0] @ self.chance(hazards)), 1.0)


def fewest_units(graded: Graded, allowed: Risks, hours: float, budget: int, failures: int | None) -> LifeTest | None:
    """With `failures` stated, only the consumer's risk is held."""
    renewed = has_constant_rate(graded.posterior)
    hazards, masses = _grouped(graded, hours)

    def judged(units: float, failures: int) -> Assurance:
        return assurance_of(LifeTest(units, hours, failures, renewed).chance(hazards), masses)

    @cache
    def least(failures: int) -> float | None:
        start = 1e-3 if renewed else failures + 1e-3
        return _first_holding(lambda units: judged(units, failures).risks.consumer - allowed.consumer, start, budget)

    def ends_search(failures: int) -> bool:
        units = least(failures)
        return units is None or judged(units, failures).risks.producer <= allowed.producer

    # Fractional units make the search monotone. Rounding up may then cost a few more failures.
    for count in range(_first_true(ends_search), MOST_FAILURES) if failures is None else [failures]:
        if (units := least(count)) is None:
            return None
        if failures is not None or judged(ceil(units), count).holds(allowed):
            return LifeTest(ceil(units), hours, count, renewed)
    return None


def shortest_hours(
    graded: Graded, allowed: Risks, units: int, span: tuple[float, float], failures: int | None
) -> LifeTest | None:
    """With `failures` stated, only the consumer's risk is held."""
    renewed = has_constant_rate(graded.posterior)

    def judged(hours: float, failures: int) -> Assurance:
        hazards, masses = _grouped(graded, hours)
        return assurance_of(LifeTest(units, hours, failures, renewed).chance(hazards), masses)

    def least(failures: int, start: float) -> LifeTest | None:
        hours = _first_holding(lambda hours: judged(hours, failures).risks.consumer - allowed.consumer, start, span[1])
        # The margin lets the risk hold when the hours are rounded for print.
        return LifeTest(units, hours * 1.0005, failures, renewed) if hours else None

    def holds(test: LifeTest | None) -> bool:
        return test is not None and judged(test.hours, test.failures).holds(allowed)

    if failures is not None:
        return least(failures, span[0])
    # Without renewal, allowing most units to fail is a worse test again, so the counts grow by small steps.
    low, high, start = 0, 0, span[0]
    while high < (MOST_FAILURES if renewed else min(units, MOST_FAILURES)) and (test := least(high, start)):
        if holds(test):
            return least(bisect_left(range(high), True, lo=low, key=lambda count: holds(least(count, start))), start)
        low, high, start = high + 1, high + 1 + high // 8, test.hours / 1.001
    return None


def most_failures(graded: Graded, allowed: Risks, units: int, hours: float) -> LifeTest | None:
    """The most lenient test of this size that holds the consumer's risk, if that holds the producer's too."""
    test = LifeTest(units, hours, 0, has_constant_rate(graded.posterior))
    too_many = _first_true(lambda n: replace(test, failures=n).assurance(graded).risks.consumer > allowed.consumer)
    test = replace(test, failures=too_many - 1)
    return test if too_many and test.assurance(graded).holds(allowed) else None


def _first_true(condition: Callable[[int], bool]) -> int:
    """The least number of failures that meets a condition which, once met, stays met."""
    low, high = 0, 0
    while high < MOST_FAILURES and not condition(high):
        low, high = high + 1, min(2 * high + 1, MOST_FAILURES)
    return bisect_left(range(high), True, lo=low, key=condition)


def _first_holding(excess: Callable[[float], float], start: float, most: float) -> float | None:
    """The least amount of testing, from `start` up to `most`, at which a risk is no longer in excess."""
    if start > most:
        return None
    low, high = start, start
    while excess(high) > 0:
        if high >= most:
            return None
        low, high = high, min(high * (2 if high >= 1e-2 * most else 4), most)
    return high if low == high else scipy.optimize.brentq(excess, low, high, xtol=1e-9 * low, rtol=1e-9)


def _hazard(graded: Graded, hours: Floats | float) -> Floats:
    if has_constant_rate(graded.posterior):
        return hours / np.maximum(graded.metric * mean_over_metric(graded.percentile), 1e-300)
    return -np.log1p(-np.minimum(graded.posterior.cdf(hours), 1 - 1e-15))


def _grouped(graded: Graded, hours: Floats | float) -> tuple[Floats, Floats]:
    """The draws in a few hundred narrow groups of like hazard: each group's hazard and its three masses."""
    logs = np.log(np.clip(_hazard(graded, hours), 1e-12, 1e6))
    position = logs * _GROUPS_PER_LOG_HAZARD
    lower = np.floor(position)
    # Each draw is shared between its two neighbours, which keeps the risks smooth in the hours.
    cell, upper_share = (lower - lower.min()).astype(np.intp), position - lower
    cells = int(cell.max()) + 2
    masses = np.array(
        [
            np.bincount(cell, row * (1 - upper_share), cells) + np.bincount(cell + 1, row * upper_share, cells)
            for row in graded.masses
        ]
    )
    kept = np.flatnonzero(masses[0] > 1e-9)
    return np.exp((kept + lower.min()) / _GROUPS_PER_LOG_HAZARD), masses[:, kept]
