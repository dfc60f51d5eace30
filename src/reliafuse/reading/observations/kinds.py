"""Guess from its headers and words whether a table holds repairs, lives or counts."""

import pandas as pd

from reliafuse.reading.counts.trials import OUTCOMES
from reliafuse.reading.kinds import reading_of
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.statuses import FLAGS, LIFE_WORDS, status_key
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
    columns = read_table(name, content, ReadOptions(), reading_of("life").roles).columns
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
    timed = [
        column
        for column in columns
        if answers_to(column.header, reading_of("rate").roles["time"].names) or column.header.unit
    ]
    words = {column.title: set(map(status_key, column.cells.distinct[1][:20])) for column in columns}
    for title in (
        title for title, held in words.items() if held <= OUTCOMES.keys() and held - LIFE_WORDS.meanings.keys()
    ):
        return None if timed else ("demand", title)
    systems = [column for column in columns if signs.MACHINE(column)]
    if not (timed and systems) or any(signs.NOT_FAILED(column) or signs.OF_REPAIR(column) for column in columns):
        return None
    for column in columns:
        if answers_to(column.header, reading_of("rate").roles["failures"].names) and (
            column.figures is not None and column.figures.max() > 1
        ):
            return "rate", column.title
    steps = (
        pd.Series(timed[0].figures).groupby(systems[0].cells.text.to_pylist()).diff()
        if timed[0].figures is not None
        else pd.Series()
    )
    has_status = any(held <= {*FLAGS, *LIFE_WORDS.meanings} for held in words.values())
    return ("rate", systems[0].title) if has_status and (steps > 0).sum() > 3 and not (steps < 0).any() else None


def _weight(column: Column, kind: KindName) -> int:
    other = _KINDS[kind == "repair"]
    if answers_to(column.header, reading_of(kind).roles["time"].names - reading_of(other).roles["time"].names) and not (
        column.is_dated or column.has_clocks
    ):
        return 6
    if kind == "repair":
        is_timed = signs.OF_REPAIR(column) and not column.is_dated
        is_clocked = column.has_clocks or (column.is_dated and not column.has_dates_only)
        is_brief = column.header.unit == "min" or signs.ANY_DURATION.is_in(column.header.stem)
        return 4 if is_timed else 2 * is_clocked or int(is_brief or _OF_WORK(column))
    words = set(map(status_key, column.cells.distinct[1][:20]))
    is_status = words <= LIFE_WORDS.meanings.keys() or (signs.FAILED(column) and column.figures is not None)
    is_use = column.header.unit in ("km", "miles", "cycles", "kcycles", "months", "years")
    if is_status or is_use or answers_to(column.header, reading_of("life").roles["shipped"].names):
        return 3
    return 2 if any(sign(column) for sign in _LIFE_SIGNS) else int(signs.FAILURE_MODE(column) or signs.REMOVAL(column))
