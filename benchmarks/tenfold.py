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


def two_stresses(size: int) -> dict[str, Any]:
    celsius, humidity = RNG.choice([65, 85, 105], size), RNG.choice([60, 85], size)
    speed = np.exp((celsius - 85) / 20) * (humidity / 70) ** 2
    return {**lives(size, speed=speed), "source": "oven", "celsius": celsius, "humidity": humidity}


def two_modes(size: int) -> dict[str, Any]:
    early, worn = 9000 * RNG.weibull(0.7, size), 1200 * RNG.weibull(4, size)
    return {"time": np.minimum(early, worn), "mode": np.where(early < worn, "seal", "bearing")}


def two_populations(size: int) -> dict[str, Any]:
    return {"time": np.where(RNG.random(size) < 0.2, 100 * RNG.weibull(2, size), 2000 * RNG.weibull(4, size))}


def wear_paths(size: int) -> dict[str, Any]:
    """Ten readings of each unit."""
    unit, hours = np.arange(size) // 10, 100 * (1 + np.arange(size) % 10)
    wear = RNG.lognormal(-5.5, 0.3, size // 10)[unit] * hours + RNG.normal(0, 0.05, size)
    return {"system": unit, "time": hours, "wear": wear}


def phases(size: int) -> dict[str, Any]:
    """Two phases of each sibling."""
    rates = np.repeat(RNG.lognormal(0, 0.4, size // 2), 2) * np.tile([1, 1.4], size // 2) / 900
    names = np.repeat(["field", *(f"sibling {place}" for place in range(1, size // 2))], 2)
    failures = RNG.poisson(20_000 * rates)
    return {"source": names, "phase": np.tile(["DT", "OT"], size // 2), "exposure": 20_000, "failures": failures}


def dated_log(size: int) -> dict[str, Any]:
    days = pd.to_timedelta(RNG.integers(1, 1460, size), "D")
    return {"Asset": [f"P{asset}" for asset in RNG.integers(0, size // 10, size)], "Date": pd.Timestamp("2021") + days}


def monthly_totals(size: int) -> dict[str, Any]:
    """Fifty months of each of some machines, whose rates differ."""
    machine, months = np.arange(size) // 50, pd.period_range("2020-01", periods=50, freq="M").astype(str)
    failures = RNG.poisson(RNG.lognormal(0, 0.4, size // 50)[machine])
    return {"system": machine, "period": np.tile(months, size // 50), "exposure": 500, "failures": failures}


def grouped_growth(size: int) -> dict[str, Any]:
    ends = 100.0 * np.arange(1, size + 1)
    return {"time": ends, "failures": RNG.poisson(np.diff(ends**0.7, prepend=0))}


def at_any_look(kind: str, limit: float) -> dict[str, Any]:
    return {"kind": kind, "requirement": {"limit": limit}, "settings": {"verdict.looks": "any"}}


ARRHENIUS = {"column": "celsius", "model": "arrhenius", "use": 60}
PECK = {"column": "humidity", "model": "peck", "use": 50}
LOG = {"kind": "rate", "unit": "d", "since": "2021-01-01", "as_of": "2025-01-01"}
# The table, its first size in rows, the file's ending, and the study.
WORK: dict[str, tuple[Callable[[int], dict[str, Any]], int, str, dict[str, Any]]] = {
    "repairs": (repairs, 100_000, "csv", {"kind": "repair"}),
    "lives": (lives, 100_000, "csv", {"kind": "life"}),
    "late entry": (late, 10_000, "csv", {"kind": "life"}),
    "lives from dates": (dated, 10_000, "csv", {"kind": "life", "as_of": "2025-01-01"}),
    "a workbook": (repairs, 5_000, "xlsx", {"kind": "repair"}),
    "stress": (stressed, 1_000, "csv", {"kind": "life", "stress": ARRHENIUS}),
    "two stresses": (two_stresses, 1_000, "csv", {"kind": "life", "stress": [ARRHENIUS, PECK]}),
    "degradation": (wear_paths, 5_000, "csv", {"kind": "life", "degradation": {"column": "wear", "threshold": 8}}),
    "two modes": (two_modes, 10_000, "csv", {"kind": "life", "requirement": {"limit": 700}}),
    "two populations": (two_populations, 10_000, "csv", {"kind": "life", "family": "mixture"}),
    "forecast": (lives, 10_000, "csv", {"kind": "life", "forecast": {"horizon": 200}}),
    "trials": (trials, 10_000, "csv", {"kind": "demand"}),
    "exposures": (exposures, 10_000, "csv", {"kind": "rate"}),
    "histories": (histories, 1_000, "csv", {"kind": "rate", "family": "power_law"}),
    "grouped growth": (grouped_growth, 500, "csv", {"kind": "rate", "family": "power_law", "layout": "readings"}),
    "a dated log": (dated_log, 10_000, "csv", LOG | {"forecast": {"horizon": 365}}),
    "monthly totals": (monthly_totals, 10_000, "csv", {"kind": "rate", "forecast": {"horizon": 100_000}}),
    "phases": (phases, 20, "csv", {"kind": "rate", "phase": "OT", "requirement": {"limit": 400}}),
    "repairs at any look": (repairs, 400, "csv", at_any_look("repair", 35)),
    "trials at any look": (trials, 1_000, "csv", at_any_look("demand", 0.945)),
    "exposures at any look": (exposures, 400, "csv", at_any_look("rate", 870)),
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
