"""Prefect's task runner for Dask, on a local cluster or a given scheduler."""

import logging
import os
import socket
from typing import Any
from urllib.parse import urlsplit

from reliafuse.runners.local_server import LOOPBACK
from reliafuse.schemas.config import DaskCluster
from reliafuse.schemas.errors import InputError, ReliafuseError


def check_scheduler(cluster: DaskCluster, *, own_server: bool) -> None:
    if cluster.address is None:
        return
    try:
        parts = urlsplit(cluster.address if "://" in cluster.address else f"tcp://{cluster.address}")
        place = parts.hostname or "", parts.port or 8786
    except ValueError:
        raise InputError(f"dask.address cannot be {cluster.address}: write it as tcp://HOST:PORT.") from None
    if own_server and place[0] not in (LOOPBACK, "localhost", "::1"):
        raise InputError(
            "Workers on other machines cannot reach our loopback server. Set PREFECT_API_URL to one they can."
        )
    try:
        socket.create_connection(place, timeout=10).close()
    except OSError as error:
        raise ReliafuseError(
            f"The Dask scheduler at {cluster.address} cannot be reached: {error}. Start it, or remove dask.address."
        ) from error


def dask_runner(cluster: DaskCluster) -> Any:
    import dask
    from prefect_dask import DaskTaskRunner

    # Dask would keep its last thousand messages for debugging, each with a whole study in it.
    dask.config.set({"distributed.admin.low-level-log-length": 10})
    if cluster.address:
        return DaskTaskRunner(address=cluster.address)
    local = {
        "n_workers": cluster.workers or os.cpu_count(),
        "threads_per_worker": 1,
        "host": LOOPBACK,
        # Left to itself, the scheduler's web server listens on every interface even with no dashboard.
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": f"{LOOPBACK}:0"},
        "silence_logs": logging.CRITICAL,
        "memory_limit": 0,
    }
    return DaskTaskRunner(cluster_kwargs=local)
