"""Stage 4 of melding: the natural priors of the operations and of the system."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

from reliafuse.charts import Listing
from reliafuse.methods.melding.maths.conjugate import Conjugate, GammaRate, NormalInverseGamma, Statistic
from reliafuse.methods.melding.maths.conjugate_priors import (
    ENOUGH_FOR_A_SPREAD,
    discounted_prior,
    moment_prior,
    vague_prior,
)
from reliafuse.methods.melding.operations import WHOLE, Levels, Operation, SourceNames, levels_of, titled
from reliafuse.phrasing import counted, duration, listed, number, percent
from reliafuse.pipeline.case import AfterConversion, Outcome
from reliafuse.schemas.mode import StatedConjugate
from reliafuse.schemas.notice import Notice
from reliafuse.stats.families import EXPONENTIAL, LOGNORMAL
from reliafuse.stats.family import Family
from reliafuse.stats.observations import Observations

SystemPrior = Annotated[StatedConjugate, AfterValidator(lambda prior: prior.suited_to("lognormal"))]
_WIDE_GAP = 0.15  # in maintainability, beyond sampling error: more than a lognormal's usual misfit to several peaks


class Natural(NamedTuple):
    """A prior before melding, and where it came from."""

    conjugate: Conjugate
    origin: Literal["stated", "moments", "discounted", "vague"]


@dataclass(frozen=True, eq=False)
class NaturalPriors:
    """The warnings are the fusion stage's to give, since they do not hold for every comparator."""

    levels: Levels
    operations: list[Natural]
    system: Natural | None
    disagreement: Sequence[Notice] = ()
    caveats: Sequence[Notice] = ()


def conjugate(
    case: AfterConversion,
    *,
    moments: bool,
    worth: Annotated[float, Field(ge=0.1, le=1e6)],
    system: SourceNames,
    system_prior: SystemPrior | None,
) -> Outcome[NaturalPriors]:
    levels = levels_of(case, case.converted, system)

    def natural(family: Family, history: Observations, stated: StatedConjugate | None, met: float) -> Natural | None:
        if stated:
            return Natural(_as_conjugate(family, stated), "stated")
        if not len(history):
            return None
        if moments and (matched := moment_prior(family, history)):
            return Natural(matched, "moments")
        # Under two field times the answer rests on the history, and a wider prior would only inflate the MTTR.
        return Natural(discounted_prior(family, history, worth if met >= 2 else max(worth, 1)), "discounted")

    operations = [
        natural(each.family, each.history, case.study.mode(each.name).prior, each.field.size)
        or Natural(vague_prior(each.family, Statistic.of(each.family, each.field)), "vague")
        for each in levels.operations
    ]
    system_times = Observations.joined(levels.system.values()).tallied()
    priors = NaturalPriors(levels, operations, natural(LOGNORMAL, system_times, system_prior, 0))
    rows = {
        each.name: {"family_from": each.family_from, "weight": share, **_described(prior, each.history)}
        for each, prior, share in zip(levels.operations, operations, levels.weights.shares, strict=True)
    }
    whole = {"sources": list(levels.system), **_described(priors.system, system_times)} if priors.system else None
    figures = {"weights_from": "rates" if levels.weights.stated else "counts", "operations": rows, "system": whole}
    caveats = list(_caveats(priors, system_times, moments_wanted=moments))
    priors = replace(priors, disagreement=_disagreement(priors, system_times, case.unit), caveats=caveats)
    return Outcome(priors, figures, levels.notices, [_finding(priors, system_times)], [_listing(rows, whole)])


def _as_conjugate(family: Family, stated: StatedConjugate) -> Conjugate:
    values = stated.model_dump()
    mean = values["log_mean" if family is LOGNORMAL else "mean"]
    if family is EXPONENTIAL:
        return GammaRate(family, stated.worth, stated.worth * mean)
    return NormalInverseGamma.of(family, mean, stated.worth, values["degrees"], values["squares"])


def _described(prior: Natural, history: Observations) -> dict[str, Any]:
    """With the parameters under the keys by which a study would state them."""
    found = prior.conjugate
    if isinstance(found, NormalInverseGamma):
        mean = {"log_mean" if found.family is LOGNORMAL else "mean": found.mean}
        parameters = {**mean, "worth": found.worth, "degrees": 2 * found.shape, "squares": 2 * found.rate}
    else:
        parameters = {"mean": found.rate / found.shape, "worth": found.shape}
    return {"family": found.family.name, "history": history.size, "prior_from": prior.origin, "prior": parameters}


