"""How calibration scales with Dask workers, and reassessment with the number of studies."""

import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import COMMAND, measure

REPLICATES = 2400


def write_studies(folder: str, count: int) -> list[str]:
    """Synthetic studies of 10 field and 40 earlier repairs, dated so that none looks half written."""
    rng, names = np.random.default_rng(count), [f"{count}-{index}" for index in range(count)]
    for name in names:
        rows = (f"{'field' if row < 10 else 'earlier'},{rng.lognormal(3.4, 0.4):.1f}\n" for row in range(50))
        files = {
            ".csv": "source,time\n" + "".join(rows),
            ".yaml": f"kind: repair\ndata: {name}.csv\nrequirement: {{limit: 40}}",
        }
        for suffix, text in files.items():
            Path(folder, name + suffix).write_text(text)
            os.utime(Path(folder, name + suffix), (time.time() - 60,) * 2)
    return [f"{name}.yaml" for name in names]


def main() -> None:
    calibrate = [
        COMMAND,
        "calibrate",
        "standard-repair",
        "method=robust",
        f"calibrate.replicates={REPLICATES}",
        "runner=dask",
    ]
    with TemporaryDirectory() as folder:
        measure([COMMAND, "assess", "demo"], folder)
        few, many = (measure([COMMAND, "reassess", *write_studies(folder, count)], folder) for count in (10, 100))
        one, two = (measure([*calibrate, f"dask.workers={workers}"], folder).seconds for workers in (1, 2))
    print("| work | measured | ratio | target |\n|---|---|---|---|")
    print(f"| `calibrate`, 1 and 2 workers | {one:.0f} and {two:.0f} s | {one / two:.2f} | at least 1.8 |")
    times = f"{few.seconds:.0f} and {many.seconds:.0f} s | {many.seconds / few.seconds:.1f}"
    print(f"| `reassess`, 10 and 100 studies | {times} | at most 10 |")
    peaks = f"{few.megabytes:.0f} and {many.megabytes:.0f} MB | {many.megabytes / few.megabytes:.2f}"
    print(f"| their peak memory | {peaks} | level |")


if __name__ == "__main__":
    main()
