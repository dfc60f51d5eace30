"""What one body of data says with nothing borrowed."""

from dataclasses import replace
from functools import cache

from reliafuse.phrasing import counted, duration
from reliafuse.pipeline.case import AfterConversion, AfterIngest, Case
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.stats.arrays import floats
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.generalised_gamma import GeneralisedGamma
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.rehearsal import PriorRehearsal
from reliafuse.stats.shapes import ShapeAverage
from reliafuse.stats.single_source import TimeModel, reference_posterior, reference_prior, zero_failure_bound
from reliafuse.verdict.rule import Rule

# Prentice's Q, with its prior weight.
_REPAIR_SHAPES = {-1.0: 0.02, 0.0: 0.2, 1.0: 0.53, 2.0: 0.25}


def time_model(case: Case) -> TimeModel:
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
    if (family := case.extension) and isinstance(case, AfterIngest):
        return replace(model, shapes=family.average_for(case.observed.sources.values()))
    if not is_open or shapes == "none":
        return model
    weights = _REPAIR_SHAPES if shapes == "auto" else dict.fromkeys(map(float, shapes), 1.0)
    return replace(model, shapes=_average_over(*weights.items()), empirical=True)


@cache
def _average_over(*weighted: tuple[float, float]) -> ShapeAverage:
    """One object for the same shapes, so that their models compare equal."""
    return ShapeAverage(GeneralisedGamma, *floats(weighted).T)


def unborrowed(case: AfterIngest, data: Observations, model: TimeModel | None = None) -> Posterior:
    """The posterior from these data alone, or an InputError that says what it would take."""
    model = model or time_model(case)
    more = "add a stated prior, or related sources worth at least one failure, and use method=robust"
    if not len(data):
        raise InputError(f'There are no rows to estimate from: none has the source "{case.study.field}".')
    if data.events == 0:
        if model.known_spread:
            return zero_failure_bound(model, data, model.known_spread)
        if case.family.has_trend:
            raise InputError(f"With no failure there is no trend to fit. Remove family={case.family.name}.")
        shape = "State a Weibull shape, as in prior.shape=2, or" if case.family is WEIBULL else "Take"
        raise InputError(
            "Every unit was suspended. With no failure, the data give only a lower bound, "
            f"and only under a known shape. {shape} family=exponential; or {more}."
        )
    if not model.shows_location(data):
        raise InputError(f"Every time is known only to lie below a bound. Add exact times, or {more}.")
    if (
        data.is_complete
        and not (data.shows_spread or model.known_spread)
        and (data.size > 1 or case.kind.smaller_is_better)
    ):
        time = duration(data.lower[0], case.unit)
        seen = f"The only time is {time}" if data.size == 1 else f"All {counted(data.size, 'time')} are equal ({time})"
        raise InputError(f"{seen}, so the data show no spread and give no interval. Record actual times, or {more}.")
    return reference_posterior(model, data)


def field_alone(case: AfterIngest, data: Observations, model: TimeModel | None = None) -> Posterior | None:
    """The same, for comparison: None where the data alone give no answer."""
    try:
        return unborrowed(case, data, model)
    except (InputError, FitError):
        return None


def alone_rule(case: AfterConversion, field: Observations, posterior: Posterior) -> Rule | None:
    """The rule for a posterior that borrowed nothing."""
    model = time_model(case).steady
    thin = reference_prior(model, field, weak=True)
    return case.rule_for(
        posterior, PriorRehearsal(model, reference_prior(model, field, weak=False), posterior, thin_prior=thin)
    )


def model_name(case: Case) -> str:
    if family := case.extension:
        return family.long_name
    return "average over shapes" if time_model(case).empirical else f"{case.family.title} model"
