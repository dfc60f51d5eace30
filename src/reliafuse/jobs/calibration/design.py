"""Studies shaped like a given one, drawn from a known truth while the prior sources are shifted away from it."""

from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

from reliafuse.jobs.calibration.scoring import on_its_limit
from reliafuse.jobs.calibration.simulated_counts import CountSampler
from reliafuse.jobs.calibration.simulated_phases import as_phases, as_sources
from reliafuse.jobs.calibration.simulated_stress import StressLevels
from reliafuse.jobs.calibration.simulated_times import TimeSampler
from reliafuse.pipeline.case import AfterIngest
from reliafuse.schemas.errors import InputError
from reliafuse.stats.posterior import Posterior


class Sampler(Protocol):
    """Draws every source's rows anew, tested as much as the real ones were."""

    @property
    def truth(self) -> Posterior:
        """A single draw."""

    @property
    def log_spread(self) -> float:
        """The log of the factor by which a shift of one moves the prior sources."""

    def true_metric(self, percentile: float | None) -> float: ...

    def drawn(self, case: AfterIngest, shift: float, rng: np.random.Generator) -> AfterIngest: ...


@dataclass(frozen=True, eq=False)
class Design:
    sampler: Sampler
    columns: list[float]  # the shifts
    column_key: str = "shift"
    stress: StressLevels | None = None

    @classmethod
    def of(cls, case: AfterIngest) -> Self:
        if case.observed.paths:
            raise InputError("calibrate cannot simulate degradation paths. Calibrate the study without them.")
        case = as_sources(case) if case.observed.earlier else case
        stress = StressLevels.of(case) if case.observed.tests else None
        case = stress.in_use if stress else case
        sampler = CountSampler.of(case) if case.kind.counts_failures else TimeSampler.of(case)
        return cls(sampler, case.config.calibrate.shifts, stress=stress)

    def describe(self, case: AfterIngest) -> dict[str, Any]:
        truth = [
            {"mode": part.name, "share": part.share, "family": part.family.name}
            | part.family.describe(part.location[0], part.spread[0])
            for part in self.sampler.truth.components
        ]
        true_value = case.scale.shown(self.true_value(case))
        return {"true_value": true_value, "truth": truth, "factor_per_spread": np.exp(self.sampler.log_spread)}

    def true_value(self, case: AfterIngest) -> float:
        return self.sampler.true_metric(case.scale.percentile)

    def simulate(self, case: AfterIngest, shift: float, replicate: int) -> AfterIngest:
        """The case with new data read in, and its requirement moved so that the truth sits on the limit."""
        # Every shift and every method sees the same random numbers, which sharpens their comparison.
        rng = case.rng(f"replicate {replicate}")
        if case.observed.earlier:  # the record then agrees with itself, and only the field's judged phase departs
            simulated = as_phases(self.sampler.drawn(as_sources(case), shift, rng), case)
        elif self.stress:
            simulated = self.stress.as_tests(
                self.sampler.drawn(replace(case, ingest=self.stress.in_use.ingest), shift, rng)
            )
        else:
            simulated = self.sampler.drawn(case, shift, rng)
        return on_its_limit(simulated, self.true_value(case), simulated.study.sources)
