"""How often melding accepts equipment that is on its limit or over it, by default and with the paper's prior.

    python benchmarks/melding_acceptance.py [REPLICATES]

Times are lognormal with a spread of 0.5. A sound rule accepts at most 10% of such equipment. Exits 1 if the default
accepts over 12% where only the history's location drifts, by more than two Monte Carlo errors.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import reliafuse

TRUTH = stats.lognorm(0.5, scale=30)
QUICK = {"fusion.draws": 2000, "fusion.samples": 1000, "posterior.draws": 2000}
PAPER = {"prior.moments": True, "prior.worth": 1}


class Setting(NamedTuple):
    metric: str
    field: int
    history: int
    shift: float = 0  # of the history, in spreads
    spread: float = 1  # of the history, over the field's
    system: int = 0  # times at the system level, which drift with the history


SETTINGS = {
    "p95; 5 field times, 200 past": Setting("p95", 5, 200),
    "the same, the history 1 spread quicker": Setting("p95", 5, 200, -1),
    "the same, the history's spread 0.7 times the field's": Setting("p95", 5, 200, spread=0.7),
    "MTTR; the standard scenario": Setting("mean", 10, 40),
    **{f"the same, shifted by {shift:+g}": Setting("mean", 10, 40, shift) for shift in (-0.5, -1, -1.5, -3)},
    "the same, shifted by -1, with 100 system-level times": Setting("mean", 10, 40, -1, system=100),
}


def accepted(setting: Setting, settings: dict[str, Any], replicate: int) -> tuple[bool, bool, bool]:
    """Whether equipment on its limit passes, whether one 10% over does, and whether a moment prior existed."""
    rng = np.random.default_rng(replicate)
    past = stats.lognorm(0.5 * setting.spread, scale=30 * np.exp(0.5 * setting.shift))
    times = np.r_[TRUTH.ppf(rng.random(setting.field)), past.ppf(rng.random(setting.history + setting.system))]
    sizes = [setting.field, setting.history, setting.system]
    rows = {"source": np.repeat(["field", "past", "fleet"], sizes), "mode": np.repeat(["a", "a", ""], sizes)}
    options = {"method": "melding", "plan": "none", "diagnostics": False, "seed": replicate}
    case = reliafuse.assess(pd.DataFrame(rows | {"time": times}), "repair", settings=QUICK | settings, **options).case
    percentile, true = (0.95, TRUTH.ppf(0.95)) if setting.metric == "p95" else (None, TRUTH.mean())
    on, over = (case.answer.share_below(percentile, true / excess) >= 0.9 for excess in (1, 1.1))
    return on, over, case.prior.figures["operations"]["a"]["prior_from"] == "moments"


def rates(passes: np.ndarray) -> str:
    return " | ".join(f"{100 * column.mean():.0f}±{100 * stats.sem(column):.0f}%" for column in passes.T[:2])


def main(replicates: int = 1000) -> int:
    print("| setting | default, on the limit | 10% over | moment prior, on the limit | 10% over |\n" + "|---" * 5 + "|")
    safe = True
    for name, setting in SETTINGS.items():
        ours = np.array([accepted(setting, {}, index) for index in range(replicates)])
        theirs = "|"
        if setting.metric == "p95" and not setting.shift and setting.spread == 1:
            paper = np.array([accepted(setting, PAPER, index) for index in range(2 * replicates)])
            theirs = rates(paper[paper[:, 2]])
        print(f"| {name} | {rates(ours)} | {theirs} |", flush=True)
        if setting.spread == 1 and not setting.system:
            safe &= ours[:, 0].mean() <= 0.12 + 2 * stats.sem(ours[:, 0])
    return 0 if safe else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
