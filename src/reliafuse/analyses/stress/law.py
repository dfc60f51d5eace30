"""A study's laws of acceleration: the severity of each level, and the words for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reliafuse.phrasing import number
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.stress import Degrees, Stress, degrees_in
from reliafuse.schemas.study import Study
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.normal_mixture import Normal

_KELVIN_PER_EV = 11604.518
_RANGE_IN_SDS = 2 * 1.6448536269514722  # of a 90% range
_KNOWN = 1e-6  # the relative sd that stands for a constant with no doubt
# Kelvin is (the reading + the first) times the second.
_TO_KELVIN = {"celsius": (273.15, 1.0), "kelvin": (0.0, 1.0), "fahrenheit": (459.67, 5 / 9)}
_SYMBOLS = {"celsius": "°C", "kelvin": "K", "fahrenheit": "°F"}
_EXAMPLES = {"activation_energy": "[0.5, 0.9]", "exponent": "[2, 4]"}


class _Form(NamedTuple):
    """Life is proportional to exp(-slope × axis(x)) / x^power, with a temperature x in kelvin."""

    title: str
    constant: str  # the name of the slope
    axis: Callable[[Floats], Floats]
    least: float = 0.0  # what every level must exceed
    power: float = 0.0
    is_humidity: bool = False


_FORMS = {
    "arrhenius": _Form("Arrhenius", "activation energy", lambda kelvin: -_KELVIN_PER_EV / kelvin),
    "eyring": _Form("Eyring", "activation energy", lambda kelvin: -_KELVIN_PER_EV / kelvin, power=1.0),
    "power": _Form("power", "exponent", np.log),
    "peck": _Form("Peck", "exponent", np.log, is_humidity=True),
    "exponential": _Form("exponential", "slope", floats, least=-np.inf),
    "reciprocal": _Form("reciprocal", "slope", lambda level: -1 / level),
}


@dataclass(frozen=True)
class Law:
    """`is_one_of_several` has its words name its column."""

    stress: Stress
    is_one_of_several: bool = False

    @property
    def title(self) -> str:
        return self._form.title

    @property
    def constant(self) -> str:
        return f"{self._form.constant} for {self.stress.column}" if self.is_one_of_several else self._form.constant

    @property
    def named_degrees(self) -> Degrees | None:
        """As the study states them, or else the header."""
        return self.stress.degrees or degrees_in(self.stress.column)

    @property
    def degrees(self) -> Degrees | None:
        return (self.named_degrees or "celsius") if self.stress.is_thermal else None

    @property
    def least(self) -> float:
        """What every level must exceed."""
        return -_TO_KELVIN[self.degrees][0] if self.degrees else self._form.least

    @property
    def is_known(self) -> bool:
        """Whether its constant is stated as one figure."""
        ends = self.stress.activation_energy or self.stress.exponent
        return bool(ends and ends[0] == ends[1])

    def severity(self, levels: ArrayLike) -> Floats:
        """Zero at the use level. The acceleration factor is exp(slope × severity + offset)."""
        return self._form.axis(self._absolute(levels)) - self._form.axis(self._absolute(self.stress.use))

    def offset(self, level: float) -> float:
        """The part of the log factor that has no constant to fit: Eyring's log(T / T in use)."""
        if not self._form.power:
            return 0.0
        return self._form.power * float(np.log(self._absolute(level) / self._absolute(self.stress.use)))

    def stated_slope(self, levels: ArrayLike) -> Normal | None:
        """A stated factor is that of the level furthest from use."""
        stress, severities = self.stress, self.severity(levels)
        ends = stress.activation_energy or stress.exponent
        if stress.factor:
            furthest = np.abs(severities).argmax()
            ends = tuple((np.log(stress.factor) - self.offset(floats(levels)[furthest])) / severities[furthest])
        if not ends:
            return None
        return Normal(sum(ends) / 2, abs(ends[1] - ends[0]) / _RANGE_IN_SDS or _KNOWN * ends[0])

    def level_words(self, level: float) -> str:
        if self.degrees:
            return f"{number(level, 6)} {_SYMBOLS[self.degrees]}"
        return f"{self.stress.column} {number(level, 6)}" if self.is_one_of_several else number(level, 6)

    def slope_words(self, slope: float) -> str:
        return f"{number(slope)} eV" if self.degrees else number(slope)

    @property
    def how_to_state(self) -> str:
        constant = f"`{key}: {_EXAMPLES[key]}` or " if (key := self.stress.constant_key) else ""
        whose = f'the 90% range for "{self.stress.column}"' if self.is_one_of_several else "its 90% range"
        return f"state {whose} under stress, as in {constant}`factor: [10, 40]`"

    def check(self, levels: Floats) -> None:
        column, use = self.stress.column, self.stress.use
        if use <= self.least:
            raise InputError(f"stress.use: {self.level_words(use)} is not above absolute zero. Correct it.")
        if not len(levels):
            return
        if self.degrees and not self.named_degrees and min(levels.min(), use) > 250:
            raise InputError(
                f'stress: every temperature under "{column}" is above 250, so they may be in kelvin. '
                "Add `degrees: kelvin` or `degrees: celsius` under stress."
            )
        if self._form.is_humidity and ((levels.max() <= 1) != (use <= 1) or max(levels.max(), use) > 100):
            raise InputError(
                f'stress: "{column}" reaches {number(levels.max(), 6)}, and its use level is {number(use, 6)}. The '
                "Peck model takes a relative humidity: write both as percentages, or both as fractions."
            )

    @property
    def _form(self) -> _Form:
        return _FORMS[self.stress.model]

    def _absolute(self, levels: ArrayLike) -> Floats:
        shift, size = _TO_KELVIN[self.degrees] if self.degrees else (0.0, 1.0)
        return (floats(levels) + shift) * size


def laws_of(study: Study) -> list[Law]:
    return [Law(stress, len(study.stresses) > 1) for stress in study.stresses]


def setting_words(laws: Sequence[Law], levels: Sequence[float]) -> str:
    """A level of each stress."""
    return " and ".join(law.level_words(level) for law, level in zip(laws, levels, strict=True))


def models_words(laws: Sequence[Law]) -> str:
    return f"{'-'.join(dict.fromkeys(law.title for law in laws))} model"
