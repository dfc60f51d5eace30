"""How sure `evidence` is: the interval that keeps its level, and the band of the fit under resampling."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reliafuse.charts import Listing
from reliafuse.methods.evidence.fusion import LEAST_HELD, Distributions, Fusion
from reliafuse.methods.evidence.maths.agreement import agreed_draws
from reliafuse.methods.evidence.maths.refits import parameter_draws
from reliafuse.phrasing import axis_label, duration, listed, number, percent, rough_percent
from reliafuse.pipeline.case import AfterFusion, Outcome
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.requirement import metric_name, percentile_of
from reliafuse.stats.families import Distribution
from reliafuse.stats.family import Family
from reliafuse.stats.fits.probability_paper import regressed
from reliafuse.stats.posterior import Posterior

_BLOCK = 1000


def interval_draws(case: AfterFusion, best: Distribution, rivals: Sequence[Family]) -> Outcome[Posterior]:
    """The draws behind the intervals and the verdict. The estimate stays the fit through the envelope."""
    data, names = case.converted.sources | dict(case.converted.stated), list(case.prior.holding(Distributions))
    weights = dict(zip(names, case.fusion.holding(Fusion).weights.tolist(), strict=True))
    families = [case.family] if case.config.family else [case.family, *rivals]
    draws, family, agreement = agreed_draws({n: data[n] for n in names}, weights, case.converted.field_name, families)
    point, level = Posterior.of(*best), case.config.level
    outside, notices = [], []
    for name in case.study.all_metrics:
        percentile = percentile_of(name)
        if abs(draws.share_below(percentile, float(point.metric(percentile)[0])) - 0.5) > level / 2:
            _, lower, upper = (end or 0 for end in draws.estimate_metric(percentile, level))
            outside.append(f"{metric_name('life', name)} ({number(lower)} to {duration(upper, case.unit)})")
    if outside:
        message = (
            f"The fused estimate lies outside the interval that the data give for {listed(outside)}. The interval "
            "shown is stretched to reach it; the verdict does not rest on it. Compare it with method=robust."
        )
        notices.append(Notice("estimate_outside_interval", message))
    findings = []
    if len(names) > 1:
        rest = ", chiefly the field" if case.converted.field_name in names else ""
        findings.append(
            f"The sources' agreement is {rough_percent(agreement)}. The intervals and the verdict rest that far "
            f"on all of them pooled, and otherwise on each alone{rest}."
        )
    figures = {"family": family.name, "agreement": agreement if len(names) > 1 else None}
    return Outcome(replace(draws, point=point), figures, notices, findings)


def refitted(case: AfterFusion, best: Distribution, points: int, tail: float, resamples: int) -> Posterior | None:
    """The whole fusion again on each resample, with the families held. None if most have no fit, or all the same."""
    fusion = case.fusion.holding(Fusion)
    data, rng, found = case.converted.sources | dict(case.converted.stated), case.rng("bootstrap"), []
    for done in range(0, resamples, _BLOCK):
        size = min(_BLOCK, resamples - done)
        with np.errstate(all="ignore"):  # a resample with no fit runs through as NaN, and is counted
            sources = [
                parameter_draws(fitted, data[name], size, rng)
                for name, fitted in case.prior.holding(Distributions).items()
            ]
            fused = fusion.envelope(sources)
            _, location, spread = regressed(best.family, *fused.failure_points(points, tail))
        found.append(np.array([location, spread])[:, np.isfinite(location) & (fused.held >= LEAST_HELD)])
    location, spread = np.hstack(found)
    if len(location) < 0.5 * resamples or np.ptp(location) < 1e-9 * best.spread:
        return None
    return replace(Posterior.of(best.family, location, spread), point=Posterior.of(*best))


def refit_band(case: AfterFusion, refits: Posterior, resamples: int) -> Outcome[None]:
    """Where the middle of the refits lie. They share the method's bias, so this is no interval for the truth."""
    ends = {name: refits.estimate_metric(percentile_of(name), case.config.level) for name in case.study.all_metrics}
    notices = []
    if (lost := 1 - len(refits) / resamples) > 0.05:
        message = f"{percent(lost)} of bootstrap samples had no fit, so the band of the refits may be too narrow."
        notices.append(Notice("bootstrap_incomplete", message))
    listing = Listing(
        "How resampling moves the fit",
        ["Metric", *(axis_label(name, case.unit) for name in ("fit", "low", "high"))],
        [[metric_name("life", name), *row] for name, row in ends.items()],
        "This band leaves out the bias of the method, so it has no confidence level and often misses the truth.",
        technical=True,
    )
    figures = {name: {"low": row.lower, "high": row.upper} for name, row in ends.items()}
    return Outcome(None, figures, notices, charts=[listing])
