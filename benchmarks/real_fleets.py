"""Error rates of the default on real times, beside those of release 0.1.0's model.

    python benchmarks/real_fleets.py FOLDER [REPLICATES] [SEED] [FIELD_ROWS]

FOLDER holds repair-*.csv.gz and life-*.csv.gz, with the columns source, time and count. Sources that share the text
before `|` are siblings. Each study draws, with replacement, 10 field rows from one source and 20 from each of two
siblings. That source's own figure is then the truth, and the limit is set on it, so that any decision is wrong.
Exits 1 if a target is missed.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from quick_case import quick_case

from reliafuse.stats.arrays import Floats

FORMER = {"prior.shapes": "none", "fusion.field_power": 1, "fusion.weight": 0.35, "verdict.risk": None}
METRICS = {"repair": {"mean": None, "p95": 0.95}, "life": {"mean": None}}


def studies(path: Path, replicates: int, seed: int, size: int = 10) -> Iterator[tuple[pd.DataFrame, Floats]]:
    """Each study's rows, and all the times of the source that plays its field."""
    pools = {
        name: rows.time.repeat(rows["count"]).to_numpy(float) for name, rows in pd.read_csv(path).groupby("source")
    }
    siblings = {name: [o for o in pools if o != name and o.split("|")[0] == name.split("|")[0]] for name in pools}
    fields, rng = [name for name in pools if len(siblings[name]) >= 2], np.random.default_rng(seed)
    for replicate in range(replicates):
        field = fields[replicate % len(fields)]
        names = [field, *rng.choice(siblings[field], 2, replace=False)]
        times = [rng.choice(pools[name], rows) for name, rows in zip(names, (size, 20, 20), strict=True)]
        sources = np.repeat(["field", "first", "second"], (size, 20, 20))
        yield pd.DataFrame({"source": sources, "time": np.concatenate(times)}), pools[field]


def judged(frame: pd.DataFrame, pool: Floats, kind: str, settings: dict[str, Any]) -> list[list[float]]:
    """For each metric: covered, accepted, rejected, the size of the log error, and the interval score on logs."""
    rule, rows = quick_case(frame, kind, 1, {"ingest.zeros": "censor", **settings}).rule, []
    for percentile in METRICS[kind].values():
        truth = pool.mean() if percentile is None else np.quantile(pool, percentile)
        middle, lower, upper = np.log(np.array(rule.posterior.estimate_metric(percentile, 0.9)) / truth)
        decision = replace(
            rule, target=replace(rule.target, scale=replace(rule.target.scale, percentile=percentile), limit=truth)
        ).decide()
        score = upper - lower + 20 * max(lower, -upper, 0)
        rows.append([lower <= 0 <= upper, decision == "accept", decision == "reject", abs(middle), score])
    return rows


def rates(path: Path, replicates: int, seed: int, size: int, settings: dict[str, Any]) -> Floats:
    """A row for each metric. The error is a median, and the rest are means."""
    kind = path.name.partition("-")[0]
    found = np.array([judged(*study, kind, settings) for study in studies(path, replicates, seed, size)], dtype=float)
    return np.c_[found[..., :3].mean(axis=0), np.median(found[..., 3], axis=0), found[..., 4].mean(axis=0)]


def main(folder: str, replicates: int = 600, seed: int = 2026, size: int = 10) -> int:
    print("| set | metric | covered | accepted | rejected | error | score | 0.1.0 |\n" + "|---" * 8 + "|")
    met = []
    for kind, metrics in METRICS.items():
        paths = sorted(Path(folder).glob(f"{kind}-*.csv.gz"))
        new, old = (
            np.array([rates(path, replicates, seed, size, settings) for path in paths]) for settings in ({}, FORMER)
        )
        for path, ours, theirs in zip(paths, new, old, strict=True):
            for metric, a, b in zip(metrics, ours, theirs, strict=True):
                former = " / ".join([*(f"{100 * rate:.0f}" for rate in b[:3]), f"{b[3]:.2f}", f"{b[4]:.2f}"])
                cells = [*(f"{rate:.1%}" for rate in a[:3]), f"{a[3]:.2f}", f"{a[4]:.2f}", former]
                print(f"| {path.name.split('.')[0]} | {metric} | {' | '.join(cells)} |", flush=True)
        wrong = new[:, 0, 1:3] if kind == "repair" else new[:, 0, 1:2]
        met += [new[..., 0].mean(axis=0).min() >= 0.88, wrong.mean(axis=0).max() <= 0.14]
        if kind == "repair":
            met += [new[..., 0].min() >= 0.8, wrong.max() <= 0.25, np.log(new[:, 0, 4] / old[:, 0, 4]).mean() <= 0]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])))
