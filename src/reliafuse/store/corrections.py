"""Results that an earlier release got wrong. An audit lists what they move, and does not call the run untrustworthy."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from packaging.version import Version

Document = Mapping[str, Any]


@dataclass(frozen=True)
class Correction:
    """`applies` takes the stored result and the replayed one, which is None if today's reader refuses the input.

    `moves` are the beginnings of the keys that may differ. Keep both narrow: whatever else differs fails the audit.
    """

    release: str
    reason: str
    applies: Callable[[Document, Document | None], bool]
    moves: tuple[str, ...] = ("",)


CORRECTIONS: list[Correction] = []


def corrections_since(release: str, stored: Document, replayed: Document | None) -> list[Correction]:
    return [own for own in CORRECTIONS if Version(release) < Version(own.release) and own.applies(stored, replayed)]
