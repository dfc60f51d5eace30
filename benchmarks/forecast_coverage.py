"""How often a forecast's 90% prediction interval holds the failures that follow, and its 95% spares suffice.

Each fleet has Weibull lives of shape 2 and scale 1, and entered service evenly over time. The related source has 20
complete lives. Nothing drifts, and the
forecast is told so. The plug-in interval takes the field's maximum-likelihood fit as the truth.
"""

import time
from typing import NamedTuple

import numpy as np
import pandas as pd

import reliafuse
from reliafuse.stats.arrays import Floats

REPLICATES = 200
SHAPE = 2.0


class Fleet(NamedTuple):
    units: int
    oldest: float
    horizon: float
    source_scale: float | None = None


FLEETS = {
    "1,000 young units": Fleet(1000, 0.15, 0.1),
    "200 older units": Fleet(200, 0.8, 0.3),
    "40 units, a source that agrees": Fleet(40, 0.6, 0.4, 1.0),
    "40 units, a source that lives twice as long": Fleet(40, 0.6, 0.4, 2.0),
}


def table(ages: Floats, lives: Floats, source: str = "field") -> pd.DataFrame:
    return pd.DataFrame({"source": source, "time": np.minimum(lives, ages), "failed": lives < ages})


def replicate(fleet: Fleet, rng: np.random.Generator) -> list[float]:
    ages, lives = rng.uniform(0, fleet.oldest, fleet.units), rng.weibull(SHAPE, fleet.units)
    frame = table(ages, lives)
    if fleet.source_scale:
        frame = pd.concat([frame, table(np.full(20, np.inf), fleet.source_scale * rng.weibull(SHAPE, 20), "earlier")])
    elif not frame["failed"].any():
        return [np.nan] * 5
    asked = {"horizon": fleet.horizon, "drift": 0}
    result = reliafuse.assess(frame, "life", forecast=asked, plan="none", diagnostics=False).to_dict()
    ends, ages = (lives - ages)[lives > ages], ages[lives > ages]
    failures, used = np.sum(ends <= fleet.horizon), 0
    while len(ends := ends[ends <= fleet.horizon]):
        used, ends = used + len(ends), ends + rng.weibull(SHAPE, len(ends))
    forecast, fit, plugged = result["forecast"], result["stages"]["consistency"]["sources"]["field"]["fit"], np.nan
    if "shape" in fit:
        with np.errstate(over="ignore"):
            hazard = ((ages + fleet.horizon) / fit["scale"]) ** fit["shape"] - (ages / fit["scale"]) ** fit["shape"]
        low, high = np.quantile((rng.exponential(size=(1000, len(ages))) < hazard).sum(axis=1), [0.05, 0.95])
        plugged = low <= failures <= high
    covered = forecast["failures"]["lower"] <= failures <= forecast["failures"]["upper"]
    return [
        np.sum(frame["failed"] & (frame["source"] == "field")),
        failures,
        covered,
        plugged,
        used <= forecast["spares"],
    ]


def seconds_added(rows: int) -> float:
    rng = np.random.default_rng(0)
    frame, taken = table(rng.uniform(0, 0.8, rows), rng.weibull(SHAPE, rows)), []
    for asked in (None, None, {"horizon": 0.2, "costs": {"planned": 1, "failure": 5}}):
        start = time.process_time()
        reliafuse.assess(frame, "life", forecast=asked, plan="none", diagnostics=False)
        taken.append(time.process_time() - start)
    return taken[2] - taken[1]


def main() -> None:
    print("| fleet | failures seen | to come | interval holds | plug-in holds | spares suffice |\n" + "|---" * 6 + "|")
    for name, fleet in FLEETS.items():
        rng = np.random.default_rng(0)
        found = np.nanmean([replicate(fleet, rng) for _ in range(REPLICATES)], axis=0)
        print("| {} | {:.0f} | {:.0f} | {:.2f} | {:.2f} | {:.2f} |".format(name, *found), flush=True)
    print(f"On a million rows, the forecast adds {seconds_added(1_000_000):.1f} s.")


if __name__ == "__main__":
    main()
