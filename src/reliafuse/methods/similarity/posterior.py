"""Stage 6 of `similarity`: each subsystem's life at a similarity of 1, and for a mission their roll-up."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from reliafuse.analyses.reruns import with_risks
from reliafuse.charts import Listing
from reliafuse.methods.similarity.maths.inheritance import inherit
from reliafuse.methods.similarity.maths.regression import Regression
from reliafuse.methods.similarity.maths.regression_importance import weigh_coefficients
from reliafuse.methods.similarity.maths.regression_nuts import sample_coefficients
from reliafuse.methods.similarity.mission import rolled_up
from reliafuse.methods.similarity.models import Inheritance, Models
from reliafuse.methods.similarity.regression_figures import regression_outcome
from reliafuse.methods.similarity.subsystems import WHOLE, Division, for_each, joined
from reliafuse.phrasing import counted, number, percent
from reliafuse.pipeline.case import AfterFusion, AfterIngest, Beliefs, Outcome
from reliafuse.pipeline.dataset import Dataset
from reliafuse.pipeline.field_alone import field_alone, unborrowed
from reliafuse.schemas.base import Probability
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.nuts import Sampling
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.single_source import assumes_spread
from reliafuse.stats.time_model import TimeModel

_STANDS_ALONE = 5  # fewer field failures fail the test of fit by chance, and then give too sure an answer
_FEWEST_DRAWS = 1000  # a shorter run of NUTS fails for its settings, not for the data


def at_full_similarity(
    case: AfterFusion,
    *,
    sampler: Literal["nuts", "fast"],
    draws: Annotated[int, Field(ge=100, le=100_000)],
    chains: Annotated[int, Field(ge=2, le=16)],
    misfit: Probability | None,
) -> Outcome[Beliefs]:
    division = case.consistency.holding(Division)

    def assessed(name: str) -> Outcome[Beliefs]:
        model = case.fusion.holding(Models)[name]
        data, rng = division.subsystems[name], case.rng(f"life of {name}")
        if model is None:
            return _alone(case, data)
        if isinstance(model, Inheritance):
            return _inherited(model, data, rng)
        sampling = Sampling(draws, chains, int(rng.integers(2**31)))
        sampled = _by_nuts(model, sampling) if sampler == "nuts" else _by_weights(model, draws)
        outcome = regression_outcome(case, data, model, sampled)
        posterior = model.posterior_at(sampled.value)
        p_value = model.lack_of_fit_p_value() if misfit and data.field.events >= _STANDS_ALONE else None
        if misfit and p_value is not None and p_value < misfit and (alone := field_alone(case, data.field)):
            return _set_aside(outcome, p_value).giving(Beliefs(alone))
        prior = _prediction(model) if case.config.diagnostics and name == WHOLE and len(data.field) else None
        return outcome.giving(Beliefs(posterior, prior if len(data.field) else posterior))

    outcome = joined(for_each(division.subsystems, assessed))
    if division.mission is None:
        return with_risks(case, outcome.giving(outcome.value[WHOLE]))
    return with_risks(case, rolled_up(case, division.mission, outcome))


def _by_nuts(model: Regression, sampling: Sampling) -> Outcome[Floats]:
    try:
        coefficients, checks = sample_coefficients(model, sampling)
    except FitError:
        if sampling.draws * sampling.chains < _FEWEST_DRAWS:
            raise
        message = (
            "NUTS failed its checks, as it can on thin data, so its draws were set aside. The answer is the same "
            "posterior by importance sampling (posterior.sampler=fast), which passed its own check."
        )
        return replace(_by_weights(model, sampling.draws), notices=[Notice("sampler_replaced", message)])
    effective = min(checks.ess_bulk, checks.ess_tail)
    finding = f"The sampler passed its checks (R-hat {checks.r_hat:.3f}, {effective:,.0f} effective draws)."
    return Outcome(coefficients, {"name": "nuts", **checks._asdict()}, findings=[finding])


def _by_weights(model: Regression, effective: int) -> Outcome[Floats]:
    coefficients, weighing = weigh_coefficients(model, effective)
    finding = f"Importance sampling gave {weighing.effective_draws:,.0f} effective draws."
    return Outcome(coefficients, {"name": "fast", **weighing._asdict()}, findings=[finding])


def _set_aside(outcome: Outcome[None], p_value: float) -> Outcome[None]:
    """Nothing in the regression yields to conflict, so sources off its lines would carry the answer with them."""
    message = (
        f"The sources' lives do not follow a line in similarity (p = {number(p_value, 2)}), so the answer rests on "
        "the field data alone. Check the similarity factors, or use method=robust."
    )
    notices = [notice for notice in outcome.notices if notice.code != "poor_regression_fit"]
    return replace(outcome, notices=[Notice("poor_regression_fit", message), *notices], findings=[])


def _prediction(model: Regression) -> Posterior | None:
    """What the related sources say without the field, which comes first. It is only drawn, so it may be missing."""
    related = replace(model, sources=model.sources[1:])
    if not related.is_identified:
        return None
    try:
        return related.posterior_at(weigh_coefficients(related, 2000)[0])
    except FitError:
        return None


def _alone(case: AfterIngest, data: Dataset) -> Outcome[Beliefs]:
    posterior, notices = unborrowed(case, data.field), []
    if assumes_spread(TimeModel(WEIBULL), data.field):
        message = f"With {counted(data.field.events, 'failure')}, a weak prior stands in for the shape."
        notices.append(Notice("spread_assumed", message))
    return Outcome(Beliefs(posterior), notices=notices)


def _inherited(model: Inheritance, data: Dataset, rng: np.random.Generator) -> Outcome[Beliefs]:
    before, after = inherit(list(model.sources.values()), data.field, rng)
    names = [*model.sources, "(uniform)"]
    rows = [
        [name, old, new] for name, old, new in zip(names, before.weights.tolist(), after.weights.tolist(), strict=True)
    ]
    *inherited, uniform = after.weights.tolist()
    notices = []
    if uniform > 0.05 and assumes_spread(TimeModel(WEIBULL), data.field):
        message = (
            f"With {counted(data.field.events, 'field failure')}, the uniform part of the prior keeps "
            f"{percent(uniform)} of the weight, and the interval depends on its bounds."
        )
        notices.append(Notice("uniform_prior_matters", message))
    finding = (
        f"The weight on the similar sources went from {percent(1 - before.weights[-1])} to {percent(1 - uniform)}."
    )
    return Outcome(
        Beliefs(after.posterior, before.posterior),
        {"weights": dict(zip(model.sources, inherited, strict=True)), "uniform": uniform},
        notices,
        [finding],
        [Listing("Weights in the inheritance mixture", ["Part", "Before the field data", "After"], rows)],
    )
