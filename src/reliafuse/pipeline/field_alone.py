"""What one body of data says with nothing borrowed."""

from reliafuse.phrasing import counted, duration
from reliafuse.pipeline.case import AfterIngest, Case
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.single_source import TimeModel, reference_posterior, zero_failure_bound


def time_model(case: Case) -> TimeModel:
    shape = case.config.stages["prior"].settings.get("shape")
    if shape and case.family is not WEIBULL:
        raise InputError(f"prior.shape is a Weibull shape, and the family is {case.family.name}. Remove one of them.")
    return TimeModel(case.family, 1 / float(shape) if shape else None)


def unborrowed(case: AfterIngest, data: Observations) -> Posterior:
    """The posterior from these data alone, or an InputError that says what it would take."""
    model = time_model(case)
    more = "add a stated prior, or related sources worth at least one failure, and use method=robust"
    if not len(data):
        raise InputError(f'There are no rows to estimate from: none has the source "{case.study.field}".')
    if data.events == 0:
        if model.known_spread:
            return zero_failure_bound(model, data, model.known_spread)
        shape = "State a Weibull shape, as in prior.shape=2, or" if case.family is WEIBULL else "Take"
        raise InputError(
            "Every unit was suspended. With no failure, the data give only a lower bound, "
            f"and only under a known shape. {shape} family=exponential; or {more}."
        )
    if not data.shows_location:
        raise InputError(f"Every time is known only to lie below a bound. Add exact times, or {more}.")
    if (
        data.is_complete
        and not (data.shows_spread or model.known_spread)
        and (data.size > 1 or case.study.kind == "repair")
    ):
        time = duration(data.lower[0], case.unit)
        seen = f"The only time is {time}" if data.size == 1 else f"All {counted(data.size, 'time')} are equal ({time})"
        raise InputError(f"{seen}, so the data show no spread and give no interval. Record actual times, or {more}.")
    return reference_posterior(model, data)


def field_alone(case: AfterIngest, data: Observations) -> Posterior | None:
    """The same, for comparison: None where the data alone give no answer."""
    try:
        return unborrowed(case, data)
    except (InputError, FitError):
        return None
