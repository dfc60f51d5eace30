"""Read whether each row is a failure, a suspension or known only by its bounds."""

import re
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from reliafuse.reading.columns import Column
from reliafuse.reading.filters import value_key
from reliafuse.reading.headers import Header, answers_to
from reliafuse.reading.numerals import MISSING_WORDS
from reliafuse.reading.observation_roles import FAILURE_FLAGS, LOOSE_FAILURE_FLAGS, SUSPENSION_FLAGS
from reliafuse.reading.table import Table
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
_WORDS: dict[Kind, dict[str, Ending]] = {
    "life": _COMMON_WORDS | _meaning(Ending.SUSPENDED, "ok working operating 正常"),
    "repair": _COMMON_WORDS
    | _meaning(Ending.FAILED, "complete completed done finished closed repaired fixed erledigt 完成 已完成 已修复")
    | _meaning(Ending.SUSPENDED, "open ongoing inprogress unfinished incomplete offen 未完成 进行中"),
}
_FLAGS = dict.fromkeys(["1", "true", "t", "yes", "y", "ja", "oui", "sí", "wahr", "vrai", "是"], True)
_FLAGS |= dict.fromkeys(["0", "false", "no", "n", "nein", "non", "falsch", "faux", "否"], False)
_LEGEND = re.compile(r"(\w+) ?[=:] ?([^\W\d]+)")
_TELLING_HEADER = re.compile("fail|cens|susp|surviv|status|event|失效|删失|截尾")
_OPPOSITE = {Ending.FAILED: Ending.SUSPENDED, Ending.SUSPENDED: Ending.FAILED}


def read_endings(table: Table, kind: Kind) -> Endings | None:
    """Each row's ending, or None where the table has no column of them."""
    if not table.is_stated("status"):
        table.narrow("status", lambda column: not table.is_fallback("status") or _holds_endings(column, kind))
    if "status" not in table:
        if "status" not in table.options.columns and "time_upper" not in table:
            _check_none_is_overlooked(table, kind)
        return None
    column = table.column("status")
    stated = {_key(text): Ending[word.upper()] for text, word in (table.options.statuses or {}).items()}
    keys = dict.fromkeys(map(_key, column.cells.distinct[1]))
    meanings = dict.fromkeys(map(_key, MISSING_WORDS), Ending.UNSTATED) | _WORDS[kind]
    meanings |= _header_meanings(column.header, kind, "t" in keys) | stated
    codes = [key for key in keys if key not in meanings and (key in _FLAGS or key.lstrip("-").isdigit())]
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
    endings = column.cells.mapped(lambda text: meanings.get(_key(text), Ending.UNKNOWN), np.int8)
    table.reject(
        endings == Ending.UNKNOWN,
        lambda index: f"the status {quoted(column.cells[index])} is not known",
        "Write failed or suspended, or give its meaning under `statuses`.",
    )
    return endings


def _key(text: str) -> str:
    return re.sub(r"(?<=\w)[-_.](?=\D|$)", "", value_key(text))


def _header_meanings(header: Header, kind: Kind, has_letter_t: bool) -> dict[str, Ending]:
    """What 1 and 0, or yes and no, mean under a header such as `censored` or `status (1 = failed)`."""
    pairs = ((_key(code), _key(word)) for code, word in _LEGEND.findall(header.text))
    legend = {code: _WORDS[kind][word] for code, word in pairs if word in _WORDS[kind]}
    if "1" in legend or "0" in legend:
        one = legend.get("1") or _OPPOSITE.get(legend["0"])
    elif answers_to(header, FAILURE_FLAGS | LOOSE_FAILURE_FLAGS):
        one = Ending.FAILED
    else:
        one = Ending.SUSPENDED if answers_to(header, SUSPENSION_FLAGS) else None
    if one not in _OPPOSITE:
        return legend
    flags = _FLAGS | ({"f": False} if has_letter_t else {})  # beside T, F is false and not failed
    return {flag: one if is_set else _OPPOSITE[one] for flag, is_set in flags.items()} | legend


def _holds_endings(column: Column, kind: Kind) -> bool:
    keys = map(_key, column.cells.first(1_000).distinct[1])
    return any(key in _FLAGS or key in _WORDS[kind] for key in keys)


def _check_none_is_overlooked(table: Table, kind: Kind) -> None:
    """Suspensions taken for failures would pass unseen, so a column that may mark them is asked about."""
    for column in table.unclaimed():
        texts = column.cells.distinct[1]
        keys = {_key(text) for text in texts[:20]} - {""}
        endings = {_WORDS[kind].get(key) for key in keys}
        is_flag = bool(keys) and keys <= _FLAGS.keys()
        is_tally = "0" in keys and all(map(str.isdigit, keys))
        is_named = (is_flag or is_tally) and _TELLING_HEADER.search(column.header.key)
        is_worded = None not in endings and Ending.SUSPENDED in endings and keys != {"c"}
        cure = f"If it does, set `columns: {{status: {quoted(column.title)}}}`; if not, list it in `ignore_columns`."
        if is_worded or (is_named and kind == "life"):
            raise InputError(f"{table.place_of(column)} may tell failures from suspensions. {cure}")
        if kind == "life" and len(texts) == 2:
            message = f"every time was read as a failure, but {quoted(column.title)} may mark suspensions. {cure}"
            table.notice("possible_status", message)
