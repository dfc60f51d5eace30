"""Dates and times of day, in the orders and spellings that exports use."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from reliafuse.reading.cells.column import Cells, Floats, Mask
from reliafuse.reading.cells.units import SECONDS
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

DAY = SECONDS["d"]
_MONTH_NAMES = (
    "jan january januar janv janvier ene enero janeiro",
    "feb february februar fev fevr fevrier febrero fevereiro",
    "mar march mär märz mrz marz mars marzo marco",
    "apr april avr avril abr abril",
    "may mai mayo maio",
    "jun june juni juin junio junho",
    "jul july juli juil juillet julio julho",
    "aug august aout ago agosto",
    "sep sept september septembre septiembre set setembro",
    "oct october okt oktober octobre octubre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre dic diciembre dezembro",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_STAMP = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?:(?P<first>\d{1,4}|[a-zä]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/. 年]) ?"
    r"(?P<second>\d{1,2}|[a-zä]{3,9})(?:st|nd|rd|th)?[-/., 月]{1,2}(?P<third>\d{4}|\d{1,2})(?:日 ?|[t ,]+|$))?"
    r"(?:(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))? ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?$"
)
_MONTH = "(?:jan|feb|mar|mär|mrz|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*"
LIKE_A_DATE = (
    r"(?i)^\d{1,4}[-/年]\d\d?[-/月]\d{1,4}|^\d\d?\.\d\d?\.(?:\d\d|\d{4})(?: |$)|^\d{4}\.\d\d?\.\d\d?(?: |$)"
    rf"|^(?:[a-z]{{3,9}},? )?(?:\d\d?(?:st|nd|rd|th)?[-/. ]+{_MONTH}|{_MONTH}[-/. ]+\d\d?(?:st|nd|rd|th)?)[-/., ]+\d\d"
    rf"|^\d\d?{_MONTH}\d\d"
)
_COMPACT = r"^(\d\d?)([a-zä]{3,9})(\d{4}|\d\d)(?:[: ]|$)"  # 3Feb2021, or as SAS writes, 03FEB21:14:30:00
_PLACES = {"ymd": (0, 1, 2), "dmy": (2, 1, 0), "mdy": (2, 0, 1)}  # of the year, month and day


@dataclass(frozen=True)
class Stamps:
    """Seconds since 1970, or since midnight where there is no date. NaN where a cell is no stamp."""

    seconds: Floats
    dated: Mask
    zoned: Mask
    order: str | None = None


def read_stamps(
    cells: Cells, stated_order: str | None, place: str, outcome: Callable[[Floats], NDArray[Any]]
) -> Stamps:
    """The stamps, provided that the `outcome` drawn from them is the same in every order that fits."""
    cells = cells.in_ascii()
    if (iso := _iso_stamps(cells)) is not None:
        return iso
    readings = _readings(cells, stated_order)
    readable = np.any([~np.isnan(reading.seconds) for reading in readings], axis=0)
    fitting = [reading for reading in readings if not np.isnan(reading.seconds[readable]).any()]
    outcomes = [outcome(reading.seconds) for reading in fitting]
    if fitting and all(np.array_equal(outcomes[0], other, equal_nan=True) for other in outcomes[1:]):
        chosen = fitting[0]
        return chosen if len(fitting) == 1 else Stamps(chosen.seconds, chosen.dated, chosen.zoned)
    rivals = fitting or readings
    differing = np.any([reading.seconds != rivals[0].seconds for reading in rivals], axis=0) & readable
    cause = "can be read in more than one order" if fitting else "are not all in one order"
    raise InputError(
        f"{place}: dates such as {quoted(cells[int(np.argmax(differing))])} {cause}. "
        "Set `date_order: dmy` (day first), `date_order: mdy` (month first) or `date_order: ymd`."
    )


def iso_seconds(date: str) -> float:
    """Seconds since 1970 of a date that a study states. With no zone, it is in UTC."""
    moment = dt.datetime.fromisoformat(date)
    return moment.replace(tzinfo=moment.tzinfo or dt.UTC).timestamp()


def is_whole_day(date: str) -> bool:
    """Whether a date that a study states has no time of day."""
    return len(date) == len("2026-01-31")


def _iso_stamps(cells: Cells) -> Stamps | None:
    """Arrow reads a column that is all ISO 8601 many times faster than the general pattern."""
    text = pc.if_else(pa.array(cells.filled), cells.text, None)
    for zone in (None, "UTC"):
        try:
            moments = text.cast(pa.timestamp("us", zone)).cast(pa.int64())
        except pa.ArrowInvalid:
            continue
        seconds = moments.to_numpy(zero_copy_only=False) / 1e6
        return Stamps(seconds, cells.filled, cells.filled & (zone is not None), "ymd")
    return None


def _readings(cells: Cells, stated_order: str | None) -> list[Stamps]:
    spaced = pc.replace_substring_regex(pc.utf8_lower(cells.text), _COMPACT, r"\1 \2 \3 ")
    found = pc.extract_regex(spaced, _STAMP)
    parts = {field.name: Cells.of_text(part) for field, part in zip(found.type, found.flatten(), strict=True)}
    date = [parts[name] for name in ("first", "second", "third")]
    dated, timed = date[0].filled, parts["hour"].filled
    clock = np.where(timed, _seconds_of_day(parts), np.where(dated, 0.0, np.nan))
    numbers = [part.mapped(_date_number, int) for part in date]
    named = [part.mapped(str.isalpha, bool) for part in date[:2]]
    year_first = (date[0].mapped(len, int) == 4) & ~named[0] | parts["mark"].equal_to("年")
    year_last = date[2].mapped(len, int) == 4
    dotted = parts["mark"].equal_to(".")
    days = {order: _days(*(numbers[index] for index in places)) for order, places in _PLACES.items()}
    # Most spellings fix their own order. Only the others follow the order under trial.
    has_fixed_order = [named[0], named[1] & ~year_first & (stated_order != "ymd"), year_first]
    fixed_days = [days["mdy"], days["dmy"], days["ymd"]]
    if stated_order is None:
        has_fixed_order, fixed_days = [*has_fixed_order, dotted], [*fixed_days, days["dmy"]]
    open_order = dated & ~np.any(has_fixed_order, axis=0)
    short_years = (open_order & ~year_last).any()
    orders = [stated_order] if stated_order else ["dmy", "mdy", *(["ymd"] if short_years else [])]
    return [
        Stamps(
            np.where(dated, np.select(has_fixed_order, fixed_days, days[order]), 0) * DAY + clock,
            dated,
            parts["zone"].filled,
            order if open_order.any() else None,
        )
        for order in orders
    ]


def _date_number(text: str) -> int:
    return int(text) if text.isdigit() else MONTHS.get(text, 0)


def _seconds_of_day(parts: dict[str, Cells]) -> Floats:
    hour, minute, second = (
        parts[name].mapped(lambda text: float(text or 0), float) for name in ("hour", "minute", "seconds")
    )
    twelve_hour, afternoon = parts["half"].filled, parts["half"].equal_to("p")
    seconds = np.where(twelve_hour, hour % 12 + 12 * afternoon, hour) * 3_600 + minute * 60 + second
    valid = np.where(twelve_hour, hour <= 12, seconds <= DAY)
    return np.where(valid, seconds - parts["zone"].mapped(_zone_offset, float), np.nan)


def _zone_offset(zone: str) -> float:
    if not zone.startswith(("+", "-")):
        return 0.0
    digits = zone[1:].replace(":", "").ljust(4, "0")
    return (int(digits[:2]) * 3_600 + int(digits[2:]) * 60) * (-1 if zone[0] == "-" else 1)


def _days(year: NDArray[Any], month: NDArray[Any], day: NDArray[Any]) -> Floats:
    """Days since 1970, and NaN where the calendar has no such date."""
    year = np.where(year < 100, np.where(year < 69, year + 2000, year + 1900), year)  # as POSIX and Python do
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, following = (
        start.astype("datetime64[D]").astype(int) for start in (months, months + np.timedelta64(1, "M"))
    )
    valid = (year >= 1000) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return np.where(valid, first + day - 1, np.nan)
