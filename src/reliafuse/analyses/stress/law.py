"""A study's law of acceleration: the severity of each level, and the words for it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reliafuse.phrasing import number
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.stress import Degrees, Stress, degrees_in
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.normal_mixture import Normal

_KELVIN_PER_EV = 11604.518
_RANGE_IN_SDS = 2 * 1.6448536269514722  # of a 90% range
# Kelvin is (the reading + the first) times the second.
_TO_KELVIN = {"celsius": (273.15, 1.0), "kelvin": (0.0, 1.0), "fahrenheit": (459.67, 5 / 9)}
_SYMBOLS = {"celsius": "°C", "kelvin": "K", "fahrenheit": "°F"}
_CONSTANTS = {"arrhenius": "activation energy", "power": "exponent", "exponential": "slope"}


@dataclass(frozen=True)
class Law:
    stress: Stress

    @property
    def title(self) -> str:
        return "Arrhenius" if self.stress.model == "arrhenius" else self.stress.model

    @property
    def constant(self) -> str:
        """The name of the slope."""
        return _CONSTANTS[self.stress.model]

    @property
    def named_degrees(self) -> Degrees | None:
        """As the study states them, or else the header."""
        return self.stress.degrees or degrees_in(self.stress.column)

    @property
    def degrees(self) -> Degrees | None:
        return (self.named_degrees or "celsius") if self.stress.model == "arrhenius" else None

    @property
    def least(self) -> float:
        """What every level must exceed."""
        return -_TO_KELVIN[self.degrees][0] if self.degrees else 0.0 if self.stress.model == "power" else -np.inf

    def severity(self, levels: ArrayLike) -> Floats:
        """Zero at the use level. The acceleration factor is exp(slope × severity)."""
        levels, use = floats(levels), self.stress.use
        if self.degrees:
            offset, size = _TO_KELVIN[self.degrees]
            return _KELVIN_PER_EV / size * (1 / (use + offset) - 1 / (levels + offset))
        return np.log(levels / use) if self.stress.model == "power" else levels - use

    def stated_slope(self, levels: ArrayLike) -> Normal | None:
        """A stated factor is that of the level furthest from use."""
        stress, severities = self.stress, self.severity(levels)
        ends = stress.activation_energy or stress.exponent
        if stress.factor:
            ends = tuple(np.log(stress.factor) / severities[np.abs(severities).argmax()])
        return Normal(sum(ends) / 2, abs(ends[1] - ends[0]) / _RANGE_IN_SDS) if ends else None

    def level_words(self, level: float) -> str:
        return f"{number(level, 6)} {_SYMBOLS[self.degrees]}" if self.degrees else number(level, 6)

    def slope_words(self, slope: float) -> str:
        return number(slope) + " eV" * bool(self.degrees)

    @property
    def how_to_state(self) -> str:
        own = {"arrhenius": "`activation_energy: [0.5, 0.9]` or ", "power": "`exponent: [2, 4]` or "}
        return f"state its 90% range under stress, as in {own.get(self.stress.model, '')}`factor: [10, 40]`"

    def check(self, levels: Floats) -> None:
        if self.stress.use <= self.least:
            raise InputError(f"stress.use: {self.level_words(self.stress.use)} is not above absolute zero. Correct it.")
        if self.degrees and not self.named_degrees and min(levels.min(), self.stress.use) > 250:
            raise InputError(
                f'stress: every temperature under "{self.stress.column}" is above 250, so they may be in kelvin. '
                "Add `degrees: kelvin` or `degrees: celsius` under stress."
            )
