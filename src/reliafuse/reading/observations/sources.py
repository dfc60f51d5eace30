"""Read a study's files into the one table of observations."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reliafuse.reading.formats.grid import check_size
from reliafuse.reading.kinds import reading_of
from reliafuse.reading.observations.paths import MEASUREMENT, claim_measurement
from reliafuse.reading.observations.phases import with_phase_role
from reliafuse.reading.observations.rows import RowReader, Rows
from reliafuse.reading.once import once
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.reading.tables.answers import answers_in
from reliafuse.reading.tables.table import Table, read_table
from reliafuse.reading.unused.outcome_filters import Unfiltered
from reliafuse.reading.wording import listed, plain_line, quoted
from reliafuse.schemas.degradation import Degradation
from reliafuse.schemas.errors import InputError, suggest
from reliafuse.schemas.files import TableFile, file_name
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.stress import STRESS_COLUMNS
from reliafuse.schemas.study import Study


@dataclass(frozen=True)
class ObservationTable:
    """The observations in the study's unit, and how each file was read."""

    frame: pd.DataFrame
    unit: str
    files: list[dict[str, Any]]
    notices: list[Notice]
    degradation: dict[str, Degradation]  # for each source whose rows are readings of paths


def read_observations(inputs: StudyInputs) -> ObservationTable:
    """Rows stay in file order. One InputError tells of every file that cannot be read."""
    study, reader = inputs.study, RowReader(inputs.study)
    if study.each:
        raise InputError(
            f"{study.name} stands for one study for each value of {quoted(study.each)}. `reliafuse reassess` "
            "assesses them all; the other commands take one, written as STUDY#VALUE."
        )
    parts: list[Rows] = []
    degradation: dict[str, Degradation] = {}
    files, notices, faults = [], [], []
    for source, entry in study.data_files:
        try:
            table = table_of(inputs, entry)
            _require_paths(table, study, entry)
            read = reader.read(table, source)
            follows = partial(_is_of_failures, inputs, entry, source)
            reader.check_filters(table, read, Unfiltered(partial(_table_without, inputs, entry), follows))
            parts += read
            _note_paths(table, read, degradation)
        except InputError as error:
            is_one_of_many = len(study.data_files) > 1 and answers_in(str(error))
            name = plain_line(file_name(entry))
            where = f"\nOptions for one file go with its name, as in {{file: {name}, OPTION: VALUE}}."
            faults.append(str(error) + (where if is_one_of_many else ""))
            continue
        check_size("The study's files together", sum(len(part.row) for part in parts), 1)
        files.append(table.account() | {"source": source})
        notices += table.notices
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))
    _check_unit_sources(study, [name for part in parts for name in part.source.categories])
    if study.needs_unit and len(reader.unit.seen) > 1:
        message = (
            f"The data have times in {listed(sorted(reader.unit.seen))}, and the study states no `unit`. Its own "
            f"times, such as the limit, were taken to be in {reader.unit.name}. State `unit`."
        )
        notices.append(Notice("unit_assumed", message))
    if study.degradation and not degradation:
        raise _no_measurement("`degradation`", study.degradation, _unused_titles(files))
    frame = _frame(parts)
    if study.has_phases:
        _check_phase_column(files)
        frame["phase"] = _names([part.phase for part in parts if part.phase is not None])
    for place, stress in enumerate(study.stresses):
        _check_stress_column(STRESS_COLUMNS[place], stress.column, files)
        frame[STRESS_COLUMNS[place]] = np.concatenate([np.empty(0), *(part.stress[:, place] for part in parts)])
    return ObservationTable(frame, reader.unit.name or "", files, list(dict.fromkeys(notices)), degradation)


def units_read(inputs: StudyInputs) -> set[str]:
    """The units that the study's times are written in. Faults are left for `read_observations` to tell."""
    study, units = inputs.study, set[str]()
    for source, entry in study.data_files:
        reader = RowReader(study)
        with suppress(InputError):
            reader.read(table_of(inputs, entry), source)
        units |= reader.unit.seen
        if reader.unit.has_durations and not any(reader.unit.seen):
            units.add(reader.reading.duration_unit)
    return {unit or "no stated unit" for unit in units}


def table_of(inputs: StudyInputs, entry: str | TableFile) -> Table:
    name, study = file_name(entry), inputs.study
    roles = with_phase_role(reading_of(study.kind).roles, study)
    return read_table(plain_line(name), inputs.files[name], study.overridden_by(entry), roles)


def _without_filter(inputs: StudyInputs, entry: str | TableFile, header: str) -> TableFile:
    name, options = file_name(entry), inputs.study.overridden_by(entry)
    where = {other: wanted for other, wanted in (options.where or {}).items() if other != header}
    keys: dict[str, Any] = dict(options) | {"where": where, "ignore_columns": [*(options.ignore_columns or []), header]}
    keys["skip_bad_rows"] = True
    return TableFile.model_construct(file=name, **keys)


