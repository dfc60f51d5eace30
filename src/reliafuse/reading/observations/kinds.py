"""Guess from its headers and words whether a table holds repairs, lives or counts."""

import pandas as pd

from reliafuse.reading.counts.trials import OUTCOMES
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.roles import ROLES
from reliafuse.reading.observations.statuses import FLAGS, WORDS, status_key
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.headers import answers_to, header_keys
from reliafuse.reading.tables.table import read_table
from reliafuse.schemas.base import KindName
from reliafuse.schemas.files import ReadOptions

_KINDS: tuple[KindName, KindName] = ("repair", "life")
_COUNTED: list[tuple[KindName, frozenset[str]]] = [
    ("demand", header_keys("trials, demands, attempts, launches, successes, pass/fail")),
    ("rate", header_keys("exposure, exposure time, unit hours, fleet hours")),
]
_OF_WORK = signs.Sign(r"work order,wo\b,wonum,job,notif,aviso,~auftrag,restor,工单")
_LIFE_SIGNS = (signs.NOT_FAILED, signs.LAST_GOOD, signs.METER, signs.OF_LIFE, signs.AT_RISK, signs.LIFE_STARTS[0])


def guess_kind(name: str, content: bytes) -> tuple[KindName, str] | None:
    """The kind, with the header that tells most for it."""
    columns = read_table(name, content, ReadOptions(), ROLES["life"]).columns
    for counted, role in _COUNTED:
        for column in (column for column in columns if answers_to(column.header, role)):
            return counted, column.title
    if told := _of_counts(columns):
        return told
    weights = {kind: [_weight(column, kind) for column in columns] for kind in _KINDS}
    if sum(weights["repair"]) == sum(weights["life"]):
        return None
    kind = max(_KINDS, key=lambda kind: sum(weights[kind]))
    return kind, columns[weights[kind].index(max(weights[kind]))].title


def _of_counts(columns: list[Column]) -> tuple[KindName, str] | None:
    """Outcomes with no time; or systems, each with its number of failures or with several ages at failure."""
    timed = [own for own in columns if answers_to(own.header, ROLES["rate"]["time"].names) or own.header.unit]
    words = {own.title: set(map(status_key, own.cells.distinct[1][:20])) for own in columns}
    for title in (title for title, own in words.items() if own <= OUTCOMES.keys() and own - WORDS["life"].keys()):
        return None if timed else ("demand", title)
    systems = [own for own in columns if signs.MACHINE(own)]
    if not (timed and systems) or any(signs.NOT_FAILED(own) or signs.OF_REPAIR(own) for own in columns):
        return None
    for own in columns:
        if answers_to(own.header, ROLES["rate"]["failures"].names) and (
            own.figures is not None and own.figures.max() > 1
        ):
            return "rate", own.title
    steps = (
        pd.Series(timed[0].figures).groupby(systems[0].cells.text.to_pylist()).diff()
        if timed[0].figures is not None
        else pd.Series()
    )
    has_status = any(own <= {*FLAGS, *WORDS["life"]} for own in words.values())
    return ("rate", systems[0].title) if has_status and (steps > 0).sum() > 3 and not (steps < 0).any() else None


def _weight(column: Column, kind: KindName) -> int:
    other = _KINDS[kind == "repair"]
    if answers_to(column.header, ROLES[kind]["time"].names - ROLES[other]["time"].names) and not (
        column.is_dated or column.has_clocks
    ):
        return 6
    if kind == "repair":
        is_timed = signs.OF_REPAIR(column) and not column.is_dated
        is_clocked = column.has_clocks or (column.is_dated and not column.has_dates_only)
        is_brief = column.header.unit == "min" or signs.ANY_DURATION.is_in(column.header.stem)
        return 4 if is_timed else 2 * is_clocked or int(is_brief or _OF_WORK(column))
    words = set(map(status_key, column.cells.distinct[1][:20]))
    is_status = words <= WORDS["life"].keys() or (signs.FAILED(column) and column.figures is not None)
    is_use = column.header.unit in ("km", "miles", "cycles", "kcycles", "months", "years")
    if is_status or is_use or answers_to(column.header, ROLES["life"]["shipped"].names):
        return 3
    return 2 if any(sign(column) for sign in _LIFE_SIGNS) else int(signs.FAILURE_MODE(column) or signs.REMOVAL(column))
