"""What passes from stage to stage. A case's type says how far it has come."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any, Generic, Self, TypeVar
from zlib import crc32

import numpy as np
import pandas as pd

from reliafuse.charts import Chart, Listing, Tree
from reliafuse.kinds import Kind, kind_named
from reliafuse.metrics import MetricScale
from reliafuse.pipeline.dataset import Dataset
from reliafuse.pipeline.guards import guards_of, reject_guards_of
from reliafuse.pipeline.time_model import time_model
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.schemas.config import Config
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.study import Study
from reliafuse.stats.extended_weibull import Extended
from reliafuse.stats.families import Family
from reliafuse.stats.normal_mixture import NormalMixture
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.quadrature import LogDensity
from reliafuse.verdict.evidence import CountEvidence, DrawnEvidence, Evidence, TimeEvidence
from reliafuse.verdict.exact_risks import ExactRisks
from reliafuse.verdict.looks import Looks
from reliafuse.verdict.refit import PriorRefit, Refit
from reliafuse.verdict.requirement import Decision, Target
from reliafuse.verdict.rule import Guard, Rule
from reliafuse.verdict.statement import Statement
from reliafuse.verdict.thresholds import RiskModel, SimulatedRisks

Value = TypeVar("Value", covariant=True)
Held = TypeVar("Held")


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    """What a stage gives back.

    `value` is for the later stages, and `figures` go into the result. `findings` are sentences for the summary
    and the report, and `charts` are for the report alone.
    Each of `tables` is checked against the Pandera schema of its name.
    """

    value: Value
    figures: Mapping[str, Any] = field(default_factory=dict)
    notices: Sequence[Notice] = ()
    findings: Sequence[str] = ()
    charts: Sequence[Chart | Listing | Tree] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def holding(self, expected: type[Held]) -> Held:
        """A value whose type the config chose. Options that would not fit are refused before any runs."""
        if not isinstance(self.value, expected):
            raise TypeError(f"the stage gave {type(self.value).__name__}, not {expected.__name__}")
        return self.value

    def giving(self, value: Held) -> "Outcome[Held]":
        return Outcome(value, self.figures, self.notices, self.findings, self.charts, self.tables)


@dataclass(frozen=True)
class Beliefs:
    """The answer; the prior's prediction, if the method has one; and the rule, if the method can refit.

    `judged_from` is the prior that field data will update, where the answer is a more trusting prediction.
    """

    posterior: Posterior
    prior: Posterior | None = None
    rule: Rule | None = None
    judged_from: Posterior | None = field(default=None, kw_only=True)


class LocationPrior:
    """A fused prior that the plans by posterior odds can use."""

    def location_prior(self) -> NormalMixture | None:
        raise NotImplementedError


@dataclass(frozen=True)
class Case:
    """A study and its config."""

    inputs: StudyInputs
    config: Config

    @classmethod
    def stage(cls) -> str:
        """The last stage that such a case has come through."""
        return fields(cls)[-1].name

    @cached_property
    def study(self) -> Study:
        return self.inputs.study.without_discredited()

    @property
    def outcomes(self) -> dict[str, Outcome[object]]:
        """Of the stages that have run, in their order."""
        return {stage: getattr(self, stage) for stage in STAGES if hasattr(self, stage)}

    @property
    def kind(self) -> Kind:
        return kind_named(self.study.kind)

    @property
    def family(self) -> Family:
        """The family of two parameters that the model has, or starts from."""
        stated = self.kind.families.get(self.config.family or "")
        return stated if isinstance(stated, Family) and not stated.has_populations else self.kind.family

    @property
    def has_populations(self) -> bool:
        """Whether the stated family mixes two populations of the kind's own."""
        stated = self.kind.families.get(self.config.family or "")
        return isinstance(stated, Family) and stated.has_populations

    @property
    def extension(self) -> type[Extended] | None:
        """The stated family, if it adds a third parameter to the kind's own."""
        stated = self.kind.families.get(self.config.family or "")
        return None if isinstance(stated, Family) else stated

    def seed_for(self, purpose: str) -> tuple[int, int]:
        """A stream of its own for each purpose, so that one stage's draws never shift another's."""
        return self.config.seed, crc32(purpose.encode())

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(self.seed_for(purpose))


@dataclass(frozen=True)
class AfterIngest(Case):
    ingest: Outcome[Dataset]

    @property
    def observed(self) -> Dataset:
        """The data as read."""
        return self.ingest.value

    @property
    def unit(self) -> str:
        return self.observed.unit

    @property
    def target(self) -> Target | None:
        requirement = self.study.requirement
        return Target.of(requirement, self.kind, self.unit) if requirement else None

    @property
    def scale(self) -> MetricScale:
        """Of the requirement, or else of the kind's first metric."""
        return self.target.scale if self.target else MetricScale.of(self.study.kind, self.unit)


