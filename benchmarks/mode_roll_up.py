"""The roll-up of `robust` over modes with stated rates, when the field test misses a third of them.

Each mode's history is off by a drift that all share and by a deviation of its own, with an sd of 0.3 spreads.
"""

import numpy as np
import pandas as pd

import reliafuse
from reliafuse.stats.arrays import Floats

REPLICATES, SPREAD = 300, 0.5
DESIGNS = ((6, 20, 3), (15, 5, 1))  # modes; past times of each; field times of each that was met
DRIFTS = (0, 1.5)


def over_truth(design: tuple[int, int, int], drift: float, rng: np.random.Generator) -> Floats:
    """The MTTR's estimate and 90% interval, over the true MTTR."""
    modes, past, field = design
    medians, rows = np.geomspace(15, 60, modes), []
    for index, median in enumerate(medians):
        scores = {"history": rng.normal(rng.normal(drift, 0.3), 1, past), "field": rng.normal(size=field)}
        met = ["history", "field"] if index % 3 != 1 else ["history"]
        rows += [(source, f"m{index}", median * np.exp(SPREAD * z)) for source in met for z in scores[source]]
    frame = pd.DataFrame(rows, columns=["source", "mode", "time"])
    rates = {mode: {"rate": 1} for mode in frame["mode"]}
    mean = reliafuse.assess(frame, kind="repair", modes=rates, plan="none", diagnostics=False).to_dict()["metrics"][
        "mean"
    ]
    return np.array(list(mean.values())) / (medians.mean() * np.exp(SPREAD**2 / 2))


def main() -> None:
    print(
        "| modes | past times of each | field times | drift | coverage | median estimate and interval, over the truth |"
    )
    print("|---|---|---|---|---|---|")
    rng = np.random.default_rng(0)
    for design in DESIGNS:
        for drift in DRIFTS:
            found = np.array([over_truth(design, drift, rng) for _ in range(REPLICATES)])
            covered = np.mean((found[:, 1] <= 1) & (found[:, 2] >= 1))
            cells = *design, drift, covered, *np.median(found, axis=0)
            print("| {} | {} | {} | {} | {:.2f} | {:.2f} ({:.2f} to {:.2f}) |".format(*cells), flush=True)


if __name__ == "__main__":
    main()
