"""Stage 3: the prior sources, brought to the field's conditions."""

from dataclasses import replace

import numpy as np

from reliafuse.analyses.stress.conversion import converted_tests
from reliafuse.methods.common.consistency import agreement_p_value
from reliafuse.methods.common.count_scatter import allowing_for_scatter
from reliafuse.phrasing import listed, number
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.pipeline.dataset import Dataset
from reliafuse.stats.arrays import Floats


def none(case: AfterIngest) -> Outcome[Dataset]:
    return allowing_for_scatter(case, Outcome(case.observed))


def stated(case: AfterIngest) -> Outcome[Dataset]:
    """By the study's factors, and by its law of stress."""
    outcome = allowing_for_scatter(case, _by_factors(case))
    data = outcome.value
    if data.earlier and case.config.borrows:
        finding = f"How the earlier phases convert to {data.phase} is learned with the weights, in step 5."
        outcome = replace(outcome, findings=[*outcome.findings, finding])
    tests = converted_tests(case, data)
    return outcome.giving(replace(data, stated={**data.stated, **tests})) if tests else outcome


def _by_factors(case: AfterIngest) -> Outcome[Dataset]:
    data = case.observed
    names = [*data.others, *data.stated, *data.tests, *data.earlier_sources]
    factors = {name: source.middle_factor for name in names if (source := case.study.source(name)).factor}
    if not factors:
        return Outcome(data, {"factors": {}})
    converted = replace(
        by_source(data, factors),
        stated={name: rows.scaled(factors.get(name, 1.0)) for name, rows in data.stated.items()},
        earlier={phase: by_source(part, factors) for phase, part in data.earlier.items()},
    )
    after = {
        name: agreement_p_value(case, source, data.field)[1]
        for name, source in converted.others.items()
        if name in factors and len(data.field) and not case.kind.counts_failures and not case.config.simulating
    }
    ranges = {name: ends for name in factors if isinstance(ends := case.study.source(name).factor, tuple)}
    each = (
        f"{name} by {number(factor)} ({ranges[name][0]:g} to {ranges[name][1]:g})"
        if name in ranges
        else f"{name} by {factor:g}"
        for name, factor in factors.items()
    )
    finding = f"{case.kind.words.converted} were multiplied by stated factors: {listed(each)}."
    figures = {"factors": factors, "p_value_after": after, **({"factor_ranges": ranges} if ranges else {})}
    return Outcome(converted, figures, findings=[finding])


def by_source(data: Dataset, factors: dict[str, float]) -> Dataset:
    """One phase, with each source's times multiplied by its factor."""
    by_row = np.ones(len(data.numbers("time")))
    for name in factors.keys() & data.places.keys():
        by_row[data.places[name]] = factors[name]
    return multiplied(data, by_row)


def multiplied(data: Dataset, factors: Floats) -> Dataset:
    """The data with each row's times multiplied by its factor."""
    return data.with_columns(**{key: data.numbers(key) * factors for key in ("time", "time_upper", "entry")})
