"""The accelerated tests' part of the result and the report."""

from collections.abc import Iterator

import numpy as np

from reliafuse.analyses.stress.account import Account, fitted_metric
from reliafuse.analyses.stress.charts import charts_of
from reliafuse.analyses.stress.conversion import raised_laws
from reliafuse.analyses.stress.law import laws_of, models_words, setting_words
from reliafuse.analyses.stress.maths.accelerated import Accelerated
from reliafuse.phrasing import capitalised, duration, exact_percent, listed, number
from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.schemas.notice import Notice

_SIGNIFICANCE = 0.05
_LONG_FACTOR, _LONG_SPANS = 10, 1.5  # from the mildest level with failures to use
_CLEARLY_BETTER = 2.0  # in log-likelihood


def stress(case: AfterPosterior) -> Outcome[None] | None:
    if not case.study.stresses:
        return None
    accounts = [
        Account(case, [*raised_laws(case, case.converted.tests[name]).values()], name, test)
        for name, test in case.converted.stated.items()
        if isinstance(test, Accelerated)
    ]
    stresses = [
        {**law.stress.model_dump(include={"column", "model", "use"}), "degrees": law.degrees}
        for law in laws_of(case.study)
    ]
    figures = {**stresses[0], "stresses": stresses, "tests": {account.name: account.figures() for account in accounts}}
    charts = [chart for account in accounts for chart in charts_of(account)]
    checks = (_on_the_slopes, _on_the_fit, _on_the_field, _on_its_reach)
    notices = [notice for account in accounts for check in checks for notice in check(account)]
    findings = [finding for account in accounts for finding in _findings(account)]
    return Outcome(None, figures, notices, findings, charts)


def _p_words(p_value: float) -> str:
    return f"p = {number(p_value, 2)}" if p_value >= 0.001 else "p < 0.001"


def _findings(account: Account) -> Iterator[str]:
    case, laws, test, (percentile, metric) = account.case, account.laws, account.test, account.metric
    level, use = exact_percent(case.config.level), setting_words(laws, [law.stress.use for law in laws])
    constants, fastest = [], account.factor(account.harshest).estimate or 1
    for law, slope, stated in zip(laws, account.slopes, test.stated, strict=True):
        is_fitted = len(account.failing) > len(laws) and not law.is_known
        basis = "as fitted" if not stated else "as stated and fitted" if is_fitted else "as stated"
        interval = "" if law.is_known else f" ({level} interval {' to '.join(map(number, account.interval(slope)))})"
        constants.append(f"the {law.constant}, {basis}, is {law.slope_words(slope.mean)}{interval}")
    yield (
        f'"{account.name}" was brought to the use level, {use}, by the {models_words(laws)}. '
        f"{capitalised(', and '.join(constants))}, so units age {number(fastest)} "
        f"times as fast at {account.words(account.harshest)}."
    )
    if account.posterior:
        middle, lower, upper = account.posterior.estimate_metric(percentile, case.config.level)
        value = f"at least {duration(lower or 0, case.unit)}, with {level} confidence"
        if middle and lower and upper:
            value = f"{duration(middle, case.unit)} ({level} interval {number(lower)} to {number(upper)})"
        fitted = test.line and duration(fitted_metric(case.family, test.line, percentile), case.unit)
        also = f" Maximum likelihood gives {fitted}." if fitted else ""
        yield f"By that test alone, with the acceleration's uncertainty, the {metric} in use is {value}.{also}"
    if (p_value := account.p_values["same_shape"]) is not None and p_value >= _SIGNIFICANCE:
        yield f"Its levels are consistent with one shape ({_p_words(p_value)})."


