"""How often the 90% interval from degradation paths holds the true B10 life, and which path is chosen.

Usage: python benchmarks/degradation_coverage.py [REPLICATES [PART OF A NAME]]. The data are synthetic. Lives are
lognormal about 1,000, with a log sd of 0.3. Twelve units are each read eleven times, and are the field's own.
"""

import sys
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

import reliafuse

UNITS, B10 = 12, 1000 * np.exp(-0.3 * 1.2815516)


class Design(NamedTuple):
    path: Callable[[np.ndarray], np.ndarray]  # of the share of its life that a unit has used
    watched: float
    noise: float
    wanders: bool = False  # whether each reading's error is carried into the next
    celsius: tuple[float, ...] = ()  # at which twelve units each are run, for 0.6 eV and use at 40


DESIGNS = {
    "straight, watched for half a life": Design(lambda used: 10 * used, 500, 0.2),
    "straight, for a tenth of a life": Design(lambda used: 10 * used, 100, 0.05),
    "straight and noisy": Design(lambda used: 10 * used, 500, 1.2),
    "straight and wandering": Design(lambda used: 10 * used, 500, 0.15, wanders=True),
    "square root of time": Design(lambda used: 10 * used**0.5, 300, 0.15),
    "slightly curved, power 1.1": Design(lambda used: 10 * used**1.1, 300, 0.15),
    "exponential decay": Design(lambda used: 100 * 0.4**used, 400, 0.7),
    "crack growth": Design(lambda used: np.maximum(1 - 0.6 * used, 0.05) ** -0.7, 600, 0.01),
    "straight, at three temperatures": Design(lambda used: 10 * used, 40, 0.2, celsius=(60, 75, 90)),
}


def paths(design: Design, rng: np.random.Generator) -> pd.DataFrame:
    celsius = np.repeat(design.celsius or [40], UNITS)
    lives = 1000 * rng.lognormal(0, 0.3, len(celsius)) * np.exp(0.6 * 11604.518 * (1 / (celsius + 273.15) - 1 / 313.15))
    times, errors = np.linspace(0, design.watched, 11), rng.normal(0, design.noise, (len(lives), 11))
    values = design.path(times / lives[:, None]) + (errors.cumsum(axis=1) if design.wanders else errors)
    frame = pd.DataFrame({"unit": np.arange(len(lives)).repeat(11), "time": np.tile(times, len(lives))})
    frame["wear"] = values.ravel()
    return frame.assign(celsius=celsius.repeat(11)) if design.celsius else frame


def main(replicates: str = "100", wanted: str = "") -> None:
    print("| paths | holds | estimate over truth | chosen | answered |\n" + "|---" * 5 + "|")
    for name, design in DESIGNS.items():
        if wanted not in name:
            continue
        rng, rows, chosen = np.random.default_rng(0), [], Counter[str]()
        keys = {"degradation": {"column": "wear", "threshold": float(design.path(np.ones(1))[0])}}
        stress = {"stress": {"column": "celsius", "model": "arrhenius", "use": 40}} if design.celsius else {}
        for _ in range(int(replicates)):
            settings = {"family": "lognormal", "plan": "none", "diagnostics": False}
            try:
                result = reliafuse.assess(paths(design, rng), "life", **keys, **stress, **settings).to_dict()
            except reliafuse.InputError:
                continue
            b10 = result["metrics"]["b10"]
            rows.append([b10["lower"] <= B10 <= (b10["upper"] or np.inf), (b10["estimate"] or np.nan) / B10])
            chosen.update(source["path"] for source in result["degradation"]["sources"].values())
        (holds, ratios), (path, count) = np.array(rows).T, chosen.most_common(1)[0]
        figures = f"{holds.mean():.2f} | {np.nanmedian(ratios):.2f} | {path} {count / len(rows):.0%} | {len(rows)}"
        print(f"| {name} | {figures} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
