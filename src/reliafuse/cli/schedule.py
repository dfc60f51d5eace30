"""`reassess --cron`: a Prefect deployment that prints each firing, and makes up for any that it missed."""

import asyncio
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.schedules import Schedule
from prefect.types.entrypoint import EntrypointType

from reliafuse.cli.console import quieten, show_entries, show_record_warnings
from reliafuse.flows.reassess import reassess
from reliafuse.jobs.request import Request
from reliafuse.report.terminal import say
from reliafuse.runners.prefect_server import PrefectServer
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.store.home import home, write_whole


@flow(name="scheduled reassess", persist_result=False)
def scheduled(request: dict[str, Any], as_json: bool, out: str | None = None) -> None:
    """It ends as failed if any study did; the schedule goes on."""
    quieten()
    started = datetime.now(UTC)
    try:
        entries = reassess(**request, out=out)
        _note_served(Request(**request), started)
    except ReliafuseError as error:
        entries = [{"study": "all studies", "status": "failed", "error": str(error)}]
    show_entries(entries, as_json=as_json, timed=True)
    show_record_warnings(entries)
    if failed := [entry["study"] for entry in entries if entry["status"] == "failed"]:
        raise ReliafuseError(f"Not assessed: {', '.join(failed)}. `reliafuse runs` says why.")


def serve_schedule(request: Request, schedule: Schedule, as_json: bool, out: str | None, server: PrefectServer) -> None:
    """Blocks until interrupted. Firings run one at a time."""
    parameters: dict[str, Any] = {"request": asdict(request), "as_json": as_json, "out": out}
    with server.in_use():
        if missed := missed_firing(request, schedule, datetime.now(UTC)):
            say(f"The firing due at {missed:%Y-%m-%d %H:%M} ({schedule.timezone}) was missed. It runs now.", aside=True)
            scheduled(**parameters, return_state=True)
        scheduled.serve(
            name=f"reassess-{request.label}",
            schedule=schedule,
            parameters=parameters,
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )


def missed_firing(request: Request, schedule: Schedule, now: datetime) -> datetime | None:
    """The first that fell due since the last one ran to its end, or since the schedule was first started."""
    from prefect.server.schemas.schedules import CronSchedule

    try:
        served = datetime.fromisoformat(_served_file(request).read_text(encoding="ascii"))
    except (OSError, ValueError):
        _note_served(request, now)
        return None
    due = asyncio.run(CronSchedule(cron=str(schedule.cron), timezone=schedule.timezone).get_dates(2, served))
    return next((moment for moment in due if served < moment <= now), None)


def _served_file(request: Request) -> Path:
    return home() / "schedules" / request.label


def _note_served(request: Request, until: datetime) -> None:
    path = _served_file(request)
    with suppress(OSError):  # at worst, the next start runs once more
        write_whole(path.parent, {path.name: until.isoformat().encode()})
