"""Keeps our own SQLite store whole when MLflow is upgraded or the home is moved."""

import shutil
import sqlite3
import subprocess
import sys
import zlib
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from reliafuse.progress import announce
from reliafuse.store.home import StoreError, free_name


def _mlflow_stamp() -> int:
    return zlib.crc32(version("mlflow").encode()) >> 1  # SQLite keeps a signed 32-bit number


def stamp(database: Path) -> None:
    """Notes in the file which MLflow its schema suits."""
    with closing(sqlite3.connect(database, timeout=30)) as session:
        session.execute(f"PRAGMA user_version = {_mlflow_stamp()}")


def upgrade_if_needed(database: Path, uri: str) -> None:
    """MLflow would migrate its schema in place, where a kill could ruin it. This works on a copy, and keeps the old."""
    with closing(sqlite3.connect(database, timeout=30)) as session:
        if session.execute("PRAGMA user_version").fetchone()[0] == _mlflow_stamp():
            return
    announce("Upgrading the run store for this version of MLflow", slow=True)
    draft, backup = database.with_name("mlflow.db.upgrading"), free_name(database, "before-upgrade")
    draft.unlink(missing_ok=True)
    with closing(sqlite3.connect(database)) as old, closing(sqlite3.connect(draft)) as new:
        old.backup(new)
        command = [sys.executable, "-P", "-m", "mlflow", "db", "upgrade", f"{uri}.upgrading"]
        if upgraded := subprocess.run(command, capture_output=True, check=False).returncode == 0:
            shutil.copy(database, backup)
            new.backup(old)
    draft.unlink()
    if not upgraded:
        cause = "a newer MLflow probably wrote it"
        raise StoreError(f"{database} cannot be upgraded: {cause}. Upgrade MLflow, or restore it from a backup.")
    stamp(database)


def follow_move(database: Path, experiment_id: str, files: str) -> None:
    """MLflow stores absolute paths and has no call to change them, so a moved home would lose its files."""
    with closing(sqlite3.connect(database, timeout=30)) as session, session:
        values = {"files": files, "id": experiment_id}
        moved = "SELECT 1 FROM experiments WHERE experiment_id = :id AND artifact_location != :files"
        if session.execute(moved, values).fetchone():
            session.execute("UPDATE experiments SET artifact_location = :files WHERE experiment_id = :id", values)
            runs = "UPDATE runs SET artifact_uri = :files || '/' || run_uuid || '/artifacts' WHERE experiment_id = :id"
            session.execute(runs, values)
