"""A table's columns, and which of them plays each role."""

from collections.abc import Sequence
from dataclasses import dataclass

from reliafuse.reading.cells.column import Cells, joined
from reliafuse.reading.tables.headers import Header, Roles, answers_to, as_list, locate, matches_for, parse_header
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.errors import InputError, suggest
from reliafuse.schemas.files import ReadOptions


@dataclass(frozen=True, eq=False)
class Column:
    header: Header
    cells: Cells
    positions: tuple[int, ...]  # in the file, from 0; several where columns are joined

    @property
    def title(self) -> str:
        """The header, or the place of a column that has none."""
        return self.header.text or f"column {self.positions[0] + 1}"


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


def assign_roles(columns: Sequence[Column], roles: Roles, options: ReadOptions, place: str) -> dict[str, list[Column]]:
    """The columns that could play each role: the stated one, else all whose header says so."""
    headers = [column.header for column in columns]
    assigned: dict[str, list[Column]] = {}
    for name, stated in options.columns.items():
        if name not in roles:
            raise InputError(
                f"{place}: `columns` has the key {quoted(name)}, which is no role. Write role: header. "
                + suggest(name, roles)
            )
        if parts := [columns[locate(header, headers, place, "columns")] for header in as_list(stated)]:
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


def only_candidate(role: str, candidates: Sequence[Column], place: str) -> Column:
    if len(candidates) > 1:
        are_distinct = len({column.title for column in candidates}) == len(candidates)
        cure = f"Choose one with `columns: {{{role}: HEADER}}`."
        raise InputError(
            f"{place}: more than one column could hold the {role}: {headers_listed(candidates)}. "
            + (cure if are_distinct else "Give each a header of its own.")
        )
    return candidates[0]
