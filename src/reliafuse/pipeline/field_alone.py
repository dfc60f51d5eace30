"""What one body of data says with nothing borrowed."""

from dataclasses import replace
from functools import partial

from reliafuse.phrasing import counted, duration
from reliafuse.pipeline.case import AfterConversion, AfterIngest, Case
from reliafuse.pipeline.guards import refitting_guards
from reliafuse.pipeline.time_model import time_model as time_model
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.no_failure import zero_failure_bound
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.single_source import reference_posterior, reference_prior
from reliafuse.stats.time_model import TimeModel
from reliafuse.stats.weibull_mixture import LEAST_FAILURES, MixtureSampler
from reliafuse.verdict.refit import PriorRefit, ScaledRefit
from reliafuse.verdict.rule import Rule


def unborrowed(case: AfterIngest, data: Observations, model: TimeModel | None = None) -> Posterior:
    """The posterior from these data alone, or an InputError that says what it would take."""
    if case.has_populations and model is None:
        return _of_two_populations(case, data)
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
            f"and only under a known shape. {shape} family=exponential; or {more}.{_as_trials(case, data)}"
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
    if model.family.leaves_spread_open(data):
        model = replace(model, expected_log_spread=model.family.weak_log_spread(data))
    return reference_posterior(model, data)


def _as_trials(case: AfterIngest, data: Observations) -> str:
    """Units that outlived the age of a B-life or a reliability are a success run, whatever the shape."""
    target, paths = case.target, case.observed.paths
    if case.study.field in paths:
        return " The paths show no movement beyond their noise: watch them for longer, or measure more finely."
    # A life that comes from a path is not an age that any unit reached.
    if paths or not target or not target.percentile or target.at_most or data.late:
        return ""
    if not (survivors := float(data.count @ (data.lower >= target.limit))):
        return ""
    return (
        f" The requirement alone needs no shape: assess the {counted(survivors, 'unit')} that reached "
        f"{duration(target.limit, case.unit)} as trials with no failure, under kind=demand."
    )


def _of_two_populations(case: AfterIngest, data: Observations) -> Posterior:
    if data.events < LEAST_FAILURES or not data.shows_spread:
        raise InputError(
            f"family={case.config.family} has five parameters, and needs {LEAST_FAILURES} field failures or more, at "
            "different ages. Remove it."
        )
    return MixtureSampler(data).posterior(case.rng("mixture"))


def field_alone(case: AfterIngest, data: Observations, model: TimeModel | None = None) -> Posterior | None:
    """The same, for comparison: None where the data alone give no answer."""
    try:
        return unborrowed(case, data, model)
    except (InputError, FitError):
        return None


def alone_rule(case: AfterConversion, field: Observations, posterior: Posterior) -> Rule | None:
    """The rule for a posterior that borrowed nothing."""
    if case.has_populations:
        return case.rule_for(posterior, ScaledRefit(posterior), borrows=False)
    model = time_model(case).steady
    thin = reference_prior(model, field, weak=True)
    refit = PriorRefit(model, reference_prior(model, field, weak=False), posterior, thin_prior=thin)
    return case.rule_for(posterior, refit, refitting_guards(case, partial(field_alone, case)), borrows=False)


def model_name(case: Case) -> str:
    if case.has_populations:
        return "mixture of two Weibulls"
    if family := case.extension:
        return family.long_name
    return "average over shapes" if time_model(case).empirical else f"{case.family.title} model"
