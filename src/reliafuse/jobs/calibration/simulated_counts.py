"""Studies of counts with this one's trials or exposures: from a known truth, or from each large source's own rate."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from reliafuse.jobs.calibration.backtest import as_field
from reliafuse.jobs.calibration.scoring import on_its_limit
from reliafuse.methods.common.stated_sources import stated_rows
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.pipeline.field_alone import time_model
from reliafuse.reading.counts.rows import as_rows
from reliafuse.schemas.errors import InputError
from reliafuse.stats.arrays import floats
from reliafuse.stats.count_families import POWER_LAW, power_law_fit
from reliafuse.stats.families import EXPONENTIAL
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

_LEAST_FAILURES = 5


@dataclass(frozen=True, eq=False)
class CountDesign:
    """A shift of one multiplies the other sources' MTBF, or their odds of success, by e."""

    amounts: dict[str, float]
    location: float
    beta: float
    columns: list[float]
    column_key: str = "shift"

    @classmethod
    def of(cls, case: AfterIngest) -> Self:
        data, terms = case.observed, case.config.calibrate
        amounts = {name: _amount(case, own) for name, own in data.others.items()} | {
            data.field_name: _field_amount(case)
        }
        if terms.truth and terms.truth.family != "exponential":
            raise InputError(
                "For counts, calibrate.truth is {family: exponential, mean: X}: the MTBF, or the odds of success."
            )
        converted = [own.scaled(case.study.source(n).factor or 1) for n, own in {**data.others, **data.stated}.items()]
        seen = data.field if data.field.events >= _LEAST_FAILURES else Observations.joined([data.field, *converted])
        location, beta = time_model(case).start(seen)
        if case.family is POWER_LAW:
            law = power_law_fit(data.field if len(data.field) else seen)
            location, beta = np.log(law["mtbf"]), law["beta"]
        return cls(
            amounts, np.log(terms.truth.mean) if terms.truth and terms.truth.mean else location, beta, terms.shifts
        )

    def describe(self, case: AfterIngest) -> dict[str, Any]:
        truth = {
            "mode": "",
            "share": 1.0,
            "family": case.family.name,
            **case.family.describe(self.location, 1 / self.beta),
        }
        return {
            "true_value": case.scale.shown(_metric(case, self.location)),
            "truth": [truth],
            "factor_per_spread": np.e,
        }

    def simulate(self, case: AfterIngest, shift: float, replicate: int) -> AfterIngest:
        rng, data = case.rng(f"replicate {replicate}"), case.observed

        def location(name: str) -> float:
            return self.location + (shift - np.log(case.study.source(name).factor or 1)) * (name != data.field_name)

        table = pd.concat(
            [_drawn(case, name, amount, location(name), self.beta, rng) for name, amount in self.amounts.items()]
        )
        # A stated source drifts too, and errs as much as it says that it may.
        stated = {
            name: own.scaled(np.exp(location(name) - time_model(case).start(own)[0] + rng.normal(0, own.events**-0.5)))
            for name, own in stated_rows(case).items()
        }
        case = replace(case, ingest=Outcome(replace(data, stated=stated).with_table(table.reset_index(drop=True))))
        return on_its_limit(case, _metric(case, self.location), case.study.sources)


@dataclass(frozen=True, eq=False)
class CountBacktest:
    amount: float
    locations: dict[str, float]  # of each playing source, once converted
    column_key: str = "source"

    @classmethod
    def of(cls, case: AfterIngest) -> Self:
        amount, locations = _field_amount(case), {}
        for name, own in case.observed.sources.items() if case.family is not POWER_LAW else ():
            survived = _amount(case, own) - own.events * case.family.pass_fail
            if _amount(case, own) >= 2 * amount and own.events >= _LEAST_FAILURES and survived:
                locations[name] = float(np.log(survived / own.events * (case.study.source(name).factor or 1)))
        if not locations:
            raise InputError(
                f"No source can play the field: that takes a constant rate, {_LEAST_FAILURES} failures and twice the "
                "field's trials or exposure. Lower calibrate.field_size or calibrate.field_time, or drop --backtest."
            )
        return cls(amount, locations)

    @property
    def columns(self) -> list[str]:
        return list(self.locations)

    def describe(self, case: AfterIngest) -> dict[str, Any]:
        truths = {name: case.scale.shown(_metric(case, own)) for name, own in self.locations.items()}
        return {"field_size": self.amount, "true_values": truths}

    def simulate(self, case: AfterIngest, source: str, replicate: int) -> AfterIngest:
        data, location = case.observed, self.locations[source]
        drawn = _drawn(
            case, data.field_name, self.amount, location, 1.0, case.rng(f"replicate {replicate} of {source}")
        )
        return as_field(case, source, drawn, _metric(case, location))


def _amount(case: AfterIngest, data: Observations) -> float:
    return case.kind.amount(data)


def _field_amount(case: AfterIngest) -> float:
    key = "field_size" if case.study.kind == "demand" else "field_time"
    if not (amount := getattr(case.config.calibrate, key) or _amount(case, case.observed.field)):
        raise InputError(f"There are no field rows to copy. State the size of the test, as calibrate.{key}.")
    return float(amount)


def _metric(case: AfterIngest, location: float) -> float:
    family = case.family if case.family.pass_fail else EXPONENTIAL
    return float(Posterior.of(family, location, 1.0).metric(case.scale.percentile)[0])


def _drawn(
    case: AfterIngest, name: str, amount: float, location: float, beta: float, rng: np.random.Generator
) -> pd.DataFrame:
    """A source's rows. Under a power law they are one system's history, as long as the source's exposure."""
    place = pd.DataFrame({"source": [name], "mode": "", "row": 2})
    if case.family.pass_fail:
        return as_rows(
            "demand", place, floats([amount]), floats([rng.binomial(round(amount), special.expit(-location))])
        )
    failures = rng.poisson(amount / np.exp(location) / beta)
    if case.family is not POWER_LAW:
        return as_rows("rate", place, floats([amount]), floats([failures]))
    ages = np.r_[amount * np.sort(rng.random(failures)) ** (1 / beta), amount]
    history = {"time": ages, "time_upper": np.r_[ages[:-1], np.inf], "entry": np.r_[0, ages[:-1]]}
    return place.loc[[0] * len(ages)].assign(count=1.0, system="1", **history)
