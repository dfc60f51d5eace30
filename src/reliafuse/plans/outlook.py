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


def field_discount(case: AfterConversion) -> float:
    """What the field's counts were divided by, for their scatter."""
    scatter = case.conversion.figures.get("scatter", {}).get(case.observed.field_name)
    return float(scatter["discount"]) if scatter else 1.0


def outlook_of(case: AfterConversion, rule: Rule, goal: Goal, graded: Graded) -> Outlook:
    testing = case.kind.testing
    if isinstance(rule.risks, ExactRisks) and isinstance(testing, LifeTesting):
        return ExactOutlook(rule, rule.risks, testing, goal, graded, field_discount(case))
    return SimulatedOutlook(rule, testing, goal, graded, int(case.rng("assurance").integers(2**62)))
