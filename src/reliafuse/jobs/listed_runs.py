"""A recorded run as a list of runs shows it."""

import os
from typing import Any

from reliafuse.jobs.integrity import open_intact
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.store.run import Run
from reliafuse.store.runs import RunStore

_TAGS = ("command", "study", "origin", "method", "answer", "verdict", "previous_run_id", "error", "user")


def described(store: RunStore, run: Run) -> dict[str, Any]:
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
