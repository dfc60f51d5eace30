"""Settings for a process of our own that make it start and end sooner."""

import atexit
import gc
import os


def tune_process() -> None:
    # The matrices are small, and one thread gives the same sums in every runner.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # Arrow's own holds 15 MB for the smallest table
    # Imports make millions of lasting objects. Scanning them again and again, and at exit, takes seconds.
    gc.set_threshold(100_000, 5, 10)
    atexit.register(gc.freeze)
