"""Read a mission profile from a table: one row for each subsystem of each function of each phase, in their order."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from reliafuse.reading.bills.files import SideFiles
from reliafuse.reading.cells.column import Floats
from reliafuse.reading.cells.units import convert
from reliafuse.reading.tables.headers import Role
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.base import LONGEST_NAME
from reliafuse.schemas.bills import OneFile
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.mission import Task

_TIERS = ("task", "subtask", "metatask")
_ROLES = {
    "task": Role.named("task, aufgabe, tâche, 任务", "phase, 阶段, 任务阶段", required=True),
    "subtask": Role.named("subtask, teilaufgabe, 子任务"),
    "metatask": Role.named("metatask, 元任务"),
    "duration": Role.named("duration, dauer, durée, 时长, 持续时间", "time, 时间", required=True),
    "function": Role.named(
        "function, essential function, mission essential function, mef, funktion, fonction, 功能, 基本功能",
        required=True,
    ),
    "subsystem": Role.named("subsystem, teilsystem, sous-système, 子系统, 分系统", required=True),
}


class _Row(NamedTuple):
    path: tuple[str, ...]
    duration: float
    function: str
    subsystem: str


def read_mission(files: SideFiles, entry: OneFile, name: str, unit: str) -> Task:
    """Neighbouring rows with the same task, subtask and metatask are one phase, and each repeats its duration."""
    with files.table(entry, _ROLES) as table:
        if not len(table):
            raise InputError(f"{table.place} has no rows. Add one for each subsystem that each phase needs.")
        tiers = zip(*(table.names(tier) for tier in _TIERS if tier in table), strict=True)
        paths = [tuple(filter(None, names)) if names[0] else () for names in tiers]
        columns = paths, _durations(table, unit), table.names("function"), table.names("subsystem")
        rows = [_Row(*cells) for cells in zip(*columns, strict=True)]
        _reject_faults(table, rows)
        good = table.finish()
    return _task(name, [row for row, is_good in zip(rows, good, strict=True) if is_good], 0)


def _durations(table: Table, unit: str) -> Floats:
    durations, column = table.numbers("duration"), table.column("duration")
    table.reject(durations <= 0, lambda index: f"the duration {durations[index]:g} is not positive")
    stated = table.options.time_unit if isinstance(table.options.time_unit, str) else None
    if not (phase_unit := stated or column.header.unit or column.header.remark):
        return durations
    if (converted := convert(durations, phase_unit, unit)) is None:
        theirs = f"the lives are in {unit}" if unit else "the lives have no unit"
        raise InputError(f"{table.place_of(column)} is in {quoted(phase_unit)}, and {theirs}. Give both in one `unit`.")
    return converted


def _reject_faults(table: Table, rows: list[_Row]) -> None:
    pairs = list(zip([rows[0], *rows[:-1]], rows, strict=True))
    faults = {
        "the task is empty": [not row.path for row in rows],
        "it names a function or a subsystem without the other": [bool(r.function) != bool(r.subsystem) for r in rows],
        f"a name is longer than {LONGEST_NAME} characters": [
            max(map(len, [*row.path, row.function, row.subsystem])) > LONGEST_NAME for row in rows
        ],
        "the row above gives this phase another duration": [
            above.path == row.path and above.duration != row.duration and above.duration > 0 for above, row in pairs
        ],
        "its task is divided in one of this row and the row above, and not in the other": [
            bool(a.path) and a.path != b.path and a.path[: len(b.path)] == b.path[: len(a.path)] for a, b in pairs
        ],
    }
    for cause, bad in faults.items():
        table.reject(np.array(bad), cause)


def _task(name: str, rows: list[_Row], depth: int) -> Task:
    if divided := [row for row in rows if len(row.path) > depth]:
        groups = groupby(divided, key=lambda row: row.path[depth])
        return Task(name=name, tasks=[_task(part, list(members), depth + 1) for part, members in groups])
    functions: dict[str, list[str]] = {}
    for row in rows:
        if row.function:
            functions.setdefault(row.function, []).append(row.subsystem)
    return Task(name=name, duration=rows[0].duration, functions=functions)
