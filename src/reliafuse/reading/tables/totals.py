"""Find the rows below a header that are not data: totals, notes and the header again."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from reliafuse.reading.cells.column import Cells, Floats, Indices, Mask
from reliafuse.reading.cells.durations import duration_seconds
from reliafuse.reading.cells.numerals import decimal_evidence, parse_numbers
from reliafuse.reading.tables.header_row import is_figure

_SUMS = (
    "(?:grand |sub-? ?|sous-)?totals?|totale|totaal|totaux|sum|summe|gesamt|gesamtsumme|zwischensumme|"
    "insgesamt|somme|suma|итого|всего|合 *计|总 *计|小 *计|共计|总和|汇总|合計|總計|小計|σ"
)
_STATISTICS = (
    r"averages?|avg\.?|mean|median|min|max|minimum|maximum|count|n|sd|st(?:d|andard)?\.? ?dev(?:iation)?\.?|"
    "std|overall|mttr|mtbf|mttf|mittelwert|durchschnitt|moyenne|promedio|平均值?|均值|中位数|标准差|最[大小]值"
)
_ENDING = r"\s*(?:[(（][^()]*[)）])?\s*[:：=]?$"
_SUM = re.compile(f"(?i)^(?:{_SUMS}){_ENDING}")
_STATISTIC = re.compile(f"(?i)^(?:{_STATISTICS}){_ENDING}")
_LEADING = f"^(?:{_SUMS}|average|mean)[ :：(]"
_TRAILING = f"(?: (?:{_SUMS}|average|mean)|[合小总]计):?$"
_ANY_LABEL = f"(?i){_LEADING}|{_TRAILING}|^(?:{_SUMS}|{_STATISTICS}){_ENDING}"
_NOTE = re.compile(r"(?i)^(?:#\s|//|\(?\d+ (?:rows?|records?)\b|(?:notes?|备注|注|说明) ?[:：]|end of )")
_FOOTER = re.compile(r"(?i)^(?:exported|generated|printed|created|page \d|report |source ?:|制表|导出)")
_MOST_LABELS = 5_000  # a word that is more frequent than this is a value, not a label
_FEW_FIGURES = 200


@dataclass
class OtherRows:
    """Indices of rows, by what they are."""

    totals: list[int] = field(default_factory=list)
    doubtful: list[int] = field(default_factory=list)  # very likely totals, but nothing proves it
    possible: list[int] = field(default_factory=list)  # likely data, but worth a look


def repeated_headers(columns: Sequence[Cells], headers: Sequence[str]) -> Mask:
    """Pasted exports repeat their header."""
    repeated = np.ones(len(columns[0]), bool)
    for cells, header in zip(columns, headers, strict=True):
        if header and repeated.any():
            same = pc.equal(pc.utf8_lower(cells.text), pc.utf8_lower(header))
            repeated &= same.to_numpy(zero_copy_only=False)
    return repeated & any(header and not is_figure(header) for header in headers)


def note_rows(columns: Sequence[Cells], rows: Indices) -> list[int]:
    """Rows of one cell of prose: marked as a comment, or set apart under the table."""
    lone = np.flatnonzero(np.sum([cells.filled for cells in columns], axis=0, dtype=np.int16) == 1)
    gaps = np.flatnonzero(np.diff(rows) > 1)
    footer_start = gaps[-1] + 1 if len(gaps) else len(rows)
    has_footer = len(columns) > 1 and np.sum(lone >= footer_start) == len(rows) - footer_start
    notes = []
    for index in lone[-_FEW_FIGURES:].tolist():
        cells = next(cells for cells in columns if cells.filled[index])
        text = cells[index]
        is_prose = (
            len(text.split()) > 2
            and text[0].isalpha()
            and cells.distinct[0][index] > cells.distinct[0][:index].max(initial=-1)
        )
        if _NOTE.match(text) or _FOOTER.match(text) or (has_footer and index >= footer_start and is_prose):
            notes.append(index)
    return notes


def find_totals(columns: Sequence[Cells]) -> OtherRows:
    """A label alone decides only where it leads its row: `Total loss` may well be a failure mode."""
    found = OtherRows()
    length = len(columns[0])
    labels = _labels(columns)
    sums = _Sums(columns)
    tail = length
    while tail - 1 in labels:
        tail -= 1
    for index, position in sorted(labels.items()):
        label = columns[position][index]
        leads = not any(cells.filled[index] for cells in columns[:position])
        is_sum, is_statistic = bool(_SUM.match(label)), bool(_STATISTIC.match(label))
        closes = index >= tail and tail > 0 and _is_new(columns[position], index)
        is_sparse = _has_gaps(columns, index)
        if not is_sparse and _is_in_a_run(columns[position], index):
            continue
        is_named = (is_sum and (leads or is_sparse)) or (is_statistic and leads and closes and len(label) > 1)
        if is_named or (leads and closes and is_sparse) or sums.adds_up(index, found.totals, means=leads):
            found.totals.append(index)
        elif closes and (leads or is_sum) and len(label) > 1:
            found.doubtful.append(index)
        elif len(label) > 1 and (leads or is_sum) and _is_new(columns[position], index):
            found.possible.append(index)
    if length > 2 and length - 1 not in labels:
        _judge_last_row(columns, sums, found)
    return found


def _judge_last_row(columns: Sequence[Cells], sums: "_Sums", found: OtherRows) -> None:
    """A sum may close the table with no label, or with one that is not known."""
    last = len(columns[0]) - 1
    worded = [cells for cells in columns if cells.filled[last] and not is_figure(cells[last])]
    if not all(_is_new(cells, last) for cells in worded):
        return
    # A gap among figures proves nothing: in a wide table, one source is simply longer.
    lacks_names = _has_gaps([cells for cells in columns if not is_figure(cells[0])], last)
    if sums.adds_up(last, found.totals, every=not lacks_names):
        # Among a few round numbers, one may be the sum of the others by chance.
        unproven = found.doubtful if last >= 5 else found.possible
        (found.totals if lacks_names else unproven).append(last)


def _labels(columns: Sequence[Cells]) -> dict[int, int]:
    """For each row with a word such as `total`, the first column that has one."""
    labels: dict[int, int] = {}
    for position, cells in reversed(list(enumerate(columns))):
        if cells.typed.all():
            continue
        if len(cells) <= _FEW_FIGURES:  # compiling the pattern for Arrow would cost more than it saves
            labelled = cells.mapped(lambda text: re.search(_ANY_LABEL, text[:200]) is not None, bool)
        else:
            labelled = cells.matching(_ANY_LABEL)
        labels |= dict.fromkeys(np.flatnonzero(labelled)[-_MOST_LABELS:].tolist(), position)
    return labels


def _is_new(cells: Cells, index: int) -> bool:
    """Whether no other row has this cell's text."""
    codes, _ = cells.distinct
    return len(cells) - index <= _FEW_FIGURES and np.count_nonzero(codes == codes[index]) == 1


