"""Stage 7: plans the test that would settle the verdict."""

from reliafuse.pipeline.case import AfterPlan, AfterPosterior
from reliafuse.tasks.private import logged_stage, private_task


@private_task
def plan(case: AfterPosterior) -> AfterPlan:
    return logged_stage(case, AfterPlan, validates=[])  # a plan is figures, and holds no table
