"""Stage 4: turns each source into a prior."""

from reliafuse.pipeline.case import AfterConversion, AfterPrior
from reliafuse.schemas.tables import NORMAL_PRIORS
from reliafuse.tasks.private import logged_stage, private_task


@private_task
def prior(case: AfterConversion) -> AfterPrior:
    return logged_stage(case, AfterPrior, validates=[NORMAL_PRIORS])
