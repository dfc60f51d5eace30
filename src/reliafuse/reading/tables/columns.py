"""A table's columns, and which of them plays each role."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from reliafuse.reading import limits
from reliafuse.reading.cells.column import Cells, Floats, Mask, joined
from reliafuse.reading.cells.numerals import decimal_evidence, is_missing, parse_numbers
from reliafuse.reading.cells.stamps import LIKE_A_DATE
from reliafuse.reading.cells.units import SECONDS
from reliafuse.reading.tables.answers import answer
from reliafuse.reading.tables.headers import Header, Roles, answers_to, as_list, locate, matches_for, parse_header
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.errors import InputError, suggest
from reliafuse.schemas.files import ReadOptions

_SAMPLE_ROWS = 200
_CLOCK = r"(?i)^(?:[01]?\d|2[0-4]):[0-5]\d(?::[0-5]\d(?:\.\d+)?)? ?(?:[ap]\.?m\.?)?$"
_SIGN = r"^[<>≤≥]=? ?| ?\+$"
_NOT_MIDNIGHT = r"[ T]0?[1-9]\d?:|:0?[1-9]"


@dataclass(frozen=True, eq=False)
class Column:
    header: Header
    cells: Cells
    positions: tuple[int, ...]  # in the file, from 0; several where columns are joined

    @property
    def title(self) -> str:
        """The header, or the place of a column that has none."""
        return self.header.text or f"column {self.positions[0] + 1}"

    @cached_property
    def figures(self) -> Floats | None:
        """A first look at a column that is mostly numbers, with NaN for its other cells. Nothing is rejected."""
        sample = _unsigned(self._sample)
        mark = decimal_evidence(sample).proven or "."
        if not 2 * (np.abs(parse_numbers(sample, mark)) <= limits.MAX_TIME).sum() > len(sample):
            return None
        numbers = parse_numbers(_unsigned(self.cells.in_ascii()), mark)
        return np.where(np.abs(numbers) <= limits.MAX_TIME, numbers, np.nan)

    @cached_property
    def given(self) -> Mask:
        """The cells that are neither empty nor a word for empty."""
        return ~is_missing(self.cells)

    @cached_property
    def has_dates(self) -> bool:
        return bool(self._sample.matching(LIKE_A_DATE).any())

    @cached_property
    def is_dated(self) -> bool:
        """Whether most of the cells are dates."""
        return 2 * int(self._sample.matching(LIKE_A_DATE).sum()) > len(self._sample)

    @cached_property
    def has_clocks(self) -> bool:
        """Whether the cells could all be times of day, with no date."""
        return len(self._sample) > 0 and bool(self._sample.matching(_CLOCK).all())

    @cached_property
    def has_dates_only(self) -> bool:
        return self.has_dates and not self._sample.matching(_NOT_MIDNIGHT).any()

    @cached_property
    def _sample(self) -> Cells:
        return self.cells.take(np.flatnonzero(self.given)[:_SAMPLE_ROWS]).in_ascii()


def _unsigned(cells: Cells) -> Cells:
    """500+ and <5 as plain numbers."""
    if cells.typed.all() or not cells.first(_SAMPLE_ROWS).matching(_SIGN).any():
        return cells
    return replace(cells, text=pc.replace_substring_regex(cells.text, _SIGN, ""))


def join(columns: Sequence[Column], *, needs_all: bool = False) -> Column:
    """The columns as one. With `needs_all`, a row that lacks a part is empty."""
    if len(columns) == 1:
        return columns[0]
    header = parse_header(" + ".join(column.title for column in columns))
    positions = tuple(position for column in columns for position in column.positions)
    return Column(header, joined([column.cells for column in columns], needs_all), positions)


def headers_listed(columns: Sequence[Column]) -> str:
    return listed((quoted(column.title) for column in columns), most=30)


def dismissed_positions(columns: Sequence[Column], options: ReadOptions) -> set[int]:
    """Where the `ignore_columns` are. One list may serve several files, so a header may be absent."""
    headers = [column.header for column in columns]
    indices = [index for wanted in options.ignore_columns or [] for index in matches_for(wanted, headers)]
    by_place = [column for column in columns if column.title in (options.ignore_columns or [])]
    return {column.positions[0] for column in [*(columns[index] for index in indices), *by_place]}


def logarithm_positions(columns: Sequence[Column]) -> set[int]:
    """Where a column only gives the logarithm of another, as sheets made for plotting do. It is no rival for a role."""

    def is_logarithm(column: Column, other: Column) -> bool:
        if column.figures is None or column is other or not np.array_equal(column.given, other.given):
            return False
        if column.header.key in (f"log{other.header.key}", f"ln{other.header.key}"):
            return True
        if other.figures is None:
            return False
        with np.errstate(invalid="ignore", divide="ignore"):
            logs = np.log(other.figures), np.log10(other.figures)
        return any(np.allclose(column.figures, values, rtol=0, atol=0.051, equal_nan=True) for values in logs)

    named = (column for column in columns if re.search(r"\b(?:log(?:10|e)?|ln|lg)\b|对数", column.header.words))
    return {column.positions[0] for column in named if any(is_logarithm(column, other) for other in columns)}


def assign_roles(columns: Sequence[Column], roles: Roles, options: ReadOptions, place: str) -> dict[str, list[Column]]:
    """The columns that could play each role: the stated one, else all whose header says so."""
    assigned: dict[str, list[Column]] = {}
    for name, stated in options.columns.items():
        if name not in roles:
            raise InputError(
                f"{place}: `columns` has the key {quoted(name)}, which is no role. Write role: header. "
                + suggest(name, roles)
            )
        if parts := [_named(header, columns, place) for header in as_list(stated)]:
            assigned[name] = [join(parts, needs_all=name != "mode")]
    taken = dismissed_positions(columns, options)
    taken |= {position for (column,) in assigned.values() for position in column.positions}
    for use_fallbacks in (False, True):
        for name, role in roles.items():
            if name in assigned or name in options.columns:
                continue
            keys = role.fallbacks if use_fallbacks else role.names
            free = (column for column in columns if column.positions[0] not in taken)
            if found := [column for column in free if answers_to(column.header, keys)]:
                assigned[name] = found
                taken |= {column.positions[0] for column in found}
    return assigned


def _named(wanted: str, columns: Sequence[Column], place: str) -> Column:
    by_place = (column for column in columns if not column.header.text and column.title == wanted)
    return next(by_place, None) or columns[locate(wanted, [column.header for column in columns], place, "columns")]


def choices(role: str, candidates: Sequence[Column], options: ReadOptions) -> str:
    return " or ".join(answer(options, **{role: column.title}) for column in candidates[:6])


def if_parts(candidates: Sequence[Column], options: ReadOptions) -> str:
    """The offer to add columns that each have a unit of time, as the steps of a repair do."""
    if len(candidates) < 2 or not all(each.header.unit in SECONDS and each.figures is not None for each in candidates):
        return ""
    titles = [column.title for column in sorted(candidates, key=lambda column: column.positions)]
    return f" If they are parts of one time, set {answer(options, time=titles)}."


def only_candidate(role: str, candidates: Sequence[Column], place: str, options: ReadOptions) -> Column:
    if len(candidates) > 1:
        are_distinct = len({column.title for column in candidates}) == len(candidates)
        cure = f"Choose one: set {choices(role, candidates, options)}."
        if role == "time":
            cure += if_parts(candidates, options)
        raise InputError(
            f"{place}: more than one column could hold the {role}: {headers_listed(candidates)}. "
            + (cure if are_distinct else "Give each a header of its own.")
        )
    return candidates[0]
