"""Studies drawn from the user's own history: each large source in turn plays the field, a few rows at a time."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from reliafuse.jobs.calibration.scoring import on_its_limit
from reliafuse.phrasing import counted
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.names import name_key
from reliafuse.stats.observations import Observations

_USUAL_SIZE, _LARGEST_COPIED, _LEAST_EVENTS = 10, 30, 10


@dataclass(frozen=True, eq=False)
class Backtest:
    size: int
    truths: dict[str, float]  # each playing source's own figure, once converted
    column_key: str = "source"

    @classmethod
    def of(cls, case: AfterIngest) -> Self:
        if case.study.mission:
            raise InputError("A backtest needs sources of one kind of equipment. Give a subsystem a study of its own.")
        data = case.observed
        size = case.config.calibrate.field_size or (
            round(data.field.size) if 2 <= data.field.size <= _LARGEST_COPIED else _USUAL_SIZE
        )
        truths = {
            name: figure * (case.study.source(name).factor or 1)
            for name, own in data.sources.items()
            if own.size >= 2 * size and own.events >= _LEAST_EVENTS and (figure := _own_figure(case, own))
        }
        if not truths:
            raise InputError(
                f"No source can play a field of {counted(size, 'row')}: that takes {2 * size:,} rows, of which "
                f"{_LEAST_EVENTS} are failures or finished repairs. Lower calibrate.field_size, or drop --backtest."
            )
        return cls(size, truths)

    @property
    def columns(self) -> list[str]:
        return list(self.truths)

    def describe(self, case: AfterIngest) -> dict[str, Any]:
        return {"field_size": self.size, "true_values": self.truths}

    def simulate(self, case: AfterIngest, source: str, replicate: int) -> AfterIngest:
        rng = case.rng(f"replicate {replicate} of {source}")
        own = case.observed.rows_of(source).sort_values(["time", "time_upper", "entry", "mode"])
        drawn = own.iloc[rng.choice(len(own), self.size, p=own["count"] / own["count"].sum())]
        times = {key: drawn[key] * (case.study.source(source).factor or 1) for key in ("time", "time_upper", "entry")}
        case = replace(case, config=case.config.model_copy(update={"seed": int(rng.integers(2**62))}))
        return as_field(case, source, drawn.assign(count=1.0, **times), self.truths[source])


def as_field(case: AfterIngest, source: str, drawn: pd.DataFrame, truth: float) -> AfterIngest:
    """Rows drawn from a source play the field. The other sources stay as they are, and the real field joins them."""
    data, table = case.observed, case.observed.table.astype({"source": str})
    rest = table[table["source"] != source].replace({"source": {data.field_name: f"{data.field_name}, as observed"}})
    rows = pd.concat([drawn.assign(source=data.field_name), rest], ignore_index=True)
    sources = {name: spec for name, spec in case.study.sources.items() if name_key(name) != name_key(source)}
    return on_its_limit(replace(case, ingest=Outcome(data.with_table(rows))), truth, sources)


def _own_figure(case: AfterIngest, data: Observations) -> float | None:
    """Of complete times, their plain average or percentile. Censored ones have only a fitted figure."""
    percentile = case.target.percentile if case.target else None
    if data.late or data.is_suspended.any():
        fitted = field_alone(case, data)
        return fitted.estimate_metric(percentile, 0.5).estimate if fitted else None
    if percentile is None:
        return data.average
    return float(np.quantile(data.typical_times, percentile, weights=data.count, method="inverted_cdf"))
