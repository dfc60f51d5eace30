"""How often a rate on its limit is accepted where the machines' own rates scatter about it, by a gamma.

The exposures are lognormal, with an sd of 0.5 on logs. Each cell has the share with the discount, then without.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import reliafuse
from reliafuse.pipeline.case import AfterIngest, AfterPosterior
from reliafuse.pipeline.stages import advance
from reliafuse.reading.counts.rows import as_rows

REPLICATES = 1000
FAILURES = 60  # that are expected in all
VARIATIONS = (0.3, 0.6, 1.2)  # the sd of the machines' rates, over their mean


def accepted(machines: int, variation: float) -> str:
    rng, found = np.random.default_rng(0), []
    frame = pd.DataFrame({"exposure": [FAILURES], "failures": FAILURES})
    case = reliafuse.assess(frame, "rate", requirement={"limit": 1}, plan="none").case
    config = case.config.for_simulation()
    places = pd.DataFrame({"source": "field", "mode": "", "row": 2, "machine": np.arange(machines, dtype=float)})
    for _ in range(REPLICATES):
        exposures = rng.lognormal(0, 0.5, machines)
        exposures *= FAILURES / exposures.sum()
        rates = rng.gamma(variation**-2, variation**2, machines) if variation else 1
        rows = as_rows("rate", places, exposures, 1.0 * rng.poisson(rates * exposures))
        ingest = replace(case.ingest, value=case.observed.with_table(rows))
        discounted = advance(AfterIngest(case.inputs, config, ingest), AfterPosterior)
        plain = discounted
        if "scatter" in discounted.conversion.figures:
            plain = advance(
                AfterIngest(case.inputs, config.model_copy(update={"scatter": None}), ingest), AfterPosterior
            )
        found.append([each.decision == "accept" for each in (discounted, plain)])
    return "{:.0%}, {:.0%}".format(*np.mean(found, axis=0))


def main() -> None:
    print("| machines | " + " | ".join(f"{variation:.0%}" for variation in VARIATIONS) + " |\n" + "|---" * 4 + "|")
    for machines in (3, 12, 40):
        print(f"| {machines} | " + " | ".join(accepted(machines, each) for each in VARIATIONS) + " |", flush=True)


if __name__ == "__main__":
    main()
