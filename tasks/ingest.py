"""Stage 1: reads the study's tables, and validates them."""

from reliafuse.pipeline.case import AfterIngest, Case
from reliafuse.schemas.tables import OBSERVATIONS
from reliafuse.tasks.private import logged_stage, private_task


@private_task
def ingest(case: Case) -> AfterIngest:
    return logged_stage(case, AfterIngest, validates=[OBSERVATIONS])
