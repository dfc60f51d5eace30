"""Checks a stored run: its hashes first, then a replay from its own inputs, config and seed."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import partial
from math import isclose
from typing import Any

from reliafuse.pipeline.case import AfterPlan
from reliafuse.pipeline.provenance import digest, versions
from reliafuse.pipeline.result import Record, listed_metrics
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.schemas.errors import InputError, ReliafuseError
from reliafuse.store.corrections import corrections_since
from reliafuse.store.runs import Run, RunStore
from reliafuse.store.snapshot import restore

TOLERANCE = 1e-6
_DECIDING_WORDS = ("decision", "verdict", "code", "family", "option")


@dataclass
class Audit:
    run_id: str
    files_checked: int
    replayed: bool = False
    changed_versions: dict[str, list[str | None]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    corrections: list[dict[str, Any]] = field(default_factory=list)


def audit(store: RunStore, run: Run) -> dict[str, Any]:
    """A comparison is audited through its children. A calibration has its hashes checked, and is not replayed."""
    found = Audit(run.id, len(run.hashes), problems=list(_altered_files(store, run)))
    if run.status != "finished":
        cause = f"The run is {run.status}, so it has no result to verify. {run.tags.get('error', '')}"
        found.problems.insert(0, cause.strip())
    if not found.problems and "result.json" in run.hashes:
        try:
            _replay(store, run, found)
        except ReliafuseError as error:
            found.problems.append(f"The replay failed: {error}")
    elif not found.problems and not {"comparison.json", "calibration.json"} & set(run.hashes):
        found.problems.append("No hash of a result is recorded.")
    for child in (audit(store, child) for child in store.search(status="finished", parent=run.id)):
        found.files_checked += child["files_checked"]
        found.replayed |= child["replayed"]
        found.changed_versions |= child["changed_versions"]
        found.problems += [f"Run {child['run_id'][:8]}: {problem}" for problem in child["problems"]]
        found.corrections += child["corrections"]
    return {"verified": not (found.problems or found.corrections), **asdict(found)}


def _replay(store: RunStore, run: Run, found: Audit) -> None:
    snapshot = restore(partial(store.read, run), f"Run {run.id}")
    release, now = snapshot.versions["reliafuse"], versions()
    found.changed_versions = {key: [old, now.get(key)] for key, old in snapshot.versions.items() if now.get(key) != old}
    stored = json.loads(store.read(run, "result.json") or b"")
    found.problems += [
        f"MLflow lists {key} as {listed}, but the result has {value}."
        for key, value, listed in mismatches(listed_metrics(stored), run.metrics)
    ]
    try:
        again = Record(advance(open_case(snapshot.inputs, snapshot.settings), AfterPlan), run.id).to_dict()
        moved = list(mismatches(stored, again))
    except InputError as refusal:
        if not corrections_since(release, stored, None):
            raise
        again, moved = None, [("result", "an answer", f"a refusal: {refusal}")]
    found.replayed, corrections = True, corrections_since(release, stored, again)
    for key, old, new in moved:
        if own := next((own for own in corrections if key.startswith(own.moves)), None):
            why = {"release": own.release, "reason": own.reason}
            found.corrections.append({"run_id": run.id, "key": key, "before": old, "after": new, **why})
        else:
            found.problems.append(f"{key} was {old}, and replays as {new}.")


def _altered_files(store: RunStore, run: Run) -> Iterator[str]:
    for name, recorded in sorted(run.hashes.items()):
        if (content := store.read(run, name)) is None:
            yield f"The stored {name} is missing."
        elif digest(content) != recorded:
            yield f"The stored {name} has changed since the run: its hash does not match."


def mismatches(stored: Any, fresh: Any, path: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Where the figures and decisions differ. A later release may add keys and warnings, and reword sentences."""
    if path == "warnings":
        lost = {own["code"] for own in stored} - {own["code"] for own in fresh}
        yield from ((f"warnings.{code}", "given", "not given") for code in sorted(lost))
    elif isinstance(stored, Mapping) and isinstance(fresh, Mapping):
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
