"""Counts that run on from row to row, and would be counted many times over if the rows were added."""

from collections.abc import Collection, Iterable, Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.counts.count_columns import machine_columns
from reliafuse.reading.counts.restarts import Figures, Restarts
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.phases import phase_codes
from reliafuse.reading.tables.answers import as_yaml
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.errors import InputError

_TELLING_STEPS = 4  # five figures in random order rise throughout once in 120 times
_CHANCE = 0.01
_CHANCE_OF_TOTAL = 0.05  # where a header says "total" too
_LEAST_RISES = 3  # with no periods; fewer are those of rows sorted by their outcome
_TOTAL = signs.Sign(r"tot(?:al|\b),overall,sum\b,~gesamt,总")
_IF_APART = "If each row stands alone, set `layout: long`."


def is_stated_running(table: Table, column: Column) -> bool:
    return any(column in table.headed(header) for header in table.options.running_totals or [])


def is_running(table: Table, column: Column) -> bool:
    """By the study's word, or else by its header."""
    is_denied = table.options.layout == "long" or table.options.running_totals == []
    return is_stated_running(table, column) or (signs.RUNNING_TOTAL(column) and not is_denied)


class RowCounts:
    """A table's counts by role, in series that run through time: one for each source, phase and machine.

    `places` has each row's source, and its period if the table has them.
    """

    def __init__(self, table: Table, places: pd.DataFrame, figures: Mapping[str, Floats]) -> None:
        self.table = table
        self.columns = {role: table.column(role) for role in figures}
        self.has_periods = "period" in places
        rows = pd.DataFrame(figures).assign(series=_series(table, places))
        if self.has_periods:
            rows = rows.assign(period=np.asarray(places["period"])).sort_values("period", kind="stable")
        elif _is_newest_first(table, rows):
            rows = rows[::-1]
        self.rows = rows
        self.restarts: dict[str, Restarts] = {}  # of the roles that start again from zero
        self._find_restarts()
        # An exposure that is headed as cumulative may be an age instead, so only the study can say that it runs.
        self.running = [
            role
            for role, column in self.columns.items()
            if is_stated_running(table, column) or (role != "exposure" and self._runs_as_headed(role))
        ]

    def new(self) -> dict[str, Floats]:
        """What each row adds."""
        table = self.table
        for role in self.running:
            column = self.columns[role]
            table.details["running_totals"] = [*table.details.get("running_totals", []), column.title]
            if not is_stated_running(table, column):
                message = f"{quoted(column.title)} was read as a running total, so each row adds only its rise."
                table.notice("column_recognised", f"{message} {_IF_APART}")
            elif len(falls := (steps := self._steps(role))[steps < 0]):
                raise InputError(
                    f"{table.place_of(column)} is under `running_totals`, but it falls in row "
                    f"{table.rows[falls.index[0]]}. Correct it, or give the new {role} of each row in its place."
                )
        return self._read_with(self.running)

    def ask_if_rising(self) -> None:
        """Wear, a growing fleet or sorted rows can rise as a running total does, so only the study can tell."""
        if self.is_suspect() and (readings := self.readings()):
            titles = self._titles(readings[0])
            raise InputError(
                f"{self.table.place}: the figures under {titles} never fall{self._but_to_restart(readings[0])}, so "
                "they may be running totals. "
                f"{' '.join(map(self.offer, readings))} If each row has only its own, set {self.line([])}."
            )

    def is_suspect(self) -> bool:
        """Whether the rows are in an order that chance would seldom give them."""
        options = self.table.options
        if options.running_totals is not None or options.layout == "long":
            return False
        rising = [role for role in self._never_falling() if self._rises_as_a_total(role)]
        if self.table.is_stated("count"):
            return False
        return self._is_beyond_chance(rising) or self._is_beyond_chance([*set(rising) - self.restarts.keys()])

    def _is_beyond_chance(self, rising: list[str]) -> bool:
        if not rising:
            return False
        chances = [self._log_chance_of_order(role) for role in rising]
        says_total = any(_TOTAL(self.columns[role]) for role in rising)
        # Rows that are sorted by one column will often be in the order of another.
        chance = sum(chances) if self.has_periods or says_total else min(chances)
        ways = max((self.restarts[role].log_ways for role in rising if role in self.restarts), default=0.0)
        return bool(chance + ways < np.log(_CHANCE_OF_TOTAL if says_total else _CHANCE))

    def _find_restarts(self) -> None:
        """Those of the totals that the study names, or else those that chance would seldom give."""
        table, stated = self.table, self.table.options.running_totals
        roles = [role for role, column in self.columns.items() if stated is None or is_running(table, column)]
        figures = {role: Figures(self.rows, role) for role in roles}
        own = {role: found for role in roles if (found := figures[role].restarts())}
        # A small count need not fall when it starts again, so it follows the column that shows most restarts.
        shared = sorted(own, key=lambda role: -figures[role].falls.sum())
        for role in roles:
            column = self.columns[role]
            if role in own or is_stated_running(table, column) or not is_running(table, column):
                fitting = (own[other] for other in shared if figures[role].fits(own[other]))
                if found := next(fitting, None):
                    self.restarts[role] = found
        is_said = stated is not None or any(is_running(table, self.columns[role]) for role in own)
        if not (is_said or self._is_beyond_chance(list(filter(self._rises_as_a_total, self.restarts)))):
            self.restarts = {}

    def _runs(self, role: str) -> pd.Series:
        """A number for each stretch of a series between restarts."""
        series = self.rows["series"]
        if role not in self.restarts:
            return series
        return series * len(series) + self.restarts[role].at.groupby(series).cumsum()

    def _but_to_restart(self, roles: Iterable[str]) -> str:
        places = {index for role in roles if (found := self.restarts.get(role)) for index in found.at.index[found.at]}
        rows = [str(self.table.rows[index]) for index in sorted(places)]
        return f" but to start again, in row{'s' * (len(rows) > 1)} {listed(rows)}" if rows else ""

    def readings(self) -> list[tuple[str, ...]]:
        """Each set of further roles that could be running totals, the largest first."""
        roles = self._never_falling()
        sets = (chosen for size in range(len(roles), 0, -1) for chosen in combinations(roles, size))
        return [
            chosen
            for chosen in sets
            if any((self._steps(role) > 0).any() for role in chosen) and self._adds_up([*self.running, *chosen])
        ]

    def offer(self, roles: Collection[str], before: str = "") -> str:
        only = "only " if len(roles) < len(self._never_falling()) else ""
        what = "are running totals" if len(roles) > 1 else "is a running total"
        return f"If {only}{self._titles(roles)} {what}, set {before}{self.line(roles)}."

    def line(self, roles: Iterable[str]) -> str:
        """The line that makes these roles running totals, beside those that are so already."""
        return f"`running_totals: {as_yaml([self.columns[role].title for role in (*self.running, *roles)])}`"

    def _titles(self, roles: Iterable[str]) -> str:
        return listed(quoted(self.columns[role].title) for role in roles)

    def _steps(self, role: str) -> pd.Series:
        return self.rows[role].dropna().groupby(self._runs(role)).diff().dropna()

    def _read_with(self, running: Collection[str]) -> dict[str, Floats]:
        rows = self.rows.sort_index()
        new = {role: self._steps(role).reindex(rows.index).fillna(rows[role]) for role in running}
        return {role: np.array(new.get(role, rows[role]), float) for role in self.columns}

    def _runs_as_headed(self, role: str) -> bool:
        table, column = self.table, self.columns[role]
        if not is_running(table, column) or (steps := self._steps(role)).empty:
            return False
        falls, is_telling = steps[steps < 0], self.has_periods or len(steps) >= _TELLING_STEPS
        if falls.empty and is_telling and (role not in self.restarts or table.options.running_totals):
            return True
        if role in self.restarts and self._is_asked_about(role):
            return False
        if self.has_periods or falls.empty:
            fault = f", but it falls in row {table.rows[falls.index[0]]}" if len(falls) else ""
            fault = fault or (f" that never falls{self._but_to_restart([role])}" if role in self.restarts else "")
            line = f"`running_totals: {as_yaml([*(table.options.running_totals or []), column.title])}`"
            cure = f"give the new {role} of each row in its place" if len(falls) else f"set {line}"
            raise InputError(f"{table.place_of(column)} may be a running total{fault}. If it is, {cure}. {_IF_APART}")
        return False

    def _is_asked_about(self, role: str) -> bool:
        """Whether `ask_if_rising` will ask of it, together with the columns that start again with it."""
        is_open = self.table.options.running_totals is None and not self.table.is_stated("count")
        rising = list(filter(self._rises_as_a_total, self.restarts))
        return is_open and role in rising and len(rising) > 1 and self._is_beyond_chance(rising)

    def _never_falling(self) -> list[str]:
        """A steady count of failures may be a total that has not moved. A steady amount of testing is each row's."""
        steps = {role: self._steps(role) for role in self.columns if role not in self.running}
        return [
            role
            for role, step in steps.items()
            if len(step) and (step >= 0).all() and (self.rows[role] if role == "failures" else step).any()
        ]

    def _rises_as_a_total(self, role: str) -> bool:
        rises = (self._steps(role) > 0).sum()
        runs = 1 + (self.restarts[role].at.sum() if role in self.restarts else 0)
        if role == "failures":
            return bool(rises >= (1 if self.has_periods else _LEAST_RISES * runs))
        amounts = self.rows[role].groupby(self._runs(role))
        return bool(rises >= 2 and amounts.last().sum() >= 2 * amounts.first().sum())

    def _log_chance_of_order(self, role: str) -> float:
        """The share of the orders of each series' n figures in which they never fall: the ties' factorials over n!."""
        rows = self.rows.assign(series=self._runs(role)).dropna(subset=role)
        ties, sizes = rows.groupby(["series", role]).size(), rows.groupby("series").size()
        return float(special.gammaln(ties + 1).sum() - special.gammaln(sizes + 1).sum())

    def _adds_up(self, running: Collection[str]) -> bool:
        """Whether each row would then have failures and successes that its testing could give."""
        new = self._read_with(running)
        if "exposure" in new:
            return not ((new["exposure"] == 0) & (new.get("failures", 0) > 0)).any()
        if "trials" not in new or "units" in self.table:
            return True
        if "successes" in new and ("successes" in running) != ("trials" in running):
            return False
        left = new["trials"] - new.get("failures", 0) - new.get("successes", 0)
        return not (np.abs(left) > 0 if len(new) == 3 else left < 0).any()


