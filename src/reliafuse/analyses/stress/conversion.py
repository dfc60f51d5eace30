"""Brings each accelerated test to the use level."""

from collections.abc import Mapping, Sequence

import numpy as np

from reliafuse.analyses.stress.law import Law, laws_of, models_words
from reliafuse.analyses.stress.maths.accelerated import Accelerated, best_slopes
from reliafuse.analyses.stress.maths.levels import Level, Stated, fit_line
from reliafuse.phrasing import counted
from reliafuse.pipeline.case import AfterIngest
from reliafuse.pipeline.dataset import Dataset
from reliafuse.pipeline.time_model import time_model
from reliafuse.reading.observations.stresses import is_off_use
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.stats.arrays import floats
from reliafuse.stats.observations import Observations

_LARGEST_LOG_FACTOR = 60
_LEAST_APART = 0.02  # the least eigenvalue of the stresses' correlations: for two, a correlation of 0.98

BySetting = Mapping[tuple[float, ...], Observations]


def converted_tests(case: AfterIngest, data: Dataset) -> dict[str, Accelerated]:
    return {name: _converted(case, name, by_setting) for name, by_setting in data.tests.items()}


def raised_laws(case: AfterIngest, by_setting: BySetting) -> dict[int, Law]:
    """The stresses that a test takes away from their use level, by their places among the study's."""
    settings, laws = floats([*by_setting]), laws_of(case.study)
    return {place: law for place, law in enumerate(laws) if is_off_use(settings[:, place], law.stress.use).any()}


def _converted(case: AfterIngest, name: str, by_setting: BySetting) -> Accelerated:
    raised = raised_laws(case, by_setting)
    laws, settings = [*raised.values()], floats([*by_setting])[:, [*raised]]
    severities = np.column_stack([law.severity(column) for law, column in zip(laws, settings.T, strict=True)])
    levels = [
        Level(tuple(setting), severity, rows.finely_thinned, sum(map(Law.offset, laws, setting)))
        for setting, severity, rows in zip(settings.tolist(), severities, by_setting.values(), strict=True)
    ]
    stated = [law.stated_slope(column) for law, column in zip(laws, settings.T, strict=True)]
    failing = [level for level in levels if level.data.events]
    _check_design(name, laws, stated, failing)
    try:
        line = fit_line(time_model(case), levels, stated) if failing else None
    except FitError as error:
        if unstated := [law for law, slope in zip(laws, stated, strict=True) if not slope]:
            raise InputError(
                f'Source "{name}" does not show its acceleration: {error}. Add data, or {unstated[0].how_to_state}.'
            ) from error
        line = None
    if max(abs(level.log_factor(best_slopes(stated, line))) for level in levels) > _LARGEST_LOG_FACTOR:
        columns = " and ".join(f'"{law.stress.column}"' for law in laws)
        raise InputError(
            f'Source "{name}": the {models_words(laws)} gives an acceleration factor beyond 1e26. Check stress.use, '
            f"any stated range and the unit of {columns}."
        )
    return Accelerated.of(levels, stated, line)


def _check_design(name: str, laws: Sequence[Law], stated: Stated, failing: Sequence[Level]) -> None:
    """Each slope that is not stated needs failures at levels that differ in its stress, apart from the others."""
    free = [place for place, slope in enumerate(stated) if not slope]
    for place in free:
        law, count = laws[place], len({level.stress[place] for level in failing})
        if count < 2:
            stress = f'"{law.stress.column}"' if law.is_one_of_several else "stress"
            raise InputError(
                f'Source "{name}" has failures at {counted(count, "level")} of {stress}, and it takes two to show the '
                f"acceleration. Add a level, or {law.how_to_state}."
            )
    if len(free) > 1:
        correlations = np.corrcoef(floats([level.severity[free] for level in failing]).T)
        if np.linalg.eigvalsh(correlations)[0] < _LEAST_APART:
            columns = " from ".join(f'"{laws[place].stress.column}"' for place in free)
            raise InputError(
                f'Source "{name}" cannot tell {columns}: over its levels with failures, they move together. '
                f"Add a level that raises one alone, or {laws[free[0]].how_to_state}."
            )
