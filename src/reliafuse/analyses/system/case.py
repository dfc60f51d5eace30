"""A system with its blocks' data read in, so that any bad input is refused before a block is assessed."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from reliafuse.analyses.system.maths.formula import Formula
from reliafuse.phrasing import listed
from reliafuse.pipeline.case import AfterIngest, Case
from reliafuse.pipeline.configuration import configure, flattened
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.cells.units import convert
from reliafuse.reading.observations.signs import SPAN
from reliafuse.reading.observations.sources import read_observations
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.reading.study.system_files import (
    Layout,
    block_inputs,
    in_block,
    layout_of,
    naming_block,
    trial_inputs,
    users_of,
)
from reliafuse.reading.tables.headers import parse_header
from reliafuse.schemas.config import Config
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.study import Study
from reliafuse.schemas.system import System
from reliafuse.stats.arrays import floats
from reliafuse.verdict.looks import Looks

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
    """Of a whole system: the outer one, or the block `of`. `files` is the account of how they were read."""

    trials: float
    failures: float
    time: float | None
    files: list[dict[str, Any]]
    notices: Sequence[Notice]
    of: str = ""


@dataclass(frozen=True)
class SystemCase(Case):
    """`parts` are the blocks' studies by their files. `factors` turn each one's times into the system's unit.

    `delays` are the blocks' logistics delays, in that unit.
    """

    layout: Layout
    parts: Mapping[str, AfterIngest]
    unit: str
    factors: Mapping[str, float]
    delays: Mapping[str, float]
    all_trials: Sequence[Trials]

    @property
    def system(self) -> System:
        return self.layout.system

    @property
    def trials(self) -> Trials | None:
        """Those of the outer system."""
        return next((trials for trials in self.all_trials if not trials.of), None)

    @property
    def shared(self) -> set[str]:
        return {name for name, block in self.system.blocks.items() if block.shared}

    @cached_property
    def longest_lives(self) -> dict[str, float]:
        """For each study of lives that were watched in use, the oldest age that it holds, in the system's unit."""
        studies = {block.life: self.parts[block.life].observed for block in self.system.blocks.values() if block.life}
        return {
            file: self.factors[file] * float(data.table["time"].max())
            for file, data in studies.items()
            if len(data.table) and not data.tests
        }

    @cached_property
    def formulas(self) -> dict[str, Formula]:
        """Of each inner system by its name, and under "" of the whole."""
        systems = {"": self.system} | {name: inner.system for name, inner in self.layout.inner.items()}
        return {name: Formula.of(system.structure, self.shared) for name, system in systems.items()}


def open_system(inputs: StudyInputs, overrides: Mapping[str, Any]) -> SystemCase:
    """A block's settings win over an inner system's, and those over the outer's. The overrides win over all."""
    layout, parts = layout_of(inputs), {}
    stated, given = dict(flattened(layout.system.settings)), dict(flattened(overrides))
    config = system_config(stated, given)
    for file, block in block_inputs(inputs).items():
        handed = dict(stated)
        for inner in reversed(list(layout.inner.values())):
            if file in users_of(inner.system):
                handed |= flattened(inner.system.settings)
        of_block = dict(flattened(block.study.settings))
        settings = {key: value for key, value in handed.items() if key not in of_block} | given
        with in_block(layout.system, file):
            parts[file] = advance(open_case(block, _among(settings, _KEPT, keep=False)), AfterIngest)
    return system_case(inputs, config, parts)


def system_config(stated: Mapping[str, Any], given: Mapping[str, Any]) -> SystemConfig:
    config = configure(Study(kind="life", settings=_among(stated, _READ)), _among(given, _READ))
    if Looks.of(config.verdict.looks, by_count=True).planned:
        raise InputError(
            "A system has no one amount of testing, so it takes no verdict.looks that are planned. Set any or once."
        )
    handed = _among({**stated, **given}, _READ, keep=False)
    return SystemConfig.model_validate(dict(config) | {"method": "system", "stages": {}, "handed": handed})


