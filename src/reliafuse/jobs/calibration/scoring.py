"""Runs the real stages on studies whose truth is known, and counts how often they are right."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from reliafuse.pipeline.case import AfterIngest, AfterPosterior
from reliafuse.pipeline.stages import advance
from reliafuse.schemas.errors import ReliafuseError, as_message
from reliafuse.schemas.requirement import Requirement
from reliafuse.schemas.source import Source
from reliafuse.stats.arrays import Floats

_RATES = ("coverage", "wrong_acceptance", "wrong_rejection")


class Scenario(Protocol):
    """Makes studies whose equipment is just on its limit. A column is a shift, or the source that plays the field."""

    @property
    def column_key(self) -> str: ...

    @property
    def columns(self) -> Sequence[Any]: ...

    def describe(self, case: AfterIngest) -> dict[str, Any]: ...

    def simulate(self, case: AfterIngest, column: Any, replicate: int, /) -> AfterIngest: ...


def on_its_limit(case: AfterIngest, truth: float, sources: Mapping[str, Source]) -> AfterIngest:
    old = case.study.requirement or Requirement(metric=case.study.all_metrics[0], limit=1)
    requirement = old.model_copy(update={"at" if old.at else "limit": case.scale.shown(truth)})
    study = case.study.model_copy(update={"sources": sources, "requirement": requirement, "at": []})
    return replace(case, inputs=replace(case.inputs, study=study))


def reseeded(case: AfterIngest, rng: np.random.Generator) -> AfterIngest:
    """So that the errors of a method's own simulations differ from one replicate to the next."""
    return replace(case, config=case.config.model_copy(update={"seed": int(rng.integers(2**62))}))


def run_batch(case: AfterIngest, scenario: Scenario, replicates: Sequence[int]) -> tuple[Floats, ReliafuseError | None]:
    """For each replicate and column: whether the interval held the truth, it accepted, it rejected; the log error."""
    tally, first_error = np.full((len(replicates), len(scenario.columns), 4), np.nan), None
    # A replicate has one field test at every shift, so a method that borrows nothing need judge it only once.
    alike = scenario.column_key == "shift" and not case.config.borrows
    for row, replicate in enumerate(replicates):
        for place, column in enumerate(scenario.columns[:1] if alike else scenario.columns):
            try:
                tally[row, place] = _judge(advance(scenario.simulate(case, column, replicate), AfterPosterior))
            except Exception as error:
                first_error = first_error or as_message(error)
    return (tally[:, :1].repeat(tally.shape[1], axis=1) if alike else tally), first_error


def _judge(case: AfterPosterior) -> tuple[float, ...]:
    assert case.rule is not None
    target, decision = case.rule.target, case.rule.decide(even_if_interim=True)
    estimate, lower, upper = case.answer.estimate_metric(target.percentile, case.config.level)
    covered = (lower or 0) <= target.limit <= (upper or np.inf)
    return covered, decision == "accept", decision == "reject", np.log(estimate / target.limit) if estimate else np.nan


def rates(tally: Floats) -> dict[str, Any]:
    """Among the replicates that gave an answer, each with its Monte Carlo error."""
    answered, errors = tally[~np.isnan(tally[:, 0])], tally[~np.isnan(tally[:, -1]), -1]
    row: dict[str, Any] = {"answered": len(answered)}
    for name, outcomes in zip(_RATES, answered.T, strict=False):
        # Agresti and Coull's adjustment keeps the error honest at a rate of 0 or 1.
        adjusted = (outcomes.sum() + 0.5) / (len(answered) + 1)
        row[name] = outcomes.mean() if len(answered) else None
        row[f"{name}_se"] = np.sqrt(adjusted * (1 - adjusted) / (len(answered) + 1))
    row |= dict.fromkeys(("bias", "bias_se", "rmse", "rmse_se"))
    if (size := len(errors)) > 1:
        rmse = np.sqrt(np.mean(errors**2))
        row |= {"bias": errors.mean(), "bias_se": errors.std(ddof=1) / size**0.5}
        row |= {"rmse": rmse, "rmse_se": np.std(errors**2) / (2 * rmse * size**0.5)}
    return row