def _on_the_slopes(account: Account) -> Iterator[Notice]:
    name, free = f'"{account.name}"', account.unaided
    for place, (law, slope, stated) in enumerate(zip(account.laws, account.slopes, account.test.stated, strict=True)):
        furthest = max(account.test.levels, key=lambda level: abs(level.severity[place]))
        at, severity = furthest.stress[place], furthest.severity[place]
        if not stated and min(end * severity + law.offset(at) for end in account.interval(slope)) < 0:
            message = f"{name} does not show that life is shorter at {law.level_words(at)} than in use."
            yield Notice("no_acceleration", f"{message} Check stress.use and the column, or {law.how_to_state}.")
        if law.is_known:
            yield Notice(
                "acceleration_taken_as_known",
                f"The {law.constant}, {law.slope_words(slope.mean)}, is taken as known, so the intervals leave out "
                f"its doubt: a tenth less would make {name} {number(np.exp(abs(slope.mean * severity) / 10), 2)} "
                f"times less severe. Unless it is sure, {law.how_to_state}.",
            )
        if stated and free and abs(free.slopes[place] - stated.mean) > 2 * np.hypot(free.errors[1 + place], stated.sd):
            answer = "The answer follows the statement" if law.is_known else "The answer lies between the two"
            yield Notice(
                "stated_acceleration_conflict",
                f"The {law.constant} is {law.slope_words(free.slopes[place])} by {name} alone, far from the stated "
                f"{law.slope_words(stated.mean)}. {answer}: remove the statement unless it is sure.",
            )


def _on_the_fit(account: Account) -> Iterator[Notice]:
    line, name = account.test.line, f'"{account.name}"'
    doubts = {
        "same_shape": ("shapes_differ", "do not share one shape", "The harsher ones may fail in another way"),
        "straight_line": (
            "law_misfit",
            f"do not follow the {models_words(account.laws)}",
            "The law or a level may be wrong",
        ),
    }
    for key, (code, fault, cause) in doubts.items():
        if (p_value := account.p_values[key]) is not None and p_value < _SIGNIFICANCE:
            cure = "See the plots, and leave out a level with `where` if it does not belong."
            message = f"The levels of {name} {fault} ({_p_words(p_value)}). {cause}, which would spoil the conversion."
            yield Notice(code, f"{message} {cure}")
    if line and account.rival and account.rival[1].log_likelihood > line.log_likelihood + _CLEARLY_BETTER:
        (family, better), (percentile, metric) = account.rival, account.metric
        theirs, ours = fitted_metric(family, better, percentile), fitted_metric(account.case.family, line, percentile)
        yield Notice(
            "other_family_fits",
            f"The {family.title} distribution fits {name} better, and puts its {metric} in use at "
            f"{duration(theirs, account.case.unit)}, against {number(ours)}. Consider family={family.name}.",
        )


def _on_the_field(account: Account) -> Iterator[Notice]:
    if (p_value := account.p_values["agrees_with_field"]) is not None and p_value < _SIGNIFICANCE:
        chance = _p_words(p_value)
        yield Notice(
            "field_differs_from_test",
            f'The {account.metric[1]} in the field differs from what "{account.name}" predicts ({chance}). Units in '
            "use may fail in a way that the test does not provoke, or stress.use may not be the level at which they "
            "run.",
        )


def _on_its_reach(account: Account) -> Iterator[Notice]:
    levels, name = account.failing or account.test.levels, f'"{account.name}"'
    if account.is_alone:
        yield Notice(
            "no_field_data",
            f"No field data confirm this answer: it is that of {name} alone, and holds only if units in use fail in "
            "the same way. A verdict needs field rows.",
        )
    severities, nearest = np.array([level.severity for level in levels]), min(levels, key=account.distance)
    factor, is_unstated = account.factor(nearest).estimate or 1, np.array([not slope for slope in account.test.stated])
    is_beyond = severities.min(axis=0) * severities.max(axis=0) > 0
    is_far = np.abs(severities).min(axis=0) > _LONG_SPANS * np.ptp(severities, axis=0)
    which = "nearest level with failures" if account.failing else "nearest level"
    if (is_beyond & ((factor > _LONG_FACTOR) | (is_far & is_unstated))).any():
        yield Notice(
            "long_extrapolation",
            f"The use level is a long way from {name}: its {which} is "
            f"{account.words(nearest)}, where units age {number(factor)} times as fast. The intervals hold "
            f"only if the {models_words(account.laws)} holds that far.",
        )
    rows = account.case.converted.rows_of(account.name)
    if len(modes := sorted(set(rows["mode"][np.isfinite(rows["time_upper"])].unique()) - {""})) > 1:
        yield Notice(
            "modes_share_acceleration",
            f"{name} failed in several ways ({listed(modes)}), which were given one acceleration. Each may have its "
            "own: if so, assess one at a time, with the others marked as suspended.",
        )
