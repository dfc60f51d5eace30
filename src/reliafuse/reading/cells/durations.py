"""Durations written as text: `1:30`, `1h 30m`, `2 days 03:00:00`, `PT90M`."""

import re

import numpy as np

from reliafuse.reading.cells.units import MINUTES_SECONDS, SECONDS, known_unit

_CLOCK = re.compile(r"(?:(\d+)(?: ?d| days?,?) ?)?(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?(?: ?(?:h|hrs?))?")
_PIECE = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d_]+)\.?,? ?(?:and )?")
_MAYBE_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_ISO = re.compile(r"p(\d+d)?(?:t((?:[\d.]+[hms])+))?")
_LONGEST = 60


def has_two_parts(text: str) -> bool:
    """Whether a duration is like `1:30`, which may be hours and minutes or minutes and seconds."""
    return text.count(":") == 1 and not any(map(str.isalpha, text))


def duration_seconds(text: str, clock_format: str | None = None, decimal: str | None = None) -> float:
    """The duration in seconds, or NaN where the text is not one."""
    if len(text) > _LONGEST:
        return np.nan
    text = text.lower()
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if clock := _CLOCK.fullmatch(text):
        days, first, second, third, fraction = (float((part or "0").replace(",", ".")) for part in clock.groups())
        if clock_format == MINUTES_SECONDS and has_two_parts(text):
            return sign * (first * 60 + second + fraction)
        if clock[5] and not clock[4]:  # 1:30.5 is no way to write hours and minutes
            return np.nan
        return sign * (days * 86_400 + first * 3_600 + second * 60 + third + fraction)
    if iso := _ISO.fullmatch(text):
        text = (iso[1] or "") + (iso[2] or "")
    if re.fullmatch(r"\d+ ?h ?[0-5]\d", text):
        text += "m"
    return sign * _sum_of_pieces(text, decimal)


def _sum_of_pieces(text: str, decimal: str | None) -> float:
    total, position, previous = 0.0, 0, np.inf
    while position < len(text):
        piece = _PIECE.match(text, position)
        if piece is None:
            return np.nan
        size = SECONDS.get(known_unit("min" if piece[2] == "m" else piece[2]) or "")
        # Units must fall, and the m of `1y 6m` is not minutes.
        if size is None or size >= previous or (piece[2] == "m" and SECONDS["d"] < previous < np.inf):
            return np.nan
        amount = piece[1]
        if doubt := _MAYBE_GROUPED.fullmatch(amount):
            if decimal is None:
                return np.nan
            amount = amount if doubt[1] == decimal else amount.replace(doubt[1], "")
        total, position, previous = total + float(amount.replace(",", ".")) * size, piece.end(), size
    return total if text else np.nan
