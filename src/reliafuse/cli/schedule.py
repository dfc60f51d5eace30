"""`reassess --cron`: a Prefect deployment that prints each firing."""

from dataclasses import asdict
from typing import Any

from prefect import flow
from prefect.schedules import Schedule
from prefect.types.entrypoint import EntrypointType

from reliafuse.cli.console import quieten, show_entry
from reliafuse.flows.reassess import reassess
from reliafuse.jobs.request import Request
from reliafuse.pipeline.provenance import digest
from reliafuse.runners.prefect_server import PrefectServer
from reliafuse.schemas.errors import ReliafuseError


@flow(name="scheduled reassess", persist_result=False)
def scheduled(request: dict[str, Any], as_json: bool) -> None:
    """It ends as failed if any study did; the schedule goes on."""
    quieten()
    try:
        entries = reassess(**request)
    except ReliafuseError as error:
        entries = [{"study": "all studies", "status": "failed", "error": str(error)}]
    for entry in entries:
        show_entry(entry, as_json=as_json, timed=True)
    if failed := [entry["study"] for entry in entries if entry["status"] == "failed"]:
        raise ReliafuseError(f"Not assessed: {', '.join(failed)}. `reliafuse runs` says why.")


def serve_schedule(request: Request, schedule: Schedule, as_json: bool, server: PrefectServer) -> None:
    """Blocks until interrupted. Firings run one at a time."""
    with server.in_use():
        scheduled.serve(
            name=f"reassess-{digest(repr(request).encode())[:8]}",
            schedule=schedule,
            parameters={"request": asdict(request), "as_json": as_json},
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
