"""Read a column of times, as numbers or durations, into the study's unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from reliafuse.reading import limits
from reliafuse.reading.cells.column import Cells, Floats, Mask
from reliafuse.reading.cells.durations import duration_seconds, has_two_parts
from reliafuse.reading.cells.numerals import is_missing, parse_numbers
from reliafuse.reading.cells.units import CLOCK_FORMATS, MINUTES_SECONDS, SECONDS, known_unit, unit_key
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.tables.bad_rows import Cause
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.names import name_key

# For each unit that the study or a column of units states, its rows. None leaves them to the header.
StatedUnits = Sequence[tuple[str | None, Mask]]

_UNBOUNDED = r"(?i)^\+?(?:inf|infinity|∞)$"
_MARKED = r"(?i)^[\d.,]+ ?(?:[*†csf]|\([csf]\)|susp\w*\.?|cens\w*\.?)$|^[*†] ?[\d.,]+$"
_IF_MARKED = "If it had not ended, write + for the mark, as in 500+. If it had, remove the mark, or write its unit out."
_EXAMPLES = "Write a number, or a duration such as 1:30 or 1h 30m."


@dataclass(frozen=True)
class Times:
    values: Floats  # NaN where a cell is missing or was rejected
    missing: Mask
    longer: Mask  # written as >500 or 500+
    shorter: Mask  # written as <5
    dates: tuple[Floats, Floats] | None = None  # of the start and the end, in days since 1970, where they gave it


def settle_decimal(table: Table, columns: Sequence[Column]) -> None:
    """Let all the columns of times speak before any is read: one may settle another's 1,234."""
    cells = [_without_signs(column.cells.in_ascii())[0] for column in columns]
    table.decimal.settle(cells, table.place_of(columns[0]))


def read_times(
    table: Table, column: Column, units: StatedUnits, common: CommonUnit, *, may_be_infinite: bool = False
) -> Times:
    """Cells that are no time are rejected. Empty ones are left for the caller to judge."""
    if len(parts := table.parts_of(column)) > 1 and all(part.figures is not None for part in parts):
        return _added([read_times(table, part, units, common) for part in parts])
    written = column.cells.in_ascii()
    cells, longer, shorter = _without_signs(written)
    missing = is_missing(written)
    numbers = parse_numbers(cells, table.decimal.mark or ".")
    if may_be_infinite:
        missing = missing | cells.matching(_UNBOUNDED)
    is_number = ~np.isnan(numbers) & ~missing
    values, place = np.full(len(cells), np.nan), table.place_of(column)
    for stated, rows in units:
        unit = _unit_of(table, column, stated, common) if (rows & ~missing).any() else None
        plain, other = rows & is_number, np.flatnonzero(rows & ~is_number & ~missing)
        if unit in CLOCK_FORMATS:
            values[plain & (numbers == 0)] = 0
            cause = f"a plain number stands among times in {unit}"
            table.reject(plain & (numbers != 0), cause, "Write it as the others are, or add its unit.")
        elif plain.any():
            size = 1 if unit and unit == column.header.remark else table.multiplier(column)  # or it is the unit
            values[plain] = common.from_unit(size * numbers[plain], unit, place)
        if len(other):
            seconds = _seconds(table, column, cells.take(other), unit)
            if not np.isnan(seconds).all():
                if unit in SECONDS:
                    common.from_unit(np.empty(0), unit, place)  # it becomes the study's, if that has none
                values[other] = common.from_seconds(seconds, place)
        if unit:
            table.details.setdefault("units", {})[unit] = common.name

    def fault(words: str) -> Cause:
        return lambda index: f"the time {quoted(written[index])} under {quoted(column.title)} {words}"

    unreadable = np.isnan(values) & ~missing
    if not (is_number | missing).all():
        # To skip the times that were cut short would leave only the failures.
        is_marked = (unreadable & written.matching(_MARKED)) | _may_say_suspended(column, written, is_number)
        table.reject(is_marked, fault("has a mark"), _IF_MARKED, biasing=True)
    table.reject(unreadable, fault("cannot be read"), _EXAMPLES)
    table.reject(values < 0, lambda index: f"the time {written[index][:40]} is negative")
    is_extreme = (values > limits.MAX_TIME) | ((values > 0) & (values < 1 / limits.MAX_TIME))
    table.reject(is_extreme, fault("is too large or too small to be real"))
    return Times(values + 0.0, missing, longer, shorter)  # adding zero clears the sign of -0


def _added(parts: list[Times]) -> Times:
    """A time that is kept in parts, such as hours and minutes. It is empty if any part is."""
    return Times(
        np.sum([part.values for part in parts], axis=0),
        np.any([part.missing for part in parts], axis=0),
        np.any([part.longer for part in parts], axis=0),
        np.any([part.shorter for part in parts], axis=0),
    )


