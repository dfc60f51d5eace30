"""What a header says: a name, perhaps a unit, and so the role of its column."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from reliafuse.reading.cells.units import known_unit
from reliafuse.reading.wording import listed, plain_line, quoted
from reliafuse.schemas.errors import InputError, suggest
from reliafuse.schemas.names import name_key

_LONGEST_HEADER = 200
_BRACKETS = re.compile(r"[(\[{【]([^(){}【】]*)[)\]}】]")
_WORD = re.compile(r"[^\W_]+(?::[^\W_]+)*|#")
_MULTIPLIERS = {
    10**power: rf"\b(?:{words})\b|10(?:\^{power}|{raised})"
    rf"|(?:[x×*] ?1|['’]){zeros}s?\b|[(\[]1?{zeros}s? ?(?P<unit>\w*)[)\]]"
    for power, raised, zeros, words in (
        (6, "⁶", "0{6}", "millions?|mio"),
        (3, "³", "000", "thousands?|tausend|milliers"),
    )
}
# The months of `Hours last 12 months` are not its unit.
_WINDOW = re.compile(r" (?:in )?(?:the )?(?:last|past|previous|prior|rolling|trailing|moving) (?:\d+|twelve) ?\w+$")
_CHINESE_UNIT = re.compile(r"(.{2,}?)(小时|分钟|秒|天|公里)")
# Singular, these name a calendar column (`year`, `day`) rather than a unit.
_CALENDAR_WORDS = {"day", "week", "month", "year", "y", "d", "tag", "jour", "mo", "日", "月", "年", "周", "ans"}


@dataclass(frozen=True)
class Header:
    """`Repair time (h)` has the key `repairtime` and the unit `h`; `repair_hours` the stem `repair` too."""

    text: str
    label: str  # the text without its unit
    key: str
    stem: str
    words: str  # all of them, as `spoken` gives them
    unit: str | None = None
    remark: str | None = None  # what stands in brackets and is not a known unit

    @property
    def multiplier(self) -> int:
        """Of the figures under a header such as `Hours (thousands)`."""
        text = re.sub(r"(?<=\d)[,. ](?=000)", "", self.text.casefold())
        for size, pattern in _MULTIPLIERS.items():
            if (found := re.search(pattern, text)) and (not found["unit"] or known_unit(found["unit"])):
                return 1 if re.search(r"\bper\b", text) else size
        return 1


@dataclass(frozen=True)
class Role:
    """The headers that a column of one meaning goes by. `fallbacks` count only where no name is found."""

    names: frozenset[str]
    fallbacks: frozenset[str] = frozenset()
    required: bool = False

    @classmethod
    def named(cls, names: str, fallbacks: str = "", *, required: bool = False) -> Role:
        """A role from comma-separated headers, such as `"quantity, qty, qty per"`."""
        return cls(header_keys(names), header_keys(fallbacks), required)


Roles = Mapping[str, Role]


def header_keys(headers: str) -> frozenset[str]:
    return frozenset(parse_header(header).key for header in headers.split(",") if header.strip())


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    text = plain_line(text[:_LONGEST_HEADER])
    plain = unicodedata.normalize("NFKC", text)
    inside = [part.strip() for part in _BRACKETS.findall(plain) if part.strip()]
    outside = _BRACKETS.sub(" ", plain).strip()
    units = [known_unit(re.sub(r"(?i)^(in |en |units?\s*[:=]|单位:?)", "", part)) for part in inside]
    unit = next(filter(None, units), None)
    remark = inside[-1] if inside and unit is None else None
    label = outside if unit else text
    words = _WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", outside).casefold())
    key = stem = "".join(words) or name_key(plain)
    if unit is None:
        unit, rest = _unit_among(_WINDOW.sub("", " ".join(words)).split())
        if unit:
            stem = "".join(rest)
            if rest and words[0] == rest[0]:
                label = re.sub(rf"(?i)(?:[\W_]+in)?[\W_]*{re.escape(words[-1])}\W*$", "", text)
    return Header(text, label or text, unaccented(key), unaccented(stem), spoken(plain), unit, remark)


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text)))


def spoken(text: str) -> str:
    """The words of a text in lower case, without accents, and with one space between them."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:_LONGEST_HEADER]))
    return " ".join(re.findall(r"[^\W_]+|[#%$€£]", unaccented(parted.casefold())))


def _unit_among(words: list[str]) -> tuple[str | None, list[str]]:
    """The unit that ends `time in hours` or begins `hours to failure`, and the other words."""
    if not words:
        return None, words
    *rest, last = words
    is_calendar = last in _CALENDAR_WORDS and not (rest and last in ("d", "y"))
    if (unit := known_unit(last)) and not is_calendar and (rest or len(last) > 1 or last == "h"):
        return unit, rest[:-1] if rest[-1:] in (["in"], ["en"]) else rest
    if (unit := known_unit(words[0])) and len(words[0]) > 3 and words[0].endswith("s"):
        return unit, words[1:]
    if (glued := _CHINESE_UNIT.fullmatch(last)) is not None:
        return known_unit(glued[2]), [*rest, glued[1]]
    return None, words


def answers_to(header: Header, keys: frozenset[str]) -> bool:
    """Whether the header is one of the keys. The empty key stands for a bare unit, such as `hours`."""
    return bool(header.text) and (header.key in keys or header.stem in keys)


def as_list(stated: str | Iterable[str]) -> list[str]:
    return [stated] if isinstance(stated, str) else list(stated)


def matches_for(wanted: str, headers: Sequence[Header]) -> list[int]:
    """The columns that a study means by a header: to the letter if any, else more loosely."""
    asked = parse_header(wanted)
    for is_match in (
        lambda header: header.text == asked.text,
        lambda header: name_key(header.text) == name_key(asked.text),
        lambda header: header.key == asked.key and asked.unit in (None, header.unit) and not asked.remark,
    ):
        if found := [index for index, header in enumerate(headers) if is_match(header)]:
            return found
    return []


def locate(wanted: str, headers: Sequence[Header], place: str, setting: str) -> int:
    """The one column that a setting names."""
    found = matches_for(wanted, headers)
    if not found:
        advice = suggest(wanted, [header.text for header in headers if header.text][:50])
        raise InputError(f"{place}: `{setting}` names {quoted(wanted)}, but no column has that header. {advice}")
    if len(found) > 1:
        raise InputError(
            f"{place}: `{setting}` names {quoted(wanted)}, which fits {len(found)} columns "
            f"({listed(quoted(headers[index].text) for index in found)}). Give each a header of its own."
        )
    return found[0]
