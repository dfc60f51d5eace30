from pathlib import Path
from typing import Any

from prefect import flow

from reliafuse.flows.assess import seven_stages
from reliafuse.jobs.comparison import prepare
from reliafuse.jobs.request import Overrides, Request
from reliafuse.tasks.engine import run_as_tasks


@flow(persist_result=False)
def compare(
    study: str | Path,
    overrides: Overrides = None,
    kind: str | None = None,
    unit: str | None = None,
    field: str | None = None,
    config_dir: str | Path | None = None,
) -> list[dict[str, Any]]:
    """The seven stages, once for each method or each combination of a sweep."""
    return run_as_tasks(prepare, Request(study, overrides, kind, unit, field, config_dir), seven_stages)
