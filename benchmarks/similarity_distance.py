"""The bill distance: the direct solver against the programme, and the time and memory that large bills take."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
from measuring import measure_call

from reliafuse.methods.similarity.maths.bill_distance import Solver, compare, nearest_rows
from reliafuse.methods.similarity.maths.bill_programme import programmed_rows
from reliafuse.reading.bills.files import SideFiles
from reliafuse.reading.bills.parts import read_bills
from reliafuse.reading.tables.merging import Spellings
from reliafuse.stats.bills import Bill


def two_bills(assemblies: int, lines: int) -> bytes:
    """A random tree and a variant with a tenth of its parts changed, as CSV. A third of the parts are fasteners."""
    rng = np.random.default_rng(0)
    names = np.array(["", *(f"A{index}" for index in range(1, assemblies))])
    count = lines - assemblies + 1
    holders = np.r_[np.arange(assemblies), rng.integers(assemblies, size=count - assemblies)]
    parts = np.where(rng.random(count) < 1 / 3, rng.integers(30, size=count), rng.integers(30, lines, size=count))
    changed = np.where(rng.random(count) < 0.1, parts + lines, parts)
    shared = {
        "parent": names[np.r_[rng.integers(np.arange(1, assemblies)), holders]],
        "quantity": np.r_[rng.choice([1, 1, 1, 2], assemblies - 1), rng.integers(1, 9, count)],
    }
    frames = [
        pd.DataFrame({"source": source, "part": [*names[1:], *(f"P{part}" for part in bill)], **shared})
        for source, bill in (("field", parts), ("variant", changed))
    ]
    return pd.concat(frames).to_csv(index=False).encode()


def read(content: bytes) -> list[Bill]:
    return list(read_bills(SideFiles({"bom.csv": content}), "bom.csv", Spellings(), Spellings()).values())


def seconds_to_compare(bills: list[Bill], solver: Solver) -> tuple[float, float]:
    times = []
    for _ in range(5):
        fresh = [replace(bill) for bill in bills]  # with no matrix kept from the last round
        start = time.process_time()
        distance = compare(*fresh, {}, solver).distance
        times.append(time.process_time() - start)
    return min(times), distance


def seconds_to_read_and_compare(content: bytes) -> float:
    start = time.process_time()
    compare(*read(content), {})
    return time.process_time() - start


def main() -> None:
    bills = read(two_bills(60, 400))
    (direct, distance), (mip, same) = (seconds_to_compare(bills, solver) for solver in (nearest_rows, programmed_rows))
    print("| two bills of | measure | result |\n|---|---|---|")
    print(f"| 60 assemblies | `nearest` | {1000 * direct:.1f} ms, distance {distance:.4f} |")
    print(f"| 60 assemblies | `mip` | {1000 * mip:,.0f} ms, distance {same:.4f}: {mip / direct:,.0f} times as long |")
    for assemblies in (2_000, 8_000):
        seconds, megabytes = measure_call(seconds_to_read_and_compare, two_bills(assemblies, 20_000))
        print(f"| 20,000 lines, {assemblies:,} assemblies | read and compare | {seconds:.1f} s, {megabytes:,.0f} MB |")


if __name__ == "__main__":
    main()
