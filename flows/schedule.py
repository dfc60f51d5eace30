"""Reassessment as a Prefect deployment."""

from dataclasses import asdict
from typing import Any

from prefect import flow
from prefect.schedules import Schedule
from prefect.types.entrypoint import EntrypointType

from reliafuse.flows.console import quieten, show_entry
from reliafuse.flows.dask_runner import dask_runner
from reliafuse.flows.definitions import FLOWS, Job, TaskEngine
from reliafuse.flows.prefect_server import PrefectServer
from reliafuse.jobs.reassessment import Request, reassess
from reliafuse.provenance import digest
from reliafuse.schemas.config import DaskCluster
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.store.recorder import Recorder


@flow(name="scheduled reassess", persist_result=False)
def scheduled(
    studies: list[str], settings: dict[str, Any], stated: dict[str, Any], dask: DaskCluster | None, as_json: bool
) -> None:
    """Assesses the studies that have changed. It ends as failed if any of them did; the schedule goes on."""
    quieten()
    tasks, failed = TaskEngine(on_dask=dask is not None), []

    def on_entry(entry: dict[str, Any]) -> None:
        show_entry(entry, as_json=as_json, timed=True)
        if entry["status"] == "failed":
            failed.append(entry["study"])

    def job() -> None:
        with Recorder() as recorder:
            reassess(Request(studies, settings, stated), on_entry, recorder, tasks.engine)
        recorder.raise_problem()

    try:
        if dask:
            FLOWS["reassess"].with_options(task_runner=dask_runner(dask))(Job(job))
        else:
            job()
    except ReliafuseError as error:
        on_entry({"study": "all studies", "status": "failed", "error": str(error)})
    if failed:
        raise ReliafuseError(f"Not assessed: {', '.join(failed)}. `reliafuse runs` says why.")


def serve_schedule(
    request: Request, schedule: Schedule, dask: DaskCluster | None, as_json: bool, server: PrefectServer
) -> None:
    """Blocks until interrupted. Firings run one at a time."""
    parameters = asdict(request)
    with server.in_use():
        scheduled.serve(
            name=f"reassess-{digest(repr(parameters).encode())[:8]}",
            schedule=schedule,
            parameters={**parameters, "dask": dask and dask.model_dump(), "as_json": as_json},
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
