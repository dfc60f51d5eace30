"""Reads a study whose files another program may be writing."""

import time
from contextlib import suppress
from pathlib import Path

from reliafuse.jobs.request import Request
from reliafuse.pipeline.case import AfterIngest, Case
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.study_file import StudyInputs
from reliafuse.schemas.errors import InputError

# Half a file can be a valid table, so a file counts as whole only once it has been left alone.
QUIET_SECONDS = 2.0
# A fresh file that cannot be read gets longer, since its writer may have stalled.
RETRY_SECONDS = 8.0
_LONGEST_WAIT = 60.0
_LOAD_TRIES = 3


def settled_case(reference: str, request: Request) -> Case:
    """The case with its data read in."""
    deadline = time.monotonic() + _LONGEST_WAIT
    while time.monotonic() < deadline:
        started = time.time()
        inputs = _loaded(reference, request)
        age = _age(inputs, started)
        if age >= QUIET_SECONDS:
            case = open_case(inputs, request.settings())
            try:
                return advance(case, AfterIngest)
            except InputError:
                if age >= RETRY_SECONDS:
                    raise
        time.sleep(QUIET_SECONDS / 4)
    raise InputError(f"{reference}: its files kept changing for a minute. Write to another name, then rename the file.")


def _loaded(reference: str, request: Request) -> StudyInputs:
    """A file may be gone, locked or changing for a moment while it is saved."""
    for _ in range(_LOAD_TRIES - 1):
        with suppress(InputError):
            return request.load(reference)
        time.sleep(QUIET_SECONDS / 2)
    return request.load(reference)


def _age(inputs: StudyInputs, now: float) -> float:
    """Seconds since the last write. A stamp far in the future is a wrong clock, not a write."""
    ages, study = [float("inf")], Path(inputs.origin)
    for path in [study, *(study.parent / name for name in inputs.files)] if study.is_absolute() else []:
        with suppress(OSError):
            ages.append(now - path.stat().st_mtime)
    return min(age for age in ages if age > -_LONGEST_WAIT / 2)
