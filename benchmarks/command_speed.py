"""Whole-process times of the command, against an empty seven-task Prefect flow on its temporary server."""

import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from measuring import COMMAND, measure

ROUNDS = 5
EMPTY_FLOW = """
from prefect import flow, task

steps = [task(lambda value: value, name=f"step {index}") for index in range(7)]

@flow
def empty():
    value = 0
    for step in steps:
        value = step(value)

empty()
"""
WORK = {
    "empty Prefect flow": ([sys.executable, "empty.py"], 0, ""),
    "`assess demo`": ([COMMAND, "assess", "demo"], 0, "0.7"),
    "`assess demo runner=inline`": ([COMMAND, "assess", "demo", "runner=inline"], 0, "0.35; 300 MB"),
    "`--help`": ([COMMAND, "--help"], 0, "0.05"),
    "refusing a negative time": ([COMMAND, "assess", "negative.csv", "--kind", "repair"], 2, "0.25"),
}


def main() -> None:
    with TemporaryDirectory() as folder:
        Path(folder, "empty.py").write_text(EMPTY_FLOW)
        Path(folder, "negative.csv").write_text("time\n12\n-28\n")
        # The first round creates the databases, and is not counted.
        rounds = [
            {name: measure(command, folder, code) for name, (command, code, _) in WORK.items()}
            for _ in range(1 + ROUNDS)
        ]
        calibration = measure([COMMAND, "calibrate", "demo"], folder)
    seconds = {name: median(found[name].seconds for found in rounds[1:]) for name in WORK}
    print("| work | seconds | ratio | peak MB | target |\n|---|---|---|---|---|")
    for name, (_, _, target) in WORK.items():
        ratio, peak = seconds[name] / seconds["empty Prefect flow"], max(found[name].megabytes for found in rounds[1:])
        print(f"| {name} | {seconds[name]:.2f} | {ratio:.3f} | {peak:.0f} | {target} |")
    shown = median(found["`assess demo runner=inline`"].first_output for found in rounds[1:])
    print(
        f"| inline, until the verdict is shown | {shown:.2f} | {shown / seconds['empty Prefect flow']:.3f} | | 0.22 |"
    )
    ratio = calibration.seconds / seconds["empty Prefect flow"]
    print(f"| `calibrate demo`, once | {calibration.seconds:.0f} | {ratio:.1f} | {calibration.megabytes:.0f} | 3 |")


if __name__ == "__main__":
    main()
