"""Read whether each row is a failure, a suspension or known only by its bounds."""

import re
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from reliafuse.reading.cells.numerals import MISSING_WORDS
from reliafuse.reading.observations.roles import FAILURE_FLAGS, LOOSE_FAILURE_FLAGS, SUSPENSION_FLAGS
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.filters import value_key
from reliafuse.reading.tables.headers import Header, answers_to
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.base import Kind
from reliafuse.schemas.errors import InputError


class Ending(IntEnum):
    UNSTATED = 0
    FAILED = 1
    SUSPENDED = 2
    LEFT = 3
    INTERVAL = 4
    UNKNOWN = 5


Endings = NDArray[np.int8]


def _meaning(ending: Ending, words: str) -> dict[str, Ending]:
    return dict.fromkeys(words.split(), ending)


_COMMON_WORDS = (
    _meaning(
        Ending.FAILED,
        "f failed failure fail exact event observed uncensored notcensored dead broken ausfall ausgefallen "
        "défaillant défaillance panne fallo falla 失效 故障 已失效",
    )
    | _meaning(
        Ending.SUSPENDED,
        "s c suspended suspension susp censored censor right rightcensored rc survived survivor running unfailed "
        "notfailed runout alive inservice zensiert intakt suspendu censuré suspendido censurado "
        "删失 右删失 截尾 右截尾 未失效 未故障 中止",
    )
    | _meaning(Ending.LEFT, "left leftcensored 左删失")
    | _meaning(Ending.INTERVAL, "interval intervalcensored 区间删失")
)
WORDS: dict[Kind, dict[str, Ending]] = {
    "life": _COMMON_WORDS | _meaning(Ending.SUSPENDED, "ok working operating stillrunning stillworking nofailure 正常"),
    "repair": _COMMON_WORDS
    | _meaning(Ending.FAILED, "complete completed done finished closed repaired fixed erledigt 完成 已完成 已修复")
    | _meaning(Ending.SUSPENDED, "open ongoing inprogress unfinished incomplete offen 未完成 进行中"),
}
FLAGS = dict.fromkeys(["1", "true", "t", "yes", "y", "ja", "oui", "sí", "wahr", "vrai", "是"], True)
FLAGS |= dict.fromkeys(["0", "false", "no", "n", "nein", "non", "falsch", "faux", "否"], False)
_BLANKS = dict.fromkeys(map(value_key, MISSING_WORDS), Ending.UNSTATED)
_LEGEND = re.compile(r"(\w+) ?[=:] ?([^\W\d]+)")
_OPPOSITE = {Ending.FAILED: Ending.SUSPENDED, Ending.SUSPENDED: Ending.FAILED}


def read_endings(table: Table, kind: Kind) -> Endings | None:
    """Each row's ending, or None where the table has no column of them."""
    if not table.is_stated("status"):
        table.narrow("status", lambda column: not table.is_fallback("status") or _holds_endings(column, kind))
    if "status" not in table:
        return None
    column = table.column("status")
    stated = {status_key(text): Ending[word.upper()] for text, word in (table.options.statuses or {}).items()}
    keys = dict.fromkeys(map(status_key, column.cells.distinct[1]))
    meanings = _BLANKS | WORDS[kind]
    meanings |= _header_meanings(column.header, kind, "t" in keys) | stated
    codes = [key for key in keys if key not in meanings and (key in FLAGS or key.lstrip("-").isdigit())]
    if codes and not any(meanings.get(key) for key in keys):
        raise InputError(
            f"{table.place_of(column)}: programs disagree on whether {listed(map(quoted, codes))} means a "
            "failure or a suspension. Say which, as in `statuses: {1: failed, 0: suspended}`, "
            "or head a 0/1 column `failed` or `censored`."
        )
    if kind == "repair" and "c" in keys and "c" not in stated and "f" not in keys:
        raise InputError(
            f'{table.place_of(column)}: "C" may mean a completed repair or a censored one. '
            "Set `statuses: {C: failed}` for completed, or `statuses: {C: suspended}`."
        )
    endings = column.cells.mapped(lambda text: meanings.get(status_key(text), Ending.UNKNOWN), np.int8)
    table.reject(
        endings == Ending.UNKNOWN,
        lambda index: f"the status {quoted(column.cells[index])} is not known",
        "Write failed or suspended, or give its meaning under `statuses`.",
    )
    return endings


def status_key(text: str) -> str:
    return re.sub(r"(?<=\w)[-_.](?=\D|$)", "", value_key(text))


def _header_meanings(header: Header, kind: Kind, has_letter_t: bool) -> dict[str, Ending]:
    """What 1 and 0, or yes and no, mean under a header such as `censored` or `status (1 = failed)`."""
    pairs = ((status_key(code), status_key(word)) for code, word in _LEGEND.findall(header.text))
    legend = {code: WORDS[kind][word] for code, word in pairs if word in WORDS[kind]}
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


def _holds_endings(column: Column, kind: Kind) -> bool:
    keys = map(status_key, column.cells.first(1_000).distinct[1])
    return any(key in FLAGS or key in WORDS[kind] for key in keys)
