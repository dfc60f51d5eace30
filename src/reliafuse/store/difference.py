"""What changed between two runs, and what moved."""

import json
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reliafuse.pipeline.configuration import flattened
from reliafuse.pipeline.provenance import as_bytes, input_hashes, stated_study
from reliafuse.pipeline.result import listed_metrics, plain
from reliafuse.reading.observations.sources import read_observations
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.stress import STRESS_COLUMNS
from reliafuse.store.run import Run, Runs, read_intact
from reliafuse.store.snapshot import GROUP_NUMBERS, observation_files, restore

_MOST_ROWS = 1000


def difference(store: Runs, first: Run, second: Run) -> dict[str, Any]:
    before, after = (restore(partial(read_intact, store, run), f"Run {run.id}") for run in (first, second))
    files = changes(input_hashes(before.inputs), input_hashes(after.inputs))
    return plain(
        {
            "before": first.id,
            "after": second.id,
            "files": files,
            "rows": _rows(before.inputs, after.inputs),
            "lines": _lines(before.inputs, after.inputs, set(files)),
            "study": changes(*(dict(flattened(stated_study(snapshot.inputs))) for snapshot in (before, after))),
            "settings": changes(before.settings, after.settings),
            "versions": changes(before.versions, after.versions),
            "moved": changes(_answer(store, first), _answer(store, second)),
        }
    )


def changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    keys = (key for key in {**before, **after} if before.get(key) != after.get(key))
    return {key: {"before": before.get(key), "after": after.get(key)} for key in keys}


def _answer(store: Runs, run: Run) -> dict[str, Any]:
    if run.status != "finished" or "result.json" not in run.hashes:
        return {"status": run.status}
    document = json.loads(read_intact(store, run, "result.json"))
    return {
        "status": run.status,
        "verdict.decision": (document["verdict"] or {}).get("decision"),
        **listed_metrics(document),
        "warnings": sorted({warning["code"] for warning in document["warnings"]}),
    }


def _rows(before: StudyInputs, after: StudyInputs) -> dict[str, Any] | None:
    """None if either run's data cannot be read."""
    try:
        found = _row_changes(before, after)
    except InputError:
        return None
    return {
        "counts": {name: len(rows) for name, rows in found.items()},
        **{name: rows.head(_MOST_ROWS).replace(np.inf, np.nan).to_dict("records") for name, rows in found.items()},
    }


def lost_rows(before: StudyInputs, after: StudyInputs) -> dict[str, int]:
    """For each source, the rows that are gone. One that was edited in its place is not, nor a unit that has aged."""
    found = _row_changes(before, after, edits_after_moves=False)
    removed, added, changed = found["removed"], found["added"], found["changed"]
    running = np.isinf(removed["time_upper"])
    # A unit that was suspended comes back as a new row, older or failed.
    lost = Counter(removed["source"][running]) - Counter(added["source"])
    lost += Counter(removed["source"][~running])
    return dict(lost + Counter(changed["source"][changed["count"] < changed["count_before"]]))


def _row_changes(before: StudyInputs, after: StudyInputs, *, edits_after_moves: bool = True) -> dict[str, pd.DataFrame]:
    """Rows are matched by content, so sorting a file changes nothing. What is left is matched by place, as an edit."""
    old, new = _frame(before), _frame(after)
    values = [column for column in new.columns if column != "row"]
    displaced, new = _unmatched(old, new, [*values, "row"])
    old, new = _unmatched(displaced, new, values)
    if len(old) < len(displaced) and not edits_after_moves:  # a row may then stand in another's place by chance
        new = new.assign(row=0)
    both = old.merge(new, on=["source", "row"], suffixes=("_before", "")).drop_duplicates(["source", "row"])
    removed, added = _unmatched(old, new, ["source", "row"])
    return {"added": added, "removed": removed, "changed": both}


def _frame(inputs: StudyInputs) -> pd.DataFrame:
    """A system's rows are those of its blocks' studies and of its own trials."""
    if not inputs.study.is_system:
        frame = read_observations(inputs).frame.drop(columns=GROUP_NUMBERS, errors="ignore")
        return frame.astype({"source": str, "mode": str})
    from reliafuse.reading.study.system_files import block_inputs, trial_inputs

    parts = block_inputs(inputs) | {file or "the whole system": study for file, study in trial_inputs(inputs).items()}
    if not parts:  # every block is a plain figure
        return pd.DataFrame(columns=["source", "mode", "time", "time_upper", "count", "entry", "row"])
    frames = {
        name: _frame(part).drop(columns=["system", *STRESS_COLUMNS], errors="ignore") for name, part in parts.items()
    }
    return pd.concat([frame.assign(source=f"{name} › " + frame["source"]) for name, frame in frames.items()])


def _unmatched(old: pd.DataFrame, new: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of each that have no partner in the other. Equal rows pair off one by one."""
    old_keys, new_keys = (
        pd.MultiIndex.from_frame(rows[keys].assign(repeat=rows.groupby(keys, dropna=False).cumcount()))
        for rows in (old, new)
    )
    return old[~old_keys.isin(new_keys)], new[~new_keys.isin(old_keys)]


def _lines(before: StudyInputs, after: StudyInputs, changed: set[str]) -> dict[str, dict[str, list[str]]]:
    """The lines that changed in text files other than the observations, such as a bill of materials."""
    found = {}
    if after.study.is_system:  # its blocks' tables are among the rows
        changed = {name for name in changed if name.lower().endswith((".yaml", ".yml"))}
    for name in sorted((changed - observation_files(after.study)) & before.files.keys() & after.files.keys()):
        try:
            old, new = (
                Counter(as_bytes(inputs.files[name]).decode("utf-8-sig").splitlines()) for inputs in (before, after)
            )
        except UnicodeDecodeError:
            continue
        found[name] = {"removed": list(old - new)[:_MOST_ROWS], "added": list(new - old)[:_MOST_ROWS]}
    return found
