"""Numbers as each country writes them."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reliafuse.reading.cells.column import Cells, Floats, Mask, as_mask

MISSING_WORDS = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "<na>", "null", "none", "-", "--", "–", "—", "/", "*", "无"]
)


def _pattern(decimal: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:[ ']\d{{3}})+)"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    return rf"^[+-]?(?:(?:\d+|{grouped}{lakhs})(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][+-]?\d{{1,3}})?$"


_PATTERNS = {".": _pattern(r"\.", ","), ",": _pattern(",", r"\.")}
_MISSING = pa.array(sorted(MISSING_WORDS), pa.string())


@dataclass(frozen=True)
class DecimalEvidence:
    """What a column's text shows of its decimal mark."""

    proven: str | None  # the mark that most of the telling cells need
    doubtful: int | None  # the first cell, such as 1,234, whose value depends on the mark
    has_hundreds: bool = False  # whole numbers just below 1,000, as stand beside grouped thousands


def is_missing(cells: Cells) -> Mask:
    """Where a cell that should hold a figure is empty, or says that there is none."""
    if cells.typed.all():
        return ~cells.typed
    return as_mask(pc.is_in(pc.ascii_lower(cells.text), _MISSING))


def decimal_evidence(cells: Cells) -> DecimalEvidence:
    if cells.typed.all():
        return DecimalEvidence(None, None)
    marked = cells.matching("[.,]") & ~cells.typed
    if not marked.any():
        return DecimalEvidence(None, None)
    point, comma = (cells.matching(_PATTERNS[mark]) & marked for mark in ".,")
    points, commas = np.sum(point & ~comma), np.sum(comma & ~point)
    proven = None if points == commas == 0 else "." if points >= commas else ","
    if not (point & comma).any():
        return DecimalEvidence(proven, None)
    # Where both marks serve as decimals, neither says what 1,234 is.
    agreed = None if points and commas else proven
    return DecimalEvidence(agreed, int(np.argmax(point & comma)), bool(cells.matching(r"^\d{3}$").any()))


def parse_numbers(cells: Cells, decimal: str) -> Floats:
    """Each cell's number under the given decimal mark, and NaN where it has none."""
    numbers = np.full(len(cells), np.nan) if cells.numbers is None else cells.numbers.copy()
    if cells.typed.all():
        return numbers
    valid = cells.matching(_PATTERNS[decimal]) & ~cells.typed
    text = cells.text.filter(pa.array(valid))
    for mark in ("," if decimal == "." else ".", " ", "'", "+"):
        text = pc.replace_substring(text, mark, "")
    numbers[valid] = pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy()
    return numbers
