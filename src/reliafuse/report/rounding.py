"""Estimates rounded to what their intervals can bear, for a reader. No stored figure is rounded."""

from collections.abc import Callable, Mapping
from math import ceil, floor, log
from typing import Any

from reliafuse.phrasing import to_step

Figures = Mapping[str, Any]

_KEYS = ("estimate", "lower", "upper")


def rounded(estimate: Figures, limit: float | None = None, *, probability: bool = False) -> dict[str, Any]:
    """A lone bound is rounded outwards. A figure that would land on the limit, or across it, gets more digits."""
    figures = {key: estimate[key] for key in _KEYS}
    lower, upper = figures["lower"], figures["upper"]
    outwards: dict[str, Callable[[float], int]] = {"lower": floor, "upper": ceil} if None in (lower, upper) else {}
    for key, value in figures.items():
        if value:
            step = _probability_step(value, lower, upper) if probability else value * _share_of_value(lower, upper)
            tried = (to_step(value, step / 10**more, outwards.get(key, round)) for more in range(3))
            figures[key] = next((found for found in tried if not limit or (found - limit) * (value - limit) > 0), value)
    return figures


def _share_of_value(lower: float | None, upper: float | None) -> float:
    """A step of a fifth of the interval at most: two significant digits for a wide one, and more as it narrows."""
    return min(log(upper / lower) / 5, 0.1) if lower and upper else 0.1


def _probability_step(value: float, lower: float | None, upper: float | None) -> float:
    """Whole per cent where the interval spans ten points, except near the ends. A step of 0 leaves the value."""
    is_wide = (1 if upper is None else upper) - (lower or 0) >= 0.1
    return 0.01 if is_wide and 0.02 <= value <= 0.98 else 0
