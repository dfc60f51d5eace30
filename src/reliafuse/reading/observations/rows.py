"""Turn one table into rows of observations."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reliafuse.reading import limits
from reliafuse.reading.cells.column import Floats, Indices, Mask
from reliafuse.reading.cells.numerals import is_missing
from reliafuse.reading.cells.units import known_unit
from reliafuse.reading.observations.bounds import after_entry, time_bounds
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.layouts import choose_layout, counts_rows, source_columns
from reliafuse.reading.observations.overlooked import check_nothing_is_overlooked
from reliafuse.reading.observations.spans import check_against_stamps, read_spans
from reliafuse.reading.observations.statuses import read_endings
from reliafuse.reading.observations.times import StatedUnits, read_times, settle_decimal
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.merging import Spellings
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import listed, quoted, rows_named
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.names import name_key
from reliafuse.schemas.study import Study

_FILL_IT = "Fill it in, or remove the row."


@dataclass(frozen=True)
class Rows:
    """The columns of the observation table."""

    source: pd.Categorical
    mode: pd.Categorical
    time: Floats
    time_upper: Floats
    count: Floats
    row: Indices
    entry: Floats

    def keeping(self, kept: Mask) -> "Rows":
        return self if kept.all() else Rows(**{name: column[kept] for name, column in vars(self).items()})


class RowReader:
    """Reads a study's tables, which share one unit and one spelling of each name."""

    def __init__(self, study: Study) -> None:
        named_files = study.data if isinstance(study.data, dict) else {}
        self.unit = CommonUnit(study.unit, study.kind)
        self._study = study
        self._sources = Spellings([study.field, *study.sources, *named_files])
        self._modes = Spellings(study.modes)

    def read(self, table: Table, source: str | None) -> list[Rows]:
        """The good rows. `source` is the name that the study gives to the whole file, if any."""
        if source is None:
            self._find_source_column(table)
        layout = choose_layout(table, None if source else self._study.field)
        table.details["layout"] = layout
        return self._wide(table) if layout == "wide" else [self._long(table, source, layout == "spans")]

    def _long(self, table: Table, source: str | None, has_spans: bool) -> Rows:
        sources, upper, entry = self._source_names(table, source), None, np.zeros(len(table))
        if has_spans:
            times = read_spans(table, self.unit)
        else:
            units, column = _stated_units(table, sources), table.column("time")
            uppers = [table.column("time_upper")] if "time_upper" in table else []
            settle_decimal(table, [column, *uppers])
            times = read_times(table, column, units, self.unit)
            check_against_stamps(table, times, self.unit)
            for other in uppers:
                header = other.header if other.header.unit else replace(other.header, unit=column.header.unit)
                upper = read_times(table, replace(other, header=header), units, self.unit, may_be_infinite=True)
            if "entry" in table:
                other = table.column("entry")
                header = other.header if other.header.unit else replace(other.header, unit=column.header.unit)
                entry = np.nan_to_num(read_times(table, replace(other, header=header), units, self.unit).values)
            table.reject(times.missing & (upper is None or upper.missing), "the time is empty", _FILL_IT)
        lower, higher = time_bounds(table, times, upper, read_endings(table, self._study.kind))
        lower = after_entry(table, lower, higher, entry)
        counts = _counts(table)
        check_nothing_is_overlooked(table, self._study.kind)
        rows = Rows(sources, self._mode_names(table), lower, higher, counts, table.rows, entry)
        return rows.keeping(table.finish() & (counts != 0))

    def _wide(self, table: Table) -> list[Rows]:
        for role in ("source", "time", "time_upper", "status", "count", "entry"):
            if role in table:
                raise InputError(
                    f"{table.place_of(table.candidates[role][0])}: a table with a column for each source cannot "
                    f"have a {role} column. Use one row for each time, or list it in `ignore_columns`."
                )
        columns = source_columns(table, [self._study.field, *self._study.sources])
        names = [self._sources.of(column.header.label) for column in columns]
        if not columns and len(table):
            raise InputError(f"{table.place}: no column holds times. Put each source's times under its name.")
        if "" in names:
            raise InputError(f"{table.place_of(columns[names.index('')])} has no header. Name its source.")
        if columns:
            settle_decimal(table, columns)
        modes, parts = self._mode_names(table), []
        for name, column in zip(names, columns, strict=True):
            sources = _repeated(name, len(table))
            times = read_times(table, column, _stated_units(table, sources), self.unit)
            table.use(f"time of {name}" if names.count(name) == 1 else f"time in {column.title}", column)
            rows = Rows(
                sources, modes, *time_bounds(table, times), np.ones(len(table)), table.rows, np.zeros(len(table))
            )
            parts.append((rows, ~times.missing))
        good = table.finish()
        return [rows.keeping(good & filled) for rows, filled in parts]

    def _find_source_column(self, table: Table) -> None:
        """Whatever its header, a column that holds the field source's name is the source column."""
        if "source" in table or "source" in table.options.columns:
            return
        key = name_key(self._study.field)

        def names_field(column: Column) -> bool:
            cells = column.cells
            return not cells.typed.all() and key in map(name_key, cells.distinct[1][:1_000])

        if found := list(filter(names_field, table.unclaimed())):
            table.candidates["source"] = found
            message = f"sources were taken from {quoted(found[0].title)}. `columns: {{source: HEADER}}` settles it."
            table.notice("source_column_assumed", message)

    def _source_names(self, table: Table, source: str | None) -> pd.Categorical:
        if "source" in table and (source is None or table.is_stated("source")):
            names = table.names("source", self._sources)
            table.reject(~table.column("source").cells.filled, "the source is empty", _FILL_IT)
            return names
        if "source" in table and not table.is_fallback("source"):
            column = table.candidates["source"][0]
            held = Spellings().unify(column.cells)[0].categories
            if len(held) > 1 and not table.is_filtered_on(column):
                raise InputError(
                    f"{table.place_of(column)}: the study gives the whole file to {quoted(source)}, but it names "
                    f"{listed(map(quoted, held))}. Choose rows with `where`, keep these names with "
                    "`columns: {source: HEADER}`, or pool them with `ignore_columns`."
                )
        return _repeated(self._sources.of(source or self._study.field), len(table))

    def _mode_names(self, table: Table) -> pd.Categorical:
        return table.names("mode", self._modes) if "mode" in table else _repeated("", len(table))


