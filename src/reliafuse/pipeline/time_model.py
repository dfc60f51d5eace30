"""The model of the times that a case's config asks for."""

from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from reliafuse.schemas.errors import InputError
from reliafuse.stats.arrays import floats
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.generalised_gamma import GeneralisedGamma
from reliafuse.stats.shapes import ShapeAverage
from reliafuse.stats.time_model import TimeModel

if TYPE_CHECKING:
    from reliafuse.pipeline.case import Case


def time_model(case: "Case") -> TimeModel:
    settings = case.config.stages["prior"].settings
    shape, shapes = settings.get("shape"), settings.get("shapes", "none")
    if shape and case.family is not WEIBULL:
        raise InputError(f"prior.shape is a Weibull shape, and the family is {case.family.name}. Remove one of them.")
    is_open = case.kind.averages_shapes and not case.config.family
    if isinstance(shapes, list) and not is_open:
        raise InputError("prior.shapes is for repairs whose family is not stated. Remove it, or remove family.")
    model = TimeModel(case.family, 1 / float(shape) if shape else None, open_ends=settings.get("open_ends", False))
    if case.kind.counts_failures:
        return replace(model, counts=not case.family.has_trend)
    if (family := case.extension) and (data := getattr(case, "observed", None)):
        return replace(model, shapes=family.average_for(data.sources.values()))
    if not is_open or shapes == "none":
        return model
    pairs = settings["shape_weights"] if shapes == "auto" else [(q, 1.0) for q in shapes]
    weights = {float(q): float(weight) for q, weight in pairs}
    return replace(model, shapes=_average_over(*weights.items()), empirical=True)


@cache
def _average_over(*weighted: tuple[float, float]) -> ShapeAverage:
    """One object for the same shapes, so that their models compare equal."""
    return ShapeAverage(GeneralisedGamma, *floats(weighted).T)
