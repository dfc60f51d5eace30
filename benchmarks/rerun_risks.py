"""The verdicts whose risks come from reruns: how often equipment on its limit is accepted, and what a run states.

    python benchmarks/rerun_risks.py [REPLICATES]

Two sources flatter the equipment by half a spread. The stated chance is the mean of ten studies.
Exits 1 if a rate is over the cap by more than two standard errors.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from reliafuse.pipeline.case import AfterPosterior
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.inputs import StudyInputs, parse_study
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.stats.arrays import Floats

REPAIRS, LIVES = stats.lognorm(0.5, scale=30), stats.weibull_min(2, scale=1000)
SIMILAR = {"first": {"similarity": 0.9}, "second": {"similarity": 0.8}}


class Design(NamedTuple):
    settings: dict[str, Any]
    kind: str
    quantile: Callable[[Floats], Floats]
    requirement: dict[str, Any]
    sizes: tuple[int, ...] = (10, 20, 20)
    end: float = np.inf
    study: dict[str, Any] = {}

    def drawn(self, rng: np.random.Generator) -> pd.DataFrame:
        source = np.repeat(["field", "first", "second"][: len(self.sizes)], self.sizes)
        flattery = np.exp(np.where(source == "field", 0, 0.25 if self.kind == "life" else -0.25))
        times = self.quantile(rng.random(len(source))) * flattery
        status = np.where(times < self.end, "failed", "suspended")
        return pd.DataFrame({"source": source, "time": np.minimum(times, self.end), "status": status, "mode": "all"})

    def assessed(self, frame: pd.DataFrame, *, stating: bool) -> AfterPosterior | None:
        study = parse_study({"kind": self.kind, "data": "rows", "requirement": self.requirement, **self.study}, "")
        case = open_case(StudyInputs(study, {"rows": frame}, ""), self.settings)
        config = case.config.for_simulation().model_copy(update={"simulating": not stating})
        try:
            return advance(replace(case, config=config), AfterPosterior)
        except ReliafuseError:
            return None


def limited(levels: Floats) -> Floats:
    return np.where(levels < 0.4, LIVES.ppf(np.minimum(levels / 0.4, 1)), np.inf)


MTTR, MEAN_LIFE = {"limit": REPAIRS.mean()}, {"limit": LIVES.mean()}
DESIGNS = {
    "kl_fusion": Design({"method": "kl_fusion"}, "repair", REPAIRS.ppf, MTTR),
    "melding": Design({"method": "melding"}, "repair", REPAIRS.ppf, MTTR),
    "evidence": Design({"method": "evidence"}, "life", LIVES.ppf, MEAN_LIFE),
    "similarity": Design({"method": "similarity"}, "life", LIVES.ppf, MEAN_LIFE, study={"sources": SIMILAR}),
    "pooled": Design({"method": "pooled"}, "repair", REPAIRS.ppf, MTTR),
    "limited": Design({"family": "limited"}, "life", limited, {"metric": "b10", "limit": LIVES.ppf(0.25)}, (50,), 2500),
    "threshold": Design(
        {"family": "threshold"},
        "life",
        lambda p: 500 + LIVES.ppf(p),
        {"metric": "b10", "limit": 500 + LIVES.ppf(0.1)},
        (20,),
    ),
}


def main(replicates: int = 200) -> int:
    print("| method or family | accepted with no cap | accepted | stated |\n|---|---|---|---|")
    met = True
    for index, (name, design) in enumerate(DESIGNS.items()):
        rng, rows = np.random.default_rng(index), []
        for number in range(replicates):
            if (case := design.assessed(design.drawn(rng), stating=number < 10)) and (rule := case.rule):
                stated = rule.thresholds.accept.wrong if number < 10 else np.nan
                rows.append([rule.probability >= rule.terms.accept, case.decision == "accept", stated])
        uncapped, accepted, stated = np.nanmean(np.array(rows, dtype=float), axis=0)
        print(f"| `{name}` | {uncapped:.2f} | {accepted:.2f} | {stated:.2f} |", flush=True)
        met &= accepted <= 0.15 + 2 * np.sqrt(0.15 * 0.85 / len(rows))
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
