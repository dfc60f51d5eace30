"""A case as the test designs take it: its goal, and what it knows."""

from reliafuse.designs.goal import Goal
from reliafuse.designs.maths.risks import Risks
from reliafuse.designs.testing import Known
from reliafuse.pipeline.case import AfterIngest, AfterPosterior
from reliafuse.plans.task_shares import task_shares
from reliafuse.verdict.goal_levels import goal_levels


def goal_of(case: AfterIngest) -> Goal | None:
    kind, terms = case.kind, case.config.plan
    if not (levels := goal_levels(kind, terms, case.scale, case.target)):
        return None
    (good, bad), ratio = levels, terms.discrimination_ratio or kind.defaults.discrimination_ratio
    return Goal(
        smaller_is_better=kind.smaller_is_better,
        unit=case.unit,
        scale=case.scale,
        good=good or bad * (1 / ratio if kind.smaller_is_better else ratio),
        bad=bad,
        allowed=Risks(terms.producer_risk, terms.consumer_risk),
        budget=kind.testing.budget(terms.budget, bad),
        good_assumed=good is None,
    )


def known_of(case: AfterPosterior) -> Known:
    shares = task_shares(case)
    order = shares.order if shares and shares.are_components else None
    return Known(case.answer, case.converted.field, case.rng, case.config.plan.log_variance, bool(shares), order)