def _finding(priors: NaturalPriors, system_times: Observations) -> str:
    levels = priors.levels
    how_often = "is stated to occur" if levels.weights.stated else "was seen"
    lower = f"one of {counted(len(levels.operations), 'operation')}, weighted by how often each {how_often}"
    if levels.operations[0].name == WHOLE:
        lower = "taken as one operation"
    if priors.system is None:
        return f"A repair is {lower}. No source describes whole repairs, the system level."
    upper = f"{counted(system_times.size, 'time')} of {listed(levels.system, 3)}"
    upper = "a statement" if priors.system.origin == "stated" else upper
    return f"A repair is {lower}. Whole repairs, the system level, are described by {upper}."


def _caveats(priors: NaturalPriors, system_times: Observations, *, moments_wanted: bool) -> Iterator[Notice]:
    parts = list(zip(priors.levels.operations, priors.operations, strict=True))
    if priors.system:
        system = Operation("the system level", LOGNORMAL, "stated", system_times, Observations.empty())
        parts.append((system, priors.system))
    discounted = [part for part, prior in parts if prior.origin == "discounted"]
    thin = [
        titled(p.name)
        for p in discounted
        if not p.family.fixed_spread and Statistic.of(p.family, p.history).size < ENOUGH_FOR_A_SPREAD
    ]
    by_moments = zip(priors.levels.operations, priors.operations, strict=True)
    if halved := [titled(p.name) for p, prior in by_moments if prior.origin == "moments" and not p.family.fixed_spread]:
        yield Notice(
            "moment_prior_narrow",
            f"The moment prior of {listed(halved)} expects only half the history's variance, so long repairs look too "
            "rare and the verdict may be too kind. Compare prior.moments=false, the default.",
        )
    if discounted and moments_wanted:
        yield Notice(
            "moment_prior_fallback",
            f"The moments give no usable prior for {listed(titled(part.name) for part in discounted)}. "
            "A discounted conjugate posterior of the same history stands in.",
        )
    if thin:
        yield Notice(
            "spread_assumed",
            f"The history of {listed(thin)} has under {ENOUGH_FOR_A_SPREAD} times, or only equal ones, so its spread "
            "is partly assumed (0.5 on log time, or a quarter of a normal mean).",
        )
    if vague := [titled(part.name) for part, prior in parts if prior.origin == "vague"]:
        yield Notice(
            "no_history", f"There is no history of {listed(vague)}: a vague prior about the field times stands in."
        )
    if replaced := [titled(part.name) for part, prior in parts if prior.origin == "stated" and len(part.history)]:
        yield Notice("history_replaced", f"The stated prior takes the place of the history of {listed(replaced)}.")


def _disagreement(priors: NaturalPriors, system_times: Observations, unit: str) -> list[Notice]:
    """Melding only nudges the named operations. It cannot make up for others that the system has."""
    if priors.system is None:
        return []
    seen = np.linspace(0.01, 0.99, 99)
    if priors.system.origin == "stated":
        noise = 0.1
        times = LOGNORMAL.quantile(seen, *priors.system.conjugate.centre())
    else:
        noise = system_times.size**-0.5
        shares = np.cumsum(system_times.count) / system_times.size
        chosen = np.searchsorted(shares, seen)
        times, seen = system_times.lower[chosen], (shares - system_times.count / system_times.size / 2)[chosen]
    curves = [prior.conjugate.family.cdf(times, *prior.conjugate.centre()) for prior in priors.operations]
    implied = priors.levels.weights.shares @ np.array(curves)
    worst = int(np.argmax(np.abs(implied - seen)))
    if abs(implied[worst] - seen[worst]) < _WIDE_GAP + noise:
        return []
    message = (
        f"The two levels disagree: within {duration(times[worst], unit)} the system level finishes "
        f"{percent(seen[worst])} of repairs, and the named operations {percent(implied[worst])}. Melding cannot "
        "close such a gap. If operations are missing, the answer is not the whole system's: name them in the history."
    )
    return [Notice("levels_disagree", message)]


def _listing(operations: dict[str, dict[str, Any]], system: dict[str, Any] | None) -> Listing:
    rows = [
        [
            name,
            row["family"] + {"data": " (by BIC)", "default": " (by default)"}.get(row.get("family_from", ""), ""),
            row["history"],
            row["prior_from"],
            ", ".join(f"{key} {number(value, 4)}" for key, value in row["prior"].items()),
        ]
        for name, row in [*operations.items(), *([("system level", system)] if system else [])]
    ]
    columns = ["Operation", "Family", "Past times", "Prior from", "Parameters"]
    return Listing("Priors before melding", columns, rows, technical=True)
