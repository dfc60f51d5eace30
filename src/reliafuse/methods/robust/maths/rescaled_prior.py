"""A calibration meets the same sources at every drift, but for a factor. Their prior is fitted once, and moved."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reliafuse.methods.robust.maths.hierarchy import Borrowing, RobustPrior, robust_prior
from reliafuse.methods.robust.maths.predictive_grid import PriorSource
from reliafuse.stats.families import EXPONENTIAL, LOGNORMAL, WEIBULL
from reliafuse.stats.family import safe_log
from reliafuse.stats.observations import Observations
from reliafuse.stats.time_model import TimeModel

_DIGITS = 11  # of log time, which hides what a multiplication rounds


class _Rows(NamedTuple):
    """Observations that can be hashed."""

    numbers: bytes
    late: "_Rows | None"

    @classmethod
    def of(cls, data: Observations, unit: float) -> "_Rows":
        bounds = np.exp(safe_log(np.array([data.lower, data.upper]) / unit).round(_DIGITS))
        return cls(np.vstack([bounds, data.count]).tobytes(), cls.of(data.late, unit) if data.late else None)

    def observations(self) -> Observations:
        lower, upper, count = np.frombuffer(self.numbers).reshape(3, -1)
        return Observations(lower, upper, count, self.late.observations() if self.late else None)


def is_free_of_unit(model: TimeModel, settings: Borrowing) -> bool:
    """Whether nothing in the model is itself a time, such as a threshold or a stated common location."""
    has_plain_shapes = model.shapes is None or model.empirical
    is_plain = type(model) is TimeModel and model.family in (LOGNORMAL, WEIBULL, EXPONENTIAL) and has_plain_shapes
    return is_plain and not (model.counts or settings.common_location)


def rescaled_prior(model: TimeModel, sources: Sequence[Observations], settings: Borrowing) -> RobustPrior:
    """The same as `robust_prior`, where it `is_free_of_unit`."""
    unit = float(sources[0].typical_times.max())
    prior, shift = _fitted(model, settings, *(_Rows.of(data, unit) for data in sources)), float(np.log(unit))

    def moved(data: Observations, source: PriorSource) -> PriorSource:
        if summary := source.summary:
            summary = summary._replace(location=summary.location._replace(mean=summary.location.mean + shift))
        return PriorSource(model.usable(data), summary)

    predictive = replace(prior.predictive, locations=prior.predictive.locations.moved(shift))
    return replace(
        prior, sources=list(map(moved, sources, prior.sources)), centre=prior.centre + shift, predictive=predictive
    )


@lru_cache(maxsize=4)
def _fitted(model: TimeModel, settings: Borrowing, *sources: _Rows) -> RobustPrior:
    return robust_prior(model, [PriorSource.of(model, rows.observations()) for rows in sources], settings)
