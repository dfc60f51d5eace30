"""A system with its blocks' data read in, so that any bad input is refused before a block is assessed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from reliafuse.phrasing import listed
from reliafuse.pipeline.case import AfterIngest, Case
from reliafuse.pipeline.configuration import configure, flattened
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.cells.units import convert
from reliafuse.reading.observations.signs import SPAN
from reliafuse.reading.observations.sources import read_observations
from reliafuse.reading.study.study_file import StudyInputs
from reliafuse.reading.study.system_files import block_inputs, in_block, trial_inputs
from reliafuse.reading.tables.headers import parse_header
from reliafuse.schemas.config import Config
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.study import Study
from reliafuse.schemas.system import System
from reliafuse.stats.arrays import floats

# The settings that the system reads, and those of them that its blocks never see.
_KEPT = ("runner", "dask", "verdict")
_READ = (*_KEPT, "seed", "level", "diagnostics")


class SystemConfig(Config):
    """A system has no stages. `handed` are the settings that only its blocks read."""

    handed: dict[str, Any]

    def as_settings(self) -> dict[str, Any]:
        return dict(flattened(self.as_tree()))

    def as_tree(self) -> dict[str, Any]:
        return self.model_dump(include=set(_READ)) | self.handed


class Trials(NamedTuple):
    """Of the whole system. `files` is the account of how they were read."""

    trials: float
    failures: float
    time: float | None
    files: list[dict[str, Any]]
    notices: Sequence[Notice]


@dataclass(frozen=True)
class SystemCase(Case):
    """`parts` are the blocks' studies by their files. `factors` turn each one's times into the system's unit."""

    parts: Mapping[str, AfterIngest]
    unit: str
    factors: Mapping[str, float]
    trials: Trials | None

    @property
    def system(self) -> System:
        return cast(System, self.inputs.study)


def open_system(inputs: StudyInputs, overrides: Mapping[str, Any]) -> SystemCase:
    """A block's own settings win over the system's, and the overrides win over both."""
    system, parts = cast(System, inputs.study), {}
    own, given = dict(flattened(system.settings)), dict(flattened(overrides))
    config = system_config(own, given)
    for file, block in block_inputs(inputs).items():
        stated = dict(flattened(block.study.settings))
        settings = {key: value for key, value in own.items() if key not in stated} | given
        with in_block(system, file):
            parts[file] = advance(open_case(block, _among(settings, _KEPT, keep=False)), AfterIngest)
    return system_case(inputs, config, parts)


def system_config(own: Mapping[str, Any], given: Mapping[str, Any]) -> SystemConfig:
    config = configure(Study(kind="life", settings=_among(own, _READ)), _among(given, _READ))
    if config.verdict.looks:
        raise InputError("A system has no one amount of testing, so it takes no verdict.looks. Remove it.")
    handed = _among({**own, **given}, _READ, keep=False)
    return SystemConfig.model_validate(dict(config) | {"method": "system", "stages": {}, "handed": handed})


def system_case(inputs: StudyInputs, config: Config, parts: Mapping[str, AfterIngest]) -> SystemCase:
    system = cast(System, inputs.study)
    units = {file: part.unit for file, part in parts.items() if part.study.kind != "demand"}
    lives = [unit for file, unit in units.items() if parts[file].study.kind != "repair"]
    unit, factors = system.unit or next(iter(lives), ""), dict.fromkeys(parts, 1.0)
    if not any([unit, *units.values()]) and len(lives) < len(units):
        raise InputError(
            "No study states a unit, and availability sets lives against repair times, which are seldom in the same "
            "one. Give each block's studies a `unit`."
        )
    for file, own in units.items():
        with in_block(system, file):
            if (factor := convert(floats(1.0), own, unit)) is None:
                raise InputError(
                    f"its times are in {own or 'no stated unit'}, and the system's in {unit or 'no stated unit'}. "
                    "These do not convert: give every study a `unit` of the same sort."
                )
            if not system.unit and factor != 1 and parts[file].study.kind != "repair":
                raise InputError(f"its times are in {own}, and another block's in {unit}. State the system's `unit`.")
            factors[file] = float(factor)
    return SystemCase(inputs, config, parts, unit, factors, _trials(inputs) if system.data else None)


def _trials(inputs: StudyInputs) -> Trials:
    system, read = cast(System, inputs.study), read_observations(trial_inputs(inputs))
    rows, names = read.frame, listed(system.file_names())
    if others := [name for name in rows["source"].unique() if name_key(name) != name_key(system.field)]:
        raise InputError(
            f'{names}: a system\'s trials are all of the system itself, whose source is "{system.field}", but some '
            f"are from {listed(others)}. Name the right one with `field`, and keep its rows with `where`."
        )
    if not len(rows):
        raise InputError(f"{names} has no trials. Add them, or remove `data`.")
    unused = (parse_header(title) for file in read.files for title in file["ignored_columns"])
    if (
        system.is_timed
        and not system.trial_time
        and (timed := [own.text for own in unused if own.unit or SPAN.is_in(own.words)])
    ):
        raise InputError(
            f'{names}: "{timed[0]}" may say how long each trial ran, and all would be taken to last the whole mission. '
            "State `trial_time`, in the system's unit; if the trials differ, state the shortest."
        )
    failures = rows["count"] @ (rows["time_upper"] < float("inf"))
    time = (system.trial_time or system.mission_time) if system.is_timed else None
    return Trials(float(rows["count"].sum()), float(failures), time, read.files, read.notices)


def _among(settings: Mapping[str, Any], groups: Sequence[str], *, keep: bool = True) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if (key.partition(".")[0] in groups) == keep}
