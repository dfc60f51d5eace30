"""The chance that a group works, from the chances of its members. Each array has a value for each draw."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats, floats

_BINS = 40


def at_least(needed: int, members: Sequence[Floats]) -> Floats:
    """That `needed` or more of these independent members work: the tail of a Poisson binomial."""
    spare = len(members) - needed
    if all(member is members[0] for member in members):
        return special.betainc(needed, spare + 1, np.minimum(members[0], 1))
    if needed <= spare:  # the working are then the quicker to count
        return 1 - at_least(spare + 1, [1 - member for member in members])
    failed = [floats(1.0)] + [floats(0.0)] * spare  # the chance of each number of failures so far
    for works in members:
        failed = [failed[0] * works, *(failed[n] * works + failed[n - 1] * (1 - works) for n in range(1, spare + 1))]
    return np.clip(floats(sum(failed)), 0, 1)


def common_failure(members: Sequence[Floats], beta: Floats) -> Floats:
    """The beta-factor model's chance that one cause takes the whole group: beta times Q, the best member's."""
    return beta * (1 - reduce(np.maximum, members))


def failed_in_standby(members: Sequence[Floats], switch: Floats) -> Floats:
    """That a cold-standby group has failed by the end of a mission: the convolution of its members' lives.

    Each member is its chance of having failed by each point of an even grid from 0 to the end, of shape
    (points, draws), with an odd number of points. A changeover works with the chance `switch`.
    The error of the trapezoid rule falls as the square of the step, and Richardson's extrapolation removes that term.
    """
    fine, coarse = (_convolved([member[::step] for member in members], switch) for step in (1, 2))
    return np.clip((4 * fine - coarse) / 3, fine / 2, 1)


def _convolved(members: Sequence[Floats], switch: Floats) -> Floats:
    """F(t) = the integral of G(t - u) dF_first(u), where G is that of the changeover and the spares."""
    failed = members[-1]
    for place in reversed(range(len(members) - 1)):
        running, spares = np.broadcast_arrays(members[place], 1 - switch + switch * failed)
        steps, middles = np.diff(running, axis=0), (spares[1:] + spares[:-1]) / 2
        points = range(len(running)) if place else [len(running) - 1]
        failed = floats([running[0] * spares[k] + np.einsum("id,id->d", steps[:k], middles[:k][::-1]) for k in points])
    return failed[-1]


def available_in_standby(availability: Floats, copies: int) -> Floats:
    """Of copies of one unit, of which one runs: one less Erlang's loss formula at the load MDT / MTBF.

    It is exact at a constant failure rate, whatever the distribution of the downtime.
    """
    load, all_down = 1 / np.maximum(availability, 1e-300) - 1, floats(1.0)
    for count in range(1, copies + 1):
        all_down = load * all_down / (count + load * all_down)
    return 1 - all_down


def trials_log_likelihood(reliability: Floats, trials: float, failures: float) -> Floats:
    """Binomial, without its constant."""
    held = np.clip(reliability, 1e-300, 1 - 1e-16)
    return (trials - failures) * np.log(held) + failures * np.log1p(-held)


def variance_share(whole: Floats, part: Floats, weights: Floats) -> float:
    """Sobol's first index, Var(E[whole | part]) / Var(whole), by bins of equal weight, less what chance alone gives."""
    centred = whole - weights @ whole
    if not (variance := weights @ centred**2):
        return 0.0
    order = np.argsort(part)
    bins = np.minimum((np.cumsum(weights[order]) * _BINS).astype(int), _BINS - 1)
    masses, sums = np.bincount(bins, weights[order]), np.bincount(bins, (weights * centred)[order])
    by_chance = (_BINS - 1) * (weights @ weights)
    return float(np.clip(np.sum(sums**2 / np.maximum(masses, 1e-300)) / variance - by_chance, 0, 1))
