"""Maximises many likelihoods at once. scipy's optimisers take one at a time, which is too slow for a bootstrap."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliafuse.stats.arrays import Floats

# Takes which problems are wanted, and parameters with a column for every problem.
LogLikelihoods = Callable[[NDArray[np.bool_], Floats, Floats], Floats]

_NUDGE = 3e-4
_STENCIL = _NUDGE * np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])[..., None]
_LONGEST_STEP = 1.5
_LEAST_SHAPE = 1e-3
# Below this the likelihood is a flat ridge, and any point on it would pass for a maximum.
_LEAST_CURVATURE = 1e-4


class Maxima(NamedTuple):
    """One entry for each problem. The others mean nothing where `found` is false."""

    location: Floats
    spread: Floats
    log_likelihood: Floats
    location_se: Floats
    log_spread_se: Floats
    found: NDArray[np.bool_]


def weibull_by_profile(times: Floats, failed: NDArray[np.bool_], count: Floats, *, exponential: bool) -> Maxima:
    """The scale has a closed form at each shape, which leaves one rising function to solve for each row."""
    logs = np.log(times)
    top = logs.max(axis=1)
    logs -= top[:, None]
    failures = count * failed
    events = failures.sum(axis=1)
    failure_mean = np.vecdot(failures, logs) / events
    squares, tilted = logs * logs, failures  # the second is a buffer to reuse
    shape = np.ones(len(logs)) if exponential else np.minimum(-2 / failure_mean, 2 / np.sqrt(squares.mean(axis=1)))
    low, high = np.zeros(len(logs)), np.full(len(logs), np.inf)
    for _ in range(200):
        np.exp(np.multiply(logs, shape[:, None], out=tilted), out=tilted)
        tilted *= count
        total = tilted.sum(axis=1)
        mean = np.vecdot(tilted, logs) / total
        # Only the negative counts of late entries can take this below zero, and never as far as the floor.
        variance = np.maximum(np.vecdot(tilted, squares) / total - mean**2, -(1 - 1e-9) * shape**-2)
        score = mean - 1 / shape - failure_mean
        step = score / (variance + shape**-2)
        found = exponential | (np.abs(step) < 1e-9 * shape) | (shape <= _LEAST_SHAPE)
        if found.all():
            break
        low, high = np.where(score > 0, low, shape), np.where(score > 0, shape, high)
        trial = shape - step
        shape = np.where(found, shape, np.where((low < trial) & (trial < high), trial, (low + high) / 2))
    found &= shape > _LEAST_SHAPE  # under late entry the likelihood may rise all the way to a shape of zero
    offset = np.log(total / events) / shape
    peak = events * (np.log(shape) + shape * (failure_mean - offset) - failure_mean - top - 1)
    log_spread_variance = np.zeros(len(logs)) if exponential else 1 / (events * (1 + shape**2 * variance))
    location_variance = 1 / (events * shape**2) + (mean - offset) ** 2 * log_spread_variance
    return Maxima(top + offset, 1 / shape, peak, np.sqrt(location_variance), np.sqrt(log_spread_variance), found)


def by_newton(log_likelihoods: LogLikelihoods, location: Floats, spread: Floats, *, fixed_spread: bool) -> Maxima:
    """Damped Newton steps, measured in the current spread and its log so that the time unit cannot matter."""
    size = len(location)
    active, found = np.ones(size, dtype=bool), np.zeros(size, dtype=bool)
    peak, step, variances = np.full(size, -np.inf), np.zeros((2, size)), np.zeros((2, size))
    along, across = _STENCIL[:, :3] if fixed_spread else _STENCIL
    with np.errstate(all="ignore"):  # a trial may leave the feasible region; its step is then shortened
        for _ in range(150):
            trial_location, trial_spread = location + step[0] * spread, spread * np.exp(step[1])
            values = log_likelihoods(active, trial_location + along * trial_spread, trial_spread * np.exp(across))
            proposed, proposed_variances, curvature = _newton_step(values)
            length = np.abs(proposed).max(axis=0)
            # Beside the top, rounding can hide the last small rise.
            arrived = active & (length < 1e-5) & (curvature > _LEAST_CURVATURE)
            better = arrived | (active & (values[0] >= peak) & np.isfinite(length))
            location, spread = np.where(better, trial_location, location), np.where(better, trial_spread, spread)
            peak, variances = np.where(better, values[0], peak), np.where(better, proposed_variances, variances)
            step = np.where(better, proposed / np.maximum(1, length / _LONGEST_STEP), step / (1 + 2 * active))
            found |= arrived
            active &= ~found & (np.abs(step).max(axis=0) > 1e-7)
            if not active.any():
                break
        errors = np.sqrt(variances)
        return Maxima(location + step[0] * spread, spread * np.exp(step[1]), peak, errors[0] * spread, errors[1], found)


def _newton_step(values: Floats) -> tuple[Floats, Floats, Floats]:
    """From the values on the stencil: a step uphill, the inverse information's diagonal, and the least curvature."""
    rise = values[1:] - values[0]
    g1, h11 = (rise[0] - rise[1]) / (2 * _NUDGE), -(rise[0] + rise[1]) / _NUDGE**2
    if len(rise) == 2:
        return np.array([g1 / np.abs(h11), 0 * g1]), np.array([1 / h11, 0 * g1]), h11
    g2, h22 = (rise[2] - rise[3]) / (2 * _NUDGE), -(rise[2] + rise[3]) / _NUDGE**2
    h12 = -((rise[4] + rise[5]) / _NUDGE**2 + h11 + h22) / 2
    least = (h11 + h22) / 2 - np.hypot((h11 - h22) / 2, h12)
    ridge = np.where(least > 0, 0.0, 1e-3 - 1.5 * least)
    h11, h22 = h11 + ridge, h22 + ridge
    determinant = h11 * h22 - h12**2
    return np.array([h22 * g1 - h12 * g2, h11 * g2 - h12 * g1]) / determinant, np.array([h22, h11]) / determinant, least
