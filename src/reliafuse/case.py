"""What passes from stage to stage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd

from reliafuse.charts import Chart, Listing, Tree
from reliafuse.dataset import Dataset
from reliafuse.reading.study_file import StudyInputs
from reliafuse.requirement import Target
from reliafuse.schemas.config import Config
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.study import Study
from reliafuse.stats.families import FAMILIES, LOGNORMAL, WEIBULL, Family
from reliafuse.stats.posterior import Posterior


@dataclass(frozen=True)
class Outcome:
    """What a stage gives back.

    `value` is for the later stages: a Dataset from ingest and conversion, a Beliefs from posterior.
    `figures` go into the result. `findings` are sentences for the summary and the report,
    and `charts` are for the report alone.
    Each of `tables` is checked against the Pandera schema of its name.
    """

    value: Any = None
    figures: Mapping[str, Any] = field(default_factory=dict)
    notices: Sequence[Notice] = ()
    findings: Sequence[str] = ()
    charts: Sequence[Chart | Listing | Tree] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True)
class Beliefs:
    """The answer, and the prior's prediction where the method has one."""

    posterior: Posterior
    prior: Posterior | None = None


@dataclass(frozen=True)
class Case:
    """A study, its config, and the outcomes of the stages that have run."""

    inputs: StudyInputs
    config: Config
    outcomes: Mapping[str, Outcome] = field(default_factory=dict)

    @property
    def study(self) -> Study:
        return self.inputs.study

    def value(self, stage: str) -> Any:
        return self.outcomes[stage].value

    @property
    def observed(self) -> Dataset:
        """The data as read."""
        return self.value("ingest")

    @property
    def converted(self) -> Dataset:
        return self.value("conversion")

    @property
    def posterior(self) -> Posterior:
        return self.value("posterior").posterior

    @property
    def unit(self) -> str:
        return self.observed.unit

    @property
    def family(self) -> Family:
        if self.config.family:
            return FAMILIES[self.config.family]
        return LOGNORMAL if self.study.kind == "repair" else WEIBULL

    @property
    def target(self) -> Target | None:
        requirement = self.study.requirement
        return Target.of(requirement, self.study.kind, self.unit) if requirement else None

    def rng(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that one stage's draws never shift another's."""
        return np.random.default_rng([self.config.seed, crc32(purpose.encode())])
