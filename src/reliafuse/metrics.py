"""A metric as the user reads it, and as the draws hold it: always a positive amount that a factor can scale."""

from dataclasses import dataclass
from math import log10
from typing import Literal, Self, TypeVar

from reliafuse.phrasing import axis_label, capitalised, duration, number
from reliafuse.reading.cells.units import convert, known_unit
from reliafuse.schemas.base import KindName
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.kinds import RATE_FORMS, terms_of
from reliafuse.schemas.requirement import metric_name, percentile_of
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.posterior import Estimate, Posterior

Amount = TypeVar("Amount", float, Floats)


@dataclass(frozen=True)
class MetricScale:
    """The draws hold a reliability as its odds, and a rate as its inverse."""

    name: str
    percentile: float | None
    unit: str
    held_as: Literal["itself", "odds", "inverse"] = "itself"
    per: float = 1.0  # the exposure, in the study's unit, in which a rate counts its failures

    @classmethod
    def of(cls, kind: KindName, unit: str, metric: str = "") -> Self:
        """By default, of the kind's first metric."""
        metric = metric or terms_of(kind).usual_metrics[0]
        name, percentile = metric_name(kind, metric), percentile_of(metric)
        if metric in RATE_FORMS:
            _, shown_unit, hours = RATE_FORMS[metric]
            if (exposure := convert(floats(hours), "h", known_unit(unit) or unit)) is None:
                stated = f'the unit is "{unit}"' if unit else "the exposures have no unit"
                raise InputError(
                    f"The metric {metric} needs a time, and {stated}. State a `unit` of time, or use rate."
                )
            return cls(name, percentile, shown_unit, "inverse", float(exposure))
        if metric == "rate":
            return cls(name, percentile, f"per {unit or 'unit of exposure'}", "inverse")
        return cls(name, percentile, "", "odds") if metric == "reliability" else cls(name, percentile, unit)

    @property
    def label(self) -> str:
        return capitalised(self.name) if self.held_as == "odds" else axis_label(self.name, self.unit)

    def shown(self, held: Amount) -> Amount:
        return held / (1 + held) if self.held_as == "odds" else self.per / held if self.held_as == "inverse" else held

    def held(self, shown: float) -> float:
        return shown / (1 - shown) if self.held_as == "odds" else self.shown(shown)

    def words(self, held: float, digits: int = 3) -> str:
        if self.held_as == "odds":  # the nines are not the digits that matter
            return f"{number(100 * self.shown(held), digits + max(0, int(log10(held)) - 1))}%"
        return duration(self.shown(held), self.unit, digits)

    def side(self, at_most: bool, *, strictly: bool = False) -> str:
        """The words for the side on which the held amount lies, as the shown one has it."""
        return (("at least", "at most"), ("above", "below"))[strictly][at_most != (self.held_as == "inverse")]

    def estimate(self, posterior: Posterior, level: float) -> Estimate:
        middle, *ends = (held and self.shown(held) for held in posterior.estimate_metric(self.percentile, level))
        return Estimate(middle, *(ends[::-1] if self.held_as == "inverse" else ends))
