"""runs and diff."""

from argparse import Namespace
from itertools import islice

from reliafuse.charts import Listing
from reliafuse.cli.console import print_json, working
from reliafuse.jobs.integrity import open_intact
from reliafuse.jobs.listed_runs import described
from reliafuse.reading.wording import quoted
from reliafuse.report.terminal import say, show
from reliafuse.schemas.errors import InputError
from reliafuse.store.runs import RunStore

_LISTED = 20


def runs(asked: Namespace) -> int:
    if asked.limit is not None and asked.limit < 1:
        raise InputError("--limit must be 1 or more.")
    most = asked.limit or (None if asked.json else _LISTED)
    with working():
        store = RunStore()
        matching = (run for run in store.search(most) if asked.study in (None, run.tags.get("study")))
        found = [described(store, run) for run in islice(matching, most)]
    if asked.json:
        print_json(found)
    elif not found and asked.study:
        say(f"No run has the study name {quoted(asked.study)}. `reliafuse runs` lists those that are recorded.")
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
