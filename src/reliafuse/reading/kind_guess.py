"""Read a table as each kind in turn, and find the kind that accounts for it best."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reliafuse.reading.kind_signs import Attempt
from reliafuse.reading.kinds import reading_of
from reliafuse.reading.observations.rows import RowReader
from reliafuse.reading.observations.sources import table_of
from reliafuse.reading.observations.whole_numbers import is_timed
from reliafuse.reading.once import reading_once
from reliafuse.reading.study.inputs import StudyInputs, parse_study
from reliafuse.reading.tables.table import Table
from reliafuse.reading.tables.trial_answers import read_on_trial
from reliafuse.schemas.kinds import KIND_NAMES, KindName

_FEW_BAD_ROWS = 0.1


def ranked_kinds(name: str, content: bytes) -> list[tuple[KindName, float]]:
    """Each kind with its score, the best first. Kinds that tie stay in their usual order."""
    with reading_once():
        scores = [(kind, _score(name, content, kind)) for kind in KIND_NAMES]
    return sorted(scores, key=lambda scored: -scored[1])


def _score(name: str, content: bytes, kind: KindName) -> float:
    """The columns that the kind puts to use and its own signs, less a little for each question that it must ask."""
    tables: list[Table] = []

    def has_suspensions(keys: Mapping[str, Any]) -> bool:
        study = parse_study({"kind": kind, "data": name, **keys}, name)
        tables.append(table_of(StudyInputs(study, {name: content}, name), name))
        return any(np.isinf(part.time_upper).any() for part in RowReader(study).read(tables[-1], None))

    questions, suspended = read_on_trial(has_suspensions)
    if not tables:
        return -np.inf
    if suspended is None and ", row " in questions[-1]:  # a few bad rows say little about the kind
        further, skipping = read_on_trial(lambda keys: has_suspensions({**keys, "skip_bad_rows": True}))
        if skipping is not None and tables[-1].details["rows_skipped"] <= _FEW_BAD_ROWS * len(tables[-1]):
            questions, suspended = [*further, questions[-1]], skipping
    table = tables[-1]
    used = sum(_worth(table, role) for role in table.account()["columns"])
    # A column that may be a status or a stress is half explained. Any kind can say that groups differ.
    suspected = sum(
        notice.code.startswith("possible_") and notice.code != "possible_groups" for notice in table.notices
    )
    signs = reading_of(kind).signs_of_kind(Attempt(table, len(questions), bool(suspended)))
    return used + signs + 0.25 * min(suspected, 1) - 0.25 * len(questions) - (2 if suspended is None else 0)


def _worth(table: Table, role: str) -> float:
    """A column counts less where only an answer on trial gave it its role, and nothing if any figures would do."""
    is_guessed = table.is_stated(role) or any(notice.code == "time_column_assumed" for notice in table.notices)
    if role == "time" and is_guessed and not is_timed(table.column(role)):
        return 0
    if role in ("period", "lot") or (role == "system" and table.details.get("layout") == "totals"):
        return 0.25  # it only labels the rows, as it would those of any kind
    return 1 if table.is_stated(role) or role in ("mode", "source") else 2
