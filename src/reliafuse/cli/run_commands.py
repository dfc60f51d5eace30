"""runs, audit and diff."""

from argparse import Namespace
from itertools import islice
from typing import Any

from reliafuse.charts import Listing
from reliafuse.cli.console import print_json, working
from reliafuse.report.terminal import say, show
from reliafuse.schemas.errors import InputError
from reliafuse.store.runs import Run, RunStore

_LISTED = 20
_CORRECTED = 4
_TAGS = ("command", "study", "origin", "method", "answer", "verdict", "previous_run_id", "error")


def runs(asked: Namespace) -> int:
    if asked.limit is not None and asked.limit < 1:
        raise InputError("--limit must be 1 or more.")
    most = asked.limit or (None if asked.json else _LISTED)
    with working():
        matching = (run for run in RunStore().search(most) if asked.study in (None, run.tags["study"]))
        found = [_described(run) for run in islice(matching, most)]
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
                run["verdict"] or run["status"],
                _shortened(run["answer"] or run["error"] or ""),
            ]
            for run in found
        ]
        show(Listing("", ["Run", "Started (UTC)", "Study", "Method", "Outcome", "Answer"], rows))
    return 0


def _described(run: Run) -> dict[str, Any]:
    return {
        "run_id": run.id,
        "started": run.started.isoformat(timespec="seconds"),
        "status": run.status,
        "parent_run_id": run.parent,
        **{key: run.tags.get(key) for key in _TAGS},
        "metrics": dict(sorted(run.metrics.items())),
        "folder": str(run.folder) if run.folder else None,
    }


def _shortened(text: str, most: int = 60) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def audit(asked: Namespace) -> int:
    with working():
        store = RunStore()
        run = store.find(asked.run)
        from reliafuse.store import audit

        found = audit.audit(store, run)
    if asked.json:
        print_json(found)
    elif found["verified"]:
        replay = "the replay gives the same result" if found["replayed"] else "a calibration is not replayed"
        say(
            f"Run {run.id[:8]} is verified: its {found['files_checked']} files match their hashes, and {replay}.",
            "green",
        )
    elif found["problems"]:
        say(f"Run {run.id[:8]} does not verify.", "bold red")
        _list(found["problems"])
    else:
        say(f"Run {run.id[:8]} is as it was stored, but its result has since been corrected.", "bold yellow")
        for reason in dict.fromkeys(own["reason"] for own in found["corrections"]):
            say(reason)
            moved = (own for own in found["corrections"] if own["reason"] == reason)
            _list([f"{own['key']} was {own['before']}, and is now {own['after']}" for own in moved])
    if found["changed_versions"] and not asked.json:
        changed = (f"{name} {then} to {now}" for name, (then, now) in found["changed_versions"].items())
        say(f"Versions have changed since the run: {', '.join(changed)}.")
    return 1 if found["problems"] else _CORRECTED if found["corrections"] else 0


def _list(lines: list[str]) -> None:
    for line in lines[:_LISTED]:
        say(f"  {line}")
    if len(lines) > _LISTED:
        say(f"  There are {len(lines) - _LISTED:,} more; --json lists all.")


def diff(asked: Namespace) -> int:
    with working():
        store = RunStore()
        first, second = (store.find(reference) for reference in asked.runs)
        from reliafuse.report.difference import difference_lines
        from reliafuse.store.difference import difference

        found = difference(store, first, second)
    if asked.json:
        print_json(found)
    else:
        for line in difference_lines(found):
            say(line, "" if line.startswith(" ") else "bold")
    return 0