def _may_say_suspended(column: Column, written: Cells, is_number: Mask) -> Mask:
    """Among plain figures, or beside `410 F`, the S of `338 S` need not mean seconds."""
    if column.header.unit in ("ms", "s") or not (is_number.any() or written.matching(r"(?i)^[\d.,]+ ?f$").any()):
        return np.zeros(len(written), bool)
    return written.matching(r"^[\d.,]+ ?S$" if column.header.unit in (None, "min") else r"(?i)^[\d.,]+ ?s$")


def _without_signs(cells: Cells) -> tuple[Cells, Mask, Mask]:
    none = np.zeros(len(cells), bool)
    if cells.typed.all() or not cells.matching(r"^[<>≤≥]|\+$").any():
        return cells, none, none
    bare = pc.replace_substring_regex(cells.text, r"^(?:[<>]=?|[≤≥]) ?([^+]*)$|^([^<>≤≥]*?) ?\+$", r"\1\2")
    return Cells(bare, cells.numbers, cells.seconds), cells.matching(r"^[>≥]|\+$"), cells.matching("^[<≤]")


def _unit_of(table: Table, column: Column, stated: str | None, common: CommonUnit) -> str | None:
    header = column.header
    if stated:
        unit = known_unit(stated) or stated
        if header.unit not in (None, unit) and unit not in CLOCK_FORMATS:
            message = f"times under {quoted(column.title)} were taken to be in {quoted(unit)}, as stated."
            table.notice("unit_overridden", message)
        return unit
    if header.unit or not header.remark:
        return header.unit
    if common.stated is None or unit_key(header.remark) == unit_key(common.stated):
        return header.remark
    raise InputError(
        f"{table.place_of(column)}: {quoted(header.remark)} is not a known unit, so the times cannot be "
        f"converted. If they are in {common.stated} already, set `time_unit: {common.stated}`."
    )


def _seconds(table: Table, column: Column, cells: Cells, unit: str | None) -> Floats:
    """Durations in seconds: from a spreadsheet's time cells, or from text."""
    seconds = np.full(len(cells), np.nan) if cells.seconds is None else cells.seconds.copy()
    untyped = np.flatnonzero(np.isnan(seconds))
    stored = seconds[~np.isnan(seconds)]
    if unit == MINUTES_SECONDS and (stored >= SECONDS["h"]).any() and not (stored % 60).any():
        raise InputError(
            f"{table.place_of(column)}: the time cells hold hours and minutes, which is how a spreadsheet stores "
            "a typed 1:30. Type minutes and seconds as 0:01:30, or set `time_unit: h:mm`."
        )
    texts = cells.take(untyped)
    decimal = table.decimal.mark
    seconds[untyped] = texts.mapped(lambda text: duration_seconds(text, unit, decimal), float)
    doubtful = (text for text in texts.distinct[1] if has_two_parts(text) and duration_seconds(text) > 0)
    if unit in (*CLOCK_FORMATS, "h") or (example := next(doubtful, None)) is None:
        return seconds
    if unit in ("min", "s"):
        raise InputError(
            f"{table.place_of(column)}: {quoted(example)} may be hours and minutes, or minutes and seconds. "
            "Set `time_unit: h:mm` or `time_unit: mm:ss`."
        )
    table.notice(
        "clock_assumed",
        f"{quoted(example)} under {quoted(column.title)} was read as hours and minutes. "
        "Set `time_unit: h:mm` to confirm it, or `time_unit: mm:ss`.",
    )
    table.leave_open(column, "`time_unit: mm:ss`")
    return seconds


def drop_false_units(table: Table) -> None:
    """`Unit` more often heads serial numbers than units of time."""
    if not table.is_stated("unit"):
        table.narrow("unit", lambda column: 2 * column.cells.mapped(known_unit, bool).sum() > len(table))


def stated_units(table: Table, sources: pd.Categorical) -> StatedUnits:
    """By the row's own unit if it has one, else by `time_unit`."""
    stated, rest = table.options.time_unit, np.ones(len(table), bool)
    groups: list[tuple[str | None, Mask]] = []
    drop_false_units(table)
    if "unit" in table:
        cells = table.column("unit").cells
        units = cells.mapped(lambda text: known_unit(text) or "", object)
        rest = units == ""
        table.reject(
            rest & (cells.filled | (stated is None)),
            lambda index: f"the unit {quoted(cells[index])} is not known",
            "Write one such as s, min, h, d or km.",
        )
        groups = [(unit, units == unit) for unit in dict.fromkeys(units[~rest])]
        rest &= stated is not None
    if isinstance(stated, dict):
        keys = np.array([name_key(name) for name in sources.categories], object)
        for name, unit in stated.items():
            rows = rest & (keys == name_key(name))[sources.codes]
            groups.append((unit, rows))
            rest = rest & ~rows
        stated = None
    return [*groups, (stated, rest)]
