"""Chooses how to foresee the verdict: by exact sums where the data are counts, and otherwise by simulation."""

from reliafuse.designs.goal import Goal
from reliafuse.designs.lives import LifeTesting
from reliafuse.designs.maths.risks import Graded
from reliafuse.pipeline.case import AfterConversion
from reliafuse.plans.exact_outlook import ExactOutlook
from reliafuse.plans.prospect import Outlook
from reliafuse.plans.simulated_outlook import SimulatedOutlook
from reliafuse.verdict.exact_risks import ExactRisks
from reliafuse.verdict.rule import Rule


def outlook_of(case: AfterConversion, rule: Rule, goal: Goal, graded: Graded) -> Outlook:
    testing = case.kind.testing
    if isinstance(rule.risks, ExactRisks) and isinstance(testing, LifeTesting):
        return ExactOutlook(rule, rule.risks, testing, goal, graded, case.field_discount)
    return SimulatedOutlook(rule, testing, goal, graded, int(case.rng("assurance").integers(2**62)))
