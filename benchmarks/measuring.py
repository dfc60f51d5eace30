"""Times a whole process, and finds its peak memory."""

import multiprocessing
import os
import subprocess
import sysconfig
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from reliafuse.store.privacy import stay_on_this_machine

COMMAND = str(Path(sysconfig.get_path("scripts"), "reliafuse"))


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    first_output: float = 0.0  # the seconds until anything came on standard output


def measure(command: Sequence[str], folder: str, exit_code: int = 0) -> Measured:
    """Runs with all state in `folder`, and with telemetry off for plain Prefect too."""
    stay_on_this_machine()
    settings = {"RELIAFUSE_HOME": folder, "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "240"}
    settings["PREFECT_HOME"] = str(Path(folder, "ours" if command[0] == COMMAND else "theirs"))
    environment = {k: v for k, v in os.environ.items() if k not in ("PREFECT_API_URL", "MLFLOW_TRACKING_URI")}
    start, peak = time.perf_counter(), 0
    output, silent = Path(folder, "output.txt"), 0.0
    with output.open("wb") as file:
        process = psutil.Popen(command, cwd=folder, env=environment | settings, stdout=file, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        if not output.stat().st_size:
            silent = time.perf_counter() - start
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode != exit_code:
        raise RuntimeError(f"{' '.join(command)} exited with {process.returncode}")
    return Measured(time.perf_counter() - start, peak / 1e6, silent)


def measure_call(function: Callable[..., float], *arguments: Any) -> Measured:
    """Runs a function that returns its own seconds in a fresh process, whose peak includes the imports."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        worker, peak = psutil.Process(pool.apply(os.getpid)), 0
        job = pool.apply_async(function, arguments)
        while not job.ready():
            peak = max(peak, worker.memory_info().rss)
            time.sleep(0.002)
        return Measured(job.get(), peak / 1e6)
