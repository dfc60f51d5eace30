"""The Python call."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike, fspath
from typing import Any

import pandas as pd

from reliafuse.pipeline.case import AfterPlan
from reliafuse.pipeline.configuration import flattened
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.inputs import StudyInputs, parse_study
from reliafuse.reading.study.presets import read_presets
from reliafuse.reading.study.study_file import load_study
from reliafuse.report.result import Result
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.study import Study

_LABEL = "reliafuse.assess"
_SYSTEM_KEYS = ("blocks", "structure", "trial_time", "logistics_delay")


def assess(data: pd.DataFrame | str | PathLike[str], kind: str | None = None, **options: Any) -> Result:
    """Assess a table, a study file or an example, with no server and no tracking.

    `options` are keys of the study (`unit`, `field`, `requirement`, `at`, `sources`, ...) and of the
    config (`method`, `seed`, `level`, `prior`, ...). Dotted keys go in `settings={"plan.good": 30}`.
    A key that names a table, such as `bom`, takes a DataFrame. `config_dir` is a folder of your own presets.

    Raises InputError for data or settings that cannot be used, and FitError when a fit fails its checks.
    """
    presets = read_presets(options.pop("config_dir", None))
    overrides = dict(flattened(options.pop("settings", None) or {}))
    stated = {key: options.pop(key) for key in list(options) if key in (*Study.model_fields, *_SYSTEM_KEYS)}
    overrides |= dict(flattened(options))
    if kind:
        stated["kind"] = kind
    if isinstance(data, pd.DataFrame):
        stated["data"] = data
    elif not isinstance(data, str | PathLike):
        raise InputError(
            f"{_LABEL} takes a pandas DataFrame, a path or an example's name, not a {type(data).__name__}."
        )
    frames: dict[str, pd.DataFrame] = {}
    stated = _with_frames_named(stated, frames)
    if isinstance(data, pd.DataFrame):
        inputs = StudyInputs(parse_study(stated, _LABEL), frames, _LABEL)
    else:
        inputs = load_study(fspath(data), kind=kind, unit=stated.get("unit"))
        study = parse_study(inputs.study.model_dump(exclude_unset=True) | stated, _LABEL)
        inputs = replace(inputs, study=study, files={**inputs.files, **frames})
    if missing := [name for name in inputs.study.file_names() if name not in inputs.files]:
        raise InputError(f'{_LABEL}: give "{missing[0]}" as a DataFrame, or name it in a study file.')
    result = _result(replace(inputs, presets=presets), overrides)
    result.to_json()  # a result that cannot be stated fails here, not later
    return result


def _result(inputs: StudyInputs, overrides: Mapping[str, Any]) -> Result:
    if not inputs.study.is_system:
        return Result(advance(open_case(inputs, overrides), AfterPlan))
    from reliafuse.analyses.system.case import open_system
    from reliafuse.jobs.system import untracked

    return untracked(open_system(inputs, overrides))


def _with_frames_named(value: Any, frames: dict[str, pd.DataFrame], path: str = "") -> Any:
    """A study names its tables, so each DataFrame moves to `frames` and leaves its key behind."""
    if isinstance(value, pd.DataFrame):
        frames[path] = value
        return path
    if isinstance(value, Mapping):
        return {key: _with_frames_named(item, frames, f"{path}.{key}".lstrip(".")) for key, item in value.items()}
    return value
