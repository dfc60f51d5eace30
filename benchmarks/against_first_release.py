"""The time of a warm assessment, and of a calibration's replicate on one core, against release 0.1.0.

It needs git, and the history of this checkout. The two releases take turns, on the same libraries.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

RELEASE, ROUNDS, REPLICATES = "c618f84", 3, 40
TIMING = f"""
import contextlib, io, statistics, sys, time, timeit
from importlib import import_module
import reliafuse

command = import_module(sys.argv[1]).main

def calibration(replicates):
    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        assert command(["calibrate", "demo", "runner=inline", f"calibrate.replicates={{replicates}}"]) == 0
    return time.perf_counter() - start

calibration(2)
print((calibration({REPLICATES} + 2) - calibration(2)) / {REPLICATES})
print(statistics.median(timeit.repeat(lambda: reliafuse.assess("demo"), number=1, repeat=9)))
"""


def unpack_release(folder: Path) -> None:
    """As its wheel would lay it out."""
    archive, tree = folder / "release.zip", folder / "tree"
    subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=Path(__file__).parents[1], check=True)
    shutil.unpack_archive(archive, tree)
    (tree / "src" / "reliafuse").rename(folder / "reliafuse")
    for name in ("conf", "data", "flows", "schemas", "tasks"):
        (tree / name).rename(folder / "reliafuse" / name)


def timed(folder: str, command_module: str) -> list[float]:
    """Python finds a package in the working folder before the installed one."""
    environment = os.environ | {"RELIAFUSE_HOME": str(Path(folder, "home")), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-c", TIMING, command_module]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return [1000 * float(line) for line in done.stdout.split()]


def main() -> None:
    with TemporaryDirectory() as old, TemporaryDirectory() as new:
        unpack_release(Path(old))
        rounds = [[timed(old, "reliafuse.flows.cli"), timed(new, "reliafuse.cli.main")] for _ in range(ROUNDS)]
    before, now = np.median(rounds, axis=0)
    print("| work | 0.1.0, ms | now, ms | now over then | target |\n" + "|---" * 5 + "|")
    targets = {"A replicate of `calibrate demo`: six methods at nine drifts": 0.2, "`assess` of the demo, warm": 3}
    for (name, target), then, since in zip(targets.items(), before, now, strict=True):
        print(f"| {name} | {then:.0f} | {since:.0f} | {since / then:.2f} | at most {target} |")


if __name__ == "__main__":
    main()
