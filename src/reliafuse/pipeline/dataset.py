"""A study's observations, by source and by mode."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reliafuse.schemas.errors import InputError
from reliafuse.stats.arrays import Floats
from reliafuse.stats.observations import Observations


def observations(rows: pd.DataFrame) -> Observations:
    """The rows of an observation table, in their order."""
    return _picked(_columns(rows), slice(None))


def _columns(rows: pd.DataFrame) -> list[Floats]:
    return [rows[key].to_numpy() for key in ("time", "time_upper", "count", "entry")]


def _picked(columns: list[Floats], chosen: np.ndarray | slice) -> Observations:
    lower, upper, count, entry = (column[chosen] for column in columns)
    return Observations(lower, upper, count).entering_at(entry)


@dataclass(frozen=True, eq=False)
class Dataset:
    """`stated` holds the sources that are not plain rows: a distribution as weighted points, or a converted test."""

    table: pd.DataFrame
    field_name: str
    unit: str
    stated: Mapping[str, Observations] = field(default_factory=dict)

    @cached_property
    def places(self) -> dict[str, NDArray[np.intp]]:
        """Where each source's rows stand in the table."""
        source = pd.Categorical(self.table["source"])
        order, sizes = np.argsort(source.codes, kind="stable"), np.bincount(source.codes)
        groups = zip(source.categories, np.split(order, np.cumsum(sizes)), strict=False)
        return {name: places for name, places in groups if len(places)}

    def _tallied(self, places: NDArray[np.intp]) -> Observations:
        return _picked(self._numbers, places).tallied()

    @cached_property
    def _numbers(self) -> list[Floats]:
        return _columns(self.table)

    @cached_property
    def sources(self) -> dict[str, Observations]:
        """Every source that has rows, but for accelerated tests: the field first, the others by name."""
        groups = self.places
        names = sorted(groups.keys() - self.tests.keys(), key=lambda name: (name != self.field_name, name))
        return {name: self._tallied(groups[name]) for name in names}

    @cached_property
    def tests(self) -> dict[str, dict[float, Observations]]:
        """For each accelerated test, its rows at each level of stress."""
        found: dict[str, dict[float, Observations]] = {}
        groups = self.table.groupby(["source", "stress"], observed=True).indices if "stress" in self.table else {}
        for source, stress in sorted(key for key in groups if not np.isnan(key[1])):
            found.setdefault(source, {})[float(stress)] = self._tallied(groups[source, stress])
        return found

    @property
    def field(self) -> Observations:
        return self.sources.get(self.field_name) or Observations.joined([])

    @property
    def others(self) -> dict[str, Observations]:
        return {name: data for name, data in self.sources.items() if name != self.field_name}

    @cached_property
    def modes(self) -> dict[str, dict[str, Observations]]:
        """For each named mode, its rows in each source that has any."""
        if not (self.table["mode"] != "").any():
            return {}
        found: dict[str, dict[str, Observations]] = {}
        groups = self.table.groupby(["mode", "source"], observed=True).indices
        for mode, source in sorted(groups, key=lambda key: (len(key[0]), key)):
            if mode and source not in self.tests:
                found.setdefault(mode, {})[source] = self._tallied(groups[mode, source])
        return found

    def rows_of(self, source: str) -> pd.DataFrame:
        return self.table[self.table["source"] == source]

    def with_table(self, table: pd.DataFrame) -> "Dataset":
        texts = {key: pd.Categorical(table[key]) for key in ("source", "mode") if table[key].dtype != "category"}
        return replace(self, table=table.assign(**texts) if texts else table)

    def require_exact_times(self, method: str) -> None:
        if (inexact := self._numbers[0] != self._numbers[1]).any():
            censored = self.table[inexact]
            first = censored.iloc[0]
            zeros = " For times of zero, set ingest.zeros=drop." if (censored["time"] == 0).any() else ""
            raise InputError(
                f'Source "{first["source"]}", row {first["row"]}: {method} needs exact times, and this row '
                f"is censored ({len(censored):,} in all). Use method=robust, which takes them.{zeros}"
            )
