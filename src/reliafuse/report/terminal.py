"""Text for the terminal. Nothing is read as markup."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from reliafuse.charts import Listing
from reliafuse.phrasing import capitalised, counted, printable
from reliafuse.report import sentences
from reliafuse.report.cautions import grave_count, gravest_first
from reliafuse.report.figures import cell

_COLOURS = {"accept": "bold green", "reject": "bold red"}
_MOST_WARNINGS, _MOST_TIMES, _MOST_FINDINGS = 4, 3, 2


def say(text: str = "", style: str = "", *, aside: bool = False, wrap: bool = True) -> None:
    """Print a paragraph; an aside goes to standard error. Only a terminal gets wrapped lines."""
    console = Console(stderr=aside)
    console.print(Text(printable(text), style), soft_wrap=not (wrap and console.is_terminal))


def show(listing: Listing) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=bool(listing.columns))
    for column in listing.columns:
        table.add_column(Text(printable(column)), overflow="fold")
    for row in listing.rows:
        table.add_row(*(Text(printable(cell(value))) for value in row))
    console = Console()
    (console if console.is_terminal else Console(width=200)).print(table)


def summary(document: Mapping[str, Any], survival: str = "") -> None:
    """One screen: the answer, what was borrowed, any addenda, the plan and the warnings."""
    decision, findings = (document["verdict"] or {}).get("decision", ""), document["findings"]
    made = f"a system of {counted(len(document['blocks']), 'block')}" if sentences.is_system(document) else ""
    say(f"{document['study']}, {made or 'by ' + document['method']}", "bold")
    if read := document.get("read"):
        say(f"Read: {read}")
    say(sentences.headline(document), _COLOURS.get(decision, "bold"))
    if risks := sentences.risk_sentences(document):
        say(risks)
    if document["verdict"] and (alone := sentences.field_alone_sentence(document)):
        say(alone)
    if survival:
        say(survival)
    show(sentences.estimates(document, _MOST_TIMES))
    say()
    worth = [document["borrowing_worth"]["sentence"]] if document["borrowing_worth"] else []
    borrowed = [sentence for stage in ("posterior", "fusion", "conversion") for sentence in findings.get(stage, [])]
    if told := [*worth, *borrowed][:_MOST_FINDINGS]:
        say(" ".join(told))
    for key in (key for key in findings if key not in document["stages"]):
        say(f"{capitalised(key)}: {' '.join(findings[key][:_MOST_FINDINGS])}")
    if "plan" in findings:
        say(f"Plan: {' '.join(findings['plan'])}")
    _warn(document["warnings"])


def _warn(warnings: Sequence[Mapping[str, str]]) -> None:
    shown = gravest_first(warnings)[: max(_MOST_WARNINGS, grave_count(warnings))]
    for message in shown:
        say(f"Warning: {message}", "yellow")
    if len(warnings) > len(shown):
        say(f"The report has {counted(len(warnings) - len(shown), 'more warning')}.", "yellow")
