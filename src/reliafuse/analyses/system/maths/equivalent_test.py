"""The field data of all the blocks, as one test of the system that would tell as much about its limit.

Each study counts as Poisson failures in an exposure. The system's cumulative hazard is made linear in their rates at
the likeliest rates that put it on its limit: the design point of the first-order reliability method. Its estimate is
then a weighted sum of Poisson counts, whose tails are those of a gamma (Fay and Feuer 1997). For clean trials of blocks
in series, this is Lindstrom and Madden's rule that the least tested block sets the size of the test.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.bisection import bisected

Hazard = Callable[[Floats], Floats]  # the system's -log(reliability), from rates of shape (studies, points)

_RADII = np.r_[0, np.geomspace(1e-2, 1e5, 43)]  # in standard deviations
_ROUNDS, _SINGLE_STARTS, _RANDOM_STARTS = 12, 4, 6
_RIVAL = 6.0  # how much more deviance than the least a design point may have, and still be tried
_TINY = 1e-300


class Counts(NamedTuple):
    """Arrays whose last axis is the study. Those that are not `whole` are gammas that stand for times."""

    failures: Floats
    exposure: Floats
    whole: NDArray[np.bool_]


class Tangent(NamedTuple):
    """Near `rates`, the system is on its limit where `slopes` times the rates sum to `allowance`."""

    rates: Floats
    slopes: Floats
    allowance: float


class EquivalentTest(NamedTuple):
    """The failures seen, and those `expected` on the limit. `step` is what one more failure could add."""

    failures: Floats
    expected: Floats
    step: Floats

    def with_trials(self, failures: Floats, expected: float) -> "EquivalentTest":
        total = self.expected + expected
        return EquivalentTest(self.failures + failures, total, np.maximum(self.step, expected / (total + _TINY)))

    @property
    def as_good(self) -> Floats:
        """The chance of data as good as these, on the limit."""
        return special.gammaincc(self.failures + self.step + _TINY, self.expected)

    @property
    def as_bad(self) -> Floats:
        return np.where(self.failures > 0, special.gammainc(self.failures + _TINY, self.expected), 1.0)


NO_TEST = EquivalentTest(floats(0.0), floats(0.0), floats(1.0))


def equivalent_test(counts: Counts, tangent: Tangent, *, to_accept: bool) -> EquivalentTest:
    """The gamma with the sum's mean and variance. To accept, it holds one more failure of the greatest weight.

    The mean of a gamma that stands for times runs high, which adds up in a sum. To reject, half a failure comes off.
    """
    weights, failures = tangent.slopes / counts.exposure, counts.failures
    if not to_accept:
        failures = np.where(counts.whole, failures, np.maximum(failures - 0.5, failures / 2))
    mean, variance = (weights * failures).sum(axis=-1), (weights**2 * failures).sum(axis=-1)
    heaviest = (weights * counts.whole).max(axis=-1)
    step = heaviest if to_accept else np.where(mean > 0, 0.0, heaviest)
    scale = (variance + step**2 + _TINY) / (mean + step + _TINY)
    return EquivalentTest(mean / scale, max(tangent.allowance, 0.0) / scale, step / scale)


def gamma_through(middle: float, tail: float, share: float) -> tuple[float, float]:
    """The shape and rate of the gamma that has this median, and this quantile at `share`."""
    reach = abs(np.log(max(tail, _TINY) / max(middle, _TINY)))

    def is_wider(log_shape: Floats) -> NDArray[np.bool_]:
        ends = special.gammaincinv(np.exp(log_shape), [0.5, share])
        return np.abs(np.log(ends[1] / ends[0])) > reach

    shape = float(np.exp(bisected(is_wider, floats(-3.0), floats(22.0), 22)))
    return shape, float(special.gammaincinv(shape, 0.5) / max(middle, 1e-100))


def rates_at(counts: Counts, scores: Floats) -> Floats:
    """The rates whose signed root deviance is about `scores`, of shape (studies, ...).

    It inverts z² / 2 = m - f - f log(m / f) for the expected count m, exactly in both limits.
    """
    failures, exposure = (values.reshape(-1, *[1] * (scores.ndim - 1)) for values in counts[:2])
    half = scores**2 / 2
    each = half / np.maximum(failures, 1e-9)
    above = failures + half + failures * np.log1p(each + np.sqrt(2 * each))
    below = failures * np.exp(np.expm1(-np.sqrt(2 * each)) - each)
    return np.where(scores > 0, above, below) / exposure


def tangents(counts: Counts, hazard: Hazard, limit: float) -> list[Tangent]:
    """At each design point that the data leave plausible, the likeliest first. None if no rates reach the limit.

    A redundant system has one for each way of failing, so Hasofer and Lind's iteration runs from several starts.
    """
    size = len(counts.failures)
    side = 1.0 if hazard(rates_at(counts, np.zeros((size, 1))))[0] < limit else -1.0

    def hazard_at(scores: Floats) -> Floats:
        rates = rates_at(counts, side * scores).reshape(size, -1)
        return side * hazard(rates).reshape(scores.shape[1:])

    def distance(directions: Floats) -> Floats:
        """To the limit along each column; infinite where it is never reached."""
        radii, columns = np.tile(_RADII, (directions.shape[1], 1)), np.arange(directions.shape[1])
        reached = hazard_at(directions[..., None] * radii) >= side * limit
        past = np.maximum(reached.argmax(axis=1), 1)
        radii = np.linspace(radii[columns, past - 1], radii[columns, past], 24, axis=1)
        nearest = (hazard_at(directions[..., None] * radii) >= side * limit).argmax(axis=1)
        return np.where(reached.any(axis=1), radii[columns, nearest], np.inf)

    def unit(directions: Floats) -> Floats:
        directions = directions / (directions.max(axis=0) + _TINY) + 1e-4
        return directions / np.linalg.norm(directions, axis=0)

    alone = np.concatenate([distance(unit(few)) for few in np.array_split(np.eye(size), 1 + size // 25, axis=1)])
    scattered = np.random.default_rng(0).random((size, _RANDOM_STARTS)) ** 4  # fixed: no seed may move a verdict
    directions = unit(np.c_[np.ones(size), np.eye(size)[:, np.argsort(alone)[:_SINGLE_STARTS]], scattered])
    radii = distance(directions)
    if not np.isfinite(radii).any():
        return []
    directions, radii = directions[:, np.isfinite(radii)], radii[np.isfinite(radii)]
    for _ in range(_ROUNDS):
        points = directions * radii
        nudged = hazard_at(points[..., None] + 0.01 * np.c_[np.zeros(size), np.eye(size)][:, None])
        turned = unit(directions + unit(np.maximum(nudged[:, 1:] - nudged[:, :1], 0).T))
        is_nearer = (found := distance(turned)) <= 1.02 * radii
        directions, radii = np.where(is_nearer, turned, directions), np.where(is_nearer, found, radii)
    kept = [start for start in np.argsort(radii) if radii[start] ** 2 <= radii.min() ** 2 + _RIVAL]
    return [_tangent(counts, hazard, limit, rates_at(counts, side * directions[:, k] * radii[k])) for k in kept]


def _tangent(counts: Counts, hazard: Hazard, limit: float, rates: Floats) -> Tangent:
    steps = 1e-3 * np.maximum(rates, 0.1 / counts.exposure)
    hazards = hazard(rates[:, None] + np.c_[np.zeros(len(rates)), np.diag(steps)])
    slopes = np.maximum(hazards[1:] - hazards[0], 0) / steps
    return Tangent(rates, slopes, float(slopes @ rates + limit - hazards[0]))


def drawn_counts(counts: Counts, rates: Floats, size: int, rng: np.random.Generator) -> Counts:
    """`size` tests of blocks with these true rates: (size, studies). Times keep their precision, and vary in level."""
    shape = (size, len(rates))
    failures = np.where(counts.whole, rng.poisson(np.minimum(rates * counts.exposure, 1e15), shape), counts.failures)
    spent = np.maximum(rng.gamma(counts.failures, size=shape), 1e-30) / np.maximum(rates, 1e-100)
    return Counts(failures, np.where(counts.whole, counts.exposure, spent), counts.whole)
