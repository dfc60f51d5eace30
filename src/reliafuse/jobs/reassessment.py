"""Assesses the studies that have changed since their last run of record."""

import json
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from filelock import FileLock

from reliafuse.jobs.assessment import open_study
from reliafuse.jobs.engine import Engine, Job, all_stages
from reliafuse.jobs.line_of_record import NOTES
from reliafuse.jobs.product import attempt
from reliafuse.jobs.request import Request
from reliafuse.jobs.triage import Standing, standings
from reliafuse.phrasing import listed
from reliafuse.progress import announce, count_done
from reliafuse.reading.once import reading_once
from reliafuse.report.fleet import fleet_page, point_of
from reliafuse.report.sentences import movement
from reliafuse.schemas.doubt import open_doubts
from reliafuse.schemas.errors import InputError, ReliafuseError, as_message
from reliafuse.store.home import StoreError, home, write_whole
from reliafuse.store.recorder import Product, Recorder

OVERVIEW = "overview.html"
_FEW = 8  # changed studies. Any more repay the start of further processes


def prepare(request: Request, out: str | Path | None = None, *, strict: bool = False) -> Job:
    """The first study that opens chooses the runner. If none does, each fails by itself, unless `strict`."""
    if not request.studies:
        raise InputError("Name at least one study to reassess.")
    settings, configs = request.settings(), []
    for reference in request.studies:
        try:
            configs = [open_study(request.load(reference), settings).config]
            break
        except InputError:
            if strict and reference == request.studies[-1]:
                raise
    folder = overview_folder(request, out).absolute()
    return Job(listed(request.studies, 3), configs, partial(reassess, request.anchored(), folder))


def overview_folder(request: Request, out: str | Path | None) -> Path:
    return home() / "overviews" / request.label if out is None else Path(out)


def reassess(request: Request, folder: Path, recorder: Recorder, engine: Engine) -> Product:
    """An entry for each study, in order. Only a few studies are in memory at a time."""
    if recorder.store is None or recorder.problem:
        raise recorder.problem or ReliafuseError("The run store is closed.")
    work = _Reassessment(request, recorder, engine)
    # Two at once would both find a study changed, and both assess it.
    home().mkdir(parents=True, exist_ok=True)
    with FileLock(home() / "reassess.lock"), reading_once():
        pieces = work.pieces()
        for outcome in engine.spread(islice(pieces, _FEW if engine.crunch else None)):
            work.conclude(outcome)
        if engine.crunch:
            work.stages = all_stages  # tasks cannot run in its processes
            for outcome in engine.crunch(pieces):
                work.conclude(outcome)
        try:
            write_whole(folder, {OVERVIEW: fleet_page(work.entries, work.histories).encode()})
        except OSError as error:
            with suppress(OSError):
                (folder / OVERVIEW).unlink()  # its verdicts may no longer hold
            announce(f"The overview cannot be written to {folder}: {error.strerror}.", slow=True)
    return Product({"results": work.entries})


