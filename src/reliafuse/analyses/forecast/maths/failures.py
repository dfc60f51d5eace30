"""The failures to come among running units or at a rate, simulated once under each draw."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliafuse.analyses.forecast.maths.lives import Lives
from reliafuse.analyses.forecast.maths.remaining_life import chance_of_failing
from reliafuse.stats.arrays import Floats, floats

Generating = Callable[[complex], np.ndarray]  # a count's probability generating function, in each draw

STEPS = 24
_MOST_COUNTED = 1e15
_GROUPS, _GROUPS_FOR_TIMING = 128, 12
_GROUPS_IF_EXACT, _MOST_EXACT = 24, 120


class Futures(NamedTuple):
    """A row for each draw. Columns are totals so far, at the end of each equal step of the horizon."""

    expected: Floats
    failures: Floats


def first_failures(draws: Lives, ages: Floats, counts: Floats, horizon: float, rng: np.random.Generator) -> Futures:
    """Each unit fails at most once. The totals are binomial for each age; their timing is pooled over the ages."""
    age, count = grouped(ages, counts, _GROUPS)
    chances = chance_of_failing(draws, age[:, None], horizon)
    whole = np.floor(count[:, None] + rng.random(chances.shape)).astype(np.int64)  # a count may be a weight
    total = rng.binomial(whole, chances).sum(axis=0)
    if (count % 1 == 0).all():
        total = _without_noise(total, _binomials(count, chances))
    age, weight = grouped(ages, counts, _GROUPS_FOR_TIMING)
    by_then = np.stack([weight @ chance_of_failing(draws, age[:, None], time) for time in step_ends(horizon)], axis=1)
    by_then = np.maximum.accumulate(by_then, axis=1) + 1e-300
    shares = by_then / by_then[:, -1:]
    each_step = rng.multinomial(total, np.diff(shares, axis=1, prepend=0))
    return Futures((count @ chances)[:, None] * shares, each_step.cumsum(axis=1).astype(float))


def poisson_failures(means: Floats, horizon: float, rng: np.random.Generator) -> Futures:
    """Within a further exposure, at each draw's mean time between failures."""
    expected, shares = horizon / np.maximum(means, horizon / _MOST_COUNTED), np.full(STEPS, 1 / STEPS)
    total = _without_noise(rng.poisson(expected), lambda turn: np.exp(expected * (turn - 1)))
    return Futures(np.outer(expected, shares.cumsum()), rng.multinomial(total, shares).cumsum(axis=1).astype(float))


def _binomials(count: Floats, chances: Floats) -> Generating:
    """Of their sum. Neighbours share their mean chance, which keeps the mean of the sum."""
    starts = np.unique(np.linspace(0, len(count), _GROUPS_IF_EXACT, endpoint=False).astype(int))
    units = np.add.reduceat(count, starts)[:, None]
    each = np.add.reduceat(count[:, None] * chances, starts) / units
    return lambda turn: np.prod((1 + each * (turn - 1)) ** units, axis=0)


def _without_noise(totals: NDArray[np.int64], generating: Generating) -> NDArray[np.int64]:
    """Small totals, moved rank by rank on to their exact distribution, so that a seed hardly shifts a quantile."""
    if not 0 < totals.max() <= _MOST_EXACT:
        return totals
    size = 2 * (int(totals.max()) // 2 + 6)
    masses = np.fft.irfft([generating(turn).mean() for turn in np.exp(-2j * np.pi * np.fft.rfftfreq(size))])
    ranks = np.argsort(np.argsort(totals, kind="stable"))
    return np.searchsorted(np.maximum(masses, 0).cumsum(), (ranks + 0.5) / len(totals)).astype(np.int64)


def step_ends(horizon: float) -> Floats:
    return horizon * np.arange(1, STEPS + 1) / STEPS


def grouped(ages: Floats, counts: Floats, most: int) -> tuple[Floats, Floats]:
    """At most about so many ages. Neighbours merge at their mean, in cells that are neither wide nor full."""
    distinct, cell = np.unique(ages, return_inverse=True)
    if len(distinct) > most:
        shares = np.linspace(0, 1, most // 3 + 1)
        in_units = distinct[np.searchsorted(np.bincount(cell, counts).cumsum(), shares[:-1] * counts.sum())]
        on_logs = distinct[1] * (distinct[-1] / distinct[1]) ** shares
        edges = np.unique(np.r_[in_units, on_logs, shares * distinct[-1]])
        cell = np.searchsorted(edges, ages)
    count, total_age = floats(np.bincount(cell, counts)), np.bincount(cell, counts * ages)
    return total_age[count > 0] / count[count > 0], count[count > 0]
