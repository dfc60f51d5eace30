"""Read whether each row is a failure, a suspension or known only by its bounds."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from reliafuse.reading import limits
from reliafuse.reading.cells.numerals import MISSING_WORDS
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.reasons import BROKEN, CANCELLED, CLEARED, SPARED
from reliafuse.reading.observations.roles import FAILURE_FLAGS, LOOSE_FAILURE_FLAGS, SUSPENSION_FLAGS
from reliafuse.reading.observations.whole_numbers import may_be_count
from reliafuse.reading.tables.answers import answer, kept_rows, meanings
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.filters import value_key
from reliafuse.reading.tables.headers import Header, answers_to, spoken, unaccented
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions


class Ending(IntEnum):
    UNSTATED = 0
    FAILED = 1
    SUSPENDED = 2
    LEFT = 3
    INTERVAL = 4
    UNKNOWN = 5


Endings = NDArray[np.int8]


def _meaning(ending: Ending, words: str) -> dict[str, Ending]:
    return dict.fromkeys(unaccented(words).split(), ending)


_COMMON_WORDS = (
    _meaning(
        Ending.FAILED,
        "f failed failure fail exact event observed uncensored notcensored dead broken ausfall ausgefallen "
        "défaillant défaillance panne fallo falla falha falhou 失效 故障 已失效",
    )
    | _meaning(
        Ending.SUSPENDED,
        "s c suspended suspension susp censored censor right rightcensored rc survived survivor running unfailed "
        "notfailed runout alive inservice zensiert intakt suspendu censuré suspendido censurado suspenso suspensão "
        "删失 右删失 截尾 右截尾 未失效 未故障 中止",
    )
    | _meaning(Ending.LEFT, "left leftcensored 左删失")
    | _meaning(Ending.INTERVAL, "interval intervalcensored 区间删失")
)


@dataclass(frozen=True)
class StatusWords:
    """How a table says that a time has ended, or has not."""

    meanings: Mapping[str, Ending]  # by `status_key`
    event: str  # what ends a time, as in "every time is a failure"
    says_ended: Sequence[signs.Sign]  # in a header
    says_open: Sequence[signs.Sign]
    # Suspensions are usual, so that a reason for removal, a failure mode or an empty cell may tell them.
    suspensions_are_usual: bool


LIFE_WORDS = StatusWords(
    _COMMON_WORDS | _meaning(Ending.SUSPENDED, "ok working operating stillrunning stillworking nofailure retired 正常"),
    event="a failure",
    says_ended=(signs.FAILED, signs.REMOVAL),
    says_open=(signs.NOT_FAILED, signs.RUNNING),
    suspensions_are_usual=True,
)
REPAIR_WORDS = StatusWords(
    _COMMON_WORDS
    | _meaning(
        Ending.FAILED,
        "complete completed done finished closed repaired fixed comp close clsd teco resolved erledigt abgeschlossen "
        "terminé clôturé terminado terminada cerrado cerrada concluído concluída fechado fechada encerrado encerrada "
        "完成 已完成 已修复",
    )
    | _meaning(
        Ending.SUSPENDED,
        "open ongoing inprogress unfinished incomplete inprg wmatl offen inarbeit encours abierto abierta encurso "
        "aberto aberta emandamento 未完成 进行中",
    ),
    event="a finished repair",
    says_ended=(signs.FINISHED,),
    says_open=(signs.NOT_FAILED, signs.UNFINISHED),
    suspensions_are_usual=False,
)
FLAGS = dict.fromkeys(["1", "true", "t", "yes", "y", "ja", "oui", "si", "sim", "wahr", "vrai", "是"], True)
FLAGS |= dict.fromkeys(["0", "false", "no", "n", "nein", "non", "nao", "falsch", "faux", "否"], False)
_BLANKS = dict.fromkeys(map(value_key, MISSING_WORDS), Ending.UNSTATED)
_LEGEND = re.compile(r"(\w+) ?[=:] ?([^\W\d]+)")
_OPPOSITE = {Ending.FAILED: Ending.SUSPENDED, Ending.SUSPENDED: Ending.FAILED}
# Keys of `statuses` that stand for no one text.
EMPTY, OTHER = "(empty)", "(other)"
_MOST_NAMED = 12
_CODES_OF_PROGRAMS = {
    "SurPyval": {"-1": "left", "0": "failed", "1": "suspended"},
    "R's survival": {"0": "suspended", "1": "failed", "2": "left"},
}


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
    if (
        not words.suspensions_are_usual
        and "c" in texts
        and "c" not in stated
        and OTHER not in stated
        and "f" not in texts
    ):
        raise InputError(
            f'{table.place_of(column)}: "C" may mean a completed repair or a censored one. Set '
            f"{meanings(table.options, {'C': 'failed'})} for completed, or "
            f"{meanings(table.options, {'C': 'suspended'})}."
        )
    if unknown and all(implied_ending(text, words) for text in unknown.values()):
        implied = ways_to_read(table.options, implied_statuses(unknown.values(), words))
        known |= {key: implied_ending(text, words) or Ending.UNKNOWN for key, text in unknown.items()}
        message = f"{quoted(column.title)} was read by its words, as {implied}."
        table.notice("status_assumed", f"{message} To confirm or change that, write it in the study.")
    endings = column.cells.mapped(lambda text: known.get(status_key(text), Ending.UNKNOWN), np.int8)
    table.reject(
        endings == Ending.UNKNOWN,
        lambda index: f"the status {quoted(column.cells[index])} is not known",
        _cure(
            table,
            column,
            list(unknown.values()),
            {text: known[key] for key, text in texts.items() if known.get(key)},
            words,
        ),
        biasing=True,
    )
    return endings


def drop_false_statuses(table: Table, words: StatusWords) -> None:
    """`State` or `Result` may head anything."""
    if not table.is_stated("status"):
        table.narrow("status", lambda column: not table.is_fallback("status") or _holds_endings(column, words))


def implied_ending(text: str, words: StatusWords) -> Ending | None:
    """What a status, or a reason for removal, says in so many words. One that says both says nothing."""
    if (key := status_key(text)) in words.meanings or not words.suspensions_are_usual:
        return words.meanings.get(key)
    wording = spoken(text)
    if CLEARED.is_in(wording):
        return Ending.SUSPENDED
    return {(True, False): Ending.SUSPENDED, (False, True): Ending.FAILED}.get(
        (SPARED.is_in(wording), BROKEN.is_in(wording))
    )


def implied_statuses(texts: Iterable[str], words: StatusWords) -> dict[str, str | None]:
    """What each cell says in so many words, and None where it does not."""
    endings = {text or EMPTY: implied_ending(text, words) for text in islice(texts, 1_000)}
    return {text: ending.name.lower() if ending else None for text, ending in endings.items()}


def ways_to_read(
    options: ReadOptions,
    said: Mapping[str, str | None],
    before: str = "",
    *,
    spared: str = "suspended",
    are_causes: bool = False,
) -> str:
    """The lines for a column of statuses, each with what it assumes. `said` is None for the cells that are not known.

    Where the cells give no ground for a guess, the line has blanks, and is refused until they are filled in. In a
    column of causes, there is ground to take whatever spares no unit for a failure.
    """
    unknown = [text for text, status in said.items() if status is None]
    known = {text: status for text, status in said.items() if status}
    has_failed, has_spared = "failed" in known.values(), spared in known.values()

    def line(statuses: Mapping[str, str], rest: str | None = None) -> str:
        """A long list gives its commonest status under the key (other)."""
        whole = known | dict(statuses)
        if len(whole) > _MOST_NAMED:
            named = {text: status for text, status in whole.items() if status != rest}
            whole = dict(islice(named.items(), 4 * _MOST_NAMED)) | ({OTHER: rest} if rest else {})
        return before + meanings(options, whole)

    if not unknown:
        return line({}, "failed")
    if has_spared and not has_failed and (are_causes or len(unknown) == 1):
        which = f"{quoted(unknown[0])} is a failure" if len(unknown) == 1 else "the other cells are all failures"
        return f"{line(dict.fromkeys(unknown, 'failed'), 'failed')} if {which}"
    if len(unknown) == 1 or (len(unknown) == 2 and not known):
        first, *second = unknown
        ways = [("failed", spared), (spared, "failed")] if has_spared or not has_failed else [(spared, "failed")]
        return ", or ".join(
            f"{line({first: status, **dict.fromkeys(second, other)})} if {quoted(first)} means {status}"
            for status, other in ways
        )
    return f"{line(dict.fromkeys(unknown, 'STATUS'), 'STATUS')}, with failed or {spared} for each STATUS"


def ways_to_read_codes(table: Table, codes: Iterable[str], before: str = "", *, is_reversed: bool = False) -> str:
    """For flags or numbers. Of two, the first answer makes yes, or the higher, a failure."""
    first, *rest = ordered = sorted(codes, key=lambda code: (FLAGS.get(code, True), code), reverse=True)
    if len(ordered) > 2:
        blanks = f"{before}{meanings(table.options, dict.fromkeys(ordered[:_MOST_NAMED], 'STATUS'))}"
        blanks += ", with failed, suspended or left for each STATUS"
        for program, statuses in _CODES_OF_PROGRAMS.items():
            if statuses.keys() == set(ordered):
                return f"{before}{meanings(table.options, statuses)} if they are the codes of {program}, or {blanks}"
        return blanks
    ways = [("failed", "suspended"), ("suspended", "failed")]
    if FLAGS.get(first, True) == is_reversed:
        ways.reverse()
    return ", or ".join(
        f"{before}{meanings(table.options, {first: status, **dict.fromkeys(rest, other)})} if {first} means {status}"
        for status, other in ways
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
    if void := [text for text in unknown[:_MOST_NAMED] if CANCELLED.is_in(spoken(text))]:
        return (
            f"If such work was never done, leave it out with {kept_rows(table.options, column.title, {'not': void})}."
        )
    said = {text or EMPTY: ending.name.lower() for text, ending in known.items()} | implied_statuses(unknown, words)
    return f"Set {ways_to_read(table.options, said)}."


def status_key(text: str) -> str:
    return re.sub(r"(?<=\w)[-_.](?=\D|$)", "", unaccented(value_key(text[: limits.MAX_STATUS_LENGTH])))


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
