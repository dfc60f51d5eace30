from pathlib import Path
from typing import Any

from prefect import flow

from reliafuse.jobs.assessment import prepare
from reliafuse.jobs.request import Overrides, Request
from reliafuse.tasks.engine import run_as_tasks


@flow(persist_result=False)
def assess(
    study: str | Path,
    overrides: Overrides = None,
    kind: str | None = None,
    unit: str | None = None,
    field: str | None = None,
    config_dir: str | Path | None = None,
) -> dict[str, Any]:
    """The seven stages, on one study."""
    return run_as_tasks(lambda: prepare(Request(study, overrides, kind, unit, field, config_dir)), may_spread=False)
