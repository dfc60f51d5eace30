"""How many units a row stands for."""

from collections.abc import Iterator

import numpy as np

from reliafuse.reading import limits
from reliafuse.reading.cells.column import Floats, Mask
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import Doubt, doubt, say_read
from reliafuse.reading.observations.time_rules import TimeRules
from reliafuse.reading.observations.whole_numbers import (
    counts_rows,
    holds_counts,
    holds_zeros_and_ones,
    is_timed,
    is_total_of,
    known_figures,
    may_be_count,
)
from reliafuse.reading.tables.answers import answer, dismissal
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted, rows_named
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions


def recognise_counts(table: Table) -> None:
    found = [column for column in table.unclaimed() if signs.COUNT(column) and _would_count(column)]
    if len(found) == 1 and not table.is_settled("count") and not counts_rows(found[0]):
        table.recognise("count", found[0])
        say_read(table, found[0], "the number of units in each row")


def possible_counts(table: Table, rules: TimeRules, times: Floats, suspended: Mask) -> Iterator[Doubt]:
    for column in filter(_would_count, table.unclaimed()):
        if (
            rules.are_ages
            and signs.NOT_FAILED(column)
            and not is_timed(column)
            and not table.is_settled("status")
            and max(known_figures(column)) > 2
        ):
            failures = {"failures": table.column("count").title} if "count" in table else {}
            lines = answer(table.options, **failures, suspensions=column.title)
            claim = "may count the units suspended at each time"
            yield doubt(table, column, "possible_count", claim, lines, is_question=True)
        if table.is_settled("count"):
            continue
        is_of_endings = signs.FAILED(column) and not holds_zeros_and_ones(column)
        is_named = signs.COUNT(column) or signs.MAYBE_COUNT(column) or is_of_endings
        is_numbering = counts_rows(column) or signs.NUMBERING(column) or signs.DATED(column) or column.header.unit
        is_named = (
            is_named
            and not is_numbering
            and (signs.HOW_MANY(column) or signs.MAYBE_COUNT(column) or not signs.DURATION(column))
        )
        is_harmless = signs.HARMLESS(column) and not signs.GROUP_SIZE(column)
        if is_named or (not (is_numbering or is_harmless) and _looks_grouped(column, times, suspended)):
            claim = f"may count the {rules.counted} that share a row's time"
            lines = answer(table.options, count=column.title)
            if "status" in table and signs.FAILED(status := table.column("status")) and status.figures is not None:
                inspected = answer(table.options, failures=status.title, inspected=column.title)
                lines += f"; or, if {quoted(status.title)} counts the failures among them, {inspected}"
            yield doubt(table, column, "possible_count", claim, lines, is_named, meanwhile="each row counts once")


def possible_survivors(table: Table) -> Iterator[Doubt]:
    """Counts of failures beside larger counts that are not used: the units that did not fail would be lost."""
    if "count" not in table or "status" in table or not signs.FAILED(failures := table.column("count")):
        return
    for column in filter(may_be_count, table.unclaimed()):
        if failures.figures is None or column.figures is None or (column.figures < failures.figures).any():
            continue
        time = table.column("time")
        as_rate = answer(ReadOptions(), exposure=time.title, failures=failures.title)
        lines = f"`kind: rate` and {as_rate} where each time is a row's total exposure"
        if not is_total_of(time, column):
            inspected = answer(table.options, count=[], failures=failures.title, inspected=column.title)
            lines = f"{inspected} where each was inspected once at that age, or {lines}"
        claim = f"may count the units among which {quoted(failures.title)} counts the failures"
        yield doubt(table, column, "possible_count", claim, lines, is_question=True)


def read_counts(table: Table) -> Floats:
    if "count" not in table:
        return np.ones(len(table))
    column = table.column("count")
    if not table.is_stated("count") and table.is_fallback("count"):
        cure = f"set {answer(table.options, count=column.title)}. If not, set {dismissal(table.options, column.title)}."
        if counts_rows(column):
            raise InputError(f"{table.place_of(column)} may only number the rows. If it holds counts, {cure}")
        table.notice("count_assumed", f"{quoted(column.title)} was read as counts. If that is right, {cure}")
    counts = whole_numbers(table, "count", default=1)
    for rows, code, message in (
        (~column.given, "empty_counts", "an empty count was taken as 1"),
        (counts == 0, "zero_counts", "a count of 0 adds no observation"),
    ):
        if rows.any():
            table.notice(code, f"{message} ({rows_named(table.rows[rows])}).")
    return counts


def whole_numbers(table: Table, role: str, default: float | None) -> Floats:
    counts = table.numbers(role, default)
    table.reject(
        (counts < 0) | (counts > limits.MAX_COUNT) | (counts != np.round(counts)),
        lambda index: f"the count {counts[index]:g} is not a whole number from 0 to {limits.MAX_COUNT:,}",
    )
    return counts


def _would_count(column: Column) -> bool:
    """Ones change nothing, and large numbers close together are references."""
    if not holds_counts(column):
        return False
    counts = known_figures(column)
    return bool((counts != 1).any() and not (counts.min() > 999 and np.ptp(counts) < counts.min() / 4))


def _looks_grouped(column: Column, times: Floats, suspended: Mask) -> bool:
    """Grouped data list each time once, and have single units or a crowd of survivors."""
    counts = known_figures(column)
    if len(counts) < max(len(times), 4) or counts.min() < 1 or np.median(counts) > 50 or np.ptp(counts) < 2:
        return False
    if suspended.any() and not suspended.all() and counts[suspended].max() >= 4 * counts[~suspended].max():
        return True
    is_tabulated = bool((np.diff(times) > 0).all()) and (np.diff(counts) <= 0).any()
    return bool(is_tabulated and counts.min() <= 3 and counts.max() > 6) or bool(
        np.mean(counts == 1) >= 0.5 and counts.max() >= 10
    )
