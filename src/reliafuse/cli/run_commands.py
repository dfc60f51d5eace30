"""runs and diff."""

import os
from argparse import Namespace
from itertools import islice
from typing import Any

from reliafuse.charts import Listing
from reliafuse.cli.console import print_json, working
from reliafuse.jobs.integrity import open_intact
from reliafuse.report.terminal import say, show
from reliafuse.schemas.errors import InputError, ReliafuseError
from reliafuse.store.run import Run
from reliafuse.store.runs import RunStore

_LISTED = 20
_TAGS = ("command", "study", "origin", "method", "answer", "verdict", "previous_run_id", "error", "user")


def runs(asked: Namespace) -> int:
    if asked.limit is not None and asked.limit < 1:
        raise InputError("--limit must be 1 or more.")
    most = asked.limit or (None if asked.json else _LISTED)
    with working():
        store = RunStore()
        matching = (run for run in store.search(most) if asked.study in (None, run.tags.get("study")))
        found = [_described(store, run) for run in islice(matching, most)]
    if asked.json:
        print_json(found)
    elif not found and asked.study:
        say(f'No run has the study name "{asked.study}". `reliafuse runs` lists those that are recorded.')
    elif not found:
        say("No runs are recorded. `reliafuse assess STUDY` makes one.")
    else:
        rows = [
            [
                run["run_id"][:8],
                run["started"][:16].replace("T", " "),
                run["study"],
                run["method"] or run["command"],
                "damaged" if run["damage"] else run["verdict"] or run["status"],
                _shortened(run["damage"] or run["answer"] or run["error"] or ""),
            ]
            for run in found
        ]
        show(Listing("", ["Run", "Started (UTC)", "Study", "Method", "Outcome", "Answer"], rows))
    return 0


def _described(store: RunStore, run: Run) -> dict[str, Any]:
    """An answer is listed only for a finished run, and only if its stored result bears it out."""
    digest = damage = None
    if run.status == "finished":
        try:
            # Files on a server, or in another user's home, are left to an audit.
            at_hand = run.folder and os.access(run.folder, os.R_OK)
            digest = open_intact(store, run).digest if at_hand else run.tags.get("digest")
        except ReliafuseError as error:
            damage = str(error)
    stands = run.status == "finished" and not damage
    return {
        "run_id": run.id,
        "started": run.started.isoformat(timespec="seconds"),
        "status": run.status,
        "parent_run_id": run.parent,
        **{key: run.tags.get(key) if stands or key not in ("answer", "verdict") else None for key in _TAGS},
        "host": run.host,
        "digest": digest,
        "damage": damage,
        "metrics": dict(sorted(run.metrics.items())) if stands else {},
        "folder": str(run.folder) if run.folder else None,
    }


def _shortened(text: str, most: int = 60) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def diff(asked: Namespace) -> int:
    with working():
        store = RunStore()
        first, second = (store.find(reference) for reference in asked.runs)
        from reliafuse.report.difference import difference_lines
        from reliafuse.store.difference import difference

        for run in (run for run in (first, second) if run.status == "finished"):
            open_intact(store, run)
        found = difference(store, first, second)
    if asked.json:
        print_json(found)
    else:
        for line in difference_lines(found):
            say(line, "" if line.startswith(" ") else "bold")
    return 0
