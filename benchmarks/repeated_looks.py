"""How often equipment on its limit is accepted at one look, and at any of many.

The repairs are those of the standard scenario, with sources that agree with the field.
"""

import numpy as np
import pandas as pd
from standard_scenario import MEANS, TRUTHS

import reliafuse
from reliafuse.stats.arrays import Floats

REPLICATES, FIRST, LAST = 500, 5, 30
SOURCES = np.repeat(["first", "second", "field"], [20, 20, LAST])


def accepts(times: Floats, repairs: int) -> bool:
    frame = pd.DataFrame({"source": SOURCES, "time": times})[: 40 + repairs]
    result = reliafuse.assess(
        frame, kind="repair", requirement={"limit": MEANS["repair"]}, plan="none", diagnostics=False
    )
    return result.to_dict()["verdict"]["decision"] == "accept"


def main() -> None:
    samples = TRUTHS["repair"].rvs((REPLICATES, len(SOURCES)), random_state=np.random.default_rng(0))
    looks = np.array([[accepts(times, repairs) for repairs in range(FIRST, LAST + 1)] for times in samples])
    print(f"Accepted at the last look: {looks[:, -1].mean():.1%}. At any look: {looks.any(axis=1).mean():.1%}.")


if __name__ == "__main__":
    main()
