"""Text for the terminal. Nothing is read as markup."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from reliafuse.charts import Listing
from reliafuse.phrasing import capitalised, counted, printable
from reliafuse.report import sentences
from reliafuse.report.cautions import grave_count, gravest_first
from reliafuse.report.document import Document
from reliafuse.report.estimate_table import estimates
from reliafuse.report.figures import cell
from reliafuse.report.next_step import next_step

_COLOURS = {"accept": "bold green", "reject": "bold red", "continue": "bold yellow"}
_WIDTH, _MOST_WARNINGS, _MOST_TIMES = 80, 4, 3
# Of the findings beside the stages, those that only --verbose shows, and those of which the first suffices.
_DETAILS = {"classical", "drift", "trials", "assumptions"}
_LEADING_FINDINGS = {"blocks": 1, "stress": 1}


def say(text: str = "", style: str = "", *, aside: bool = False, wrap: bool = True) -> None:
    """Print a paragraph; an aside goes to standard error. Only a terminal gets wrapped lines."""
    console = Console(stderr=aside)
    console.print(Text(printable(text), style), soft_wrap=not (wrap and console.is_terminal))


def show(listing: Listing, width: int | None = None) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=bool(listing.columns))
    for column in listing.columns:
        table.add_column(Text(printable(column)), overflow="fold")
    for row in listing.rows:
        table.add_row(*(Text(printable(cell(value))) for value in row))
    console = Console()
    Console(width=width or (console.width if console.is_terminal else 200)).print(table)


def summary(document: Document, sensitivity: Document | None = None, *, verbose: bool = False) -> None:
    """One screen: the verdict, the estimate and the next step; then what was read, the table and the warnings."""
    verdict = document["verdict"] or {}
    title = sentences.decision_words(verdict).upper() if verdict else "no verdict"
    _paragraph(title, f"{document['study']}: ", _COLOURS.get(verdict.get("decision", ""), "bold"), "bold")
    met = f" {capitalised(sentences.requirement_clause(verdict))}." if verdict else ""
    _paragraph(f"{sentences.estimate_sentence(document)}.{met} {verdict.get('reason') or ''}")
    step = next_step(document, sensitivity)
    _labelled([("Next", step), *_on_the_answer(document, sensitivity, verbose=verbose)])
    say()
    _labelled([("Read", document.get("read", ""))])
    show(estimates(document, None if verbose else _MOST_TIMES), _width())
    say()
    if verbose:
        _labelled(_details(document, step))
    _warn(document["warnings"], len(document["warnings"]) if verbose else _MOST_WARNINGS)
    if not verbose:
        _paragraph("For the plan's risks and what each stage found, add --verbose.", style="dim")


def _on_the_answer(document: Document, sensitivity: Document | None, *, verbose: bool) -> Iterator[tuple[str, str]]:
    """What the study asked for besides, and whatever qualifies a decision."""
    verdict, findings = document["verdict"] or {}, document["findings"]
    is_decided = verdict.get("decision") in ("accept", "reject")
    for key in (key for key in findings if key not in document["stages"] and (verbose or key not in _DETAILS)):
        yield capitalised(key), " ".join(findings[key][: None if verbose else _LEADING_FINDINGS.get(key, 2)])
    risks = verdict.get("risk_note") or ""
    is_whole = verbose or is_decided or verdict.get("hold") == "record" or ". " not in risks
    yield "Risks", risks if is_whole else f"{risks.partition('. ')[0]}."
    alone = (document["field_alone"] or {}).get("verdict") or {}
    if verdict and (verbose or alone.get("decision", "continue") != verdict["decision"]):
        yield "Note", sentences.field_alone_sentence(document)
    if sensitivity and (verbose or (is_decided and sensitivity["survives"] is False)):
        yield "Note", sensitivity["sentence"]


def _details(document: Document, said: str) -> Iterator[tuple[str, str]]:
    yield "Method", document["method"]
    yield "Related data", (document["borrowing_worth"] or {}).get("sentence", "")
    for stage in document["stages"]:
        yield capitalised(stage), " ".join(text for text in document["findings"].get(stage, []) if text not in said)


def _width() -> int:
    console = Console()
    return min(console.width, _WIDTH) if console.is_terminal else _WIDTH


def _labelled(paragraphs: Iterable[tuple[str, str]]) -> None:
    for label, text in paragraphs:
        if text:
            _paragraph(text, f"{label}: ", label_style="bold")


def _paragraph(text: str, label: str = "", style: str = "", label_style: str = "") -> None:
    """Wrapped even in a pipe, with the later lines of a labelled one indented."""
    console, indent = Console(), "  " if label else ""
    whole = Text.assemble((printable(label), label_style or style), (printable(text.strip()), style))
    for position, line in enumerate(whole.wrap(console, _width() - len(indent))):
        line.rstrip()
        console.print(Text(indent if position else "") + line, soft_wrap=True)


def _warn(warnings: Sequence[Mapping[str, str]], most: int) -> None:
    shown = gravest_first(warnings)[: max(most, grave_count(warnings))]
    for message in shown:
        _paragraph(message, "Warning: ", "yellow")
    if len(warnings) > len(shown):
        _paragraph(f"The report has {counted(len(warnings) - len(shown), 'more warning')}.", style="yellow")