def labels_of(table: Table) -> list[Column]:
    """The columns of names that may tell rows apart."""
    unused = (column for column in table.unclaimed() if column.figures is None and not column.has_dates)
    return [*table.candidates.get("lot", []), *(column for column in unused if column.given.all())]


def _series(table: Table, places: pd.DataFrame) -> np.ndarray:
    """A number for each row's series. Where periods recur in one, a column such as Site may part it further."""
    machines = machine_columns(table)
    keys = pd.DataFrame({"source": pd.factorize(places["source"])[0], "phase": phase_codes(table)})
    keys["machine"] = machines[0].cells.distinct[0] if machines else 0
    if "period" in places and (dated := keys.assign(period=np.asarray(places["period"]))).duplicated().any():
        labels = (column.cells.distinct[0] for column in labels_of(table))
        parting = (codes for codes in labels if not dated.assign(label=codes).duplicated().any())
        keys["label"] = next((codes for codes in parting if 2 * len(np.unique(codes)) <= len(table)), 0)
    return keys.groupby(list(keys.columns)).ngroup().to_numpy()


def _is_newest_first(table: Table, rows: pd.DataFrame) -> bool:
    """Counts that only fall are more often ranked than reversed, unless they have dates or are said to run."""
    if not (table.options.running_totals or any(column.is_dated for column in table.unclaimed())):
        return False
    steps = rows.groupby("series").diff()
    return bool(((steps < 0).any() & ~(steps > 0).any()).any() and not ((steps > 0).any() & ~(steps < 0).any()).any())
