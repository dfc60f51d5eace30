"""Ask about a column that may tell failures from suspensions, where none is read as the status."""

import re
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from reliafuse.reading.cells.column import Mask
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import Doubt, doubt
from reliafuse.reading.observations.stamp_columns import holds_stamps
from reliafuse.reading.observations.status_answers import ways_to_read, ways_to_read_codes
from reliafuse.reading.observations.status_columns import names_failures, texts_of
from reliafuse.reading.observations.status_words import (
    BY_ITS_GAPS,
    EMPTY,
    FLAGS,
    LIFE_WORDS,
    OTHER,
    Ending,
    StatusWords,
    implied_ending,
    implied_statuses,
    status_key,
)
from reliafuse.reading.tables.answers import answer
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import listed, quoted

_TELLING_HEADER = re.compile("fail|cens|susp|surviv|status|event|失效|删失|截尾")
# These say that a column is a code, or tells how something ended, and no more.
_BARE_HEADER = signs.Sign(
    r"^(?:code|flag|ind|indicator|mark|disp|disposition|fate|exit|end|ending)$,"
    r"^(?:end|exit|stop|term) (?:code|type|reason)$,^(?:col|column|var|field|c|v|x) ?\d+$"
)
_OUTRIGHT_WORDS = {"censored", "rightcensored", "suspended", "suspension", "删失", "截尾"}
_Finding = tuple[bool, str] | None
# From a column and what each of its cells says, to a claim and the lines that suit it better than `statuses` do.
Offer = Callable[[Column, Mapping[str, str | None]], tuple[str, str] | None]


def possible_statuses(
    table: Table, words: StatusWords, suspended: Mask, other_offer: Offer | None = None
) -> Iterator[Doubt]:
    """A suspension taken for a failure would otherwise pass unseen."""
    if table.is_settled("status") or "time_upper" in table:
        return
    modes = table.candidates.get("mode", [])
    ends = table.candidates.get("end", []) if "time" in table and not table.is_stated("end") else []
    for column in [*table.unclaimed(), *modes, *(end for end in ends if _holds_words(end))]:
        if found := _Suspect(table, column, words, suspended).finding():
            is_suggested, lines = found
            otherwise = answer(table.options, status=[]) if column in modes else None
            claim = "may mark suspensions"
            if other_offer and (offered := other_offer(column, implied_statuses(texts_of(column), words))):
                claim, lines = offered
            claim += f": it holds {listed(map(quoted, texts_of(column)), 6)}"
            yield doubt(
                table, column, "possible_status", claim, lines, is_suggested, otherwise, f"every time is {words.event}"
            )


def _holds_words(column: Column) -> bool:
    return column.figures is None and not (holds_stamps(column) or column.has_clocks)


def is_status_like(column: Column) -> bool:
    keys = set(map(status_key, texts_of(column))) - {""}
    is_named = _TELLING_HEADER.search(column.header.key) is not None
    return bool(keys) and (keys <= LIFE_WORDS.meanings.keys() or (is_named and keys <= FLAGS.keys()))


