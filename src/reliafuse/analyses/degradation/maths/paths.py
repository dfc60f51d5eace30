"""Degradation paths that share a shape, while each unit has its own start and rate.

In every model, h(y) = a + b x for each unit, with x = t^power and h the Box-Cox transform (y^bend - 1) / bend.
Least squares are weighed so that the residuals are those of y itself, and so compare between models.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray
from scipy import special

from reliafuse.stats.arrays import Floats, floats

_KNOWN_START = 1e6  # the weight of a reading at time zero that is the same for every unit
_NUDGE = 0.01  # of a shape
_CONFIDENCE = 0.9  # that a model fits better, unit by unit. For nested models it is near a Wald test at 1%
CLEAR = 2.0  # standard errors, by which a rate must exceed zero, or a shape differ from the straight line
_TYPICAL, _STRIKING = 3.0, 8.0  # standard errors of the median rate, or of any one, at which paths stand out of noise


class Readings(NamedTuple):
    """Vectors of one length, sorted by unit and then by time. Units are numbered from zero."""

    unit: NDArray[np.intp]
    time: Floats
    value: Floats

    @property
    def units(self) -> int:
        return int(self.unit[-1]) + 1

    @property
    def firsts(self) -> NDArray[np.intp]:
        return np.searchsorted(self.unit, np.arange(self.units))

    @property
    def lasts(self) -> NDArray[np.intp]:
        return np.append(self.firsts[1:], len(self.unit)) - 1


class PathModel(NamedTuple):
    """`free` names the part of the shape that is fitted, between `bounds`."""

    name: str
    power: float = 1.0
    bend: float = 1.0
    free: str | None = None
    bounds: tuple[float, float] = (0.0, 0.0)

    @property
    def needs_positive(self) -> bool:
        return self.bend != 1

    @property
    def shape(self) -> float | None:
        return getattr(self, self.free) if self.free else None

    def with_shape(self, shape: float) -> "PathModel":
        changed: dict[str, Any] = {self.free: shape} if self.free else {}
        return self._replace(**changed)


# Paris's law has a rate of growth that is a power, 1 - bend, of the size reached.
MODELS = {
    model.name: model
    for model in (
        PathModel("linear"),
        PathModel("exponential", bend=0.0),
        PathModel("power", free="power", bounds=(0.15, 6.0)),
        PathModel("paris", bend=0.0, free="bend", bounds=(-6.0, 3.0)),
    )
}


@dataclass(frozen=True, eq=False)
class PathFit:
    """Arrays have an entry for each unit, unless they say otherwise."""

    model: PathModel
    readings: Readings
    threshold: float

    @cached_property
    def squares(self) -> Floats:
        """The weighted sum of squared residuals."""
        return self._sums(self._residuals**2)

    @property
    def degrees(self) -> int:
        """Of freedom, left for the noise."""
        return len(self.readings.unit) - 2 * self.readings.units - bool(self.model.free)

    @property
    def noise(self) -> float:
        """The sd of a reading about its unit's path."""
        if self.degrees > 0:
            return float(np.sqrt(self.squares.sum() / self.degrees))
        # Two readings of each unit leave no residual. Only the units that seem to move backward show the noise.
        backward = (self.rates**2 * self._line.leverage)[self.rates < 0]
        return float(np.sqrt(backward.mean())) if len(backward) else 0.0

    @property
    def direction(self) -> float:
        """1 where the paths must rise to fail, and -1 where they must fall."""
        return float(np.sign(self.threshold - np.median(self.readings.value[self.readings.firsts])))

    @property
    def rates(self) -> Floats:
        """Each b, positive toward the threshold."""
        return self.direction * self._line.slopes

    @property
    def rate_errors(self) -> Floats:
        return self.noise / np.sqrt(self._line.leverage)

    @property
    def signals(self) -> Floats:
        """Each rate, in standard errors."""
        with np.errstate(all="ignore"):  # exact readings have no error
            return np.clip(np.nan_to_num(self.rates / self.rate_errors), -1e6, 1e6)

    @property
    def least_lives(self) -> Floats:
        """At the fastest rate that each unit's readings allow, by Student's t."""
        errors = special.stdtrit(self.degrees, special.ndtr(CLEAR)) if self.degrees > 0 else CLEAR
        return self.lives(np.maximum(self.rates, 0) + errors * self.rate_errors)

    @property
    def is_pinned_down(self) -> bool:
        """Whether the paths move enough to show a shape, and a fitted one is clearly not the straight line's 1."""
        shape = self.model.shape
        return stand_out(self.signals) and (shape is None or abs(shape - 1) > CLEAR * self.shape_error)

    def extremes(self, *, is_open: bool) -> list["PathFit"]:
        """This fit, and those at each end of its shape's interval; or of its whole range, if that `is_open`."""
        if (shape := self.model.shape) is None:
            return [self]
        reach = np.inf if is_open else CLEAR * self.shape_error
        ends = np.clip([shape - reach, shape + reach], *self.model.bounds)
        return [self, *(PathFit(self.model.with_shape(float(end)), self.readings, self.threshold) for end in ends)]

    def lives(self, rates: Floats | None = None) -> Floats:
        """When each path reaches the threshold, at its own rate or at these; infinite if it never does."""
        return self._longest * self._crossing(self.rates if rates is None else rates) ** (1 / self.model.power)

    @property
    def log_life_variances(self) -> Floats:
        """From the noise of the readings, by the delta method."""
        line, crossing = self._line, self._crossing(self.rates)
        with np.errstate(all="ignore"):  # a path that never crosses has none
            spread = 1 / line.weight + (crossing - line.centre) ** 2 / line.leverage
            return (self.noise / (line.slopes * crossing * self.model.power)) ** 2 * spread

    @cached_property
    def shape_error(self) -> float:
        """The larger of the usual standard error and the sandwich over units, which allows for wandering paths."""
        below, above = (fit.squares for fit in self.nudged)
        gradients, curvature = (above - below) / (2 * _NUDGE), (above + below - 2 * self.squares).sum() / _NUDGE**2
        units, span = self.readings.units, float(np.ptp(self.model.bounds))
        if curvature <= 0:
            return span
        sandwich = gradients @ gradients / curvature**2 * units / (units - 1)
        return min(float(np.sqrt(max(sandwich, 2 * self.noise**2 / curvature))), span)

    @cached_property
    def nudged(self) -> tuple["PathFit", "PathFit"]:
        below, above = (self.model.with_shape((self.model.shape or 0) + step) for step in (-_NUDGE, _NUDGE))
        return PathFit(below, self.readings, self.threshold), PathFit(above, self.readings, self.threshold)

    @property
    def log_life_shifts(self) -> Floats:
        """How far one standard error of the shape moves each log life. All the units move together."""
        if not self.model.free:
            return np.zeros(self.readings.units)
        with np.errstate(all="ignore"):  # as above
            return np.log(self.nudged[1].lives() / self.nudged[0].lives()) / (2 * _NUDGE) * self.shape_error

    def path(self, unit: int, times: Floats) -> Floats:
        """The fitted values of one unit at these times."""
        line, bend = self._line, self.model.bend
        heights = line.mean[unit] + line.slopes[unit] * (
            (times / self._longest) ** self.model.power - line.centre[unit]
        )
        return heights if bend == 1 else self._size * special.inv_boxcox(heights, bend)

    def is_better_than(self, other: "PathFit") -> bool:
        """A paired t-test on the units' sums of squares, since the readings of one unit are not independent."""
        gains, units = other.squares - self.squares, self.readings.units
        floor = 1e-12 * np.ptp(self.readings.value) ** 2
        return bool(gains.mean() - floor > special.stdtrit(units - 1, _CONFIDENCE) * gains.std(ddof=1) / np.sqrt(units))

    def _crossing(self, rates: Floats) -> Floats:
        line = self._line
        with np.errstate(all="ignore"):  # a level path is infinite, as below
            reach = line.centre + self.direction * (self._transformed(self.threshold) - line.mean) / rates
        return np.where(rates > 0, np.maximum(reach, 1e-12), np.inf)

    @cached_property
    def _longest(self) -> float:
        return float(self.readings.time.max())

    @cached_property
    def _size(self) -> float:
        return float(np.median(self.readings.value))

    def _transformed(self, values: ArrayLike) -> Floats:
        bend = self.model.bend
        return floats(values) if bend == 1 else special.boxcox(floats(values) / self._size, bend)

    @cached_property
    def _weights(self) -> Floats:
        """For each reading: (dy / dh)²."""
        (_, time, value), bend = self.readings, self.model.bend
        weights = np.ones(len(time)) if bend == 1 else (self._size * (value / self._size) ** (1 - bend)) ** 2
        starts = value[time == 0]
        return (
            np.where(time == 0, _KNOWN_START * weights, weights) if len(starts) > 1 and not np.ptp(starts) else weights
        )

    def _sums(self, values: ArrayLike) -> Floats:
        return floats(np.bincount(self.readings.unit, self._weights * floats(values)))

    @cached_property
    def _axes(self) -> tuple[Floats, Floats]:
        return (self.readings.time / self._longest) ** self.model.power, self._transformed(self.readings.value)

    @cached_property
    def _line(self) -> "_Line":
        (across, heights), unit, weight = self._axes, self.readings.unit, self._sums(1.0)
        centre, mean = self._sums(across) / weight, self._sums(heights) / weight
        leverage = np.maximum(self._sums((across - centre[unit]) ** 2), 1e-300)
        return _Line(
            weight, centre, mean, leverage, self._sums((across - centre[unit]) * (heights - mean[unit])) / leverage
        )

    @property
    def _residuals(self) -> Floats:
        (across, heights), unit, line = self._axes, self.readings.unit, self._line
        return heights - line.mean[unit] - line.slopes[unit] * (across - line.centre[unit])


