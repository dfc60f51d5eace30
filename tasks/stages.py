"""The seven stages as Prefect tasks. Each takes a case and gives it back with one more stage done."""

from prefect import Task, task
from prefect.cache_policies import NO_CACHE

from reliafuse.case import Case
from reliafuse.pipeline import run_stage
from reliafuse.schemas.config import STAGES


def _stage_task(stage: str) -> Task[[Case], Case]:
    # Users' data are never cached or persisted by Prefect: the run store keeps what is kept.
    @task(name=stage, cache_policy=NO_CACHE, persist_result=False)
    def run(case: Case) -> Case:
        return run_stage(stage, case)

    run.task_key = f"reliafuse.{stage}"
    return run


STAGE_TASKS = {stage: _stage_task(stage) for stage in STAGES}
