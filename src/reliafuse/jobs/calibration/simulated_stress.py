"""Accelerated tests, drawn at the use level and then run faster by the factors that the real ones show."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from reliafuse.analyses.stress.conversion import converted_tests
from reliafuse.methods.common.conversion import multiplied
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.schemas.stress import STRESS_COLUMNS


@dataclass(frozen=True, eq=False)
class StressLevels:
    """Each level stands as a source, so that it keeps its own censoring. `levels` is indexed by that source's name.

    Its columns are the `source` that it belongs to, its `factor` of acceleration, and its stresses.
    """

    levels: pd.DataFrame
    in_use: AfterIngest

    @classmethod
    def of(cls, case: AfterIngest) -> Self:
        data = case.observed
        columns = [column for column in STRESS_COLUMNS if column in data.table]
        found = [
            (name, np.exp(level.log_factor(test.slopes)) * case.study.source(name).middle_factor, *setting)
            for name, test in converted_tests(case, data).items()
            for level, setting in zip(test.levels, data.tests[name], strict=True)
        ]
        levels = pd.DataFrame(found, columns=["source", "factor", *columns])
        levels.index = levels["source"] + [f"\n{place}" for place in range(len(levels))]  # no real name has two lines
        keys, table = ["source", *columns], data.table.astype({"source": str})
        rows = table[keys].merge(levels.rename_axis("level").reset_index(), how="left", on=keys)
        table = table.drop(columns=columns).assign(source=rows["level"].fillna(rows["source"]).to_numpy())
        in_use = multiplied(data.with_table(table), rows["factor"].fillna(1).to_numpy())
        return cls(levels, replace(case, ingest=Outcome(in_use)))

    def as_tests(self, drawn: AfterIngest) -> AfterIngest:
        names = np.asarray(drawn.observed.labels("source"))
        rows = self.levels.reindex(names)
        stresses = {column: rows[column].to_numpy() for column in STRESS_COLUMNS if column in rows}
        source = pd.Categorical(np.where(rows["source"].isna(), names, rows["source"]))
        data = drawn.observed.with_columns(source=source, **stresses)
        return replace(drawn, ingest=Outcome(multiplied(data, 1 / rows["factor"].fillna(1).to_numpy())))
