from pathlib import Path
from typing import Any

from prefect import flow

from reliafuse.jobs.calibration.job import prepare
from reliafuse.jobs.request import Overrides, Request
from reliafuse.tasks.engine import run_as_tasks


@flow(persist_result=False)
def calibrate(
    study: str | Path,
    overrides: Overrides = None,
    kind: str | None = None,
    unit: str | None = None,
    field: str | None = None,
    config_dir: str | Path | None = None,
) -> dict[str, Any]:
    """Batches of simulated studies, for each method."""
    return run_as_tasks(prepare, Request(study, overrides, kind, unit, field, config_dir))
