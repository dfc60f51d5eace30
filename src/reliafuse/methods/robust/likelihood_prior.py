"""Stages 4 and 5 of `robust` and its baselines: the sources' likelihoods, and how much of them to borrow."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field

from reliafuse.analyses.stress.maths.accelerated import Accelerated
from reliafuse.analyses.stress.maths.posteriors import StressModel
from reliafuse.methods.common.stated_sources import unmet_statements
from reliafuse.methods.robust.maths.hierarchy import Borrowing, RobustPrior, can_lend, robust_prior
from reliafuse.methods.robust.maths.predictive_grid import PriorSource
from reliafuse.methods.robust.maths.rescaled_prior import is_free_of_unit, rescaled_prior
from reliafuse.methods.robust.phases.account import phase_account
from reliafuse.methods.robust.phases.maths.carry_over import CarryOverPrior
from reliafuse.methods.robust.phases.prior import PhaseFit, PhaseSettings
from reliafuse.phrasing import listed, number
from reliafuse.pipeline.case import AfterConversion, AfterPrior, Case, LocationPrior, Outcome
from reliafuse.pipeline.time_model import time_model
from reliafuse.schemas.base import Finite, Positive, Share
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.normal_mixture import Normal, NormalMixture
from reliafuse.stats.observations import Observations
from reliafuse.stats.tempering import Tempering
from reliafuse.stats.time_model import TimeModel

Scale = Annotated[float, Field(ge=0.02, le=20)]
_Q = Annotated[float, Field(ge=-3, le=3), AfterValidator(lambda q: q if abs(q) >= 0.1 else 0.0)]
Shapes = Literal["auto", "none"] | Annotated[list[_Q], Field(min_length=1, max_length=12)]


class Likelihoods(dict[str, Observations]):
    """Each related source's rows, discounted by its credibility."""


@dataclass(frozen=True)
class ParameterPrior(LocationPrior):
    """A prior on the field's location and spread: hierarchical, or flat times the `pooled` likelihood."""

    model: TimeModel
    sources: Mapping[str, Observations]
    borrowing: Borrowing | None = None
    hierarchy: RobustPrior | None = None
    phases: PhaseFit | None = None  # what the hierarchy came from, in a study with earlier phases

    @classmethod
    def of(
        cls,
        model: TimeModel,
        sources: Mapping[str, Observations],
        borrowing: Borrowing | None,
        *,
        factor_doubts: Mapping[str, float] | None = None,
        simulating: bool = False,
    ) -> "ParameterPrior":
        if any(isinstance(data, Accelerated) for data in sources.values()):
            model = StressModel.of(model)
        if borrowing is None or not can_lend(model, sources.values()):
            return cls(model, sources, borrowing)
        if simulating and not factor_doubts and is_free_of_unit(model, borrowing):
            return cls(model, sources, borrowing, rescaled_prior(model, [*sources.values()], borrowing))
        prepared = [PriorSource.of(model, data, (factor_doubts or {}).get(name, 0.0)) for name, data in sources.items()]
        return cls(model, sources, borrowing, robust_prior(model, prepared, borrowing))

    @property
    def events(self) -> dict[str, float]:
        """Of each source that the hierarchy borrows from."""
        if self.phases:
            return self.phases.events
        assert self.hierarchy is not None
        return {name: source.data.events for name, source in zip(self.sources, self.hierarchy.sources, strict=True)}

    def hierarchy_without(self, name: str) -> RobustPrior | None:
        """None where the other sources can lend nothing."""
        assert self.hierarchy is not None and self.borrowing is not None
        if self.phases and (prior := self.phases.prior_without(name)):
            return prior
        # Where there are phases, those in the judged one come first.
        rest = [source for other, source in zip(self.sources, self.hierarchy.sources, strict=False) if other != name]
        lends = can_lend(self.model, (source.data for source in rest))
        return robust_prior(self.model, rest, self.borrowing) if lends else None

    def with_field(self, field: Observations) -> Observations:
        """The data that a flat prior is updated with."""
        if self.borrowing or not self.sources:
            return field
        return Observations.joined([field, *self.sources.values()]).tallied()

    def lone_test(self, field: Observations) -> Accelerated | None:
        """An accelerated test that is all the data there are, and so is the answer itself."""
        only = next(iter(self.sources.values())) if len(self.sources) == 1 and not len(field) else None
        return only if isinstance(only, Accelerated) else None

    def location_prior(self) -> NormalMixture | None:
        return self.hierarchy.location_mixture() if self.hierarchy else None


