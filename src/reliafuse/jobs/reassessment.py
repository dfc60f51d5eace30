"""Assesses the studies that have changed since their last good run."""

import json
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock

from reliafuse.jobs.assessment import attempt
from reliafuse.jobs.engine import Engine, Job
from reliafuse.jobs.request import Request
from reliafuse.jobs.settled_study import settled_case
from reliafuse.phrasing import listed
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.stages import open_case
from reliafuse.progress import count_done
from reliafuse.report.sentences import movement
from reliafuse.schemas.errors import InputError, ReliafuseError, as_message
from reliafuse.store.home import home
from reliafuse.store.recorder import Product, Recorder
from reliafuse.store.runs import Run, RunStore
from reliafuse.store.snapshot import fingerprint, origin_hash

_REASONS = {"data_hash": "data", "study_hash": "study", "config_hash": "config", "version": "version"}


def prepare(request: Request, *, strict: bool = False) -> Job:
    """The first study that opens chooses the runner. If none does, each fails by itself, unless `strict`."""
    if not request.studies:
        raise InputError("Name at least one study to reassess.")
    settings, configs = request.settings(), []
    for reference in request.studies:
        try:
            configs = [open_case(request.load(reference), settings).config]
            break
        except InputError:
            if strict and reference == request.studies[-1]:
                raise
    return Job(listed(request.studies, 3), configs, partial(reassess, request))


def reassess(request: Request, recorder: Recorder, engine: Engine) -> Product:
    """An entry for each study, in order. Only a few studies are in memory at a time."""
    if recorder.store is None or recorder.problem:
        raise recorder.problem or ReliafuseError("The run store is closed.")
    store = recorder.store
    waiting: deque[tuple[dict[str, Any], Run | None]] = deque()
    entries: list[dict[str, Any]] = []

    def pieces() -> Iterator[Callable[[], Product | ReliafuseError]]:
        for reference in request.studies:
            entry, case, previous = _triage(reference, request, store, recorder)
            waiting.append((entry, previous))
            if case:
                yield partial(attempt, case, entry["run_id"], engine.stages)
            else:
                report_settled()

    def on_entry(entry: dict[str, Any]) -> None:
        entries.append(entry)
        if len(request.studies) > 1:
            count_done(len(entries), len(request.studies))

    def report_settled() -> None:
        while waiting and waiting[0][0]["status"] != "assessed":
            on_entry(waiting.popleft()[0])

    # Two at once would both find a study changed, and both assess it.
    home().mkdir(parents=True, exist_ok=True)
    with FileLock(home() / "reassess.lock"):
        for outcome in engine.spread(pieces()):
            entry, previous = waiting.popleft()
            if isinstance(outcome, Product):
                recorder.finish(entry["run_id"], outcome)
                entry |= _answer(outcome.document, _stored_result(store, previous))
            else:
                recorder.fail(entry["run_id"], outcome)
                entry |= _failure(outcome)
            on_entry(entry)
            report_settled()
    return Product({"results": entries})


def _triage(
    reference: str, request: Request, store: RunStore, recorder: Recorder
) -> tuple[dict[str, Any], Case | None, Run | None]:
    """The study's entry so far, its case if it is to be assessed, and its last good run."""
    entry: dict[str, Any] = {
        "study": reference,
        "status": "assessed",
        "run_id": None,
        "previous_run_id": None,
        "changed": [],
    }
    try:
        case = settled_case(reference, request)
    except Exception as error:
        origin = str(Path(reference).resolve())
        entry["run_id"] = recorder.begin_unread("reassess", reference, origin)
        recorder.fail(entry["run_id"], error)
        return entry | _failure(as_message(error)), None, None
    previous = _last_good(store, case)
    entry |= {
        "study": case.study.name,
        "previous_run_id": previous and previous.id,
        "changed": _changed(case, previous),
    }
    if previous and not entry["changed"]:
        return entry | {"status": "unchanged", **_answer(_stored_result(store, previous), None)}, None, previous
    link = {"previous_run_id": previous.id, "changed": ", ".join(entry["changed"])} if previous else {}
    entry["run_id"] = recorder.begin("reassess", case, whole=True, **link)
    return entry, case, previous


def _last_good(store: RunStore, case: Case) -> Run | None:
    runs = store.search(4, status="finished", origin_hash=origin_hash(case.inputs.origin))
    return next((run for run in runs if run.tags["command"] in ("assess", "reassess")), None)


def _changed(case: Case, previous: Run | None) -> list[str]:
    return [_REASONS[key] for key, value in fingerprint(case).items() if previous and previous.tags.get(key) != value]


def _stored_result(store: RunStore, run: Run | None) -> dict[str, Any] | None:
    try:
        return json.loads(store.read(run, "result.json") or b"") if run else None
    except ValueError:
        return None


def _answer(document: dict[str, Any] | None, previous: dict[str, Any] | None) -> dict[str, Any]:
    def brief(own: dict[str, Any]) -> dict[str, Any]:
        return {key: own[key] for key in ("metrics", "verdict", "warnings")}

    if document is None:
        return {}
    return {**brief(document), "previous": previous and brief(previous), "summary": movement(previous, document)}


def _failure(error: ReliafuseError) -> dict[str, Any]:
    return {"status": "failed", "error": str(error), "bad_input": isinstance(error, InputError)}
