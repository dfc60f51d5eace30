"""The level of `evidence`'s 90% interval in the standard scenario, and its wrong acceptance, as the sources drift.

    python benchmarks/evidence_level.py [REPLICATES]

"Draws" is the interval before it is stretched to reach the paper's estimate. The equipment is on its limit.
"""

import sys

import numpy as np
import pandas as pd
from scipy import stats

import reliafuse

TRUTH = stats.weibull_min(2, scale=1000)
SOURCES = np.repeat(["field", "first", "second"], [10, 20, 20])
ROWS = [("refits", 0), *(("agreement", shift) for shift in (0, -3, -1, -0.5, 0.5, 1, 3))]


def scores(interval: str, shift: float, replicate: int) -> list[list[bool]]:
    """For the mean and B10: whether the shown interval covers, whether the draws' does, and whether it accepts."""
    lives, end = TRUTH.ppf(np.random.default_rng(replicate).random(len(SOURCES))), TRUTH.ppf(0.75)
    times = np.minimum(lives, end) * np.where(SOURCES == "field", 1, np.exp(0.5 * shift))
    frame = pd.DataFrame({"source": SOURCES, "time": times, "status": np.where(lives < end, "failed", "suspended")})
    settings = {"posterior.interval": interval, "posterior.resamples": 200, "consistency.screen": False}
    answer = reliafuse.assess(
        frame, "life", method="evidence", plan="none", diagnostics=False, settings=settings
    ).case.answer
    found = []
    for percentile, true in ((None, TRUTH.mean()), (0.1, TRUTH.ppf(0.1))):
        (_, lower, upper), below = answer.estimate_metric(percentile, 0.9), answer.share_below(percentile, true)
        found.append([lower <= true <= upper, 0.05 <= below <= 0.95, below <= 0.1])
    return found


def main(replicates: int = 300) -> None:
    columns = (f"{metric}: covered | by the draws | accepted" for metric in ("mean", "B10"))
    print(f"| interval | shift | answered | {' | '.join(columns)} |")
    print("|---" * 9 + "|")
    for interval, shift in ROWS:
        count = replicates * (3 if (interval, shift) == ("agreement", 0) else 1)
        found = []
        for replicate in range(count):
            try:
                found.append(scores(interval, shift, replicate))
            except reliafuse.ReliafuseError:
                continue
        rates = " | ".join(f"{rate:.0%}" for rate in np.mean(found, axis=0).ravel())
        print(f"| `{interval}` | {shift:g} | {len(found)} | {rates} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