def _table_without(inputs: StudyInputs, entry: str | TableFile, header: str) -> Table | None:
    with suppress(InputError):
        return table_of(inputs, _without_filter(inputs, entry, header))
    return None


def _is_of_failures(inputs: StudyInputs, entry: str | TableFile, source: str | None, header: str) -> bool:
    """Whether only failures fill a column, in the file as read without that column's filter."""
    name, unfiltered = file_name(entry), _without_filter(inputs, entry, header)

    def judged() -> bool:
        try:
            return RowReader(inputs.study).is_of_failures(table_of(inputs, unfiltered), source, header)
        except InputError:
            return False

    content = inputs.files[name]
    key = content, repr(unfiltered), source, inputs.study.kind
    return once("filled by failures", key, judged) if isinstance(content, bytes) else judged()


def _check_unit_sources(study: Study, sources: list[str]) -> None:
    """The unit of a misspelt source would leave the real one unconverted."""
    present = set(map(name_key, sources))
    for options in study.read_options:
        for name in options.time_unit if isinstance(options.time_unit, dict) else []:
            if name_key(name) not in present | {name_key(study.field)}:
                advice = suggest(name, sources[:50])
                raise InputError(f"`time_unit` names the source {quoted(name)}, which no row has. {advice}")


def _check_stress_column(role: str, header: str, files: list[dict[str, Any]]) -> None:
    if not any(role in file["columns"] for file in files):
        others = _unused_titles(files)
        advice = suggest(header, others[:50]) if others else "Add it, with each unit's level."
        raise InputError(f"`stress` names the column {quoted(header)}, which no file has. {advice}")


def _require_paths(table: Table, study: Study, entry: str | TableFile) -> None:
    """Where `degradation` can mean no other file, a misspelt column is the fault, and not what follows from it."""
    is_meant = len(study.data_files) == 1 or (isinstance(entry, TableFile) and entry.degradation)
    if (terms := table.options.degradation) and is_meant and not claim_measurement(table):
        raise _no_measurement(f"{table.place}: `degradation`", terms, [column.title for column in table.columns])


def _note_paths(table: Table, parts: list[Rows], by_source: dict[str, Degradation]) -> None:
    if not ((terms := table.options.degradation) and MEASUREMENT in table):
        return
    for name in pd.unique(parts[0].source):
        if by_source.setdefault(name, terms) != terms:
            raise InputError(f"Two files give {quoted(name)} paths, under different `degradation`. Make them the same.")


def _unused_titles(files: list[dict[str, Any]]) -> list[str]:
    return [title for file in files for title in file["ignored_columns"]]


def _no_measurement(subject: str, terms: Degradation, titles: list[str]) -> InputError:
    advice = suggest(terms.column, titles[:50]) if titles else "Add it, with what was measured at each reading."
    return InputError(f"{subject} names the column {quoted(terms.column)}, which is not there. {advice}")


def _check_phase_column(files: list[dict[str, Any]]) -> None:
    if not any("phase" in file["columns"] for file in files):
        others = [quoted(title) for file in files for title in file["ignored_columns"]]
        unused = f" The columns not in use are {listed(others)}." if others else ""
        raise InputError(
            f"The study has phases, and no column holds them.{unused} Say which does with `columns: {{phase: HEADER}}`."
        )


def _frame(parts: list[Rows]) -> pd.DataFrame:
    columns = {name: _names([getattr(part, name) for part in parts]) for name in ("source", "mode")}
    if any(part.system is not None for part in parts):
        unnamed = (pd.Categorical([""] * len(part.row)) if part.system is None else part.system for part in parts)
        columns["system"] = _names(list(unnamed))
    for name, dtype in (("time", float), ("time_upper", float), ("count", float), ("row", np.int64), ("entry", float)):
        columns[name] = np.concatenate([np.empty(0, dtype), *(getattr(part, name) for part in parts)])
    for name in sorted({name for part in parts for name in part.details}):
        columns[name] = np.concatenate([part.details.get(name, np.full(len(part.row), np.nan)) for part in parts])
    return pd.DataFrame(columns, copy=False)


def _names(parts: list[pd.Categorical]) -> pd.Categorical:
    """The parts end to end. Only names in use are categories, sorted so that row order has no effect."""
    texts = [part.categories.to_numpy() for part in parts]
    used = sorted({name for names, part in zip(texts, parts, strict=True) for name in names[pd.unique(part.codes)]})
    places = {name: place for place, name in enumerate(used)}
    codes = [
        np.array([places.get(name, -1) for name in names], np.int32)[part.codes]
        for names, part in zip(texts, parts, strict=True)
    ]
    return pd.Categorical.from_codes(np.concatenate([np.empty(0, np.int32), *codes]), used, validate=False)
