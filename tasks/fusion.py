"""Stage 5: joins the sources' priors into one."""

from reliafuse.pipeline.case import AfterFusion, AfterPrior
from reliafuse.schemas.tables import WEIGHTS
from reliafuse.tasks.private import logged_stage, private_task


@private_task
def fusion(case: AfterPrior) -> AfterFusion:
    return logged_stage(case, AfterFusion, validates=[WEIGHTS])
