"""How often the 90% interval or bound holds the true B10 life, from paths that do not move to paths that clearly do.

Usage: python benchmarks/degradation_noise.py [REPLICATES [WEIBULL SHAPE [POWER OF TIME [UNITS]]]]. The data are
synthetic. Lives are Weibull, and each unit is read six times, with an sd of 1% of the threshold. The signal is the
movement of a unit with the characteristic life while it is watched, over that sd.
Each cell has the studies that held the truth,
over those answered; then how many of them gave only a bound, and how many had a lower limit above the truth.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd

import reliafuse

SIGNALS, NOISE, TIMES = (0.01, 1, 2, 3, 4, 6, 10, 30), 0.01, np.linspace(0, 1000, 6)


def paths(scale: float, shape: float, power: float, units: int, rng: np.random.Generator) -> pd.DataFrame:
    lives = scale * rng.weibull(shape, (units, 1))
    wear = (TIMES / lives) ** power + rng.normal(0, NOISE, (units, len(TIMES)))
    return pd.DataFrame(
        {"unit": np.arange(units).repeat(len(TIMES)), "time": np.tile(TIMES, units), "wear": wear.ravel()}
    )


def limits(frame: pd.DataFrame, path: str, shape: float | None) -> tuple[float, float] | None:
    """Of the B10 life, or None if the study is refused."""
    settings = {"plan": "none", "diagnostics": False} | ({"prior": {"shape": shape}} if shape else {})
    try:
        result = reliafuse.assess(
            frame, "life", degradation={"column": "wear", "threshold": 1, "path": path}, **settings
        )
    except reliafuse.InputError:
        return None
    b10 = result.to_dict()["metrics"]["b10"]
    return b10["lower"] or 0.0, b10["upper"] or np.inf


def main(replicates: float = 100, shape: float = 5, power: float = 1, units: float = 10) -> None:
    columns = list(product(("auto", "linear" if power == 1 else "power"), (None, shape)))
    names = (f"{path}, shape {'stated' if stated else 'fitted'}" for path, stated in columns)
    print(f"| signal | {' | '.join(names)} |\n" + "|---" * 5 + "|")
    rng = np.random.default_rng(0)
    for signal in SIGNALS:
        scale = TIMES[-1] / (signal * NOISE) ** (1 / power)
        truth = scale * (-np.log(0.9)) ** (1 / shape)
        frames, cells = [paths(scale, shape, power, int(units), rng) for _ in range(int(replicates))], []
        for column in columns:
            lower, upper = np.reshape([found for frame in frames if (found := limits(frame, *column))], (-1, 2)).T
            held = np.sum((lower <= truth) & (truth <= upper))
            cells.append(f"{held}/{len(lower)}; {np.isinf(upper).sum()}, {np.sum(lower > truth)}")
        print(f"| {signal:g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
