"""The words for a failure, a suspension or a censored time, and what one cell says by them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from reliafuse.reading import limits
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.reasons import BROKEN, CLEARED, SPARED
from reliafuse.reading.tables.filters import value_key
from reliafuse.reading.tables.headers import spoken, unaccented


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
    ambiguous: Sequence[str] = ()  # the keys that may as well mean that the time has ended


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
    ambiguous=("c", "rc"),  # complete or closed, and repair complete
)
FLAGS = dict.fromkeys(["1", "true", "t", "yes", "y", "ja", "oui", "si", "sim", "wahr", "vrai", "是"], True)
FLAGS |= dict.fromkeys(["0", "false", "no", "n", "nein", "non", "nao", "falsch", "faux", "否"], False)

# Keys of `statuses` that stand for no one text.
EMPTY, OTHER = "(empty)", "(other)"
BY_ITS_GAPS = {EMPTY: "suspended", OTHER: "failed"}  # for a column that only the failures fill


def implied_ending(text: str, words: StatusWords) -> Ending | None:
    """What a status, or a reason for removal, says in so many words. One that says both says nothing."""
    if (key := status_key(text)) in words.meanings or not words.suspensions_are_usual:
        return words.meanings.get(key)
    wording = spoken(text)
    if CLEARED.is_in(wording):
        return Ending.SUSPENDED
    is_spared = SPARED.is_in(wording)
    if is_spared == BROKEN.is_in(wording):
        return None
    return Ending.SUSPENDED if is_spared else Ending.FAILED


def implied_statuses(texts: Iterable[str], words: StatusWords) -> dict[str, str | None]:
    """What each cell says in so many words, and None where it does not."""
    endings = {text or EMPTY: implied_ending(text, words) for text in islice(texts, 1_000)}
    return {text: ending.name.lower() if ending else None for text, ending in endings.items()}


def status_key(text: str) -> str:
    return re.sub(r"(?<=\w)[-_.](?=\D|$)", "", unaccented(value_key(text[: limits.MAX_STATUS_LENGTH])))
