"""Which suspended units have left service, so that a forecast does not count them as running."""

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats, Mask
from reliafuse.reading.observations.signs import Sign
from reliafuse.reading.observations.status_words import EMPTY, OTHER, status_key
from reliafuse.reading.tables.headers import spoken
from reliafuse.reading.tables.table import Table

_GONE = (
    r"retir,remov,scrap,decommission,withdr,dispos,sold\b,replaced,transfer,cannibal,ausgemustert,ausgebaut,"
    r"stillgelegt,verschrott,reform,depose,desmont,baja\b,退役,报废,拆"
)
_PLANNED_WORK = r"sched,planned,prevent,pm\b,overhaul,upgrade"
_RETIRED = Sign(f"{_GONE},{_PLANNED_WORK}", r"not?\b,non\b,still")
_SERVICED = Sign(_PLANNED_WORK, _GONE)
_RUNNING = Sign(r"running,in ?service,in use,in operation,active\b,working,operating,alive,in betrieb,en servic,在用")
_GRACE = 31.0  # days before the end of the data, within which a unit that was last seen still runs


def said_retired(table: Table) -> Mask:
    """By the study's `statuses`, or else by the words of each row's status."""
    if "status" not in table:
        return np.zeros(len(table), bool)
    stated = {status_key(text): status for text, status in (table.options.statuses or {}).items()}

    def is_retired(text: str) -> bool:
        if _RUNNING.is_in(spoken(text)) and status_key(text) not in stated:
            return False
        status = stated.get(status_key(text or EMPTY), stated.get(OTHER))
        return status == "retired" or _RETIRED.is_in(spoken(text))

    return table.column("status").cells.mapped(is_retired, bool)


def said_serviced(table: Table) -> Mask:
    """The rows of planned work. It ends the life of a part, but an asset runs on."""
    if "status" not in table:
        return np.zeros(len(table), bool)
    retired = {status_key(text) for text, status in (table.options.statuses or {}).items() if status == "retired"}
    cells = table.column("status").cells
    return cells.mapped(lambda text: _SERVICED.is_in(spoken(text)) and status_key(text) not in retired, bool)


def retired_rows(table: Table, sources: pd.Categorical, last_seen: Floats | None) -> Mask:
    """Of suspended rows. Where lives have dates, `last_seen` gives those of such rows, in days."""
    retired = said_retired(table)
    if last_seen is None:
        return retired
    is_gone = last_seen < pd.Series(last_seen).groupby(sources.codes).transform("max").to_numpy() - _GRACE
    if "status" in table:
        is_gone &= ~table.column("status").cells.mapped(lambda text: _RUNNING.is_in(spoken(text)), bool)
    return retired | is_gone
