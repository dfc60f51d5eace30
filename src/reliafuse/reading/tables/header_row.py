"""Find the header among the titles and notes at the top of a file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from statistics import median_low

from reliafuse.reading import limits
from reliafuse.reading.cells.numerals import MISSING_WORDS
from reliafuse.reading.cells.stamps import LIKE_A_DATE, MONTHS
from reliafuse.reading.cells.units import known_unit
from reliafuse.reading.tables.headers import Roles, answers_to, as_list, parse_header, spoken
from reliafuse.schemas.files import ReadOptions

SEARCHED_ROWS = limits.MAX_TITLE_ROWS + 20

_FIGURE = re.compile(r"[-+<>.,]?\s?\d[\d\s.,:/'+\-TZeE]*")
_WORDED_DATE = re.compile(rf"(?i)(?={LIKE_A_DATE.removeprefix('(?i)')}).*\d(?: ?[ap]m)?")
_MONTH = re.compile(r"\d{4}[-/.]\d\d?(?:[-/.]\d\d?)?|(?:\d\d?[-/.]){1,2}\d{4}")
_OUTCOME = re.compile(r"(?i)pass(?:ed)?|fail(?:ed|ure)?|success|suspended|censored|survived")
_OTHER_UNIT = re.compile(
    r"(?i)|[-–%#$€£]|[kmg]?(?:w|wh|va|v|pa|n|nm|hz)|[km]?g|[mc]m|°[cf]?|℃|bar|psi|rpm|pcs|usd|eur|count"
)


@dataclass(frozen=True)
class FoundHeader:
    index: int
    roles: int  # how many of the wanted columns it names
    rows_of_figures: int  # how many of the rows below it hold a figure


@lru_cache(maxsize=4096)
def is_figure(text: str) -> bool:
    """Whether a cell looks like a number, a date or a duration."""
    if len(text) > 40:
        return False
    with_unit = re.fullmatch(r"\d[\d.,]*(?: ?[^\W\d]+ ?\d+)* ?([^\W\d]+)", text)
    is_duration = with_unit is not None and (with_unit[1] == "m" or known_unit(with_unit[1]) is not None)
    return is_duration or _FIGURE.fullmatch(text) is not None or _WORDED_DATE.fullmatch(text) is not None


def is_units_row(row: Sequence[str], below: Sequence[str] = ()) -> bool:
    """Whether a row only gives the units of the headers above it. Figures `below` let it have unknown ones."""
    words = [cell.strip("()[]（） ") for cell in row]
    if len(below) > 1 and set(words) - {""} == {"-"}:
        return True
    if not any(known_unit(word) or (len(word) > 1 and below and _OTHER_UNIT.fullmatch(word)) for word in words):
        return False
    if all(known_unit(word) or _OTHER_UNIT.fullmatch(word) for word in words):
        return True
    heads_figures = any(known_unit(word) and is_figure(cell) for word, cell in zip(words, below, strict=False))
    return heads_figures and not any(len(word) > 16 or is_figure(word) for word in words)


def find_header(rows: Sequence[Sequence[str]], roles: Roles, options: ReadOptions) -> FoundHeader | None:
    """The likeliest header among the first rows that are not empty; the first, if `header_row` is set."""
    has_figure = [any(map(is_figure, row)) for row in rows]
    counts = [sum(map(bool, row)) for row in rows]
    reaches = [max((index for index, cell in enumerate(row) if cell), default=0) for row in rows]
    named_by = cache(lambda words: _roles_named(words, roles, options))  # rows of data repeat their words
    best: tuple[tuple[bool, int, bool, int], FoundHeader] | None = None
    for index, row in enumerate(rows[: limits.MAX_TITLE_ROWS + 1]):
        words = [cell for cell in row if cell and not is_figure(cell)]
        named = 0 if _is_note(row) else named_by(tuple(words))
        found = FoundHeader(index, named, sum(has_figure[index + 1 :]))
        if options.header_row:
            return found
        if best and _holds_an_outcome(row, rows):
            continue
        below = slice(index + 1, None) if index + 1 < len(rows) else slice(index, None)
        spans_table = reaches[index] >= median_low(reaches[below])
        is_title = not spans_table and counts[index] <= median_low(counts[below]) / 2
        is_data = has_figure[index] or all(cell.lower() in MISSING_WORDS for cell in row)
        if named < 2 and (is_title or is_data) and not _heads_periods(row, rows[index + 1 : index + 2]):
            continue
        if best and best[1].index == index - 1 and is_units_row(row):
            if not best[1].roles and named > 1 and {"", "-"} & set(row):  # `minutes` and `count`, but no headers
                best = best[0], replace(best[1], roles=named)
            if best[1].roles:
                continue
        following = index + 1 + (index + 1 < len(rows) and is_units_row(rows[index + 1]))
        leads_data = following >= len(rows) or has_figure[following]
        # A header that names nothing known must stand above all the figures, or rows would be lost.
        if best and not named and best[1].rows_of_figures > found.rows_of_figures and best[0][2]:
            continue
        merit = (not has_figure[index], named, leads_data and found.rows_of_figures > 0, counts[index])
        if best is None or merit > best[0]:
            best = merit, found
    return best[1] if best else None


def with_second_row(upper: Sequence[str], lower: Sequence[str], below: Sequence[str]) -> list[str] | None:
    """The headers, where one spans several columns and the next row names each. None if that row is data.

    `Returns` over `February` and `March` gives the months alone, and `Time` over `Start` and `End` gives `Time Start`.
    """
    spanning = [index for index, cell in enumerate(upper) if not cell and any(upper[:index]) and lower[index]]
    parts = sorted({*spanning, *(index - 1 for index in spanning)})
    single = [index for index, cell in enumerate(upper) if cell and index not in parts]
    if not spanning or not single or any(lower[index] not in ("", upper[index]) for index in single):
        return None
    names = [lower[index] for index in parts]
    are_ages = names in ([str(age + first) for age in range(len(names))] for first in (0, 1))
    are_periods = (are_ages and len(names) > 2) or all(_MONTH.fullmatch(name) or _is_month(name) for name in names)
    if not all(names) or not (are_periods or not any(map(is_figure, names))) or not any(map(is_figure, below)):
        return None
    headers, above = list(upper), ""
    for index in parts:
        above = upper[index] or above
        headers[index] = lower[index] if are_periods else f"{above} {lower[index]}"
    return headers


def _holds_an_outcome(row: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """`Pass` or `Failed` may head a column, but not one in which other rows have such words."""
    places = [place for place, cell in enumerate(row) if _OUTCOME.fullmatch(cell)]
    return any(
        other != row and place < len(other) and _OUTCOME.fullmatch(other[place]) for place in places for other in rows
    )


def _is_month(text: str) -> bool:
    return any(word in MONTHS for word in spoken(text).split())


def _heads_periods(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """A chart's header ends in months, and has counts under them."""
    under = [cells[index] for cells in below for index, cell in enumerate(row[: len(cells)]) if _MONTH.fullmatch(cell)]
    return len(under) > 1 and "".join(under).isdigit()


def _is_note(row: Sequence[str]) -> bool:
    """`Source:` with its colon labels a note about the file."""
    return sum(map(bool, row)) == 2 and sum(cell.endswith((":", "：")) for cell in row) == 1


def _roles_named(words: Sequence[str], roles: Roles, options: ReadOptions) -> int:
    headers = list(map(parse_header, words))
    named = 0
    for name, role in roles.items():
        wanted = [role.names, role.fallbacks]
        if stated := as_list(options.columns.get(name, [])):
            wanted = [frozenset(parse_header(header).key for header in stated)]
        named += any(answers_to(header, keys) for keys in wanted for header in headers)
    return named
