"""Each unit's life from its fitted path, weighed so that a fit to those lives is no surer than the paths allow.

These are pseudo failure times. The noise of the readings widens their scatter, so that part is taken out. An error
in the shape moves them all together, which no scatter shows, so each counts as less than one life. A unit that
hardly wears would flatten the fitted curve and shorten its low percentiles, so it is censored where the others end.
Where a whole group is lost in the noise, the units that seem to move are the noisiest, so none is given a life.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.analyses.degradation.maths.paths import CLEAR, PathFit, stand_out
from reliafuse.stats.arrays import Floats, floats

_BEYOND_NOISE = 5.0  # the distance to the threshold, in sds of a reading, at which noise cannot fake a crossing
_LEAST_TRUE_SHARE = 0.1  # of the variance of log life, that is put down to the units and not to noise
_FEWEST = 3  # lives that a group counts as, below which their scatter could not be fitted
_EM_STEPS = 30
_NOISE_COST = 3.0  # noise also blurs the sharp upper end that pins a Weibull's scale. Set by simulation
_WHOLE = 0.97  # a weight that is as good as one
_FAR = 3.0  # the least ratio to the next shorter life, at which a unit is not of a kind with the rest


class Crossings(NamedTuple):
    """For each unit, bounds on its life as in `Observations`, its weight, and whether it was seen to fail.

    `shared_error` is the largest sd that the shape gives to a group's mean log life. A `stretch` over 1 says that even
    the fewest lives would have been too sure, so their scatter was widened. `unadjusted` has each life, or least life,
    before any correction, and `is_cut` marks those that were censored far short of it. `is_faint` marks the units of
    each group whose movement does not stand out of the noise.
    """

    lower: Floats
    upper: Floats
    weight: Floats
    has_crossed: NDArray[np.bool_]
    shared_error: float
    stretch: float
    unadjusted: Floats
    is_cut: NDArray[np.bool_]
    is_faint: NDArray[np.bool_]


def crossings(
    fit: PathFit, rivals: Sequence[PathFit], group: NDArray[np.intp], spread: float | None = None
) -> Crossings:
    """`rivals` are other models that fit about as well. `group` numbers each unit's level of stress, from zero.

    `spread` is one over the Weibull shape, if that is stated and will not be fitted to these lives.
    """
    last_short, first_past = _observed_bracket(fit)
    has_crossed = np.isfinite(first_past)
    is_faint = np.array([_is_faint(fit, has_crossed, group == level) for level in range(group.max() + 1)])[group]
    is_clear = (fit.signals > CLEAR) & (last_short >= 0) & ~is_faint
    lives, weight, shared, stretch = fit.lives(), np.ones(len(group)), 0.0, 1.0
    # A unit with no clear trend outlasts the fastest rate that its readings allow.
    at_least = fit.least_lives
    at_least = np.where(np.isfinite(at_least), at_least, lives[is_clear].max(initial=0))
    unadjusted = np.clip(np.where(is_clear, lives, at_least), np.maximum(last_short, 0), first_past)
    longest = np.array([_longest_of_a_kind(lives[is_clear & (group == level)]) for level in range(group.max() + 1)])
    longest = np.where(has_crossed, np.inf, longest[group])
    is_cut = unadjusted > _FAR * longest
    is_clear &= ~is_cut
    if is_clear.any():
        members = np.unique(group[is_clear], return_inverse=True)[1]
        sizes, logs = np.bincount(members), np.log(lives[is_clear])
        errors = _shared_errors(fit, rivals, is_clear, members)
        offsets = logs - (np.bincount(members, logs) / sizes)[members]
        variance = max(float(offsets @ offsets) / max(len(logs) - len(sizes), 1), 1e-12)
        noise = float(np.mean(fit.log_life_variances[is_clear]))
        # The true variance, over as many lives as these count as, must give that of the group's mean.
        if spread:
            # Wider lives would not widen this fit. They would only move it toward the longest.
            lives[is_clear] = _expected_lives(fit, is_clear, members, spread)
            counts = np.maximum(spread**2 / ((spread**2 + _NOISE_COST * noise) / sizes + errors**2), 1)
        else:
            true_share = max(1 - noise / variance, _LEAST_TRUE_SHARE)
            needed, fewest = variance / sizes + errors**2, np.minimum(sizes, _FEWEST)
            counts = np.maximum(true_share * variance / needed, fewest)
            # So few lives give intervals about twice as wide as a normal's, hence the 4.
            stretch = max(float(np.sqrt(np.max(fewest * needed) / (4 * true_share * variance))), 1.0)
            lives[is_clear] = np.exp(logs + offsets * (stretch * np.sqrt(true_share) - 1))
        weight[is_clear], shared = (counts / sizes)[members], float(errors.max())
        if spread:  # suspensions of full weight, beside lighter failures, would lengthen the scale
            by_group = np.ones(group.max() + 1)
            by_group[group[is_clear]] = weight[is_clear]
            weight = by_group[group]
    if not is_clear.all():
        suspended = np.minimum(np.where(is_cut, longest, unadjusted), _least_lives([fit, *rivals], group, is_faint))
        lives = np.where(is_clear, lives, suspended)
    lives = np.clip(lives, np.maximum(last_short, 0), first_past)
    lower = np.where(is_clear | ~has_crossed, lives, np.maximum(last_short, 0))
    upper = np.where(is_clear, lives, first_past)
    weight = np.where(weight > _WHOLE, 1.0, weight)
    return Crossings(lower, upper, weight, has_crossed, shared, stretch, unadjusted, is_cut, is_faint)


def _expected_lives(fit: PathFit, is_clear: NDArray[np.bool_], members: NDArray[np.intp], spread: float) -> Floats:
    """E[T^b | readings]^(1/b) of each clear unit, at the Weibull shape b = 1 / spread.

    A Weibull fit follows the longest lives, which noise lengthens most. A fit to these has the scale of greatest
    likelihood for the noisy rates, which is found for each group by the EM algorithm.
    """
    errors = np.linspace(-4, 4, 33)[:, None]  # of a rate, in standard errors; arrays are errors by units
    rates = np.maximum(fit.rates + errors * fit.rate_errors, fit.rates / 100)
    powers = np.log(fit.lives(rates)[:, is_clear]) / spread
    log_weights = np.log(np.abs(np.gradient(powers, axis=0)) + 1e-300) - errors**2 / 2
    expected, sizes = powers[len(errors) // 2], np.bincount(members)
    for _ in range(_EM_STEPS):
        top = expected.max()
        scales = top + np.log(np.bincount(members, np.exp(expected - top)) / sizes + 1e-300)
        reduced = np.minimum(powers - scales[members], 30)
        posterior = special.log_softmax(log_weights + reduced - np.exp(reduced), axis=0)
        expected = special.logsumexp(posterior + powers, axis=0)
    return floats(np.exp(spread * expected))


def _is_faint(fit: PathFit, has_crossed: NDArray[np.bool_], members: NDArray[np.bool_]) -> bool:
    """Whether a group neither stands out of the noise, nor was plainly seen to fail."""
    distance = abs(fit.threshold - np.median(fit.readings.value[fit.readings.firsts]))
    crossed = has_crossed[members].mean()
    has_failed = crossed > 0.5 or (crossed > 0 and distance > _BEYOND_NOISE * fit.noise)
    return not (has_failed or stand_out(fit.signals[members]))


def _least_lives(fits: Sequence[PathFit], group: NDArray[np.intp], is_faint: NDArray[np.bool_]) -> Floats:
    """Each unit's least life under any shape that the readings allow. With no clear movement, they allow all.

    A faint group is suspended together at its shortest, as in a test stopped before the first failure. Each unit's own
    would follow its life, and a bound from such suspensions would rise without limit with their number.
    """
    least = np.min([each.least_lives for fit in fits for each in fit.extremes(is_open=bool(is_faint.all()))], axis=0)
    shortest = np.full(group.max() + 1, np.inf)
    np.minimum.at(shortest, group, least)
    return np.where(is_faint, shortest[group], least)


def _longest_of_a_kind(lives: Floats) -> float:
    """The last life before a gap that is over `_FAR`, and wider than the span of all below it.

    One or two lives show no span, so it is then `_FAR` times the longer.
    """
    if len(lives) < _FEWEST:
        return _FAR * float(lives.max()) if len(lives) else np.inf
    ordered = np.sort(lives)
    below, above = ordered[_FEWEST - 1 : -1], ordered[_FEWEST:]
    return float(below[above / below > np.maximum(_FAR, below / ordered[0])].min(initial=ordered[-1]))


def _observed_bracket(fit: PathFit) -> tuple[Floats, Floats]:
    """The time of each unit's last reading short of the threshold, or -1; and of the next, or infinity."""
    (unit, time, value), units = fit.readings, fit.readings.units
    is_short = fit.direction * (fit.threshold - value) > 0
    last_short, first_past = np.full(units, -1.0), np.full(units, np.inf)
    np.maximum.at(last_short, unit[is_short], time[is_short])
    np.minimum.at(first_past, unit[later := time > last_short[unit]], time[later])
    return last_short, first_past


def _shared_errors(
    fit: PathFit, rivals: Sequence[PathFit], is_clear: NDArray[np.bool_], members: NDArray[np.intp]
) -> Floats:
    """For each group: the most that a shape's standard error, or another model, moves its mean log life."""
    with np.errstate(all="ignore"):  # a rival may never reach the threshold, which counts as a large move
        moves = [np.log(rival.lives() / fit.lives()) for rival in rivals]
    moves += [each.log_life_shifts for each in (fit, *rivals)]
    held = (np.clip(np.nan_to_num(move[is_clear], nan=3.0), -3, 3) for move in moves)
    return np.abs(floats([np.bincount(members, move) for move in held]) / np.bincount(members)).max(axis=0)
