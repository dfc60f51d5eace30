"""Bring every time in a study to one unit."""

import numpy as np

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.cells.units import convert, known_unit
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError


class CommonUnit:
    """The study's unit: as stated, else that of the first times read. It is "" if they have none."""

    def __init__(self, stated: str | None, for_durations: str) -> None:
        self.stated = stated or None
        self.name = self.stated
        self._for_durations = for_durations
        self.seen: set[str] = set()  # of the plain numbers read
        self.has_durations = False

    def from_unit(self, values: Floats, unit: str | None, place: str) -> Floats:
        """Numbers in `unit`. Those with none are in the study's stated unit."""
        unit = (known_unit(unit) or unit) if unit else self.stated or ""
        if self.name is None:
            self.name = unit
        self.seen.add(unit)
        return _converted(values, unit, self.name, place)

    def from_seconds(self, seconds: Floats, place: str) -> Floats:
        """Durations such as `1h 30m`, which have no one unit of their own."""
        if self.name is None:
            self.name = self._for_durations
        self.has_durations = True
        return _converted(seconds, "s", self.name, place)


def _converted(values: Floats, unit: str, common: str, place: str) -> Floats:
    if bool(unit) != bool(common):
        raise InputError(
            f"{place}: some times have a unit and others have none. "
            "Set `unit` to that of the plain numbers, or give the unit in each header."
        )
    with np.errstate(over="ignore"):  # the caller refuses times that are too large
        converted = convert(values, unit, common)
    if converted is None:
        raise InputError(
            f"{place}: times in {quoted(unit)} cannot be converted to the study's {quoted(common)}. "
            f"Correct `unit`, or set `time_unit: {quoted(common)}` if the two are the same."
        )
    return converted
