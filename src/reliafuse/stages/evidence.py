"""Stages 4 to 6 of `evidence`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from reliafuse.case import Beliefs, Case, Outcome
from reliafuse.charts import Chart, Mark
from reliafuse.phrasing import axis_label, listed, number, percent
from reliafuse.schemas.base import Positive
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.study import StatedDistribution
from reliafuse.stages.source_weights import stated_weights, weights_finding, weights_table
from reliafuse.stages.stated_sources import as_distribution, stated_distributions
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.envelope import (
    Distribution,
    Envelope,
    deviation_ratios,
    fit_points,
    fuse,
    relative_error,
    sigma_range,
)
from reliafuse.stats.families import FAMILIES, Family
from reliafuse.stats.fitting import fit, fit_many
from reliafuse.stats.goodness import as_units, simulate_like
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

PaperFamily = Literal["weibull", "normal", "lognormal", "exponential"]
_MOST_UNITS = 400


@dataclass(frozen=True, eq=False)
class Fusion:
    envelope: Envelope
    weights: Floats
    combinations: int


def best_fit(case: Case) -> Outcome:
    data, chosen = case.converted, case.value("consistency")
    if len(data.field) and data.field_name not in chosen:
        raise InputError(
            "evidence fits each source by itself, and the field data have no maximum-likelihood fit. "
            "Use method=robust, which needs none."
        )
    fits = {name: fit(chosen[name].family, own) for name, own in data.sources.items() if name in chosen}
    sources = {name: Distribution(f.family, f.location, f.spread) for name, f in fits.items()} | stated_distributions(
        case
    )
    if not sources:
        raise InputError(
            "evidence fits each source by itself, and none has a maximum-likelihood fit. Use method=robust."
        )
    notices = []
    if unfitted := [name for name in data.sources if name not in sources]:
        notices.append(Notice("source_excluded", f"{listed(unfitted)} had no maximum-likelihood fit, and had no part."))
    return Outcome(sources, {"sources": {name: own.describe() for name, own in sources.items()}}, notices)


def dempster(
    case: Case,
    *,
    cells: Annotated[int, Field(ge=3, le=5000)],
    lower: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None,
    upper: Positive | None,
    sigmas: Positive,
    combine: bool,
) -> Outcome:
    sources: Mapping[str, Distribution] = case.value("prior")
    names, distributions = list(sources), list(sources.values())
    weights = stated_weights(case, names)
    if weights is None:
        weights = floats([case.study.source(name).credibility for name in names])
        weights /= weights.sum()
    start, stop = sigma_range(distributions, sigmas)
    start, stop = start if lower is None else lower, upper or stop
    if start >= stop:
        raise InputError(f"fusion.lower ({start:g}) must be below fusion.upper ({stop:g}).")
    combinations = len(names) - 1 if combine else 0
    envelope = fuse(distributions, weights, np.linspace(start, stop, cells + 1), combinations)
    if combine:
        message = (
            "Combining the average with itself narrows the life distribution even when all sources agree, so B10 life "
            "comes out too high. fusion.combine=false keeps the plain average; compare with method=robust."
        )
    else:
        message = "The result describes the average of the sources, in which the field is one voice among several."
    notices = [Notice("evidence_narrows" if combine else "evidence_average", message)]
    if (outside := 1 - weights @ [np.ptp(d.cdf(floats([start, stop]))) for d in distributions]) > 0.05:
        notices.append(Notice("range_cuts_mass", f"The range leaves out {percent(outside)} of the sources' mass."))
    figures = {
        "range": [start, stop],
        "cells": cells,
        "combinations": combinations,
        "weights": dict(zip(names, weights, strict=True)),
    }
    findings, tables = [weights_finding(names, weights)], {"weights": weights_table(names, weights)}
    return Outcome(Fusion(envelope, weights, combinations), figures, notices, findings, tables=tables)


def envelope(
    case: Case,
    *,
    candidates: Annotated[list[PaperFamily], Field(min_length=1)],
    points: Annotated[int, Field(ge=4, le=5000)],
    tail: Annotated[float, Field(gt=0, lt=0.25)],
    resamples: Annotated[int, Field(ge=100, le=20_000)],
    truth: StatedDistribution | None,
) -> Outcome:
    fusion: Fusion = case.value("fusion")
    sources: Mapping[str, Distribution] = case.value("prior")
    times, probabilities = fusion.envelope.failure_points(points, tail)
    fits = [fit_points(FAMILIES[name], times, probabilities) for name in candidates]
    rows: list[dict[str, Any]] = [{**own.describe(), "rho1": fusion.envelope.area_outside(own)} for own in fits]
    if truth:
        for row, own in zip(rows, fits, strict=True):
            row["rho2"] = relative_error(own, as_distribution(truth))
    best, best_row = min(zip(fits, rows, strict=True), key=lambda pair: pair[1]["rho1"])

    refits = _bootstrap(case, fusion, best.family, (points, tail), resamples)
    notices = []
    if len(refits) < 0.5 * resamples:
        raise FitError("Most bootstrap samples had no fit, so evidence can give no interval. Use method=robust.")
    if len(refits) < 0.95 * resamples:
        message = (
            f"{percent(1 - len(refits) / resamples)} of bootstrap samples had no fit; the intervals may be too narrow."
        )
        notices.append(Notice("bootstrap_incomplete", message))
    if (spanned := round(np.ptp(times) / np.diff(fusion.envelope.edges)[0])) < 5:
        notices.append(Notice("coarse_cells", f"The fused mass spans only {spanned} cells. Raise fusion.cells."))
    draws = Posterior.of(best.family, [own.location for own in refits], [own.spread for own in refits])
    at = floats(case.study.at) if case.study.at else best.quantile(floats([0.1, 0.5, 0.9]))
    figures = {
        "best": best_row,
        "candidates": rows,
        "points": {"first": times[0], "last": times[-1], "count": points},
        "deviation_ratios": {
            "time": at,
            "sources": {n: deviation_ratios(best, own, at) for n, own in sources.items()},
        },
        "resamples": len(refits),
    }
    finding = f"A {best.family.name} distribution fits the envelope best (ρ1 = {number(best_row['rho1'])})."
    chart = _chart(case, fusion.envelope, (times, probabilities), best)
    return Outcome(Beliefs(replace(draws, point=Posterior.of(*best))), figures, notices, [finding], [chart])


def _bootstrap(
    case: Case, fusion: Fusion, family: Family, points: tuple[int, float], resamples: int
) -> list[Distribution]:
    """The whole fusion again on samples from each source's fit, with the families and cells held."""
    rng, columns = case.rng("bootstrap"), []
    for name, fitted in case.value("prior").items():
        stated = Observations.exact(np.ones(int(np.ceil(min(case.study.source(name).worth, _MOST_UNITS)))))
        columns.append(_refits(fitted, case.converted.sources.get(name) or stated, resamples, rng))
    found = []
    for sources in zip(*columns, strict=True):
        if len(usable := [own for own in sources if own]) == len(sources):
            with suppress(FitError):
                fused = fuse(usable, fusion.weights, fusion.envelope.edges, fusion.combinations)
                found.append(fit_points(family, *fused.failure_points(*points)))
    return found


