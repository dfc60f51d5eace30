"""Runs the real stages on studies whose truth is known, and counts how often they are right."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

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


class Scores(NamedTuple):
    """For each replicate and column: whether the interval held the truth, it accepted, it rejected; the log error."""

    tally: Floats
    first_error: ReliafuseError | None


def run_batch(scenario: Scenario, work: Sequence[tuple[AfterIngest, range]]) -> list[Scores]:
    """Each method's case on its replicates. They take each replicate together, and so share what is cached of it."""
    tallies = [np.full((len(replicates), len(scenario.columns), 4), np.nan) for _, replicates in work]
    errors: dict[int, ReliafuseError] = {}
    for replicate in sorted({replicate for _, replicates in work for replicate in replicates}):
        studies = _Studies(scenario, replicate)
        for index, (case, replicates) in enumerate(work):
            if replicate in replicates:
                tallies[index][replicates.index(replicate)], error = _score(case, studies)
                if error:
                    errors.setdefault(index, error)
    return [Scores(tally, errors.get(index)) for index, tally in enumerate(tallies)]


@dataclass(frozen=True)
class _Studies:
    """One replicate's studies. Each shift's is drawn once for all the methods that read the data alike."""

    scenario: Scenario
    replicate: int
    _drawn: dict[tuple[object, ...], dict[float, AfterIngest]] = field(default_factory=dict)

    def of(self, case: AfterIngest) -> Callable[[Any], AfterIngest]:
        """Gives this method's case at a column."""
        config = case.config
        if self.scenario.column_key != "shift":  # a backtest's are too many and too large to keep
            return lambda column: self.scenario.simulate(case, column, self.replicate)
        # All of a config that ingest and the samplers read. Only counts can state a conjugate prior.
        is_conjugate = case.kind.counts_failures and "conjugate" in config.uses
        drawn = self._drawn.setdefault((config.seed, config.family, repr(config.stages["ingest"]), is_conjugate), {})

        def at(shift: float) -> AfterIngest:
            if shift not in drawn:
                drawn[shift] = self.scenario.simulate(case, shift, self.replicate)
            return replace(drawn[shift], config=config.model_copy(update={"seed": drawn[shift].config.seed}))

        return at


def _score(case: AfterIngest, studies: _Studies) -> tuple[Floats, ReliafuseError | None]:
    """One replicate's row of the tally, and its first error."""
    columns, study_at = studies.scenario.columns, studies.of(case)
    # A replicate has one field test at every shift, so a method that borrows nothing need judge it only once.
    if studies.scenario.column_key == "shift" and not case.config.borrows:
        columns = columns[:1]
    scores, first_error = np.full((len(columns), 4), np.nan), None
    for place, column in enumerate(columns):
        try:
            scores[place] = _judge(advance(study_at(column), AfterPosterior))
        except Exception as error:
            first_error = first_error or as_message(error)
    return scores, first_error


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
