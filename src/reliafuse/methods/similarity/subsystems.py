"""The subsystems that `similarity` assesses: those of a mission, or the one that a plain study is about."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from reliafuse.methods.common.consistency import agreement
from reliafuse.phrasing import counted, listed
from reliafuse.pipeline.case import AfterIngest, Outcome, Value
from reliafuse.pipeline.dataset import Dataset
from reliafuse.reading.bills.files import SideFiles
from reliafuse.reading.bills.mission import read_mission
from reliafuse.reading.tables.merging import Spellings
from reliafuse.schemas.base import Probability
from reliafuse.schemas.errors import FitError, InputError, suggest
from reliafuse.schemas.mission import Task
from reliafuse.schemas.notice import Notice

WHOLE = ""  # the name of a plain study's one subsystem


@dataclass(frozen=True)
class Division:
    """Each subsystem's own rows, in the order in which the mission first needs them."""

    subsystems: Mapping[str, Dataset]
    mission: Task | None = None


def log_rank(case: AfterIngest, *, significance: Probability) -> Outcome[Division]:
    """Stage 2. A mission's subsystems are tested one by one."""
    files = SideFiles(case.inputs.files)
    division = _divide(case, files)

    def tested(name: str) -> Outcome[None]:
        of_subsystem = replace(case, ingest=Outcome(division.subsystems[name]))
        return agreement(of_subsystem, significance=significance)

    outcome = joined(for_each(division.subsystems, tested))
    figures = {**outcome.figures, "files": files.accounts} if files.accounts else outcome.figures
    return replace(outcome.giving(division), figures=figures, notices=[*files.notices, *outcome.notices])


def for_each(names: Iterable[str], work: Callable[[str], Outcome[Value]]) -> dict[str, Outcome[Value]]:
    outcomes = {}
    for name in names:
        with _naming(name):
            outcomes[name] = work(name)
    return outcomes


def joined(outcomes: Mapping[str, Outcome[Value]]) -> Outcome[dict[str, Value]]:
    """One outcome whose value has each subsystem's. In a mission, all that is shown names its subsystem."""
    values = {name: outcome.value for name, outcome in outcomes.items()}
    tables: dict[str, list[pd.DataFrame]] = {}
    for name, outcome in outcomes.items():
        for title, table in outcome.tables.items():
            tables.setdefault(title, []).append(table.assign(subsystem=name))
    stacked = {title: pd.concat(parts, ignore_index=True) for title, parts in tables.items()}
    if WHOLE in outcomes:
        return replace(outcomes[WHOLE].giving(values), tables=stacked)
    figures: dict[str, Any] = {"subsystems": {name: outcome.figures for name, outcome in outcomes.items()}}
    notices = [Notice(n.code, f"Subsystem {name}: {n.message}") for name, o in outcomes.items() for n in o.notices]
    charts = [replace(c, title=f"{c.title}: {name}") for name, outcome in outcomes.items() for c in outcome.charts]
    return Outcome(values, figures, notices, charts=charts, tables=stacked)


@contextmanager
def _naming(subsystem: str) -> Iterator[None]:
    try:
        yield
    except (InputError, FitError) as error:
        if subsystem == WHOLE:
            raise
        raise type(error)(f'Subsystem "{subsystem}": {error}') from None


def _divide(case: AfterIngest, files: SideFiles) -> Division:
    study, data = case.study, case.observed
    if study.mission is None:
        return Division({WHOLE: data})
    if len(unnamed := data.table[data.table["mode"] == ""]):
        raise InputError(
            f"In a mission each row names its subsystem, and {counted(len(unnamed), 'row')} of the data did not "
            f"(row {listed(unnamed['row'])}). Put the subsystem in the mode column, or say which column holds it, "
            "as in columns: {mode: subsystem}."
        )
    stated = study.mission
    mission = stated if isinstance(stated, Task) else read_mission(files, stated, study.name, case.unit)
    mission = _respelt(mission, Spellings(data.modes))
    needed = list(dict.fromkeys(name for phase in mission.phases() for name in phase.subsystems))
    if not needed:
        raise InputError(
            "The mission needs no subsystem. Give a phase its functions, as in functions: {Drive: engine}."
        )
    for name in needed:
        if name not in data.modes:
            raise InputError(
                f'The mission needs the subsystem "{name}", and no row has it. {suggest(name, data.modes)}'
            )
    spellings = Spellings(data.modes)
    for name in study.subsystems:
        if spellings.of(name) not in data.modes:
            raise InputError(f'subsystems.{name}: no row has the subsystem "{name}". {suggest(name, data.modes)}')
    if idle := [name for name in data.modes if name not in needed]:
        message = f"No phase of the mission needs {listed(idle)}, so those rows had no part in the result."
        files.notices.append(Notice("subsystem_unused", message))
    return Division({name: data.with_table(data.table[data.table["mode"] == name]) for name in needed}, mission)


def _respelt(task: Task, spellings: Spellings) -> Task:
    """The task with its subsystems spelt as the data spell them."""
    functions = {name: list(dict.fromkeys(map(spellings.of, needs))) for name, needs in task.functions.items()}
    return task.model_copy(update={"functions": functions, "tasks": [_respelt(t, spellings) for t in task.tasks]})
