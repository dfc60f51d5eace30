"""Answers that a study may ask for beside its verdict. Each has a key in the result and a part of the report."""

from collections.abc import Callable

from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.pipeline.counts import classical_bound
from reliafuse.pipeline.forecast.addendum import forecast
from reliafuse.pipeline.stress.addendum import stress

_ASKED: dict[str, Callable[[AfterPosterior], Outcome[None] | None]] = {
    "classical": classical_bound,
    "stress": stress,
    "forecast": forecast,
}


def addenda(case: AfterPosterior) -> dict[str, Outcome[None]]:
    return {key: outcome for key, answer in _ASKED.items() if (outcome := answer(case))}
