"""A study's observations, by source and by mode."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from reliafuse.schemas.errors import InputError
from reliafuse.stats.observations import Observations


def observations(rows: pd.DataFrame, chosen: np.ndarray | slice = slice(None)) -> Observations:
    """The rows of an observation table, in their order."""
    lower, upper, count, entry = (rows[key].to_numpy()[chosen] for key in ("time", "time_upper", "count", "entry"))
    return Observations(lower, upper, count).entering_at(entry)


@dataclass(frozen=True, eq=False)
class Dataset:
    """`stated` holds the sources that are not plain rows: a distribution as weighted points, or a converted test."""

    table: pd.DataFrame
    field_name: str
    unit: str
    stated: Mapping[str, Observations] = field(default_factory=dict)

    @cached_property
    def sources(self) -> dict[str, Observations]:
        """Every source that has rows, but for accelerated tests: the field first, the others by name."""
        groups = self.table.groupby("source", observed=True).indices
        names = sorted(groups.keys() - self.tests.keys(), key=lambda name: (name != self.field_name, name))
        return {name: observations(self.table, groups[name]).tallied() for name in names}

    @cached_property
    def tests(self) -> dict[str, dict[float, Observations]]:
        """For each accelerated test, its rows at each level of stress."""
        found: dict[str, dict[float, Observations]] = {}
        groups = self.table.groupby(["source", "stress"], observed=True).indices if "stress" in self.table else {}
        for source, stress in sorted(key for key in groups if not np.isnan(key[1])):
            found.setdefault(source, {})[float(stress)] = observations(self.table, groups[source, stress]).tallied()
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
                found.setdefault(mode, {})[source] = observations(self.table, groups[mode, source]).tallied()
        return found

    def rows_of(self, source: str) -> pd.DataFrame:
        return self.table[self.table["source"] == source]

    def with_table(self, table: pd.DataFrame) -> "Dataset":
        return replace(self, table=table.astype({"source": "category", "mode": "category"}))

    def require_exact_times(self, method: str) -> None:
        censored = self.table[self.table["time"] != self.table["time_upper"]]
        if len(censored):
            first = censored.iloc[0]
            zeros = " For times of zero, set ingest.zeros=drop." if (censored["time"] == 0).any() else ""
            raise InputError(
                f'Source "{first["source"]}", row {first["row"]}: {method} needs exact times, and this row '
                f"is censored ({len(censored):,} in all). Use method=robust, which takes them.{zeros}"
            )
