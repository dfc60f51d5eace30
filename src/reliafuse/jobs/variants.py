"""The methods and settings that a comparison or a calibration sets side by side."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from reliafuse.jobs.request import Request
from reliafuse.pipeline.case import AfterIngest, Case
from reliafuse.pipeline.catalogue import Catalogue
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.schemas.errors import InputError

MOST_VARIANTS = 200


@dataclass(frozen=True)
class Variant:
    """One that is `optional` was not asked for by name, and drops out if it does not apply to the study."""

    label: str
    case: Case
    optional: bool = False


def variants_of(request: Request) -> list[Variant]:
    """Every combination of the choices; or, where nothing is swept and no method named, every method."""
    inputs, choices = request.load(), request.sweeps()
    if inputs.study.is_system:
        raise InputError(
            f"{inputs.study.name} is a system, which has no method of its own to compare or calibrate. Name one of "
            "its blocks' studies, or assess the system once for each setting."
        )
    swept = [key for key, values in choices.items() if len(values) > 1]
    if (count := prod(map(len, choices.values()))) > MOST_VARIANTS:
        raise InputError(f"The sweep has {count:,} combinations, and the limit is {MOST_VARIANTS}. Sweep fewer values.")
    combinations = [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]
    if swept or "method" in choices:
        found = [
            Variant(
                " ".join([case.config.method, *(f"{key}={combination[key]}" for key in swept if key != "method")]), case
            )
            for case, combination in zip(_swept(inputs, combinations), combinations, strict=True)
        ]
    else:
        found = [Variant(case.config.method, case, True) for case in _each_method(inputs, combinations[0])]
    # Bad data are refused now, before any server starts.
    advance(found[0].case, AfterIngest)
    return found


def _swept(inputs: StudyInputs, combinations: Sequence[Mapping[str, Any]]) -> list[Case]:
    """Under the study's own method if that can take the options, else under the first that can."""
    try:
        return [open_case(inputs, combination) for combination in combinations]
    except InputError:
        for method in () if "method" in combinations[0] else Catalogue(inputs.presets).methods_for(inputs.study.kind):
            with suppress(InputError):
                return [open_case(inputs, {**combination, "method": method}) for combination in combinations]
        raise


def _each_method(inputs: StudyInputs, settings: Mapping[str, Any]) -> list[Case]:
    cases = []
    for method in Catalogue(inputs.presets).methods_for(inputs.study.kind):
        with suppress(InputError):
            cases.append(open_case(inputs, {**settings, "method": method}))
    return cases or [open_case(inputs, settings)]
