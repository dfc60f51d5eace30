"""Turn one table into rows of observations."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats, Indices, Mask
from reliafuse.reading.counts.dated_logs import DATED_LOG
from reliafuse.reading.kinds import reading_of
from reliafuse.reading.observations.bounds import time_bounds
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.layouts import is_wide, source_columns
from reliafuse.reading.observations.long_tables import LongTableReader
from reliafuse.reading.observations.paths import MEASUREMENT, claim_measurement, read_paths
from reliafuse.reading.observations.phases import phase_codes, read_phases
from reliafuse.reading.observations.possible_statuses import is_status_like
from reliafuse.reading.observations.stresses import (
    claim_stresses,
    doubt_missing_stress,
    is_off_use,
    read_stresses,
    setting_codes,
    unnamed_sources,
)
from reliafuse.reading.observations.time_rules import TimeRules
from reliafuse.reading.observations.times import read_times, settle_decimal, stated_units
from reliafuse.reading.observations.whole_numbers import known_figures
from reliafuse.reading.tables.answers import answer, dismissal
from reliafuse.reading.tables.bad_rows import FILL_IT
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.headers import locate
from reliafuse.reading.tables.merging import Spellings
from reliafuse.reading.tables.table import Table
from reliafuse.reading.unused.evidence import Observed, follows_failure
from reliafuse.reading.unused.judging import judge_unused
from reliafuse.reading.unused.outcome_filters import Unfiltered, doubt_filters
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.names import name_key
from reliafuse.schemas.stress import STRESS_COLUMNS
from reliafuse.schemas.study import Study
from reliafuse.schemas.tables import ROW_DETAILS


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
    stress: Floats  # (rows, the study's stresses), with NaN where the row has none
    system: pd.Categorical | None = None  # of counts, or of paths
    phase: pd.Categorical | None = None  # where the study has phases
    details: Mapping[str, Floats] = field(default_factory=dict)  # those of `ROW_DETAILS` that the table gives

    def keeping(self, kept: Mask) -> "Rows":
        if kept.all():
            return self
        columns = {
            name: column[kept] for name, column in vars(self).items() if name != "details" and column is not None
        }
        return Rows(**columns, details={name: column[kept] for name, column in self.details.items()})


class RowReader:
    """Reads a study's tables, which share one unit and one spelling of each name."""

    def __init__(self, study: Study) -> None:
        named_files = study.data if isinstance(study.data, dict) else {}
        self.reading = reading_of(study.kind)
        self.unit = CommonUnit(study.unit, self.reading.duration_unit)
        self._study = study
        self._sources = Spellings([study.field, *study.sources, *named_files])
        self._modes = Spellings(study.modes)
        self._phases = Spellings([*study.phases, *filter(None, [study.phase])])

    def read(self, table: Table, source: str | None) -> list[Rows]:
        """The good rows. `source` is the name that the study gives to the whole file, if any."""
        phases = read_phases(table, self._phases, required=source is None) if self._study.has_phases else None
        parts = self._parts(table, source)
        if table.options.since and table.details.get("layout") != DATED_LOG:
            table.notice(
                "statement_unused", "`since` is for a dated log of failures, which this is not. It was not used."
            )
        _check_running_totals(table)
        if phases is not None:
            parts = [replace(rows, phase=pd.Categorical(phases[rows.row])) for rows in parts]
        if parts and table.unclaimed() and table.details["layout"] not in ("wide", "paths"):
            rules = self.reading.rows
            judge_unused(table, _observed(table, parts), rules if isinstance(rules, TimeRules) else None)
        return parts

    def check_filters(self, table: Table, parts: list[Rows], unfiltered: Unfiltered) -> None:
        """Doubt a `where` that picks rows by how they ended."""
        if parts and table.filtered_out and table.details["layout"] not in ("wide", "paths"):
            rules = self.reading.rows
            doubt_filters(table, _observed(table, parts), unfiltered, rules if isinstance(rules, TimeRules) else None)

    def is_of_failures(self, table: Table, source: str | None, header: str) -> bool:
        """Whether only the rows with a failure fill this column."""
        parts = self._parts(table, source)
        return follows_failure(_observed(table, parts), table.headed(header)[0].given)

    def _parts(self, table: Table, source: str | None) -> list[Rows]:
        stresses, rules = self._study.stresses, self.reading.rows
        claim_stresses(table, stresses)
        has_paths = claim_measurement(table)
        if source is None:
            self._find_source_column(table)
        if not isinstance(rules, TimeRules):
            rows = rules(table, self._source_names(table, source), self.unit)
            names = {key: pd.Categorical(rows[key]) for key in ("source", "system")}
            figures = {key: rows[key].to_numpy() for key in ("time", "time_upper", "count", "row", "entry")}
            details = {key: rows[key].to_numpy(float) for key in ROW_DETAILS if key in rows}
            modes, levels = _repeated("", len(rows)), np.empty((len(rows), 0))
            return [Rows(mode=modes, stress=levels, details=details, **names, **figures)]
        if not has_paths and is_wide(table, None if source else self._study.field):
            return self._wide(table, rules)
        sources, levels = self._source_names(table, source), read_stresses(table, self._study.stresses)
        if source is None and "source" not in table and is_off_use(levels, [each.use for each in stresses]).any():
            sources = unnamed_sources(table, levels, stresses, self._study.field)
        if has_paths:
            return [self._paths(table, sources, levels)]
        reader = LongTableReader(table, rules, sources, self.unit, setting_codes(levels))
        groups = reader.read(may_be_wide=source is None and table.options.layout is None and "source" not in table)
        modes, parts = self._mode_names(table), []
        # Without one reading, two lives would be taken for one.
        good = table.finish(may_skip=table.details["layout"] != "readings")
        for role, stress in zip(STRESS_COLUMNS, stresses, strict=False):
            if source and role not in table:
                doubt_missing_stress(table, stress, is_field=name_key(source) == name_key(self._study.field))
        if "status" in table and "mode" in table and table.column("status").positions == table.column("mode").positions:
            # What stands there for a survivor only says that it has not failed.
            modes = modes.set_categories(list(dict.fromkeys([*modes.categories, ""]))).copy()
            modes[np.isinf(groups[0].higher)] = ""
        for group in groups:
            group_modes = modes if group.has_mode else _repeated("", len(table))
            rows = Rows(sources, group_modes, group.lower, group.higher, group.counts, table.rows, reader.entry, levels)
            parts.append(replace(rows, details=reader.details).keeping(good & (group.counts != 0)))
        return parts

    def _paths(self, table: Table, sources: pd.Categorical, levels: Floats) -> Rows:
        """Each reading stands as an exact time, until the paths are fitted."""
        read = read_paths(table, sources, levels, self.unit)
        counts, entry = np.ones(len(table)), np.zeros(len(table))
        times, details = read["time"].to_numpy(), {MEASUREMENT: read[MEASUREMENT].to_numpy()}
        rows = Rows(sources, _repeated("", len(table)), times, times, counts, table.rows, entry, levels)
        return replace(rows, system=pd.Categorical(read["system"]), details=details).keeping(table.finish())

    def _wide(self, table: Table, rules: TimeRules) -> list[Rows]:
        table.details["layout"] = "wide"
        table.candidates["shipped"] = table.candidates["period"] = []
        known = set(map(name_key, [self._study.field, *self._study.sources]))
        if rules.statuses.suspensions_are_usual and "status" not in table:
            unnamed = (column for column in table.unclaimed() if name_key(column.header.label) not in known)
            table.candidates["status"] = list(filter(is_status_like, unnamed))[:1]
        for role in ("source", "time", "time_upper", "status", "count", "entry", *STRESS_COLUMNS):
            if role in table:
                raise InputError(
                    f"{table.place_of(table.candidates[role][0])}: a table with a column for each source cannot "
                    f"have a {role} column. Use one row for each time, or set "
                    f"{dismissal(table.options, table.candidates[role][0].title)}."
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
            times = read_times(table, column, stated_units(table, sources), self.unit)
            table.use(f"time of {name}" if names.count(name) == 1 else f"time in {column.title}", column)
            counts, entry = np.ones(len(table)), np.zeros(len(table))
            bounds, levels = time_bounds(table, times), read_stresses(table, self._study.stresses)
            rows = Rows(sources, modes, *bounds, counts, table.rows, entry, levels)
            parts.append((rows, ~times.missing))
        good = table.finish()
        return [rows.keeping(good & filled) for rows, filled in parts]

    def _find_source_column(self, table: Table) -> None:
        """Whatever its header, a column that holds the field source's name is the source column."""
        if "source" in table.options.columns:
            return
        key = name_key(self._study.field)
        if "source" in table and table.is_fallback("source"):
            named = {key, *map(name_key, self._study.sources)}
            table.narrow(
                "source",
                lambda column: not _holds_amounts(column) or not named.isdisjoint(column.cells.distinct[1]),
            )
        if "source" in table:
            return

        def names_field(column: Column) -> bool:
            cells = column.cells
            return not cells.typed.all() and key in map(name_key, cells.distinct[1][:1_000])

        if found := list(filter(names_field, table.unclaimed())):
            table.candidates["source"] = found
            message = (
                f"sources were taken from {quoted(found[0].title)}. To confirm it, set "
                f"{answer(table.options, source=found[0].title)}."
            )
            table.notice("source_column_assumed", message)
        elif found := [column for column in table.unclaimed() if column.header.key in ("fonte", "fontededados")]:
            table.candidates["source"] = found

    def _source_names(self, table: Table, source: str | None) -> pd.Categorical:
        if "source" in table and (source is None or table.is_stated("source")):
            names = table.names("source", self._sources)
            table.reject(~table.column("source").cells.filled, "the source is empty", FILL_IT)
            return names
        if "source" in table and not table.is_fallback("source"):
            column = table.candidates["source"][0]
            held = Spellings().unify(column.cells)[0].categories
            if len(held) > 1 and not table.is_filtered_on(column):
                raise InputError(
                    f"{table.place_of(column)}: the study gives the whole file to {quoted(source)}, but it names "
                    f"{listed(map(quoted, held))}. Choose rows with `where`, keep these names with "
                    f"{answer(table.options, source=column.title)}, or pool them with "
                    f"{dismissal(table.options, column.title)}."
                )
        return _repeated(self._sources.of(source or self._study.field), len(table))

    def _mode_names(self, table: Table) -> pd.Categorical:
        return table.names("mode", self._modes) if "mode" in table else _repeated("", len(table))


def _check_running_totals(table: Table) -> None:
    """A misspelt header would leave its running total to be added up."""
    is_counted = table.details.get("layout") in ("totals", "history", "counts by period", DATED_LOG)
    roles = ("trials", "failures", "successes", "exposure", "time") if is_counted else ()
    counts = [column for role in roles for column in table.candidates.get(role, [])]
    for header in table.options.running_totals or []:
        index = locate(header, [column.header for column in table.columns], table.place, "running_totals")
        if table.columns[index] not in counts:
            message = f"`running_totals` names {quoted(header)}, which was not read as a count. It was not used."
            table.notice("statement_unused", message)


def _observed(table: Table, parts: list[Rows]) -> Observed:
    def whole(name: str) -> np.ndarray:
        return np.concatenate([getattr(part, name) for part in parts])

    alike = pd.DataFrame(np.column_stack([np.concatenate([part.source.codes for part in parts]), whole("stress")]))
    place = np.searchsorted(table.rows, whole("row"))
    alike["phase"] = phase_codes(table)[place]
    strata = alike.groupby(list(alike.columns), dropna=False).ngroup().to_numpy()
    return Observed(place, strata, whole("time"), whole("time_upper"), whole("entry"), whole("count"))


def _holds_amounts(column: Column) -> bool:
    """Groups may be numbered, but populations are counted."""
    return column.figures is not None and (column.header.key == "population" or known_figures(column).max() >= 100)


def _repeated(name: str, size: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.zeros(size, np.int8), pd.Index([name], dtype=object), validate=False)
