from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.context import FlowRunContext

from reliafuse.flows.assess import seven_stages
from reliafuse.jobs.reassessment import prepare
from reliafuse.jobs.request import Overrides, Request
from reliafuse.reading.once import reading_once
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.tasks.engine import run_as_tasks


@flow(persist_result=False)
def reassess(
    study: str | Path | list[str | Path],
    overrides: Overrides = None,
    kind: str | None = None,
    unit: str | None = None,
    field: str | None = None,
    config_dir: str | Path | None = None,
    out: str | Path | None = None,
) -> list[dict[str, Any]]:
    """The seven stages, on each study that has changed. `out` is a folder for the overview."""
    request = Request(study, overrides, kind, unit, field, config_dir)
    with reading_once():
        entries = run_as_tasks(partial(prepare, out=out), request, seven_stages)
    # A program that calls the flow reads the entries. A deployment has only its state to be seen by.
    if _is_deployed() and all(entry["status"] == "failed" for entry in entries):
        raise ReliafuseError(f"No study could be assessed. {entries[0]['study']}: {entries[0]['error']}")
    return entries


def _is_deployed() -> bool:
    context = FlowRunContext.get()
    return bool(context and context.flow_run and context.flow_run.deployment_id)
