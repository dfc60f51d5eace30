"""What speaks for each kind in a table that has been read as that kind. A column that is put to use counts 2."""

from dataclasses import dataclass

import numpy as np

from reliafuse.reading.counts.count_columns import holds_flags
from reliafuse.reading.counts.trials import passing_words
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.roles import LIFE_ROLES, REPAIR_ROLES
from reliafuse.reading.observations.status_words import LIFE_WORDS, status_key
from reliafuse.reading.observations.whole_numbers import is_timed, known_figures, may_be_count
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.headers import answers_to
from reliafuse.reading.tables.table import Table

_OF_WORK = signs.Sign(r"work order,wo\b,wonum,job,notif,aviso,~auftrag,restor,工单")
_OF_LIVES = (signs.NOT_FAILED, signs.LAST_GOOD, signs.AT_RISK, signs.LIFE_STARTS[0], signs.FAILURE_MODE, signs.REMOVAL)
_UNITS_OF_USE = ("km", "miles", "cycles", "kcycles", "months", "years")
_REPAIR_NAMES = REPAIR_ROLES["time"].names - LIFE_ROLES["time"].names
_LIFE_NAMES = LIFE_ROLES["time"].names - REPAIR_ROLES["time"].names


@dataclass(frozen=True)
class Attempt:
    """A table as one kind read it, or as far as it got."""

    table: Table
    questions: int
    has_suspensions: bool

    def columns(self, *roles: str) -> list[Column]:
        return [column for role in roles for column in self.table.candidates.get(role, [])]

    @property
    def layout(self) -> str | None:
        return self.table.details.get("layout")


def for_repairs(attempt: Attempt) -> float:
    times = attempt.columns("time")
    if any(answers_to(column.header, _REPAIR_NAMES) or signs.OF_REPAIR(column) for column in times):
        counts_failures = any(signs.FAILED(column) and may_be_count(column) for column in attempt.table.columns)
        return 3 if counts_failures else 5  # a total of downtime may stand beside them
    timed = times or attempt.columns("start", "end")
    if any(column.has_clocks or (column.is_dated and not column.has_dates_only) for column in timed):
        return 3
    is_brief = any(column.header.unit == "min" or signs.ANY_DURATION.is_in(column.header.stem) for column in times)
    return (1.5 if is_brief else 0) + (1.5 if any(map(_OF_WORK, attempt.table.columns)) else 0)


def for_lives(attempt: Attempt) -> float:
    times, score = attempt.columns("time"), 0.0
    if any(answers_to(column.header, _LIFE_NAMES) or signs.OF_LIFE(column) or signs.METER(column) for column in times):
        score += 2
    elif any(column.header.unit in _UNITS_OF_USE for column in times):
        score += 1.5
    if attempt.layout == "tallies":  # a table of ages runs from the youngest, and one of totals in no order
        return score + (4 if all((np.diff(known_figures(column)) > 0).all() for column in times) else -1)
    statuses = attempt.columns("status")
    if attempt.columns("time_upper") or any(
        signs.FAILED(column) or _words(column) <= LIFE_WORDS.meanings.keys() for column in statuses
    ):
        score += 1.5
    return score + (0.5 if any(sign(column) for sign in _OF_LIVES for column in attempt.table.columns) else 0)


def for_demands(attempt: Attempt) -> float:
    statuses = attempt.columns("status")
    passes = {word for column in statuses for word in passing_words(column)} - LIFE_WORDS.meanings.keys()
    outcomes = [column for column in statuses if _words(column) & passes]
    if timed := list(filter(is_timed, attempt.table.columns)):
        if not outcomes:
            return 1 if attempt.columns("successes") else -1
        # The units that pass a life test are those that ran longest.
        passed = outcomes[0].cells.mapped(lambda text: status_key(text) in passes, bool)
        times = np.asarray(timed[0].figures)
        return 0 if times[passed].min() >= times[~passed].max(initial=0) else 3
    named = [role for role in ("trials", "failures", "successes") if role in attempt.table]
    if outcomes or (len(named) > 1 and not any(map(attempt.table.is_stated, named))):
        return 4
    return 1.5 if attempt.columns("status", "trials") else 0


def for_rates(attempt: Attempt) -> float:
    counts = [column for column in attempt.columns("failures") if not holds_flags(column)]
    if counts and attempt.columns("exposure", "time"):
        if any(column.is_dated for column in attempt.columns("time")):
            return 1  # any tally may have dates
        return 4 if attempt.layout == "totals" and attempt.columns("period") else 2.5
    if attempt.layout == "totals":
        return 2 if attempt.columns("failures") else -2
    # Any list of times could be one system's ages, so a history needs systems that recur, each watched to an end.
    recurs = any(len(column.cells.distinct[1]) < len(attempt.table) for column in attempt.columns("system"))
    has_ends = attempt.has_suspensions or any(len(_words(column)) > 1 for column in attempt.columns("status"))
    is_dated = any(column.is_dated for column in attempt.columns("time"))
    spare = attempt.table.unclaimed()
    if is_dated and any(is_timed(column) or column.is_dated or column.has_clocks for column in spare):
        return -4  # a duration, or a second moment, beside each date times a repair or a life
    sizes = [len(column.cells.distinct[1]) for column in attempt.columns("system", "start")]
    if len(sizes) == 2 and sizes[1] > sizes[0]:
        return -4  # a system is new only once, so each row is a part with a life of its own
    return 2.5 if recurs and (is_dated or (has_ends and not attempt.questions)) else -4


def _words(column: Column) -> set[str]:
    return set(map(status_key, column.cells.distinct[1][:20]))
