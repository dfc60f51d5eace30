"""Stage 5 of `kl_fusion` and `mixture_plan`: the sources' normal priors as one mixture."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reliafuse.case import Case, Outcome
from reliafuse.charts import Chart, Mark, Tone
from reliafuse.phrasing import axis_label
from reliafuse.schemas.base import Probability
from reliafuse.schemas.notice import Notice
from reliafuse.stages.log_mean.mean_ratio import DOUBLE_COUNTING
from reliafuse.stages.log_mean.normal_priors import NormalPriors
from reliafuse.stages.source_weights import stated_weights, weights_finding, weights_table
from reliafuse.stats import normal_weights
from reliafuse.stats.normal_mixture import Normal, NormalMixture


@dataclass(frozen=True)
class MixturePrior:
    """`mixture` is None when no source gave a prior."""

    mixture: NormalMixture | None

    def location_prior(self) -> NormalMixture | None:
        return self.mixture


def symmetric_kl(case: Case, *, approximate: bool, tolerance: Probability) -> Outcome:
    priors: NormalPriors = case.value("prior")
    notices = [] if DOUBLE_COUNTING in case.outcomes["conversion"].notices else [DOUBLE_COUNTING]
    divergences: Mapping[str, float | None]
    if priors.field:
        divergences = {name: normal_weights.symmetric_kl(own, priors.field) for name, own in priors.sources.items()}
    else:
        divergences = dict.fromkeys(priors.sources)
        if len(divergences) > 1 and stated_weights(case, list(divergences)) is None:
            message = "Weights by divergence need two field times that differ, so they are equal."
            notices.append(Notice("equal_weights", message))
    outcome = _fused(case, "divergence", divergences, notices)
    mixture = outcome.value.mixture
    if mixture is None:
        return outcome
    one = normal_weights.normal_approximation(mixture, tolerance)
    used, single = approximate and one.accepted, _single(Normal(one.mean, one.sd))
    verdict = "passes the paper's test" if one.accepted else "fails the paper's test"
    finding = f"One normal in place of the mixture {verdict}, and {'is' if used else 'is not'} used."
    return replace(
        outcome,
        value=MixturePrior(single) if used else outcome.value,
        figures={
            **outcome.figures,
            "normal_approximation": {**one._asdict(), "accepted": one.accepted, "used": used},
        },
        findings=[*outcome.findings, finding] if len(mixture.weights) > 1 else outcome.findings,
        charts=[_chart(case, mixture, single)],
    )


def dispersion(case: Case) -> Outcome:
    """A source that is only stated has no times, so its prior's own quantiles stand for them."""
    priors: NormalPriors = case.value("prior")
    samples = [
        priors.log_times[name] if name in priors.log_times else _single(own).nodes(50)[0]
        for name, own in priors.sources.items()
    ]
    distances = normal_weights.dispersions(samples).tolist() if samples else []
    return _fused(case, "dispersion", dict(zip(priors.sources, distances, strict=True)), [])


def _fused(case: Case, measure: str, distances: Mapping[str, float | None], notices: list[Notice]) -> Outcome:
    priors: NormalPriors = case.value("prior")
    names = list(priors.sources)
    if not names:
        notices.append(Notice("nothing_to_borrow", "No source gave a prior, so the field data stand alone."))
        return Outcome(MixturePrior(None), notices=notices)
    computed = normal_weights.closeness_weights([distance or 0.0 for distance in distances.values()])
    stated = stated_weights(case, names)
    weights = computed if stated is None else stated
    means, sds = zip(*priors.sources.values(), strict=True)
    mixture = NormalMixture.of(weights=weights, means=means, sds=sds)
    sources = {
        name: {
            measure: distances[name],
            "weight": weight,
            **({} if stated is None else {"computed_weight": own}),
        }
        for name, weight, own in zip(names, weights, computed, strict=True)
    }
    findings, tables = [weights_finding(names, weights)], {"weights": weights_table(names, weights)}
    return Outcome(MixturePrior(mixture), {"sources": sources}, notices, findings, [_chart(case, mixture)], tables)


def _single(normal: Normal) -> NormalMixture:
    return NormalMixture.of(means=normal.mean, sds=normal.sd)


def _chart(case: Case, mixture: NormalMixture, approximation: NormalMixture | None = None) -> Chart:
    priors: NormalPriors = case.value("prior")
    shown = [*priors.sources.values(), *filter(None, [priors.field])]
    # Each normal brings its own points, so that a narrow one beside a wide one keeps its shape.
    grid = np.unique([own.mean + own.sd * np.linspace(-4, 4, max(9, 400 // len(shown))) for own in shown])
    grid = grid[np.abs(grid) < 600]

    def curve(shape: Literal["line", "dashed"], label: str, density: NormalMixture, tone: Tone) -> Mark:
        return Mark(shape, label, np.exp(grid), density.density(grid), tone=tone)

    marks = [curve("dashed", name, _single(own), index) for index, (name, own) in enumerate(priors.sources.items())]
    if priors.field:
        marks.append(curve("dashed", case.converted.field_name, _single(priors.field), "field"))
    marks.append(curve("line", "fused", mixture, "answer"))
    if approximation:
        marks.append(curve("dashed", "one normal", approximation, "answer"))
    x_label = axis_label("median repair time", case.unit)
    return Chart("The sources' priors and their fusion", x_label, "Density on log time", marks, log_x=True)