def discounted(case: Case, sources: Mapping[str, Observations]) -> dict[str, Observations]:
    return {name: data.discounted(case.study.source(name).credibility) for name, data in sources.items()}


def likelihood(
    case: AfterConversion,
    *,
    shape: Annotated[float, Field(ge=0.05, le=200)] | None,
    shapes: Shapes,
    shape_weights: Annotated[list[tuple[_Q, Positive]], Field(min_length=1, max_length=12)],
    open_ends: bool,
) -> Outcome[Likelihoods]:
    """A credibility is the power to which a source's likelihood is raised.

    The settings are checked here, and `time_model` reads them from the config.
    """
    data, model = case.converted, time_model(case)
    notices = list(unmet_statements(case))
    if case.study.source(data.field_name).credibility < 1:
        message = "The field data count in full here; their stated credibility is not used."
        notices.append(Notice("statement_unused", message))
    sources = discounted(case, {**data.others, **data.stated})
    if sources and case.has_populations:
        message = f"family={case.config.family} borrows nothing, so {listed(sources)} had no part in the answer."
        notices.append(Notice("source_left_out", message))
        sources = {}
    if tied := [
        name for name, rows in {**data.sources, **sources}.items() if model.is_tied(rows) and name not in data.tests
    ]:
        message = f"The exact times of {listed(tied)} are all equal and show no spread, so they count as one."
        notices.append(Notice("no_spread", message))
    figures = {
        "family": case.config.family if case.has_populations else model.family.name,
        "known_shape": shape,
        "sources": {
            name: {"credibility": case.study.source(name).credibility, "effective_events": rows.events}
            for name, rows in sources.items()
        },
    }
    findings = ["Each source is described by its own data, so a small one says less than a large one."]
    if doubted := [f"{name} at {power:.0%}" for name in sources if (power := case.study.source(name).credibility) < 1]:
        findings.append(f"By their stated credibility, some data count only in part: {listed(doubted)}.")
    return Outcome(Likelihoods(sources), figures, notices, findings)


def hierarchical(
    case: AfterPrior,
    *,
    weight: Share,
    location_heterogeneity: Scale,
    spread_heterogeneity: Annotated[float, Field(ge=0.02, le=2)],
    wide_location: Scale,
    wide_spread: Annotated[float, Field(ge=0.02, le=3)],
    field_power: Annotated[float, Field(ge=0.3, le=1)],
    power_halfway: Positive,
    common_location: tuple[Finite, Positive] | None,
    half_normal: bool,
    shape_power: Share,
    mode_location: Annotated[float, Field(ge=0.02, le=5)],
    mode_spread: Annotated[float, Field(ge=0.02, le=2)],
    mode_shift_power: Annotated[float, Field(ge=0.1, le=1)],
    full_doubt: bool,
    predict_as_borrowed: bool,
    record_weight: Share,
    least_siblings: Annotated[int, Field(ge=1, le=200)],
    phase_shift: Scale,
    phase_stray: Scale,
    lead_lasts: Share,
    record_break: Share,
) -> Outcome[ParameterPrior]:
    """The kind has filled in the settings that were left null."""
    settings = Borrowing(
        weight=weight,
        location_heterogeneity=location_heterogeneity,
        spread_heterogeneity=spread_heterogeneity,
        wide_location=wide_location,
        wide_spread=wide_spread,
        tempering=Tempering(field_power, power_halfway),
        common_location=common_location and Normal(*common_location),
        half_normal=half_normal,
        shape_power=shape_power,
        mode_location=mode_location,
        mode_spread=mode_spread,
        mode_shift_power=mode_shift_power,
        full_doubt=full_doubt and not case.kind.smaller_is_better,  # every repair on test ends, and so tells
        predict_as_borrowed=predict_as_borrowed,
    )
    model, sources = time_model(case), case.prior.holding(Likelihoods)
    carry_over = CarryOverPrior(location_heterogeneity, phase_stray, phase_shift, lead_lasts)
    # A weight of zero asks for no borrowing, whatever the record.
    trust = record_weight if weight else 0.0
    by_phase = PhaseSettings(carry_over, 2 * spread_heterogeneity, least_siblings, trust, record_break)
    if case.converted.earlier and (fit := PhaseFit.of(case, model, sources, settings, by_phase)):
        prior = ParameterPrior(model, sources, settings, fit.prior(), fit)
    else:
        doubts = {name: doubt for name in sources if (doubt := case.study.source(name).factor_doubt)}
        prior = ParameterPrior.of(model, sources, settings, factor_doubts=doubts, simulating=case.config.simulating)
    if prior.lone_test(case.converted.field):
        return Outcome(prior)
    return _with_hierarchy(case, prior, prior.hierarchy) if prior.hierarchy else _with_nothing_to_borrow(case, prior)


