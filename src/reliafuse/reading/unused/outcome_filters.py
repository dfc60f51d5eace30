"""A filter on the status, or on a column that only failures fill, picks units by how they ended."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reliafuse.reading.cells.column import Mask
from reliafuse.reading.counts.dated_logs import DATED_LOG
from reliafuse.reading.counts.trials import OUTCOMES
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.reasons import CANCELLED
from reliafuse.reading.observations.status_columns import names_failures, says_no_failure, statuses_by_words, texts_of
from reliafuse.reading.observations.status_words import (
    EMPTY,
    FLAGS,
    LIFE_WORDS,
    OTHER,
    Ending,
    StatusWords,
    implied_ending,
    status_key,
)
from reliafuse.reading.observations.time_rules import TimeRules
from reliafuse.reading.tables.answers import answer, dismissal, meanings
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.headers import spoken
from reliafuse.reading.tables.table import Table
from reliafuse.reading.unused.evidence import Observed
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.files import Condition

_OTHER_WORK = signs.Sign(r"prevent,pm\b,planned,sched,routine,inspect", r"un ?(?:sched|plan)")


@dataclass(frozen=True)
class Unfiltered:
    """The file as read without the filter on a header."""

    table: Callable[[str], Table | None]
    follows_failure: Callable[[str], bool]  # whether only failures fill that column


def names_causes(column: Column) -> bool:
    return signs.CAUSE(column) or (names_failures(column) and column.figures is None and not column.has_dates)


def doubt_filters(table: Table, observed: Observed, unfiltered: Unfiltered, rules: TimeRules | None) -> None:
    """`rules` are None for counts."""
    for header in table.filtered_out:
        judged = _Filter(table, header, observed, unfiltered, rules)
        if fault := judged.of_status() or judged.of_causes():
            table.notice(
                "filtered_on_outcome", f"`where` or `each` picks rows by {quoted(judged.column.title)}, {fault}"
            )


class _Filter:
    """One filter that drops rows. Each test gives the fault and its cure, if there is one."""

    def __init__(
        self, table: Table, header: str, observed: Observed, unfiltered: Unfiltered, rules: TimeRules | None
    ) -> None:
        self.table, self.header, self.observed, self.unfiltered = table, header, observed, unfiltered
        self.column = table.headed(header)[0]
        self.is_timed, self.are_lives = rules is not None, rules is not None and rules.are_ages
        self.words: StatusWords = rules.statuses if rules else LIFE_WORDS
        self.names_kept = not isinstance((table.options.where or {})[header], Condition)
        read = np.bincount(observed.place, minlength=len(table)) > 0
        self.unfailed: Mask = read & (np.bincount(observed.place, observed.failures, len(table)) == 0)

    def of_status(self) -> str | None:
        if not self._is_status() or not (lost := list(filter(self._is_observation, self._dropped()))):
            return None
        return (
            f"which says how each ended. That drops those with {listed(quoted(text or EMPTY) for text in lost)}, so "
            "the answer may be far off. Remove that filter: every outcome counts, and a time that has not ended is "
            "read as a suspension. Leave out only rows that are no observations, by naming them under `not`."
        )

    def of_causes(self) -> str | None:
        if not self.unfailed.any():
            picks_causes = self.are_lives and names_causes(self.column) and self.names_kept
            if picks_causes or (self.table.filtered_out[self.header] and self.unfiltered.follows_failure(self.header)):
                cure = "make the column the `mode` under `columns`" if self.are_lives else "keep every unit's rows"
                return (
                    "which is known only once a unit has failed. That drops the units that failed otherwise or not at "
                    f"all, so the answer may be far off. Remove that filter, and {cure}."
                )
        if not (self.are_lives and (lost := self._dropped_causes())):
            return None
        return (
            f"which is known only once a unit has failed. That drops the units with {listed(map(quoted, lost))}, which "
            "ran until then with no other failure, so the answer may be far off. Remove that filter. If those "
            f"failures should not count, {self._suspending(lost)}."
        )

    def _is_status(self) -> bool:
        """A filter hides its column from the search for a status, and leaves it fewer words to be known by."""
        table, column = self.table, self.column
        if table.is_settled("status"):
            return any(column.positions == status.positions for status in table.candidates.get("status", []))
        texts = set(texts_of(column)) - {""}
        if not self.is_timed:
            is_worded = set(map(status_key, texts)) <= OUTCOMES.keys()
            is_counted = "failures" in table or "successes" in table or table.details["layout"] == DATED_LOG
            return is_worded and len(texts) > 0 and not is_counted
        if not all(implied_ending(text, self.words) for text in texts) or not (whole := self._whole()):
            return False
        return statuses_by_words(whole, whole.headed(self.header)[0], self.words) is not None

    def _is_observation(self, text: str) -> bool:
        """A word that is not known may be an open job's, if none is left and the study did not name it."""
        key, wording = status_key(text), spoken(text)
        if key in FLAGS or key in self.words.meanings or (not self.is_timed and key in OUTCOMES):
            return True
        if CANCELLED.is_in(wording) or (not self.are_lives and _OTHER_WORK.is_in(wording)):
            return False
        is_stated = status_key(text or EMPTY) in map(status_key, self.table.options.statuses or {})
        ending = implied_ending(text, self.words)
        is_known = ending is Ending.FAILED or (self.is_timed and ending is not None)
        return is_stated or is_known or (self.names_kept and not self.unfailed.any())

    def _dropped_causes(self) -> list[str]:
        column = self.column
        of_survivors = column.cells.take(np.flatnonzero(self.unfailed & column.given)).distinct[1]
        if not all(says_no_failure(text, implied_ending(text, self.words)) for text in of_survivors):
            return []
        is_named = names_causes(column)
        if not (is_named or (self.unfailed.any() and self.unfiltered.follows_failure(self.header))):
            return []
        return [text or EMPTY for text in self._dropped() if not CANCELLED.is_in(spoken(text))]

    def _suspending(self, causes: list[str]) -> str:
        """The column can serve as the status if it is empty for the survivors alone, and every time is exact."""
        observed, options = self.observed, self.table.options
        is_exact = ((observed.time == observed.time_upper) | np.isinf(observed.time_upper)).all()
        is_plain = is_exact and len(np.unique(observed.place)) == len(observed.place) and not options.statuses
        is_named = EMPTY not in causes and not any(
            says_no_failure(text, implied_ending(text, self.words)) for text in causes
        )
        if not (is_plain and is_named and np.array_equal(~self.column.given, self.unfailed)):
            return "give their rows the status of a suspension"
        statuses = dict.fromkeys([*causes, EMPTY], "suspended") | {OTHER: "failed"}
        lines = f"{answer(options, status=self.column.title)} and {meanings(options, statuses)}"
        if former := [each.title for each in self.table.candidates.get("status", []) if each is not self.column]:
            lines += f" and {dismissal(options, *former)}"
        return f"make them suspensions with {lines}"

    def _whole(self) -> Table | None:
        return self.unfiltered.table(self.header)

    def _dropped(self) -> list[str]:
        """The cells of the rows that this filter alone drops."""
        if not (whole := self._whole()):
            return []
        dropped = np.flatnonzero(~np.isin(whole.rows, self.table.rows))
        return list(whole.headed(self.header)[0].cells.take(dropped).distinct[1])
