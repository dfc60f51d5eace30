"""Stages 4 and 5 of `evidence`: a distribution for each source, and their envelope."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from reliafuse.methods.common.source_weights import stated_weights, weights_finding, weights_table
from reliafuse.methods.common.stated_sources import stated_distributions
from reliafuse.methods.evidence.candidates import BestFits
from reliafuse.methods.evidence.maths.envelope import Envelope, fuse, sigma_range
from reliafuse.phrasing import duration, listed, percent
from reliafuse.pipeline.case import AfterConversion, AfterPrior, Outcome
from reliafuse.schemas.base import Positive
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.families import Distribution

_FEW_FAILURES = 3
LEAST_HELD = 1e-6

_NARROWS = Notice(
    "evidence_narrows",
    "Combining the average with itself narrows the life distribution even when all sources agree, so the estimate "
    "of B10 life comes out too high. fusion.combine=false keeps the plain average; compare with method=robust.",
)
_AVERAGE = Notice(
    "evidence_average",
    "The estimate describes the average of the sources, in which the field is one voice among several. "
    "Compare it with method=robust.",
)


class Distributions(dict[str, Distribution]):
    """Each source's fitted or stated distribution."""


@dataclass(frozen=True, eq=False)
class Fusion:
    """How distributions become an envelope. The bootstrap applies the same rule to its refits."""

    weights: Floats
    combinations: int
    cells: int
    lower: float | None
    upper: float | None
    sigmas: float

    def span(self, sources: Sequence[Distribution]) -> tuple[Floats, Floats]:
        start, stop = sigma_range(sources, self.sigmas)
        return (
            start if self.lower is None else np.full_like(start, self.lower),
            stop if self.upper is None else np.full_like(stop, self.upper),
        )

    def envelope(self, sources: Sequence[Distribution]) -> Envelope:
        return fuse(sources, self.weights, np.linspace(*self.span(sources), self.cells + 1, axis=-1), self.combinations)


def best_fit(case: AfterConversion) -> Outcome[Distributions]:
    data = case.converted
    chosen = case.consistency.holding(BestFits)
    if len(data.field) and data.field_name not in chosen:
        tried = case.consistency.figures["sources"][data.field_name]["candidates"]
        problem = next(row["problem"] for row in tried if "problem" in row)
        raise InputError(
            f"evidence fits each source by itself, and the field data have no fit: {problem}. "
            "Use method=robust, which needs none."
        )
    found = {name: Distribution(f.family, f.location, f.spread) for name, f in chosen.items()}
    factors = case.conversion.figures.get("factors", {})
    sources = {
        name: _scaled(fitted, factors.get(name, 1.0)) for name, fitted in (found | stated_distributions(case)).items()
    }
    if not sources:
        raise InputError("evidence fits each source by itself, and none has a fit. Use method=robust.")
    notices = []
    if unfitted := [name for name in data.sources if name not in sources]:
        notices.append(
            Notice("source_excluded", f"No family could be chosen for {listed(unfitted)}, which had no part.")
        )
    if thin := [name for name in chosen if data.sources[name].events < _FEW_FAILURES]:
        message = f"The fit of {listed(thin)} rests on under {_FEW_FAILURES} failures, yet counts as much as any other."
        notices.append(Notice("few_failures", f"{message} Use method=robust."))
    families = listed(f"{source.family.title} for {name}" for name, source in sources.items())
    figures = {"sources": {name: source.describe() for name, source in sources.items()}}
    return Outcome(
        Distributions(sources), figures, notices, [f"Each source has a distribution of its own: {families}."]
    )


def _scaled(distribution: Distribution, factor: float) -> Distribution:
    family, location, spread = distribution
    if family.on_log_time:
        return Distribution(family, location + float(np.log(factor)), spread)
    return Distribution(family, location * factor, spread * factor)


def dempster(
    case: AfterPrior,
    *,
    cells: Annotated[int, Field(ge=3, le=5000)],
    lower: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None,
    upper: Positive | None,
    sigmas: Annotated[float, Field(ge=1, le=100)],
    combine: bool,
) -> Outcome[Fusion]:
    """The rule that fuses M sources: masses averaged by credibility, and combined M - 1 times (Yang et al. 2025)."""
    sources = case.prior.holding(Distributions)
    names, distributions = list(sources), list(sources.values())
    weights = stated_weights(case, names)
    if weights is None:
        weights = floats([case.study.source(name).credibility for name in names])
        weights /= weights.sum()
    fusion = Fusion(weights, len(names) - 1 if combine else 0, cells, lower, upper, sigmas)
    start, stop = map(float, fusion.span(distributions))
    if start >= stop or (held := float(fusion.envelope(distributions).held)) < LEAST_HELD:
        raise InputError(
            f"The range from {duration(start, case.unit)} to {duration(stop, case.unit)} holds none of the sources' "
            "lives. Set fusion.lower below them, and fusion.upper above."
        )
    notices = [_NARROWS if combine else _AVERAGE]
    if held < 0.95:
        message = f"The range leaves out {percent(1 - held)} of the sources' mass. See fusion.lower and fusion.upper."
        notices.append(Notice("range_cuts_mass", message))
    figures = {
        "range": [start, stop],
        "cells": cells,
        "combinations": fusion.combinations,
        "weights": dict(zip(names, weights, strict=True)),
    }
    findings, tables = [weights_finding(names, weights)], {"weights": weights_table(names, weights)}
    return Outcome(fusion, figures, notices, findings, tables=tables)
