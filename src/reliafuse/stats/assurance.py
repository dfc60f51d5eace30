"""Assurance tests: the shortest that hold both posterior risks (Hamada et al. 2008; Medlin 2023).

The consumer's posterior risk is P(bad | pass) and the producer's is P(good | fail).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.posterior import Posterior

Flags = NDArray[np.bool_]
_SIMULATIONS = 30_000


class PosteriorRisks(NamedTuple):
    producer: float
    consumer: float
    passing: float


def posterior_risks(passing: Floats, weights: Floats, good: Flags, bad: Flags) -> PosteriorRisks:
    """The risks of a test that each draw passes with the given chance."""
    passed, failed = weights * passing, weights * (1 - passing)
    producer, consumer = failed @ good / (failed.sum() or 1), passed @ bad / (passed.sum() or 1)
    return PosteriorRisks(float(producer), float(consumer), float(passed.sum()))


def _best_cut(masses: Floats, producer_risk: float, consumer_risk: float, simulations: float = np.inf) -> int | None:
    """The last outcome that should pass, or None if no cut holds both risks.

    `masses` has a column for each outcome, best first; its rows are all, good and bad equipment.
    Simulated risks must hold by a margin of two standard errors.
    """
    passed = np.cumsum(masses, axis=1)[:, :-1]
    failed = masses.sum(axis=1, keepdims=True) - passed

    def strain(wrong: Floats, cases: Floats, risk: float) -> Floats:
        cases = np.maximum(cases, 1e-12)
        ratio = (wrong / cases + 2 * np.sqrt(risk * (1 - risk) / (cases * simulations))) / risk
        return np.where(cases > 1e-3, ratio, np.inf)

    worst = np.maximum(strain(failed[1], failed[0], producer_risk), strain(passed[2], passed[0], consumer_risk))
    return int(worst.argmin()) if worst.min() <= 1 else None


@dataclass(frozen=True, eq=False)
class RepairTest:
    size: int
    threshold: float
    risks: PosteriorRisks
    standard_error: float
    errors: Floats  # sorted log ratios of the statistic to the true metric

    def passing(self, metric: Floats) -> Floats:
        return np.searchsorted(self.errors, np.log(self.threshold / metric)) / len(self.errors)


def _running_statistic(draws: Posterior, percentile: float | None, rng: np.random.Generator) -> Iterator[Floats]:
    """The log of the sample's own estimate of the metric, after each further repair."""
    total, squares, size = np.zeros(len(draws)), np.zeros(len(draws)), 0
    z = 0.0 if percentile is None else float(special.ndtri(percentile))
    while True:
        size += 1
        times = np.maximum(draws.sample(rng), 1e-300)
        values = times if percentile is None else np.log(times)
        total += values
        if percentile is None:
            yield np.log(total / size)
        else:
            squares += values**2
            yield total / size + z * np.sqrt(np.maximum(squares - total**2 / size, 0) / max(size - 1, 1))


def repair_assurance(
    posterior: Posterior,
    percentile: float | None,
    levels: tuple[float, float],
    risks: tuple[float, float],
    budget: int,
    rng: np.random.Generator,
) -> RepairTest | None:
    """The fewest repairs and their threshold, with risks measured on fresh simulations.

    `levels` are the good and the bad value of the metric; `risks` are the producer's and the consumer's.
    """
    draws = posterior.resampled(_SIMULATIONS, rng)
    metric = np.maximum(draws.metric(percentile), 1e-300)
    good, bad = metric <= levels[0], metric > levels[1]
    centre, cells = np.log(levels[0] * levels[1]) / 2, 1200
    for size, statistic in enumerate(islice(_running_statistic(draws, percentile, rng), budget), 1):
        if size == 1 and percentile not in (None, 0.5):
            continue
        step = 8 * np.median(np.abs(statistic[:1000] - centre)) / cells
        cell = np.clip(np.ceil((statistic - centre) / step) + cells // 2, 0, cells).astype(int)
        masses = np.array([np.bincount(part, minlength=cells + 1) for part in (cell, cell[good], cell[bad])])
        cut = _best_cut(masses / _SIMULATIONS, *risks, _SIMULATIONS)
        if cut is None:
            continue
        log_threshold = centre + (cut - cells // 2) * step
        fresh = next(islice(_running_statistic(draws, percentile, rng), size - 1, None))
        found = posterior_risks(floats(fresh <= log_threshold), draws.weights, good, bad)
        error = np.sqrt(max(risks) * (1 - max(risks)) / _SIMULATIONS / min(found.passing, 1 - found.passing))
        return RepairTest(size, float(np.exp(log_threshold)), found, float(error), np.sort(fresh - np.log(metric)))
    return None


@dataclass(frozen=True)
class LifeTest:
    """Units that each run for `hours`. With `renewed`, one that fails is replaced and the rate is constant."""

    units: int
    hours: float
    failures: int
    renewed: bool

    def passing(self, draws: Posterior) -> Floats:
        if self.renewed:
            return special.pdtr(self.failures, self.units * self.hours / draws.mean())
        return special.bdtr(min(self.failures, self.units), self.units, draws.cdf(self.hours))


def life_assurance(
    posterior: Posterior,
    sides: tuple[Flags, Flags],
    risks: tuple[float, float],
    candidates: Iterable[tuple[int, float]],
    renewed: bool,
) -> LifeTest | None:
    """The first candidate (units, hours) that holds both risks for some number of failures."""
    last_hours = None
    for units, hours in candidates:
        if hours != last_hours:
            chances, masses = _grouped(hours / posterior.mean() if renewed else posterior.cdf(hours), posterior, sides)
            last_hours = hours
        outcomes = masses @ _failure_counts(units, chances, masses[0], renewed)
        cut = _best_cut(outcomes, *risks)
        if cut is None:
            continue
        test = LifeTest(units, hours, cut, renewed)
        exact = posterior_risks(test.passing(posterior), posterior.weights, *sides)
        if exact.producer <= risks[0] and exact.consumer <= risks[1]:
            return test
    return None


def _grouped(values: Floats, posterior: Posterior, sides: tuple[Flags, Flags]) -> tuple[Floats, Floats]:
    """The draws in a few hundred groups of like value: each one's mean, and its all, good and bad mass."""
    order = np.argsort(values)
    weights = posterior.weights[order]
    _, group = np.unique((np.cumsum(weights) * 400).astype(int), return_inverse=True)
    masses = np.array([np.bincount(group, weights * flags) for flags in (1.0, sides[0][order], sides[1][order])])
    return np.bincount(group, weights * values[order]) / np.maximum(masses[0], 1e-300), masses


def _failure_counts(units: int, chances: Floats, weights: Floats, renewed: bool) -> Floats:
    """For each group, the probability of each number of failures; the last column holds all the rest."""
    high = units * chances[min(np.searchsorted(np.cumsum(weights), 0.99), len(chances) - 1)]
    most = int(min(high + 4 * np.sqrt(high) + 2, 1000 if renewed else units))
    count, chance = np.arange(most), chances[:, None]
    if renewed:
        logs = special.xlogy(count, units * chance) - units * chance - special.gammaln(count + 1)
    else:
        ways = special.gammaln(units + 1) - special.gammaln(count + 1) - special.gammaln(units - count + 1)
        logs = ways + special.xlogy(count, chance) + special.xlog1py(units - count, -np.minimum(chance, 1))
    each = np.exp(logs)
    return np.c_[each, np.maximum(1 - each.sum(axis=1), 0)]
