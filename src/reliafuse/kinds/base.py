"""What every kind must say and do. No field has a default, so mypy names any that a new kind lacks."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from reliafuse.designs.testing import Testing
from reliafuse.reading.counts.rows import as_rows
from reliafuse.reading.kinds import KindReading, reading_of
from reliafuse.schemas.kinds import KindName, KindTerms, terms_of
from reliafuse.stats.arrays import floats
from reliafuse.stats.extended_weibull import Extended
from reliafuse.stats.family import Family, safe_log
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior


@dataclass(frozen=True, kw_only=True)
class Words:
    subject: str  # completes "Assessment of ..."
    row: str  # one observation
    unended: str | None  # a row that was cut short, where those are counted in place of the failures
    worth: str  # the unit in which the worth of related data is counted
    field_event: str
    share_ended: str  # the vertical axis of a probability plot
    converted: str  # what a source's stated factor multiplies
    carried: str  # completes "The step from one phase to the next multiplies the ..."
    better: str  # completes "Good equipment has ..."


@dataclass(frozen=True, kw_only=True)
class Defaults:
    """The values of the settings that conf leaves null. A run stores them resolved."""

    weight: float  # the prior probability that the sources apply
    field_power: float  # of a few field events, where no family is stated
    common_location: list[float] | None  # mean and sd
    evidence_power: float  # of the likelihood behind a verdict at any look, where no family is stated
    discrimination_ratio: float


@dataclass(frozen=True, kw_only=True)
class Kind(ABC):
    name: KindName
    words: Words
    defaults: Defaults
    family: Family
    families: Mapping[str, Family | type[Extended]]  # that a study may state instead
    smaller_is_better: bool  # of the mean and the quantiles; so whether its curve shows the share ended, or surviving
    averages_shapes: bool  # where no family is stated
    modes: Literal["mix", "compete"]  # whether each row has one mode, or every unit is at risk of them all
    testing: Testing  # how it is tested, with its classical plans

    @property
    def terms(self) -> KindTerms:
        return terms_of(self.name)

    @property
    def reading(self) -> KindReading:
        return reading_of(self.name)

    @property
    def test_item(self) -> str | None:
        """What a test is counted in. None for running time."""
        return self.testing.item

    @property
    def counts_failures(self) -> bool:
        """Whether the data are counts of failures, and not times."""
        return isinstance(self, CountKind)

    def amount(self, data: Observations) -> float:
        """How much testing these rows hold: a count of `test_item`, or the running time."""
        return data.size if self.test_item else data.running_time

    def tally(self, data: Observations) -> dict[str, float]:
        """The figures, beyond its rows and events, that the result gives for a source."""
        return {}

    def as_test(self, data: Observations) -> Observations:
        """The rows as a test that can be simulated again, with other outcomes."""
        return data

    def plain_figure(self, data: Observations, percentile: float | None) -> float | None:
        """The mean or percentile that these rows show with no fit. None where it takes one, as censored times do."""
        if data.late or data.is_suspended.any():
            return None
        if percentile is None:
            return data.average
        return float(np.quantile(data.typical_times, percentile, weights=data.count, method="inverted_cdf"))

    def drawn_from(self, rows: pd.DataFrame, size: float, factor: float, rng: np.random.Generator) -> pd.DataFrame:
        """A test of this size, drawn from one source's rows and converted by its factor."""
        rows = rows.sort_values(["time", "time_upper", "entry", "mode"])
        drawn = rows.iloc[rng.choice(len(rows), round(size), p=rows["count"] / rows["count"].sum())]
        return drawn.assign(count=1.0, **{key: drawn[key] * factor for key in ("time", "time_upper", "entry")})

    @abstractmethod
    def in_words(self, data: Observations, unit: str) -> str:
        """How much these rows hold, such as "3 failures in 2,400 h"."""

    @abstractmethod
    def amount_words(self, amount: float, unit: str) -> str: ...


@dataclass(frozen=True, kw_only=True)
class CountKind(Kind):
    """Its data are counts of failures in an amount of testing, and nothing else about them matters.

    A `location` is the log of the MTBF, or of the odds of success.
    """

    amount_key: str  # the amount's name in a result
    bound_name: str  # of the classical bound

    def tally(self, data: Observations) -> dict[str, float]:
        return {self.amount_key: self.amount(data), "failures": data.events}

    def plain_figure(self, data: Observations, percentile: float | None) -> float | None:
        location = self.plain_location(self.amount(data), data.events)
        return float(Posterior.of(self.family, location, 1.0).metric(percentile)[0]) if np.isfinite(location) else None

    def plain_location(self, amount: float, failures: float) -> float:
        survived = amount - failures if self.family.pass_fail else amount
        return float(safe_log(survived) - safe_log(failures))

    def drawn_from(self, rows: pd.DataFrame, size: float, factor: float, rng: np.random.Generator) -> pd.DataFrame:
        data = Observations.between(rows["time"], rows["time_upper"], rows["count"]).entering_at(floats(rows["entry"]))
        location = self.plain_location(self.amount(data), data.events) + np.log(factor)
        return self.drawn_total(rows["source"].iloc[0], size, location, rng)

    def drawn_total(self, source: str, amount: float, location: float, rng: np.random.Generator) -> pd.DataFrame:
        """The rows of one simulated test."""
        place = pd.DataFrame({"source": [source], "mode": "", "row": 2})
        return as_rows(self.name, place, floats([amount]), floats([self.drawn_failures(amount, location, rng)]))

    @abstractmethod
    def classical_bound(self, amount: float, failures: float, confidence: float) -> float:
        """The lower confidence bound on the kind's first metric, with no prior."""

    @abstractmethod
    def drawn_failures(self, amount: float, location: float, rng: np.random.Generator) -> int: ...
