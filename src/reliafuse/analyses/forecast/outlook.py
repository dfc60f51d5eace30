"""What to expect of the time to come: the answer's draws, the course of their hazard, and its drift."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from reliafuse.analyses.forecast.counts import SIMULATIONS
from reliafuse.analyses.forecast.maths.drift import DriftPrior, LearnedDrift, Periods, Shift, learned_drift
from reliafuse.analyses.forecast.maths.hazard_course import Hazards
from reliafuse.analyses.forecast.maths.lives import Drifted, Lives, cumulative_hazard
from reliafuse.analyses.forecast.periods import horizon_in_years, is_dated, periods_of
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.pipeline.time_model import time_model
from reliafuse.stats.arrays import Floats
from reliafuse.stats.posterior import Posterior

_MOST_SIBLINGS, _LEAST_SIBLING_FAILURES = 20, 3
# To learn a drift takes so many failures and steps from one period to the next, and a source of so many years.
_LEAST_FAILURES, _LEAST_STEPS, _LEAST_YEARS = 10, 5, 0.45
_LONGEST = 5.0  # years ahead, beyond which a walk would claim more than any record shows


@dataclass(frozen=True, eq=False)
class Outlook:
    case: AfterPosterior

    @cached_property
    def draws(self) -> Posterior:
        """Of the service seen."""
        return self.case.answer.resampled(SIMULATIONS, self.case.rng("forecast"))

    @cached_property
    def factors(self) -> Floats:
        """In each draw, the coming period's failure rate over that of the service seen."""
        return self.shift.factors(SIMULATIONS, self.case.rng("drift"))

    @cached_property
    def lives(self) -> Lives:
        """Of units, in the coming period."""
        course = self._hazards.course(self.draws, self.case.rng("course")) if self._hazards and self.bent_in else None
        return Drifted(course or self.draws, self.factors)

    @property
    def origin(self) -> Literal["stated", "periods", "default"]:
        if self._stated is not None:
            return "stated"
        return "periods" if self.learned else "default"

    @cached_property
    def shift(self) -> Shift:
        typical = self.case.config.drift.typical
        if not self.learned:
            return Shift.lognormal(typical if self._stated is None else self._stated)
        dispersion = (self.case.observed.field.events + 1e-9) / (self.case.converted.field.events + 1e-9)
        shift = self.learned.shift(self.years, dispersion)
        # Units age with the calendar, so a bent hazard already follows the latest level, and doubts the next.
        # To add all of the walk would count that twice.
        return Shift.lognormal(min(shift.sd, typical)) if self.bent_in else shift

    @cached_property
    def learned(self) -> LearnedDrift | None:
        terms, field = self.case.config.drift, self.case.observed.field_name
        if self._stated is not None or not terms.typical or field not in self.periods:
            return None
        each = self.periods.values()
        span = max(np.ptp(periods.middles) + periods.length for periods in each)
        failures, steps = np.sum([(periods.failures.sum(), len(periods.middles) - 1) for periods in each], axis=0)
        if failures < _LEAST_FAILURES or steps < _LEAST_STEPS or span < _LEAST_YEARS:
            return None
        siblings = [periods for name, periods in self.periods.items() if name != field]
        prior = DriftPrior(terms.typical, terms.steady, terms.between_fleets, terms.between_siblings)
        return learned_drift(self.periods[field], siblings, prior)

    @cached_property
    def periods(self) -> dict[str, Periods]:
        """Of the field and its siblings, where they are dated. Under a trend with age, periods show no drift."""
        case, field = self.case, self.case.observed.field_name
        if case.family.has_trend or not is_dated(case.observed.rows_of(field)):
            return {}
        rows = {name: case.observed.rows_of(name) for name in (field, *self._siblings)}
        found = {
            name: self._periods(place, name, rows[name]) for place, name in enumerate(rows) if is_dated(rows[name])
        }
        return {name: periods for name, periods in found.items() if len(periods.middles)}

    @property
    def years(self) -> float:
        """The length of the coming period, where the field has dates."""
        return min(horizon_in_years(self.case, self.periods[self.case.observed.field_name]), _LONGEST)

    @cached_property
    def bent_in(self) -> list[str]:
        """The sources whose failures by age leave the fitted curve. To state a family or a shape is to vouch for it."""
        case, least_odds = self.case, self.case.config.drift.bend_odds
        if not least_odds or case.config.family or time_model(case).known_spread or not self._hazards:
            return []
        names = [case.observed.field_name, *self._siblings]
        is_bent = self._hazards.log_odds_of_a_bend > np.log(least_odds * len(names))
        return [name for name, bent in zip(names, is_bent, strict=True) if bent]

    @property
    def _stated(self) -> float | None:
        return self.case.study.forecast.drift if self.case.study.forecast else None

    @cached_property
    def _siblings(self) -> list[str]:
        """Those with the most failures. A method that borrows nothing has none."""
        others = self.case.observed.others if self.case.config.borrows else {}
        names = [name for name in self.case.converted.others if name in others]
        telling = [name for name in names if others[name].events >= _LEAST_SIBLING_FAILURES]
        return sorted(telling, key=lambda name: -others[name].events)[:_MOST_SIBLINGS]

    @cached_property
    def _hazards(self) -> Hazards | None:
        case, data = self.case, self.case.converted
        if case.kind.counts_failures or not len(data.field) or case.answer.bound_only:
            return None
        siblings = [data.others[name].discounted(case.study.source(name).credibility) for name in self._siblings]
        reach = data.field.typical_times.max() + (case.study.forecast.horizon if case.study.forecast else 0)
        return Hazards.of(self.draws, data.field, siblings, reach)

    def _periods(self, place: int, name: str, rows: pd.DataFrame) -> Periods:
        """A life's periods are set against the failures that the ages of its units would lead one to expect."""
        if self._hazards is None:
            return periods_of(rows, self.case.unit)
        if place == 0 and not self.bent_in:
            return periods_of(rows, self.case.unit, self._hazards.curve)
        hazard = self._hazards.best(place)
        factor = self.case.converted.sources[name].running_time / self.case.observed.sources[name].running_time
        return periods_of(rows, self.case.unit, lambda ages: cumulative_hazard(hazard, factor * ages[:, None])[:, 0])


def oldest_seen(case: AfterPosterior) -> float:
    """In any source that the answer may rest on, at field conditions."""
    data = case.converted
    is_alone = not case.config.borrows
    sources = [data.field] if is_alone else {**data.sources, **data.stated}.values()
    return max((float(source.lower.max(initial=0)) for source in sources), default=0.0)
