"""What the command prints while it works. Progress goes to standard error."""

import json
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from datetime import datetime
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from reliafuse import progress
from reliafuse.phrasing import listed, printable
from reliafuse.report.fleet import record_warnings
from reliafuse.report.terminal import say
from reliafuse.schemas.doubt import how_to_acknowledge


def debugging() -> bool:
    return os.environ.get("RELIAFUSE_DEBUG", "") not in ("", "0")


def quieten() -> None:
    """Silence the libraries, here and in the processes that we start. What a console cannot show is spelt out."""
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")
    if not debugging():
        logging.disable(logging.CRITICAL)
        warnings.simplefilter("ignore")
        levels = [f"PREFECT_LOGGING_{name}" for name in ("LEVEL", "INTERNAL_LEVEL", "HANDLERS_CONSOLE_LEVEL")]
        os.environ.update(dict.fromkeys([*levels, "MLFLOW_LOGGING_LEVEL"], "CRITICAL"), PYTHONWARNINGS="ignore")


def print_json(document: Any, indent: int | None = 2) -> None:
    print(json.dumps(document, indent=indent, allow_nan=False), flush=True)


@contextmanager
def working(label: str = "") -> Iterator[None]:
    """A live line on a terminal, or a few plain lines in a log. With a label, it has a bar."""
    console = Console(stderr=True)
    bar = [BarColumn(), TaskProgressColumn()] if label else []
    columns = [SpinnerColumn("line"), TextColumn("{task.description}", markup=False), *bar, TimeElapsedColumn()]
    live = Progress(*columns, console=console, transient=True)
    line, tenths = live.add_task("Starting", total=None), [-1]
    said: set[str] = set()

    def hear(step: str, slow: bool) -> None:
        if slow and step not in said:
            said.add(step)
            console.print(Text(printable(step), "dim"), soft_wrap=True)  # the live line's own console clears it first
        elif not slow and (not label or tenths[0] < 0):
            live.update(line, description=printable(step))

    def advance(done: int, total: int) -> None:
        live.update(line, description=label, completed=done, total=total)
        if 10 * done // total > tenths[0] and not console.is_terminal:
            say(f"{label}: {100 * done // total}%", aside=True)
        tenths[0] = 10 * done // total

    progress.listeners.append(hear)
    progress.counters.append(advance)
    try:
        with redirect_stdout(sys.stderr), live if console.is_terminal else nullcontext():
            yield
    finally:
        progress.listeners.remove(hear)
        progress.counters.remove(advance)


def show_entries(entries: Sequence[Mapping[str, Any]], *, as_json: bool = False, timed: bool = False) -> None:
    """A line for each study of a reassessment."""
    for entry in entries:
        if as_json:
            print_json(entry, indent=None)
        else:
            style = {"failed": "red", "gone": "yellow", "unchanged": "dim"}.get(entry["status"], "")
            doubt = " (in doubt)" if entry.get("in_doubt") else ""
            when = f"{datetime.now():%Y-%m-%d %H:%M:%S} " if timed else ""
            say(f"{when}{entry['study']}{doubt}: {_told(entry)}", style)


def show_record_warnings(entries: Sequence[Mapping[str, Any]]) -> None:
    for warning in record_warnings(entries):
        say(f"Warning: {warning}", "yellow", aside=True)
    show_doubts(entries)


def show_doubts(results: Sequence[Mapping[str, Any]]) -> None:
    """Of results or entries, whose own warnings have been shown. Those of a system's blocks have not."""
    doubted = [result for result in results if result.get("in_doubt")]
    if doubts := [doubt for result in doubted for doubt in result["in_doubt"]]:
        studies = listed(dict.fromkeys(result["study"] for result in doubted), 5)
        of_blocks = [doubt["message"] for doubt in doubts if "file" in doubt]
        sentences = [f"In doubt, which fails --gate: {studies}.", *of_blocks, how_to_acknowledge(doubts)]
        say(" ".join(sentences), "yellow", aside=True)


def _told(entry: Mapping[str, Any]) -> str:
    if entry["status"] == "failed":
        return f"failed. {entry['error']}"
    previous = (entry["previous_run_id"] or "")[:8]
    if entry["status"] != "assessed":
        return f"{entry['status']} since run {previous}." if previous else f"{entry['status']}."
    why = f"{' and '.join(entry['changed'])} changed since run {previous}" if previous else "its first"
    if not entry["digest"]:
        return f"not recorded, {why}. {entry['summary']}"
    return f"run {entry['run_id'][:8]}, {why}. {entry['summary']} Digest {entry['digest']}."
