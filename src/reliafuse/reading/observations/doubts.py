"""How the reader tells of a column that it read unasked, and of one that it did not read but doubts."""

from collections.abc import Iterable
from dataclasses import dataclass

from reliafuse.reading.tables.answers import dismissal
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError


@dataclass(frozen=True)
class Doubt:
    column: Column
    code: str
    message: str
    is_question: bool  # header and cells agree; cells alone give a warning
    lines: str  # the answers that would read the file otherwise


def doubt(
    table: Table,
    column: Column,
    code: str,
    claim: str,
    lines: str,
    is_question: bool,
    otherwise: str | None = None,
    meanwhile: str = "it was not used",
) -> Doubt:
    """`lines` make the `claim` true. `otherwise` denies it, where to ignore the column would not."""
    cure = f"If so, set {lines}. If not, set {otherwise or dismissal(table.options, column.title)}."
    if is_question:
        return Doubt(column, code, f"{table.place_of(column)} {claim}. {cure}", True, lines)
    return Doubt(column, code, f"{quoted(column.title)} {claim}. {cure} For now, {meanwhile}.", False, lines)


def voice(table: Table, doubts: Iterable[Doubt]) -> None:
    """Ask every question at once, or else give every warning. A column gets one of each at most."""
    found = list(doubts)
    if questions := {raised.column: raised.message for raised in reversed(found) if raised.is_question}:
        raise InputError("\n".join(reversed(questions.values())))
    for raised in reversed({raised.column: raised for raised in reversed(found)}.values()):
        table.notice(raised.code, raised.message)
        table.leave_open(raised.column, raised.lines)


def say_read(table: Table, column: Column, meaning: str, code: str = "column_recognised") -> None:
    cure = f"If that is wrong, set {dismissal(table.options, column.title)}."
    table.notice(code, f"{quoted(column.title)} was read as {meaning}. {cure}")
