"""Numbers and metrics in words, the same in every message."""

import re
from collections.abc import Callable, Iterable
from math import floor, inf, isfinite, log10

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def number(value: float, digits: int = 3) -> str:
    """At least this many significant digits, with an exponent only for the very large or small."""
    if value == 0 or not isfinite(value) or not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - floor(log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def to_step(value: float, most: float, rounding: Callable[[float], int] = round) -> float:
    """The value as a multiple of the largest power of ten that is at most `most`."""
    if not (isfinite(value) and 0 < most < inf):
        return value
    step = 10.0 ** floor(log10(most))
    return float(f"{rounding(value / step) * step:.12g}")


def duration(value: float, unit: str, digits: int = 3) -> str:
    return f"{number(value, digits)} {unit}".rstrip()


def percent(probability: float) -> str:
    """A probability that never rounds to certainty."""
    if probability < 0.001:
        return "under 0.1%"
    if probability > 0.999:
        return "over 99.9%"
    return f"{100 * probability:.1f}".removesuffix(".0") + "%"


def exact_percent(level: float) -> str:
    """For a level that the user stated, which must not be rounded."""
    return f"{number(100 * level, 6)}%"


def rough_percent(probability: float) -> str:
    """For a chance that is simulated, or that a reader needs only roughly: whole, except near the ends."""
    return f"{probability:.0%}" if 0.0095 <= probability < 0.99 else percent(probability)


def nines(probability: float) -> str:
    """For a reliability, whose last digits matter however near 1 it is."""
    places = min(max(1, -floor(log10(max(1 - probability, 1e-9))) - 1), 7)
    return f"{100 * probability:.{places}f}".removesuffix(".0") + "%"


def counted(count: float, noun: str) -> str:
    return f"{number(count, 6)} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 8) -> str:
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def axis_label(name: str, unit: str) -> str:
    return f"{capitalised(name)} ({unit or 'unit of the data'})"


def printable(text: str) -> str:
    """The text with control characters spelt out, so that a name cannot steer a terminal or reorder a line."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
