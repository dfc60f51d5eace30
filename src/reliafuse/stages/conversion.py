"""Stage 3: the prior sources, brought to the field's conditions."""

from dataclasses import replace
from itertools import combinations, product

from reliafuse.case import Case, Outcome
from reliafuse.dataset import Dataset
from reliafuse.phrasing import listed
from reliafuse.schemas.base import Probability
from reliafuse.stages.consistency import agreement_p_value
from reliafuse.stats.arrays import Floats
from reliafuse.stats.survival import rank_sum_p_value


def none(case: Case) -> Outcome:
    return Outcome(case.observed)


def stated(case: Case) -> Outcome:
    data = case.observed
    factors = {name: factor for name in [*data.others, *data.stated] if (factor := case.study.source(name).factor)}
    if not factors:
        return Outcome(data, {"factors": {}})
    converted = multiplied(data, data.table["source"].astype(object).map(factors).fillna(1.0).to_numpy(float))
    converted = replace(converted, stated={name: d.scaled(factors.get(name, 1.0)) for name, d in data.stated.items()})
    after = {
        name: agreement_p_value(case, source, data.field)[1]
        for name, source in converted.others.items()
        if name in factors and len(data.field)
    }
    finding = f"Times were multiplied by stated factors: {listed(f'{n} by {f:g}' for n, f in factors.items())}."
    return Outcome(converted, {"factors": factors, "p_value_after": after}, findings=[finding])


def pool(case: Case, *, significance: Probability) -> Outcome:
    """Zhang and Feng 2010, 1.1. Groups join, the most alike first, only if every pair across them passes."""
    data = case.observed
    data.require_exact_times("conversion=pool")
    others = data.others
    p_values = {pair: rank_sum_p_value(others[pair[0]], others[pair[1]]) for pair in combinations(others, 2)}
    # A source keeps its own name where a later stage acts on something stated about it.
    used = case.config.uses
    groups = {n: {n} for n in others if used.isdisjoint(case.study.source(n).model_dump(exclude_defaults=True))}
    for first, second in sorted(p_values, key=lambda pair: -p_values[pair]):
        if first in groups and second in groups and first not in groups[second]:
            across = product(groups[first], groups[second])
            if all(p_values[min(pair), max(pair)] >= significance for pair in across):
                joined = groups[first] | groups[second]
                groups |= dict.fromkeys(joined, joined)
    names = {name: " + ".join(sorted(members)) for name, members in groups.items() if len(members) > 1}
    source = data.table["source"].map(lambda name: names.get(name, name))
    pooled = sorted(set(names.values()))
    return Outcome(
        data.with_table(data.table.assign(source=source)) if names else data,
        {
            "pairs": [{"first": a, "second": b, "p_value": p} for (a, b), p in p_values.items()],
            "pooled": pooled,
        },
        findings=[f"Sources that agree were pooled: {listed(pooled)}."] if pooled else [],
    )


def multiplied(data: Dataset, factors: Floats) -> Dataset:
    """The data with each row's times multiplied by its factor."""
    table = data.table
    return replace(data, table=table.assign(time=table["time"] * factors, time_upper=table["time_upper"] * factors))
