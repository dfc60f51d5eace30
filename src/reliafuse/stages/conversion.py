"""Stage 3: the prior sources, brought to the field's conditions."""

from dataclasses import replace
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd

from reliafuse.case import Case, Outcome
from reliafuse.dataset import Dataset
from reliafuse.phrasing import counted, listed, number
from reliafuse.schemas.base import Probability
from reliafuse.schemas.notice import Notice
from reliafuse.stages.consistency import agreement_p_value
from reliafuse.stats.survival import rank_sum_p_value


def none(case: Case) -> Outcome:
    return Outcome(case.observed)


def stated(case: Case) -> Outcome:
    data = case.observed
    factors = {name: factor for name in [*data.others, *data.stated] if (factor := case.study.source(name).factor)}
    if not factors:
        return Outcome(data, {"factors": {}})
    converted = _multiplied(data, data.table["source"].astype(object).map(factors).fillna(1.0).to_numpy(float))
    converted = replace(converted, stated={name: d.scaled(factors.get(name, 1.0)) for name, d in data.stated.items()})
    after = {
        name: agreement_p_value(case, source, data.field)[1]
        for name, source in converted.others.items()
        if name in factors and len(data.field)
    }
    finding = f"Times were multiplied by stated factors: {listed(f'{n} by {f:g}' for n, f in factors.items())}."
    return Outcome(converted, {"factors": factors, "p_value_after": after}, findings=[finding])


def mean_ratio(case: Case, *, significance: Probability, without_mode: Literal["keep", "convert"]) -> Outcome:
    """Zhou et al. 2023, eqs. 1-2. A mode that the field lacks takes the pooled factor of the shared modes."""
    data = case.observed
    data.require_exact_times("conversion=mean_ratio")
    if not len(data.field):
        return Outcome(data, {"sources": {}})
    table = data.table.assign(total=data.table["time"] * data.table["count"], mode=data.table["mode"].astype(str))
    eligible = table if without_mode == "convert" else table[table["mode"] != ""]
    field = _mode_means(eligible, data.field_name)
    multipliers, notices = np.ones(len(table)), []
    sources: dict[str, dict[str, Any]] = {}
    for name in data.others:
        own = _mode_means(eligible, name)
        shared = own.index.intersection(field.index)
        factors, pooled = {}, None
        if len(shared):
            pooled = float(field.loc[shared, "mean"] @ own.loc[shared, "count"] / own.loc[shared, "total"].sum())
            ratios = (field["mean"] / own["mean"]).reindex(own.index).fillna(pooled)
            factors = {mode: float(ratios[mode]) for mode in sorted(own.index, key=lambda mode: (len(mode), mode))}
        members = (table["source"] == name).to_numpy()
        by_row = table["mode"][members].map(factors).to_numpy(float)
        multipliers[members] = np.nan_to_num(by_row, nan=1.0)
        if unconverted := int(np.isnan(by_row).sum()):
            message = f"{counted(unconverted, 'row')} of {name} stayed unconverted: no mode links them to the field."
            notices.append(Notice("rows_not_converted", message))
        sources[name] = {"factors": factors, "pooled_factor": pooled, "rows_not_converted": unconverted}

    converted = _multiplied(data, multipliers)
    for name, figures in sources.items():
        before, after = (rank_sum_p_value(dataset.sources[name], data.field) for dataset in (data, converted))
        figures |= {"p_value_before": before, "p_value_after": after, "used": after >= significance}
        if after < significance:
            message = f"{name} was left out: it still differs from the field (p = {number(after, 2)})."
            notices.append(Notice("source_excluded", message))
    used = [data.field_name, *(name for name, figures in sources.items() if figures["used"])]
    converted = converted.with_table(converted.table[converted.table["source"].isin(used)])
    notices.append(DOUBLE_COUNTING)
    return Outcome(converted, {"sources": sources}, notices)


DOUBLE_COUNTING = Notice(
    "field_data_used_twice",
    "This method shapes its prior on the field data and then updates with the same data, so its intervals are "
    "too narrow and its verdict too sure. Compare it with method=robust.",
)


def pool(case: Case, *, significance: Probability) -> Outcome:
    """Zhang and Feng 2010, 1.1. Groups join, the most alike first, only if every pair across them passes."""
    data = case.observed
    data.require_exact_times("conversion=pool")
    others = data.others
    p_values = {pair: rank_sum_p_value(others[pair[0]], others[pair[1]]) for pair in combinations(others, 2)}
    # A source with a stated prior or weight keeps its own name, so that the statement still applies.
    groups = {n: {n} for n in others if not (case.study.source(n).log_mean or case.study.source(n).weight)}
    for first, second in sorted(p_values, key=lambda pair: -p_values[pair]):
        if first in groups and second in groups:
            joined = groups[first] | groups[second]
            if all(p_values[pair] >= significance for pair in combinations(sorted(joined), 2)):
                groups |= dict.fromkeys(joined, joined)
    names = {name: " + ".join(sorted(members)) for name, members in groups.items() if len(members) > 1}
    source = data.table["source"].astype(object)
    pooled = sorted(set(names.values()))
    return Outcome(
        data.with_table(data.table.assign(source=source.map(names).fillna(source))),
        {
            "pairs": [{"first": a, "second": b, "p_value": p} for (a, b), p in p_values.items()],
            "pooled": pooled,
        },
        findings=[f"Sources that agree were pooled: {listed(pooled)}."] if pooled else [],
    )


def _mode_means(table: pd.DataFrame, source: str) -> pd.DataFrame:
    sums = table[table["source"] == source].groupby("mode")[["total", "count"]].sum()
    return sums.assign(mean=sums["total"] / sums["count"])


def _multiplied(data: Dataset, factors: np.ndarray) -> Dataset:
    table = data.table
    return replace(data, table=table.assign(time=table["time"] * factors, time_upper=table["time_upper"] * factors))