class _Reassessment:
    def __init__(self, request: Request, recorder: Recorder, engine: Engine) -> None:
        self._request, self._recorder, self._engine = request, recorder, engine
        self._waiting: deque[tuple[Standing, str | None]] = deque()
        self._total = len(request.studies)
        self.stages = engine.stages
        self.entries: list[dict[str, Any]] = []
        self.histories: list[list[dict[str, Any]]] = []

    def pieces(self) -> Iterator[Callable[[], Product | ReliafuseError]]:
        for reference in self._request.studies:
            found = standings(reference, self._request, self._recorder, with_events=bool(self._engine.emit))
            for index, standing in enumerate(found):
                self._total += 0 if index else standing.siblings
                self._waiting.append((standing, run_id := self._begin(standing)))
                if standing.case and standing.status == "assessed" and standing.case.study.is_system:
                    yield partial(_as_it_is, self._system(standing, run_id))
                elif standing.case and standing.status == "assessed":
                    yield partial(attempt, standing.case, run_id, self.stages)
                else:
                    self._report_settled()

    def conclude(self, outcome: Product | ReliafuseError) -> None:
        standing, run_id = self._waiting.popleft()
        if isinstance(outcome, Product):
            notes = json.dumps({**standing.notes, "history": standing.line.history() if standing.line else []}).encode()
            self._recorder.finish(run_id, replace(outcome, files={**outcome.files, NOTES: notes}))
            self._report(standing, run_id, outcome.document)
        else:
            self._recorder.fail(run_id, outcome)
            self._report(replace(standing, status="failed", error=outcome), run_id)
        self._report_settled()

    def _system(self, standing: Standing, run_id: str | None) -> Product | ReliafuseError:
        """Here, not in a piece, since it records its blocks and spreads them in its turn."""
        from reliafuse.analyses.system.case import SystemCase
        from reliafuse.jobs.system import produce_system

        assert isinstance(standing.case, SystemCase)
        last = standing.line.last.document if standing.line and standing.line.last else None
        try:
            return produce_system(standing.case, run_id, self._recorder, self._engine, last)
        except Exception as error:
            return as_message(error)

    def _begin(self, standing: Standing) -> str | None:
        if standing.error:
            link = {"previous_run_id": standing.previous_run_id} if standing.previous_run_id else {}
            run_id = self._recorder.begin_unread("reassess", standing.name, standing.origin, None, **link)
            self._recorder.fail(run_id, standing.error)
            return run_id
        if standing.status != "assessed" or not (standing.case and standing.line):
            return None
        last = standing.line.last
        link = {"previous_run_id": last.run.id, "changed": ", ".join(standing.changed)} if last else {}
        return self._recorder.begin(
            "reassess", standing.case, parent=None, whole=True, **standing.tags, **standing.line.tags, **link
        )

    def _report_settled(self) -> None:
        while self._waiting and self._waiting[0][0].status != "assessed":
            self._report(*self._waiting.popleft())

    def _report(self, standing: Standing, run_id: str | None, made: dict[str, Any] | None = None) -> None:
        last = standing.line.last if standing.line else None
        entry: dict[str, Any] = {"study": standing.name, "status": standing.status, "run_id": run_id}
        entry |= {
            "previous_run_id": standing.previous_run_id,
            "changed": standing.changed,
            "rows_lost": standing.notes["rows_lost"],
        }
        entry["warnings"] = [*standing.notes["warnings"], *map(asdict, standing.notices)]
        history, document = standing.line.history() if standing.line else [], made
        if made:
            history.append(point_of(made, datetime.now(UTC)))
            entry |= _answer(made, last.document if last else None, entry["warnings"])
            entry["digest"] = self._recorder.digests.get(run_id)
        elif standing.error:
            entry |= {"error": str(standing.error), "bad_input": isinstance(standing.error, InputError)}
        elif last and standing.status == "unchanged":
            document = last.document
            entry |= {**_answer(document, None, entry["warnings"]), "digest": last.opened.digest}
        entry["in_doubt"] = []
        if document and standing.case:
            warnings = [*standing.notes["warnings"], *map(asdict, standing.notices)]
            entry["in_doubt"] = open_doubts(warnings, standing.case.study.acknowledged) + document["in_doubt"]
        self._tell(standing, entry, document)
        self.entries.append(entry)
        self.histories.append(history)
        if self._total > 1:
            count_done(len(self.entries), self._total)

    def _tell(self, standing: Standing, entry: Mapping[str, Any], document: dict[str, Any] | None) -> None:
        """An event holds no observation, and so no error's message, which may quote one."""
        emit, line, store = self._engine.emit, standing.line, self._recorder.store
        about = {key: entry[key] for key in ("study", "run_id", "previous_run_id")}
        if not (document and line and store):
            if emit:
                emit(f"study.{standing.status}", standing.origin, about)
            return
        if emit and entry["in_doubt"]:
            emit(
                "study.in_doubt",
                standing.origin,
                about | {"codes": sorted({doubt["code"] for doubt in entry["in_doubt"]})},
            )
        marks = {"named": line.tags["named"]} | ({"told": "yes"} if emit else {})
        if emit and (told := standing.told) and _decision(told) != _decision(document):
            moved: dict[str, Any] = {
                "before": _decision(told),
                "after": _decision(document),
                "summary": movement(told, document),
            }
            moved["in_doubt"] = bool(entry["in_doubt"])
            runs = {"run_id": document["run_id"], "previous_run_id": told["run_id"]}
            emit("verdict.changed", standing.origin, about | runs | moved)
        held = line.last.run.tags if line.last and standing.status == "unchanged" else line.tags
        if document["run_id"] and not self._recorder.problem and marks.items() - held.items():
            with suppress(StoreError):  # at worst, the change is told again
                store.tag(document["run_id"], marks)


def _as_it_is(outcome: Product | ReliafuseError) -> Product | ReliafuseError:
    return outcome


def _decision(document: Mapping[str, Any]) -> str | None:
    return (document["verdict"] or {}).get("decision")


def _answer(document: dict[str, Any], previous: dict[str, Any] | None, warnings: list[Any]) -> dict[str, Any]:
    def brief(result: dict[str, Any]) -> dict[str, Any]:
        return {key: result[key] for key in ("metrics", "verdict", "warnings")}

    answer = brief(document) | {"warnings": [*warnings, *document["warnings"]]}
    return {**answer, "previous": previous and brief(previous), "summary": movement(previous, document)}