def system_case(inputs: StudyInputs, config: Config, parts: Mapping[str, AfterIngest]) -> SystemCase:
    layout = layout_of(inputs)
    unit, factors = _in_one_unit(layout.system, parts)
    delays = dict.fromkeys(layout.system.blocks, layout.system.logistics_delay or 0.0)
    scales = {"": 1.0}  # from the unit in which each system states its times
    for name, inner in reversed(list(layout.inner.items())):
        with naming_block(name, inner.file):
            scales[name] = _scale_of(inner.system, unit, parts)
        outer_delay = inner.block.logistics_delay
        if outer_delay is not None:
            delays |= dict.fromkeys(inner.system.blocks, outer_delay * scales[_holder(layout, name)])
        if inner.system.logistics_delay is not None:
            delays |= dict.fromkeys(inner.system.blocks, inner.system.logistics_delay * scales[name])
    for name, block in layout.system.blocks.items():
        if block.logistics_delay is not None:
            delays[name] = block.logistics_delay * scales[_holder(layout, name)]
    all_trials = []
    for file, study in trial_inputs(inputs).items():
        # A system that is named twice has still had its trials only once.
        name = next((name for name, inner in layout.inner.items() if inner.file == file), "")
        with naming_block(name, file) if name else nullcontext():
            trials = _trials(layout.inner[name].system if name else layout.system, study)
        all_trials.append(trials._replace(time=trials.time and trials.time * scales[name], of=name))
    repaired = {name: delay for name, delay in delays.items() if layout.system.blocks[name].repair}
    case = SystemCase(inputs, config, layout, parts, unit, factors, repaired, all_trials)
    _ = case.formulas  # one that is too large is refused now, before any block is assessed
    return case


def _holder(layout: Layout, name: str) -> str:
    """The innermost system that has this block, or "" for the outer."""
    return max((holder for holder in layout.inner if name.startswith(f"{holder}/")), key=len, default="")


def _life_units(system: System, parts: Mapping[str, AfterIngest]) -> dict[str, str]:
    """Of the studies of how blocks fail in time."""
    return {file: parts[file].unit for block in system.blocks.values() if (file := block.life or block.rate)}


def _in_one_unit(system: System, parts: Mapping[str, AfterIngest]) -> tuple[str, dict[str, float]]:
    units = {file: part.unit for file, part in parts.items() if part.kind.terms.has_times}
    lives = _life_units(system, parts)
    unit, factors = system.unit or next(iter(lives.values()), ""), dict.fromkeys(parts, 1.0)
    if not any([unit, *units.values()]) and len(lives) < len(units):
        raise InputError(
            "No study states a unit, and availability sets lives against repair times, which are seldom in the same "
            "one. Give each block's studies a `unit`."
        )
    for file, stated in units.items():
        with in_block(system, file):
            factors[file] = _factor(stated, unit)
            if not system.unit and factors[file] != 1 and file in lives:
                raise InputError(
                    f"its times are in {stated}, and another block's in {unit}. State the system's `unit`."
                )
    return unit, factors


def _scale_of(inner: System, unit: str, parts: Mapping[str, AfterIngest]) -> float:
    if not inner.is_timed:
        return 1.0
    return _factor(_in_one_unit(inner, {file: parts[file] for file in users_of(inner)})[0], unit)


def _factor(stated: str, unit: str) -> float:
    if (factor := convert(floats(1.0), stated, unit)) is None:
        raise InputError(
            f"its times are in {stated or 'no stated unit'}, and the system's in {unit or 'no stated unit'}. "
            "These do not convert: give every study a `unit` of the same sort."
        )
    return float(factor)


def _trials(system: System, inputs: StudyInputs) -> Trials:
    read = read_observations(inputs)
    rows, names = read.frame, listed(system.file_names())
    if others := [name for name in rows["source"].unique() if name_key(name) != name_key(system.field)]:
        raise InputError(
            f'{names}: a system\'s trials are all of the system itself, whose source is "{system.field}", but some '
            f"are from {listed(others)}. Name the right one with `field`, and keep its rows with `where`."
        )
    if not len(rows):
        raise InputError(f"{names} has no trials. Add them, or remove `data`.")
    unused = (parse_header(title) for file in read.files for title in file["ignored_columns"])
    durations = [header.text for header in unused if header.unit or SPAN.is_in(header.words)]
    if system.is_timed and not system.trial_time and durations:
        raise InputError(
            f'{names}: "{durations[0]}" may say how long each trial ran, and all would be taken to last the whole '
            "mission. State `trial_time`, in the system's unit; if the trials differ, state the shortest."
        )
    failures = rows["count"] @ (rows["time_upper"] < float("inf"))
    time = (system.trial_time or system.mission_time) if system.is_timed else None
    return Trials(float(rows["count"].sum()), float(failures), time, read.files, read.notices)


def _among(settings: Mapping[str, Any], groups: Sequence[str], *, keep: bool = True) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if (key.partition(".")[0] in groups) == keep}
