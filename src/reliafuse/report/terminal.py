"""Text for the terminal. Nothing is read as markup."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from reliafuse.charts import Listing
from reliafuse.phrasing import counted, printable
from reliafuse.report import sentences
from reliafuse.report.figures import cell

_COLOURS = {"accept": "bold green", "reject": "bold red"}
_MOST_WARNINGS, _MOST_TIMES = 4, 3
# These say that the answer itself may be wrong, so no number of lesser warnings may push them off the screen.
_GRAVE = {
    *("accepted_on_prior", "barely_bounded", "evidence_narrows", "field_data_used_twice", "levels_disagree"),
    *("poor_regression_fit", "interval_without_level", "estimate_outside_interval"),
    *("limited_suggested", "threshold_suggested", "past_last_look"),
    *("possible_count", "possible_entry", "possible_interval", "possible_readings", "possible_time"),
    *("possible_structure", "possible_unobserved", "status_assumed", "column_recognised", "as_of_early"),
    *("readings_unordered", "first_readings_long", "source_left_out"),
    *("mean_far_from_sample", "mode_mix_differs", "moment_prior_narrow", "open_rows_skipped", "possible_status"),
    *("roll_up_disagrees", "rows_skipped", "similar_names", "stamps_disagree", "weights_collapsed", "zero_times"),
}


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


def summary(document: Mapping[str, Any]) -> None:
    """One screen: the answer, what was borrowed, the plan and the warnings."""
    decision, findings = (document["verdict"] or {}).get("decision", ""), document["findings"]
    say(f"{document['study']}, by {document['method']}", "bold")
    say(sentences.headline(document), _COLOURS.get(decision, "bold"))
    if risks := sentences.risk_sentences(document):
        say(risks)
    if document["verdict"] and (alone := sentences.field_alone_sentence(document)):
        say(alone)
    say()
    show(sentences.estimates(document, _MOST_TIMES))
    say()
    borrowed = [sentence for stage in ("posterior", "fusion", "conversion") for sentence in findings.get(stage, [])]
    if borrowed:
        say(" ".join(borrowed[:2]))
    if "plan" in findings:
        say(f"Plan: {' '.join(findings['plan'])}")
    _warn(document["warnings"])


def _warn(warnings: Sequence[Mapping[str, str]]) -> None:
    grave = [warning for warning in warnings if warning["code"] in _GRAVE]
    shown = grave + [warning for warning in warnings if warning not in grave][: max(_MOST_WARNINGS - len(grave), 0)]
    for warning in shown:
        say(f"Warning: {warning['message']}", "yellow")
    if len(warnings) > len(shown):
        say(f"The report has {counted(len(warnings) - len(shown), 'more warning')}.", "yellow")
