from pathlib import Path
from typing import Any

from prefect import flow

from reliafuse.jobs.assessment import prepare
from reliafuse.jobs.request import Overrides, Request
from reliafuse.pipeline.case import AfterPlan, Case
from reliafuse.tasks.consistency import consistency
from reliafuse.tasks.conversion import conversion
from reliafuse.tasks.engine import run_as_tasks
from reliafuse.tasks.fusion import fusion
from reliafuse.tasks.ingest import ingest
from reliafuse.tasks.plan import plan
from reliafuse.tasks.posterior import posterior
from reliafuse.tasks.prior import prior


def seven_stages(case: Case) -> AfterPlan:
    """Each task validates what it gives before the next one takes it."""
    case = ingest(case)
    case = consistency(case)
    case = conversion(case)
    case = prior(case)
    case = fusion(case)
    case = posterior(case)
    return plan(case)


@flow(persist_result=False)
def assess(
    study: str | Path,
    overrides: Overrides = None,
    kind: str | None = None,
    unit: str | None = None,
    field: str | None = None,
    config_dir: str | Path | None = None,
) -> dict[str, Any]:
    """The seven stages, on one study, or on each block of a system."""
    request = Request(study, overrides, kind, unit, field, config_dir)
    return run_as_tasks(prepare, request, seven_stages, may_spread=False)
