"""A study's observations, by source and by mode."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reliafuse.schemas.degradation import Degradation
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.stress import STRESS_COLUMNS
from reliafuse.stats.arrays import Floats
from reliafuse.stats.observations import Observations
from reliafuse.verdict.rule import Guard


def observations(rows: pd.DataFrame) -> Observations:
    """The rows of an observation table, in their order."""
    return _picked(_columns(rows), slice(None))


def _columns(rows: pd.DataFrame | dict[str, Any]) -> list[Floats]:
    return [np.asarray(rows[key]) for key in ("time", "time_upper", "count", "entry", "window") if key in rows]


def _picked(columns: list[Floats], chosen: np.ndarray | slice) -> Observations:
    lower, upper, count, entry, *windows = (column[chosen] for column in columns)
    grouped = None
    if windows and (counted := windows[0] > 0).any():
        grouped = Observations((lower * (1 - windows[0]))[counted], lower[counted], count[counted])
    return Observations(lower, upper, count, grouped=grouped).entering_at(entry)


@lru_cache(maxsize=8)
def _among(*names: str) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(list(names))


class Paths(NamedTuple):
    """The readings from which a source's lives were worked out."""

    terms: Degradation
    readings: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Dataset:
    """`stated` holds the sources that are not plain rows: a distribution as weighted points, or a converted test.

    A simulated study gives bare `columns`, since a frame costs more than most of its stages.
    """

    columns: pd.DataFrame | dict[str, Any]
    field_name: str
    unit: str
    stated: Mapping[str, Observations] = field(default_factory=dict)
    unwatched: pd.DataFrame | None = field(default=None, kw_only=True)  # units that have yet to run: only to forecast
    phase: str = field(default="", kw_only=True)  # the judged one, to which all these rows belong
    earlier: Mapping[str, "Dataset"] = field(default_factory=dict, kw_only=True)  # the phases before it, oldest first
    has_phase_order: bool = field(default=True, kw_only=True)  # if not, any of those may be the latest
    paths: Mapping[str, Paths] = field(default_factory=dict, kw_only=True)  # by source
    guards: Sequence[Guard] = field(default=(), kw_only=True)  # on an accept, whatever the method
    reject_guards: Sequence[Guard] = field(default=(), kw_only=True)

    @cached_property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns, copy=False) if isinstance(self.columns, dict) else self.columns

    def numbers(self, key: str) -> Floats:
        return np.asarray(self.columns[key])

    def labels(self, key: str) -> pd.Categorical:
        column = self.columns[key]
        return column if isinstance(column, pd.Categorical) else pd.Categorical(column)

    def with_columns(self, **changed: Any) -> "Dataset":
        columns = self.columns
        return replace(self, columns=columns | changed if isinstance(columns, dict) else columns.assign(**changed))

    @cached_property
    def places(self) -> dict[str, NDArray[np.intp]]:
        """Where each source's rows stand in the table."""
        source = self.labels("source")
        order, sizes = np.argsort(source.codes, kind="stable"), np.bincount(source.codes)
        groups = zip(source.categories.tolist(), sizes.tolist(), np.cumsum(sizes).tolist(), strict=False)
        return {name: order[end - size : end] for name, size, end in groups if size}

    def _tallied(self, places: NDArray[np.intp]) -> Observations:
        return _picked(self._numbers, places).tallied()

    @cached_property
    def _numbers(self) -> list[Floats]:
        return _columns(self.columns)

    @cached_property
    def sources(self) -> dict[str, Observations]:
        """Every source that has rows, but for accelerated tests: the field first, the others by name."""
        groups = self.places
        names = sorted(groups.keys() - self.tests.keys(), key=lambda name: (name != self.field_name, name))
        return {name: self._tallied(groups[name]) for name in names}

    @cached_property
    def tests(self) -> dict[str, dict[tuple[float, ...], Observations]]:
        """For each accelerated test, its rows at each setting of the study's stresses."""
        found: dict[str, dict[tuple[float, ...], Observations]] = {}
        stresses = [column for column in STRESS_COLUMNS if column in self.columns]
        groups = self.table.groupby(["source", *stresses], observed=True).indices if stresses else {}
        for key in sorted(key for key in groups if not np.isnan(key[1])):
            found.setdefault(key[0], {})[tuple(map(float, key[1:]))] = self._tallied(groups[key])
        return found

    @property
    def field(self) -> Observations:
        return self.sources.get(self.field_name) or Observations.empty()

    @property
    def others(self) -> dict[str, Observations]:
        return {name: data for name, data in self.sources.items() if name != self.field_name}

    @cached_property
    def modes(self) -> dict[str, dict[str, Observations]]:
        """For each named mode, its rows in each source that has any."""
        if not any(self.labels("mode").categories.tolist()):
            return {}
        found: dict[str, dict[str, Observations]] = {}
        groups = self.table.groupby(["mode", "source"], observed=True).indices
        for mode, source in sorted(groups, key=lambda key: (len(key[0]), key)):
            if mode and source not in self.tests:
                found.setdefault(mode, {})[source] = self._tallied(groups[mode, source])
        return found

    @cached_property
    def without_mode(self) -> dict[str, Observations]:
        """The rows that name no mode, in each source that has any."""
        if not self.modes:
            return self.sources
        blank = np.asarray(self.labels("mode")) == ""
        rows = {name: self.places[name][blank[self.places[name]]] for name in self.sources}
        return {name: self._tallied(places) for name, places in rows.items() if len(places)}

    @property
    def record_name(self) -> str:
        """Stands for the field's earlier phases, among the related sources."""
        return f"the earlier phases of {self.field_name}"

    @property
    def earlier_sources(self) -> list[str]:
        """Those that have an earlier phase, with the field under its `record_name`."""
        names = {name for phase in self.earlier.values() for name in phase.sources}
        return [self.record_name if name == self.field_name else name for name in sorted(names)]

    def rows_of(self, source: str) -> pd.DataFrame:
        return self.table[self.table["source"] == source]

    def renamed(self, names: Mapping[str, str]) -> "Dataset":
        """Sources that are given one name become one."""
        source = self.labels("source")
        kept, codes = np.unique([names.get(name, name) for name in source.categories.tolist()], return_inverse=True)
        return self.with_columns(source=pd.Categorical.from_codes(codes[source.codes], dtype=_among(*kept.tolist())))

    def without(self, sources: Collection[str]) -> "Dataset":
        """In every phase. The field's earlier phases go only under its `record_name`."""
        gone = {self.field_name if name == self.record_name else name for name in sources if name != self.field_name}
        earlier = {phase: rest for phase, part in self.earlier.items() if (rest := part._without(gone)).places}
        return replace(self._without(sources), earlier=earlier)

    def _without(self, sources: Collection[str]) -> "Dataset":
        kept = np.ones(len(self.numbers("time")), dtype=bool)
        for name in self.places.keys() & set(sources):
            kept[self.places[name]] = False
        if isinstance(self.columns, dict):
            return replace(self, columns={key: column[kept] for key, column in self.columns.items()})
        rows = self.table[kept]
        return self.with_table(
            rows.assign(**{key: rows[key].cat.remove_unused_categories() for key in ("source", "mode")})
        )

    def with_table(self, table: pd.DataFrame) -> "Dataset":
        texts = {key: pd.Categorical(table[key]) for key in ("source", "mode") if table[key].dtype != "category"}
        return replace(self, columns=table.assign(**texts) if texts else table)

    def require_exact_times(self, method: str) -> None:
        if (inexact := self._numbers[0] != self._numbers[1]).any():
            censored = self.table[inexact]
            first = censored.iloc[0]
            zeros = " For times of zero, set ingest.zeros=drop." if (censored["time"] == 0).any() else ""
            raise InputError(
                f'Source "{first["source"]}", row {first["row"]}: {method} needs exact times, and this row '
                f"is censored ({len(censored):,} in all). Use method=robust, which takes them.{zeros}"
            )
