"""Stage 2: each source's fit, and whether it agrees with the field."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from reliafuse.methods.common.count_consistency import count_agreement
from reliafuse.phrasing import duration, listed, number, percent
from reliafuse.pipeline.case import AfterIngest, Case, Outcome
from reliafuse.pipeline.time_model import time_model
from reliafuse.schemas.base import Probability
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.extended_weibull import better_family
from reliafuse.stats.families import FAMILIES, WEIBULL
from reliafuse.stats.family import Family
from reliafuse.stats.fits.fitting import Fit, fit
from reliafuse.stats.fits.goodness import bootstrap_p_value
from reliafuse.stats.observations import Observations
from reliafuse.stats.survival import log_rank_p_value, rank_sum_p_value

Sources = dict[str, dict[str, Any]]


def agreement(case: AfterIngest, *, significance: Probability) -> Outcome[None]:
    """Reports only: the fusion stage decides what to borrow."""
    if case.config.simulating:
        return Outcome(None)
    if case.kind.counts_failures:
        return count_agreement(case, significance)
    family, thorough = case.family, case.config.diagnostics
    rivals = list(FAMILIES.values()) if thorough and not case.kind.averages_shapes else []
    sources: Sources = {}
    for name, data in case.observed.sources.items():
        tried = {rival: Candidate.of(rival, data) for rival in rivals or [family]}
        if thorough:
            tried[family].test(case)
        sources[name] = {"fit": tried[family].figures}
        if rivals:
            sources[name]["candidates"] = [tried[rival].figures for rival in rivals]
        if rivals and data.shows_spread and (ranked := by_bic(tried.values())):
            sources[name]["best"] = ranked[0].figures["family"]
    if case.has_populations:  # one distribution is then expected to fit poorly
        return compared(case, sources, significance, [])
    notices = list(_extended_fits(case, sources)) if rivals else []
    p_values = {name: row["fit"].get("p_value") for name, row in sources.items()}
    tried_as = f"The {family.title} distribution fits {{}} poorly"
    if time_model(case).empirical:  # the shapes reach from the lognormal past the Weibull
        tried_as = "Neither the lognormal nor the Weibull fits {}"
        for name in (name for name, p_value in p_values.items() if p_value is not None and p_value < significance):
            p_values[name] = max(p_values[name], Candidate.of(WEIBULL, case.observed.sources[name]).test(case))
    if poor := _significant(p_values, significance):
        cure = "See the probability plot, and try another family= or name the modes."
        if len(case.observed.modes) > 1:
            cure = "That is with the modes taken as one: see the estimate for each, and their roll-up."
        notices.append(Notice("poor_fit", f"{tried_as.format(poor)}, so the mean and the tails may be far off. {cure}"))
    return compared(case, sources, significance, notices)


def rank_sum(case: AfterIngest, *, significance: Probability) -> Outcome[None]:
    case.observed.require_exact_times(case.config.method)
    return agreement(case, significance=significance)


def agreement_p_value(case: Case, first: Observations, second: Observations) -> tuple[str, float | None]:
    """The test's name and its p-value."""
    if case.kind.smaller_is_better and _can_be_ranked(first) and _can_be_ranked(second):
        return "rank_sum", rank_sum_p_value(first, second)
    return "log_rank", log_rank_p_value(first, second)


def _can_be_ranked(data: Observations) -> bool:
    """Exact times can, and so can times known only to be shorter than all of those, such as recorded zeros."""
    exact = data.is_exact
    return bool(exact.any() and (exact | ((data.lower == 0) & (data.upper <= data.lower[exact].min()))).all())


@dataclass
class Candidate:
    """One family on one source. A family that cannot be fitted gives its reason, and does not stop the others."""

    data: Observations
    found: Fit | None
    figures: dict[str, Any]

    @classmethod
    def of(cls, family: Family, data: Observations, search: Callable[[Observations], Fit] | None = None) -> Self:
        try:
            found = search(data) if search else fit(family, data)
        except FitError as error:
            return cls(data, None, {"family": family.name, "problem": str(error)})
        figures = {key: getattr(found, key) for key in ("location_se", "log_spread_se", "log_likelihood", "bic")}
        return cls(data, found, {"family": family.name, **found.parameters, **figures, "p_value": None})

    def test(self, case: Case) -> float:
        """Records the test of fit, and gives its p-value: 1 where there is nothing to test."""
        if self.found:
            rng = case.rng(f"fit of {self.found.family.name}")
            self.figures["p_value"] = bootstrap_p_value(self.found, self.data, rng)
        return self.figures.get("p_value") or 1.0


def by_bic(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(
        (candidate for candidate in candidates if candidate.found), key=lambda candidate: candidate.figures["bic"]
    )


def _significant(p_values: Mapping[str, float | None], significance: float) -> str:
    return listed(f"{name} (p = {number(p, 2)})" for name, p in p_values.items() if p is not None and p < significance)


def compared(case: AfterIngest, sources: Sources, significance: float, on_fit: list[Notice]) -> Outcome[None]:
    """The outcome, with each source tested against the field."""
    data, notices = case.observed, []
    p_values: dict[str, float | None] = {}
    if len(data.field):
        for name, source in data.others.items():
            test, p_values[name] = agreement_p_value(case, source, data.field)
            sources[name] |= {"test": test, "p_value": p_values[name]}
    # With earlier phases each source has a level of its own, so to differ is no fault.
    if (differing := _significant(p_values, significance)) and not data.earlier:
        notices.append(Notice("sources_differ", f"As observed, the field data differ from {differing}."))
    if len(data.field) and (problem := sources[data.field_name]["fit"].get("problem")):
        notices.append(Notice("no_field_fit", f"The field data have no maximum-likelihood fit: {problem}."))
    table = pd.DataFrame({"source": list(p_values), "p_value": np.array(list(p_values.values()), dtype=float)})
    figures = {"significance": significance, "sources": sources}
    return Outcome(None, figures, [*notices, *on_fit], tables={"agreement": table})


def _extended_fits(case: AfterIngest, sources: Sources) -> Iterator[Notice]:
    """Records each source's fit under an extended family in use. Otherwise, names one that the field asks for."""
    if family := case.extension:
        for name, data in case.observed.sources.items():
            sources[name]["fit"] = Candidate.of(family(1.0), data, family.best_fit).figures
        return
    field = case.observed.field
    plain = Candidate.of(WEIBULL, field).found if len(field) else None
    if plain and (found := better_family(plain, field)):
        name, value = found.family.name, list(found.parameters.values())[-1]
        seen = f"only {percent(value)} of units can fail"
        if found.family.has_mean:
            seen = f"no unit fails before about {duration(value, case.unit)}"
        sources[case.observed.field_name][name] = {**found.parameters, "log_likelihood": found.log_likelihood}
        yield Notice(
            f"{name}_suggested",
            f"The field data suggest that {seen}, so this answer may be far off. Use family={name}.",
        )
