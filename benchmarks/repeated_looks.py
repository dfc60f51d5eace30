"""How often equipment on its limit is accepted by a schedule that stops at the first accept.

The repairs are those of the standard scenario. The schedule looks after every fifth repair, up to the thirtieth.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from quick_case import quick_case
from standard_scenario import MEANS, SPREAD, TRUTHS

from reliafuse.stats.arrays import Floats

REPLICATES, LOOKS = 400, [5, 10, 15, 20, 25, 30]
SOURCES = np.repeat(["first", "second", "field"], [20, 20, LOOKS[-1]])
PLANNED = {"no looks stated": [], "all six stated": LOOKS, "only the last stated": LOOKS[-1:]}


def accepts(times: Floats, shift: float) -> Floats:
    """For each statement of the looks, whether any look accepts."""
    frame = pd.DataFrame({"source": SOURCES, "time": times * np.exp(shift * SPREAD * (SOURCES != "field"))})
    found = np.zeros(len(PLANNED))
    for repairs in LOOKS:
        rule = quick_case(frame[: 40 + repairs], "repair", MEANS["repair"], {}).rule
        for index, planned in enumerate(PLANNED.values()):
            found[index] = (
                found[index] or replace(rule, looks=replace(rule.looks, planned=planned)).decide() == "accept"
            )
    return found


def main() -> None:
    print(f"| the sources | {' | '.join(PLANNED)} |\n" + "|---" * 4 + "|")
    samples = TRUTHS["repair"].rvs((REPLICATES, len(SOURCES)), random_state=np.random.default_rng(0))
    for name, shift in (("agree", 0), ("flatter by one spread", -1)):
        shares = np.mean([accepts(times, shift) for times in samples], axis=0)
        print(f"| {name} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main()
