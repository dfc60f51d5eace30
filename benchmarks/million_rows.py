"""Time and peak memory of `robust` on 100,000 and 1,000,000 rows, each in a fresh process.

    python benchmarks/million_rows.py

Exits 1 if a million rows take 2 GB or more, or over 12 times as long as 100,000.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import measure_call

SIZES = (100_000, 1_000_000)
MOST_MEGABYTES = 2_000
MOST_RATIO = 12


def write_table(path: Path, kind: str, size: int) -> None:
    """Times keep all their digits, so that no ties shrink the work."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"source": rng.choice(["field", "factory", "simulation", "earlier"], size)})
    if kind == "repair":
        table["time"] = rng.lognormal(3.4, 0.5, size)
    else:
        lives, ends = 1_000 * rng.weibull(1.8, size), rng.uniform(200, 3_000, size)
        table["time"] = np.minimum(lives, ends)
        table["status"] = np.where(lives <= ends, "failed", "suspended")
    table.to_csv(path, index=False)


def seconds_to_assess(path: Path, kind: str) -> float:
    from reliafuse import assess

    start = time.perf_counter()
    assess(path, kind=kind, method="robust")
    return time.perf_counter() - start


def main() -> int:
    met = True
    print("| kind | rows | seconds | peak MB | time ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("repair", "life"):
            timings = []
            for size in SIZES:
                path = Path(folder) / f"{kind}-{size}.csv"
                write_table(path, kind, size)
                seconds, megabytes = measure_call(seconds_to_assess, path, kind)
                timings.append(seconds)
                ratio = seconds / timings[0]
                print(f"| {kind} | {size:,} | {seconds:.1f} | {megabytes:,.0f} | {ratio:.1f} |", flush=True)
                met &= megabytes < MOST_MEGABYTES and ratio <= MOST_RATIO
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
