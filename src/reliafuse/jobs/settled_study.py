"""Reads a study whose files another program may be writing."""

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from reliafuse.jobs.assessment import ingested, open_study
from reliafuse.jobs.fleet import Fleet
from reliafuse.jobs.request import Request
from reliafuse.pipeline.case import AfterIngest, Case
from reliafuse.pipeline.configuration import flattened
from reliafuse.pipeline.stages import advance
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.schemas.config import Config
from reliafuse.schemas.errors import InputError, ReliafuseError, as_message

# Half a file can be a valid table, so a file counts as whole only once it has been left alone.
QUIET_SECONDS = 2.0
# A fresh file that cannot be read gets longer, since its writer may have stalled.
RETRY_SECONDS = 8.0
_LONGEST_WAIT = 60.0
_LOAD_TRIES = 3


@dataclass(frozen=True)
class Settled:
    """`cases` has the study with its data read in, or one for each value of a fleet. An error stands for a bad one."""

    config: Config
    fleet: Fleet | None
    cases: Iterable[Case | ReliafuseError]


def settled(reference: str, request: Request) -> Settled:
    deadline = time.monotonic() + _LONGEST_WAIT
    while time.monotonic() < deadline:
        started = time.time()
        inputs = _loaded(reference, request)
        age = _age(request.path_of(reference), inputs, started)
        if age >= QUIET_SECONDS:
            case = None if inputs.study.is_system else open_study(inputs, request.settings())
            try:  # to open a system is to read its blocks' data
                return _read(
                    _on_a_schedule(case or open_study(inputs, request.settings()), request), patient=age < RETRY_SECONDS
                )
            except InputError:
                if age >= RETRY_SECONDS:
                    raise
        time.sleep(QUIET_SECONDS / 4)
    raise InputError(f"{reference}: its files kept changing for a minute. Write to another name, then rename the file.")


def _on_a_schedule(case: Case, request: Request) -> Case:
    """To reassess is to look again and again, so the verdict allows for that unless the looks are stated."""
    stated = dict(flattened(case.study.settings)) | dict(flattened(request.settings()))
    if "verdict.looks" in stated or case.config.verdict.looks:
        return case
    verdict = case.config.verdict.model_copy(update={"looks": "any"})
    return replace(case, config=case.config.model_copy(update={"verdict": verdict}))


def _read(case: Case, *, patient: bool) -> Settled:
    if not case.study.each:
        return Settled(case.config, None, [ingested(case)])
    fleet = Fleet(case.inputs)

    def member(value: str) -> AfterIngest | ReliafuseError:
        try:
            return advance(Case(fleet.member(value), case.config), AfterIngest)
        except Exception as error:
            if patient and isinstance(error, InputError):
                raise
            return as_message(error)

    members = map(member, fleet.values)
    return Settled(case.config, fleet, list(members) if patient else members)


def _loaded(reference: str, request: Request) -> StudyInputs:
    """A file may be gone, locked or changing for a moment while it is saved."""
    for _ in range(_LOAD_TRIES - 1):
        with suppress(InputError):
            return request.load(reference)
        time.sleep(QUIET_SECONDS / 2)
    return request.load(reference)


def _age(study: Path | None, inputs: StudyInputs, now: float) -> float:
    """Seconds since the last write. A stamp far in the future is a wrong clock, not a write."""
    ages = [float("inf")]
    for path in [study, *(study.parent / name for name in inputs.files)] if study else []:
        with suppress(OSError):
            ages.append(now - path.stat().st_mtime)
    return min(age for age in ages if age > -_LONGEST_WAIT / 2)
