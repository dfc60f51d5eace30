"""Stage 3: brings the related sources to the field's conditions."""

from reliafuse.pipeline.case import AfterConsistency, AfterConversion
from reliafuse.tasks.private import logged_stage, private_task


@private_task
def conversion(case: AfterConsistency) -> AfterConversion:
    return logged_stage(case, AfterConversion)
