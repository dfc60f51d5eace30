"""What the run store holds about the folder's studies."""

import posixpath
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path
from threading import RLock
from typing import Any

from markupsafe import Markup

from reliafuse.jobs.integrity import open_intact
from reliafuse.jobs.listed_runs import described
from reliafuse.jobs.request import Request
from reliafuse.jobs.triage import Standing, standings
from reliafuse.reading.once import reading_once
from reliafuse.reading.study.snapshot import confined_to
from reliafuse.report.cautions import GRAVE
from reliafuse.report.fleet import RECORD_WARNINGS
from reliafuse.report.sparkline import sparkline
from reliafuse.schemas.doubt import DOUBTS, open_doubts
from reliafuse.schemas.errors import InputError, ReliafuseError
from reliafuse.store.recorder import Recorder
from reliafuse.store.run import Run, read_intact
from reliafuse.store.runs import RunStore
from reliafuse.ui.folder import Folder

_OPENING = RLock()  # MLflow's import and its first connection are not made for two threads at once


@dataclass(frozen=True)
class StudyRow:
    """`latest` is the last point of its history. Its verdict no longer stands if there is a `problem`."""

    name: str
    problem: str = ""
    latest: Mapping[str, Any] | None = None
    trend: Markup | None = None
    changed: Sequence[str] = ()
    doubts: Sequence[Mapping[str, str]] = ()  # each with its `mark`, and the `file` that would acknowledge it
    warnings: Sequence[str] = ()  # the others that could change the verdict
    takes_export: bool = False


def study_rows(folder: Folder, study: str) -> list[StudyRow]:
    """One for a study, or one for each member of a fleet: as a reassessment would find them, but with none assessed."""
    reference = str(folder.path_of(study))
    with _OPENING:
        recorder = Recorder()
    if recorder.problem:
        return [StudyRow(study, str(recorder.problem))]
    with confined_to(folder.root), reading_once():
        found = standings(reference, Request(reference), recorder, with_events=False)
        return [_row(standing, study) for standing in found]


def _row(standing: Standing, study: str) -> StudyRow:
    line, case = standing.line, standing.case
    history = line.history() if line else []
    warnings, doubts = [*standing.notes["warnings"], *map(asdict, standing.notices)], []
    last = line.last.document if line and line.last else {}
    if case:
        # A block's doubt is acknowledged in the block's study, and the last run says which that is.
        of_blocks = [doubt for doubt in last.get("in_doubt", []) if "file" in doubt]
        raised = last.get("in_doubt" if case.study.is_system else "warnings", [])
        doubts = open_doubts([*warnings, *(one for one in raised if one not in of_blocks)], case.study.acknowledged)
        doubts += [doubt | {"file": posixpath.normpath(f"{study}/../{doubt['file']}")} for doubt in of_blocks]
    grave = {*GRAVE, *RECORD_WARNINGS} - set(DOUBTS)
    cautions = [warning["message"] for warning in [*warnings, *last.get("warnings", [])] if warning["code"] in grave]
    is_gone = standing.status == "gone"
    return StudyRow(
        standing.name,
        str(standing.error or ("No row has this value any more." if is_gone else "")),
        history[-1] if history else None,
        sparkline(history) if history else None,
        [what for what in standing.changed if what in ("data", "study")],
        list({doubt["mark"]: {"file": study} | doubt for doubt in doubts}.values()),
        list(dict.fromkeys(cautions)),
        takes_export=bool(case and isinstance(case.study.data, str)),
    )


def folder_runs(folder: Folder, study: str, most: int) -> list[dict[str, Any]]:
    """The newest first; with `study`, only that file's."""
    wanted = folder.name_of(folder.path_of(study).resolve()) if study else None
    with _store() as store:
        files = ((run, _study_file(folder, run)) for run in store.search(most))
        ours = ((run, file) for run, file in files if file and wanted in (None, file))
        return [described(store, run) | {"file": file} for run, file in islice(ours, most)]


def run_named(folder: Folder, run_id: str) -> Run:
    """The store is shared by all the user's folders, and the page opens only this one's runs."""
    with _store() as store:
        run = store.get(run_id) if len(run_id) == 32 and run_id.isalnum() else None
    if run is None or not _study_file(folder, run):
        raise InputError("No study of this folder has such a run.")
    return run


def stored_report(folder: Folder, run_id: str) -> bytes:
    run = run_named(folder, run_id)
    if run.status != "finished":
        raise ReliafuseError(f"The run is {run.status}, so it has no report. {run.tags.get('error', '')}")
    with _store() as store:
        open_intact(store, run)
        return read_intact(store, run, "report.html")


@contextmanager
def _store() -> Iterator[RunStore]:
    with _OPENING:
        yield RunStore()


def _study_file(folder: Folder, run: Run) -> str | None:
    """An origin is a study's resolved path, followed by any member of a fleet or block of a system."""
    origin = Path(run.tags.get("origin", ""))
    if not origin.is_relative_to(folder.root):
        return None
    name = folder.name_of(origin).partition(" › ")[0]
    ending = re.search(r"\.ya?ml(?=#)", name, re.IGNORECASE)
    return name[: ending.end()] if ending else name
