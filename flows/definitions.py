"""The Prefect flows: assess, compare, calibrate and reassess."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from prefect import Flow, flow, get_client
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterFlowRunId
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker

from reliafuse.case import Case
from reliafuse.jobs.engine import Engine
from reliafuse.pipeline import run_stages
from reliafuse.tasks.pieces import Sealed, piece
from reliafuse.tasks.stages import STAGE_TASKS

_IN_FLIGHT = 32


class Job(Sealed[Callable[[], None]]):
    """A flow's whole work. Prefect sends a flow's arguments to Dask with every task, and this stays behind."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return Sealed, (None,)


class TaskEngine:
    """Runs a job's work as tasks of the current flow."""

    def __init__(self, *, on_dask: bool) -> None:
        self._started = 0
        self._flow_run_id = None
        # A task on Dask costs 150 ms, so there the stages run inside their piece.
        self.engine = Engine(run_stages, self._submitted) if on_dask else Engine(self._chained, self._called)

    def _count(self) -> None:
        context: Any = FlowRunContext.get()
        self._started, self._flow_run_id = self._started + 1, context.flow_run.id

    def _chained(self, case: Case) -> Case:
        for task in STAGE_TASKS.values():
            self._count()
            case = task(case)
        return case

    def _called(self, pieces: Iterable[Callable[[], Any]]) -> Iterator[Any]:
        for work in pieces:
            self._count()
            yield piece(Sealed(work)).content

    def _submitted(self, pieces: Iterable[Callable[[], Any]]) -> Iterator[Any]:
        futures: deque[Any] = deque()
        for work in pieces:
            self._count()
            futures.append(piece.submit(Sealed(work)))
            if len(futures) >= _IN_FLIGHT:
                yield futures.popleft().result().content
        while futures:
            yield futures.popleft().result().content

    def wait_for_records(self, seconds: float = 10) -> None:
        """Task states reach the server as events, which a server stopped too soon would lose."""
        if self._flow_run_id is None:
            return
        EventsWorker.drain_all(timeout=seconds)
        own = TaskRunFilter(flow_run_id=TaskRunFilterFlowRunId(any_=[self._flow_run_id]))
        deadline = time.monotonic() + seconds
        with suppress(Exception), get_client(sync_client=True) as client:
            while time.monotonic() < deadline:
                last = client.read_task_runs(task_run_filter=own, offset=max(0, self._started - 100))
                if len(last) >= min(self._started, 100) and all(run.state and run.state.is_final() for run in last):
                    return
                time.sleep(0.03)


def _job_flow(name: str, description: str) -> Flow[[Job], None]:
    @flow(name=name, description=description, validate_parameters=False, persist_result=False)
    def run(job: Job) -> None:
        job.content()

    return run


FLOWS = {
    "assess": _job_flow("assess", "The seven stages, on one study."),
    "compare": _job_flow("compare", "The seven stages, once for each method."),
    "calibrate": _job_flow("calibrate", "Batches of simulated studies, for each method."),
    "reassess": _job_flow("reassess", "The seven stages, on each study that has changed."),
}
