"""Sources that a study states as a distribution or as quantiles."""

from collections.abc import Iterator

import numpy as np

from reliafuse.phrasing import listed, number, percent
from reliafuse.pipeline.case import Case
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.study import StatedDistribution
from reliafuse.stats.arrays import floats
from reliafuse.stats.families import FAMILIES, Distribution
from reliafuse.stats.fits.probability_paper import fit_points
from reliafuse.stats.observations import Observations

_POINTS = 200


def as_distribution(stated: StatedDistribution) -> Distribution:
    family = FAMILIES[stated.family]
    return Distribution(family, *family.parse(stated.parameters))


def stated_distributions(case: Case) -> dict[str, Distribution]:
    """Quantiles are matched by the study's own family."""
    found = {}
    for name, source in sorted(case.study.sources.items()):
        if source.distribution:
            found[name] = as_distribution(source.distribution)
        elif source.quantiles:
            found[name] = fit_points(case.family, floats([*source.quantiles.values()]), floats([*source.quantiles]))
    return found


def unmet_statements(case: Case) -> Iterator[Notice]:
    """Where the times that stand for a stated source are not quite what was stated."""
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
    times = distribution.quantile((np.arange(_POINTS) + 0.5) / _POINTS)
    times = times[times > 0]
    return Observations.exact(times, worth / len(times))
