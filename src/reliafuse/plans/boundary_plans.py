"""A table of accept and reject points as a plan: its exact risks, and where the field test stands under it."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from reliafuse.designs.goal import Goal
from reliafuse.designs.lives import LifeTesting
from reliafuse.designs.maths.boundary import Boundary
from reliafuse.designs.maths.risks import Risks
from reliafuse.designs.maths.wald import Levels
from reliafuse.designs.plan import Plan, Progress, Saving, conditional_risks
from reliafuse.designs.testing import Stated, rounded, rounded_up
from reliafuse.phrasing import counted, number
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.plans.boundary_figures import boundary_chart, boundary_listing
from reliafuse.plans.field_path import Path, Standing, field_path, followed
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats, even_levels, floats, weighted_quantile

_LEVELS = even_levels(25)  # of the posterior, over which the length to expect is averaged


def levels_of(testing: LifeTesting, goal: Goal, shape: float) -> Levels:
    good, bad = testing.location(goal, floats([goal.good, goal.bad]), shape).tolist()
    return Levels(testing.process, good, bad, goal.allowed)


def boundary_plan(
    case: AfterPosterior,
    testing: LifeTesting,
    goal: Goal,
    boundary: Boundary,
    shape: float,
    notices: Sequence[Notice],
    cure: str = "",
) -> Plan:
    def passing(metric: Floats) -> Floats:
        return boundary.behaviour(testing.process, testing.location(goal, metric, shape)).accepted[-1]

    levels, risks = levels_of(testing, goal, shape), conditional_risks(goal, passing)
    at_good, at_bad = boundary.behaviour(testing.process, floats([levels.good, levels.bad])).length[-1].tolist()
    # The fixed test to compare with holds the risks that this one has, however it came by them.
    held = (
        goal.allowed if np.less_equal(risks, goal.allowed).all() and not cure else Risks(*np.multiply(risks, 1 + 1e-9))
    )
    fixed = levels._replace(allowed=held).least_fixed() if min(held) > 0 and sum(held) < 1 else None
    path = Path(np.zeros(0), np.zeros(0), True) if case.study.mission else field_path(case, shape, goal.bad)
    standing, test = followed(boundary, path), testing.shared_out(goal, boundary.end, Stated())
    progress = _progress(case, testing, goal, boundary, standing, shape, (at_good, at_bad))
    figures = {
        **testing.figures(test, boundary.most_failures),
        **({} if case.kind.counts_failures else {"shape": shape}),
        "boundary": boundary.rows(),
        "fixed_size": fixed and fixed[0],
        "expected_size": {"good": at_good, "bad": at_bad},
        "expected_further": progress.further,
        "judged": {"amount": standing.amount, "failures": standing.failures},
        "standing": progress.sentence,
    }
    return Plan(
        _rule(testing, goal, boundary, shape),
        test.size,
        passing,
        risks,
        figures,
        progress=replace(progress, further=ceil(progress.further)) if testing.item else progress,
        cure=cure,
        notices=[*notices, *_on_the_path(case, boundary, path, standing)],
        charts=[boundary_chart(testing, goal, boundary, path, standing), boundary_listing(testing, goal, boundary)],
        saving=Saving(fixed[0] - max(at_good, at_bad), 0.0) if fixed else Saving(),
    )


def _rule(testing: LifeTesting, goal: Goal, boundary: Boundary, shape: float) -> str:
    soonest, end = (testing.amount_words(goal, amount) for amount in (float(boundary.accept_at[0]), boundary.end))
    allowed = f"at most {counted(boundary.most_failures, 'failure')}" if boundary.most_failures else "no failure"
    words = f"Test for {end}, and accept with {allowed}."
    if _is_sequential(boundary):
        words = (
            f"Test until the table of accept and reject points decides. From its start, the test takes at least "
            f"{soonest} to accept, with no failure, and at most {end}, with {allowed}."
        )
    if shape == 1:
        return words
    limit = goal.hours(goal.bad)
    return f"{words} A unit that has run for a time t counts as {limit} × (t / {limit})^{number(shape, 4)}."


def _is_sequential(boundary: Boundary) -> bool:
    return bool(boundary.accept_at[0] < boundary.end or np.isfinite(boundary.reject_at[:-1]).any())


def _progress(
    case: AfterPosterior,
    testing: LifeTesting,
    goal: Goal,
    boundary: Boundary,
    standing: Standing,
    shape: float,
    expected: tuple[float, float],
) -> Progress:
    seen = f"{counted(standing.failures, 'failure')} in {testing.amount_words(goal, standing.amount)}"
    if standing.decision is None:
        sentence = f"The table cannot judge {seen}: the rows do not show how many had come by the end of its test."
        return Progress(None, 0, f"{sentence} Give the failures in smaller totals, or each with its time.")
    if standing.decision != "continue":
        return Progress(standing.decision, 0, f"The table {standing.decision}s, at {seen}.")
    metric = floats([goal.good, goal.bad])
    if not case.answer.bound_only:
        metric = weighted_quantile(goal.graded(case.answer).metric, case.answer.weights, _LEVELS)
    rest = boundary.from_point(standing.amount, standing.failures)
    further = float(rest.behaviour(testing.process, testing.location(goal, metric, shape)).length[-1].mean())
    at_good, at_bad = (testing.amount_words(goal, rounded(length, 3)) for length in expected)
    whole = f"A whole test averages {at_good} at the good level, and {at_bad} at the bad."
    if not standing.amount:
        return Progress("continue", further, whole)
    clean = testing.amount_words(
        goal, float(rest.accept_at[0]) if testing.item else rounded_up(float(rest.accept_at[0]))
    )
    usual, most = (testing.amount_words(goal, amount) for amount in (rounded(further, 2), rest.end))
    sentence = (
        f"After {seen} the table says go on. At the soonest, it accepts after {clean} more with no failure. Given the "
        f"data so far, expect about {usual} more, and at most {most}."
    )
    return Progress("continue", further, f"{sentence} {whole}")


def _on_the_path(case: AfterPosterior, boundary: Boundary, path: Path, standing: Standing) -> list[Notice]:
    notices = []
    if not path.is_timed and standing.decision and _is_sequential(boundary):
        message = (
            "The field rows are totals, which do not show when each failure came, so the table was read only at the "
            "end of each row. Read after every failure, it may have decided sooner, and otherwise."
        )
        notices.append(Notice("plan_path_coarse", message))
    if case.family.has_trend:
        message = "The plan takes the failure rate as constant, and the assessment has a trend. Its risks may not hold."
        notices.append(Notice("constant_rate_assumed", message))
    return notices
