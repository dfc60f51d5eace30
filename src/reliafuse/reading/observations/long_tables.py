"""Read a table that is not wide: settle what each column is, ask about the rest, and give its observations."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats, Indices, Mask
from reliafuse.reading.observations.ages import (
    possible_ages,
    possible_inspections,
    recognise_ages,
    recognise_dated_ages,
)
from reliafuse.reading.observations.bounds import after_entry, since_last_good, time_bounds
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.doubts import Doubt, voice
from reliafuse.reading.observations.layouts import choose_layout
from reliafuse.reading.observations.phases import phase_codes
from reliafuse.reading.observations.possible_statuses import possible_statuses
from reliafuse.reading.observations.readings import are_readings, possible_readings, successive_lives
from reliafuse.reading.observations.retirement import retired_rows
from reliafuse.reading.observations.rival_times import possible_times
from reliafuse.reading.observations.row_counts import possible_counts, possible_survivors, read_counts, recognise_counts
from reliafuse.reading.observations.spans import AGES, read_spans
from reliafuse.reading.observations.stamp_columns import settle_stamps
from reliafuse.reading.observations.status_columns import recognise_status
from reliafuse.reading.observations.statuses import drop_false_statuses, read_endings
from reliafuse.reading.observations.tallies import ObservationGroup, side_groups, tallied_groups
from reliafuse.reading.observations.tally_columns import (
    SIDES,
    has_sides,
    has_tallies,
    possible_side_counts,
    recognise_tallies,
)
from reliafuse.reading.observations.time_rules import TimeRules
from reliafuse.reading.observations.times import Times, read_times, settle_decimal, stated_units
from reliafuse.reading.observations.warranty import chart_groups, find_chart
from reliafuse.reading.tables.table import Table


class LongTableReader:
    """Once the groups are read, `entry` is each row's age at entry, and `details` has what else the row says."""

    def __init__(
        self, table: Table, rules: TimeRules, sources: pd.Categorical, common: CommonUnit, settings: Indices
    ) -> None:
        self._settings = settings  # a code for each row's levels of stress
        self._table, self._rules, self._sources, self._common = table, rules, sources, common
        self.entry: Floats = np.zeros(len(table))
        self.details: dict[str, Floats] = {}

    def read(self, *, may_be_wide: bool) -> list[ObservationGroup]:
        table = self._table
        if self._rules.are_ages and (chart := find_chart(table)):
            table.details["layout"] = "warranty"
            return chart_groups(table, chart, self._common)
        drop_false_statuses(table, self._rules.statuses)
        self._units = stated_units(table, self._sources)
        if self._rules.are_ages:
            recognise_tallies(table)
            recognise_ages(table)
        if has_sides(table):
            groups = self._side_by_side()
        else:
            if self._rules.are_ages and not has_tallies(table):
                recognise_counts(table)
            table.details["layout"] = choose_layout(table, self._rules, may_be_wide=may_be_wide)
            groups = self._tallied() if has_tallies(table) else [self._one_to_a_row()]
        return [
            replace(
                group, lower=after_entry(table, group.lower, group.higher, np.where(group.counts > 0, self.entry, 0))
            )
            for group in groups
        ]

    def _side_by_side(self) -> list[ObservationGroup]:
        table = self._table
        table.details["layout"] = "sides"
        times = self._times([role for role in (*SIDES, "entry") if role in table])
        for role, side in times.items():
            table.reject(side.longer | side.shorter, f"its {role} has a sign", "Write a plain time.")
        voice(table, possible_side_counts(table))
        return side_groups(table, {role: times[role].values for role in SIDES if role in times})

    def _tallied(self) -> list[ObservationGroup]:
        table = self._table
        table.details["layout"] = "tallies"
        times = self._times(["time", *(role for role in AGES if role in table)])
        time, last_good = times["time"], times["time_lower"].values if "time_lower" in times else None
        table.reject(time.missing, "the time is empty", "Fill it in.", biasing=True)
        table.reject(time.longer | time.shorter, "its time has a sign", "Write a plain time.")
        if last_good is not None:
            table.reject(last_good > time.values, "its interval ends before it begins")
        voice(table, possible_ages(table))
        # Each level of stress, and each phase, has its own run of inspections.
        series = self._sources.codes.astype(np.int64) * (len(table) + 1) + self._settings
        series += phase_codes(table)  # a study has no stress if it has phases
        return tallied_groups(table, time.values, last_good, series)

    def _one_to_a_row(self) -> ObservationGroup:
        table, rules, has_spans = self._table, self._rules, self._table.details["layout"] == "spans"
        times: dict[str, Times] = {}
        if has_spans:
            settle_stamps(table, rules)
            if rules.are_ages:
                recognise_dated_ages(table)
            times = read_spans(table, rules, self._units, self._common)
        roles = [role for role in (*AGES, *([] if has_spans else ["time_upper"])) if role in table]
        times = self._times([role for role in ["time", *roles] if role not in times], times)
        time, upper = times["time"], times.get("time_upper")
        recognise_status(table, rules.statuses)
        endings = read_endings(table, rules.statuses)
        if "time_lower" in times:
            lower, higher = since_last_good(table, times["time_lower"], time, endings)
        else:
            table.reject(
                time.missing & (upper is None or upper.missing),
                "the time is empty",
                rules.empty_time_cure,
                biasing=rules.are_ages,
            )
            lower, higher = time_bounds(table, time, upper, endings)
        group = ObservationGroup(lower, higher, read_counts(table))
        is_plain = not (roles or (group.counts != 1).any() or time.shorter.any() or (lower < time.values).any())
        may_be_readings = rules.are_ages and not has_spans
        if may_be_readings and are_readings(table, self._sources, time.values, is_plain=is_plain):
            table.details["layout"] = "readings"
            lives = successive_lives(table, self._sources, time.values)
            group = ObservationGroup(lives, np.where(np.isinf(higher), np.inf, lives), group.counts)
        if rules.are_ages:
            self._note_service(time, np.isinf(higher))
        voice(table, self._doubts(group, time.values, is_plain=is_plain))
        return group

    def _note_service(self, time: Times, suspended: Mask) -> None:
        last_seen = None
        if time.dates:
            self.details["born"], last_seen = time.dates[0], np.where(suspended, time.dates[1], np.nan)
        if (retired := suspended & retired_rows(self._table, self._sources, last_seen)).any():
            self.details["retired"] = retired.astype(float)

    def _doubts(self, group: ObservationGroup, times: Floats, *, is_plain: bool) -> Iterator[Doubt]:
        table, rules, suspended = self._table, self._rules, np.isinf(group.higher)
        layout = table.details["layout"]
        yield from possible_counts(table, rules, times, suspended)
        yield from possible_statuses(table, rules.statuses, suspended)
        if layout != "spans":
            yield from possible_times(table, rules, times, self._common.name)
        if rules.are_ages:
            yield from possible_ages(table)
        if rules.are_ages and layout == "long":
            yield from possible_survivors(table)
        if rules.are_ages and layout == "long" and is_plain:
            yield from possible_inspections(table, group.lower == group.higher)
            yield from possible_readings(table, self._sources, times)

    def _times(self, roles: list[str], read: dict[str, Times] | None = None) -> dict[str, Times]:
        """A column with no unit has that of the first that has one."""
        table, times = self._table, dict(read or {})
        columns = {role: table.column(role) for role in roles}
        if columns:
            settle_decimal(table, list(columns.values()))
        lenders = [column.header for role, column in columns.items() if role == "time" or role in SIDES]
        unit = next(filter(None, (header.unit for header in lenders)), None)
        if not (unit or self._common.stated or times):
            unit = next(filter(None, (column.header.unit for column in columns.values())), None)
        for role, column in columns.items():
            with_unit = (
                column if column.header.unit or not unit else replace(column, header=replace(column.header, unit=unit))
            )
            times[role] = read_times(
                table,
                with_unit,
                self._units,
                self._common,
                may_be_infinite=role == "time_upper" or (role == "time" and "time_lower" in roles),
            )
        if "entry" in times:
            self.entry = np.nan_to_num(times["entry"].values)
        return times
