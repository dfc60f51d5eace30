"""Find the column that tells failures from suspensions, where none is headed as a status."""

import re

from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import say_read
from reliafuse.reading.observations.stamp_columns import holds_stamps
from reliafuse.reading.observations.status_answers import ways_to_read
from reliafuse.reading.observations.status_words import (
    BY_ITS_GAPS,
    LIFE_WORDS,
    OTHER,
    Ending,
    StatusWords,
    implied_ending,
    implied_statuses,
    status_key,
)
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table

_NONE = {"none", "nil", "keine", "keiner", "kein", "aucun", "aucune", "ninguno", "ninguna", "nenhum", "nenhuma", "无"}
_SAMPLE_TEXTS = 200


def recognise_status(table: Table, words: StatusWords) -> None:
    """Read as the status the one column that leaves no doubt of it."""
    if table.is_settled("status") or "time_upper" in table:
        return
    ends = [column for column in table.candidates.get("end", []) if len(column.positions) == 1 and "time" in table]
    for find in (statuses_by_words, _by_failure_date):
        columns = [*table.unclaimed(), *table.candidates.get("mode", []), *ends]
        found = [(column, statuses) for column in columns if (statuses := find(table, column, words))]
        if len(found) == 1:
            column, table.implied_statuses = found[0]
            table.recognise("status", column)
            shown = ways_to_read(table.options, table.implied_statuses)
            say_read(table, column, f"the status, with {shown.strip('`').removeprefix('statuses: ')}", "status_assumed")
            return


def statuses_by_words(table: Table, column: Column, words: StatusWords) -> dict[str, str] | None:
    texts = [text for text in texts_of(column) if text]
    if column.figures is not None or not 0 < len(texts) < _SAMPLE_TEXTS - 1:
        return None
    endings = {text: implied_ending(text, words) for text in texts}
    is_mode = column in table.candidates.get("mode", []) or names_failures(column)
    if words.suspensions_are_usual and is_mode:
        plain = (text for text in texts if says_no_failure(text, endings[text]))
        if (
            (survivors := dict.fromkeys(plain, "suspended"))
            and len(survivors) < len(texts)
            and column.cells.filled.all()
        ):
            is_clear = all(text in survivors or endings[text] is not Ending.SUSPENDED for text in texts)
            return survivors | {OTHER: "failed"} if is_clear and _is_of_failures(column, texts) else None
    if set(endings.values()) != {Ending.FAILED, Ending.SUSPENDED}:
        return None
    are_statuses = all(status_key(text) in words.meanings for text in texts) and (
        words.suspensions_are_usual or signs.REASON(column)
    )
    is_reason = signs.REASON(column) or signs.REMOVAL(column)
    is_whole = column.cells.filled.all() or "time" not in table  # a unit still fitted has no reason for removal
    said = {text: status for text, status in implied_statuses(texts, words).items() if status}
    return said if is_whole and (are_statuses or is_reason) else None


def _by_failure_date(table: Table, column: Column, words: StatusWords) -> dict[str, str] | None:
    is_partial = words.suspensions_are_usual and column.given.any() and not column.given.all()
    return BY_ITS_GAPS if is_partial and signs.FAILURE_DATE(column) and holds_stamps(column) else None


def texts_of(column: Column) -> list[str]:
    return column.cells.distinct[1][:_SAMPLE_TEXTS]


def names_failures(column: Column) -> bool:
    """As `Failure mode` and `Fault code` do."""
    return signs.FAILURE_MODE(column) and not signs.MONEY_OR_PEOPLE(column)


def _is_of_failures(column: Column, texts: list[str]) -> bool:
    """Under a bare `Mode`, None may be a mode that nobody noted."""
    return names_failures(column) or not any(status_key(text) in _NONE for text in texts)


def says_no_failure(text: str, ending: Ending | None) -> bool:
    key = status_key(text)
    is_denial = ending is Ending.SUSPENDED and (key in LIFE_WORDS.meanings or re.match("no|kein|sans|sin|sem|无", key))
    return key in _NONE or (len(key) > 1 and bool(is_denial))
