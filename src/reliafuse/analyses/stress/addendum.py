"""The accelerated tests' part of the result and the report."""

from collections.abc import Iterator

import numpy as np

from reliafuse.analyses.stress.account import Account, fitted_metric
from reliafuse.analyses.stress.charts import levels_listing, levels_on_paper, life_against_stress
from reliafuse.analyses.stress.law import Law
from reliafuse.analyses.stress.maths.accelerated import Accelerated
from reliafuse.phrasing import duration, listed, number
from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.schemas.notice import Notice

_SIGNIFICANCE = 0.05
_LONG_FACTOR, _LONG_SPANS = 10, 1.5  # from the mildest level with failures to use
_CLEARLY_BETTER = 2.0  # in log-likelihood


def stress(case: AfterPosterior) -> Outcome[None] | None:
    if case.study.stress is None:
        return None
    law, tests = Law(case.study.stress), case.converted.stated
    accounts = [Account(case, law, name, test) for name, test in tests.items() if isinstance(test, Accelerated)]
    figures = {
        **case.study.stress.model_dump(include={"column", "model", "use"}),
        "degrees": law.degrees,
        "tests": {own.name: own.figures() for own in accounts},
    }
    charts = (draw(own) for own in accounts for draw in (life_against_stress, levels_on_paper, levels_listing))
    notices = [notice for own in accounts for notice in (*_on_the_fit(own), *_on_the_field(own), *_on_its_reach(own))]
    findings = [finding for own in accounts for finding in _findings(own)]
    return Outcome(None, figures, notices, findings, [chart for chart in charts if chart])


def _p_words(p_value: float) -> str:
    return f"p = {number(p_value, 2)}" if p_value >= 0.001 else "p < 0.001"


def _findings(own: Account) -> Iterator[str]:
    case, law, test, (percentile, metric) = own.case, own.law, own.test, own.metric
    level, (low, high) = f"{number(100 * case.config.level, 6)}%", map(number, own.slope_range)
    basis = "as fitted" if not test.stated else "as stated" if len(own.failing) < 2 else "as stated and fitted"
    harshest = max(test.levels, key=lambda each: abs(each.severity))
    yield (
        f'"{own.name}" was brought to the use level, {law.level_words(law.stress.use)}, by the {law.title} model. '
        f"The {law.constant}, {basis}, is {law.slope_words(own.slope.mean)} ({level} interval {low} to {high}), so "
        f"units age {number(own.factor(harshest).estimate or 1)} times as fast at {law.level_words(harshest.stress)}."
    )
    if own.posterior:
        middle, lower, upper = own.posterior.estimate_metric(percentile, case.config.level)
        value = f"at least {duration(lower or 0, case.unit)}, with {level} confidence"
        if middle and lower and upper:
            value = f"{duration(middle, case.unit)} ({level} interval {number(lower)} to {number(upper)})"
        fitted = test.line and duration(fitted_metric(case.family, test.line, percentile), case.unit)
        also = f" Maximum likelihood gives {fitted}." if fitted else ""
        yield f"By that test alone, with the acceleration's uncertainty, the {metric} in use is {value}.{also}"
    if (p_value := own.p_values["same_shape"]) is not None and p_value >= _SIGNIFICANCE:
        yield f"Its levels are consistent with one shape ({_p_words(p_value)})."


def _on_the_fit(own: Account) -> Iterator[Notice]:
    law, line, stated, name = own.law, own.test.line, own.test.stated, f'"{own.name}"'
    doubts = {
        "same_shape": ("shapes_differ", "do not share one shape", "The harsher ones may fail in another way"),
        "straight_line": ("law_misfit", f"do not follow the {law.title} model", "The law or a level may be wrong"),
    }
    for key, (code, fault, cause) in doubts.items():
        if (p_value := own.p_values[key]) is not None and p_value < _SIGNIFICANCE:
            cure = "See the plots, and leave out a level with `where` if it does not belong."
            message = f"The levels of {name} {fault} ({_p_words(p_value)}). {cause}, which would spoil the conversion."
            yield Notice(code, f"{message} {cure}")
    harshest = max(own.test.levels, key=lambda each: abs(each.severity))
    if (own.factor(harshest).lower or 0) < 1 and not stated:
        message = f"{name} does not show that life is shorter at {law.level_words(harshest.stress)} than in use."
        yield Notice("no_acceleration", f"{message} Check stress.use and the column, or {law.how_to_state}.")
    if stated and (free := own.unaided) and abs(free.slope - stated.mean) > 2 * np.hypot(free.errors[1], stated.sd):
        yield Notice(
            "stated_acceleration_conflict",
            f"The {law.constant} is {law.slope_words(free.slope)} by {name} alone, far from the stated "
            f"{law.slope_words(stated.mean)}. The answer lies between the two: remove the statement unless it is sure.",
        )
    if line and own.rival and own.rival[1].log_likelihood > line.log_likelihood + _CLEARLY_BETTER:
        (family, better), (percentile, metric) = own.rival, own.metric
        theirs, ours = fitted_metric(family, better, percentile), fitted_metric(own.case.family, line, percentile)
        yield Notice(
            "other_family_fits",
            f"The {family.title} distribution fits {name} better, and puts its {metric} in use at "
            f"{duration(theirs, own.case.unit)}, against {number(ours)}. Consider family={family.name}.",
        )


def _on_the_field(own: Account) -> Iterator[Notice]:
    if (p_value := own.p_values["agrees_with_field"]) is not None and p_value < _SIGNIFICANCE:
        chance = _p_words(p_value)
        yield Notice(
            "field_differs_from_test",
            f'The {own.metric[1]} in the field differs from what "{own.name}" predicts ({chance}). Units in use may '
            "fail in a way that the test does not provoke, or stress.use may not be the level at which they run.",
        )


def _on_its_reach(own: Account) -> Iterator[Notice]:
    law, levels, name = own.law, own.failing or own.test.levels, f'"{own.name}"'
    if own.is_alone:
        yield Notice(
            "no_field_data",
            f"No field data confirm this answer: it is that of {name} alone, and holds only if units in use fail in "
            "the same way. A verdict needs field rows.",
        )
    severities, nearest = [each.severity for each in levels], min(levels, key=lambda each: abs(each.severity))
    factor, span = own.factor(nearest).estimate or 1, np.ptp(severities)
    is_far = factor > _LONG_FACTOR or (not own.test.stated and abs(nearest.severity) > _LONG_SPANS * span)
    if is_far and min(severities) * max(severities) > 0:
        yield Notice(
            "long_extrapolation",
            f"The use level is a long way from {name}: its nearest level{' with failures' * bool(own.failing)} is "
            f"{law.level_words(nearest.stress)}, where units age {number(factor)} times as fast. The intervals hold "
            f"only if the {law.title} model does over all that way.",
        )
    rows = own.case.converted.rows_of(own.name)
    if len(modes := sorted(set(rows["mode"][np.isfinite(rows["time_upper"])].unique()) - {""})) > 1:
        yield Notice(
            "modes_share_acceleration",
            f"{name} failed in several ways ({listed(modes)}), which were given one acceleration. Each may have its "
            "own: if so, assess one at a time, with the others marked as suspended.",
        )
