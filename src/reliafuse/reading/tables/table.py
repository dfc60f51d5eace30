"""Read any table: the layer under observations, bills of materials and environment factors.

roles = {"part": Role.named("part, item", required=True), "quantity": Role.named("quantity, qty per")}
table = read_table("bom.xlsx", content, options, roles)
parts, quantities = table.texts("part"), table.numbers("quantity", default=1)
table.reject(quantities <= 0, lambda index: f"the quantity {quantities[index]:g} is not positive")
good = table.finish()  # one error for all the bad rows, unless the options say to skip them
account, notices = table.account(), table.notices
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from reliafuse.reading import limits
from reliafuse.reading.cells.column import Floats, Indices, Mask
from reliafuse.reading.cells.decimal_mark import DecimalMark
from reliafuse.reading.cells.numerals import is_missing, parse_numbers
from reliafuse.reading.formats.detection import read_grid
from reliafuse.reading.formats.grid import Grid
from reliafuse.reading.once import once
from reliafuse.reading.tables.answers import answers_in
from reliafuse.reading.tables.bad_rows import CORRECT_IT, FILL_IT, BadRows, Cause
from reliafuse.reading.tables.body import Body, cut_body
from reliafuse.reading.tables.columns import (
    Column,
    assign_roles,
    dismissed_positions,
    headers_listed,
    logarithm_positions,
    only_candidate,
)
from reliafuse.reading.tables.filters import select
from reliafuse.reading.tables.headers import Roles, answers_to, locate, matches_for
from reliafuse.reading.tables.lookalikes import lookalike_warning
from reliafuse.reading.tables.merging import Spellings
from reliafuse.reading.tables.repeats import repeats_warning
from reliafuse.reading.tables.summary import summarise
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.notice import Notice


def read_table(name: str, content: bytes | pd.DataFrame, options: ReadOptions, headers: Roles) -> "Table":
    """The rows of data that pass the filters, with the columns that `headers` asks for found by role."""

    def parsed() -> tuple[Grid, Body]:
        grid = read_grid(name, content, options, headers)
        return grid, cut_body(grid, headers, options)

    unfiltered = name, content, repr(options.model_copy(update={"where": None})), repr(headers)
    grid, body = once("table", unfiltered, parsed) if isinstance(content, bytes) else parsed()
    table = Table(name, grid, body, options, headers)
    for role_name, role in headers.items():
        if role.required:
            table.column(role_name)
    return table


class Table:
    """A file's data rows. Every array that it gives or takes has one entry for each of `rows`."""

    def __init__(self, name: str, grid: Grid, body: Body, options: ReadOptions, roles: Roles) -> None:
        self.place = grid.place
        self.options = options
        self.notices = list(grid.notices)
        self.details: dict[str, Any] = {"name": name, **grid.account, "rows_filtered": 0}
        self.decimal = DecimalMark(options.decimal, grid.account.get("delimiter"), self.notices)
        self._roles = roles
        self.implied_statuses: dict[str, str] = {}  # what the reader adds to the study's `statuses`
        self.in_doubt: set[str] = set()  # the titles of the columns that a warning tells of
        self._other_readings: list[dict[str, Any]] = []
        self._recognised: set[str] = set()
        self._used: dict[str, Column] = {}
        self._filter_positions: set[int] = set()
        self.filtered_out: dict[str, bool] = {}  # by each header of `where` that drops rows: whether some are empty
        self._merged: dict[str, list[str]] = {}
        body, unreadable = self._filtered(body)
        self.columns = body.columns
        self.rows: Indices = body.rows
        self._dismissed = dismissed_positions(self.columns, options)
        self._logarithms = logarithm_positions(self.columns)
        self.candidates = assign_roles(self.columns, roles, options, self.place)
        self._bad = BadRows(self.place, self.rows)
        self._reject_misshapen(body, unreadable)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, role: str) -> bool:
        return bool(self.candidates.get(role))

    def is_stated(self, role: str) -> bool:
        """Whether the study itself names the role's column."""
        return bool(self.options.columns.get(role))

    def is_fallback(self, role: str) -> bool:
        """Whether the role's column has a header that only suggests it."""
        is_named = answers_to(self.candidates[role][0].header, self._roles[role].names)
        return not (is_named or role in self._recognised)

    def is_settled(self, role: str) -> bool:
        """Whether the role has a column, or the study says that none has it."""
        return role in self or role in self.options.columns

    def recognise(self, role: str, column: Column) -> None:
        """Give a role to a column that its header and cells have shown to have it."""
        self.candidates[role] = [column]
        self._recognised.add(role)

    def reassign(self, role: str, new_role: str) -> None:
        """Give a role's first column another role, and leave the old one with none."""
        self.recognise(new_role, self.candidates.pop(role)[0])

    def headed(self, header: str) -> list[Column]:
        """The columns that the study means by a header. There may be none."""
        return [self.columns[index] for index in matches_for(header, [column.header for column in self.columns])]

    def claim(self, role: str, columns: list[Column]) -> None:
        """Make these columns the candidates for a role, whatever role they had."""
        self.release(*columns)
        self.candidates[role] = columns

    def release(self, *columns: Column) -> None:
        """Take from these columns the roles that their headers suggested."""
        for role in self.candidates:
            self.narrow(role, lambda column: column not in columns)

    def is_filtered_on(self, column: Column) -> bool:
        return not self._filter_positions.isdisjoint(column.positions)

    def narrow(self, role: str, suits: Callable[[Column], bool]) -> None:
        """Keep only those of a role's candidates whose cells suit it."""
        self.candidates[role] = list(filter(suits, self.candidates.get(role, [])))

    def use(self, role: str, column: Column) -> None:
        """Record in the account a column that was not found by its header."""
        self._used[role] = column

    def column(self, role: str) -> Column:
        """The one column in a role, which from now on counts as used."""
        if role not in self:
            raise InputError(
                f"{self.place}: no column holds the {role}. The headers are {headers_listed(self.columns)}. "
                f"Say which it is with `columns: {{{role}: HEADER}}`."
            )
        self._used[role] = only_candidate(role, self.candidates[role], self.place, self.options)
        return self._used[role]

    def parts_of(self, column: Column) -> list[Column]:
        """The columns of the file that were joined to make it, or else itself."""
        if len(column.positions) == 1:
            return [column]
        return [part for position in column.positions for part in self.columns if part.positions[0] == position]

    def texts(self, role: str) -> list[str]:
        """Each cell as written, but trimmed: leading zeros stay, and an empty cell is ""."""
        return self.column(role).cells.text.to_pylist()

    def names(self, role: str, spellings: Spellings | None = None) -> pd.Categorical:
        """Each cell as a name. Share one `spellings` between columns or files that name the same things."""
        names, merged = (spellings or Spellings()).unify(self.column(role).cells)
        self._merged |= merged
        return names

    def numbers(self, role: str, default: float | None = None) -> Floats:
        """Each cell as a finite number. Other cells are NaN and rejected, as are empty ones with no default.

        Several columns that are stated for one role are added.
        """
        parts = [self._numbers(role, part, default) for part in self.parts_of(self.column(role))]
        lowest = np.min(parts, axis=0)  # a negative part must not hide in the sum
        return np.where(lowest < 0, lowest, np.sum(parts, axis=0))

    def _numbers(self, role: str, column: Column, default: float | None) -> Floats:
        cells = column.cells.in_ascii()
        numbers = parse_numbers(cells, self.decimal.settle([cells], self.place_of(column)))
        missing = is_missing(cells)
        unreadable = ~np.isfinite(numbers) & ~missing
        self.reject(unreadable, lambda index: f"the {role} {quoted(cells[index])} is not a number")
        if default is None:
            self.reject(missing, f"the {role} is empty", FILL_IT)
        numbers[unreadable] = np.nan
        numbers[missing] = np.nan if default is None else default
        return numbers

    def multiplier(self, column: Column) -> int:
        """That which its header states. It is recorded, and said."""
        if (size := column.header.multiplier) > 1:
            self.details["multiplied"] = size
            self.notice("multiplier_read", f"the figures under {quoted(column.title)} were multiplied by {size:,}.")
        return size

    def reject(self, bad: Mask, cause: Cause, cure: str = CORRECT_IT, *, biasing: bool = False) -> None:
        """Mark rows as bad. The cause has no full stop; a callable one is given the row's index."""
        self._bad.add(np.asarray(bad, bool), cause, cure, biasing=biasing)

    def finish(self, *, may_skip: bool = True) -> Mask:
        """The good rows. Bad ones are an error, unless the options say to skip them and some are good."""
        bad = self._bad.mask
        if bad.any() and (bad.all() or not (may_skip and self.options.skip_bad_rows)):
            raise self._bad.error(may_skip=may_skip)
        skipped = [{"row": row, "reason": cause} for row, cause, _ in self._bad.described(limits.MAX_RECORDED_ROWS)]
        self.details |= {"rows": int(np.sum(~bad)), "rows_skipped": int(bad.sum()), "skipped": skipped}
        if skipped:
            reasons = "; ".join(f"row {entry['row']}: {entry['reason']}" for entry in skipped[: limits.MAX_LISTED_ROWS])
            more = "; and more" if len(skipped) > limits.MAX_LISTED_ROWS else ""
            self.notice("rows_skipped", f"{bad.sum():,} of {len(self):,} rows were skipped ({reasons}{more}).")
        holds_observations = "status" in self._roles  # a bill of materials may well repeat its lines
        if holds_observations and (warning := repeats_warning(self.columns, self.candidates, self.rows)):
            self.notice("rows_repeated", warning)
        return ~bad

    def notice(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, f"{self.place}: {message}"))

    def leave_open(self, column: Column, lines: str, *, is_subset: bool = False) -> None:
        """Record the answers in `lines` as other readings, under each of which the verdict will be checked."""
        self.in_doubt.add(column.title)
        self._other_readings += [
            {"column": column.title, "lines": answer, "is_subset": is_subset} for answer in answers_in(lines)
        ]

    def place_of(self, column: Column) -> str:
        return f"{self.place}, column {quoted(column.title)}"

    def unclaimed(self, *but: str) -> list[Column]:
        """The columns that the study does not name, and that have no role `but` these."""
        claimed = self._dismissed | self._filter_positions | self._logarithms
        for role, candidates in self.candidates.items():
            if role not in but or self.is_stated(role):
                claimed |= {position for column in candidates for position in column.positions}
        return [column for column in self.columns if column.positions[0] not in claimed]

    def account(self) -> dict[str, Any]:
        """How the file was read, as strict JSON with the same keys for every format."""
        used = self._filter_positions.union(*(column.positions for column in self._used.values()))
        unused = [column for column in self.columns if column.positions[0] not in used]
        unset = dict.fromkeys(["name", "format", "encoding", "delimiter", "decimal", "sheet", "header_row"])
        account = {
            **unset,
            "rows": len(self),
            "rows_skipped": 0,
            "skipped": [],
            "note_rows": [],
            "units": {},
            **self.details,
            "decimal": self.decimal.mark,
            "columns": {role: column.title for role, column in self._used.items()},
            "ignored_columns": [column.title for column in unused],
            "unacknowledged_columns": [column.title for column in unused if column.positions[0] not in self._dismissed],
            "other_readings": self._other_readings,
            "names_merged": dict(list(self._merged.items())[: limits.MAX_RECORDED_ROWS]),
        }
        return account | {"summary": summarise(account)}

    def _filtered(self, body: Body) -> tuple[Body, dict[str, Indices]]:
        """The rows that pass `where`, and by header the numbers of those that it could not judge."""
        unreadable = {}
        for header, wanted in (self.options.where or {}).items():
            column = body.columns[locate(header, [each.header for each in body.columns], self.place, "where")]
            self._filter_positions.update(column.positions)
            place = self.place_of(column)
            selection = select(column.cells, wanted, place, self.decimal, self.options.date_order)
            if len(body.rows) and not selection.kept.any():
                held = listed(map(quoted, column.cells.distinct[1][:1_000]))
                raise InputError(f"{place}: no row passes `where`. The column holds {held}. Correct the filter.")
            if len(body.rows) and selection.absent:
                absent = listed(map(quoted, selection.absent))
                self.notice("filter_unmatched", f"`where` names {absent}, which no row has under {quoted(header)}.")
            if warning := lookalike_warning(column.cells, wanted, column.title):
                self.notice("similar_values", warning)
            unreadable[column.title] = body.rows[selection.unreadable]
            # A shifted row has the wrong cell under the filter, so it stays to be reported.
            kept = selection.kept | np.isin(body.rows, body.overflowing)
            self.details["rows_filtered"] += int(np.sum(~kept))
            if not kept.all():
                self.filtered_out[header] = bool((~kept & ~column.given).any())
            body = body.keeping(kept)
        return body, unreadable

    def _reject_misshapen(self, body: Body, unreadable: dict[str, Indices]) -> None:
        faults = [
            (
                body.overflowing,
                "it has more cells than the header",
                "Put quotes around a cell that holds the delimiter, or give every column a header.",
            ),
            (
                body.doubtful_totals,
                "it looks like a total of the rows above",
                "Remove it, or set `keep_totals: true` if it is data.",
            ),
        ]
        for title, rows in unreadable.items():
            faults.append((rows, f"`where` cannot compare its {quoted(title)} with the bounds", CORRECT_IT))
        for rows, cause, cure in faults:
            if len(rows):
                self.reject(np.isin(self.rows, rows), cause, cure)
