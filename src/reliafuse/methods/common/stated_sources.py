"""Sources that a study states as a distribution or as quantiles."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reliafuse.phrasing import listed, number, percent
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.dataset import observations
from reliafuse.reading.counts.rows import as_rows
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.source import Source, StatedDistribution
from reliafuse.stats.arrays import even_levels, floats
from reliafuse.stats.count_families import equivalent_counts
from reliafuse.stats.families import FAMILIES, LOGNORMAL, WEIBULL, Distribution
from reliafuse.stats.fits.probability_paper import fit_points
from reliafuse.stats.observations import Observations

_POINTS = 200
_LEAST_COUNT = 1e-6


def as_distribution(stated: StatedDistribution) -> Distribution:
    family = FAMILIES[stated.family]
    return Distribution(family, *family.parse(stated.parameters))


def stated_distributions(case: Case) -> dict[str, Distribution]:
    """Quantiles are matched by the study's own family."""
    if case.kind.counts_failures:
        return {}
    found: dict[str, Distribution] = {}
    for name, source in sorted(case.study.sources.items()):
        if source.figure:
            found[name] = _with_mean(case, source)
        elif source.distribution:
            found[name] = as_distribution(source.distribution)
        elif source.quantiles:
            found[name] = fit_points(case.family, floats([*source.quantiles.values()]), floats([*source.quantiles]))
    return found


def stated_rows(case: Case) -> dict[str, Observations]:
    """Each stated source as observations that tell as much."""
    study = case.study
    if case.kind.counts_failures:
        stated = {name: source for name, source in sorted(study.sources.items()) if source.is_stated}
        conjugate = next((name for name, source in stated.items() if source.beta or source.gamma), None)
        is_prior = "conjugate" in case.config.uses
        return {name: _as_counts(case, source, is_prior and name == conjugate) for name, source in stated.items()}
    found = stated_distributions(case)
    return {
        name: as_points(distribution, worth_of(study.source(name), distribution))
        for name, distribution in found.items()
    }


def worth_of(source: Source, distribution: Distribution) -> float:
    """A stated mean counts as the observations whose average would be as sure."""
    if not source.figure:
        return source.worth
    family, location, spread = distribution
    return float((family.sd(location, spread) / family.mean(location, spread) / source.belief()[1]) ** 2)


def _with_mean(case: Case, source: Source) -> Distribution:
    """A handbook's life has a constant rate. A repair takes a usual spread."""
    family, spread = (LOGNORMAL, 0.5) if case.kind.smaller_is_better else (WEIBULL, 1.0)
    return Distribution(family, source.belief()[0] - float(np.log(family.mean(0.0, spread))), spread)


def _as_counts(case: Case, source: Source, is_prior: bool) -> Observations:
    """A beta or gamma that `is_prior` takes the place of Jeffreys's, so its halves come off and the update is exact."""
    if case.family.has_trend:
        raise InputError("family=power_law borrows only from other histories. Remove it, or the stated sources.")
    if source.quantiles:
        required = case.study.requirement.metric if case.study.requirement else ""
        figure = required if required in case.kind.terms.figures else case.kind.terms.figures[0]
        source = Source.model_validate({figure: source.quantiles})
    half = 0.5 if is_prior else 0.0
    if source.beta:
        failures = max(source.beta.failures - half, _LEAST_COUNT)
        amount = failures + max(source.beta.successes - half, _LEAST_COUNT)
    elif source.gamma:
        amount, failures = source.gamma.rate, max(source.gamma.shape - half, _LEAST_COUNT)
    else:
        amount, failures = equivalent_counts(case.family, *source.belief())
    return observations(as_rows(case.study.kind, pd.DataFrame(index=[0]), floats([amount]), floats([failures])))


def unmet_statements(case: Case) -> Iterator[Notice]:
    """Where the times that stand for a stated source are not quite what was stated."""
    if case.kind.counts_failures and "conjugate" in case.config.uses:
        for name, source in case.study.sources.items():
            counts = [*dict(source.beta or ()).values(), *([source.gamma.shape] if source.gamma else [])]
            if min(counts, default=1) < 0.5:
                yield Notice("statement_approximated", f"A count under 0.5 that {name} states was taken as 0.5.")
    for name, distribution in stated_distributions(case).items():
        quantiles = case.study.source(name).quantiles or {}
        matched = {share: float(distribution.quantile(floats(share))) for share in quantiles}
        if off := [share for share, time in quantiles.items() if abs(matched[share] / time - 1) > 0.1]:
            found = listed(f"{number(matched[share])} for {number(quantiles[share])}" for share in off)
            message = (
                f"No {case.family.title} distribution has the quantiles stated for {name}. The nearest has {found}."
            )
            yield Notice("statement_approximated", message)
        if not distribution.family.on_log_time and (negative := float(distribution.cdf(floats(0)))) > 0.01:
            message = f"The distribution stated for {name} puts {percent(negative)} below zero. That part was cut off."
            yield Notice("statement_approximated", message)


def as_points(distribution: Distribution, worth: float) -> Observations:
    """Evenly spaced quantiles that together weigh as much as `worth` observations."""
    times = distribution.quantile(even_levels(_POINTS))
    times = times[times > 0]
    return Observations.exact(times, worth / len(times))
