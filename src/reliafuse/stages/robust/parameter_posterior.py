"""Stage 6 of `robust` and its baselines."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from reliafuse.case import Beliefs, Case, Outcome
from reliafuse.phrasing import counted, number
from reliafuse.schemas.base import DrawCount
from reliafuse.schemas.notice import Notice
from reliafuse.stages.field_alone import unborrowed
from reliafuse.stages.plausibility import doubts, untested_accept
from reliafuse.stages.robust.borrowing import borrowing_outcome
from reliafuse.stages.robust.likelihood_prior import ParameterPrior
from reliafuse.stages.robust.modes import ModeUse, with_modes
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.robust.hierarchy import RobustPrior, Update
from reliafuse.stats.single_source import assumes_spread


def quadrature(case: Case, *, modes: ModeUse) -> Outcome:
    return _finished(case, _infer(case, RobustPrior.updated, lambda data, exact: exact), modes)


def nuts(case: Case, *, modes: ModeUse, draws: DrawCount, chains: Annotated[int, Field(ge=2, le=16)]) -> Outcome:
    """Samples the estimate for the whole equipment. Each mode and each diagnostic is still integrated."""
    from reliafuse.stats.nuts import Sampling
    from reliafuse.stats.robust import hierarchy_nuts

    sampling = Sampling(draws, chains, int(case.rng("nuts").integers(2**31)))
    checks: dict[str, Any] = {}

    def update(prior: RobustPrior, field: Observations) -> Update:
        updated, diagnostics = hierarchy_nuts.sample_robust(prior, field, sampling)
        checks.update(diagnostics._asdict())
        return updated

    def alone(data: Observations, exact: Posterior) -> Posterior:
        if exact.bound_only:
            return exact
        posterior, diagnostics = hierarchy_nuts.sample_reference(case.value("fusion").model, data, sampling)
        checks.update(diagnostics._asdict())
        return posterior

    outcome = _infer(case, update, alone)
    return _finished(case, replace(outcome, figures={**outcome.figures, "sampler": checks or None}), modes)


def _finished(case: Case, overall: Outcome, modes: ModeUse) -> Outcome:
    outcome = with_modes(case, overall, modes)
    if not case.config.diagnostics:
        return outcome
    prior, posterior, is_roll_up = case.value("fusion"), outcome.value.posterior, outcome.value is not overall.value
    # A roll-up is meant to differ from the field's own mix.
    data = None if is_roll_up else prior.with_field(case.converted.field)
    notices = [*outcome.notices, *doubts(case, data, posterior)]
    if prior.sources and not (is_roll_up or posterior.bound_only):
        notices = [*untested_accept(case, posterior), *notices]
    return replace(outcome, notices=notices)


def _infer(
    case: Case,
    update: Callable[[RobustPrior, Observations], Update],
    alone: Callable[[Observations, Posterior], Posterior],
) -> Outcome:
    prior: ParameterPrior = case.value("fusion")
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
