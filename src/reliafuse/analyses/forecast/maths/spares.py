"""The failures of replacements, where a new unit takes the place of each failed one at once."""

import numpy as np

from reliafuse.analyses.forecast.maths.failures import grouped
from reliafuse.analyses.forecast.maths.lives import Lives, cumulative_hazard, thinned
from reliafuse.analyses.forecast.maths.remaining_life import chance_of_failing
from reliafuse.stats.arrays import Floats

_LEAST_STEPS, _MOST_STEPS = 32, 1024
_STEPS_IN_QUARTILES = 5  # within the interquartile range of lives
_EVALUATIONS = 6e6  # of a survival: the budget that sets how many draws are followed
_GENERATIONS = 60  # of replacements that are followed. Later ones fail as the last did
_MOST_REPEATS = 0.9  # the chance that such a later one fails; under 1 to keep counts finite


def steps_needed(lives: Lives, horizon: float) -> float:
    """To follow the waves in which very alike lives end."""
    ages = horizon * np.linspace(0, 1, 2 * _MOST_STEPS + 1)[:, None]
    failed = -np.expm1(-cumulative_hazard(lives.at(np.arange(min(len(lives), 101))), ages))
    # The early peak of a falling hazard makes no wave, so it is passed over.
    steepest = np.median(np.diff(failed, axis=0)[len(ages) // 16 :].max(axis=0)) * (len(ages) - 1)
    return float(2 * _STEPS_IN_QUARTILES * steepest)


def are_too_alike(lives: Lives, horizon: float) -> bool:
    return steps_needed(lives, horizon) > 2 * _MOST_STEPS


def with_replacements(
    lives: Lives, ages: Floats, counts: Floats, first: Floats, horizon: float, rng: np.random.Generator
) -> Floats:
    """In each draw, its `first` failures and those of all their replacements.

    Of the places whose k-th unit fails within the horizon, each sees the next fail too with a chance that comes from
    convolving the life with the time of the first failure. Draws of like hazard share one such calculation.
    """
    steps = int(np.clip(steps_needed(lives, horizon), _LEAST_STEPS, _MOST_STEPS))
    age, count = grouped(ages, counts, min(steps // 2, 128))
    followed = int(np.clip(_EVALUATIONS / (steps * (len(age) + 8)), min(len(lives), 150), len(lives)))
    few, stand_in = thinned(lives, followed, horizon)

    ends = horizon * np.arange(1, steps + 1)[:, None] / steps
    by_then = sum(
        units * chance_of_failing(few, np.array([[start]]), ends) for start, units in zip(age, count, strict=True)
    )
    timing = np.maximum(np.diff(by_then, axis=0, prepend=0), 0)
    # A life is rounded to whole steps, so a failure that starts in the middle of its step stays in the middle of one.
    life = np.maximum(np.diff(chance_of_failing(few, np.zeros((1, 1)), ends - ends[0] / 2), axis=0, prepend=0), 0)
    transformed = np.fft.rfft(life, 2 * steps, axis=0)
    total, failing = first.copy(), first.astype(np.int64)
    for _ in range(_GENERATIONS):
        timing = timing / np.maximum(timing.sum(axis=0), 1e-300)
        timing = np.maximum(np.fft.irfft(np.fft.rfft(timing, 2 * steps, axis=0) * transformed, axis=0)[:steps], 0)
        again = np.minimum(timing.sum(axis=0), 1)[stand_in]
        failing = rng.binomial(failing, again)
        total += failing
        if not failing.any():
            return total
    later = rng.negative_binomial(np.maximum(failing, 1), 1 - np.minimum(again, _MOST_REPEATS))
    return total + np.where(failing > 0, later, 0)
