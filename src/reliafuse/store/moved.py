"""Where a stored document and its replay differ."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from math import isclose
from typing import Any

Document = Mapping[str, Any]

TOLERANCE = 1e-6
_DECIDING_WORDS = ("decision", "verdict", "code", "family", "option", "block")


@dataclass(frozen=True)
class Moved:
    """A value that differs, under its dotted key. `stored` and `replayed` are the maps around it, outermost first."""

    key: str
    before: Any
    after: Any
    stored: tuple[Document, ...] = field(default=(), repr=False)
    replayed: tuple[Document, ...] = field(default=(), repr=False)

    def is_under(self, beginnings: Iterable[str]) -> bool:
        """In a beginning, * stands for any text."""
        return any(re.match(re.escape(beginning).replace(r"\*", ".*"), self.key) for beginning in beginnings)

    def is_within(self, margin: float) -> bool:
        are_numbers = isinstance(self.before, int | float) and isinstance(self.after, int | float)
        return are_numbers and abs(self.after - self.before) <= margin


def mismatches(stored: Document, replayed: Document) -> Iterator[Moved]:
    """The figures and decisions that differ. A later release may add keys and warnings, and reword sentences."""
    return _mismatches(Moved("", stored, replayed))


def _mismatches(pair: Moved) -> Iterator[Moved]:
    path, before, after = pair.key, pair.before, pair.after
    if path == "warnings":
        lost = {warning["code"] for warning in before} - {warning["code"] for warning in after}
        yield from (Moved(f"warnings.{code}", "given", "not given") for code in sorted(lost))
    elif isinstance(before, Mapping) and isinstance(after, Mapping):
        around = (*pair.stored, before), (*pair.replayed, after)
        for key in (key for key in before if key not in ("findings", "in_doubt")):
            yield from _mismatches(Moved(f"{path}.{key}" if path else key, before[key], after.get(key), *around))
    elif isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
        for index, (old, new) in enumerate(zip(before, after, strict=True)):
            yield from _mismatches(Moved(f"{path}[{index}]", old, new, pair.stored, pair.replayed))
    elif isinstance(before, int | float) and isinstance(after, int | float):
        if not isclose(before, after, rel_tol=TOLERANCE, abs_tol=1e-12):
            yield pair
    elif before != after and (not isinstance(before, str) or path.endswith(_DECIDING_WORDS)):
        old, new = (f"{len(value)} items" if isinstance(value, list | dict) else value for value in (before, after))
        yield Moved(path, old, new, pair.stored, pair.replayed)
