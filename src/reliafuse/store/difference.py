"""What changed between two runs, and what moved."""

import json
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reliafuse.pipeline.configuration import flattened
from reliafuse.pipeline.provenance import as_bytes, input_hashes
from reliafuse.pipeline.result import listed_metrics, plain
from reliafuse.reading.observations.sources import read_observations
from reliafuse.reading.study.study_file import StudyInputs
from reliafuse.schemas.errors import InputError
from reliafuse.store.runs import Run, RunStore
from reliafuse.store.snapshot import restore, stated_study

_VALUES = ["source", "mode", "time", "time_upper", "count"]
_MOST_ROWS = 1000


def difference(store: RunStore, first: Run, second: Run) -> dict[str, Any]:
    before, after = (restore(partial(store.read, run), f"Run {run.id}") for run in (first, second))
    files = changes(input_hashes(before.inputs), input_hashes(after.inputs))
    return plain(
        {
            "before": first.id,
            "after": second.id,
            "files": files,
            "rows": _rows(before.inputs, after.inputs),
            "lines": _lines(before.inputs, after.inputs, set(files)),
            "study": changes(*(dict(flattened(stated_study(own.inputs))) for own in (before, after))),
            "settings": changes(before.settings, after.settings),
            "versions": changes(before.versions, after.versions),
            "moved": changes(_answer(store, first), _answer(store, second)),
        }
    )


def changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    keys = (key for key in {**before, **after} if before.get(key) != after.get(key))
    return {key: {"before": before.get(key), "after": after.get(key)} for key in keys}


def _answer(store: RunStore, run: Run) -> dict[str, Any]:
    content = store.read(run, "result.json") if run.status == "finished" else None
    if content is None:
        return {"status": run.status}
    try:
        document = json.loads(content)
    except ValueError:
        return {"status": "damaged"}
    return {
        "status": run.status,
        "verdict.decision": (document["verdict"] or {}).get("decision"),
        **listed_metrics(document),
        "warnings": sorted({warning["code"] for warning in document["warnings"]}),
    }


def _rows(before: StudyInputs, after: StudyInputs) -> dict[str, Any] | None:
    """Rows are matched by content, so sorting a file changes nothing. None if either run's data cannot be read."""
    try:
        old, new = (read_observations(inputs).frame.astype({"source": str, "mode": str}) for inputs in (before, after))
    except InputError:
        return None
    old, new = _unmatched(old, new, [*_VALUES, "row"])
    old, new = _unmatched(old, new, _VALUES)
    both = old.merge(new, on=["source", "row"], suffixes=("_before", "")).drop_duplicates(["source", "row"])
    removed, added = _unmatched(old, new, ["source", "row"])
    found = {"added": added, "removed": removed, "changed": both}
    return {
        "counts": {name: len(rows) for name, rows in found.items()},
        **{name: rows.head(_MOST_ROWS).replace(np.inf, np.nan).to_dict("records") for name, rows in found.items()},
    }


def _unmatched(old: pd.DataFrame, new: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of each that have no partner in the other. Equal rows pair off one by one."""
    old_keys, new_keys = (
        pd.MultiIndex.from_frame(rows[keys].assign(repeat=rows.groupby(keys).cumcount())) for rows in (old, new)
    )
    return old[~old_keys.isin(new_keys)], new[~new_keys.isin(old_keys)]


def _lines(before: StudyInputs, after: StudyInputs, changed: set[str]) -> dict[str, dict[str, list[str]]]:
    """The lines that changed in text files other than the observations, such as a bill of materials."""
    data = after.study.data
    observed = {getattr(entry, "file", entry) for entry in (data.values() if isinstance(data, dict) else [data])}
    found = {}
    for name in sorted((changed - observed) & before.files.keys() & after.files.keys()):
        try:
            old, new = (Counter(as_bytes(own.files[name]).decode("utf-8-sig").splitlines()) for own in (before, after))
        except UnicodeDecodeError:
            continue
        found[name] = {"removed": list(old - new)[:_MOST_ROWS], "added": list(new - old)[:_MOST_ROWS]}
    return found
