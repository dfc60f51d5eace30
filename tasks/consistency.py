"""Stage 2: fits each source, and tests it against the field."""

from reliafuse.pipeline.case import AfterConsistency, AfterIngest
from reliafuse.schemas.tables import AGREEMENT
from reliafuse.tasks.private import logged_stage, private_task


@private_task
def consistency(case: AfterIngest) -> AfterConsistency:
    return logged_stage(case, AfterConsistency, validates=[AGREEMENT])
