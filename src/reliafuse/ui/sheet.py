"""A file as the reader sees it: each column with its role, and the bad rows in their place."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from reliafuse.phrasing import capitalised
from reliafuse.reading.kinds import reading_of
from reliafuse.reading.observations.phases import with_phase_role
from reliafuse.reading.observations.rows import RowReader
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.reading.tables.columns import Column, dismissed_positions
from reliafuse.reading.tables.table import Table, read_table
from reliafuse.reading.wording import plain_line
from reliafuse.report.read_account import role_name
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions, file_name
from reliafuse.ui.edits import LEFT_OUT

_FIRST_ROWS, _MOST_BAD_ROWS, _MOST_CELLS, _LONGEST_CELL, _MOST_VALUES = 50, 50, 3000, 80, 200


@dataclass(frozen=True)
class Heading:
    title: str
    role: str  # empty for a column that is not used
    is_stated: bool  # whether the study gives it that role; if not, the reader guessed
    is_filter: bool

    @property
    def guess(self) -> str:
        """The choice that leaves the column to the reader."""
        if self.is_stated:
            return "Guess again"
        if self.role:
            return f"{capitalised(role_name(self.role))}?"
        return "Filter" if self.is_filter else "Not used"

    @property
    def is_used(self) -> bool:
        return self.is_filter or self.role not in ("", LEFT_OUT)


@dataclass(frozen=True)
class Row:
    number: int
    cells: list[str]
    fault: str = ""


@dataclass(frozen=True)
class Sheet:
    """`source` is None for a study's only file. One that cannot be split into columns has no headings."""

    name: str
    source: str | None
    options: ReadOptions
    summary: str = ""
    roles: Mapping[str, str] = field(default_factory=dict)
    headings: Sequence[Heading] = ()
    rows: Sequence[Row] = ()
    size: int = 0
    values: Mapping[str, list[str]] = field(default_factory=dict)  # what the column in each role holds

    def choices(self, heading: Heading) -> dict[str, str]:
        return {"": heading.guess, **self.roles, LEFT_OUT: "Leave out"}

    @property
    def has_guesses(self) -> bool:
        return any(heading.role and not heading.is_stated for heading in self.headings)

    @cached_property
    def unused(self) -> set[int]:
        return {place for place, heading in enumerate(self.headings) if not heading.is_used}


def sheets_of(inputs: StudyInputs, accounts: Sequence[Mapping[str, Any]], problem: str) -> Iterator[Sheet]:
    """`accounts` tell how the files were read, if they were. If not, `problem` says why."""
    study = inputs.study
    for source, entry in study.data_files:
        name, options = file_name(entry), study.overridden_by(entry)
        account = next((account for account in accounts if account.get("source") == source), None)
        if (table := _table(inputs, name, options)) is None:
            yield Sheet(name, source, options)
            continue
        if account is None:
            with suppress(InputError):  # as far as it gets, the reader marks the columns that it recognises
                RowReader(study).read(table, source)
        roles = _roles(table, account)
        offered = [*reading_of(study.kind).roles, "phase", *options.columns]
        yield Sheet(
            name,
            source,
            options,
            account["summary"] if account else "",
            {role: capitalised(role_name(role)) for role in offered},
            [_heading(table, column, roles.get(column, "")) for column in table.columns],
            _rows(table, _faults(table, account, problem)),
            len(table),
            {role: _values(column) for column, role in roles.items() if role in ("source", "phase")},
        )


def _table(inputs: StudyInputs, name: str, options: ReadOptions) -> Table | None:
    """If the roles or the filter are what is wrong, the table is still shown, so that they can be mended."""
    roles = with_phase_role(reading_of(inputs.study.kind).roles, inputs.study)
    for attempt in (options, options.model_copy(update={"columns": {}, "where": None})):
        with suppress(InputError):
            return read_table(plain_line(name), inputs.files[name], attempt, roles)
    return None


def _roles(table: Table, account: Mapping[str, Any] | None) -> dict[Column, str]:
    """Those that the columns were read in; or, where reading stopped, those that the reader had in mind."""
    dismissed = dismissed_positions(table.columns, table.options)
    roles = {column: LEFT_OUT for column in table.columns if column.positions[0] in dismissed}
    read, suggested = (account or table.account())["columns"], {} if account else table.candidates
    for column in table.columns:
        found = [role for role, title in read.items() if column.title in (title, *title.split(" + "))]
        found += [role for role, held in suggested.items() if any(column.positions[0] in one.positions for one in held)]
        if found:
            roles[column] = found[0]
    return roles


def _heading(table: Table, column: Column, role: str) -> Heading:
    return Heading(column.title, role, role == LEFT_OUT or table.is_stated(role), table.is_filtered_on(column))


def _faults(table: Table, account: Mapping[str, Any] | None, problem: str) -> dict[int, str]:
    if account:
        return {skipped["row"]: f"Left out: {skipped['reason']}." for skipped in account["skipped"][:_MOST_BAD_ROWS]}
    named = re.findall(rf"(?m)^{re.escape(table.place)}, row (\d+): (.*)$", problem)
    return {int(row): capitalised(fault) for row, fault in named}


def _rows(table: Table, faults: Mapping[int, str]) -> list[Row]:
    """The first rows, and each bad one."""
    first = min(_FIRST_ROWS, max(_MOST_CELLS // len(table.columns), 3), len(table))
    shown = np.union1d(np.arange(first), np.flatnonzero(np.isin(table.rows, list(faults))))
    columns = [column.cells.text.take(shown).to_pylist() for column in table.columns]
    return [
        Row(number, [_brief(cell) for cell in cells], faults.get(number, ""))
        for number, *cells in zip(table.rows[shown].tolist(), *columns, strict=True)
    ]


def _values(column: Column) -> list[str]:
    return [value for value in column.cells.distinct[1][:_MOST_VALUES] if value]


def _brief(cell: str) -> str:
    return cell if len(cell) <= _LONGEST_CELL else f"{cell[:_LONGEST_CELL]}…"
