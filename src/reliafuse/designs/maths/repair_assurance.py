"""The fewest further repairs that hold both posterior risks (Hamada et al. 2008), by simulation."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import special

from reliafuse.designs.maths.risks import RAREST_OUTCOME, Assurance, Graded, Risks, assurance_of
from reliafuse.stats.arrays import Floats, floats, systematic_resample
from reliafuse.stats.families import LOGNORMAL
from reliafuse.stats.posterior import Component, Posterior

_SIMULATIONS = 30_000
_STRICT_SIMULATIONS = 120_000  # for risks under 3%, whose margin would otherwise cost many repairs
_CUTS = 1500
_GROWTH = 0.25


@dataclass(frozen=True, eq=False)
class RepairTest:
    size: int
    threshold: float
    assurance: Assurance
    standard_error: float  # the largest of any simulated probability
    errors: Floats  # sorted log ratios of the statistic to the true metric

    def passing(self, metric: Floats) -> Floats:
        """The chance of passing when every draw is scaled to have this metric."""
        return np.searchsorted(self.errors, np.log(self.threshold / metric)) / len(self.errors)


def repair_assurance(
    graded: Graded, allowed: Risks, budget: int, rng: np.random.Generator, order: Sequence[int] | None = None
) -> RepairTest | None:
    """None if no test within the budget will do.

    `order` names the component of a mixture that each repair comes from; without it they come at random.
    """
    simulations = _SIMULATIONS if min(allowed) >= 0.03 else _STRICT_SIMULATIONS
    draws = graded.at(systematic_resample(graded.posterior.weights, simulations, rng))
    unit = float(np.median(draws.metric[:101])) or 1.0
    statistics = _running_statistic(_repairs(draws.posterior.scaled(1 / unit), order, rng), draws.percentile)
    size = 0
    if draws.percentile not in (None, 0.5):
        next(statistics)  # one repair shows no spread
        size = 1
    while size < budget:
        block = list(islice(statistics, min(1 + int(size * _GROWTH), budget - size, 100)))
        if _best_cut(block[-1], draws, allowed) is not None:
            first = bisect_left(block, True, hi=len(block) - 1, key=lambda s: _best_cut(s, draws, allowed) is not None)
            return _test(size + first + 1, block[first], unit, draws, allowed)
        size += len(block)
    return None


def _test(size: int, statistic: Floats, unit: float, draws: Graded, allowed: Risks) -> RepairTest | None:
    cut = _best_cut(statistic, draws, allowed)
    if cut is None:
        return None
    found = assurance_of(floats(statistic <= cut), draws.masses)
    outcomes = len(statistic) * np.array([1 - found.passing, found.passing])
    error = max(np.sqrt(floats(allowed) * (1 - floats(allowed)) / outcomes).max(), 0.5 / len(statistic) ** 0.5)
    errors = np.sort(statistic - np.log(np.maximum(draws.metric / unit, 1e-300)))
    return RepairTest(size, float(np.exp(cut)) * unit, found, float(error), errors)


def _best_cut(statistic: Floats, draws: Graded, allowed: Risks) -> float | None:
    """The threshold that leaves both risks the most room, if it holds them by two standard errors."""
    total = len(statistic)
    least = int(total * RAREST_OUTCOME)
    cuts = np.sort(statistic)[least : total - least : total // _CUTS]
    good, bad = np.sort(statistic[draws.good]), np.sort(statistic[draws.bad])
    passed = least + 1 + np.arange(len(cuts)) * (total // _CUTS)

    def share_of_risk(wrong: np.ndarray, cases: np.ndarray, risk: float) -> Floats:
        return (wrong / cases + 2 * np.sqrt(risk * (1 - risk) / cases)) / risk

    worst = np.maximum(
        share_of_risk(len(good) - np.searchsorted(good, cuts, "right"), total - passed, allowed.producer),
        share_of_risk(np.searchsorted(bad, cuts, "right"), passed, allowed.consumer),
    )
    return float(cuts[worst.argmin()]) if worst.min() <= 1 else None


def _repairs(draws: Posterior, order: Sequence[int] | None, rng: np.random.Generator) -> Iterator[Floats]:
    """One more time from each draw, for as long as asked."""
    if order is not None:
        yield from (_times(draws.components[index], rng) for index in order)
    while True:
        yield _times(draws.components[0], rng) if len(draws.components) == 1 else draws.sample(rng)


def _times(component: Component, rng: np.random.Generator) -> Floats:
    if component.family is not LOGNORMAL:
        return component.family.sample(component.location, component.spread, rng)
    # The usual case, at a third of the cost of inverting the distribution function.
    logs = component.spread * rng.standard_normal(len(component.spread), dtype=np.float32)
    logs += component.location
    return np.exp(np.minimum(logs, 600, out=logs), out=logs)


def _running_statistic(repairs: Iterator[Floats], percentile: float | None) -> Iterator[Floats]:
    """After each repair, the log of the sample's own estimate of the metric."""
    total: Floats | float = 0.0
    squares: Floats | float = 0.0
    for size, times in enumerate(repairs, 1):
        if percentile is None:
            total = total + times
            yield np.log(np.maximum(total, 1e-300) / size)
            continue
        logs = np.log(np.maximum(times, 1e-9))  # a normal family can give a time of zero
        total, squares = total + logs, squares + logs**2
        sd = np.sqrt(np.maximum(squares - total**2 / size, 0) / max(size - 1, 1))
        yield total / size + special.ndtri(percentile) * sd
