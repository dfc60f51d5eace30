"""What the earlier phases taught, for the result and the report."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from reliafuse.charts import Chart, Listing, Mark, Tone
from reliafuse.methods.robust.maths.hierarchy import RobustPrior
from reliafuse.methods.robust.phases.prior import PhaseFit
from reliafuse.phrasing import counted, listed, number, percent
from reliafuse.pipeline.case import AfterConversion, Outcome
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats, estimate_levels
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Estimate

_MOST_SHOWN, _MOST_NAMED = 20, 7  # siblings in the plot and the table, and those with a colour of their own
_LITTLE_LASTS = 0.5


def phase_account(case: AfterConversion, fit: PhaseFit, prior: RobustPrior) -> Outcome[None]:
    level, carried = case.config.level, fit.learned.position

    def factor(shift: Floats, sign: int = 1) -> dict[str, float]:
        middle, *ends = sign * fit.record.position.grid.quantiles(shift, estimate_levels(level))
        values = (fit.record.factor_of(prior.model, value) for value in (middle, *sorted(ends)))
        return dict(zip(Estimate._fields, values, strict=True))

    figures: dict[str, Any] = {
        "judged": fit.layout.judged,
        "base": fit.base,
        "siblings": fit.paired_siblings,
        "learned": fit.is_earned,
        "stated_factor": fit.question.stated_factor,
        "factor": factor(carried.shift),
        "factor_of_one_source": factor(carried.next_shift),
        "lead_kept": carried.slope,
        "factors_to_base": {
            phase: factor(shift, -1)
            for phase, shift in zip(fit.layout.earlier[1:], carried.earlier_shifts, strict=True)
        },
    }
    figures["sentence"] = _sentence(case, fit, figures)
    findings = [figures["sentence"]]
    if fit.is_earned and carried.slope < _LITTLE_LASTS:
        findings.append(
            f"A source's place among the others in {fit.base} says little of its place in {fit.layout.judged}, so "
            f"the prediction rests mostly on the siblings' {fit.layout.judged}."
        )
    charts = _chart_and_table(case, prior) if case.config.diagnostics else []
    return Outcome(None, figures, [*_notices(case, fit, prior)], findings, charts)


def _sentence(case: AfterConversion, fit: PhaseFit, figures: dict[str, Any]) -> str:
    def span(factor: dict[str, float]) -> str:
        return f"{number(factor['lower'], 2)} to {number(factor['upper'], 2)}"

    step, stated = f"from {fit.base} to {fit.layout.judged}", fit.question.stated_factor
    statement = f"The stated factor is {' to '.join(dict.fromkeys(f'{end:g}' for end in stated))}. " if stated else ""
    if not fit.paired_siblings:
        return f"{statement}No sibling shows the step {step}, so nothing was learned about it."
    shown = case.kind.words.carried
    use = "The field's own record is converted by that." if fit.has_field_record else "The field has no earlier phase."
    siblings = counted(len(fit.paired_siblings), "sibling")
    return (
        f"{statement}On the record of {siblings}, the step {step} multiplies the {shown} "
        f"by {number(figures['factor']['estimate'], 2)} ({percent(case.config.level)} interval "
        f"{span(figures['factor'])}; for any one source, {span(figures['factor_of_one_source'])}). {use}"
    )


def _notices(case: AfterConversion, fit: PhaseFit, prior: RobustPrior) -> Iterator[Notice]:
    caution = (
        f"So trust starts at {percent(prior.settings.weight)}, and the risk is held in the worst case, as in a study "
        "without phases."
    )
    if not fit.has_field_record:
        yield Notice("conversion_not_learned", f"The field has no earlier phase to convert. {caution}")
    elif len(fit.paired_siblings) < fit.question.settings.least_siblings:
        yield Notice(
            "conversion_not_learned",
            f"To learn the conversion takes {counted(fit.question.settings.least_siblings, 'sibling')} with rows in "
            f"both {fit.base} and {fit.layout.judged}, and a failure in either; the data have "
            f"{len(fit.paired_siblings) or 'none'}. {caution}",
        )
    elif fit.breaks:
        yield Notice(
            "record_broken",
            f"The field's results in {listed(fit.breaks)} differ plainly from those in {fit.base}, and too few "
            f"siblings have that phase to show why. {caution} {_check_phases(case)}",
        )
    elif fit.unshared:
        yield Notice(
            "phase_not_shared",
            f"Too few siblings have {listed(fit.unshared)} to show how it carries over, so the field's rows there "
            f"count for little. {_check_phases(case)}",
        )
    siblings = {cell.source for cell in fit.question.rows} - {fit.layout.field}
    if ranged := sorted(name for name in siblings if case.study.source(name).factor_doubt):
        message = (
            f"Each source's level is learned from its phases, so the factor of {listed(ranged)} counts as its middle."
        )
        yield Notice("statement_unused", message)


def _check_phases(case: AfterConversion) -> str:
    if case.converted.has_phase_order:
        return "If the siblings have that phase under another name, give it one name."
    return "Check the phase's spelling; if it is an older one, list them all in order under `phases`."


def _chart_and_table(case: AfterConversion, prior: RobustPrior) -> list[Chart | Listing]:
    data, level = case.converted, case.config.level
    phases = {**data.earlier, data.phase: data}
    events: dict[str, float] = {}
    for phase in phases.values():
        for name, rows in phase.others.items():
            events[name] = events.get(name, 0.0) + rows.events
    siblings = sorted(sorted(events, key=lambda name: (-events[name], name))[:_MOST_SHOWN])
    estimates = {
        name: [_estimate(case, phase.sources.get(name)) for phase in phases.values()]
        for name in [data.field_name, *siblings]
    }
    predicted = case.scale.estimate(prior.updated(Observations.empty()).borrowed, level)
    rest = (
        f" Only the {len(siblings)} largest of {len(events)} siblings are shown." if len(events) > len(siblings) else ""
    )
    table = Listing(
        f"Each source's {case.scale.name} by itself, phase by phase",
        ["Source", *phases],
        [[name, *(_in_words(case, estimate) for estimate in row)] for name, row in estimates.items()],
        f"A phase with no failure gives only a bound, at {percent(level)} confidence.{rest}",
        stressed=[0],
    )
    return [_chart(case, [*phases], estimates, predicted, rest), table]


def _estimate(case: AfterConversion, rows: Observations | None) -> Estimate | None:
    alone = field_alone(case, rows) if rows else None
    return case.scale.estimate(alone, case.config.level) if alone else None


def _in_words(case: AfterConversion, estimate: Estimate | None) -> str | None:
    for prefix, value in zip(("", "over ", "under "), estimate or (), strict=False):
        if value:
            return prefix + case.scale.words(case.scale.held(value))
    return None


def _chart(
    case: AfterConversion,
    phases: Sequence[str],
    estimates: dict[str, list[Estimate | None]],
    predicted: Estimate,
    rest: str,
) -> Chart:
    field, marks = case.converted.field_name, []
    gap = max(1, 8 // len(phases))  # in rows of the plot, which leaves room to see the lines' slopes
    heights, is_crowded = -float(gap) * np.arange(len(phases)), len(estimates) > _MOST_NAMED + 1
    for index, (name, row) in enumerate(estimates.items()):
        points = [(each.estimate, y) for each, y in zip(row, heights, strict=True) if each and each.estimate]
        tone: Tone = "field" if name == field else "prior" if is_crowded else index - 1
        if points:
            x, y = zip(*points, strict=True)
            marks.append(Mark("path", "siblings" if is_crowded and name != field else name, x, y, tone=tone))
    marks.sort(key=lambda mark: mark.tone == "field")  # so that it is drawn over the others
    if None not in predicted:
        middle, lower, upper = ([float(value or 0)] for value in predicted)
        marks.append(Mark("interval", "predicted for the field", middle, [heights[-1] - 1], lower, upper))
    ticks = {-float(row): "" for row in range(gap * (len(phases) - 1))}
    ticks.update(zip(heights.tolist(), phases, strict=True))
    ticks[float(heights[-1] - 1)] = "predicted"
    caption = (
        "Each line is one source by itself; the more parallel they run, the better one phase foretells the next. "
        f"The bar is the record's {percent(case.config.level)} prediction, made without the field's rows in "
        f"{phases[-1]}. A phase with no failure has no point.{rest}"
    )
    is_log = case.scale.held_as != "odds"
    return Chart("Each source from phase to phase", case.scale.label, "", marks, caption, log_x=is_log, y_ticks=ticks)
