"""Stage 6: updates the prior with the field data."""

from reliafuse.pipeline.case import AfterFusion, AfterPosterior
from reliafuse.schemas.tables import DRAWS
from reliafuse.tasks.private import logged_stage, private_task


@private_task
def posterior(case: AfterFusion) -> AfterPosterior:
    return logged_stage(case, AfterPosterior, validates=[DRAWS])
