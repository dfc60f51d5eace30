"""Stage 5 of melding: the two levels pooled, and each operation's prior guarded against conflict."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from reliafuse.analyses.mode_weights import ModeWeights
from reliafuse.methods.melding.charts import priors_chart
from reliafuse.methods.melding.maths.conflict import ConflictCheck, PsiMixture, Tilted
from reliafuse.methods.melding.maths.conjugate import NormalInverseGamma, Statistic
from reliafuse.methods.melding.maths.conjugate_priors import vague_prior
from reliafuse.methods.melding.maths.pooling import Melding, Tilt, meld
from reliafuse.methods.melding.operation_priors import Natural, NaturalPriors
from reliafuse.methods.melding.operations import Operation, titled
from reliafuse.phrasing import duration, listed, number, percent, rough_percent
from reliafuse.pipeline.case import AfterPrior, Case, Outcome
from reliafuse.schemas.base import Positive, Share
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.posterior import Posterior

Draws = Annotated[int, Field(ge=1000, le=200_000)]
Threshold = Annotated[float, Field(ge=0.001, le=0.5)]
_MOST_SAMPLES = 200_000
_FEW_DRAWS, _TOO_FEW_DRAWS = 500, 50
_MUCH_UNREACHED, _MOSTLY_UNREACHED = 0.05, 0.9


@dataclass(frozen=True)
class Terms:
    """The fusion's settings. With no time, nothing is melded."""

    time: float | None
    pooling: float
    threshold: float
    psi: float | None
    draws: int
    samples: int


@dataclass(frozen=True, eq=False)
class Part:
    """One component of the system: what is believed of it, and the field times yet to be learnt from."""

    name: str
    belief: PsiMixture
    field: Statistic | None = None
    conflict: float | None = None
    conflict_after: float | None = None


@dataclass(frozen=True, eq=False)
class Fused:
    """A comparator has no `terms`, and gives its maximum-likelihood fit as `point`."""

    parts: list[Part]
    weights: ModeWeights
    terms: Terms | None = None
    melding: Melding | None = None
    point: Posterior | None = None


def melding(
    case: AfterPrior,
    *,
    time: Positive | None,
    pooling: Share,
    threshold: Threshold,
    psi: Share | None,
    draws: Draws,
    samples: Draws,
) -> Outcome[Fused]:
    priors = case.prior.holding(NaturalPriors)
    if priors.system is None:
        notices = []
        if time or len(priors.operations) > 1:
            message = "Nothing was melded: no prior row is without a mode, and prior.system names no source."
            notices.append(Notice("no_system_level", f"{message} The operations' own priors were used."))
        outcome = _reported(case, Terms(None, pooling, threshold, psi, draws, samples))
        return replace(outcome, notices=[*notices, *outcome.notices])
    required = case.study.requirement.at if case.study.requirement else None
    time = time or required or float(np.exp(priors.system.conjugate.centre()[0]))
    return _reported(case, Terms(time, pooling, threshold, psi, draws, samples))


def operations_only(
    case: AfterPrior, *, threshold: Threshold, psi: Share | None, draws: Draws, samples: Draws
) -> Outcome[Fused]:
    """The paper's method 3: the system level is ignored."""
    outcome = _reported(case, Terms(None, 1.0, threshold, psi, draws, samples))
    return replace(outcome, findings=["Only the operations' priors were used; nothing was melded.", *outcome.findings])


def fuse(case: AfterPrior, terms: Terms) -> Fused:
    priors = case.prior.holding(NaturalPriors)
    levels, melded = priors.levels, None
    tilts: list[Tilt | None] = [None] * len(priors.operations)
    if terms.time and priors.system and isinstance(system := priors.system.conjugate, NormalInverseGamma):
        conjugates = [prior.conjugate for prior in priors.operations]
        melded = meld(
            conjugates, levels.weights.shares, system, terms.time, terms.pooling, terms.draws, case.rng("melding")
        )
        tilts = list(melded.tilts) if terms.pooling < 1 else tilts
    parts = [_guarded(case, terms, *each) for each in zip(levels.operations, priors.operations, tilts, strict=True)]
    return Fused(parts, levels.weights, terms, melded)