@dataclass(frozen=True)
class AfterConsistency(AfterIngest):
    consistency: Outcome[object]


@dataclass(frozen=True)
class AfterConversion(AfterConsistency):
    conversion: Outcome[Dataset]

    @property
    def converted(self) -> Dataset:
        return self.conversion.value

    @property
    def field_discount(self) -> float:
        """What the field's counts were divided by, for their scatter."""
        scatter = self.conversion.figures.get("scatter", {}).get(self.observed.field_name)
        return float(scatter["discount"]) if scatter else 1.0

    def rule_for(
        self, posterior: Posterior, refit: Refit | None = None, guards: Iterable[Guard] = (), *, borrows: bool = True
    ) -> Rule | None:
        """None where the study states no requirement. Without a `refit`, the risks of one look are not known.

        `guards` join those that every method has. `borrows` is false where the answer has let go of the sources.
        """
        if self.target is None:
            return None
        field, terms, seed = self.converted.field, self.config.verdict, int(self.rng("risk").integers(2**62))
        looks = Looks.of(terms.looks, by_count=bool(self.kind.test_item)).after(self.observed.field)
        if self.study.mission:
            field = Observations.empty()
        elif len(field):
            field = self.kind.as_test(self.family.as_steady(field))
        prior = refit if isinstance(refit, PriorRefit) else None
        refit = None if prior and self.extension else refit  # dozens of shapes, which scale badly
        risks: RiskModel | None = SimulatedRisks(refit, seed) if refit else None
        if prior and self.kind.counts_failures:
            risks = ExactRisks(self.kind, prior)
        record = prior.log_prior if prior and prior.from_record and terms.hold == "record" else None
        evidence = self._evidence(posterior, field, record)
        guards = [*guards_of(self, posterior, borrows=borrows), *guards]
        rule = Rule(self.target, terms, looks, field, posterior, evidence, seed, refit, risks, bool(record), guards)
        return replace(rule, reject_guards=reject_guards_of(self))

    def statement_of(self, rule: Rule | None) -> Statement | None:
        if rule is None or self.study.requirement is None:
            return None
        amount_words = partial(self.kind.amount_words, unit=self.unit)
        return Statement(rule, self.study.requirement, bool(len(self.observed.field)), amount_words)

    def _evidence(self, posterior: Posterior, field: Observations, record: LogDensity | None) -> Evidence:
        terms, components = self.config.verdict, posterior.components
        is_roll_up = len(components) > 1 and all(component.name for component in components)
        if self.kind.counts_failures:
            return CountEvidence(self.kind, self.family.steady, field, terms.evidence_margin, record)
        if self.extension or self.study.mission or is_roll_up:
            return DrawnEvidence(posterior, terms.evidence_margin)
        return TimeEvidence(time_model(self), field, terms.evidence_margin, terms.evidence_power or 1.0, record)


@dataclass(frozen=True)
class AfterPrior(AfterConversion):
    prior: Outcome[object]


@dataclass(frozen=True)
class AfterFusion(AfterPrior):
    fusion: Outcome[object]


@dataclass(frozen=True)
class AfterPosterior(AfterFusion):
    posterior: Outcome[Beliefs]

    @property
    def answer(self) -> Posterior:
        return self.posterior.value.posterior

    @cached_property
    def rule(self) -> Rule | None:
        return self.posterior.value.rule or self.rule_for(self.answer)

    def as_judged(self) -> Self:
        """With the answer that a further test would update, for a plan that the verdict is to judge."""
        beliefs = self.posterior.value
        if beliefs.judged_from is None:
            return self
        rule = self.rule and replace(self.rule, posterior=beliefs.judged_from)
        return replace(self, posterior=self.posterior.giving(Beliefs(beliefs.judged_from, rule=rule)))

    @property
    def decision(self) -> Decision | None:
        """Related data alone never pass or fail the equipment itself."""
        if self.rule is None:
            return None
        return self.rule.decide() if len(self.observed.field) else "continue"


@dataclass(frozen=True)
class AfterPlan(AfterPosterior):
    plan: Outcome[None]


# Each stage, with the type of a case that has come through it.
STAGES: dict[str, type[Case]] = {
    "ingest": AfterIngest,
    "consistency": AfterConsistency,
    "conversion": AfterConversion,
    "prior": AfterPrior,
    "fusion": AfterFusion,
    "posterior": AfterPosterior,
    "plan": AfterPlan,
}