def _refits(
    fitted: Distribution, data: Observations, resamples: int, rng: np.random.Generator
) -> Sequence[Distribution | None]:
    if data.size > _MOST_UNITS and data.events > 30:
        # So many failures make the estimate normal, and simulating them all would only be slow.
        errors = fit(fitted.family, data)
        locations = rng.normal(fitted.location, errors.location_se, resamples)
        spreads, exists = (
            fitted.spread * np.exp(rng.normal(0, errors.log_spread_se, resamples)),
            np.ones(resamples, bool),
        )
    else:
        samples = simulate_like(as_units(data, 10 * _MOST_UNITS, rng), *fitted, resamples, rng)
        locations, spreads, exists = fit_many(fitted.family, *samples)
    return [
        Distribution(fitted.family, *own) if ok else None for *own, ok in zip(locations, spreads, exists, strict=True)
    ]


def _chart(case: Case, fused: Envelope, points: tuple[Floats, Floats], best: Distribution) -> Chart:
    steps = np.repeat(fused.edges, 2)[1:-1]
    grid = np.linspace(fused.edges[0], fused.edges[-1], 300)
    sources = case.value("prior")
    marks = [
        Mark(
            "band",
            "belief to plausibility",
            steps,
            np.repeat(fused.belief, 2),
            upper=np.repeat(fused.plausibility, 2),
        ),
        *(Mark("dashed", name, grid, own.cdf(grid), tone=index) for index, (name, own) in enumerate(sources.items())),
        Mark("points", "approximate failure points", *points, tone="field"),
        Mark("line", f"fitted {best.family.name}", grid, best.cdf(grid)),
    ]
    return Chart("The envelope and its fit", axis_label("life", case.unit), "Share failed", marks, y_range=(0, 1))
