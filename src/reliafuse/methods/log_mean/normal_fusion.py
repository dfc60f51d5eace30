"""Stage 5 of `kl_fusion` and `mixture_plan`: the sources' normal priors as one mixture."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reliafuse.charts import Chart, Mark, Tone
from reliafuse.methods.common.source_weights import stated_weights, weights_finding, weights_table
from reliafuse.methods.log_mean.normal_priors import NormalPriors
from reliafuse.phrasing import axis_label
from reliafuse.pipeline.case import AfterPrior, LocationPrior, Outcome
from reliafuse.schemas.notice import Notice
from reliafuse.stats import normal_weights
from reliafuse.stats.normal_mixture import Normal, NormalMixture


@dataclass(frozen=True)
class MixturePrior(LocationPrior):
    """`mixture` is None when no source gave a prior."""

    mixture: NormalMixture | None

    def location_prior(self) -> NormalMixture | None:
        return self.mixture


def fused(
    case: AfterPrior, measure: str, distances: Mapping[str, float | None], notices: list[Notice]
) -> Outcome[MixturePrior]:
    """The priors mixed with the study's weights, or else in proportion to 1 / (1 + distance). `measure` names it."""
    priors = case.prior.holding(NormalPriors)
    names = list(priors.sources)
    if not names:
        notices.append(Notice("nothing_to_borrow", "No source gave a prior, so the field data stand alone."))
        return Outcome(MixturePrior(None), notices=notices)
    computed = normal_weights.closeness_weights([distance or 0.0 for distance in distances.values()])
    stated = stated_weights(case, names)
    weights = computed if stated is None else stated
    means, sds = zip(*priors.sources.values(), strict=True)
    mixture = NormalMixture.of(weights=weights, means=means, sds=sds)
    if case.config.simulating:  # the chart and the table would cost more than the fusion
        return Outcome(MixturePrior(mixture), notices=notices)
    sources = {
        name: {
            measure: distances[name],
            "weight": weight,
            **({} if stated is None else {"computed_weight": by_distance}),
        }
        for name, weight, by_distance in zip(names, weights, computed, strict=True)
    }
    findings, tables = [weights_finding(names, weights)], {"weights": weights_table(names, weights)}
    return Outcome(
        MixturePrior(mixture), {"sources": sources}, notices, findings, [fusion_chart(case, mixture)], tables
    )


def single(normal: Normal) -> NormalMixture:
    return NormalMixture.of(means=normal.mean, sds=normal.sd)


def fusion_chart(case: AfterPrior, mixture: NormalMixture, approximation: NormalMixture | None = None) -> Chart:
    priors = case.prior.holding(NormalPriors)
    shown = [*priors.sources.values(), *filter(None, [priors.field])]
    # Each normal brings its own points, so that a narrow one beside a wide one keeps its shape.
    grid = np.unique([normal.mean + normal.sd * np.linspace(-4, 4, max(9, 400 // len(shown))) for normal in shown])
    grid = grid[np.abs(grid) < 600]

    def curve(shape: Literal["line", "dashed"], label: str, density: NormalMixture, tone: Tone) -> Mark:
        return Mark(shape, label, np.exp(grid), density.density(grid), tone=tone)

    marks = [curve("dashed", name, single(prior), index) for index, (name, prior) in enumerate(priors.sources.items())]
    if priors.field:
        marks.append(curve("dashed", case.converted.field_name, single(priors.field), "field"))
    marks.append(curve("line", "fused", mixture, "answer"))
    if approximation:
        marks.append(curve("dashed", "one normal", approximation, "answer"))
    x_label = axis_label("median repair time", case.unit)
    return Chart("The sources' priors and their fusion", x_label, "Density on log time", marks, log_x=True)
