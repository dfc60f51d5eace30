"""Runs a module that dies with the process that started it, even if that one is killed outright.

The parent holds the other end of standard input, which therefore closes when the parent ends.
"""

import os
import runpy
import sys
import threading
from contextlib import suppress

import psutil

from reliafuse.runners.start_up import tune_process


def kill_tree(process: psutil.Process) -> None:
    with suppress(psutil.Error):
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.Error):
                member.kill()


def _die_with_parent(lifeline: int) -> None:
    os.read(lifeline, 1)
    kill_tree(psutil.Process())


if __name__ == "__main__":
    # Standard input itself is freed: on Windows, a blocked read of it stalls imports and child processes.
    threading.Thread(target=_die_with_parent, args=(os.dup(0),), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    tune_process()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
