"""Units of time, distance and use: their spellings, and how they convert."""

from reliafuse.reading.cells.column import Floats
from reliafuse.schemas.names import name_key

# What `1:30` means. These are formats, so a bare number has no meaning under them.
HOURS_MINUTES = "h:mm"
MINUTES_SECONDS = "mm:ss"
CLOCK_FORMATS = (HOURS_MINUTES, MINUTES_SECONDS)

SECONDS = {
    "ms": 0.001,
    "s": 1.0,
    "min": 60.0,
    "h": 3_600.0,
    "d": 86_400.0,
    "weeks": 604_800.0,
    "months": 2_629_800.0,  # a twelfth of a year of 365.25 days
    "years": 31_557_600.0,
}
_KILOMETRES = {"km": 1.0, "miles": 1.609344}
_CYCLES = {"cycles": 1.0, "kcycles": 1_000.0}

_SPELLINGS = {
    "ms": "msec millisecond milliseconds 毫秒",
    "s": "sec secs second seconds sek sekunden secondes segundos 秒 秒钟 초",
    "min": "mins minute minutes minuten minutos minuti mn 分 分钟 分鐘 minuto 분",
    "h": "hr hrs hour hours std stunde stunden heure heures hora horas ore 时 小时 小時",
    "d": "day days tag tage jour jours día días dias 天 日",
    "weeks": "week wk wks wochen semaines semanas 周",
    "months": "month mo monate mois meses 月 个月",
    "years": "year yr yrs y jahre ans años anos 年",
    "km": "kms kilometre kilometres kilometer kilometers 公里 千米",
    "miles": "mile mi 英里",
    "cycles": "cycle zyklen ciclos 次 循环",
    "kcycles": "kilocycles",
    HOURS_MINUTES: "hh:mm h:m h:min hh:mm:ss h:mm:ss h:m:s [h]:mm [h]:mm:ss 时:分",
    MINUTES_SECONDS: "m:ss m:s min:s min:sec 分:秒",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}


def known_unit(text: str) -> str | None:
    """The usual symbol for a unit, or None where the text is not a known one."""
    return _UNITS.get(name_key(text).rstrip("."))


def unit_key(text: str) -> str:
    """Equal for two spellings of one unit, whether or not it is known."""
    return known_unit(text) or name_key(text)


def convert(values: Floats, unit: str, target: str) -> Floats | None:
    sizes = _sizes(unit, target)
    if sizes is None:
        return None
    size, target_size = sizes
    # Dividing by 60 is exact for whole minutes, where multiplying by 1/60 is not.
    return values * (size / target_size) if size >= target_size else values / (target_size / size)


def _sizes(unit: str, target: str) -> tuple[float, float] | None:
    unit, target = unit_key(unit), unit_key(target)
    if unit == target:
        return 1.0, 1.0
    for sizes in (SECONDS, _KILOMETRES, _CYCLES):
        if unit in sizes and target in sizes:
            return sizes[unit], sizes[target]
    return None
