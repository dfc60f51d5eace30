"""Lives that end by the first of two Weibull modes: the default answer, beside one Weibull that ignores the modes.

    python benchmarks/competing_modes.py [REPLICATES]

The limit is the true mean life, so any accept is wrong. Good equipment is better than its limit by `BETTER` on logs.
Exits 1 if the default covers under 0.87 or accepts over the cap, by more than two standard errors.
"""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
from quick_case import quick_case
from scipy import integrate

BETTER = 0.3


class Design(NamedTuple):
    shapes: tuple[float, float]
    scales: tuple[float, float]
    sizes: tuple[int, ...]  # of the field, and of any source
    end: float  # at which the units still running are suspended

    @property
    def mean(self) -> float:
        def survival(age: float) -> float:
            return float(np.exp(-np.sum((age / np.array(self.scales)) ** self.shapes)))

        return integrate.quad(survival, 0, 50 * min(self.scales), points=[min(self.scales)])[0]

    def drawn(self, rng: np.random.Generator) -> pd.DataFrame:
        source = np.repeat(["field", "history"][: len(self.sizes)], self.sizes)
        each = self.scales * rng.weibull(self.shapes, (len(source), 2))
        failed = each.min(axis=1) < self.end
        return pd.DataFrame(
            {
                "source": source,
                "time": np.minimum(each.min(axis=1), self.end),
                "status": np.where(failed, "failed", "suspended"),
                "mode": np.where(failed, np.array(["seal", "bearing"])[each.argmin(axis=1)], ""),
            }
        )


DESIGNS = (
    Design((0.5, 5), (40_000, 4200), (200,), 3500),
    Design((0.8, 6), (900, 480), (30,), 450),
    Design((1, 3), (2000, 1000), (15, 40), 1000),
    Design((2, 2), (1400, 1400), (30,), 1180),
    Design((2, 2), (1400, 1400), (10, 40), 1180),
)


def scores(frame: pd.DataFrame, truth: float, modes: str) -> list[float]:
    """Covered; wrongly accepted; good equipment accepted; and whether the roll-up was the answer."""
    on_limit, good = (
        quick_case(frame, "life", limit, {"posterior.modes": modes}) for limit in (truth, truth * np.exp(-BETTER))
    )
    _, lower, upper = on_limit.answer.estimate_metric(None, 0.9)
    covered = (lower or 0) <= truth <= (upper or np.inf)
    return [covered, on_limit.decision == "accept", good.decision == "accept", on_limit.answer.in_series]


def main(replicates: int = 200) -> int:
    print("| shapes | units | rolled up | coverage | wrongly accepts | accepts good | the same for one Weibull |")
    print("|---" * 7 + "|")
    margin, met = 2 * 0.35 / np.sqrt(replicates), True
    for index, design in enumerate(DESIGNS):
        rng, truth = np.random.default_rng(index), design.mean
        frames = [design.drawn(rng) for _ in range(replicates)]
        default, single = (np.mean([scores(f, truth, use) for f in frames], axis=0) for use in ("auto", "ignore"))
        cells = [" and ".join(map(str, design.shapes)), " + ".join(map(str, design.sizes))]
        cells += [f"{value:.2f}" for value in default[[3, 0, 1, 2]]] + [", ".join(f"{v:.2f}" for v in single[:3])]
        print(f"| {' | '.join(cells)} |", flush=True)
        met &= default[0] >= 0.87 - margin and default[1] <= 0.15 + margin
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
