"""Brings each accelerated test to the use level."""

from reliafuse.analyses.stress.law import Law
from reliafuse.analyses.stress.maths.accelerated import Accelerated
from reliafuse.analyses.stress.maths.levels import Level, fit_line
from reliafuse.phrasing import counted
from reliafuse.pipeline.case import AfterIngest
from reliafuse.pipeline.dataset import Dataset
from reliafuse.pipeline.field_alone import time_model
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.stats.observations import Observations

_LARGEST_LOG_FACTOR = 60


def converted_tests(case: AfterIngest, data: Dataset) -> dict[str, Accelerated]:
    if case.study.stress is None:
        return {}
    return {name: _converted(case, Law(case.study.stress), name, own) for name, own in data.tests.items()}


def _converted(case: AfterIngest, law: Law, name: str, by_stress: dict[float, Observations]) -> Accelerated:
    levels = [Level(stress, float(law.severity(stress)), own.finely_thinned) for stress, own in by_stress.items()]
    stated, failing = law.stated_slope([*by_stress]), sum(own.data.events > 0 for own in levels)
    if not stated and failing < 2:
        raise InputError(
            f'Source "{name}" has failures at {counted(failing, "level")} of stress, and it takes two to show the '
            f"acceleration. Add a level, or {law.how_to_state}."
        )
    try:
        line = fit_line(time_model(case), levels, stated) if failing else None
    except FitError as error:
        if not stated:
            raise InputError(
                f'Source "{name}" does not show its acceleration: {error}. Add data, or {law.how_to_state}.'
            ) from error
        line = None
    slope = line.slope if line else stated.mean if stated else 0.0
    if max(abs(slope * own.severity) for own in levels) > _LARGEST_LOG_FACTOR:
        raise InputError(
            f'Source "{name}": the {law.title} model gives an acceleration factor beyond 1e26. Check stress.use, '
            f'any stated range and the unit of "{law.stress.column}".'
        )
    return Accelerated.of(levels, stated, line)
