"""Stage 3: the prior sources, brought to the field's conditions."""

from dataclasses import replace

import numpy as np

from reliafuse.analyses.stress.conversion import converted_tests
from reliafuse.methods.common.consistency import agreement_p_value
from reliafuse.phrasing import listed
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.pipeline.dataset import Dataset
from reliafuse.stats.arrays import Floats


def none(case: AfterIngest) -> Outcome[Dataset]:
    return Outcome(case.observed)


def stated(case: AfterIngest) -> Outcome[Dataset]:
    """By the study's factors, and by its law of stress."""
    outcome = _by_factors(case)
    data = outcome.value
    tests = converted_tests(case, data)
    return outcome.giving(replace(data, stated={**data.stated, **tests})) if tests else outcome


def _by_factors(case: AfterIngest) -> Outcome[Dataset]:
    data = case.observed
    names = [*data.others, *data.stated, *data.tests]
    factors = {name: factor for name in names if (factor := case.study.source(name).factor)}
    if not factors:
        return Outcome(data, {"factors": {}})
    by_row = np.ones(len(data.numbers("time")))
    for name in factors.keys() & data.places.keys():
        by_row[data.places[name]] = factors[name]
    converted = multiplied(data, by_row)
    converted = replace(converted, stated={name: d.scaled(factors.get(name, 1.0)) for name, d in data.stated.items()})
    after = {
        name: agreement_p_value(case, source, data.field)[1]
        for name, source in converted.others.items()
        if name in factors and len(data.field) and not case.kind.counts_failures and not case.config.simulating
    }
    subject = case.kind.words.converted
    finding = f"{subject} were multiplied by stated factors: {listed(f'{n} by {f:g}' for n, f in factors.items())}."
    return Outcome(converted, {"factors": factors, "p_value_after": after}, findings=[finding])


def multiplied(data: Dataset, factors: Floats) -> Dataset:
    """The data with each row's times multiplied by its factor."""
    return data.with_columns(**{key: data.numbers(key) * factors for key in ("time", "time_upper", "entry")})
