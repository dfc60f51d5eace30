"""Checks a stored run: its hashes first, then a replay from its own inputs, config and seed."""

import json
from collections.abc import Iterator, Mapping
from functools import partial
from math import isclose
from typing import Any

from reliafuse.pipeline import open_case, run_stages
from reliafuse.provenance import digest, versions
from reliafuse.result import Result, listed_metrics
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.store.runs import Run, RunStore
from reliafuse.store.snapshot import restore

TOLERANCE = 1e-6
_DECIDING_WORDS = ("decision", "verdict", "code", "family", "option")


def audit(store: RunStore, run: Run) -> dict[str, Any]:
    """A comparison is audited through its children. A calibration has its hashes checked, and is not replayed."""
    problems = list(_altered_files(store, run))
    if run.status != "finished":
        problems.insert(
            0, f"The run is {run.status}, so it has no result to verify. {run.tags.get('error', '')}".strip()
        )
    replayed, changed = False, {}
    if not problems and "result.json" in run.hashes:
        try:
            snapshot = restore(partial(store.read, run), f"Run {run.id}")
            changed = {k: [v, versions().get(k)] for k, v in snapshot.versions.items() if versions().get(k) != v}
            again = Result(run_stages(open_case(snapshot.inputs, snapshot.settings)), run.id).to_dict()
        except ReliafuseError as error:
            problems.append(f"The replay failed: {error}")
        else:
            stored, replayed = json.loads(store.read(run, "result.json") or b""), True
            problems += [f"{key} was {old}, and replays as {new}." for key, old, new in mismatches(stored, again)]
            problems += [
                f"MLflow lists {key} as {listed}, but the result has {value}."
                for key, value, listed in mismatches(listed_metrics(stored), run.metrics)
            ]
    elif not problems and not {"comparison.json", "calibration.json"} & set(run.hashes):
        problems.append("No hash of a result is recorded.")
    children = [audit(store, child) for child in store.search(status="finished", parent=run.id)]
    problems += [f"Run {child['run_id'][:8]}: {problem}" for child in children for problem in child["problems"]]
    return {
        "run_id": run.id,
        "verified": not problems,
        "files_checked": len(run.hashes) + sum(child["files_checked"] for child in children),
        "replayed": replayed or any(child["replayed"] for child in children),
        "changed_versions": changed,
        "problems": problems,
    }


def _altered_files(store: RunStore, run: Run) -> Iterator[str]:
    for name, recorded in sorted(run.hashes.items()):
        if (content := store.read(run, name)) is None:
            yield f"The stored {name} is missing."
        elif digest(content) != recorded:
            yield f"The stored {name} has changed since the run: its hash does not match."


def mismatches(stored: Any, fresh: Any, path: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Where the figures and decisions differ. A later release may add keys and reword sentences."""
    if isinstance(stored, Mapping) and isinstance(fresh, Mapping):
        for key in (key for key in stored if key != "findings"):
            yield from mismatches(stored[key], fresh.get(key), f"{path}.{key}" if path else key)
    elif isinstance(stored, list) and isinstance(fresh, list) and len(stored) == len(fresh):
        for index, pair in enumerate(zip(stored, fresh, strict=True)):
            yield from mismatches(*pair, f"{path}[{index}]")
    elif isinstance(stored, int | float) and isinstance(fresh, int | float):
        if not isclose(stored, fresh, rel_tol=TOLERANCE, abs_tol=1e-12):
            yield path, stored, fresh
    elif stored != fresh and (not isinstance(stored, str) or path.endswith(_DECIDING_WORDS)):
        old, new = (f"{len(value)} items" if isinstance(value, list | dict) else value for value in (stored, fresh))
        yield path, old, new
