"""Stage 6 of `robust` and its baselines."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from pydantic import Field

from reliafuse.analyses.reruns import risked
from reliafuse.analyses.stress.maths.accelerated import Accelerated
from reliafuse.analyses.stress.maths.posteriors import posterior_alone
from reliafuse.methods.common.plausibility import doubts, untested_accept
from reliafuse.methods.robust.before_the_field import direct_prediction
from reliafuse.methods.robust.borrowing import plain_outcome
from reliafuse.methods.robust.likelihood_prior import ParameterPrior
from reliafuse.methods.robust.maths.hierarchy import RobustPrior
from reliafuse.methods.robust.maths.update import Update
from reliafuse.methods.robust.modes import ModeUse, with_modes
from reliafuse.methods.robust.shape_figures import with_shapes
from reliafuse.phrasing import counted, number
from reliafuse.pipeline.case import AfterFusion, Beliefs, Outcome
from reliafuse.pipeline.field_alone import alone_rule, field_alone, unborrowed
from reliafuse.pipeline.guards import refitting_guards
from reliafuse.schemas.base import DrawCount, Share
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.single_source import assumes_spread, reference_prior
from reliafuse.verdict.refit import PriorRefit
from reliafuse.verdict.rule import Rule


def quadrature(case: AfterFusion, *, modes: ModeUse, modes_differ_at: Share) -> Outcome[Beliefs]:
    return _finished(case, _infer(case, RobustPrior.updated, lambda data, exact: exact), modes, modes_differ_at)


def nuts(
    case: AfterFusion,
    *,
    modes: ModeUse,
    modes_differ_at: Share,
    draws: DrawCount,
    chains: Annotated[int, Field(ge=2, le=16)],
) -> Outcome[Beliefs]:
    """Samples the estimate for the whole equipment. Each mode and each diagnostic is still integrated."""
    from reliafuse.methods.robust.maths import hierarchy_nuts
    from reliafuse.stats.nuts import Sampling

    sampling = Sampling(draws, chains, int(case.rng("nuts").integers(2**31)))
    checks: dict[str, Any] = {}

    def update(prior: RobustPrior, field: Observations) -> Update:
        updated, diagnostics = hierarchy_nuts.sample_robust(prior, field, sampling)
        checks.update(diagnostics._asdict())
        return updated

    def alone(data: Observations, exact: Posterior) -> Posterior:
        if exact.bound_only:
            return exact
        posterior, diagnostics = hierarchy_nuts.sample_reference(
            case.fusion.holding(ParameterPrior).model, data, sampling
        )
        checks.update(diagnostics._asdict())
        return posterior

    outcome = _finished(case, _infer(case, update, alone), modes, modes_differ_at)
    return replace(outcome, figures={**outcome.figures, "sampler": checks or None})


def _finished(case: AfterFusion, overall: Outcome[Beliefs], modes: ModeUse, modes_differ_at: float) -> Outcome[Beliefs]:
    outcome = with_modes(case, overall, modes, modes_differ_at)
    outcome = outcome if case.config.simulating else with_shapes(case, outcome)
    if not case.config.diagnostics:
        return outcome
    prior, posterior = case.fusion.holding(ParameterPrior), outcome.value.posterior
    is_roll_up = outcome.value is not overall.value
    # A roll-up is meant to differ from the field's own mix.
    data = None if is_roll_up else prior.with_field(case.converted.field)
    notices = [*outcome.notices, *doubts(case, data, posterior)]
    if prior.sources and not posterior.bound_only:
        notices = [*untested_accept(outcome.value.rule), *notices]
    return replace(outcome, notices=notices)


def _infer(
    case: AfterFusion,
    update: Callable[[RobustPrior, Observations], Update],
    alone: Callable[[Observations, Posterior], Posterior],
) -> Outcome[Beliefs]:
    prior = case.fusion.holding(ParameterPrior)
    field = case.converted.field
    if test := prior.lone_test(field):
        return _of_the_test(prior, test)
    if prior.hierarchy:
        outcome = plain_outcome(case, prior, update(prior.hierarchy, field))
        return _with_direct_prediction(case, prior, outcome)
    data = prior.with_field(field)
    posterior = alone(data, unborrowed(case, data))
    notices = _on_spread(prior, posterior, data, assumed=assumes_spread(prior.model, data))
    return Outcome(Beliefs(posterior, rule=risked(case, _unborrowed_rule(case, prior, posterior))), notices=notices)


def _with_direct_prediction(case: AfterFusion, prior: ParameterPrior, outcome: Outcome[Beliefs]) -> Outcome[Beliefs]:
    """The rule keeps the robust prior, by which a field test will be judged."""
    is_prediction = any(notice.code == "prediction_only" for notice in outcome.notices)
    if not (is_prediction and prior.sources and (found := direct_prediction(case, prior))):
        return outcome
    (posterior, finding), rule = found, outcome.value.rule
    beliefs = replace(outcome.value, posterior=posterior, rule=rule and replace(rule, posterior=posterior))
    return replace(outcome, value=beliefs, findings=[finding, *outcome.findings])


def _of_the_test(prior: ParameterPrior, test: Accelerated) -> Outcome[Beliefs]:
    if (posterior := posterior_alone(prior.model, test)) is None:
        raise InputError(
            "The accelerated test has no failure with a known time, and there are no field rows. With no failure, it "
            "gives only a lower bound, under a known shape: state one, as in prior.shape=2, or take family=exponential."
        )
    assumed = test.assumes_spread and not prior.model.known_spread
    return Outcome(Beliefs(posterior), notices=_on_spread(prior, posterior, test, assumed=assumed))


def _on_spread(prior: ParameterPrior, posterior: Posterior, data: Observations, *, assumed: bool) -> list[Notice]:
    notices = []
    if posterior.bound_only:
        shape = number(1 / posterior.components[0].spread[0])
        message = f"With no failure there is only a one-sided bound, and it holds only if the shape is {shape}."
        message = "With no failure there is only a one-sided bound." if prior.model.counts else message
        notices.append(Notice("lower_bound_only", message))
    elif assumed:
        message = (
            f"With {counted(data.events, 'event')}, the data cannot show the spread. A weak prior on it stands in, "
            "and the result leans on that prior."
        )
        notices.append(Notice("spread_assumed", message))
    return notices


def _pooled(case: AfterFusion, prior: ParameterPrior, field: Observations) -> Posterior | None:
    return field_alone(case, prior.with_field(field))


def _unborrowed_rule(case: AfterFusion, prior: ParameterPrior, posterior: Posterior) -> Rule | None:
    """Pooled sources act as a prior: their own likelihood."""
    field = case.converted.field
    if prior.borrowing or not prior.sources:
        return alone_rule(case, field, posterior)
    guards = refitting_guards(case, partial(_pooled, case, prior))
    # A simulated test leaves out the weight of the pooled times themselves, and would understate the risks threefold.
    if case.family.has_trend or len(posterior.components) > 1:
        return case.rule_for(posterior, None, guards)
    pooled = prior.model.usable(Observations.joined(prior.sources.values()).tallied())
    thin = reference_prior(prior.model, pooled, weak=assumes_spread(prior.model, prior.with_field(field)))
    return case.rule_for(posterior, PriorRefit(prior.model, thin, posterior, pooled=pooled), guards)