def _is_in_a_run(cells: Cells, index: int) -> bool:
    """Whether three rows running have this text. It is then a name, such as the operator Total."""
    codes, _ = cells.distinct
    same = codes[max(index - 2, 0) : index + 3] == codes[index]
    return bool((same[:-2] & same[1:-1] & same[2:]).any())


def _has_gaps(columns: Sequence[Cells], index: int) -> bool:
    """Whether the row leaves empty a column that the rows above it fill."""
    above = slice(max(index - _FEW_FIGURES, 0), index)
    return index > 0 and any(not cells.filled[index] and cells.filled[above].mean() > 0.9 for cells in columns)


class _Sums:
    """Tests a row's figures against those above it. Columns are parsed only when first needed."""

    def __init__(self, columns: Sequence[Cells]) -> None:
        self._columns = columns
        self._running: dict[int, tuple[Floats, Floats, Floats]] = {}

    def adds_up(self, index: int, totals: list[int], *, means: bool = False, every: bool = False) -> bool:
        """Whether a figure (or every one) sums the rows above, or those since the last total."""
        agreements = []
        for position, cells in enumerate(self._columns):
            if not is_figure(cells[index]):
                continue
            values, sums, counts = self._amounts(position)
            start = totals[-1] + 1 if totals else 0
            whole = sums[index] - np.nansum(values[totals]), counts[index] - len(totals)
            recent = sums[index] - sums[start], counts[index] - counts[start]
            expected = [total for total, count in (whole, recent) if count >= 2 and total > 0]
            if means and recent[1] >= 2:
                expected.append(recent[0] / recent[1])
            agreements.append(any(abs(values[index] - total) <= 1e-9 * abs(total) for total in expected))
        return bool(agreements) and (all(agreements) if every else any(agreements))

    def _amounts(self, position: int) -> tuple[Floats, Floats, Floats]:
        if position not in self._running:
            cells = self._columns[position].in_ascii()
            values = parse_numbers(cells, decimal_evidence(cells.first(1_000)).proven or ".")
            if np.isnan(values).all() and len(cells) <= 100_000:
                values = cells.mapped(duration_seconds, float)
            known = np.abs(values) < 1e200  # so that no sum overflows
            values = np.where(known, values, np.nan)
            sums, counts = (np.append(0.0, np.cumsum(part)) for part in (np.where(known, values, 0), known))
            self._running[position] = values, sums, counts
        return self._running[position]
