"""What passes from stage to stage. A case's type says how far it has come."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Generic, TypeVar
from zlib import crc32

import numpy as np
import pandas as pd

from reliafuse.charts import Chart, Listing, Tree
from reliafuse.kinds import Kind, kind_named
from reliafuse.metrics import MetricScale
from reliafuse.pipeline.dataset import Dataset
from reliafuse.reading.study.study_file import StudyInputs
from reliafuse.schemas.config import Config
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.study import Study
from reliafuse.stats.extended_weibull import Extended
from reliafuse.stats.families import Family
from reliafuse.stats.normal_mixture import NormalMixture
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.rehearsal import Rehearsal
from reliafuse.verdict.looks import Looks
from reliafuse.verdict.requirement import Decision, Target
from reliafuse.verdict.rule import Rule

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
    """The answer; the prior's prediction, if the method has one; and the rule, if the method can rehearse it."""

    posterior: Posterior
    prior: Posterior | None = None
    rule: Rule | None = None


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
        return stated if isinstance(stated, Family) else self.kind.family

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

    def rule_for(self, posterior: Posterior, rehearsal: Rehearsal | None = None) -> Rule | None:
        """None where the study states no requirement."""
        if self.target is None:
            return None
        field, terms = self.converted.field, self.config.verdict
        looks = Looks(terms.looks, by_count=bool(self.kind.test_item)).after(field)
        if len(field):
            field = self.kind.as_test(self.family.as_steady(field))
        field = Observations.joined([]) if self.study.mission else field
        rehearsal = None if self.extension else rehearsal  # dozens of shapes, which scale badly
        return Rule(self.target, terms, looks, field, posterior, rehearsal, int(self.rng("risk").integers(2**62)))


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
