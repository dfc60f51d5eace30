"""Counts of failures in a study's trials or exposures, drawn from a known truth."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from reliafuse.jobs.calibration.truth import telling_data
from reliafuse.kinds.base import CountKind
from reliafuse.methods.common.stated_sources import as_distribution, stated_rows
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.pipeline.field_alone import time_model
from reliafuse.schemas.errors import InputError
from reliafuse.stats.count_families import power_law_fit
from reliafuse.stats.posterior import Posterior


@dataclass(frozen=True, eq=False)
class CountSampler:
    """A shift of one multiplies the other sources' MTBF, or their odds of success, by e."""

    amounts: dict[str, float]  # of testing, in each source
    truth: Posterior
    log_spread: float = 1.0

    @classmethod
    def of(cls, case: AfterIngest) -> Self:
        data, stated = case.observed, case.config.calibrate.truth
        amounts = {name: case.kind.amount(source) for name, source in data.others.items()}
        amounts[data.field_name] = field_amount(case)
        if stated and not as_distribution(stated).family.fixed_spread:
            raise InputError(
                "For counts, calibrate.truth is {family: exponential, mean: X}: the MTBF, or the odds of success."
            )
        location, spread = time_model(case).start(telling_data(case))
        if case.family.has_trend:
            law = power_law_fit(data.field if len(data.field) else telling_data(case))
            location, spread = np.log(law["mtbf"]), 1 / law["beta"]
        if stated and stated.mean:
            location = np.log(stated.mean)
        return cls(amounts, Posterior.of(case.family, location, spread))

    def true_metric(self, percentile: float | None) -> float:
        (truth,) = self.truth.components
        return float(Posterior.of(truth.family.steady, truth.location, 1.0).metric(percentile)[0])

    def drawn(self, case: AfterIngest, shift: float, rng: np.random.Generator) -> AfterIngest:
        data, model = case.observed, time_model(case)
        table = pd.concat([self._rows(case, name, self._location(case, name, shift), rng) for name in self.amounts])
        stated = {}
        for name, rows in stated_rows(case).items():  # a stated source shifts too, and errs as much as it says it may
            error = rng.normal(0, rows.events**-0.5)
            stated[name] = rows.scaled(np.exp(self._location(case, name, shift) - model.start(rows)[0] + error))
        return replace(case, ingest=Outcome(replace(data, stated=stated).with_table(table.reset_index(drop=True))))

    def _location(self, case: AfterIngest, source: str, shift: float) -> float:
        """Before the source's factor converts it."""
        location = float(self.truth.components[0].location[0])
        if source == case.observed.field_name:
            return location
        return location + (shift - float(np.log(case.study.source(source).middle_factor)))

    def _rows(self, case: AfterIngest, source: str, location: float, rng: np.random.Generator) -> pd.DataFrame:
        """Under a trend they are one system's history, as long as the source's exposure."""
        assert isinstance(case.kind, CountKind)
        amount = self.amounts[source]
        if not case.family.has_trend:
            return case.kind.drawn_total(source, amount, location, rng)
        inverse_beta = self.truth.components[0].spread[0]
        failures = case.kind.drawn_failures(amount * inverse_beta, location, rng)
        ages = np.r_[amount * np.sort(rng.random(failures)) ** inverse_beta, amount]
        history = {"time": ages, "time_upper": np.r_[ages[:-1], np.inf], "entry": np.r_[0, ages[:-1]]}
        return pd.DataFrame({"source": source, "mode": "", "row": 2, "count": 1.0, "system": "1", **history})


def field_amount(case: AfterIngest) -> float:
    """The trials or exposure of a simulated field test: as stated, or else as in the data."""
    key = "field_size" if case.kind.test_item else "field_time"
    if not (amount := getattr(case.config.calibrate, key) or case.kind.amount(case.observed.field)):
        raise InputError(f"There are no field rows to copy. State the size of the test, as calibrate.{key}.")
    return float(amount)
