"""Pieces of work on every core of this machine, in processes that end when ours does."""

import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing import get_context
from multiprocessing.connection import Connection

from reliafuse.runners.start_up import tune_process
from reliafuse.schemas.errors import ReliafuseError

_MOST_WORKERS = 8  # each takes about 200 MB


def usable_cores() -> int:
    from dask.system import CPU_COUNT  # heeds a container's quota

    return min(CPU_COUNT, _MOST_WORKERS)


@contextmanager
def local_pool(workers: int) -> Iterator[Executor]:
    """A worker starts only when there is work for it."""
    context = get_context("spawn")
    theirs, ours = context.Pipe(duplex=False)
    with theirs, ProcessPoolExecutor(workers, context, _join, (theirs,)) as pool, ours:
        try:
            yield pool
        except BrokenExecutor:
            raise ReliafuseError("A worker was stopped, maybe for want of memory. runner=inline needs none.") from None


def _join(lifeline: Connection) -> None:
    def end_when_cut() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command answers Ctrl-C, and cuts the lifeline
    threading.Thread(target=end_when_cut, daemon=True).start()
    tune_process()