class _Line(NamedTuple):
    """Each unit's weighted regression: the sum of weights, the means of x and h, the sum of squares of x, and b."""

    weight: Floats
    centre: Floats
    mean: Floats
    leverage: Floats
    slopes: Floats


def stand_out(signals: Floats) -> bool:
    """Whether rates of these many standard errors tell the units apart. If not, the fastest are only the noisiest."""
    return bool(np.median(signals) >= _TYPICAL or signals.max() >= _STRIKING)


def fit_paths(model: PathModel, readings: Readings, threshold: float) -> PathFit:
    """With the shared shape that leaves the least sum of squares."""

    def misfit(shape: float) -> float:
        return float(np.log(PathFit(model.with_shape(shape), readings, threshold).squares.sum() + 1e-300))

    if model.free:
        grid = np.linspace(*model.bounds, 19)
        best = int(np.argmin([misfit(shape) for shape in grid]))
        near = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        model = model.with_shape(float(scipy.optimize.minimize_scalar(misfit, bounds=near, options={"xatol": 1e-7}).x))
    return PathFit(model, readings, threshold)


def can_fit(model: PathModel, readings: Readings, threshold: float) -> bool:
    is_positive = min(readings.value.min(), threshold) > 0
    has_room = not model.free or len(readings.unit) >= 2 * readings.units + 3
    return has_room and (is_positive or not model.needs_positive)


def simplest_adequate(fits: list[PathFit]) -> PathFit:
    """From linear on, a model takes over only if pinned down and clearly better; of two with a shape, the closer."""
    chosen, *curved = fits
    curved = [fit for fit in curved if fit.is_pinned_down]
    others = [fit for fit in curved if not fit.model.free]
    shaped = sorted((fit for fit in curved if fit.model.free), key=lambda fit: fit.squares.sum())
    for fit in (*others, *shaped[:1]):
        if fit.is_better_than(chosen):
            chosen = fit
    return chosen