def _repeated(name: str, size: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.zeros(size, np.int8), pd.Index([name], dtype=object), validate=False)


def _stated_units(table: Table, sources: pd.Categorical) -> StatedUnits:
    """By the row's own unit if it has one, else by `time_unit`."""
    stated, rest = table.options.time_unit, np.ones(len(table), bool)
    groups: list[tuple[str | None, Mask]] = []
    if not table.is_stated("unit"):  # `Unit` more often heads serial numbers
        table.narrow("unit", lambda column: 2 * column.cells.mapped(known_unit, bool).sum() > len(table))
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


def _counts(table: Table) -> Floats:
    if "count" not in table:
        return np.ones(len(table))
    column = table.column("count")
    if not table.is_stated("count"):
        cure = f"set `columns: {{count: {quoted(column.title)}}}`; if not, list it in `ignore_columns`."
        if table.is_fallback("count") and counts_rows(column):
            raise InputError(f"{table.place_of(column)} may only number the rows. If it holds counts, {cure}")
        if table.is_fallback("count"):
            table.notice("count_assumed", f"{quoted(column.title)} was read as counts. If that is right, {cure}")
    counts = table.numbers("count", default=1)
    table.reject(
        (counts < 0) | (counts > limits.MAX_COUNT) | (counts != np.round(counts)),
        lambda index: f"the count {counts[index]:g} is not a whole number from 0 to {limits.MAX_COUNT:,}",
    )
    for rows, code, message in (
        (is_missing(column.cells), "empty_counts", "an empty count was taken as 1"),
        (counts == 0, "zero_counts", "a count of 0 adds no observation"),
    ):
        if rows.any():
            table.notice(code, f"{message} ({rows_named(table.rows[rows])}).")
    return counts
