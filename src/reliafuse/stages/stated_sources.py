"""Sources that a study states as a distribution or as quantiles."""

import numpy as np

from reliafuse.case import Case
from reliafuse.schemas.study import StatedDistribution
from reliafuse.stats.arrays import floats
from reliafuse.stats.envelope import Distribution, fit_points
from reliafuse.stats.families import FAMILIES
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


def as_points(distribution: Distribution, worth: float) -> Observations:
    """Evenly spaced quantiles that together weigh as much as `worth` observations."""
    times = distribution.quantile((np.arange(_POINTS) + 0.5) / _POINTS)
    times = times[times > 0]
    return Observations.exact(times, worth / len(times))
