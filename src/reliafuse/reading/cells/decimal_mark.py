"""Settle whether a file's 1,234 is more than a thousand or little more than one."""

from collections.abc import Sequence

from reliafuse.reading.cells.column import Cells
from reliafuse.reading.cells.numerals import decimal_evidence
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice


class DecimalMark:
    """One file's decimal mark: as stated, else as its numbers prove, else as its delimiter implies."""

    def __init__(self, stated: str | None, delimiter: str | None, notices: list[Notice]) -> None:
        self.mark = stated
        self._delimiter = delimiter
        self._notices = notices

    def settle(self, columns: Sequence[Cells], place: str) -> str:
        """The mark to read these columns with. The first columns that depend on it fix it for the file."""
        if self.mark is not None:
            return self.mark
        evidence = [decimal_evidence(cells) for cells in columns]
        proven = [found.proven for found in evidence if found.proven]
        doubts = [
            cells[found.doubtful] for cells, found in zip(columns, evidence, strict=True) if found.doubtful is not None
        ]
        if proven and (len(set(proven)) == 1 or not doubts):
            self.mark = proven[0]
        elif doubts:
            self.mark = self._by_custom(doubts, any(found.has_hundreds for found in evidence), place)
        return self.mark or "."

    def _by_custom(self, doubts: list[str], has_hundreds: bool, place: str) -> str:
        example = next((doubt for doubt in doubts if "," in doubt), doubts[0])
        if "," in example:
            is_customary = self._delimiter == "," and has_hundreds
        else:
            is_customary = self._delimiter == "," or (self._delimiter != ";" and not has_hundreds)
        if not is_customary:
            raise InputError(
                f"{place}: the mark in {quoted(example)} may set off decimals or thousands, and the other "
                'numbers do not settle it. Set `decimal: "."` or `decimal: ","` to the file\'s decimal mark.'
            )
        if "," in example or self._delimiter != "," or has_hundreds:
            meaning = "thousands" if "," in example else "decimals"
            message = (
                f"{place}: the mark in {quoted(example)} was taken to set off {meaning}. "
                'If that is wrong, set `decimal: ","`.'
            )
            self._notices.append(Notice("decimal_assumed", message))
        return "."
