"""Read a table that is not wide: settle what each column is, ask about the rest, and give its observations."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.observations.ages import (
    possible_ages,
    possible_inspections,
    recognise_ages,
    recognise_dated_ages,
)
from reliafuse.reading.observations.bounds import after_entry, since_last_good, time_bounds
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.counts import possible_counts, read_counts, recognise_counts
from reliafuse.reading.observations.doubts import Doubt, voice
from reliafuse.reading.observations.layouts import choose_layout
from reliafuse.reading.observations.marks import recognise_status
from reliafuse.reading.observations.possible_statuses import possible_statuses
from reliafuse.reading.observations.readings import are_readings, possible_readings, successive_lives
from reliafuse.reading.observations.rival_times import possible_times
from reliafuse.reading.observations.spans import AGES, read_spans
from reliafuse.reading.observations.stamp_columns import settle_stamps
from reliafuse.reading.observations.statuses import drop_false_statuses, read_endings
from reliafuse.reading.observations.tallies import Pile, side_piles, tallied_piles
from reliafuse.reading.observations.tally_columns import (
    SIDES,
    has_sides,
    has_tallies,
    possible_side_counts,
    recognise_tallies,
)
from reliafuse.reading.observations.times import Times, read_times, settle_decimal, stated_units
from reliafuse.reading.observations.warranty import chart_piles, find_chart
from reliafuse.reading.tables.table import Table
from reliafuse.schemas.base import KindName

_NO_TIME = "Fill it in. A unit that has not failed needs its age so far, and the status suspended."


class PileReader:
    """`entry` is each row's age at entry, once the piles are read."""

    def __init__(
        self, table: Table, kind: KindName, sources: pd.Categorical, common: CommonUnit, stress: Floats
    ) -> None:
        self._stress = stress
        self._table, self._kind, self._sources, self._common = table, kind, sources, common
        self.entry: Floats = np.zeros(len(table))

    def read(self, *, may_be_wide: bool) -> list[Pile]:
        table = self._table
        if self._kind == "life" and (chart := find_chart(table)):
            table.details["layout"] = "warranty"
            return chart_piles(table, chart, self._common)
        drop_false_statuses(table, self._kind)
        self._units = stated_units(table, self._sources)
        if self._kind == "life":
            recognise_tallies(table)
            recognise_ages(table)
        if has_sides(table):
            piles = self._side_by_side()
        else:
            if self._kind == "life" and not has_tallies(table):
                recognise_counts(table)
            table.details["layout"] = choose_layout(table, self._kind, may_be_wide=may_be_wide)
            piles = self._tallied() if has_tallies(table) else [self._one_to_a_row()]
        return [
            replace(pile, lower=after_entry(table, pile.lower, pile.higher, np.where(pile.counts > 0, self.entry, 0)))
            for pile in piles
        ]

    def _side_by_side(self) -> list[Pile]:
        table = self._table
        table.details["layout"] = "sides"
        times = self._times([role for role in (*SIDES, "entry") if role in table])
        for role, own in times.items():
            table.reject(own.longer | own.shorter, f"its {role} has a sign", "Write a plain time.")
        voice(table, possible_side_counts(table))
        return side_piles(table, {role: times[role].values for role in SIDES if role in times})

    def _tallied(self) -> list[Pile]:
        table = self._table
        table.details["layout"] = "tallies"
        times = self._times(["time", *(role for role in AGES if role in table)])
        time, last_good = times["time"], times["time_lower"].values if "time_lower" in times else None
        table.reject(time.missing, "the time is empty", "Fill it in.", biasing=True)
        table.reject(time.longer | time.shorter, "its time has a sign", "Write a plain time.")
        if last_good is not None:
            table.reject(last_good > time.values, "its interval ends before it begins")
        voice(table, possible_ages(table))
        # Each level of stress has its own run of inspections.
        groups = self._sources.codes.astype(np.int64) * (len(table) + 1) + pd.factorize(self._stress)[0] + 1
        return tallied_piles(table, time.values, last_good, groups)

    def _one_to_a_row(self) -> Pile:
        table, kind, has_spans = self._table, self._kind, self._table.details["layout"] == "spans"
        times: dict[str, Times] = {}
        if has_spans:
            settle_stamps(table, kind)
            if kind == "life":
                recognise_dated_ages(table)
            times = read_spans(table, kind, self._units, self._common)
        roles = [role for role in (*AGES, *([] if has_spans else ["time_upper"])) if role in table]
        times = self._times([role for role in ["time", *roles] if role not in times], times)
        time, upper = times["time"], times.get("time_upper")
        recognise_status(table, kind)
        endings = read_endings(table, kind)
        if "time_lower" in times:
            lower, higher = since_last_good(table, times["time_lower"], time, endings)
        else:
            cure = _NO_TIME if kind == "life" else "Fill it in, or remove the row."
            table.reject(
                time.missing & (upper is None or upper.missing), "the time is empty", cure, biasing=kind == "life"
            )
            lower, higher = time_bounds(table, time, upper, endings)
        pile = Pile(lower, higher, read_counts(table))
        is_plain = not (roles or (pile.counts != 1).any() or time.shorter.any() or (lower < time.values).any())
        may_be_readings = kind == "life" and not has_spans
        if may_be_readings and are_readings(table, self._sources, time.values, is_plain=is_plain):
            table.details["layout"] = "readings"
            lives = successive_lives(table, self._sources, time.values)
            pile = Pile(lives, np.where(np.isinf(higher), np.inf, lives), pile.counts)
        voice(table, self._doubts(pile, time.values, is_plain=is_plain))
        return pile

    def _doubts(self, pile: Pile, times: Floats, *, is_plain: bool) -> Iterator[Doubt]:
        table, kind, suspended = self._table, self._kind, np.isinf(pile.higher)
        layout = table.details["layout"]
        yield from possible_counts(table, kind, times, suspended)
        yield from possible_statuses(table, kind, suspended)
        if layout != "spans":
            yield from possible_times(table, kind, times, self._common.name)
        if kind == "life":
            yield from possible_ages(table)
        if kind == "life" and layout == "long" and is_plain:
            yield from possible_inspections(table, pile.lower == pile.higher)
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
            own = (
                column if column.header.unit or not unit else replace(column, header=replace(column.header, unit=unit))
            )
            times[role] = read_times(
                table,
                own,
                self._units,
                self._common,
                may_be_infinite=role == "time_upper" or (role == "time" and "time_lower" in roles),
            )
        if "entry" in times:
            self.entry = np.nan_to_num(times["entry"].values)
        return times
