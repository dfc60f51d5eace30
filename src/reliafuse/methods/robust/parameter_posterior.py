"""Stage 6 of `robust` and its baselines."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from reliafuse.methods.robust.borrowing import borrowing_outcome
from reliafuse.methods.robust.likelihood_prior import ParameterPrior
from reliafuse.methods.robust.maths.hierarchy import RobustPrior, Update
from reliafuse.methods.robust.modes import ModeUse, with_modes
from reliafuse.phrasing import counted, number
from reliafuse.pipeline.case import AfterFusion, Beliefs, Outcome
from reliafuse.pipeline.field_alone import unborrowed
from reliafuse.pipeline.plausibility import doubts, untested_accept
from reliafuse.schemas.base import DrawCount
from reliafuse.schemas.notice import Notice
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.single_source import assumes_spread


def quadrature(case: AfterFusion, *, modes: ModeUse) -> Outcome[Beliefs]:
    return _finished(case, _infer(case, RobustPrior.updated, lambda data, exact: exact), modes)


def nuts(
    case: AfterFusion, *, modes: ModeUse, draws: DrawCount, chains: Annotated[int, Field(ge=2, le=16)]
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

    outcome = _infer(case, update, alone)
    return _finished(case, replace(outcome, figures={**outcome.figures, "sampler": checks or None}), modes)


def _finished(case: AfterFusion, overall: Outcome[Beliefs], modes: ModeUse) -> Outcome[Beliefs]:
    outcome = with_modes(case, overall, modes)
    if not case.config.diagnostics:
        return outcome
    prior, posterior, is_roll_up = (
        case.fusion.holding(ParameterPrior),
        outcome.value.posterior,
        outcome.value is not overall.value,
    )
    # A roll-up is meant to differ from the field's own mix.
    data = None if is_roll_up else prior.with_field(case.converted.field)
    notices = [*outcome.notices, *doubts(case, data, posterior)]
    if prior.sources and not (is_roll_up or posterior.bound_only):
        notices = [*untested_accept(case, posterior), *notices]
    return replace(outcome, notices=notices)


def _infer(
    case: AfterFusion,
    update: Callable[[RobustPrior, Observations], Update],
    alone: Callable[[Observations, Posterior], Posterior],
) -> Outcome[Beliefs]:
    prior = case.fusion.holding(ParameterPrior)
    field = case.converted.field
    if prior.hierarchy:
        return borrowing_outcome(case, prior, update(prior.hierarchy, field))
    data = prior.with_field(field)
    posterior = alone(data, unborrowed(case, data))
    notices = []
    if posterior.bound_only:
        shape = number(1 / posterior.components[0].spread[0])
        message = f"With no failure there is only a one-sided bound, and it holds only if the shape is {shape}."
        notices.append(Notice("lower_bound_only", message))
    elif assumes_spread(prior.model, data):
        message = (
            f"With {counted(data.events, 'event')}, the data cannot show the spread. A weak prior on it stands in, "
            "and the result leans on that prior."
        )
        notices.append(Notice("spread_assumed", message))
    return Outcome(Beliefs(posterior), notices=notices)
