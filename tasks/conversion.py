"""Stage 3: brings the related sources to the field's conditions."""

from reliafuse.pipeline.case import AfterConsistency, AfterConversion
from reliafuse.schemas.tables import BILL_LINES, ENVIRONMENT_FACTORS, OBSERVATIONS, SIMILARITY_FACTORS
from reliafuse.tasks.private import logged_stage, private_task


@private_task
def conversion(case: AfterConsistency) -> AfterConversion:
    return logged_stage(
        case, AfterConversion, validates=[OBSERVATIONS, BILL_LINES, ENVIRONMENT_FACTORS, SIMILARITY_FACTORS]
    )
