from pathlib import Path
from typing import Any

from prefect import flow

from reliafuse.jobs.reassessment import prepare
from reliafuse.jobs.request import Overrides, Request
from reliafuse.reading.once import reading_once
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
    with reading_once():
        return run_as_tasks(lambda: prepare(Request(study, overrides, kind, unit, field, config_dir), out))
