"""What passes from stage to stage. The chain of `After` classes is the one statement of the stages' order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Generic, TypeVar
from zlib import crc32

import numpy as np
import pandas as pd

from reliafuse.charts import Chart, Listing, Tree
from reliafuse.pipeline.dataset import Dataset
from reliafuse.pipeline.requirement import Target
from reliafuse.reading.study.study_file import StudyInputs
from reliafuse.schemas.config import Config
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.study import Study
from reliafuse.stats.families import FAMILIES, LOGNORMAL, WEIBULL, Family
from reliafuse.stats.normal_mixture import NormalMixture
from reliafuse.stats.posterior import Posterior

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
    """The answer, and the prior's prediction where the method has one."""

    posterior: Posterior
    prior: Posterior | None = None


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

    @property
    def study(self) -> Study:
        return self.inputs.study

    @property
    def outcomes(self) -> dict[str, Outcome[object]]:
        """Of the stages that have run, in their order."""
        return {stage: getattr(self, stage) for stage in STAGES if hasattr(self, stage)}

    @property
    def family(self) -> Family:
        if self.config.family:
            return FAMILIES[self.config.family]
        return LOGNORMAL if self.study.kind == "repair" else WEIBULL

    def rng(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that one stage's draws never shift another's."""
        return np.random.default_rng([self.config.seed, crc32(purpose.encode())])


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
        return Target.of(requirement, self.study.kind, self.unit) if requirement else None


@dataclass(frozen=True)
class AfterConsistency(AfterIngest):
    consistency: Outcome[object]


@dataclass(frozen=True)
class AfterConversion(AfterConsistency):
    conversion: Outcome[Dataset]

    @property
    def converted(self) -> Dataset:
        return self.conversion.value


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


@dataclass(frozen=True)
class AfterPlan(AfterPosterior):
    plan: Outcome[None]


# Each stage, with the type of a case that has come through it.
STAGES: dict[str, type[Case]] = {after.stage(): after for after in AfterPlan.mro()[-3::-1] if issubclass(after, Case)}
