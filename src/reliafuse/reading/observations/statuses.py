"""Read whether each row is a failure, a suspension or known only by its bounds."""

import re
from collections.abc import Mapping

import numpy as np

from reliafuse.reading.cells.numerals import MISSING_WORDS
from reliafuse.reading.observations.reasons import CANCELLED
from reliafuse.reading.observations.roles import FAILURE_FLAGS, LOOSE_FAILURE_FLAGS, SUSPENSION_FLAGS
from reliafuse.reading.observations.status_answers import MOST_NAMED, ways_to_read, ways_to_read_codes
from reliafuse.reading.observations.status_words import (
    EMPTY,
    FLAGS,
    OTHER,
    Ending,
    Endings,
    StatusWords,
    implied_ending,
    implied_statuses,
    status_key,
)
from reliafuse.reading.observations.whole_numbers import may_be_count
from reliafuse.reading.tables.answers import answer, kept_rows, meanings
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.filters import value_key
from reliafuse.reading.tables.headers import Header, answers_to, spoken
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.errors import InputError

_BLANKS = dict.fromkeys(map(value_key, MISSING_WORDS), Ending.UNSTATED)
_LEGEND = re.compile(r"(\w+) ?[=:] ?([^\W\d]+)")
_OPPOSITE = {Ending.FAILED: Ending.SUSPENDED, Ending.SUSPENDED: Ending.FAILED}


def read_endings(table: Table, words: StatusWords) -> Endings | None:
    """Each row's ending, or None where the table has no column of them."""
    if "status" not in table:
        return None
    column = table.column("status")
    stated = _stated(table.implied_statuses | (table.options.statuses or {}))
    texts = {status_key(text): text for text in column.cells.distinct[1]}
    known = _BLANKS | dict(words.meanings) | _header_meanings(column.header, words, "t" in texts)
    if (empty := stated.get(EMPTY) or stated.get("")) is not None:
        known |= dict.fromkeys(_BLANKS, empty)
    known |= stated
    unknown = {key: text for key, text in texts.items() if key not in known}
    if OTHER in stated:
        known, unknown = known | dict.fromkeys(unknown, stated[OTHER]), {}
    codes = [key for key in unknown if key in FLAGS or key.lstrip("-").isdigit()]
    if codes and not any(known.get(key) for key in texts):
        raise InputError(
            f"{table.place_of(column)}: programs disagree on whether {listed(map(quoted, codes))} means a "
            f"failure or a suspension. Set {ways_to_read_codes(table, codes)}."
        )
    _ask_if_completed(table, column, texts, words)
    if unknown and all(implied_ending(text, words) for text in unknown.values()):
        implied = ways_to_read(table.options, implied_statuses(unknown.values(), words))
        known |= {key: implied_ending(text, words) or Ending.UNKNOWN for key, text in unknown.items()}
        message = f"{quoted(column.title)} was read by its words, as {implied}."
        table.notice("status_assumed", f"{message} To confirm or change that, write it in the study.")
    endings = column.cells.mapped(lambda text: known.get(status_key(text), Ending.UNKNOWN), np.int8)
    understood = {text: known[key] for key, text in texts.items() if known.get(key)}
    table.reject(
        endings == Ending.UNKNOWN,
        lambda index: f"the status {quoted(column.cells[index])} is not known",
        _cure(table, column, list(unknown.values()), understood, words),
        biasing=True,
    )
    return endings


def drop_false_statuses(table: Table, words: StatusWords) -> None:
    """`State` or `Result` may head anything."""
    if not table.is_stated("status"):
        table.narrow("status", lambda column: not table.is_fallback("status") or _holds_endings(column, words))


def _ask_if_completed(table: Table, column: Column, texts: Mapping[str, str], words: StatusWords) -> None:
    """For repairs, C is as likely to be complete as censored. `texts` are the column's cells by their keys."""
    stated = _stated(table.options.statuses or {})
    settled = stated.keys() | _header_meanings(column.header, words, has_letter_t=False).keys()
    codes = [texts[key] for key in words.ambiguous if key in texts and key not in settled]
    if not codes or OTHER in stated or ("f" in texts and "cens" in column.header.key):
        return
    completed = dict.fromkeys(codes, "failed")
    ways = f"{meanings(table.options, completed)} for completed"
    if "f" in texts and "f" not in settled:  # beside a completed C, F need not be finished
        ways = (
            f"{meanings(table.options, completed | {texts['f']: 'failed'})} if {quoted(texts['f'])} is completed too, "
            f"{meanings(table.options, completed | {texts['f']: 'suspended'})} if {quoted(texts['f'])} is unfinished"
        )
    raise InputError(
        f"{table.place_of(column)}: {listed(map(quoted, codes))} may mean a completed repair or a censored one. Set "
        f"{ways}, or {meanings(table.options, dict.fromkeys(codes, 'suspended'))} for censored."
    )


def _stated(statuses: Mapping[str, str]) -> dict[str, Ending]:
    endings = {"passed": "suspended", "retired": "suspended"}
    return {status_key(text): Ending[endings.get(word, word).upper()] for text, word in statuses.items()}


def _cure(table: Table, column: Column, unknown: list[str], known: Mapping[str, Ending], words: StatusWords) -> str:
    if column.figures is not None and answers_to(column.header, FAILURE_FLAGS | LOOSE_FAILURE_FLAGS):
        cure = "If it counts the failures in each row's total exposure, set `kind: rate`."
        if column.figures.all() and not any(map(may_be_count, table.unclaimed())):
            line = answer(table.options, count=column.title)
            return f"If the column counts the units that failed at each time, and none survived, set {line}. {cure}"
        return f"If the column counts the units that failed at each time, add one of suspensions. {cure}"
    if void := [text for text in unknown[:MOST_NAMED] if CANCELLED.is_in(spoken(text))]:
        return (
            f"If such work was never done, leave it out with {kept_rows(table.options, column.title, {'not': void})}."
        )
    said = {text or EMPTY: ending.name.lower() for text, ending in known.items()} | implied_statuses(unknown, words)
    return f"Set {ways_to_read(table.options, said)}."


def _header_meanings(header: Header, words: StatusWords, has_letter_t: bool) -> dict[str, Ending]:
    """What 1 and 0, or yes and no, mean under a header such as `censored` or `status (1 = failed)`."""
    pairs = ((status_key(code), status_key(word)) for code, word in _LEGEND.findall(header.text))
    legend = {code: words.meanings[word] for code, word in pairs if word in words.meanings}
    if "1" in legend or "0" in legend:
        one = legend.get("1") or _OPPOSITE.get(legend["0"])
    elif answers_to(header, FAILURE_FLAGS | LOOSE_FAILURE_FLAGS):
        one = Ending.FAILED
    else:
        one = Ending.SUSPENDED if answers_to(header, SUSPENSION_FLAGS) else None
    if one not in _OPPOSITE:
        return legend
    flags = FLAGS | ({"f": False} if has_letter_t else {})  # beside T, F is false and not failed
    return {flag: one if is_set else _OPPOSITE[one] for flag, is_set in flags.items()} | legend


def _holds_endings(column: Column, words: StatusWords) -> bool:
    keys = map(status_key, column.cells.first(1_000).distinct[1])
    return any(key in FLAGS or key in words.meanings for key in keys)