def _with_nothing_to_borrow(case: AfterPrior, prior: ParameterPrior) -> Outcome[ParameterPrior]:
    related = [*dict.fromkeys([*prior.sources, *case.converted.earlier_sources])]
    if not related:
        return Outcome(prior, findings=["There is no other source, so the field data stand alone."])
    message = (
        f"With any credibility counted, there is under one failure in {listed(related)}, so the field data stand alone."
    )
    if not (case.study.stress or case.study.has_phases):
        message += " If the sources surely apply, method=pooled counts their running time."
    return Outcome(prior, notices=[Notice("nothing_to_borrow", message)])


def _with_hierarchy(case: AfterPrior, prior: ParameterPrior, hierarchy: RobustPrior) -> Outcome[ParameterPrior]:
    settings, field = hierarchy.settings, case.converted.field
    weight, field_power = settings.weight, float(settings.tempering.power(field.events))
    figures: dict[str, Any] = {
        "prior_weight": weight,
        "field_power": field_power,
        "typical": prior.model.family.describe(hierarchy.centre, hierarchy.spread),
    }
    if case.config.diagnostics:
        borrowed = replace(hierarchy, settings=replace(settings, weight=1.0))
        for key, each in (("effective_sample_size", hierarchy), ("effective_sample_size_if_borrowed", borrowed)):
            mixture = each.location_mixture()
            worth = mixture.elir_of_trials() if case.family.pass_fail else mixture.elir_sample_size(hierarchy.spread)
            figures[key] = float(np.round(worth, 2))
    like = "carrying over as its siblings did" if prior.phases else "being as like them as they are like each other"
    findings = [
        f"The related sources start with a trust of {number(100 * weight)}%: that is the chance given to the field "
        f"{like}. The field data then raise or lower it."
    ]
    if field_power < 0.95 and len(field):
        findings.append(
            f"So few field data cannot show whether the model suits them, so each counts as {field_power:.0%} of one. "
            "That widens the interval; to state a family is to waive this caution."
        )
    if prior.phases is None:
        return Outcome(prior, figures, findings=findings)
    learned = phase_account(case, prior.phases, hierarchy)
    figures["phases"] = learned.figures
    return Outcome(prior, figures, learned.notices, [*learned.findings, *findings], learned.charts)


def none(case: AfterConversion) -> Outcome[ParameterPrior]:
    if not len(case.converted.field):
        rows = f"row of {case.converted.phase}" if case.converted.phase else "row"
        raise InputError(f'field_only needs field data, and no {rows} has the source "{case.study.field}". Use robust.')
    return Outcome(ParameterPrior(time_model(case), {}), findings=["Nothing was borrowed."])


def pooled(case: AfterPrior) -> Outcome[ParameterPrior]:
    prior = ParameterPrior(time_model(case), case.prior.holding(Likelihoods))
    if not prior.sources:
        return Outcome(prior)
    message = "Every source counts as field data. If any differs from the field, the result is biased and too sure."
    findings = ["The related data count just as the field's own do."]
    return Outcome(prior, {"pooled": list(prior.sources)}, [Notice("full_pooling", message)], findings)
