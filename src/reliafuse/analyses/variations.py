"""A case with one thing changed, ready to be run again from its data as read."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliafuse.phrasing import percent
from reliafuse.pipeline.case import STAGES, AfterFusion, AfterIngest
from reliafuse.pipeline.dataset import Dataset
from reliafuse.pipeline.stages import open_case
from reliafuse.pipeline.time_model import time_model
from reliafuse.schemas.config import Config
from reliafuse.schemas.names import name_key
from reliafuse.stats.families import LOGNORMAL, WEIBULL

_DEFAULT_METHOD = "robust"
_ODDS_FACTOR = 4


class Variation(NamedTuple):
    """`change` is the kind of change, and `label` completes "the verdict would be ..."."""

    change: str
    label: str
    case: AfterIngest


def related_sources(case: AfterIngest) -> list[str]:
    """Those that the method may borrow from: accelerated tests, then rows from the largest down, then statements."""
    if not case.config.borrows:
        return []
    rows = case.observed.others
    earlier = case.observed.earlier_sources
    stated = [name for name, spec in case.study.sources.items() if spec.is_stated or spec.log_mean]
    return list(
        dict.fromkeys([*case.observed.tests, *sorted(rows, key=lambda name: -rows[name].size), *stated, *earlier])
    )


def without(case: AfterIngest, *sources: str) -> AfterIngest:
    data, study, keys = case.observed, case.inputs.study, set(map(name_key, sources))

    def less(by_source: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in by_source.items() if name_key(name) not in keys}

    rest = data.without(sources)
    subsystems = {
        n: part.model_copy(update={"similarity": less(part.similarity)}) for n, part in study.subsystems.items()
    }
    study = study.model_copy(update={"sources": less(study.sources), "subsystems": subsystems})
    return replace(_again(case, data=replace(rest, stated=less(data.stated))), inputs=replace(case.inputs, study=study))


def with_field_scaled(case: AfterIngest, factor: float) -> AfterIngest:
    data = case.observed
    factors = np.where(np.asarray(data.labels("source")) == data.field_name, factor, 1.0)
    return _again(
        case, data=data.with_columns(**{key: data.numbers(key) * factors for key in ("time", "time_upper", "entry")})
    )


def other_models(case: AfterIngest) -> Iterator[Variation]:
    """Other families. A method that is tied to its own family is set against the default method."""
    config = case.config
    if "likelihoods" not in config.stages["prior"].gives:
        if not case.study.mission:
            shared = {key: value for key, value in config.as_settings().items() if key.partition(".")[0] not in STAGES}
            default = open_case(case.inputs, shared | {"method": _DEFAULT_METHOD, "family": None}).config
            yield Variation("family", f"by the default method, {_DEFAULT_METHOD}", _again(case, default))
        return
    if case.kind.counts_failures:
        rows = case.observed.table  # none, and no such column, if every source is only stated
        if not len(rows) or (rows["system"] == "").any():  # only histories can show a trend
            return
        for name, family in case.kind.families.items():
            if family.has_trend != case.family.has_trend:
                label = "with a trend" if family.has_trend else "at a constant rate"
                yield Variation("family", label, _again(case, config.model_copy(update={"family": name})))
        return
    if config.stages["fusion"].settings.get("field_power") == case.kind.defaults.field_power:
        config = config.with_settings("fusion", field_power=1.0)  # as for any stated family
    in_use = None if time_model(case).empirical else config.family or case.family.name
    for family in (rival for rival in (LOGNORMAL, WEIBULL) if rival.name != in_use):
        other = config.with_settings("prior", shape=None, shapes="none").model_copy(update={"family": family.name})
        yield Variation("family", f"with the {family.title} family taken as known", _again(case, other))


def other_borrowing(case: AfterFusion) -> Iterator[Variation]:
    """By the prior weight on borrowing where the method has one, and otherwise by the amount of related data."""
    settings = case.config.stages["fusion"].settings
    weight = case.fusion.figures.get("prior_weight", settings["weight"]) if "weight" in settings else None
    if isinstance(weight, int | float):
        held = min(max(weight, 0.1), 0.9)
        for word, factor in (("less", 1 / _ODDS_FACTOR), ("more", _ODDS_FACTOR)):
            moved = round(held * factor / (held * factor + 1 - held), 2)
            if (moved - weight) * (factor - 1) > 0:
                config = case.config.with_settings("fusion", weight=moved, record_weight=moved)
                yield Variation("borrowing", f"with {word} borrowing ({percent(moved)} trust)", _again(case, config))
    elif case.observed.others:
        for label, factor in (("with half of the related data", 0.5), ("with the related data counted twice", 2)):
            rescaled = _rescaled(case.observed, factor, whole="likelihoods" not in case.config.stages["prior"].gives)
            yield Variation("borrowing", label, _again(case, data=rescaled))


def _again(case: AfterIngest, config: Config | None = None, data: Dataset | None = None) -> AfterIngest:
    ingest = case.ingest.giving(data or case.observed)
    return AfterIngest(case.inputs, (config or case.config).for_simulation(), ingest)


def _rescaled(data: Dataset, factor: float, *, whole: bool) -> Dataset:
    """Where counts must stay whole, to halve a source is to keep every second time, in order of size."""
    is_field = data.table["source"] == data.field_name
    if not whole:
        return data.with_table(data.table.assign(count=data.table["count"] * np.where(is_field, 1, factor)))
    related = data.table[~is_field].assign(suspended=np.isinf(data.table["time_upper"]))
    related = related.sort_values(["source", "mode", "suspended", "time"]).drop(columns="suspended")
    totals = related.groupby(["source", "mode"], observed=True)["count"].cumsum()
    counts = np.ceil(totals * factor) - np.ceil((totals - related["count"]) * factor)
    return data.with_table(pd.concat([data.table[is_field], related.assign(count=counts)[counts > 0]]))
