"""What the command prints while it works. Progress goes to standard error."""

import json
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext, redirect_stdout
from datetime import datetime
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from reliafuse import progress
from reliafuse.phrasing import printable
from reliafuse.report.terminal import say


def debugging() -> bool:
    return os.environ.get("RELIAFUSE_DEBUG", "") not in ("", "0")


def quieten() -> None:
    """Silence the libraries, here and in the processes that we start."""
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

    def hear(step: str, slow: bool) -> None:
        if slow:
            console.print(Text(printable(step), "dim"), soft_wrap=True)  # the live line's own console clears it first
        elif not label or tenths[0] < 0:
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


def show_entry(entry: Mapping[str, Any], *, as_json: bool = False, timed: bool = False) -> None:
    """One study's part in a reassessment."""
    if as_json:
        return print_json(entry, indent=None)
    opening = f"{datetime.now():%Y-%m-%d %H:%M:%S} " * timed + entry["study"]
    if entry["status"] == "failed":
        return say(f"{opening}: failed. {entry['error']}", "red")
    previous = (entry["previous_run_id"] or "")[:8]
    if entry["status"] == "unchanged":
        return say(f"{opening}: unchanged since run {previous}.", "dim")
    why = f"{' and '.join(entry['changed'])} changed since run {previous}" if previous else "its first"
    return say(f"{opening}: run {(entry['run_id'] or 'not recorded')[:8]}, {why}. {entry['summary']}")