def _guarded(case: Case, terms: Terms, operation: Operation, prior: Natural, tilt: Tilt | None) -> Part:
    rng, field = case.rng(f"prior of {operation.name}"), operation.field_statistic
    informed = Tilted.sampled(prior.conjugate, tilt, terms.draws, rng)
    if field is None:
        return Part(operation.name, PsiMixture(informed))
    if prior.origin == "vague" and tilt is None:
        return Part(operation.name, PsiMixture(informed, prior.conjugate, 1.0), field)
    vague = vague_prior(operation.family, field, prior.conjugate.centre()[1])
    check = ConflictCheck(informed, vague, field, rng, terms.samples)
    if check.measure() < 1.5 * terms.threshold:  # the posterior is sensitive to ψ, which rests on a tail of the samples
        check = ConflictCheck(informed, vague, field, rng, min(6 * terms.draws, _MOST_SAMPLES))
    psi = check.smallest_psi(terms.threshold) if terms.psi is None else terms.psi
    return Part(operation.name, PsiMixture(informed, vague, psi), field, check.measure(), check.measure(psi))


def judge_weights(subject: str, effective: float, unreached: float = 0.0) -> Iterator[Notice]:
    """A warning for weights that rest on few draws, and a FitError for those that rest on next to none."""
    cure = "Raise fusion.pooling or the draws, or set fusion.time where the two levels overlap."
    if effective < _FEW_DRAWS:
        cause = (
            f"The weights of {subject} rest on {number(effective, 2)} effective draws, so the seed sways the answer."
        )
    elif unreached > _MUCH_UNREACHED:
        cause = f"Part of {subject} ({percent(unreached)} at most) lies where no draw of the operations reached."
    else:
        return
    if effective < _TOO_FEW_DRAWS or unreached > _MOSTLY_UNREACHED:
        raise FitError(f"{cause} {cure}")
    yield Notice("weights_collapsed", f"{cause} {cure}")


def _reported(case: AfterPrior, terms: Terms) -> Outcome[Fused]:
    fused = fuse(case, terms)
    rows = {
        part.name: {"conflict": part.conflict, "psi": part.belief.psi, "conflict_after": part.conflict_after}
        for part in fused.parts
    }
    figures: dict[str, Any] = {"time": terms.time, "threshold": terms.threshold, "operations": rows}
    priors = case.prior.holding(NaturalPriors)
    notices = [*priors.disagreement, *_conflict_notices(fused.parts, terms), *priors.caveats]
    if (melded := fused.melding) is None:
        return Outcome(fused, figures, notices, ["Each operation rests on its own history."])
    means = {"induced": melded.induced.mean, "system": melded.system.mean, "melded": melded.melded.mean}
    figures |= {
        "pooling": terms.pooling,
        "prior_means": means,
        "draws": len(melded.melded.weights),
        "effective_draws": melded.effective_draws,
    }
    notices += judge_weights("the melded prior", melded.effective_draws, melded.unreached)
    induced, system, pooled = (rough_percent(mean) for mean in means.values())
    finding = (
        f"Before the field data, the share of repairs finished in {duration(melded.time, case.unit)} is {induced} by "
        f"the operations' histories and {system} by whole repairs. Melding reconciles the two at {pooled}."
    )
    return Outcome(fused, figures, notices, [finding], [priors_chart(melded, case.unit)])


def _conflict_notices(parts: list[Part], terms: Terms) -> Iterator[Notice]:
    conflicting = [part for part in parts if part.conflict is not None and part.conflict < terms.threshold]
    standing = [part for part in conflicting if (part.conflict_after or 0) < terms.threshold]
    if removed := [
        f"{titled(part.name)} (ψ = {number(part.belief.psi, 2)})" for part in conflicting if part not in standing
    ]:
        yield Notice(
            "prior_data_conflict",
            f"The field times conflict with the prior of {listed(removed)}. "
            "A vague prior, centred on those same times, was mixed in with weight ψ.",
        )
    if standing:
        cure = "Lower fusion.threshold." if terms.psi is None else "Remove fusion.psi to have ψ chosen."
        names = listed(f"{titled(part.name)} (ψ = {number(part.belief.psi, 2)})" for part in standing)
        yield Notice("conflict_remains", f"The field times still conflict with the prior of {names}. {cure}")