class _Suspect:
    """A column that may be a status. Each test gives whether its header suggests so too, and the lines to write."""

    def __init__(self, table: Table, column: Column, words: StatusWords, suspended: Mask) -> None:
        self.table = table
        self.column = column
        self.words = words
        self.expects_suspensions = words.suspensions_are_usual
        self.texts = texts_of(column)
        self.keys = set(map(status_key, self.texts)) - {""}
        self.is_mode = column in table.candidates.get("mode", [])
        self.says_failed = any(sign(column) for sign in words.says_ended)
        self.says_not = any(sign(column) for sign in words.says_open)
        self.is_telling = self.expects_suspensions and _TELLING_HEADER.search(column.header.key) is not None
        self.is_reason = signs.REASON(column)
        self.has_gaps = 0 < column.given.sum() < len(table) and not np.array_equal(~column.given, suspended)
        roles = dict.fromkeys(
            ["status", "mode"] if self.is_mode and len(column.positions) == 1 else ["status"], column.title
        )
        self._role_line = f"{answer(table.options, **roles)} and "

    def finding(self) -> _Finding:
        if not self.keys and self.expects_suspensions and signs.FAILURE_DATE(self.column) and signs.DATED(self.column):
            return (False, self._lines(BY_ITS_GAPS)) if len(self.table) else None
        if not self.keys or (self.is_mode and not self.expects_suspensions and not self.keys & _OUTRIGHT_WORDS):
            return None
        if self.keys <= FLAGS.keys() and not self.is_mode and not (self.has_gaps and len(self.keys) == 1):
            return self._by_flags()
        return self._by_survival_words() or self._by_gaps() or self._by_codes()

    def _by_flags(self) -> _Finding:
        is_named = self.says_failed or self.says_not
        is_idle = is_named and len(self.keys) == 1 and FLAGS[min(self.keys)] != self.says_not  # all failed
        is_suggested = (is_named or (self.expects_suspensions and self.is_reason)) and not is_idle
        return (
            (is_suggested, self._either_way())
            if is_suggested or (self.expects_suspensions and len(self.keys) == 2)
            else None
        )

    def _by_survival_words(self) -> _Finding:
        column, is_coded = self.column, self.keys <= self.words.meanings.keys() and self.keys != {"c"}
        spared = [text for text in self.texts if implied_ending(text, self.words) is Ending.SUSPENDED]
        if not any(len(text) > 1 or (is_coded and self.is_reason) for text in spared):
            return None
        is_suggested = self.is_reason or (
            self.expects_suspensions and (signs.REMOVAL(column) or names_failures(column))
        )
        is_plain = self.is_mode or self.keys & self.words.meanings.keys() or signs.NOTES(column)
        if not (is_suggested or is_plain) and signs.HARMLESS(column):
            return None
        statuses = implied_statuses(self.texts, self.words)
        statuses |= {text: None for text in self.texts if status_key(text) in self.words.ambiguous}
        if "" in self.texts and self.expects_suspensions and (is_suggested or len(spared) < len(self.keys)):
            statuses[EMPTY] = "suspended"
        return is_suggested or (self.is_mode and bool(self.keys & _OUTRIGHT_WORDS)), self._lines(statuses)

    def _by_gaps(self) -> _Finding:
        column = self.column
        is_suggested = self.expects_suspensions and (self.says_failed or self.says_not or names_failures(column))
        is_dated = holds_stamps(column) and (
            not signs.CLERICAL(column) if self.expects_suspensions else self.says_failed
        )
        is_odd = self.is_mode or self.is_telling or self.is_reason or len(self.keys) == 1 or not signs.HARMLESS(column)
        if self.has_gaps and (is_suggested or is_dated or (self.expects_suspensions and is_odd)):
            return is_suggested, self._lines({EMPTY: "failed", OTHER: "suspended"} if self.says_not else BY_ITS_GAPS)
        if self.expects_suspensions and self.is_mode and not column.given.any():
            return False, self._lines(BY_ITS_GAPS)
        return None

    def _by_codes(self) -> _Finding:
        column = self.column
        if not self.expects_suspensions or self.is_mode or holds_stamps(column):
            return None
        is_unclear = len(self.keys) > 1 and any(implied_ending(text, LIFE_WORDS) is None for text in self.texts if text)
        is_why = signs.REMOVAL(column) and (self.is_reason or signs.CODED(column)) and not signs.FAILED(column)
        if self._is_small_code():
            is_named = self.is_telling and len(self.keys) == 2 and self.keys <= {*"012"}
            is_signed = "-1" in self.keys and len(self.keys) == 3 and not signs.HARMLESS(column)
            return (is_named and not signs.MONEY_OR_PEOPLE(column)) or is_signed, self._either_way()
        is_suggested = is_unclear and is_why
        is_lettered = all(len(key) == 1 for key in self.keys) and self.keys & {*"fcsd"} and not self._is_label()
        is_bare = _BARE_HEADER(column) or not column.header.text
        if is_suggested or (len(self.keys) == 2 and (self.is_telling or is_lettered or (is_bare and self._recurs()))):
            return is_suggested, self._lines(implied_statuses(self.texts, self.words))
        return None

    def _is_small_code(self) -> bool:
        """Two or three of the numbers that programs use for a status. Shifts and lots are numbered so too."""
        if self.column.figures is None or not 2 <= len(self.keys) <= 3:
            return False
        if self.keys <= {"-1", "0", "1", "2"}:
            return self.is_telling or "-1" in self.keys or not self._is_label()
        return self.is_telling and len(self.keys) == 2

    def _recurs(self) -> bool:
        return len(self.table) > 2 * len(self.keys)

    def _is_label(self) -> bool:
        return any(sign(self.column) for sign in (signs.HARMLESS, signs.MACHINE, signs.GROUPING, signs.HOW_MANY))

    def _lines(self, statuses: Mapping[str, str | None]) -> str:
        return ways_to_read(self.table.options, statuses, self._role_line, are_causes=True)

    def _either_way(self) -> str:
        is_reversed = self.says_not or signs.PLANNED(self.column)
        return ways_to_read_codes(self.table, self.keys, self._role_line, is_reversed=is_reversed)
