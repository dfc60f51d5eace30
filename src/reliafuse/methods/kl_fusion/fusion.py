"""Stage 5 of `kl_fusion`: each prior weighed by its closeness to the field's."""

from collections.abc import Mapping
from dataclasses import replace

from reliafuse.methods.common.source_weights import stated_weights
from reliafuse.methods.kl_fusion.mean_ratio import DOUBLE_COUNTING
from reliafuse.methods.log_mean.normal_fusion import MixturePrior, fused, fusion_chart, single
from reliafuse.methods.log_mean.normal_priors import NormalPriors
from reliafuse.pipeline.case import AfterPrior, Outcome
from reliafuse.schemas.base import Probability
from reliafuse.schemas.notice import Notice
from reliafuse.stats import normal_weights
from reliafuse.stats.normal_mixture import Normal


def symmetric_kl(case: AfterPrior, *, approximate: bool, tolerance: Probability) -> Outcome[MixturePrior]:
    """Weigh each prior by 1 / (1 + D), where D is its symmetric Kullback-Leibler divergence from the field's normal.

    Zhou et al. 2023, eqs. 8-10. With `approximate`, one normal replaces the mixture if it passes the test of 5.2.
    """
    priors = case.prior.holding(NormalPriors)
    notices = [] if DOUBLE_COUNTING in case.conversion.notices else [DOUBLE_COUNTING]
    divergences: Mapping[str, float | None]
    if priors.field:
        divergences = {name: normal_weights.symmetric_kl(prior, priors.field) for name, prior in priors.sources.items()}
    else:
        divergences = dict.fromkeys(priors.sources)
        if len(divergences) > 1 and stated_weights(case, list(divergences)) is None:
            message = "Weights by divergence need two field times that differ, so they are equal."
            notices.append(Notice("equal_weights", message))
    outcome = fused(case, "divergence", divergences, notices)
    mixture = outcome.value.mixture
    if mixture is None:
        return outcome
    one = normal_weights.normal_approximation(mixture, tolerance)
    used, merged = approximate and one.accepted, single(Normal(one.mean, one.sd))
    verdict = "is close enough" if one.accepted else "is not close enough"
    finding = f"One bell curve {verdict} to the sources' blend to replace it, and {'is' if used else 'is not'} used."
    return replace(
        outcome,
        value=MixturePrior(merged) if used else outcome.value,
        figures={
            **outcome.figures,
            "normal_approximation": {**one._asdict(), "accepted": one.accepted, "used": used},
        },
        findings=[*outcome.findings, finding] if len(mixture.weights) > 1 else outcome.findings,
        charts=[fusion_chart(case, mixture, merged)] if outcome.charts else [],
    )
