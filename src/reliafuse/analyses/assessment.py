"""A study's result, with the answers that it may ask for beside its verdict."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from reliafuse.analyses.classical_bound import classical_bound
from reliafuse.analyses.degradation.addendum import degradation
from reliafuse.analyses.fitted import fitted
from reliafuse.analyses.forecast.addendum import time_to_come
from reliafuse.analyses.other_readings import other_readings
from reliafuse.analyses.stress.addendum import stress
from reliafuse.analyses.worth import borrowing_worth
from reliafuse.metrics import MetricScale
from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.pipeline.result import Record
from reliafuse.stats.arrays import Floats

# Each has this key in the result, and a part of the report. None means that the study does not ask for it.
_ADDENDA: dict[str, Callable[[AfterPosterior], Outcome[None] | None]] = {
    "classical": classical_bound,
    "degradation": degradation,
    "stress": stress,
}


class Assessment(Record):
    @cached_property
    def addenda(self) -> dict[str, Outcome[None]]:
        asked = {key: outcome for key, answer in _ADDENDA.items() if (outcome := answer(self.case))}
        exchanged = {"fitted": nearest} if (nearest := fitted(self.case)) else {}
        return asked | time_to_come(self.case) | exchanged

    @cached_property
    def other_readings(self) -> Outcome[None]:
        return other_readings(self.case)

    def resampled(self, size: int) -> dict[str, Floats]:
        """Equally weighted draws of each metric, and of the parameters where one family has them."""
        case = self.case
        draws = case.answer.resampled(size, case.rng("resampled"))
        scales = {name: MetricScale.of(case.kind.name, case.unit, name) for name in case.study.all_metrics}
        found = {name: scale.shown(draws.metric(scale.percentile)) for name, scale in scales.items()}
        first, *others = draws.components
        return found if others else found | {"location": first.location, "spread": first.spread}

    @property
    def borrowing_worth(self) -> dict[str, Any] | None:
        return borrowing_worth(self.case, self.field_alone)
