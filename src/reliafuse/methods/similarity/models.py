"""Stages 4 and 5 of `similarity`: the prior on the coefficients, and how each subsystem's sources are joined."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from reliafuse.methods.similarity.factors import RatedDataset
from reliafuse.methods.similarity.maths.inheritance import prior_weights
from reliafuse.methods.similarity.maths.regression import COEFFICIENTS, FIRM_SD, CoefficientPrior, Rated, Regression
from reliafuse.methods.similarity.subsystems import Division, for_each, joined
from reliafuse.phrasing import counted, listed, number
from reliafuse.pipeline.case import AfterConversion, AfterPrior, Case, Outcome
from reliafuse.pipeline.dataset import Dataset
from reliafuse.schemas.base import Positive
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import floats
from reliafuse.stats.families import WEIBULL

_Mean = Annotated[float, Field(ge=-1e4, le=1e4)]
_Sd = Annotated[float, Field(ge=1e-3, le=1e4)]
_FOUR = Field(min_length=4, max_length=4)

_LIKE_SHAPES_SD = 1.0  # sources 0.2 apart in similarity then differ in shape by about a fifth
_BY_TREND = "All the sources set one trend of life against similarity, which is read off where similarity is 1."
_BY_INHERITANCE = "Each source counts by its similarity to the field, and the rest of the weight goes to no source."
_OTHER_WAYS = "fusion=inheritance or method=robust"


@dataclass(frozen=True, eq=False)
class Inheritance:
    sources: Mapping[str, Rated]


# None stands for a subsystem of a mission that has nothing similar, and so only its own data.
Model = Regression | Inheritance | None


class Models(dict[str, Model]):
    """For each subsystem."""


def diffuse(
    case: Case, *, mean: _Mean | Annotated[list[_Mean], _FOUR], sd: _Sd | Annotated[list[_Sd], _FOUR]
) -> Outcome[CoefficientPrior]:
    prior = CoefficientPrior(floats(mean) + np.zeros(4), floats(sd) + np.zeros(4))
    figures = {name: {"mean": m, "sd": s} for name, m, s in zip(COEFFICIENTS, *prior, strict=True)}
    finding = "Lives are taken as Weibull, with a scale and a shape that change steadily with similarity to the field."
    return Outcome(prior, {"coefficients": figures}, findings=[finding])


def regression(case: AfterPrior, *, reference_time: Positive | None) -> Outcome[Models]:
    prior = case.prior.holding(CoefficientPrior)
    if prior.mean[2:].any():  # a stated mean of λ speaks of the study's own unit
        reference_time = reference_time or 1.0
    return _fuse(case, lambda data, related: _regression(data, related, prior, reference_time), _BY_TREND)


def inheritance(case: AfterConversion) -> Outcome[Models]:
    return _fuse(case, _inheritance, _BY_INHERITANCE)


def _fuse(
    case: AfterConversion, join: Callable[[Dataset, dict[str, Rated]], Outcome[Model]], finding: str
) -> Outcome[Models]:
    if case.family is not WEIBULL:
        raise InputError(f"similarity models Weibull lives. Remove family={case.family.name}, or use method=robust.")
    division = case.consistency.holding(Division)

    def fused(name: str) -> Outcome[Model]:
        data, similarity = division.subsystems[name], case.conversion.holding(RatedDataset).similarity[name]
        related = {source: Rated(value, data.sources[source]) for source, value in similarity.items()}
        if related:
            return join(data, related)
        return Outcome(
            None, notices=[Notice("nothing_borrowed", "No similar subsystem has lives, so it rests on its own.")]
        )

    outcome = joined(for_each(division.subsystems, fused))
    return replace(outcome.giving(Models(outcome.value)), findings=[finding])


def _inheritance(data: Dataset, related: dict[str, Rated]) -> Outcome[Model]:
    if not any(source.shows_location for source in data.sources.values()):
        raise InputError("No source has a failure, so nothing bounds the life from above. Use method=robust.")
    *inherited, uniform = prior_weights(list(related.values())).tolist()
    return Outcome(Inheritance(related), {"weights": dict(zip(related, inherited, strict=True)), "uniform": uniform})


def _regression(
    data: Dataset, related: dict[str, Rated], prior: CoefficientPrior, reference_time: float | None
) -> Outcome[Model]:
    sources = ({data.field_name: Rated(1.0, data.field)} if len(data.field) else {}) | related
    model, notices = Regression.of(list(sources.values()), prior, reference_time), []
    if not model.is_identified:
        prior = prior._replace(sd=np.minimum(prior.sd, [np.inf, _LIKE_SHAPES_SD, np.inf, np.inf]))
        model = replace(model, prior=prior)
        message = (
            "Only one similarity has the failures to show a Weibull shape, so the others are taken to have nearly "
            f"that shape (the prior's sd of β1 is {_LIKE_SHAPES_SD:g})."
        )
        notices.append(Notice("spread_assumed", message))
    _check_identified(model, sources, related)
    failures_at_one = sum(source.data.events for source in sources.values() if source.similarity == 1)
    nearest = max((s.similarity for s in related.values() if s.data.events), default=1.0)
    if len(data.field) and len(model.pooled) == 2 and nearest < 1 and prior.sd.min() > FIRM_SD:
        message = (
            f"The related sources' similarity factors are all equal ({number(nearest)}). A line through two points "
            "fits each exactly, so the answer rests on the field data alone. Add a source with another similarity, "
            f"or use {_OTHER_WAYS}."
        )
        notices.append(Notice("nothing_borrowed", message))
    elif nearest < 1 and (model.own_share < 0.5 or failures_at_one < 3):
        message = (
            f"The answer rests on extrapolating from a similarity of {number(nearest)} to 1, where the data have "
            f"{counted(failures_at_one, 'failure')}. It holds only if life keeps changing with similarity in the "
            "same way."
        )
        notices.append(Notice("extrapolated", message))
    figures = {"own_share": model.own_share, "nearest_similarity": nearest, "reference_time": model.reference_time}
    return Outcome(model, figures, notices)


def _check_identified(model: Regression, sources: Mapping[str, Rated], related: Mapping[str, Rated]) -> None:
    if model.is_identified:
        return
    cure = f"Add a source with another similarity, or use {_OTHER_WAYS}."
    equal = f"The related sources' similarity factors are all equal ({number(model.pooled[-1].similarity)})"
    if len(model.pooled) < 2:
        raise InputError(f"{equal} and no other similarity has data, so there is no slope to fit. {cure}")
    if len(model.pooled) == 2 and len(sources) > len(related) and all(s.similarity < 1 for s in related.values()):
        cure = f"{equal}. {cure}"
    held = (f"{name} has {counted(s.data.events, 'failure')} at {number(s.similarity)}" for name, s in sources.items())
    raise InputError(
        "The regression needs a failure at each of two similarities, and at one of them a longer life too: "
        f"{listed(held)}. {cure}"
    )
