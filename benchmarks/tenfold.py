"""Time and peak memory of each kind and reader at one size and at ten times that, each in a fresh process.

    python benchmarks/tenfold.py [NAME ...]

All the data are synthetic. Exits 1 if any takes over 12 times as long, or 2 GB.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import measure_call

MOST_MEGABYTES = 2_000
MOST_RATIO = 12
RNG = np.random.default_rng(0)


def sources(size: int) -> np.ndarray:
    return RNG.choice(["field", "factory", "simulation", "earlier"], size)


def repairs(size: int) -> dict[str, Any]:
    """Times keep all their digits, so that no ties shrink the work."""
    return {"source": sources(size), "time": RNG.lognormal(3.4, 0.5, size)}


def lives(size: int, entry: Any = 0, speed: Any = 1) -> dict[str, Any]:
    life = 1000 * ((entry / 1000) ** 1.8 + RNG.exponential(size=size)) ** (1 / 1.8) / speed
    end = entry + RNG.uniform(200, 3000, size)
    status = np.where(life <= end, "failed", "suspended")
    return {"source": sources(size), "time": np.minimum(life, end), "status": status}


def late(size: int) -> dict[str, Any]:
    return {"entry": (entry := RNG.uniform(0, 800, size)), **lives(size, entry)}


def dated(size: int) -> dict[str, Any]:
    installed = pd.Timestamp("2020-01-01") + pd.to_timedelta(RNG.integers(0, 1500, size), "D")
    removed = installed + pd.to_timedelta(np.ceil(1000 * RNG.weibull(1.8, size)), "D")
    return {"install date": installed, "failure date": removed.where(removed < pd.Timestamp("2025-01-01"))}


def stressed(size: int) -> dict[str, Any]:
    celsius = RNG.choice([85, 105, 125], size)
    return {**lives(size, speed=np.exp((celsius - 85) / 20)), "source": "oven", "celsius": celsius}


def trials(size: int) -> dict[str, Any]:
    return {"source": sources(size), "status": np.where(RNG.random(size) < 0.05, "fail", "pass")}


def exposures(size: int) -> dict[str, Any]:
    return {
        "source": sources(size),
        "exposure": (hours := RNG.uniform(500, 1500, size)),
        "failures": RNG.poisson(hours / 900),
    }


def histories(size: int) -> dict[str, Any]:
    ages = RNG.exponential(100, (size // 20, 20)).cumsum(axis=1)
    return {"system": np.arange(size) // 20, "time": ages.ravel()}


# The table, its first size in rows, the file's ending, and the study.
WORK: dict[str, tuple[Callable[[int], dict[str, Any]], int, str, dict[str, Any]]] = {
    "repairs": (repairs, 100_000, "csv", {"kind": "repair"}),
    "lives": (lives, 100_000, "csv", {"kind": "life"}),
    "late entry": (late, 10_000, "csv", {"kind": "life"}),
    "lives from dates": (dated, 10_000, "csv", {"kind": "life", "as_of": "2025-01-01"}),
    "a workbook": (repairs, 5_000, "xlsx", {"kind": "repair"}),
    "stress": (
        stressed,
        1_000,
        "csv",
        {"kind": "life", "stress": {"column": "celsius", "model": "arrhenius", "use": 60}},
    ),
    "forecast": (lives, 10_000, "csv", {"kind": "life", "forecast": {"horizon": 200}}),
    "trials": (trials, 10_000, "csv", {"kind": "demand"}),
    "exposures": (exposures, 10_000, "csv", {"kind": "rate"}),
    "histories": (histories, 1_000, "csv", {"kind": "rate", "family": "power_law"}),
}


def seconds_to_assess(path: Path, study: dict[str, Any]) -> float:
    from reliafuse import assess

    start = time.perf_counter()
    assess(path, **study)
    return time.perf_counter() - start


def main(*names: str) -> int:
    met = True
    print("| work | rows | seconds | ten times as many | peak MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in names or WORK:
            table, size, ending, study = WORK[name]
            found, path = [], Path(folder, f"table.{ending}")
            for frame in (pd.DataFrame(table(rows)) for rows in (size, 10 * size)):
                (frame.to_csv if ending == "csv" else frame.to_excel)(path, index=False)
                found.append(measure_call(seconds_to_assess, path, study))
            few, many = found
            peaks = f"{few.megabytes:.0f}, {many.megabytes:.0f}"
            print(f"| {name} | {size:,} | {few.seconds:.1f} | {many.seconds:.1f} | {peaks} |", flush=True)
            met &= many.megabytes < MOST_MEGABYTES and many.seconds <= MOST_RATIO * few.seconds
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
