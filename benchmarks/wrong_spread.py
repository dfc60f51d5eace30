"""The standard scenario with sources whose spread is wrong too, as a simulation's often is.

Prints the worst coverage of `robust`'s 90% intervals over the shifts, for the mean and for the tail's percentile.
"""

import numpy as np
import pandas as pd
from quick_case import quick_case
from standard_scenario import SOURCES, SPREAD, TRUTHS

from reliafuse.stats.arrays import Floats

REPLICATES = 300
SHIFTS = (-1, -0.5, 0, 0.5, 1)
RATIOS = (0.25, 0.5, 2)
TAILS = {"repair": 0.95, "life": 0.1}


def covers(kind: str, times: Floats, ratio: float, shift: float) -> list[bool]:
    truth, share = TRUTHS[kind], TAILS[kind]
    end, centre = truth.ppf(0.75) if kind == "life" else np.inf, truth.kwds["scale"]
    seen = np.minimum(times, end)
    seen = np.where(SOURCES == "field", seen, centre * (seen / centre) ** ratio * np.exp(shift * SPREAD))
    frame = pd.DataFrame({"source": SOURCES, "time": seen, "status": np.where(times < end, "failed", "suspended")})
    answer, wanted = quick_case(frame, kind, 1, {}).answer, {None: truth.mean(), share: truth.ppf(share)}
    ends = {value: answer.estimate_metric(percentile, 0.9) for percentile, value in wanted.items()}
    return [interval.lower <= value <= (interval.upper or np.inf) for value, interval in ends.items()]


def main() -> None:
    print("| kind | sources' spread over the field's | mean | 95th percentile or B10 |\n|---|---|---|---|")
    for kind, truth in TRUTHS.items():
        samples = truth.rvs((REPLICATES, len(SOURCES)), random_state=np.random.default_rng(0))
        for ratio in RATIOS:
            covered = np.mean([[covers(kind, times, ratio, shift) for shift in SHIFTS] for times in samples], axis=0)
            print("| {} | {} | {:.2f} | {:.2f} |".format(kind, ratio, *covered.min(axis=0)), flush=True)


if __name__ == "__main__":
    main()
