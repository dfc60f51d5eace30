"""Runs a job as tasks of the current flow, and leaves its answer on the flow's page."""

import logging
import re
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any

from prefect import get_client
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterFlowRunId
from prefect.events import emit_event
from prefect.events.worker import EventsWorker
from prefect.runtime import flow_run

from reliafuse.jobs.engine import HANDOVER, Engine, Job, Piece, Stages, all_stages
from reliafuse.jobs.request import Request
from reliafuse.pipeline.provenance import hashed
from reliafuse.report.sentences import in_brief
from reliafuse.runners.dask_runner import dask_runner
from reliafuse.runners.local_pool import local_pool, usable_cores
from reliafuse.store.recorder import Product, Recorder
from reliafuse.tasks.private import TASK_COUNT, TaskCount, count_task, log, private_task

_IN_FLIGHT = 32


def run_as_tasks(
    prepare: Callable[[Request], Job], request: Request, stages: Stages = all_stages, *, may_spread: bool = True
) -> Any:
    """Runs the job with each study going through `stages`, and gives what `--json` prints."""
    if ready := HANDOVER.get():
        ready.product = _run(ready.job, ready.recorder, stages, may_spread)
        return ready.product.printed
    job = prepare(request)
    with Recorder() as recorder:
        product = _run(job, recorder, stages, may_spread)
    recorder.raise_problem()
    return product.printed


class _Sealed:
    """Prefect searches a task's arguments and result for futures. It cannot see into this."""

    def __init__(self, content: Any) -> None:
        self.content = content


@private_task
def piece(work: _Sealed) -> _Sealed:
    """A part of a larger job: a whole assessment, or a batch of simulated studies."""
    return _Sealed(work.content())


def _run(job: Job, recorder: Recorder, stages: Stages, may_spread: bool) -> Product:
    cluster = next((config.dask for config in job.configs[:1] if may_spread and config.runner == "dask"), None)
    outer = TASK_COUNT.set(tasks := TaskCount())
    try:
        with dask_runner(cluster) if cluster else nullcontext() as dask:
            # A task on Dask costs 150 ms, so there the stages run inside their piece.
            on_dask = Engine(spread=partial(_submitted, dask), emit=_emit)
            # New processes import the main script again, so only our own command may start them.
            here = Engine(stages, _called, _emit, _pooled if HANDOVER.get() else None)
            product = job.run(recorder, on_dask if dask else here)
        _show(in_brief(product.document, product.tags.get("answer")))
        for entry in product.document.get("results", []):
            if "error" in entry:
                log(f"{entry['study']} failed: {entry['error']}", logging.ERROR)
        return product
    finally:
        TASK_COUNT.reset(outer)
        with suppress(Exception):
            _wait_for_records(tasks.started)


def _called(pieces: Iterable[Piece]) -> Iterator[Any]:
    for work in pieces:
        count_task()
        yield piece(_Sealed(work)).content


def _pooled(pieces: Iterable[Piece]) -> Iterator[Any]:
    if (cores := usable_cores()) == 1:
        yield from _called(pieces)
        return
    with local_pool(cores) as pool:
        futures = _sent_ahead(map(pool.submit, pieces))
        yield from _called(future.result for future in futures)


def _submitted(dask: Any, pieces: Iterable[Piece]) -> Iterator[Any]:
    for future in _sent_ahead(dask.submit(piece, {"work": _Sealed(work)}) for work in pieces):
        count_task()
        yield future.result().content


def _sent_ahead(futures: Iterable[Any]) -> Iterator[Any]:
    """Each in its turn, with only so many more under way, so that memory stays level."""
    under_way: deque[Any] = deque()
    for future in futures:
        under_way.append(future)
        if len(under_way) >= _IN_FLIGHT:
            yield under_way.popleft()
    while under_way:
        yield under_way.popleft()


def _wait_for_records(tasks: int, seconds: float = 10) -> None:
    """Task states reach the server as events, which a temporary server stopped too soon would lose."""
    EventsWorker.drain_all(timeout=seconds)
    of_this_flow = TaskRunFilter(flow_run_id=TaskRunFilterFlowRunId(any_=[flow_run.id]))
    deadline = time.monotonic() + seconds
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            last = client.read_task_runs(task_run_filter=of_this_flow, offset=max(0, tasks - 100))
            if len(last) >= min(tasks, 100) and all(run.state and run.state.is_final() for run in last):
                return
            time.sleep(0.03)


def _emit(name: str, origin: str, payload: dict[str, Any]) -> None:
    resource = {
        "prefect.resource.id": f"reliafuse.study.{hashed(origin)[:16]}",
        "prefect.resource.name": payload["study"],
    }
    emit_event(f"reliafuse.{name}", resource, payload=payload)


def _show(lines: list[str]) -> None:
    for line in lines:
        log(line)
    # Names are the user's text, so whatever Markdown would act on is escaped.
    text = "\n\n".join(
        re.sub(r"([\\`*_\[\]<>&#|~!]|(?<=\w)[:@](?=\S))", r"\\\1", " ".join(line.split())) for line in lines
    )
    with suppress(Exception):  # the result is stored already, and must not be lost to its notice
        create_markdown_artifact(text, key="verdict", description="The answer, and its run in MLflow")
