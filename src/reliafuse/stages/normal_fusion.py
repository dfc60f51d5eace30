"""Stages 5 and 6 of `kl_fusion` and `mixture_plan`: a normal mixture on the log mean, and its update."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from reliafuse.case import Beliefs, Case, Outcome
from reliafuse.charts import Chart, Mark
from reliafuse.phrasing import axis_label
from reliafuse.schemas.base import Positive, Probability
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stages.conversion import DOUBLE_COUNTING
from reliafuse.stages.field_alone import unborrowed
from reliafuse.stages.normal_priors import NormalPriors
from reliafuse.stages.source_weights import stated_weights, weights_finding, weights_table
from reliafuse.stats import normal_weights
from reliafuse.stats.arrays import Floats
from reliafuse.stats.families import LOGNORMAL
from reliafuse.stats.normal_mixture import NormalMixture
from reliafuse.stats.posterior import Posterior


@dataclass(frozen=True)
class MixturePrior:
    """`mixture` is None when no source gave a prior."""

    mixture: NormalMixture | None

    def location_prior(self) -> NormalMixture | None:
        return self.mixture


def symmetric_kl(case: Case, *, approximate: bool, tolerance: Probability) -> Outcome:
    priors: NormalPriors = case.value("prior")
    notices = [] if DOUBLE_COUNTING in case.outcomes["conversion"].notices else [DOUBLE_COUNTING]
    if priors.field:
        divergences = {name: normal_weights.symmetric_kl(own, priors.field) for name, own in priors.sources.items()}
    else:
        divergences = dict.fromkeys(priors.sources, 0.0)
        notices.append(
            Notice("equal_weights", "Weights by divergence need two field times that differ, so they are equal.")
        )
    outcome = _fused(case, "divergence", divergences, notices)
    mixture = outcome.value.mixture
    if mixture is None:
        return outcome
    one = normal_weights.normal_approximation(mixture, tolerance)
    used = approximate and one.accepted
    verdict = "passes the paper's test" if one.accepted else "fails the paper's test"
    finding = f"One normal in place of the mixture {verdict}, and {'is' if used else 'is not'} used."
    return replace(
        outcome,
        value=MixturePrior(NormalMixture.of(means=one.mean, sds=one.sd)) if used else outcome.value,
        figures={
            **outcome.figures,
            "normal_approximation": {**one._asdict(), "accepted": one.accepted, "used": used},
        },
        findings=[*outcome.findings, finding],
        charts=[_chart(case, mixture, NormalMixture.of(means=one.mean, sds=one.sd))],
    )


def dispersion(case: Case) -> Outcome:
    """A source that is only stated has no times, so its prior's own quantiles stand for them."""
    priors: NormalPriors = case.value("prior")
    samples = [
        priors.log_times[name]
        if name in priors.log_times
        else NormalMixture.of(means=own.mean, sds=own.sd).nodes(50)[0]
        for name, own in priors.sources.items()
    ]
    distances = normal_weights.dispersions(samples).tolist() if samples else []
    return _fused(case, "dispersion", dict(zip(priors.sources, distances, strict=True)), [])


def _fused(case: Case, measure: str, distances: dict[str, float], notices: list[Notice]) -> Outcome:
    priors: NormalPriors = case.value("prior")
    names = list(priors.sources)
    if not names:
        notices.append(Notice("nothing_to_borrow", "No source gave a prior, so the field data stand alone."))
        return Outcome(MixturePrior(None), notices=notices)
    computed, stated = normal_weights.closeness_weights(list(distances.values())), stated_weights(case, names)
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


def _chart(case: Case, mixture: NormalMixture, approximation: NormalMixture | None = None) -> Chart:
    priors: NormalPriors = case.value("prior")
    grid = np.linspace(np.min(mixture.means - 4 * mixture.sds), np.max(mixture.means + 4 * mixture.sds), 300)
    marks = [
        Mark(
            "dashed",
            name,
            np.exp(grid),
            NormalMixture.of(means=own.mean, sds=own.sd).density(grid),
            tone=index,
        )
        for index, (name, own) in enumerate(priors.sources.items())
    ]
    marks.append(Mark("line", "fused", np.exp(grid), mixture.density(grid)))
    if approximation:
        marks.append(Mark("dashed", "one normal", np.exp(grid), approximation.density(grid), tone="field"))
    x_label = axis_label("median repair time", case.unit)
    return Chart("The sources' priors and their fusion", x_label, "Density on log time", marks, log_x=True)


def posterior(case: Case, *, log_variance: Positive | None) -> Outcome:
    """The log mean is updated at a known variance, as in the papers.

    Where that variance is only estimated, the draws carry its uncertainty into the mean and percentiles.
    """
    prior: NormalMixture | None = case.value("fusion").mixture
    priors: NormalPriors = case.value("prior")
    if prior is None:
        return Outcome(Beliefs(unborrowed(case, case.converted.field)))
    degrees = sum(len(logs) - 1 for logs in priors.log_times.values())
    squares = sum(len(logs) * logs.var() for logs in priors.log_times.values())
    if log_variance is None and not squares > 1e-20:
        raise InputError("The data cannot show the variance of log repair time. State posterior.log_variance.")
    sd = float(np.sqrt(log_variance or squares / degrees))

    def draws(mixture: NormalMixture) -> Posterior:
        locations, weights = mixture.nodes(max(500, 6000 // len(mixture.weights)))
        levels: Floats = (0.5 + np.arange(len(locations)) * (np.sqrt(5) - 1) / 2) % 1
        spreads = sd if log_variance else np.sqrt(squares / special.chdtri(degrees, levels))
        return Posterior.of(LOGNORMAL, locations, spreads, weights)

    field = priors.log_times.get(case.converted.field_name)
    updated = prior if field is None else prior.updated(float(field.mean()), len(field), sd)
    figures: dict[str, Any] = {
        "log_variance": sd**2,
        "log_mean": {"mean": updated.mean, "sd": updated.sd},
        "components": [
            {"weight": weight, "mean": mean, "sd": width}
            for weight, mean, width in zip(updated.weights, updated.means, updated.sds, strict=True)
        ],
        "prior_effective_sample_size": prior.elir_sample_size(sd),
    }
    return Outcome(Beliefs(draws(updated), None if field is None else draws(prior)), figures)
