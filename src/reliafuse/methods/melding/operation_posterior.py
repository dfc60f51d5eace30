"""Stage 6 of melding: each operation's posterior, and their mixture by weight."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from reliafuse.analyses.reruns import with_risks
from reliafuse.charts import Chart, Listing
from reliafuse.methods.melding.charts import operations_listing, peaks_chart, pointwise_chart, times_spanning
from reliafuse.methods.melding.fusion import Draws, Fused, Terms, fuse, judge_weights
from reliafuse.methods.melding.maths.conflict import PsiMixture
from reliafuse.methods.melding.operation_priors import NaturalPriors
from reliafuse.methods.melding.operations import Operation, titled
from reliafuse.phrasing import duration, listed, percent
from reliafuse.pipeline.case import AfterFusion, AfterPrior, Beliefs, Case, Outcome
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats
from reliafuse.stats.posterior import Component, Posterior

_CURVE_POINTS = 16
_VISIBLE_FALL = 0.005


def asir(case: AfterFusion, *, draws: Draws, pointwise: bool) -> Outcome[Beliefs]:
    fused = case.fusion.holding(Fused)
    beliefs = _updated(case, fused, draws)
    posterior, effective = _mixed(case, fused, beliefs, draws)
    notices = list(
        judge_weights(f"the posterior of {titled(fused.parts[int(np.argmin(effective))].name)}", min(effective))
    )
    if case.config.simulating:
        return with_risks(case, Outcome(Beliefs(posterior)))
    prior = _mixed(case, fused, [part.belief for part in fused.parts], draws)[0] if fused.terms else None
    rows: dict[str, dict[str, Any]] = {
        part.name: {
            "weight": share,
            "field_times": _field_times(case, part.name),
            "vague_weight": belief.psi,
            "effective_draws": size,
            "mean": Posterior.of(c.family, c.location, c.spread).estimate_metric(None, case.config.level)._asdict(),
        }
        for part, share, belief, size, c in zip(
            fused.parts, fused.weights.shares.tolist(), beliefs, effective, posterior.components, strict=True
        )
    }
    figures: dict[str, Any] = {"operations": rows}
    guards = case.fusion.figures.get("operations", {})
    charts: list[Chart | Listing] = [operations_listing(rows, guards, case.unit)]
    if fused.terms and len(case.converted.field):
        notices += _thin_field_notices(case.prior.holding(NaturalPriors).levels.operations, rows)
    if fused.terms and case.config.diagnostics:
        notices += _inflation(case, fused, posterior)
    if case.config.diagnostics and len(fused.parts) > 1:
        charts.append(peaks_chart(case, posterior))
    if pointwise and fused.terms and fused.melding:
        figures["pointwise"], more = _pointwise(case, fused.terms, times_spanning(posterior, _CURVE_POINTS), draws)
        notices += more
        charts.append(pointwise_chart(case, posterior, fused.melding.time, figures["pointwise"]))
    elif pointwise:
        notices.append(Notice("no_pointwise_curve", "Nothing was melded, so the pointwise curve is the usual one."))
    return with_risks(case, Outcome(Beliefs(posterior, prior), figures, notices, charts=charts))


def _field_times(case: AfterPrior, name: str) -> float:
    return next(
        (each.field.size for each in case.prior.holding(NaturalPriors).levels.operations if each.name == name), 0
    )


def _updated(case: Case, fused: Fused, size: int) -> list[PsiMixture]:
    return [
        part.belief.updated(part.field, size, case.rng(f"posterior of {part.name}")) if part.field else part.belief
        for part in fused.parts
    ]


def _mixed(case: Case, fused: Fused, beliefs: list[PsiMixture], size: int) -> tuple[Posterior, list[float]]:
    """The system's distribution (eq. 1), and the effective draws behind each operation."""
    shares = fused.weights.draws(size, case.rng("shares"))
    components, effective = [], []
    for part, belief, share in zip(fused.parts, beliefs, shares.T, strict=True):
        drawn = belief.resampled(size, case.rng(f"draws of {part.name}"))
        family = belief.informed.conjugate.family
        components.append(Component(family, drawn.location, drawn.spread, np.minimum(share, 1.0), part.name))
        effective.append(drawn.effective)
    return Posterior(tuple(components), np.full(size, 1 / size), point=fused.point), effective


def _inflation(case: AfterPrior, fused: Fused, posterior: Posterior) -> Iterator[Notice]:
    """Each thin operation's mean has a long tail, and a sum of many such lies above all their data."""
    operations: list[Operation] = case.prior.holding(NaturalPriors).levels.operations
    samples = [[times for times in (each.field, each.history) if len(times)] for each in operations]
    if not all(samples):
        return
    most = float(fused.weights.shares @ [max(times.average for times in pair) for pair in samples])
    if (estimate := posterior.estimate_metric(None, case.config.level).estimate or 0) > 1.1 * most:
        yield Notice(
            "mean_far_from_sample",
            f"The operations' own averages give at most {duration(most, case.unit)}, well under this MTTR of "
            f"{duration(estimate, case.unit)}. Many thin operations inflate it: group them, or use method=robust.",
        )


def _thin_field_notices(operations: list[Operation], rows: dict[str, dict[str, Any]]) -> Iterator[Notice]:
    if unmet := [each.name for each in operations if not len(each.field)]:
        share = percent(sum(rows[name]["weight"] for name in unmet))
        yield Notice(
            "mode_not_in_field",
            f"The field test never met {listed(map(titled, unmet))} ({share} by weight). "
            "Each keeps its prior, unchecked, and its weight.",
        )
    if single := [each.name for each in operations if (field := each.field_statistic) and field.size < 2]:
        yield Notice(
            "one_field_time",
            f"The field gave one time for {listed(map(titled, single))} (equal times count as one). "
            "It is checked and used for the location; the spread comes from the prior.",
        )


def _pointwise(case: AfterPrior, terms: Terms, times: Floats, size: int) -> tuple[list[dict[str, Any]], list[Notice]]:
    """The paper's curve. A time at which the weights collapse is left out of it."""
    points, collapsed = [], []
    for time in sorted({*times.tolist(), *case.study.at}):
        fused = fuse(case, replace(terms, time=time))
        assert fused.melding is not None
        posterior, effective = _mixed(case, fused, _updated(case, fused, size), size)
        least = min(fused.melding.effective_draws, *effective)
        try:
            sound = not any(judge_weights("the pointwise curve", least, fused.melding.unreached))
        except FitError:
            sound = False
        if sound:
            estimate = posterior.estimate_probability(time, case.config.level, surviving=False)
            points.append({"time": time, **estimate._asdict(), "effective_draws": least})
        else:
            collapsed.append(duration(time, case.unit))
    notices = []
    if collapsed:
        message = f"The pointwise curve leaves out {listed(collapsed)}, where the weights collapsed."
        notices.append(Notice("weights_collapsed", message))
    if falls := [b["time"] for a, b in pairwise(points) if b["estimate"] < a["estimate"] - _VISIBLE_FALL]:
        where = listed(duration(time, case.unit) for time in falls)
        notices.append(
            Notice("pointwise_curve_falls", f"The pointwise curve falls at {where}, as no distribution can.")
        )
    return points, notices
