"""Results that an earlier release got wrong. An audit lists what they move, and does not call the run untrustworthy.

Each module of this package lists its own as `CORRECTIONS`.
"""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Literal

from packaging.version import Version

from reliafuse.store.moved import Document

Subject = Literal["study", "system", "calibration"]


@dataclass(frozen=True)
class Correction:
    """What `release` put right in the runs `of` a study, a system or a calibration.

    `applies` takes the stored document and the replayed one, which is None if the input is now refused. `moves` are
    the beginnings of the keys that may differ, in which * stands for any text. Keep both narrow: whatever else differs
    fails the audit. A correction of a study holds for each method of a comparison, and for each block of a system.
    """

    release: str
    reason: str
    applies: Callable[[Document, Document | None], bool]
    moves: tuple[str, ...] = ("",)
    of: tuple[Subject, ...] = ("study",)


@cache
def all_corrections() -> list[Correction]:
    modules = (import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    return [correction for module in modules for correction in module.CORRECTIONS]


def corrections_since(release: str, subject: Subject, stored: Document, replayed: Document | None) -> list[Correction]:
    later = (correction for correction in all_corrections() if Version(release) < Version(correction.release))
    return [correction for correction in later if subject in correction.of and correction.applies(stored, replayed)]
