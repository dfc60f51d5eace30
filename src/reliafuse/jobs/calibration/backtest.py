"""Studies drawn from the user's own history: each large source in turn plays the field, a few rows at a time."""

from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from reliafuse.jobs.calibration.scoring import on_its_limit, reseeded
from reliafuse.jobs.calibration.simulated_counts import field_amount
from reliafuse.methods.common.conversion import by_source
from reliafuse.phrasing import counted
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.names import name_key
from reliafuse.stats.observations import Observations

_USUAL_SIZE, _LARGEST_COPIED = 10, 30
_LEAST_TIMES, _LEAST_COUNTED = 10, 5  # failures, for a source's own figure to serve as the truth


@dataclass(frozen=True, eq=False)
class Backtest:
    size: float  # of the field test: rows of times, trials or exposure
    truths: dict[str, float]  # each playing source's own figure, once converted
    column_key: str = "source"

    @classmethod
    def of(cls, case: AfterIngest) -> Self:
        if case.study.mission:
            raise InputError("A backtest needs sources of one kind of equipment. Give a subsystem a study of its own.")
        size = field_size(case)
        truths = {
            name: figure * _factor(case, name)
            for name, source in case.observed.sources.items()
            if _can_play(case, source, size) and (figure := source_figure(case, source))
        }
        if not truths:
            raise InputError(f"No source can play {_what_it_takes(case, size)}, or drop --backtest.")
        return cls(size, truths)

    @property
    def columns(self) -> list[str]:
        return list(self.truths)

    def describe(self, case: AfterIngest) -> dict[str, Any]:
        shown = {name: case.scale.shown(truth) for name, truth in self.truths.items()}
        return {"field_size": self.size, "true_values": shown}

    def simulate(self, case: AfterIngest, source: str, replicate: int) -> AfterIngest:
        rng, factor = case.rng(f"replicate {replicate} of {source}"), _factor(case, source)
        drawn = case.kind.drawn_from(case.observed.rows_of(source), self.size, factor, rng)
        if not case.kind.counts_failures:  # whose outcomes are summed, not simulated
            case = reseeded(case, rng)
        return as_field(case, source, drawn, self.truths[source])


def as_field(case: AfterIngest, source: str, drawn: pd.DataFrame, truth: float) -> AfterIngest:
    """Rows drawn from a source play the field. The other sources stay as they are, and the real field joins them.

    The source's earlier phases become the field's, in full.
    """
    data, table = case.observed, case.observed.table.astype({"source": str})
    names = {data.field_name: f"{data.field_name}, as observed"} | {source: data.field_name}
    rest = table[table["source"] != source].replace({"source": names})
    factor = {source: _factor(case, source)}
    data = replace(
        data, earlier={phase: by_source(part, factor).renamed(names) for phase, part in data.earlier.items()}
    )
    rows = pd.concat([drawn.assign(source=data.field_name), rest], ignore_index=True)
    replaced = {name_key(source)} - {name_key(data.field_name)}
    sources = {name: spec for name, spec in case.study.sources.items() if name_key(name) not in replaced}
    return on_its_limit(replace(case, ingest=Outcome(data.with_table(rows))), truth, sources)


def field_size(case: AfterIngest) -> float:
    if case.kind.counts_failures:
        return field_amount(case)
    rows = case.observed.field.size
    return case.config.calibrate.field_size or (round(rows) if 2 <= rows <= _LARGEST_COPIED else _USUAL_SIZE)


def source_figure(case: AfterIngest, source: Observations) -> float | None:
    """The metric as a source's rows show it. Censored times have only a fitted figure."""
    figure = case.kind.plain_figure(source, case.scale.percentile)
    if figure is None and not case.kind.counts_failures and (fitted := field_alone(case, source)):
        return fitted.estimate_metric(case.scale.percentile, 0.5).estimate
    return figure


def _factor(case: AfterIngest, source: str) -> float:
    """A factor that is stated for the field converts only its earlier phases."""
    return 1.0 if source == case.observed.field_name else case.study.source(source).middle_factor


def _can_play(case: AfterIngest, source: Observations, size: float) -> bool:
    if case.kind.counts_failures:
        return case.kind.amount(source) >= 2 * size and source.events >= _LEAST_COUNTED and not case.family.has_trend
    return source.size >= 2 * size and source.events >= _LEAST_TIMES


def _what_it_takes(case: AfterIngest, size: float) -> str:
    if case.kind.counts_failures:
        return (
            f"the field: that takes a constant rate, {_LEAST_COUNTED} failures and twice the field's trials or "
            "exposure. Lower calibrate.field_size or calibrate.field_time"
        )
    return (
        f"a field of {counted(size, 'row')}: that takes {2 * size:,} rows, of which {_LEAST_TIMES} are failures or "
        "finished repairs. Lower calibrate.field_size"
    )
